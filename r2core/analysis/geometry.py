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


def displacement(front: Front, a: Floats, b: Floats) -> float:
    """Return the mean distance in f1 between corresponding points, as a share of the range."""
    return float(np.abs(a[:, 0] - b[:, 0]).mean() / f1_range(front))


def per_segment(front: Front, points: Floats) -> list[int]:
    """Count the points on each segment; a point off the front counts for the nearest in f1."""
    return np.bincount(front.segment_of(points[:, 0]), minlength=len(front.segments)).tolist()
