"""pymoo's algorithms, by name, held to the same seeds and budgets as our own."""

import contextlib
import copy
import functools
import importlib
import inspect
import pkgutil
import re
import warnings
from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from r2core.algorithms.algorithm import MAX_POPULATION, Algorithm
from r2core.algorithms.evaluations import Evaluation
from r2core.checks import Floats, as_count
from r2core.problems import Problem
from r2core.text import unknown
from r2core.weights import uniform_weights

# These are for problems that change over time, or put questions to the user.
_UNFIT = ("dnsga2", "kgb", "pinsga2")
# The objectives and violation of a failed design: pymoo's arithmetic needs them finite.
_FAILED = 1e100


class PymooAlgorithm(Algorithm):
    """One of pymoo's multiobjective algorithms, with pymoo's own operators.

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

    generational = True
    _rows_needed, _is_adjusted, _last_word = 10_000, False, "budget"

    def __init__(self, name: str, mu: int = 10, **options: Any) -> None:
        self.name = re.sub(r"[\W_]", "", name.lower()).replace("iii", "3").replace("ii", "2")
        if self.name not in _classes():
            raise unknown("pymoo algorithm", name, _classes())
        super().__init__(as_count(mu, "mu", 2, MAX_POPULATION), offspring=mu)
        self.options = options
        # pymoo ignores keywords that it does not know.
        known = {key for kind in _classes()[self.name].__mro__ for key in _parameters(kind)}
        for key in sorted(set(options) - (known - {"pop_size", "seed", "termination"})):
            raise ValueError(f"{key!r} is no option that pymoo's {self.name} takes here")

    def __repr__(self) -> str:
        return f"PymooAlgorithm({self.name!r}, mu={self.mu})"

    def ask(self) -> Floats:
        from pymoo.algorithms.base.genetic import GeneticAlgorithm
        from pymoo.core.population import Population

        with self._quiet_and_seeded():
            children = self._children = self._pymoo.ask()
        if self._pymoo.evaluator.n_eval > self.evaluations.asked:
            raise ValueError(f"pymoo's {self.name} evaluates on its own, outside any budget")
        if children is None:
            return np.empty((0, self.problem.n_variables))
        room = self.evaluations.room
        if isinstance(children, Population) and len(children) > room and self.evaluations.asked:
            takes_any_number = type(self._pymoo)._advance is GeneticAlgorithm._advance
            self._children = children[: room if takes_any_number else 0]
        return np.array(self._children.get("X"), float).reshape(-1, self.problem.n_variables)

    def tell(self, evaluations: list[Evaluation]) -> None:
        from pymoo.core.population import Population
        from pymoo.problems.static import StaticProblem

        values = np.array([[*row.f, row.violation] for row in evaluations])
        values[[not row.is_inside for row in evaluations]] = _FAILED
        values[~np.isfinite(values)] = _FAILED
        children, theirs = self._children, self._pymoo
        batch = children if isinstance(children, Population) else Population.create(children)
        batch.set("X", np.array([row.x for row in evaluations]))
        results = {"G": values[:, -1:]} if theirs.problem.n_ieq_constr else {}
        with self._quiet_and_seeded():
            theirs.evaluator.eval(StaticProblem(theirs.problem, F=values[:, :-1], **results), batch)
            theirs.tell(infills=children)
        if len(theirs.pop) > self.mu:
            raise ValueError(f"pymoo's {self.name} keeps {len(theirs.pop)} members, not {self.mu}")

    def _why_unfit(self, problem: Problem) -> str:
        if problem.space.kinds.any():
            return "it takes linear real variables only"
        if not problem.space.is_plain:
            return "it does not take `step`"
        return "it does not take `rules`" if problem.rules else super()._why_unfit(problem)

    def _begin(self, initial: Floats, known: list[Evaluation]) -> None:
        from pymoo.core.problem import Problem as PymooProblem

        problem, kind, mu = self.problem, _classes()[self.name], self.mu
        if len(initial) > mu:
            raise ValueError(f"initial has {len(initial)} rows, more than mu = {mu}")
        defaults: dict[str, Any] = {"pop_size": mu}
        if "ref_dirs" in _parameters(kind):
            defaults = {"ref_dirs": uniform_weights(mu, problem.n_objectives)}
        if len(initial):
            anywhere = problem.space.from_unit(self.random.random((mu, problem.n_variables)))
            defaults["sampling"] = np.vstack([initial, anywhere[len(initial) :]])
        shape = {"n_var": problem.n_variables, "n_obj": problem.n_objectives}
        bounds = {"xl": problem.lower, "xu": problem.upper}
        theirs = PymooProblem(**shape, n_ieq_constr=int(self.evaluations.may_violate), **bounds)
        # Some plan by generations; the extra ones keep them from ending before the budget.
        termination = ("n_gen", self.evaluations.budget // mu + 2)
        try:
            with self._quiet_and_seeded():
                # A copy, since pymoo's default operators are shared and keep state between runs.
                algorithm = copy.deepcopy(kind(**defaults | self.options))
                seed = int(self.random.integers(2**32))
                self._pymoo = algorithm.setup(theirs, seed=seed, termination=termination)
        except (TypeError, AssertionError) as error:
            raise ValueError(f"pymoo cannot run {self.name} on {problem.name}: {error}") from None

    def _propose(self) -> Floats:
        return self.ask()

    def _members(self, untold: Sequence[Evaluation] = ()) -> tuple[Floats, Floats]:
        if not self._pymoo.is_initialized:
            return self.evaluations.arrays(untold)
        X, F, violation = self._pymoo.pop.get("X", "F", "CV")
        F = np.where(F[:, :1] == _FAILED, np.nan, F * self.evaluations.signs)
        rows = np.minimum(np.arange(self.mu), len(X) - 1)
        return X[rows], np.column_stack([F, np.where(violation == _FAILED, np.inf, violation)])[
            rows
        ]

    @contextlib.contextmanager
    def _quiet_and_seeded(self) -> Iterator[None]:
        """Seed the operators that pymoo calls without a random state, which would use the clock."""
        from unittest import mock

        def default_rng(seed: int | None) -> np.random.Generator:
            return self.random if seed is None else np.random.default_rng(seed)

        stand_in = SimpleNamespace(random=SimpleNamespace(default_rng=default_rng))
        patch = mock.patch("pymoo.util.np", stand_in, create=True)
        with patch, warnings.catch_warnings(action="ignore"):
            yield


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
