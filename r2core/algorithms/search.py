"""Running an algorithm: at once with `minimize`, or step by step with `Search`."""

import copy
import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from r2core.algorithms.algorithm import Algorithm
from r2core.algorithms.loop import NEEDS_LOSSES, PAUSED, advance
from r2core.algorithms.population import FIXED, new_population
from r2core.algorithms.progress import progress_bar
from r2core.algorithms.pymoo_algorithm import PymooAlgorithm
from r2core.algorithms.result import IdealMovedWarning, Recorder, Result, SearchError
from r2core.algorithms.scaling import new_scaling
from r2core.algorithms.start import start_population
from r2core.algorithms.variation import new_breeder
from r2core.checks import Floats, Indices, as_count, as_floats, as_rows
from r2core.problems import Evaluator, Problem, total_violation


def minimize(
    problem: Problem,
    algorithm: Algorithm | PymooAlgorithm,
    evaluations: int,
    seed: int | None = None,
    *,
    initial: ArrayLike | None = None,
    progress: bool = False,
) -> Result:
    """Run an algorithm on a problem, and return its last population.

    Parameters
    ----------
    evaluations
        The budget, the first population included.
    seed
        Any whole number from 0 on; equal seeds give equal results.
    initial
        Up to μ decision vectors to start from. The rest is drawn uniformly.
    progress
        Show a progress bar.

    Raises
    ------
    SearchError
        If the problem's function raises, or returns NaN or the wrong shape. It names the input
        and holds the population so far.

    Examples
    --------
    >>> from r2core import R2, R2EMOA, get_problem, uniform_weights
    >>> r2 = R2(uniform_weights(500), ideal=(0, 0))
    >>> run = minimize(get_problem("zdt1"), R2EMOA(r2, mu=10), evaluations=150_000, seed=1)
    >>> round(r2(run.F), 3)
    0.14
    """
    if isinstance(algorithm, PymooAlgorithm):
        budget, random = _checked(problem, algorithm.mu, evaluations, seed)
        return algorithm._run(problem, budget, random, initial, progress)
    return Search(problem, algorithm, evaluations, seed, initial=initial).run(progress=progress)


