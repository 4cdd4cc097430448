"""The finished evaluations as arrays."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from r2core.algorithms import Evaluation
from r2core.bayesian.scale import is_penalty
from r2core.checks import Floats
from r2core.problems import Space

# Differences of such values cannot overflow.
_LARGEST = 1e300


class Observations:
    """Each attribute has a row for each evaluation.

    Attributes
    ----------
    U, F
        The designs in the unit cube, and their objectives, all minimised.
    has_values
        False for a design that lacks its objectives, or whose objectives hold a penalty.
    is_eligible
        Whether it has values, is feasible, and lies within the bounds.
    """

    def __init__(self, rows: Sequence[Evaluation], space: Space) -> None:
        self.rows = rows
        with np.errstate(divide="ignore", invalid="ignore"):  # Outside its bounds, a log may fail.
            U = space.to_unit(np.array([row.x for row in rows]))
        self.U: Floats = np.nan_to_num(U, nan=-np.inf).clip(-10, 10)
        self.F = bounded([row.f for row in rows])
        self.violation = np.array([row.violation for row in rows])
        self.has_values = ~np.isnan(self.F[:, 0])
        self.has_values[self.has_values] = ~is_penalty(self.F[self.has_values])
        is_inside = np.array([row.is_inside for row in rows])
        self.is_eligible = self.has_values & (self.violation == 0) & is_inside

    def outputs(self, kind: str) -> list[tuple[Floats, Floats]]:
        """For each of the "constraints" or "equalities": where it is known, and its values."""
        lists = [getattr(row, kind) for row in self.rows]
        known = [
            np.flatnonzero([len(each) > j for each in lists]) for j in range(max(map(len, lists)))
        ]
        return [
            (self.U[rows], bounded([lists[i][j] for i in rows])) for j, rows in enumerate(known)
        ]

    @property
    def has_guidance(self) -> bool:
        """Whether there is enough to model: two designs with values, or two violations."""
        is_violated = (self.violation > 0) & np.isfinite(self.violation)
        return bool(max(self.has_values.sum(), is_violated.sum()) > 1)

    @property
    def is_unusable(self) -> np.ndarray:
        """Whether a design is of no use, for a cause that no constraint's own values show."""
        is_explained = np.array(
            [len(row.constraints) + len(row.equalities) > 0 for row in self.rows]
        )
        is_penalised = ~self.has_values & ~np.isnan(self.F[:, 0])
        return is_penalised | ((self.violation > 0) & ~is_explained)


def bounded(values: ArrayLike) -> Floats:
    return np.array(values, float).clip(-_LARGEST, _LARGEST)
