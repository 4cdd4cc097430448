"""Choosing by gains alone. They only shrink as a set grows (submodularity), which gives a bound.

No k points beat a set S joined by all of them, and so none beat the cost of S less its k greatest
gains. That holds for every S.
"""

from collections.abc import Iterator

import numpy as np

from r2core.checks import Floats, Indices
from r2core.indicators import Measure

# A member is tried against this many of its nearest points, and as many of the greatest gain.
_SHORTLIST = 64
_MOST_PASSES = 20


def cost_of(measure: Measure, points: Floats) -> float:
    return float(measure.costs(points[None])[0])


def greatest(values: Floats, count: int) -> Indices:
    """Return the places of the `count` greatest values, or of all, from the greatest down."""
    return np.argsort(-values, kind="stable")[:count]


def additions(measure: Measure, points: Floats, k: int) -> Iterator[tuple[int, float]]:
    """Yield each point that greedy choice adds, with a cost that no k points beat."""
    singles = measure.singles(points)
    chosen, cost = [int(singles.argmin())], float(singles.min())
    yield chosen[0], cost if k == 1 else -np.inf
    # Old gains bound the new, so only the greatest are computed again.
    gains = np.full(len(points), np.inf)
    while len(chosen) < len(points):
        gains[chosen] = -np.inf
        ranked = greatest(gains, len(points) - len(chosen))
        best, done = ranked[0], 0
        while done < len(ranked) and (not done or gains[ranked[done]] > gains[best]):
            some = ranked[done : 2 * done + 16]
            gains[some] = measure.gains(points[chosen], points[some])
            done += len(some)
            best = ranked[gains[ranked[:done]].argmax()]
        yield int(best), cost - np.sort(gains[ranked])[-k:].sum()
        chosen.append(int(best))
        cost -= gains[best]


def swapped(measure: Measure, points: Floats, chosen: Indices) -> Indices:
    """Exchange members for other points while that lowers the cost."""
    chosen, spans = chosen.copy(), np.ptp(points, axis=0)
    scaled = (points / np.where(spans > 0, spans, 1)).T.copy()
    for _ in range(_MOST_PASSES if len(chosen) > 1 else 0):
        before = chosen.copy()
        far = greatest(measure.gains(points[chosen], points), _SHORTLIST)
        for i, member in enumerate(before):
            distances = sum(np.abs(column - column[member]) for column in scaled)
            near = np.argpartition(distances, min(_SHORTLIST, len(points) - 1))[: _SHORTLIST + 1]
            rivals = np.append(member, np.setdiff1d(np.append(near, far), chosen))
            gains = measure.gains(points[np.delete(chosen, i)], points[rivals])
            if gains.max() > gains[0] * (1 + 1e-12):
                chosen[i] = rivals[gains.argmax()]
        if (chosen == before).all():
            break
    return chosen