class Search:
    """A run whose evaluations you do yourself. The arguments are those of `minimize`.

    It drives the same compiled loop, so the result is the same too. It can be pickled at any time
    (without the problem's functions), and resumed by the same version of r2core.

    Examples
    --------
    >>> from r2core import SMSEMOA, Problem
    >>> search = Search(Problem(None, lower=[-5], upper=[5]), SMSEMOA(mu=5), 100, seed=1)
    >>> while not search.done:
    ...     X = search.ask()
    ...     search.tell([(x**2, (x - 2) ** 2) for (x,) in X])
    >>> search.result().F.shape
    (5, 2)
    """

    def __init__(
        self,
        problem: Problem,
        algorithm: Algorithm,
        evaluations: int,
        seed: int | None = None,
        *,
        initial: ArrayLike | None = None,
    ) -> None:
        if not isinstance(algorithm, Algorithm):
            raise ValueError(f"expected R2EMOA, SMSEMOA, MOEAD or MSOPS, not {algorithm!r}")
        mu, signs = algorithm.mu, np.where(getattr(problem, "maximise", False), -1.0, 1.0)
        self._budget, random = _checked(problem, mu, evaluations, seed)
        self._evaluator, self._algorithm = Evaluator(problem), copy.copy(algorithm)
        self._population = new_population(mu, algorithm.offspring, problem.n_variables, signs)
        self._population.X[:mu] = start_population(problem, mu, initial, random)
        self._population.state["budget"] = self._budget
        self._selection = algorithm._prepare(problem, self._population)
        self._breeder = new_breeder(algorithm.variation, problem.lower, problem.upper, random)
        self._scaling = new_scaling(problem.n_variables, problem.n_objectives)
        self._recorder = Recorder(mu, self._budget, problem.n_objectives)
        self._constrained = problem.constraints is not None
        self._warned = False

    @property
    def evaluations(self) -> int:
        """How many were told so far."""
        return self._count("evaluations") + self._count("told")

    @property
    def done(self) -> bool:
        """Whether the budget is used up."""
        return self.evaluations == self._budget

    def ask(self) -> Floats:
        """Return the decision vectors to evaluate next, as rows: μ at first, then `offspring`.

        Asking again before `tell` returns the same ones.
        """
        if self.done:
            raise ValueError(f"the budget of {self._budget} evaluations is used up")
        self._advance(address=0, limit=self._budget)
        return self._population.X[self._pending()]

    def tell(self, F: ArrayLike, constraints: ArrayLike | None = None) -> None:
        """Give the objectives of the rows of `ask`, and their constraint values, if any.

        Values that are refused change nothing, so you can tell again.
        """
        X = self.ask()
        objectives = as_rows(F, "F", self._evaluator.n_objectives)
        if len(objectives) != len(X):
            raise ValueError(f"F has {len(objectives)} rows, but {len(X)} were asked for")
        violations = np.zeros(len(X))
        if constraints is not None:
            values = as_floats(constraints, "constraints")
            self._evaluator.warn_of_conditions(constraints)
            if values.ndim < 2:  # one child's constraints, or one constraint of each child
                values = values.reshape((1, -1) if len(X) == 1 else (-1, 1))
            if len(values) != len(X):
                raise ValueError(f"constraints has {len(values)} rows, but {len(X)} were asked for")
            violations[:] = [total_violation(row) for row in as_rows(values, "constraints")]
        elif self._constrained:
            raise ValueError("this problem has constraints: tell their values too")
        self._constrained = constraints is not None
        self._population.F[self._pending()] = np.column_stack([objectives, violations])
        self._population.state["told"] += len(X)
        self._advance(address=0, limit=self._budget)

    def run(self, *, progress: bool = False) -> Result:
        """Use up the budget with the problem's own function. After Ctrl-C it can be run again."""
        evaluator, population = self._evaluator, self._population
        if evaluator.function is None:
            raise ValueError("this search has no function to call; drive it with ask and tell")
        address, told = evaluator.address(), population.state["told"]
        # Compiled code cannot be interrupted, so it comes up for air every so often.
        stretch = max(self._algorithm.offspring, 2_000_000 // sum(population.X.shape))
        with progress_bar(progress, evaluator.name, self._budget) as show:
            while not self.done:
                for slot in self._pending():
                    try:
                        population.F[slot] = evaluator.outcome(population.X[slot])
                    except ValueError as error:
                        raise SearchError(str(error), self.result()) from error
                    told[0] += 1
                self._advance(address, self.evaluations + stretch)
                show(self._count("evaluations"))
        return self.result()

    def result(self) -> Result:
        """Return the population as it stands."""
        # Ctrl-C may have cut a selection short.
        self._advance(address=0, limit=self.evaluations)
        population, state = self._population, self._population.state[0]
        if state["size"]:
            X, F = population.X[self._members()], self._objectives()
        else:  # the first population is only partly evaluated
            X, F = population.X[: state["told"]], population.F[: state["told"]]
        has_ideal = state["anchoring"] != FIXED and np.isfinite(population.anchor).all()
        ideal = 0.0 + population.anchor * population.signs if has_ideal else None
        return self._recorder.result(X, F, self.evaluations, ideal, self._warned)

    def _advance(self, address: int, limit: int) -> None:
        """Run the loop until it needs objectives from Python, or reaches `limit` evaluations."""
        population, recorder = self._population, self._recorder
        while True:
            stop = int(min(limit, recorder.due))
            status = advance(
                population, self._breeder, self._selection, self._scaling, address, stop
            )
            if status == NEEDS_LOSSES:
                self._algorithm._answer(self._selection, population)
                continue
            if status == PAUSED:
                following = min(self.evaluations + self._algorithm.offspring, self._budget)
                recorder.record(self._objectives(), math.inf if self.done else following)
            if status != PAUSED or stop == limit or self.done:
                break
        if self._count("ideal_moved") and not self._warned:
            self._warned = True
            message = (
                "a point beats the ideal point in every objective; it is estimated from now on"
            )
            warnings.warn(message, IdealMovedWarning, stacklevel=3)

    def _count(self, name: str) -> int:
        return int(self._population.state[name][0])

    def _members(self) -> Indices:
        return self._population.members[: self._count("size")]

    def _pending(self) -> Indices:
        """The newcomers that still lack their objectives."""
        newcomers = self._population.members[self._count("size") :]
        return newcomers[self._count("told") : self._count("pending")]

    def _objectives(self) -> Floats:
        F = self._population.F[self._members()]
        F[:, :-1] *= self._population.signs
        return F


def _checked(
    problem: Problem, mu: int, evaluations: int, seed: int | None
) -> tuple[int, np.random.Generator]:
    if not isinstance(problem, Problem):
        raise ValueError(
            f"expected a Problem, not {problem!r}; see get_problem and Problem.from_pymoo"
        )
    budget = as_count(evaluations, f"evaluations (for a population of {mu})", mu, 10**15)
    return budget, np.random.default_rng(None if seed is None else as_count(seed, "seed", 0))
