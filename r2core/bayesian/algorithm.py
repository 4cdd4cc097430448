"""BayesianR2 as a search sees it: the first designs, the handover, and the result."""

import contextlib
import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import qmc
from threadpoolctl import ThreadpoolController

from r2core.algorithms import (
    AdaptiveR2,
    Algorithm,
    Evaluation,
    Standing,
    best_by_preferences,
    best_first,
    far_parts,
)
from r2core.bayesian.estimates import Estimates
from r2core.bayesian.observations import Observations, bounded
from r2core.bayesian.proposals import Proposer
from r2core.bayesian.scale import Scale, given_ideal, is_penalty
from r2core.checks import Floats, Indices, as_count, frozen
from r2core.indicators import on_front
from r2core.weights import as_weights

# With so many results within the bounds, AdaptiveR2 takes over.
HANDOVER = 500
# On a noisy problem it does so only if so much of the budget is left, to confirm its result.
_LEAST_LEFT = 200
# The first designs are the centre and two Sobol points for each variable, but at most so many.
_MOST_SOBOL = 12
_libraries = functools.cache(ThreadpoolController)


def one_thread() -> contextlib.AbstractContextManager[object]:
    """Matrices this small are slower on several threads, and would round by their number."""
    return _libraries().limit(limits=1, user_api="blas")


