"""Noisy problems: how good the returned designs truly are, and whether their values are honest."""

import functools
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.optimize import minimize as pymoo_minimize

from benchmarks import re_suite
from benchmarks.measure import Row, figure, kept
from r2core import AdaptiveR2, Algorithm, BayesianR2, Problem, minimize
from r2core.algorithms import best_first

TUNED, UNSEEN = ("ZDT1", "DTLZ2", "RE21", "RE34"), ("ZDT3", "Kursawe", "RE37", "Subasi2016")
# The noise's standard deviation, in parts of each objective's range on the front.
LEVELS, SEEDS = (0.01, 0.05, 0.2), range(1, 11)
BUDGET, SMALL_BUDGET, AVERAGED = 5000, 100, 5


class Run(NamedTuple):
    true_r2: float
    # By how many standard errors each reported value is off; below 0 if it is too good.
    misses: np.ndarray


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore")
    for names, group in ((TUNED, "tuned on"), (UNSEEN, "not tuned on")):
        ahead, misses = 0, []
        for name in names:
            runs = [[ours(name, v, AdaptiveR2(), BUDGET, s) for s in SEEDS] for v in LEVELS]
            misses += [run.misses for each in runs for run in each]
            own = [np.median([run.true_r2 for run in each]) for each in runs]
            plain, averaging = ([nsga2_r2(name, v, k) for v in LEVELS] for k in (1, AVERAGED))
            best = np.minimum(plain, averaging)
            ahead += (own < best).sum()
            yield Row(
                f"{name}: true R2 at {BUDGET:,}, with 1% / 5% / 20% noise",
                _figures(own, best),
                f"NSGA-II: {_figures(plain, own)}; averaging: {_figures(averaging, own)}",
            )
        count = len(names) * len(LEVELS)
        work = f"Problems {group}: ahead of both kinds of NSGA-II"
        yield Row(work, f"{ahead} of {count}", target="all", met=bool(ahead == count))
        yield _honesty(f"Problems {group}: AdaptiveR2's", misses)
    yield from _bayesian()


def _bayesian() -> Iterator[Row]:
    misses = []
    for name in UNSEEN:
        runs = [[ours(name, v, BayesianR2(), SMALL_BUDGET, s) for s in SEEDS] for v in LEVELS]
        misses += [run.misses for each in runs for run in each]
        own = [np.median([run.true_r2 for run in each]) for each in runs]
        peer = [nsga2_r2(name, level, 1, SMALL_BUDGET, size=20) for level in LEVELS]
        yield Row(
            f"{name}: BayesianR2's true R2 at {SMALL_BUDGET}, with 1% / 5% / 20% noise",
            _figures(own, peer),
            f"NSGA-II with 20 members: {_figures(peer, own)}",
            target="ahead",
            met=bool(np.less(own, peer).all()),
        )
    yield _honesty("Problems not tuned on: BayesianR2's", misses)


def _honesty(whose: str, misses: list[np.ndarray]) -> Row:
    z = np.concatenate(misses)
    bias, covered = z.mean(), (abs(z) <= 2).mean()
    found = f"{bias:+.2f} standard errors off on average; {covered:.1%} within two"
    met = bool(abs(bias) <= 0.5 and covered >= 0.9)
    return Row(f"{whose} estimates", found.replace("-", "−"), target="within 0.5; ≥ 90%", met=met)


def _figures(values: list[float], rivals: list[float]) -> str:
    return " / ".join(figure(value, rival, 3) for value, rival in zip(values, rivals, strict=True))


def ours(name: str, level: float, algorithm: Algorithm, budget: int, seed: int) -> Run:
    exact, random = re_suite.problem(name), np.random.default_rng(seed)
    function = functools.partial(_measured, name, level, random)
    problem = Problem(function, exact.lower, exact.upper, exact.n_objectives, noisy=True)
    run = minimize(problem, algorithm, budget, seed)
    misses = (run.F - _true(name, run.X)) / run.standard_errors
    return Run(_true_r2(name, run.X), misses.ravel())


def nsga2_r2(name: str, level: float, repeats: int, budget: int = BUDGET, size: int = 100) -> float:
    """The median true R2 of the 20 members of its last population that look best."""
    exact = re_suite.problem(name)

    def compute(seed: int) -> np.ndarray:
        random = np.random.default_rng(seed)

        class Theirs(PymooProblem):
            def _evaluate(self, X: np.ndarray, out: dict) -> None:
                draws = [[_measured(name, level, random, x) for x in X] for _ in range(repeats)]
                out["F"] = np.mean(draws, axis=0)

        bounds = {"xl": exact.lower.copy(), "xu": exact.upper.copy()}
        theirs = Theirs(n_var=exact.n_variables, n_obj=exact.n_objectives, **bounds)
        run = pymoo_minimize(theirs, NSGA2(size), ("n_eval", budget // repeats), seed=seed)
        X, F = run.pop.get("X", "F")
        return X[best_first(np.column_stack([F, np.zeros(len(F))]), 20)[:20]]

    label = f"NSGA-II-{name}-noise-{level}-{repeats}-{size}-{budget}"
    sets = (kept("pymoo", f"{label}-{s}", functools.partial(compute, s)) for s in SEEDS)
    return np.median([_true_r2(name, X) for X in sets])


def _measured(name: str, level: float, random: np.random.Generator, x: np.ndarray) -> np.ndarray:
    f = _true(name, x[None])[0]
    return f + level * random.normal(size=len(f))


def _true(name: str, X: np.ndarray) -> np.ndarray:
    """The objectives in parts of their ranges."""
    function, (ideal, spans) = re_suite.problem(name).function, re_suite.scale(name)
    return (np.array([function(x) for x in X]) - ideal) / spans


def _true_r2(name: str, X: np.ndarray) -> float:
    return re_suite.scores(np.maximum(_true(name, X), 0))[0]
