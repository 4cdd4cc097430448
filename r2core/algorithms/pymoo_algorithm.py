"""pymoo's algorithms, by name, held to the same seeds and budgets as our own."""

import copy
import functools
import importlib
import inspect
import math
import pkgutil
import re
import warnings
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from r2core.algorithms.algorithm import MAX_POPULATION
from r2core.algorithms.progress import progress_bar
from r2core.algorithms.result import Recorder, Result, SearchError
from r2core.algorithms.start import start_population
from r2core.checks import Floats, as_count
from r2core.problems import Evaluator, Problem
from r2core.text import unknown
from r2core.weights import uniform_weights

# These are for problems that change over time, or put questions to the user.
_UNFIT = ("dnsga2", "kgb", "pinsga2")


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
        budget: int,
        random: np.random.Generator,
        initial: ArrayLike | None,
        progress: bool,
    ) -> Result:
        signs = np.append(np.where(problem.maximise, -1.0, 1.0), 1)
        recorder, used = Recorder(self.mu, budget, problem.n_objectives), 0
        X, F = np.empty((0, problem.n_variables)), np.empty((0, len(signs)))
        with progress_bar(progress, problem.name, budget) as show, _seeded(random):
            algorithm = self._set_up(problem, budget, random, initial)
            while batch := self._ask(algorithm, used, budget):
                asked, size = batch
                if used:
                    recorder.record(F, until=used + size)
                try:
                    algorithm.evaluator.eval(algorithm.problem, asked)
                except ValueError as error:
                    raise SearchError(str(error), recorder.result(X, F, used)) from error
                with warnings.catch_warnings(action="ignore"):
                    algorithm.tell(infills=asked)
                X, F = self._population(algorithm)
                F, used = F * signs, used + size
                show(used)
        recorder.record(F, until=math.inf)
        return recorder.result(X, F, used)

    def _set_up(
        self, problem: Problem, budget: int, random: np.random.Generator, initial: ArrayLike | None
    ) -> Any:
        kind = _classes()[self.name]
        defaults: dict[str, Any] = {"pop_size": self.mu}
        if "ref_dirs" in _parameters(kind):
            defaults = {"ref_dirs": uniform_weights(self.mu, problem.n_objectives)}
        if initial is not None:
            defaults["sampling"] = start_population(problem, self.mu, initial, random)
        try:
            # A copy, since pymoo's default operators are shared and keep state between runs.
            algorithm = copy.deepcopy(kind(**defaults | self.options))
            # Some plan by generations; the extra ones keep them from ending before the budget.
            termination = ("n_gen", budget // self.mu + 2)
            seed = int(random.integers(2**32))
            return algorithm.setup(_for_pymoo(problem), seed=seed, termination=termination)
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
        rows = np.minimum(np.arange(self.mu), len(members) - 1)
        return X[rows], np.column_stack([F, violation])[rows]


def _seeded(random: np.random.Generator) -> Any:
    """Seed the operators that pymoo calls without a random state, which would use the clock."""
    from unittest import mock

    def default_rng(seed: int | None) -> np.random.Generator:
        return random if seed is None else np.random.default_rng(seed)

    stand_in = SimpleNamespace(random=SimpleNamespace(default_rng=default_rng))
    return mock.patch("pymoo.util.np", stand_in, create=True)


def _for_pymoo(problem: Problem) -> Any:
    from pymoo.core.problem import Problem as PymooProblem

    signs, constrained = np.where(problem.maximise, -1.0, 1.0), problem.constraints is not None
    evaluator = Evaluator(problem)

    class Adapter(PymooProblem):
        def _evaluate(self, X: Floats, out: dict[str, Floats], *args: Any, **kwargs: Any) -> None:
            if constrained:
                outcomes = np.array([evaluator.outcome(x) for x in X])
                out["F"], out["G"] = outcomes[:, :-1] * signs, outcomes[:, -1:]
            else:
                out["F"] = evaluator.objectives(X) * signs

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
