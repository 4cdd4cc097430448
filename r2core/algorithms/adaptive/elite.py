"""The non-dominated designs that the search breeds from, and what a new one adds to them.

For two objectives they are sorted by the first, and a gain is an area. For more they are in order
of age, and a gain is the decrease of their R2.
"""

from typing import NamedTuple

import numpy as np

from r2core.algorithms.adaptive import linalg
from r2core.algorithms.adaptive.random_stream import RandomStream, randint
from r2core.algorithms.scaling import corner_distance
from r2core.checks import Floats, Indices
from r2core.indicators import fill_utilities
from r2core.jit import inner, merged

_MAX_SORTED, _MAX_NUMBERS, _SPARE = 16_384, 2**21, 300
# For areas, in normalised units: the reference point's offset from the front's ends, and its limit.
_END_OFFSET, _REFERENCE_LIMIT = 0.1, 1.5
DOMINATED = -1.0
# From so many objectives on, the front's corners are hard to find, and a range that misses one
# keeps shrinking. The last m utilities are then the distances from the axes, to keep the corners.
MANY_OBJECTIVES = 5


class Elite(NamedTuple):
    # The slots in use are the first `size[0]` of `order`. One is always free, for a newcomer.
    size: Indices
    order: Indices
    U: Floats  # in the unit cube
    F: Floats
    # Normalised objectives are (f − ideal) × scale. `estimate_ranges` updates both.
    ideal: Floats
    scale: Floats
    # The utopian point lies so far beyond the ideal point, so that passing the latter is a gain.
    margin: Floats
    # A column for each weight vector, its best utility, and the member that has it.
    weights: Floats
    best_utilities: Floats
    best_slots: Indices
    # Members that are never dropped. Per objective, the one that shows its range to have no wide
    # gap; and last an outlier beyond such a gap, or −1.
    protected: Indices
    # Scratch: per weight vector, per slot, and twice per objective.
    utilities: Floats
    is_needed: Floats
    gaps: Floats
    point: Floats


