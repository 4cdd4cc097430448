"""What a user passes to `Search.tell`, checked and turned into outcomes."""

from typing import Any

import numpy as np

from r2core.checks import Floats, RowError, as_floats
from r2core.labels import rows_by_labels
from r2core.problems import Evaluator, Outcome, Problem
from r2core.search.failures import ADVICE
from r2core.search.ledger import Designs
from r2core.search.steering import design_key


class Teller:
    """Remembers whether constraints are due: once told, they must be told every time."""

    def __init__(self, problem: Problem, skips_failures: bool) -> None:
        self._space, self._names, self._skips = problem.space, problem.objectives, skips_failures
        self._due = {
            "constraints": problem.constraints is not None,
            "equalities": problem.equalities is not None,
        }

    def find(self, X: Any, out: Designs) -> Designs:
        """Return the designs that the rows of `X` are, in their order."""
        numbers: dict[bytes, list[int]] = {}
        for number, x in out.items():
            numbers.setdefault(design_key(x), []).append(number)
        found = []
        for row, x in enumerate(self._space.encode(X, "X")):
            if not (twins := numbers.get(design_key(x))):
                raise RowError(row, "of X was not asked for, or is told already; keep every digit")
            found.append(twins.pop(0))
        return {number: out[number] for number in found}

    def outcomes(
        self, evaluator: Evaluator, designs: Designs, F: Any, constraints: Any, equalities: Any
    ) -> dict[int, Outcome]:
        objectives = self._objectives(F, len(designs))
        has_failed = self._failed(objectives, "F", len(designs))
        if evaluator.constraint_names:
            constraints = rows_by_labels(constraints, evaluator.constraint_names, "constraints")
        if evaluator.equality_names:
            equalities = rows_by_labels(equalities, evaluator.equality_names, "equalities")
        tables, due = [objectives], {}
        for name, given in (("constraints", constraints), ("equalities", equalities)):
            due[name] = self._due[name] or given is not None
            if given is None and due[name] and not has_failed.all():
                raise ValueError(f"this problem has {name}: tell their values too")
            values = np.empty((len(designs), 0)) if given is None else as_floats(given, name)
            if values.ndim < 2:  # one child's constraints, or one constraint of each child
                values = values.reshape((1, -1) if len(designs) == 1 else (-1, 1))
            has_failed |= self._failed(values, name, len(designs))
            tables.append(values)
        evaluator.warn_of_conditions(constraints)
        self._due = due
        rows = zip(designs.items(), has_failed, *(table.tolist() for table in tables), strict=True)
        return {
            number: evaluator.failure(f"no finite value was told {evaluator.place(x)}")
            if failed
            else evaluator.judge(*values)
            for (number, x), failed, *values in rows
        }

    def _objectives(self, F: Any, count: int) -> Floats:
        m, rows = len(self._names), rows_by_labels([F] if F is None else F, self._names, "F")
        if isinstance(rows, list) and len(rows) == count:  # None says that a design has failed.
            rows = [[np.nan] * m if row is None else row for row in rows]
        values = np.atleast_2d(as_floats(rows, "F"))
        if values.ndim != 2 or values.shape[1] != m:
            raise ValueError(f"F must have shape (n, {m}), not {np.shape(F)}")
        return values

    def _failed(self, values: Floats, name: str, count: int) -> np.ndarray:
        if values.ndim != 2 or len(values) != count:
            raise ValueError(f"{name} has {len(values)} rows, but {count} were asked for")
        has_failed = np.asarray(~np.isfinite(values).all(axis=1))
        if has_failed.any() and not self._skips:
            row = int(has_failed.argmax())
            raise RowError(row, f"of {name} is not finite: {values[row].tolist()}; {ADVICE}")
        return has_failed
