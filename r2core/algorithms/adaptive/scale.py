"""The front's ideal point and ranges, taken from the elite."""

import numpy as np

from r2core.algorithms.adaptive.elite import MANY, Elite
from r2core.algorithms.randomness import exp, log
from r2core.checks import Floats, Indices
from r2core.jit import inner

# A range below this part of its values' size is rounding.
_NOISE = 1e-11
_NO_VOLUME = 1e-16
# Points lie alone if they are so many times as far out as all the others, and those are not few.
# The farther they are, the more they must gain, or they are taken for penalties.
_LONELY, _COMPANY, _BARELY_IF_LONELY = 30, 5, 1 / 3000


@inner
def refit(elite: Elite, spreads: Floats, normalise: bool) -> None:
    """Renew the elite's ideal point and scale. `spreads` stand in for ranges that are nil."""
    F, front, spans = elite.F, elite.order[: elite.size[0]], elite.point
    for j in range(len(spans)):
        low, high = np.inf, -np.inf
        for slot in front:
            low, high = min(low, F[slot, j]), max(high, F[slot, j])
        elite.ideal[j], spans[j] = low, high - low
    elite.marked[-1] = -1
    for j in range(len(spans) if normalise else 0):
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
    middle, nearer, count, outside = ideal[own] + spans[own] / 2, 0.0, 0, -1
    for slot in front:
        count += F[slot, own] <= middle
        if F[slot, own] > middle:
            outside = slot
        elif F[slot, own] - ideal[own] > nearer:
            nearer, marked[own] = F[slot, own] - ideal[own], slot
    if not 0 < nearer < spans[own]:
        return 0.0
    # They add a sliver, as thin as `barely` in each other objective.
    barely = min(exp(log(_NO_VOLUME) / (len(spans) - 1)), 0.01)
    is_lonely = spans[own] > _LONELY * nearer and count >= _COMPANY
    if is_lonely:
        # A corner of the front may lie alone too, but it gains a whole range in the others.
        barely = max(barely, min(spans[own] / nearer * _BARELY_IF_LONELY, 0.8 / (len(spans) - 1)))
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
    marked[-1] = outside if is_lonely else marked[-1]
    return nearer