def new_elite(weights: Floats, n: int) -> Elite:
    count, m = weights.shape
    slots = max(min(_MAX_SORTED, _MAX_NUMBERS // n), 50) if m == 2 else count + _SPARE
    members = np.zeros(1, np.intp), np.arange(slots), np.zeros((slots, n)), np.zeros((slots, m))
    scale = np.zeros(m), np.ones(m), np.zeros(1)
    best = weights.T.copy(), np.full(count, np.inf), np.zeros(count, np.intp)
    scratch = (np.zeros(size) for size in (count, slots, m, m))
    return Elite(*members, *scale, *best, np.full(m + 1, -1), *scratch)


@merged
def insert(elite: Elite, stream: RandomStream) -> float:
    """Insert the design that was written to the free slot; return its gain, or `DOMINATED`."""
    return _insert_sorted(elite, stream) if len(elite.ideal) == 2 else _insert_unsorted(elite)


@inner
def _insert_sorted(elite: Elite, stream: RandomStream) -> float:
    F, order, size = elite.F, elite.order, elite.size[0]
    slot = order[size]
    x, y = F[slot, 0], F[slot, 1]
    at, end = 0, size
    while at < end:
        middle = (at + end) >> 1
        at, end = (middle + 1, end) if F[order[middle], 0] < x else (at, middle)
    before = at if at < size and F[order[at], 0] == x else at - 1
    if before >= 0 and F[order[before], 1] <= y:
        return DOMINATED
    while end < size and F[order[end], 1] >= y:
        end += 1

    gain, right = 0.0, elite.ideal[0] + _REFERENCE_LIMIT / elite.scale[0]
    ceiling = elite.ideal[1] + _REFERENCE_LIMIT / elite.scale[1]
    top = F[order[at - 1], 1] if at else max(y, F[order[0], 1]) + _END_OFFSET / elite.scale[1]
    for position in range(at, end + 1):
        side = F[order[position], 0] if position < size else x + _END_OFFSET / elite.scale[0]
        gain += max(min(side, right) - x, 0.0) * max(min(top, ceiling) - y, 0.0)
        x, top = side, F[order[position], 1]

    for position in range(size, at, -1):
        order[np.uintp(position)] = order[np.uintp(position - 1)]
    order[at], elite.size[0] = slot, size + 1
    for _ in range(end - at):
        _remove(order, elite.size, at + 1)
    if elite.size[0] == len(order):
        # It is full: of a random sample, drop the member with the least hypervolume contribution.
        weakest, least = np.intp(1), np.inf
        for _ in range(16):
            position = 1 + randint(stream, size - 1)
            width = F[order[position + 1], 0] - F[order[position], 0]
            area = width * (F[order[position - 1], 1] - F[order[position], 1])
            weakest, least = (position, area) if area < least else (weakest, least)
        _remove(order, elite.size, weakest)
    return gain * elite.scale[0] * elite.scale[1]


@inner
def _insert_unsorted(elite: Elite) -> float:
    F, order = elite.F, elite.order
    slot, kept = order[elite.size[0]], 0
    for position in range(elite.size[0]):
        if is_no_worse(F[order[position]], F[slot]):
            return DOMINATED
    for position in range(elite.size[0] + 1):
        if order[position] == slot or not is_no_worse(F[slot], F[order[position]]):
            order[kept], order[position] = order[position], order[kept]
            kept += 1
    elite.size[0] = kept
    for column in range(-F.shape[1], 0):  # A corner's best member may just have been removed.
        if is_no_worse(F[slot], F[elite.best_slots[column]]):
            elite.best_utilities[column] = np.inf
    gain = update_best_utilities(elite, slot)
    if kept == len(order):
        # It is full: drop the oldest member that is neither best for a weight nor protected.
        linalg.fill(elite.is_needed, 0.0)
        for needed in (elite.best_slots, elite.protected):
            for other in needed:
                elite.is_needed[other] = 1.0
        oldest = 0
        while elite.is_needed[order[oldest]]:
            oldest += 1
        _remove(order, elite.size, oldest)
    return gain


@inner
def update_best_utilities(elite: Elite, slot: int) -> float:
    """Record the weights for which a member is best, and return by how much it lowers R2."""
    for j in range(len(elite.point)):
        elite.point[j] = (elite.F[slot, j] - elite.ideal[j]) * elite.scale[j]
    fill_point_utilities(elite)
    gain, utilities, best = 0.0, elite.utilities, elite.best_utilities
    for w in range(len(best)):
        if utilities[w] <= best[w]:
            gain += min(best[w] - utilities[w], 1.0) * (best[w] < np.inf)
            best[w], elite.best_slots[w] = utilities[w], slot
    return gain / len(best)


@inner
def fill_point_utilities(elite: Elite) -> None:
    """Compute `elite.utilities` for the normalised objectives in `elite.point`."""
    point, m, total = elite.point, len(elite.point), 0.0
    for j in range(m):
        total += max(point[j], 0.0)
        point[j] += elite.margin[0]
    fill_utilities(elite.weights, point, elite.utilities)
    for j in range(m if m >= MANY_OBJECTIVES else 0):
        along = max(point[j] - elite.margin[0], 1e-100)
        elite.utilities[j - m] = corner_distance(along, total - along)


@inner
def is_no_worse(f: Floats, other: Floats) -> bool:
    for j in range(len(other)):  # noqa: SIM110 (numba has no generator expressions)
        if not f[j] <= other[j]:
            return False
    return True


@inner
def _remove(order: Indices, size: Indices, position: int) -> None:
    slot = order[position]
    size[0] -= 1
    for i in range(position, size[0]):
        order[np.uintp(i)] = order[np.uintp(i + 1)]
    order[size[0]] = slot
