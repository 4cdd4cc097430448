"""A front's function, sampled and checked: what certificates are computed from."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from r2core.checks import Floats

_SAMPLES = 2**14
# Interval ends that were typed in or found by root finding may overlap in f2 by this much.
_END_SLACK = 1e-9
_ROUNDING = 8 * np.finfo(float).eps


class Curve:
    """A decreasing function on sorted segments. Positions must lie on those; they are not clipped.

    Attributes
    ----------
    outline
        Per segment, the points at which the function was checked.
    extent
        The range of each objective.
    """

    def __init__(self, function: Callable[[Any], Any], segments: Floats) -> None:
        self.function, self.segments = function, segments
        # Crowded towards the ends, where fronts tend to be vertical or flat.
        steps = np.arange(_SAMPLES + 1) / _SAMPLES
        self.outline = [self.at(self._within(s, steps * steps * (3 - 2 * steps))) for s in segments]
        self.extent = np.ptp(np.vstack(self.outline), axis=0)
        self.check_decreasing(np.vstack(self.outline))
        if self.extent[1] == 0:
            raise ValueError("the front's function is constant, not decreasing")

    @functools.cached_property
    def is_concave(self) -> bool:
        """Whether no segment sags below a chord of its samples, short or long."""
        for outline in self.outline:
            noise = _ROUNDING * np.abs(outline[:, 1]).max()
            for stride in 2 ** np.arange(14):
                # In parts of the front's width, so that the products stay within floating point.
                x, y = (outline[::stride] / (self.extent[0], 1)).T
                span = x[2:] - x[:-2]
                chord = (y[2:] - y[:-2]) * (x[1:-1] - x[:-2])
                if ((y[1:-1] - y[:-2]) * span < chord - noise * span).any():
                    return False
        return True

    def spread(self, n: int) -> list[Floats]:
        """Cut the segments into about n cells that span equal shares of the two objectives."""
        walks = [
            np.append(0, (np.abs(np.diff(outline, axis=0)) / self.extent).sum(axis=1).cumsum())
            for outline in self.outline
        ]
        step = sum(walk[-1] for walk in walks) / n
        return [
            np.interp(np.linspace(0, walk[-1], int(walk[-1] / step) + 2), walk, outline[:, 0])
            for walk, outline in zip(walks, self.outline, strict=True)
        ]

    def ray_brackets(self, weights: Floats, ideal: Floats) -> tuple[Floats, Floats]:
        """Return the f1 just before and just after each ray, by bisection."""

        def is_after(f1: Floats) -> Any:
            x, y = (self.at(f1) - ideal).T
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

    def at(self, f1: Floats) -> Floats:
        """Return the point at each position, along a new last axis."""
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

    def check_decreasing(self, points: Floats) -> None:
        """Refuse points in order of f1 whose f2 rises by more than rounding explains."""
        f1, f2 = points.T
        lowest = np.minimum.accumulate(f2)
        slack = _END_SLACK * self.extent[1] + _ROUNDING * np.abs(f2).max()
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
