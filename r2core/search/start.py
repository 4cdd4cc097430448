"""What a search starts from: designs that were given, with or without their values."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Floats, RowError, as_floats
from r2core.labels import labels_of, rows_by_labels, warn_of_row_order
from r2core.problems import Outcome, Problem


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
            X = problem.space.encode(initial, "initial", are_results=F is not None).copy()
        if F is None:
            problem.rules.check(X, "initial")
            return cls(X, np.empty((0, problem.n_objectives + 1)))
        warn_of_row_order(initial=initial, initial_F=F, initial_violation=violation)
        return cls(X, _known(problem, X, F, violation, skip_failures))

    def results(self) -> Iterator[tuple[Floats, Outcome]]:
        for x, (*objectives, violation) in zip(self.X, self.known.tolist(), strict=False):
            error = "it was given as failed" if violation == np.inf else ""
            yield x, Outcome(objectives, violation, error=error)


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
    has_failed = lacks_values = ~np.isfinite(F).all(axis=1)
    amounts = np.zeros(len(X))
    if violation is not None:
        amounts = np.atleast_1d(as_floats(violation, "initial_violation"))
        if amounts.shape != (len(X),):
            raise ValueError(f"initial_violation must have one number for each of {len(X)} designs")
        if (is_wrong := ~(amounts >= 0) & ~has_failed).any():
            raise RowError(int(is_wrong.argmax()), "of initial_violation is not 0 or more")
        has_failed = lacks_values & ~(amounts > 0)
    elif problem.constraints is not None or problem.equalities is not None:
        is_due = ~has_failed & np.array([problem.space.contains(x) for x in X], bool)
        amounts[is_due] = problem.evaluator().violations(X[is_due], skip_failures)
    has_failed = has_failed | (amounts == np.inf)
    F[has_failed | lacks_values], amounts[has_failed] = np.nan, np.inf
    return np.column_stack([F, amounts])
