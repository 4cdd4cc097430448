"""The front's ideal point and ranges, taken from the elite."""

import numpy as np

from r2core.algorithms.adaptive.elite import Elite, contest
from r2core.algorithms.adaptive.vectors import fill
from r2core.checks import Floats, Indices
from r2core.jit import inner

# A range below this part of its values' size is rounding.
_NOISE = 1e-11


@inner
def refit(elite: Elite, spreads: Floats, normalise: bool, P: Floats) -> None:
    """Renew the elite's ideal point and scale. `spreads` stand in for ranges that are nil."""
    F, front, spans = elite.F, elite.order[: elite.size[0]], elite.point
    for j in range(len(spans)):
        low, high = np.inf, -np.inf
        for slot in front:
            low, high = min(low, F[slot, j]), max(high, F[slot, j])
        elite.ideal[j], spans[j] = low, high - low
    for j in range(len(spans) if normalise else 0):
        noise = max(_NOISE * abs(elite.ideal[j]), 1e-300)
        nearer = spans[j]
        while nearer > noise:
            spans[j] = nearer
            nearer = _without_far_half(F, front, elite.ideal, spans, j, P[0])
        span = spans[j] if spans[j] > noise else spreads[j]
        elite.scale[j] = 1 / span if span > noise else elite.scale[j]
    if len(spans) > 2:
        fill(elite.best, np.inf)
        for slot in front:
            contest(elite, slot)


@inner
def _without_far_half(
    F: Floats, front: Indices, ideal: Floats, spans: Floats, own: int, barely: float
) -> float:
    """Return the range that is left, if the far points are barely better in the others; else 0."""
    middle, nearer = ideal[own] + spans[own] / 2, 0.0
    for far in front:
        if F[far, own] <= middle:
            nearer = max(nearer, F[far, own] - ideal[own])
            continue
        is_matched = False
        for slot in front:
            is_matched = F[slot, own] <= middle
            for j in range(len(spans)):
                is_matched &= (j == own) | (F[slot, j] <= F[far, j] + barely * spans[j])
            if is_matched:
                break
        if not is_matched:
            return 0.0
    return nearer if nearer < spans[own] else 0.0