class BayesianR2(Algorithm):
    """The algorithm for expensive evaluations, of which you can afford a few hundred at most.

    It models each objective and constraint by a Gaussian process, and proposes the design with the
    largest expected improvement of R2. Its result is the best μ of all evaluations by R2. After 500
    results it hands over to `AdaptiveR2`, so its time and memory stay bounded. On a noisy
    problem, the result has the models' estimates.

    Parameters
    ----------
    mu
        How many designs to return; at most 500.
    weights
        Your preferences: a large weight on an objective asks for good values of it. By default all
        weights count alike.
    normalise
        If False, the weights apply to the objectives as they are, not to parts of their ranges.
    offspring
        How many designs are evaluated as one batch.

    References
    ----------
    Deutz, Emmerich and Yang (2019), The expected R2-indicator improvement for multi-objective
    Bayesian optimization, EMO 2019. Emmerich, arXiv:2605.28746. Astudillo and Frazier (2020),
    Multi-attribute Bayesian optimization with interactive preference learning, AISTATS.

    Examples
    --------
    >>> from r2core import Problem, minimize
    >>> problem = Problem(lambda x: (x @ x, 1e6 * (x - 2) @ (x - 2)), lower=[-5] * 3, upper=4)
    >>> run = minimize(problem, BayesianR2(mu=5), evaluations=50, seed=1)
    >>> bool(np.ptp(run.X, axis=1).max() < 0.3)  # on the line from (0, 0, 0) to (2, 2, 2)
    True
    """

    keeps_archive = _takes_noise = True
    _rows_needed = AdaptiveR2._rows_needed
    _successor: Algorithm | None = None

    def __init__(
        self,
        mu: int = 20,
        weights: ArrayLike | None = None,
        *,
        normalise: bool = True,
        offspring: int = 1,
    ) -> None:
        super().__init__(as_count(mu, "mu", most=HANDOVER), offspring=offspring)
        self.weights = None if weights is None else frozen(as_weights(weights))
        self.normalise = bool(normalise)

    def setup(self) -> None:
        problem = self.problem
        self._check_objectives(None if self.weights is None else self.weights.shape[1], problem)
        self._proposer = Proposer(problem, self.weights, self.normalise, self.random)
        sobol = qmc.Sobol(problem.n_variables, rng=self.random).random(512)
        self._first = np.vstack([np.full(problem.n_variables, 0.5), sobol])
        self._inside: list[Evaluation] = []
        self._outside: list[Evaluation] = []

    def ask(self) -> Floats:
        if self._successor:
            return self._successor.ask()
        table, space, n = self.evaluations, self.problem.space, self.problem.n_variables
        seen = Observations(rows, space) if (rows := self._modelled()) else None
        U = space.to_unit(np.reshape([row.x for row in table.pending.values()], (-1, n)))
        size = min(1 if table.is_asynchronous else self.offspring, table.room)
        with one_thread():
            for number in range(table.asked + 1, table.asked + size + 1):
                U = np.vstack([U, self._next(seen, U, number)])
        return space.from_unit(U[len(table.pending) :])

    def tell(self, evaluations: list[Evaluation]) -> None:
        if self._successor:
            self._successor.tell(evaluations)
            return
        for row in evaluations:
            self._proposer.tell(row)
            (self._inside if row.is_inside else self._outside).append(row)
        is_soon_over = self.problem.noisy and self.evaluations.room < _LEAST_LEFT
        if len(self._inside) >= HANDOVER + _LEAST_LEFT * is_soon_over:
            self._hand_over()

    def _modelled(self) -> list[Evaluation]:
        """The latest results from outside the bounds get what room the models have left."""
        return [*self._inside, *self._outside[min(len(self._inside) - HANDOVER, -1) :]]

    def _estimates(self, untold: Sequence[Evaluation] = ()) -> Estimates:
        """Without noise, each result is its own estimate."""
        rows = [row for row in (*self._inside, *untold) if row.is_inside]
        if not (self.problem.noisy and rows):
            return Estimates(rows, None, None)
        with one_thread():
            return Estimates.of([*self._modelled(), *untold], self.problem, self._proposer.fitted)

    def _next(self, seen: Observations | None, pending: Floats, number: int) -> Floats:
        n, count = self.problem.n_variables, len(self._inside) + len(pending)
        # The upper limit bounds the models' size in a huge batch.
        is_due = min(2 * n, _MOST_SOBOL) < count < 2 * HANDOVER
        if seen and is_due and seen.has_guidance:
            return self._proposer.propose(seen, pending, number)
        return self._first[count] if count < len(self._first) else self.random.random(n)

    def _hand_over(self) -> None:
        successor = AdaptiveR2(
            self.mu, self.weights, normalise=self.normalise, offspring=self.offspring
        )._for(self.problem)
        successor._attach(self.problem, self.evaluations, self.random)
        successor._begin(np.empty((0, self.problem.n_variables)), self._estimates().rows)
        self._successor = successor
        del self._proposer, self._inside, self._outside

    def _propose(self) -> Floats:
        return self.ask()

    def _change_stream(self) -> None:
        super()._change_stream()
        if self._successor:
            self._successor._change_stream()

    @property
    def _ideal_moved(self) -> bool:
        return bool(self._successor and self._successor._ideal_moved)

    def _members(self, untold: Sequence[Evaluation] = ()) -> tuple[Floats, Floats]:
        if self._successor:
            return self._successor._members(untold)
        rows = self._estimates(untold).rows
        return self.evaluations.arrays(rows[place] for place in self._best(rows))

    def _standing(self, front: tuple[Floats, Floats] | None, stop_reason: str | None) -> Standing:
        if self._successor:
            return self._successor._standing(front, stop_reason)
        table = self.evaluations
        rows, errors, counts = self._estimates(table.untold)
        best = self._best(rows)
        X, values = table.arrays(rows[place] for place in best)
        ideal, warnings = None, []
        if len(F := bounded([row.f for row in rows if row.violation == 0])):
            scale = self._scale(F)
            ideal = 0.0 + scale.ideal * table.signs
            if stop_reason and self.normalise:
                returned = bounded(values[values[:, -1] == 0, :-1] * table.signs)
                parts = far_parts(
                    F[on_front(F)], returned, scale.ranges, np.full(len(ideal), -np.inf)
                )
                names = self.problem.objectives
                warnings = [each.described(names, table.signs, True) for each in parts]
        if errors is None or counts is None:
            return Standing(X, values, ideal, warnings)
        return Standing(X, values, ideal, warnings, errors[best], counts[best])

    def _best(self, rows: list[Evaluation]) -> Indices:
        values = self.evaluations.arrays(rows)[1] * np.append(self.evaluations.signs, 1)
        return best_first(values, self.mu, self._choose)[: self.mu]

    def _choose(self, F: Floats, mu: int) -> Indices:
        """Return the best rows of these feasible objectives."""
        F = bounded(F)
        rows = np.flatnonzero(~is_penalty(F))
        rows = rows[on_front(F[rows])]
        return rows[best_by_preferences(self._scale(F)(F[rows]), mu, self.weights)]

    def _scale(self, F: Floats) -> Scale:
        ideal, ranges = Scale.of(F[~is_penalty(F)])
        ideal = np.minimum(ideal, given_ideal(self.problem))
        return Scale(ideal, ranges if self.normalise else np.ones_like(ranges))
