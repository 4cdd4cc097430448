"""The front of several sets together, and the scale that it gives them.

A *stray* is one of a few points that lie far outside all the others in some objective, such as a
failed simulation's placeholder or a dominance-resistant point. A single one could stretch a range
until R2 ignores that objective, so the scale is taken without them.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Floats, Indices
from r2core.indicators.measure import on_front
from r2core.indicators.ranges import has_range, is_above_rounding

# Strays are beyond a gap that is this many times the range of the points before it.
_GAP = 2
_MOST_STRAYS = 20
# Fewer points than this are too few to tell what is usual, as is a smaller front.
_LEAST_POINTS, _LEAST_ON_FRONT = 20, 4


class Scale(NamedTuple):
    """The point that R2 measures from, and what each objective is divided by."""

    ideal: Floats
    ranges: Floats


class PooledFront:
    """The non-dominated points of all `sets`. Rows count through the sets, end to end.

    Attributes
    ----------
    points
        All the sets' points.
    strays
        The rows that the scale leaves out.
    rows
        The rows of the front without them.

    Examples
    --------
    >>> line = np.linspace([0, 1], [1, 0], 30)
    >>> pooled = PooledFront([line, np.array([[0.5, 0.6], [-1e-6, 1000]])], [False, False])
    >>> pooled.strays.tolist(), pooled.scale.ranges.tolist()
    ([31], [1.0, 1.0])
    """

    def __init__(self, sets: Sequence[Floats], maximise: ArrayLike) -> None:
        self.points, self.maximise = np.vstack(sets), np.asarray(maximise, bool)
        self._minimised = np.where(self.maximise, -self.points, self.points)
        self._owners = np.repeat(np.arange(len(sets)), [len(points) for points in sets])
        self._own_rows = np.split(np.arange(len(self.points)), np.cumsum([*map(len, sets)])[:-1])
        # What a set's own points dominate, such as the start of a log, has no say.
        self._own_fronts = [self._front(rows) for rows in self._own_rows]

        better = np.empty(0, int)
        # One such point can hide another that it dominates.
        while len(better) < _MOST_STRAYS and len(more := self._far_better(self._without(better))):
            better = np.union1d(better, more)
        front = self._front(self._without(better))
        worse = self._far_worse(front)
        self.strays: Indices = np.union1d(better, worse)
        self.rows: Indices = front[~np.isin(front, worse)]

    @property
    def front(self) -> Floats:
        """The front without the strays."""
        return self.points[self.rows]

    @cached_property
    def rows_with_strays(self) -> Indices:
        """The rows that no point at all dominates."""
        return self._front(np.union1d(self.rows, self.strays)) if len(self.strays) else self.rows

    @cached_property
    def scale(self) -> Scale:
        """The front's best values and its ranges: 1 where its points agree, NaN without any."""
        return self._scale(self.rows)

    @property
    def scale_with_strays(self) -> Scale:
        """The scale as it would be if no point were left out."""
        return self._scale(self.rows_with_strays)

    @property
    def scale_without_extremes(self) -> Scale:
        """The scale as it would be without the front's best and worst point in each objective."""
        front = self._minimised[self.rows]
        extremes = self.rows[[*front.argmin(axis=0), *front.argmax(axis=0)]]
        rest = self._front(self._without(np.union1d(self.strays, extremes)))
        rest = np.setdiff1d(rest, self._far_worse(rest))
        return self._scale(rest) if len(rest) >= _LEAST_ON_FRONT else self.scale

    def _scale(self, rows: Indices) -> Scale:
        if not len(front := self.points[rows]):
            return Scale(*np.full((2, len(self.maximise)), np.nan))
        low, high = front.min(axis=0), front.max(axis=0)
        return Scale(np.where(self.maximise, high, low), np.where(has_range(front), high - low, 1))

    def _front(self, rows: Indices) -> Indices:
        """The non-dominated ones of these rows, by rising f1."""
        rows = rows[np.argsort(self.points[rows, 0], kind="stable")]
        return rows[on_front(self._minimised[rows])] if len(rows) else rows

    def _without(self, rows: Indices) -> Indices:
        """The sets' own fronts, as they would be without these rows."""
        fronts = list(self._own_fronts)
        for owner in np.unique(self._owners[rows]):
            fronts[owner] = self._front(np.setdiff1d(self._own_rows[owner], rows))
        return np.concatenate(fronts)

    def _are_enough(self, rows: Indices) -> bool:
        return len(self.points) >= _LEAST_POINTS and len(rows) >= _LEAST_ON_FRONT

    def _far_worse(self, front: Indices) -> Indices:
        """The points of the front that are far worse than the rest of it in some objective."""
        if not self._are_enough(front):
            return front[:0]
        far = [_beyond_gap(values, values.min()) for values in self._minimised[front].T]
        return front[np.any(far, axis=0)]

    def _far_better(self, rows: Indices) -> Indices:
        """The points that are far better than all others. They may dominate the whole front."""
        if not self._are_enough(rows):
            return rows[:0]
        found = []
        for values in -self._minimised[rows].T:
            far = rows[_beyond_gap(values, np.quantile(values, 0.1))]
            # A set that is far ahead as a whole is a good run.
            owners, counts = np.unique(self._owners[far], return_counts=True)
            if (2 * counts < np.array([len(self._own_rows[each]) for each in owners])).all():
                found += far.tolist()
        return np.unique(np.array(found, int))


def _beyond_gap(values: Floats, start: float) -> np.ndarray:
    """Flag the few largest values, if a wide gap parts them from those above `start`."""
    most = min(max(len(values) // 10, 1), _MOST_STRAYS)
    top = np.sort(values)[-most - 1 :]
    below = top[:-1] - start
    with np.errstate(over="ignore"):  # A penalty may be the largest float.
        is_wide = (np.diff(top) > _GAP * below) & is_above_rounding(below, top[:-1])
    return values > top[:-1][is_wide].min(initial=np.inf)
