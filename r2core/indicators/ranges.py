"""The objectives' ranges on a front. R2 adds up objectives, so it needs them to be alike."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Floats
from r2core.indicators.measure import on_front
from r2core.text import quoted

_DWARFING = 100
# A range below this part of its values' size is rounding.
_NOISE = 1e-12


def front_of(points: Floats, maximise: ArrayLike) -> Floats:
    """Return the distinct non-dominated points, in their order."""
    return points[on_front(np.where(maximise, -points, points))] if len(points) else points


def no_better_than(points: Floats, ideal: ArrayLike, maximise: ArrayLike) -> Floats:
    """Return the points with each value that beats the ideal one replaced by it."""
    return np.where(maximise, np.minimum(points, ideal), np.maximum(points, ideal))


def dwarfing(front: Floats, names: Sequence[str]) -> str:
    """Say which objective's range dwarfs which other's; nothing if none does.

    >>> dwarfing(np.array([[0, 1], [1000, 0]]), ["cost", "rate"])
    "the range of 'cost' is 1,000 times that of 'rate', so R2 all but ignores 'rate'"
    """
    if not len(front) or not (varies := has_range(front)).any():
        return ""
    ranges = np.where(varies, np.ptp(front, axis=0), np.nan)
    wide, narrow = int(np.nanargmax(ranges)), int(np.nanargmin(ranges))
    if (ratio := ranges[wide] / ranges[narrow]) < _DWARFING:
        return ""
    times = f"{float(f'{ratio:.2g}'):,.0f}" if ratio < 1e9 else f"{ratio:.1e}"
    large, small = quoted(names[wide]), quoted(names[narrow])
    return f"the range of {large} is {times} times that of {small}, so R2 all but ignores {small}"


def has_range(front: Floats) -> np.ndarray:
    """Flag the objectives in which the points differ."""
    return is_above_rounding(np.ptp(front, axis=0), abs(front).max(axis=0))


def is_above_rounding(ranges: Floats, values: Floats) -> np.ndarray:
    """Flag the ranges that are more than the rounding of such values."""
    return np.asarray(ranges > _NOISE * abs(values))
