"""pymoo's algorithms, by name, held to the same seeds and budgets as our own."""

import copy
import functools
import importlib
import inspect
import itertools
import math
import pkgutil
import re
import warnings
from types import SimpleNamespace
from typing import Any

import numpy as np

from r2core.algorithms import MAX_POPULATION, Recorder
from r2core.checks import Floats, as_count
from r2core.problems import Evaluator, Outcome, Problem
from r2core.search.failures import Failures
from r2core.search.feasibility import LeastViolation
from r2core.search.progress import progress_bar
from r2core.search.result import Columns, Result, SearchError, by_first_objective
from r2core.search.start import Start
from r2core.text import unknown
from r2core.weights import uniform_weights

# These are for problems that change over time, or put questions to the user.
_UNFIT = ("dnsga2", "kgb", "pinsga2")
# The objectives and violation of a failed design: pymoo's arithmetic needs them finite.
_FAILED = 1e100


class PymooAlgorithm:
    """One of pymoo's multiobjective algorithms, with pymoo's own operators, for `minimize`.

    A last generation that would overrun the budget is cut short, or left out if the algorithm
    needs whole ones. Should it keep fewer than `mu` members, the last is repeated.

    Parameters
    ----------
    name
        Its class name, in any case and with any dashes: "nsga2", "NSGA-III", "spea2", "rvea", …
    mu
        The population size. Reference directions, where needed, are `uniform_weights(mu, m)`.
    options
        Passed on to the class.
    """

    def __init__(self, name: str, mu: int = 10, **options: Any) -> None:
        self.name = re.sub(r"[\W_]", "", name.lower()).replace("iii", "3").replace("ii", "2")
        if self.name not in _classes():
            raise unknown("pymoo algorithm", name, _classes())
        self.mu, self.options = as_count(mu, "mu", 2, MAX_POPULATION), options
        # pymoo ignores keywords that it does not know.
        known = {key for kind in _classes()[self.name].__mro__ for key in _parameters(kind)}
        for key in sorted(set(options) - (known - {"pop_size", "seed", "termination"})):
            raise ValueError(f"{key!r} is no option that pymoo's {self.name} takes here")

    def __repr__(self) -> str:
        return f"PymooAlgorithm({self.name!r}, mu={self.mu})"

    def _run(
        self,
        problem: Problem,
        evaluations: int | None,
        seed: int | None,
        initial: Any,
        on_failure: str,
        progress: bool,
    ) -> Result:
        start = Start.of(problem, initial)
        if problem.function is None:
            raise ValueError("this problem has no function to call")
        budget, failures = start.budget(evaluations, self.mu), Failures(on_failure, problem.space)
        random = np.random.default_rng(None if seed is None else as_count(seed, "seed", 0))
        if len(start.X) > self.mu:
            raise ValueError(f"initial has {len(start.X)} rows, more than mu = {self.mu}")
        if problem.space.kinds.any():
            raise ValueError(
                f"pymoo's algorithms are for real variables only, unlike {problem.name}'s"
            )
        signs = np.append(np.where(problem.maximise, -1.0, 1.0), 1)
        recorder, used, least = Recorder(self.mu, budget), 0, LeastViolation()
        X, F = np.empty((0, problem.n_variables)), np.empty((0, len(signs)))

        def result(reason: str | None) -> Result:
            members, history = by_first_objective(X, F), recorder.history(F)
            skipped, columns = failures.listed(), Columns.of(problem)
            return Result(*members, used, history, None, False, reason, None, skipped, columns)

        with progress_bar(progress, problem.name, budget) as show, _seeded(random):
            algorithm = self._set_up(problem, budget, random, start, failures, least)
            while batch := self._ask(algorithm, used, budget):
                asked, size = batch
                if used:
                    recorder.record(F, until=used + size)
                try:
                    algorithm.evaluator.eval(algorithm.problem, asked)
                    failures.check_hope(used + size, budget)
                except ValueError as error:
                    raise SearchError(str(error), result(None)) from error
                with warnings.catch_warnings(action="ignore"):
                    algorithm.tell(infills=asked)
                X, F = self._population(algorithm)
                F, used = F * signs, used + size
                show(used)
        recorder.record(F, until=math.inf)
        failures.report(used)
        final = result("budget")
        if message := least.warning(final, Evaluator(problem)):
            warnings.warn(message, stacklevel=3)
        return final

    def _set_up(
        self,
        problem: Problem,
        budget: int,
        random: np.random.Generator,
        start: Start,
        failures: Failures,
        least: LeastViolation,
    ) -> Any:
        kind = _classes()[self.name]
        defaults: dict[str, Any] = {"pop_size": self.mu}
        if "ref_dirs" in _parameters(kind):
            defaults = {"ref_dirs": uniform_weights(self.mu, problem.n_objectives)}
        if len(start.X):
            defaults["sampling"] = start.population(problem, self.mu, random).X
        try:
            # A copy, since pymoo's default operators are shared and keep state between runs.
            algorithm = copy.deepcopy(kind(**defaults | self.options))
            # Some plan by generations; the extra ones keep them from ending before the budget.
            termination = ("n_gen", budget // self.mu + 2)
            seed = int(random.integers(2**32))
            return algorithm.setup(
                _for_pymoo(problem, failures, least), seed=seed, termination=termination
            )
        except (TypeError, AssertionError) as error:
            raise ValueError(f"pymoo cannot run {self.name} on {problem.name}: {error}") from None

    def _ask(self, algorithm: Any, used: int, budget: int) -> tuple[Any, int] | None:
        """Return the next children that fit the budget, and their number."""
        from pymoo.algorithms.base.genetic import GeneticAlgorithm
        from pymoo.core.population import Population

        with warnings.catch_warnings(action="ignore"):
            asked = algorithm.ask() if used < budget else None
        if algorithm.evaluator.n_eval > used:
            raise ValueError(f"pymoo's {self.name} evaluates on its own, outside any budget")
        if asked is None:
            return None
        size = len(asked) if isinstance(asked, Population) else 1
        if used + size <= budget:
            return asked, size
        takes_any_number = type(algorithm)._advance is GeneticAlgorithm._advance
        return (asked[: budget - used], budget - used) if takes_any_number else None

    def _population(self, algorithm: Any) -> tuple[Floats, Floats]:
        members = algorithm.pop
        if len(members) > self.mu:
            raise ValueError(f"pymoo's {self.name} keeps {len(members)} members, not {self.mu}")
        X, F, violation = members.get("X", "F", "CV")
        F = np.where(violation == _FAILED, np.nan, F)
        violation = np.where(violation == _FAILED, np.inf, violation)
        rows = np.minimum(np.arange(self.mu), len(members) - 1)
        return X[rows], np.column_stack([F, violation])[rows]


def _seeded(random: np.random.Generator) -> Any:
    """Seed the operators that pymoo calls without a random state, which would use the clock."""
    from unittest import mock

    def default_rng(seed: int | None) -> np.random.Generator:
        return random if seed is None else np.random.default_rng(seed)

    stand_in = SimpleNamespace(random=SimpleNamespace(default_rng=default_rng))
    return mock.patch("pymoo.util.np", stand_in, create=True)


def _for_pymoo(problem: Problem, failures: Failures, least: LeastViolation) -> Any:
    from pymoo.core.problem import Problem as PymooProblem

    signs, evaluator = np.append(np.where(problem.maximise, -1.0, 1.0), 1), Evaluator(problem)
    limits = problem.constraints, problem.equalities
    constrained, numbers = limits != (None, None) or failures.are_skipped, itertools.count()

    def values(x: Floats, outcome: Outcome) -> Any:
        failures.refuse(outcome)
        least.note(outcome)
        if not outcome.error:
            return signs * [*outcome.objectives, outcome.violation]
        failures.add(next(numbers), x, outcome.error)
        return np.full(len(signs), _FAILED)

    class Adapter(PymooProblem):
        def _evaluate(self, X: Floats, out: dict[str, Floats], *args: Any, **kwargs: Any) -> None:
            rows = np.array(list(map(values, X, evaluator.outcomes(X))))
            out["F"] = rows[:, :-1]
            if constrained:
                out["G"] = rows[:, -1:]

    shape = {"n_var": problem.n_variables, "n_obj": problem.n_objectives}
    return Adapter(**shape, n_ieq_constr=int(constrained), xl=problem.lower, xu=problem.upper)


def _parameters(kind: type) -> list[str]:
    return list(inspect.signature(kind.__init__).parameters)  # type: ignore[misc]


@functools.cache
def _classes() -> dict[str, type]:
    try:
        from pymoo.algorithms import moo
        from pymoo.core.algorithm import Algorithm
    except ImportError:
        raise ValueError("pymoo is not installed: pip install pymoo") from None
    found = {}
    for entry in pkgutil.iter_modules(moo.__path__):
        if entry.name in _UNFIT:
            continue
        try:
            module = importlib.import_module(f"{moo.__name__}.{entry.name}")
        except Exception:  # it needs a package that is missing
            continue
        for name, kind in inspect.getmembers(module, inspect.isclass):
            if issubclass(kind, Algorithm) and kind.__module__ == module.__name__:
                found[name.lower().replace("_", "")] = kind
    return found
