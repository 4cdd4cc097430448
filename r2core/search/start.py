"""What a search starts from: designs that were given, some with their values, and random ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Floats, Indices, RowError, as_count, as_floats
from r2core.labels import labels_of, rows_by_labels, warn_of_row_order
from r2core.problems import Evaluator, Problem

MAX_EVALUATIONS = 10**15


@dataclass(frozen=True)
class Start:
    """The given designs `X`; `known` has the objectives and violation of all of them, or none."""

    X: Floats
    known: Floats

    @classmethod
    def of(
        cls,
        problem: Problem,
        initial: Any = None,
        F: ArrayLike | None = None,
        violation: ArrayLike | None = None,
        skip_failures: bool = False,
    ) -> "Start":
        if not isinstance(problem, Problem):
            raise ValueError(
                f"expected a Problem, not {problem!r}; see get_problem and Problem.from_pymoo"
            )
        if (initial is None and F is not None) or (F is None and violation is not None):
            raise ValueError("initial_F needs initial, and initial_violation needs initial_F")
        X = np.empty((0, problem.n_variables))
        if initial is not None:
            X = problem.space.encode(initial, "initial")
            problem.space.check_bounds(X, "initial")
        if F is None:
            return cls(X, np.empty((0, problem.n_objectives + 1)))
        warn_of_row_order(initial=initial, initial_F=F, initial_violation=violation)
        return cls(X, _known(problem, X, F, violation, skip_failures))

    def budget(self, evaluations: Any, mu: int) -> int:
        """Check that the budget pays for what the first population lacks."""
        least = max(mu - len(self.known), 0)
        return as_count(
            evaluations, f"evaluations (for a population of {mu})", least, MAX_EVALUATIONS
        )

    def population(self, problem: Problem, mu: int, random: np.random.Generator) -> "Start":
        """Fill up to μ designs uniformly at random; or put the best μ known ones first."""
        X = problem.space.from_unit(random.random((mu, problem.n_variables)))
        if len(self.known) > mu:
            order = _best_first(self.known * np.append(1 - 2.0 * problem.maximise, 1), mu)
            order = np.append(order, order[:mu])  # Once more, for MOEA/D to give each its weight.
            return Start(self.X[order], self.known[order])
        return Start(np.vstack([self.X, X[len(self.X) :]]), self.known)


def _known(
    problem: Problem, X: Floats, F: Any, violation: ArrayLike | None, skip_failures: bool
) -> Floats:
    # In a result's table, an objective that is called like a variable has an underscore.
    columns, variables = labels_of(F), problem.space.variables
    twins = [name for name in problem.objectives if name in variables and f"{name}_" in columns]
    F = rows_by_labels(F, [n + "_" * (n in twins) for n in problem.objectives], "initial_F")
    F, shape = np.atleast_2d(as_floats(F, "initial_F")), (len(X), problem.n_objectives)
    if F.shape != shape:
        raise ValueError(f"initial_F must have shape {shape}, a row for each design, not {F.shape}")
    has_failed = ~np.isfinite(F).all(axis=1)
    amounts = np.zeros(len(X))
    if violation is not None:
        amounts = np.atleast_1d(as_floats(violation, "initial_violation"))
        if amounts.shape != (len(X),):
            raise ValueError(f"initial_violation must have one number for each of {len(X)} designs")
        if (is_wrong := ~(amounts >= 0) & ~has_failed).any():
            raise RowError(int(is_wrong.argmax()), "of initial_violation is not 0 or more")
    elif problem.constraints is not None or problem.equalities is not None:
        amounts[~has_failed] = Evaluator(problem).violations(X[~has_failed], skip_failures)
    has_failed |= amounts == np.inf
    F[has_failed], amounts[has_failed] = np.nan, np.inf
    return np.column_stack([F, amounts])


def _best_first(values: Floats, mu: int) -> Indices:
    """Order by violation and rank, with a well-spread subset of the first front at the top."""
    import moocore

    from r2core.indicators import R2
    from r2core.optimal import best_subset
    from r2core.weights import uniform_weights

    F, violation = values[:, :-1], values[:, -1]
    ranks, feasible = np.zeros(len(F)), np.flatnonzero(violation == 0)
    if len(feasible):
        ranks[feasible] = moocore.pareto_rank(F[feasible])
        front = feasible[ranks[feasible] == ranks[feasible].min()]
        spans, m = np.ptp(F[front], axis=0), F.shape[1]
        points = (F[front] - F[front].min(axis=0)) / np.where(spans > 0, spans, 1)
        r2 = R2(uniform_weights(500 if m == 2 else 120, m), np.zeros(m))
        best = best_subset(points, min(mu, len(front)), r2).indices
        ranks[front[best]] = -1
    return np.lexsort((ranks, violation))
