"""The searches that a config can name. To add one, write its function under `@_algorithm`.

A name that is not here is a user's FILE.py:NAME, or else pymoo's. CMA-ES searches no decision
space, and is planned with the other work on a known front.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import r2core
from r2core.study.config import AlgorithmEntry, Emoa, stable_dump
from r2core.study.plan.own_algorithms import load_algorithm
from r2core.text import nearest, unknown

if TYPE_CHECKING:
    from r2core.algorithms import Algorithm, Variation
    from r2core.indicators import R2, ExactR2
    from r2core.problems import Problem


@dataclass(frozen=True)
class Setting:
    """What an algorithm is made from. Only R2-EMOA, which runs by scheme, has an indicator."""

    entry: AlgorithmEntry
    problem: Problem
    mu: int
    emoa: Emoa
    normalise: bool
    indicator: R2 | ExactR2 | None = None

    @property
    def variation(self) -> Variation:
        return r2core.Variation(**self.emoa.model_dump(exclude={"offspring"}))


@dataclass(frozen=True)
class Recipe:
    """How a study makes an algorithm, and what its results depend on.

    Attributes
    ----------
    options
        The `options` that it takes; None if it checks them itself.
    variation, offspring
        Whether it heeds the operators of `emoa`, and its `offspring`.
    most_objectives
        Gives its limit, if it has one. It is asked only beyond two, as it loads the algorithms.
    """

    build: Callable[[Setting], Algorithm]
    options: tuple[str, ...] | None = ()
    variation: bool = False
    offspring: bool = False
    most_objectives: Callable[[], int] | None = None

    def emoa_settings(self, emoa: Emoa) -> dict[str, Any]:
        """The part of `emoa` that its results depend on."""
        unused = set() if self.offspring else {"offspring"}
        return {"emoa": stable_dump(emoa, exclude=unused)} if self.variation else {}


RECIPES: dict[str, Recipe] = {}


def recipe(entry: AlgorithmEntry) -> Recipe:
    return RECIPES.get(entry.name) or Recipe(
        _from_file if entry.file else _from_pymoo, options=None
    )


def make_algorithm(setting: Setting) -> Algorithm:
    """The library's algorithm for an entry of the config."""
    how = recipe(setting.entry)
    for option in setting.entry.options:
        if how.options == ():
            raise ValueError("it has no options")
        if how.options and option not in how.options:
            raise unknown("option", option, how.options)
    return how.build(setting)


def why_unfit(algorithm: Algorithm, problem: Problem, start: Mapping[str, Any]) -> str:
    """Why it cannot search a problem from these `starting_designs`; empty if it can."""
    if algorithm.generational and "initial_F" in start:
        return "it cannot start from `initial` designs that have their values"
    is_pymoo = isinstance(algorithm, r2core.PymooAlgorithm)
    if is_pymoo and len(start.get("initial", ())) > algorithm.mu:
        return "it takes at most `mu` designs from `initial`"
    return algorithm._why_unfit(problem)


def _algorithm(name: str, **traits: Any) -> Callable[[Callable[[Setting], Any]], None]:
    return lambda build: RECIPES.update({name: Recipe(build, **traits)})


@_algorithm("r2emoa", variation=True, offspring=True)
def _r2emoa(s: Setting) -> Any:
    assert s.indicator is not None
    return r2core.R2EMOA(
        s.indicator, s.mu, offspring=s.emoa.offspring, normalise=s.normalise, variation=s.variation
    )


def _sms_limit() -> int:
    from r2core.algorithms import MAX_SMS_OBJECTIVES

    return MAX_SMS_OBJECTIVES


@_algorithm("smsemoa", variation=True, offspring=True, most_objectives=_sms_limit)
def _smsemoa(s: Setting) -> Any:
    return r2core.SMSEMOA(
        s.mu, offspring=s.emoa.offspring, normalise=s.normalise, variation=s.variation
    )


@_algorithm("moead", options=("neighbours",), variation=True)
def _moead(s: Setting) -> Any:
    weights = r2core.uniform_weights(s.mu, s.problem.n_objectives)
    options: dict[str, Any] = s.entry.options
    return r2core.MOEAD(weights, s.problem.ideal, variation=s.variation, **options)


@_algorithm("msops", variation=True)
def _msops(s: Setting) -> Any:
    weights = r2core.uniform_weights(s.mu, s.problem.n_objectives)
    return r2core.MSOPS(weights, s.mu, s.problem.ideal, variation=s.variation)


@_algorithm("adaptiver2")
def _adaptiver2(s: Setting) -> Any:
    return r2core.AdaptiveR2(s.mu, normalise=s.normalise)


@_algorithm("bayesianr2", options=("offspring",))
def _bayesianr2(s: Setting) -> Any:
    options: dict[str, Any] = s.entry.options
    return r2core.BayesianR2(s.mu, normalise=s.normalise, **options)


def _from_file(s: Setting) -> Any:
    return load_algorithm(s.entry, s.mu, s.normalise)


def _from_pymoo(s: Setting) -> Any:
    name, ours = s.entry.name, ("cmaes", *RECIPES)
    try:
        return r2core.PymooAlgorithm(name.removeprefix("pymoo:"), s.mu, **s.entry.options)
    except (ValueError, ImportError, TypeError) as error:
        if ":" not in name and nearest(name, ours, cutoff=0.7):
            raise unknown("name", name, ours) from None
        raise ValueError(str(error)) from error
