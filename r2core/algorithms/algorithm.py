"""What a search asks of an algorithm: to propose designs, and to learn from their results."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from r2core.algorithms.evaluations import Evaluation, Evaluations
from r2core.checks import Floats, Indices, as_count
from r2core.indicators import R2, ExactR2
from r2core.problems import Problem
from r2core.weights import sobol_weights, uniform_weights

MAX_POPULATION = 100_000
IGNORES_NOISE = "it ranks single evaluations, so it does not take `noisy`"


class Standing(NamedTuple):
    """An algorithm's part of a result: designs, their values, and what the user should know.

    On a noisy problem the values are estimates, from `counts` evaluations of each design.
    """

    X: Floats
    values: Floats
    ideal: Floats | None = None
    warnings: Sequence[str] = ()
    standard_errors: Floats | None = None
    counts: Indices | None = None


class Algorithm(ABC):
    """The base of every algorithm. Write `ask`, and if it learns, `tell`.

    Each search works on its own deep copy, so one object can serve many searches. Take all random
    numbers from `self.random`: a search goes on from its journal by asking and telling again.

    Parameters
    ----------
    mu
        How many designs the result has.
    offspring
        How many designs `ask` is meant to return, to be evaluated side by side.

    Attributes
    ----------
    generational
        Set it to True in your class if `tell` needs each generation whole and in order, and `ask`
        cannot go on before.
    problem, random, evaluations
        The search sets these before `setup`: the problem without its functions, a seeded NumPy
        generator, and the table of evaluations with its `pending` and `finished` rows and `budget`.

    Examples
    --------
    >>> from r2core import get_problem, minimize
    >>> class RandomSearch(Algorithm):
    ...     def ask(self):
    ...         U = self.random.random((self.offspring, self.problem.n_variables))
    ...         return self.problem.from_unit(U)
    >>> minimize(get_problem("zdt1"), RandomSearch(mu=5), evaluations=100, seed=1).F.shape
    (5, 2)
    """

    generational: ClassVar[bool] = False
    problem: Problem
    random: np.random.Generator
    evaluations: Evaluations
    mu, offspring = 20, 1

    # Whether its result is chosen from an archive, on a scale that it finds by itself.
    keeps_archive: ClassVar[bool] = False
    # How many finished rows the table must keep for it; None for all.
    _rows_needed: ClassVar[int | None] = None
    # Whether the search may change its designs: for initial ones, equalities and repeats.
    _is_adjusted: ClassVar[bool] = True
    # Whether it ranks the designs of a noisy problem by estimates.
    _takes_noise: ClassVar[bool] = False
    # The search's `stop_reason` if `ask` returns no design.
    _last_word: ClassVar[str] = "algorithm"

    def __init__(self, mu: int = 20, *, offspring: int = 1) -> None:
        self.mu = as_count(mu, "mu", most=MAX_POPULATION)
        self.offspring = as_count(offspring, "offspring", most=MAX_POPULATION)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(mu={self.mu})"

    def setup(self) -> None:  # noqa: B027
        """Prepare for a search. It is called once, before the first `ask` or `tell`."""

    @abstractmethod
    def ask(self) -> Any:
        """Return the next generation of designs: rows of `X`, dicts, or a DataFrame.

        No design means that it has to wait for the pending ones, or has finished if there are none.
        """

    def tell(self, evaluations: list[Evaluation]) -> None:  # noqa: B027
        """Learn from finished evaluations: a generation, or single ones in any order."""

    def population(self) -> list[Evaluation] | None:
        """Return the evaluations that make the result, or None for the best μ of all by R2."""
        return None

    def _copy(self) -> Self:
        return copy.deepcopy(self)

    def _why_unfit(self, problem: Problem) -> str:
        """Why it cannot search a problem; empty if it can."""
        return IGNORES_NOISE if problem.noisy and not self._takes_noise else ""

    def _for(self, problem: Problem) -> "Algorithm":
        """Return the object that one search of this problem asks and tells."""
        if reason := self._why_unfit(problem):
            raise ValueError(
                f"{self!r} cannot search {problem.name}: {reason}. AdaptiveR2 and BayesianR2 can"
            )
        return self._copy()

    def _attach(self, problem: Problem, table: Evaluations, random: np.random.Generator) -> None:
        self.problem, self.evaluations, self.random = problem, table, random

    def _begin(self, initial: Floats, known: list[Evaluation]) -> None:
        """Start from the results `known`. The user wants the designs `initial` evaluated first."""
        self.setup()
        if known:
            self.tell(known)

    def _check_objectives(self, own: int | None, problem: Problem) -> None:
        if own not in (None, problem.n_objectives):
            raise ValueError(
                f"{self!r} is set up for {own} objectives, but {problem.name} has "
                f"{problem.n_objectives}"
            )

    def _change_stream(self) -> None:
        """Draw other random numbers from now on."""
        self.random.bit_generator.advance(2**64)  # type: ignore[attr-defined]

    def _propose(self) -> Floats:
        """`ask`, checked. In r2core's own algorithms a row of NaN stands for any design."""
        designs, name = self.ask(), f"the designs of {type(self).__name__}.ask"
        designs = list(designs) if isinstance(designs, Iterator) else designs
        if designs is None or not len(designs):
            return np.empty((0, self.problem.n_variables))
        X = self.problem.space.encode(designs, name)
        self.problem.space.check_bounds(X, name)
        return X.copy()

    def _members(self, untold: Sequence[Evaluation] = ()) -> tuple[Floats, Floats]:
        """The population's designs and values. It may take in rows that it has not been told."""
        table = self.evaluations
        rows = self.population() if table.finished else None
        if rows is not None and not all(isinstance(row, Evaluation) for row in rows):
            name = type(self).__name__
            raise ValueError(f"{name}.population must return evaluations that `tell` was given")
        X, values = table.arrays([*table.finished, *untold] if rows is None else rows)
        if len(X) <= self.mu:
            return X, values
        best = best_first(values * np.append(table.signs, 1), self.mu)[: self.mu]
        return X[best], values[best]

    def _standing(self, front: tuple[Floats, Floats] | None, stop_reason: str | None) -> Standing:
        """`front` has the designs and objectives of the archive, if there is one."""
        return Standing(*self._members(self.evaluations.untold))

    @property
    def _ideal_moved(self) -> bool:
        return False


