"""The values that a user passes to `Search.tell` or `Search.add`, checked and made outcomes."""

from typing import Any

import numpy as np

from r2core.checks import Floats, RowError, as_floats
from r2core.labels import rows_by_labels
from r2core.problems import Evaluator, Outcome, Problem, limits
from r2core.search.failures import ADVICE
from r2core.text import listed

TOLD_FAILURE = "no finite value was told"


class ToldValues:
    """Remembers whether constraints are due: once told, they must be told every time."""

    def __init__(self, problem: Problem, skips_failures: bool) -> None:
        self._names, self._skips = problem.objectives, skips_failures
        self._limits = problem.limits
        self.due = {
            "constraints": problem.constraints is not None,
            "equalities": problem.equalities is not None,
        }

    def outcomes(
        self, evaluator: Evaluator, X: Floats, F: Any, constraints: Any, equalities: Any
    ) -> list[Outcome]:
        """Return an outcome for each of the designs `X`."""
        objectives = self._objectives(F, len(X))
        has_failed = _lacks_values(objectives, "F", len(X))
        if self._limits:
            constraints, equalities = self._excesses(constraints, equalities, len(X))
        if evaluator.constraint_names:
            constraints = rows_by_labels(constraints, evaluator.constraint_names, "constraints")
        if evaluator.equality_names:
            equalities = rows_by_labels(equalities, evaluator.equality_names, "equalities")
        tables, due = {"F": objectives}, {}
        for name, given in (("constraints", constraints), ("equalities", equalities)):
            due[name] = self.due[name] or given is not None
            if given is None and due[name] and not has_failed.all():
                raise ValueError(f"this problem has {name}: tell their values too")
            values = np.empty((len(X), 0)) if given is None else as_floats(given, name)
            if values.ndim < 2:  # one design's constraints, or one constraint of each design
                values = values.reshape((1, -1) if len(X) == 1 else (-1, 1))
            has_failed |= _lacks_values(values, name, len(X))
            tables[name] = values
        outcomes = []
        for row, x in enumerate(X):
            own = {name: table[row].tolist() for name, table in tables.items()}
            f, *sides = own.values()
            if not has_failed[row]:
                outcomes.append(evaluator.judge(f, *sides))
            elif infeasible := evaluator.without_objectives(*sides):
                outcomes.append(infeasible)
            elif self._skips:
                outcomes.append(evaluator.failure(f"{TOLD_FAILURE} {evaluator.place(x)}"))
            else:
                name = next(name for name in own if not np.isfinite(own[name]).all())
                raise RowError(row, f"of {name} is not finite: {own[name]}; {ADVICE}")
        evaluator.warn_of_conditions(constraints)
        self.due = due
        return outcomes

    def _excesses(self, outputs: Any, equalities: Any, count: int) -> list[Floats | None]:
        """A problem file's constraints are told as the outputs that it limits."""
        names = limits.limited_outputs(self._limits)
        if equalities is not None:
            raise ValueError(f"tell {listed(names)} as `constraints`, as in the problem file")
        if outputs is None:
            return [None, None]
        values = as_floats(rows_by_labels(outputs, names, "constraints"), "constraints")
        if values.ndim < 2:
            values = values.reshape((1, -1) if count == 1 else (-1, 1))
        if values.shape[1:] != (len(names),):
            raise ValueError(f"constraints must have a value for each of {listed(names)}")
        return [each if each.shape[1] else None for each in limits.excesses(self._limits, values)]

    def _objectives(self, F: Any, count: int) -> Floats:
        m, rows = len(self._names), rows_by_labels([F] if F is None else F, self._names, "F")
        if isinstance(rows, list) and len(rows) == count:  # None says that a design has failed.
            rows = [[np.nan] * m if row is None else row for row in rows]
        values = np.atleast_2d(as_floats(rows, "F"))
        if not values.size:
            return np.empty((0, m))
        if values.ndim != 2 or values.shape[1] != m:
            raise ValueError(f"F must have shape (n, {m}), not {np.shape(F)}")
        return values


def _lacks_values(values: Floats, name: str, count: int) -> np.ndarray:
    if values.ndim != 2 or len(values) != count:
        raise ValueError(f"{name} has {len(values)} rows, but {count} are due")
    return np.asarray(~np.isfinite(values).all(axis=1))
