"""Measures of where points lie on a two-objective front. Sets are sorted by f1."""

import numpy as np

from r2core.checks import Floats
from r2core.problems import Front


def f1_range(front: Front) -> float:
    """Return the front's extent in f1, gaps included."""
    return float(np.ptp(front.segments))


def along(front: Front, f1: Floats) -> Floats:
    """Return arc length from the front's left end, as a share of the whole."""
    return np.asarray(front.arc_length(f1) / front.length)


def off_centre(front: Front, f1: Floats) -> Floats:
    """Return arc length from the front's middle, as a share of the whole."""
    return np.abs(along(front, f1) - 0.5)


def distance(front: Front, a: Floats, b: Floats) -> Floats:
    """Return the mean distance in f1 to the other set's nearest point, as a share of the range.

    Pairing the points by rank would count one that changes segment against all that it passes.
    `a` and `b` may be stacks of sets.
    """
    apart = np.abs(a[..., :, None, 0] - b[..., None, :, 0])
    both_ways = apart.min(axis=-1).mean(axis=-1) + apart.min(axis=-2).mean(axis=-1)
    return both_ways / 2 / f1_range(front)


def per_segment(front: Front, points: Floats) -> list[int]:
    """Count the points on each segment; a point off the front counts for the nearest in f1."""
    return np.bincount(front.segment_of(points[:, 0]), minlength=len(front.segments)).tolist()
