"""A config with its names resolved: which schemes, sizes and algorithms apply to each problem."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from r2core.study.config import AlgorithmEntry, Config, ProblemEntry, SchemeEntry
from r2core.study.plan import schemes
from r2core.study.plan.algorithms import Setting, make_algorithm, recipe, why_unfit
from r2core.study.plan.problems import front_corners, is_builtin, load_problem, starting_designs
from r2core.study.plan.sources import working_in

if TYPE_CHECKING:
    from r2core.problems import Problem, Surface

MAX_EXPERIMENTS = 100_000
MAX_MERGED_VALUES = 500_000_000
MAX_HV_OBJECTIVES = 5
_OUTLINE_POINTS = 400
# Within these limits an experiment with exact R2, and the best set on a surface, take minutes.
_EXACT_MINUTES = 30
_SURFACE_MU, _SURFACE_UTILITIES = 300, 1_000_000
_EXACT_LIMIT = (
    f"exact R2 needs unshaped weights, and at most {_EXACT_MINUTES} minutes for an experiment with "
    "these objectives, `mu` and `evaluations`, so use a number of weights"
)


@dataclass(frozen=True, eq=False)
class Case:
    """One problem of a study, and what is run on it.

    Attributes
    ----------
    hv_reference
        The config's, or the paper's, or just beyond a known front; None if it is pooled.
    outline
        Points along each segment of a known front.
    surface
        A built-in front beyond two objectives, if the study measures from its best sets.
    """

    entry: ProblemEntry
    problem: Problem
    schemes: tuple[SchemeEntry, ...]
    algorithms: tuple[AlgorithmEntry, ...]
    hv_reference: tuple[float, ...] | None
    outline: Sequence[np.ndarray]
    surface: Surface | None = None

    @property
    def label(self) -> str:
        return self.entry.label

    @property
    def reference_kind(self) -> str:
        """What its gaps are measured from."""
        return "certified" if self.problem.front else "best_found" if self.surface else "pooled"


class Design:
    """Everything that a config names, loaded and checked, so that no job meets a bad setting.

    A scheme, exact R2 or an algorithm may fit only some of the problems. It is then left out for
    the others, with a line in `notices`; one that fits none is refused.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        self.notices: list[str] = []
        self.comparison_size: dict[str, float] = {}
        self._objectives: dict[str, int | None] = {}
        # Why an algorithm cannot search a problem, by their labels.
        self._unfit: dict[str, dict[str, str]] = {}
        with warnings.catch_warnings(record=True) as remarks:
            for scheme in config.schemes:
                with about(f"scheme {scheme.name!r}"):
                    self._objectives[scheme.name] = schemes.scheme_objectives(scheme)
                    own = scheme.file and len(schemes.file_weights(scheme.file))
                    self.comparison_size[scheme.name] = own or config.comparison_weights
            self.cases: list[Case] = []
            for entry in config.problems:
                with working_in("."):  # All of a user's code that planning and merging run.
                    self.cases.append(self._case(entry))
            self._check_fit()
        self.notices.extend(dict.fromkeys(str(remark.message) for remark in remarks))

    def listed_sizes(self, case: Case, scheme: SchemeEntry) -> list[float]:
        """The numbers of weights that the config lists for this problem and scheme."""
        if scheme.file:
            return [self.comparison_size[scheme.name]]
        sizes = set(self.config.n_weights)
        if case.problem.front is not None and not case.problem.front.connected:
            sizes.update(self.config.n_weights_disconnected)
        if math.inf in sizes and not self._can_be_exact(case, scheme):
            sizes.remove(math.inf)
        return sorted(sizes)

    def sizes(self, case: Case, scheme: SchemeEntry) -> list[float]:
        """The listed numbers of weights, and the comparison's."""
        return sorted({*self.listed_sizes(case, scheme), self.comparison_size[scheme.name]})

    def cmaes_sizes(self, case: Case, scheme: SchemeEntry) -> list[float]:
        """The numbers of weights at which CMA-ES runs."""
        listed, only = self.listed_sizes(case, scheme), self.config.cmaes.n_weights
        return [size for size in listed if size in only] if only and not scheme.file else listed

    def r2emoa_sizes(self, case: Case, scheme: SchemeEntry) -> list[float]:
        """The numbers of weights at which R2-EMOA runs."""
        compared = self.comparison_size[scheme.name]
        return self.sizes(case, scheme) if self.config.r2emoa_grid else [compared]

    def _case(self, entry: ProblemEntry) -> Case:
        home, config = Path.cwd(), self.config
        problem = load_problem(entry)  # A user's code may change directory.
        with about(f"problem {entry.label!r}"), chdir(home):
            start = starting_designs(entry, problem)
        with chdir(home):
            algorithms = self._algorithms(entry, problem, start)
        count = problem.n_objectives
        case = Case(
            entry,
            problem,
            tuple(each for each in config.schemes if self._objectives[each.name] in (None, count)),
            algorithms,
            _hv_reference(entry, problem),
            [] if problem.front is None else problem.front.sample(_OUTLINE_POINTS),
        )
        if not case.schemes:
            raise ValueError(f"no scheme fits the {count} objectives of {entry.label!r}")
        for scheme in case.schemes:
            with about(f"scheme {scheme.name!r} on {entry.label!r}"):
                self._check_scheme(case, scheme)
        solved = {each.problem.casefold() for each in config.external}
        if entry.name == "dtlz7" and entry.label.casefold() in solved:
            self.notices.append(
                "dtlz7 is the paper's variant; if the external results are of other tools' DTLZ7, "
                "use dtlz7_standard"
            )
        self._check_memory(case)
        return replace(case, surface=self._surface(case))

    def _algorithms(
        self, entry: ProblemEntry, problem: Problem, start: dict[str, Any]
    ) -> tuple[AlgorithmEntry, ...]:
        """Those that fit the problem. Rivals are built, which checks their names and options."""
        config, m = self.config, problem.n_objectives
        fitting, unnormalised = [], []
        for each in config.algorithms:
            most, reason = recipe(each).most_objectives, ""
            if m > 2 and most and m > most():
                reason = f"it takes at most {most()} objectives"
            elif each.is_rival:
                setting = Setting(each, problem, config.mu, config.emoa, entry.normalise)
                with about(f"algorithm {each.label!r}"):
                    rival = make_algorithm(setting)
                reason = why_unfit(rival, problem, start)
                if entry.normalise and not (reason or getattr(rival, "normalise", False)):
                    unnormalised.append(each.label)
            elif problem.noisy and each.name != "cmaes":
                from r2core.algorithms import IGNORES_NOISE

                reason = IGNORES_NOISE
            if reason:
                self._unfit.setdefault(each.label, {})[entry.label] = reason
            elif each.name != "cmaes" or problem.front is not None:
                fitting.append(each)
        if unnormalised:
            labels = ", ".join(unnormalised)
            self.notices.append(f"{labels} will search {entry.label} without normalising")
        return tuple(fitting)

    def _surface(self, case: Case) -> Surface | None:
        surface, mu = case.problem.surface, self.config.mu
        # With `normalise` the scale, and so the indicator, is known only after the runs.
        if surface is None or case.entry.normalise or not is_builtin(case.entry):
            return None
        sizes = [size for scheme in case.schemes for size in self.sizes(case, scheme)]
        ideals = [schemes.scheme_ideal(scheme, case.problem.ideal) for scheme in case.schemes]
        if mu > _SURFACE_MU or mu * max(filter(math.isfinite, [0, *sizes])) > _SURFACE_UTILITIES:
            reason = f"mu is above {_SURFACE_MU}, or mu × n_weights above {_SURFACE_UTILITIES:,}"
        elif any(surface.beats(ideal) for ideal in ideals if ideal is not None):
            reason = "part of its front is better than a utopian point"
        else:
            return surface
        self.notices.append(f"the reference of {case.label} is pooled: {reason}")
        return None

    def _can_be_exact(self, case: Case, scheme: SchemeEntry) -> bool:
        config, m = self.config, case.problem.n_objectives
        if m <= 3 or not scheme.has_exact_form:
            return scheme.has_exact_form
        from r2core.indicators import exact_losses_seconds

        # Finding the reference, with its own limit of five minutes, is 500 m selections' work.
        selects = any(algorithm.name == "r2emoa" for algorithm in case.algorithms)
        steps = max(config.evaluations * selects, 3000 * m)
        seconds = steps * exact_losses_seconds(config.mu + config.emoa.offspring, m)
        return seconds <= 60 * _EXACT_MINUTES

    def _check_memory(self, case: Case) -> None:
        config, problem = self.config, case.problem
        sizes = [size for scheme in case.schemes for size in self.r2emoa_sizes(case, scheme)]
        if all(algorithm.name != "r2emoa" for algorithm in case.algorithms):
            sizes = []
        elif problem.n_objectives > 2:
            from r2core.algorithms import MAX_UTILITIES

            largest = max(filter(math.isfinite, sizes), default=0)
            if (config.mu + config.emoa.offspring) * largest > MAX_UTILITIES:
                raise ValueError(
                    f"(mu + offspring) × n_weights must be at most {MAX_UTILITIES:,} "
                    f"for the {problem.n_objectives} objectives of {case.label!r}"
                )
        runs = len(config.problems) * max(len(sizes), 1) * config.seeds
        if runs * config.mu * problem.n_variables > MAX_MERGED_VALUES and runs <= MAX_EXPERIMENTS:
            raise ValueError(
                f"runs × mu × the variables of {case.label!r} exceed {MAX_MERGED_VALUES:,}, "
                "the limit for one merged dataset; split the study"
            )

    def _check_scheme(self, case: Case, scheme: SchemeEntry) -> None:
        problem = case.problem
        if math.isinf(self.comparison_size[scheme.name]) and not self._can_be_exact(case, scheme):
            raise ValueError(f"comparison_weights cannot be inf: {_EXACT_LIMIT}")
        if scheme.ideal_shift and problem.ideal is None:
            raise ValueError("`ideal_shift` needs a problem whose `ideal` is known")
        if not scheme.plain and not scheme.file:
            schemes.scheme_weights(scheme, problem.n_objectives, problem.n_objectives)
        if problem.front is not None and (case.entry.ideal or scheme.ideal or scheme.ideal_shift):
            ideal = schemes.scheme_ideal(scheme, problem.ideal)
            assert ideal is not None
            if (np.vstack(problem.front.sample(2000)) < ideal).all(axis=1).any():
                raise ValueError(f"{ideal.tolist()} is not utopian: part of the front is better")

    def _check_fit(self) -> None:
        config = self.config
        for scheme in config.schemes:
            unfit = [case for case in self.cases if scheme not in case.schemes]
            limit = f"it is for {self._objectives[scheme.name]} objectives"
            self._leave_out(f"scheme {scheme.name!r}", unfit, limit, "schemes")
        for label, reasons in self._unfit.items():
            unfit = [case for case in self.cases if case.label in reasons]
            self._leave_out(
                label, unfit, ", and ".join(dict.fromkeys(reasons.values())), "algorithms"
            )
        if math.inf in config.n_weights:
            unfit = [c for c in self.cases if not any(self._can_be_exact(c, s) for s in c.schemes)]
            self._leave_out("inf", unfit, _EXACT_LIMIT, "n_weights")

    def _leave_out(self, what: str, unfit: list[Case], reason: str, key: str) -> None:
        if len(unfit) == len(self.cases):
            raise ValueError(f"{what} fits no problem: {reason}; take it out of `{key}`")
        if unfit:
            labels = ", ".join(case.label for case in unfit)
            self.notices.append(f"{what} is left out for {labels}: {reason}")


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Say in an error which part of the config it is about."""
    try:
        yield
    except (ValueError, OSError) as error:
        raise ValueError(f"{subject}: {error}") from error


def beyond_nadir(ideal: np.ndarray, nadir: np.ndarray) -> np.ndarray:
    """The usual reference point: the nadir point plus a tenth of the range."""
    return nadir + 0.1 * (nadir - ideal)


def _hv_reference(entry: ProblemEntry, problem: Problem) -> tuple[float, ...] | None:
    if entry.hv_reference or problem.front is None:
        return entry.hv_reference
    if is_builtin(entry):
        return (11.0, 11.0)
    return tuple(beyond_nadir(*front_corners(problem)).tolist())
