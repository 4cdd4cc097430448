"""AdaptiveR2's normalisation: the ideal point and the ranges of the elite, without its outliers.

The elite covers the whole front, so its outliers show as gaps. The other algorithms keep only μ
points, and need the estimator in `scaling.py`. Either writes `Population.scale`.
"""

import numpy as np

from r2core.algorithms.adaptive.elite import MANY_OBJECTIVES, Elite
from r2core.algorithms.randomness import exp, log
from r2core.checks import Floats, Indices
from r2core.jit import inner
from r2core.references import optimise_for_size

# A range below this part of its values' size is rounding.
_NOISE = 1e-11
_NEGLIGIBLE_VOLUME = 1e-16
# Points lie beyond a gap if they are `_GAP` times as far out as all the others, and those are many.
_GAP, _MANY_POINTS = 30, 5
# They are taken for penalties unless they gain a share of another objective's range, which grows
# with their distance up to a limit.
_SHARE_PER_DISTANCE = 1 / 3000
# That limit: for a branch with a trade-off of its own; for what may be one fixed penalty; and for
# anything over `_REMOTE` times as far out as the others.
_BRANCH_SHARE, _FIXED_SHARE, _REMOTE_SHARE, _REMOTE = 0.1, 0.4, 0.8, 1e6


@inner
def estimate_ranges(elite: Elite, spreads: Floats, normalise: bool) -> None:
    """Update the elite's ideal point and scale. `spreads` stand in for ranges that are 0."""
    F, front, spans = elite.F, elite.order[: elite.size[0]], elite.point
    for j in range(len(spans)):
        low, high = np.inf, -np.inf
        for slot in front:
            low, high = min(low, F[slot, j]), max(high, F[slot, j])
        elite.ideal[j], spans[j] = low, high - low
        extent = _lower_half(F, front, low, spans[j], j)[0]
        elite.gaps[j] = spans[j] / extent if spans[j] > _GAP * extent > 0 else 0.0
    elite.protected[-1] = -1
    for _ in range(len(spans) if normalise else 0):
        # The widest gap first: in a range that a penalty inflates, every gain would look like none.
        j = np.intp(0)  # type: ignore[assignment]  # A literal would compile the callee twice.
        for other in range(len(spans)):
            j = other if elite.gaps[other] > elite.gaps[j] else j
        elite.gaps[j] = -1.0
        noise = max(_NOISE * abs(elite.ideal[j]), 1e-300)
        extent = spans[j]
        while extent > noise:
            spans[j] = extent
            extent = _range_without_outliers(F, front, elite.ideal, spans, j, elite.protected)
        span = spans[j] if spans[j] > noise else spreads[j]
        if len(spans) >= MANY_OBJECTIVES and len(front) > 100:
            # Even poor points are non-dominated here, so go by those that are best for a weight.
            # At least half the range stays, or one that is too small would keep shrinking.
            reach = span / 2
            for slot in elite.best_slots:
                reach = max(reach, F[slot, j] - elite.ideal[j])
            span = min(span, reach)
        elite.scale[j] = 1 / span if span > noise else elite.scale[j]


@inner
def _range_without_outliers(
    F: Floats, front: Indices, ideal: Floats, spans: Floats, axis: int, protected: Indices
) -> float:
    """Return the lower half's range, if the upper half barely gains in other objectives; else 0."""
    optimise_for_size()
    middle = ideal[axis] + spans[axis] / 2
    extent, last = _lower_half(F, front, ideal[axis], spans[axis], axis)
    protected[axis] = last if extent > 0 else protected[axis]
    if not 0 < extent < spans[axis]:
        return 0.0
    count, outside, is_graded = 0, -1, False
    for slot in front:
        if F[slot, axis] > middle:
            is_graded |= count > 0 and F[slot, axis] != F[outside, axis]
            count, outside = count + 1, slot
    # A far point is an outlier if a near one is within this part of each other objective's range.
    tolerance = min(exp(log(_NEGLIGIBLE_VOLUME) / (len(spans) - 1)), 0.01)
    has_gap = spans[axis] > _GAP * extent and len(front) - count >= _MANY_POINTS
    if has_gap:
        is_branch = is_graded and count >= _MANY_POINTS
        tolerance = max(tolerance, _required_gain(spans[axis] / extent, is_branch, len(spans)))
    for far in front:
        is_matched = F[far, axis] <= middle
        for slot in front[: 0 if is_matched else len(front)]:
            is_matched = F[slot, axis] <= middle
            for j in range(len(spans)):
                is_matched &= (j == axis) | (F[slot, j] <= F[far, j] + tolerance * spans[j])
            if is_matched:
                break
        if not is_matched:
            return 0.0
    protected[-1] = outside if has_gap else protected[-1]
    return extent


@inner
def _lower_half(F: Floats, front: Indices, low: float, span: float, axis: int) -> tuple[float, int]:
    """Return how far the members in a range's lower half reach, and the farthest of them."""
    optimise_for_size()
    reach, last = 0.0, -1
    for slot in front:
        if F[slot, axis] <= low + span / 2 and F[slot, axis] - low > reach:
            reach, last = F[slot, axis] - low, slot
    return reach, last


@inner
def _required_gain(distance: float, is_branch: bool, m: int) -> float:
    """Return the share of another objective's range that points beyond a gap must gain to count."""
    limit = _REMOTE_SHARE if distance > _REMOTE else _BRANCH_SHARE if is_branch else _FIXED_SHARE
    # A corner of the front may lie beyond a gap too, but it gains a whole range in the others.
    return min(distance * _SHARE_PER_DISTANCE, limit, _REMOTE_SHARE / (m - 1))
