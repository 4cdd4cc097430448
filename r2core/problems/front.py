"""Pareto fronts of two minimised objectives, given as a decreasing function on intervals."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Floats, Indices, as_count, as_floats, as_rows, as_vector, frozen
from r2core.problems.curve import Curve
from r2core.weights import as_weights


class Front:
    """The curve f2 = `function`(f1) over one or more closed `intervals` of f1.

    The function may take a number or an array. It must decrease, within and across the intervals.
    That is checked on 16,385 points per interval, and on all that a certificate uses.

    Attributes
    ----------
    segments
        The intervals in order, of shape (k, 2).
    connected
        Whether there is only one.

    Examples
    --------
    >>> front = Front(lambda f1: 1 - f1, [(0, 0.25), (0.5, 1)])
    >>> front.points([0.25, 0.5]).tolist()
    [[0.25, 0.75], [0.5, 0.5]]
    """

    def __init__(self, function: Callable[[Any], Any], intervals: ArrayLike) -> None:
        segments = as_rows(intervals, "intervals", 2)
        segments = segments[segments[:, 0].argsort()]
        if (segments[:, 0] > segments[:, 1]).any() or (segments[1:, 0] < segments[:-1, 1]).any():
            raise ValueError(f"intervals must be (low, high) and not overlap: {segments.tolist()}")
        self._widths = segments[:, 1] - segments[:, 0]
        if not self._widths.any():
            raise ValueError("the intervals are single points; use select_subset for a finite set")
        self.segments = frozen(segments)
        self.connected = len(segments) == 1
        self.function = function
        self.curve = Curve(function, self.segments)

    def __repr__(self) -> str:
        return f"Front(segments={self.segments.tolist()})"

    def points(self, f1: ArrayLike) -> Floats:
        """Return the point at each `f1`, along a new last axis.

        A position in a gap or outside the front gives the nearest end of a segment.
        """
        positions = as_floats(f1, "f1")
        low, high = self.segments.T[:, self.segment_of(positions)]
        return self.curve.at(np.clip(positions, low, high))

    def segment_of(self, f1: ArrayLike) -> Indices:
        """Return the index of the segment nearest to each `f1`."""
        middles = (self.segments[:-1, 1] + self.segments[1:, 0]) / 2
        return np.searchsorted(middles, as_floats(f1, "f1"))

    def sample(self, n: int = 500) -> list[Floats]:
        """Return about `n` points spread along the front, one array per segment, ends included."""
        return [self.curve.at(f1) for f1 in self.curve.spread(as_count(n, "n"))]

    def from_unit(self, t: ArrayLike) -> Floats:
        """Map [0, 1] onto the f1 of the segments, joined in proportion to their widths."""
        ends = np.cumsum(self._widths)
        along = as_floats(t, "t") * ends[-1]
        segment = np.searchsorted(ends[:-1], along)
        low, high = self.segments.T[:, segment]
        return np.clip(high - (ends[segment] - along), low, high)

    def to_unit(self, f1: ArrayLike) -> Floats:
        """Invert `from_unit`."""
        covered = as_floats(f1, "f1")[..., None] - self.segments[:, 0]
        return np.clip(covered, 0, self._widths).sum(axis=-1) / self._widths.sum()

    def ray_intersections(self, weights: ArrayLike, ideal: ArrayLike) -> Floats:
        """Return, for each weight, where its ray from `ideal` meets the front.

        A ray that passes through a gap or beside the front gives the end with the best
        Tchebycheff value.
        """
        rows, origin = as_weights(weights), as_vector(ideal, "ideal", 2)
        if rows.shape[1] != 2:
            raise ValueError(f"a front has 2 objectives, but the weights have {rows.shape[1]}")
        before, after = (self.curve.at(f1) for f1 in self.curve.ray_brackets(rows, origin))
        values = [(rows * (side - origin)).max(axis=1) for side in (before, after)]
        return np.where((values[0] <= values[1])[:, None], before, after)

    def arc_length(self, f1: ArrayLike) -> Floats:
        """Return the length of the front from its left end to each `f1`, not counting gaps."""
        positions = as_floats(f1, "f1")
        lengths = np.zeros(positions.shape)
        for grid, before in zip(self._grid, self._lengths, strict=True):
            ends = np.clip(positions, grid[0], grid[-1])
            cell = np.searchsorted(grid, ends, side="right") - 1
            lengths += before[cell] + self._arcs(grid[cell], ends)
        return lengths

    @property
    def length(self) -> float:
        """The whole front's length, not counting gaps."""
        return float(self.arc_length(self.segments[-1, 1]))

    @property
    def _grid(self) -> list[Floats]:
        return [outline[:, 0] for outline in self.curve.outline]

    @functools.cached_property
    def _lengths(self) -> list[Floats]:
        return [np.append(0, self._arcs(grid[:-1], grid[1:]).cumsum()) for grid in self._grid]

    def _arcs(self, low: Floats, high: Floats) -> Floats:
        # Extrapolating from one chord and two needs no derivative, which is infinite at some ends.
        a, b, c = (self.curve.at(f1) for f1 in (low, (low + high) / 2, high))
        one, first, second = (np.linalg.norm(d, axis=-1) for d in (c - a, b - a, c - b))
        return (4 * (first + second) - one) / 3