def best_first(
    values: Floats, mu: int, choose: Callable[[Floats, int], Indices] | None = None
) -> Indices:
    """Order by violation and rank, with a well-spread subset of the first front at the top.

    `choose` gives that subset in another way, from the feasible rows' objectives and μ.
    """
    import moocore

    F, violation = values[:, :-1], values[:, -1]
    ranks, feasible = np.zeros(len(F)), np.flatnonzero(violation == 0)
    if len(feasible):
        ranks[feasible] = moocore.pareto_rank(F[feasible])
        front = feasible[ranks[feasible] == ranks[feasible].min()]
        best = feasible[choose(F[feasible], mu)] if choose else front[_well_spread(F[front], mu)]
        ranks[best] = -1
    return np.lexsort((ranks, violation))


def _well_spread(front: Floats, mu: int) -> Indices:
    from r2core.optimal import best_subset

    spans, m = np.ptp(front, axis=0), front.shape[1]
    points = (front - front.min(axis=0)) / np.where(spans > 0, spans, 1)
    r2 = R2(uniform_weights(500 if m == 2 else 120, m), np.zeros(m))
    return best_subset(points, min(mu, len(front)), r2).indices


def best_by_preferences(points: Floats, mu: int, weights: Floats | None) -> Indices:
    """Return the rows for a result, of points whose ideal point is moved to 0."""
    from r2core.optimal import best_subset

    m = points.shape[1]
    r2: R2 | ExactR2
    if weights is None and m == 2:
        r2 = ExactR2((0, 0))
    else:
        r2 = R2(sobol_weights(2048, m) if weights is None else weights, np.zeros(m))
    return best_subset(points, min(mu, len(points)), r2).indices
