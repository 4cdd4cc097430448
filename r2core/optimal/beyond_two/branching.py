"""Closing part of the relaxation's own gap, by cases: a point is chosen, or it is not."""

from typing import NamedTuple

import numpy as np

from r2core.checks import Floats
from r2core.optimal.beyond_two.greedy import greatest
from r2core.optimal.beyond_two.prices import Relaxation, table_size

# Work is limited by its estimated seconds: those of a round for each cell of its table, and in all.
_CELL_SECONDS, _SECONDS = 7e-8, 2.0
_POINTS_PER_MEMBER = 7


class _Case(NamedTuple):
    bound: float
    relaxation: Relaxation
    # The points that may still be in a set that costs less than the goal.
    points: Floats
    shares: Floats
    gains: Floats


def raised_bound(relaxation: Relaxation, points: Floats, shares: Floats, goal: float) -> float:
    """Return a cost, at most `goal`, that no k points beat. The weakest case is split in turn."""
    measure, k = relaxation.measure, relaxation.k
    size = min(_POINTS_PER_MEMBER * k, table_size(measure, k))
    cases, seconds = [_pruned(relaxation, points, shares, goal)], 0.0
    while seconds < _SECONDS:
        cases.sort(key=lambda case: -case.bound)
        weakest = cases[-1]
        if weakest.bound >= goal or not 1 < weakest.relaxation.k < len(weakest.points):
            break
        cases.pop()
        # The point that is most in doubt.
        point = np.abs(weakest.shares - 0.5).argmin()
        points, shares, gains = (np.delete(values, point, axis=0) for values in weakest[2:])
        listed = greatest(gains + (shares > 0.01) * gains.max(), size)
        for chosen in (weakest.points[[point]], weakest.points[:0]):
            relaxation, own = weakest.relaxation.given(chosen), np.zeros(len(points))
            own[listed] = relaxation.improve(points[listed], shares[listed], progress=0.7)
            case = _pruned(relaxation, points, own, goal)
            cases.append(case._replace(bound=max(case.bound, weakest.bound)))
            seconds += len(points) * measure.gain_seconds(*points.shape)
            seconds += 0.005 + _CELL_SECONDS * size * len(relaxation.floor)
    return min(goal, *(case.bound for case in cases))


def _pruned(relaxation: Relaxation, points: Floats, shares: Floats, goal: float) -> _Case:
    """Drop each point that, in place of the k-th best gain, lifts the bound above the goal."""
    gains = relaxation.measure.gains_at(relaxation.prices, points)
    bound = relaxation.bound(relaxation.prices, gains)
    kept = bound + np.partition(gains, -relaxation.k)[-relaxation.k] - gains <= goal
    return _Case(bound, relaxation, points[kept], shares[kept], gains[kept])
