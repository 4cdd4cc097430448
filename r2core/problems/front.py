"""Pareto fronts of two minimised objectives, given as a decreasing function on intervals."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Floats, Indices, as_count, as_floats, as_rows, as_vector, frozen
from r2core.weights import as_weights

_SAMPLES = 2**14
# Interval ends that were typed in or found by root finding may overlap in f2 by this much.
_END_SLACK = 1e-9
_ROUNDING = 8 * np.finfo(float).eps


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
        # Crowded towards the ends, where fronts tend to be vertical or flat.
        steps = np.arange(_SAMPLES + 1) / _SAMPLES
        self._grid = [self._within(s, steps * steps * (3 - 2 * steps)) for s in segments]
        self._outline = [self._on_curve(f1) for f1 in self._grid]
        self._extent = np.ptp(np.vstack(self._outline), axis=0)
        self._check_decreasing(np.vstack(self._outline))
        if self._extent[1] == 0:
            raise ValueError("the front's function is constant, not decreasing")

    def __repr__(self) -> str:
        return f"Front(segments={self.segments.tolist()})"

    def points(self, f1: ArrayLike) -> Floats:
        """Return the point at each `f1`, along a new last axis.

        A position in a gap or outside the front gives the nearest end of a segment.
        """
        positions = as_floats(f1, "f1")
        low, high = self.segments.T[:, self.segment_of(positions)]
        return self._on_curve(np.clip(positions, low, high))

    def segment_of(self, f1: ArrayLike) -> Indices:
        """Return the index of the segment nearest to each `f1`."""
        middles = (self.segments[:-1, 1] + self.segments[1:, 0]) / 2
        return np.searchsorted(middles, as_floats(f1, "f1"))

    def sample(self, n: int = 500) -> list[Floats]:
        """Return about `n` points spread along the front, one array per segment, ends included."""
        return [self._on_curve(f1) for f1 in self._spread(as_count(n, "n"))]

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
        before, after = (self._on_curve(f1) for f1 in self._ray_brackets(rows, origin))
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

    @functools.cached_property
    def _lengths(self) -> list[Floats]:
        return [np.append(0, self._arcs(grid[:-1], grid[1:]).cumsum()) for grid in self._grid]

    def _arcs(self, low: Floats, high: Floats) -> Floats:
        # Extrapolating from one chord and two needs no derivative, which is infinite at some ends.
        a, b, c = (self._on_curve(f1) for f1 in (low, (low + high) / 2, high))
        one, first, second = (np.linalg.norm(d, axis=-1) for d in (c - a, b - a, c - b))
        return (4 * (first + second) - one) / 3

    @functools.cached_property
    def _is_concave(self) -> bool:
        """Whether no segment sags below a chord of its samples, short or long."""
        for outline in self._outline:
            noise = _ROUNDING * np.abs(outline[:, 1]).max()
            for stride in 2 ** np.arange(14):
                x, y = outline[::stride].T
                span = x[2:] - x[:-2]
                chord = (y[2:] - y[:-2]) * (x[1:-1] - x[:-2])
                if ((y[1:-1] - y[:-2]) * span < chord - noise * span).any():
                    return False
        return True

    def _spread(self, n: int) -> list[Floats]:
        """Cut the segments into about n cells that span equal shares of the two objectives."""
        walks = [
            np.append(0, (np.abs(np.diff(outline, axis=0)) / self._extent).sum(axis=1).cumsum())
            for outline in self._outline
        ]
        step = sum(walk[-1] for walk in walks) / n
        return [
            np.interp(np.linspace(0, walk[-1], int(walk[-1] / step) + 2), walk, grid)
            for walk, grid in zip(walks, self._grid, strict=True)
        ]

    def _ray_brackets(self, weights: Floats, ideal: Floats) -> tuple[Floats, Floats]:
        """Return the f1 just before and just after each ray, by bisection."""

        def is_after(f1: Floats) -> Any:
            x, y = (self._on_curve(f1) - ideal).T
            return weights[:, 0] * x >= weights[:, 1] * y

        ends = self.segments.ravel()
        passed = sum(~is_after(np.full(len(weights), end)) for end in ends)
        low, high = ends[np.maximum(passed - 1, 0)], ends[np.minimum(passed, len(ends) - 1)]
        on_segment = passed % 2 == 1
        for _ in range(80):
            middle = np.where(on_segment, (low + high) / 2, low)
            after = is_after(middle)
            low, high = np.where(after, low, middle), np.where(after & on_segment, middle, high)
        return low, high

    def _on_curve(self, f1: Floats) -> Floats:
        points = np.empty((np.size(f1), 2))
        points[:, 0] = np.ravel(f1)
        points[:, 1] = self._vectorised(points[:, 0].copy())
        if not np.isfinite(points).all():
            x, y = points[np.isfinite(points).all(axis=1).argmin()]
            raise ValueError(f"the front's function gives {y} at f1 = {x}")
        return points.reshape(*np.shape(f1), 2)

    def _vectorised(self, f1: Floats) -> Any:
        try:
            with np.errstate(all="ignore"):
                f2 = self.function(f1)
            if np.shape(f2) == f1.shape:
                return f2
        except Exception:  # it takes numbers only; a real fault shows again below
            pass
        return [self.function(x) for x in f1.tolist()]

    def _check_decreasing(self, points: Floats) -> None:
        """Refuse points in order of f1 whose f2 rises by more than rounding explains."""
        f1, f2 = points.T
        lowest = np.minimum.accumulate(f2)
        slack = _END_SLACK * self._extent[1] + _ROUNDING * np.abs(f2).max()
        rises = f2 - lowest > slack
        if rises.any():
            i = rises.argmax()
            raise ValueError(
                f"the front is not decreasing: f2 rises from {lowest[i]} to {f2[i]} at f1 = {f1[i]}"
            )

    @staticmethod
    def _within(segment: Floats, fractions: Floats) -> Floats:
        low, high = segment
        return np.append(np.minimum(low + (high - low) * fractions[:-1], high), high)


def falling_intervals(
    function: Callable[[Any], Any], slope: Callable[[Any], Any], low: float, high: float
) -> list[tuple[float, float]]:
    """Find where a smooth curve that starts out falling is lower than anywhere to its left."""
    grid = np.linspace(low, high, 1001)[1:]
    falling = slope(grid) < 0
    turns = [_crossing(slope, 0, grid[i], grid[i + 1]) for i in np.flatnonzero(np.diff(falling))]
    peaks, troughs = turns[1::2], turns[::2] + ([high] if falling[-1] else [])
    intervals = [(low, troughs[0])]
    for peak, trough in zip(peaks, troughs[1:], strict=False):
        level = function(intervals[-1][1])
        if function(trough) < level:
            intervals.append((_crossing(function, level, peak, trough), trough))
    return intervals


def _crossing(function: Callable[[Any], Any], level: float, low: float, high: float) -> float:
    """Bisect to the last bit. Importing scipy for this would slow every start by half a second."""
    starts_above = function(low) > level
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if (function(middle) > level) == starts_above else (low, middle)
    return high
