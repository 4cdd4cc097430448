"""The front's ideal point and ranges, taken from the elite."""

import numpy as np

from r2core.algorithms.adaptive.elite import MANY, Elite
from r2core.algorithms.randomness import exp, log
from r2core.checks import Floats, Indices
from r2core.jit import inner
from r2core.references import optimise_for_size

# A range below this part of its values' size is rounding.
_NOISE = 1e-11
_NO_VOLUME = 1e-16
# Points lie beyond a gap if they are `_GAP` times as far out as all the others, and those are many.
_GAP, _MANY_POINTS = 30, 5
# They are taken for penalties unless they gain a share of another objective's range, which grows
# with their distance up to a limit.
_SHARE_PER_DISTANCE = 1 / 3000
# That limit: for a branch with a trade-off of its own; for what may be one fixed penalty; and for
# anything over `_REMOTE` times as far out as the others.
_BRANCH_SHARE, _FIXED_SHARE, _REMOTE_SHARE, _REMOTE = 0.1, 0.4, 0.8, 1e6


@inner
def refit(elite: Elite, spreads: Floats, normalise: bool) -> None:
    """Renew the elite's ideal point and scale. `spreads` stand in for ranges that are nil."""
    F, front, spans = elite.F, elite.order[: elite.size[0]], elite.point
    for j in range(len(spans)):
        low, high = np.inf, -np.inf
        for slot in front:
            low, high = min(low, F[slot, j]), max(high, F[slot, j])
        elite.ideal[j], spans[j] = low, high - low
        nearer = _nearer_half(F, front, low, spans[j], j)[0]
        elite.gaps[j] = spans[j] / nearer if spans[j] > _GAP * nearer > 0 else 0.0
    elite.marked[-1] = -1
    for _ in range(len(spans) if normalise else 0):
        # The widest gap first: in a range that a penalty inflates, every gain would look like none.
        j = np.intp(0)
        for other in range(len(spans)):
            j = other if elite.gaps[other] > elite.gaps[j] else j
        elite.gaps[j] = -1.0
        noise = max(_NOISE * abs(elite.ideal[j]), 1e-300)
        nearer = spans[j]
        while nearer > noise:
            spans[j] = nearer
            nearer = _without_far_half(F, front, elite.ideal, spans, j, elite.marked)
        span = spans[j] if spans[j] > noise else spreads[j]
        if len(spans) >= MANY and len(front) > 100:
            # Nearly all are non-dominated, however poor. So the winners count most, but not alone:
            # they would shun an objective whose range is too small, and make it smaller.
            reach = span / 2
            for slot in elite.owner:
                reach = max(reach, F[slot, j] - elite.ideal[j])
            span = min(span, reach)
        elite.scale[j] = 1 / span if span > noise else elite.scale[j]


@inner
def _without_far_half(
    F: Floats, front: Indices, ideal: Floats, spans: Floats, own: int, marked: Indices
) -> float:
    """Return the range that is left, if the far points are barely better in the others; else 0."""
    optimise_for_size()
    middle = ideal[own] + spans[own] / 2
    nearer, last = _nearer_half(F, front, ideal[own], spans[own], own)
    marked[own] = last if nearer > 0 else marked[own]
    if not 0 < nearer < spans[own]:
        return 0.0
    count, outside, is_graded = 0, -1, False
    for slot in front:
        if F[slot, own] > middle:
            is_graded |= count > 0 and F[slot, own] != F[outside, own]
            count, outside = count + 1, slot
    # They add a sliver, as thin as `barely` in each other objective.
    barely = min(exp(log(_NO_VOLUME) / (len(spans) - 1)), 0.01)
    has_gap = spans[own] > _GAP * nearer and len(front) - count >= _MANY_POINTS
    if has_gap:
        is_branch = is_graded and count >= _MANY_POINTS
        barely = max(barely, _share_needed(spans[own] / nearer, is_branch, len(spans)))
    for far in front:
        is_matched = F[far, own] <= middle
        for slot in front[: 0 if is_matched else len(front)]:
            is_matched = F[slot, own] <= middle
            for j in range(len(spans)):
                is_matched &= (j == own) | (F[slot, j] <= F[far, j] + barely * spans[j])
            if is_matched:
                break
        if not is_matched:
            return 0.0
    marked[-1] = outside if has_gap else marked[-1]
    return nearer


@inner
def _nearer_half(F: Floats, front: Indices, low: float, span: float, own: int) -> tuple[float, int]:
    """Return how far the members in a range's lower half reach, and the farthest of them."""
    optimise_for_size()
    reach, last = 0.0, -1
    for slot in front:
        if F[slot, own] <= low + span / 2 and F[slot, own] - low > reach:
            reach, last = F[slot, own] - low, slot
    return reach, last


@inner
def _share_needed(distance: float, is_branch: bool, m: int) -> float:
    """Return the share of another objective's range that points beyond a gap must gain to count."""
    limit = _REMOTE_SHARE if distance > _REMOTE else _BRANCH_SHARE if is_branch else _FIXED_SHARE
    # A corner of the front may lie beyond a gap too, but it gains a whole range in the others.
    return min(distance * _SHARE_PER_DISTANCE, limit, _REMOTE_SHARE / (m - 1))
