"""The non-dominated designs that the search breeds from, and what a new one adds to them.

For two objectives they are sorted by the first, and a gain is an area. For more they are in order
of age, and a gain is the fall of their R2.
"""

from typing import NamedTuple

import numpy as np

from r2core.algorithms.adaptive.dice import Dice, below
from r2core.algorithms.scaling import WEIGHT_OF_DISTANCE
from r2core.checks import Floats, Indices
from r2core.indicators import fill_utilities
from r2core.jit import inner

_MOST_OF_TWO, _MOST_NUMBERS, _SPARE = 16_384, 2**21, 300
# On the front's scale: how far its ends reach out, and beyond what no area counts.
_MARGIN, _HORIZON = 0.1, 1.5
DOMINATED = -1.0
# From so many objectives on, the front's corners are hard to find, and a range that misses one
# weighs more and shrinks further. The last columns then go to the points nearest to each axis.
MANY = 5


class Elite(NamedTuple):
    # The slots in use are the first `size[0]` of `order`. One is always free, for a newcomer.
    size: Indices
    order: Indices
    U: Floats  # in the unit cube
    F: Floats
    # Objectives are seen as (f − ideal) × scale. Both are renewed now and then.
    ideal: Floats
    scale: Floats
    # Utilities count from so far beyond the ideal point, so that passing it is a gain.
    margin: Floats
    # Beyond two objectives: a column for each weight, its best utility, and whose that is.
    columns: Floats
    best: Floats
    owner: Indices
    utilities: Floats
    wins: Indices
    # Per objective, a member that shows its range to have no great gap; and last a member that lies
    # alone beyond such a gap, or −1.
    marked: Indices
    # Scratch, with a number for each objective.
    gaps: Floats
    point: Floats


def new_elite(weights: Floats, n: int) -> Elite:
    count, m = weights.shape
    slots = max(min(_MOST_OF_TWO, _MOST_NUMBERS // n), 50) if m == 2 else count + _SPARE
    return Elite(
        np.zeros(1, np.intp),
        np.arange(slots),
        np.zeros((slots, n)),
        np.zeros((slots, m)),
        np.zeros(m),
        np.ones(m),
        np.zeros(1),
        weights.T.copy(),
        np.full(count, np.inf),
        np.zeros(count, np.intp),
        np.zeros(count),
        np.zeros(slots, np.intp),
        np.full(m + 1, -1),
        np.zeros(m),
        np.zeros(m),
    )


@inner
def admit(elite: Elite, dice: Dice) -> float:
    """Take in the design that was written to the free slot; return its gain, or `DOMINATED`."""
    return _admit_to_chain(elite, dice) if len(elite.ideal) == 2 else _admit_to_table(elite)


@inner
def count_left_of(F: Floats, front: Indices, x: float) -> int:
    low, high = 0, len(front)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if F[front[middle], 0] < x else (low, middle)
    return low


@inner
def _admit_to_chain(elite: Elite, dice: Dice) -> float:
    F, order, size = elite.F, elite.order, elite.size[0]
    slot = order[size]
    x, y = F[slot, 0], F[slot, 1]
    at = end = count_left_of(F, order[:size], x)
    before = at if at < size and F[order[at], 0] == x else at - 1
    if before >= 0 and F[order[before], 1] <= y:
        return DOMINATED
    while end < size and F[order[end], 1] >= y:
        end += 1

    right, ceiling = elite.ideal[0] + _HORIZON / elite.scale[0], _HORIZON / elite.scale[1]
    gain, ceiling = 0.0, ceiling + elite.ideal[1]
    top = F[order[at - 1], 1] if at else max(y, F[order[0], 1]) + _MARGIN / elite.scale[1]
    for position in range(at, end + 1):
        side = F[order[position], 0] if position < size else x + _MARGIN / elite.scale[0]
        gain += max(min(side, right) - x, 0.0) * max(min(top, ceiling) - y, 0.0)
        x, top = side, F[order[position], 1]

    for position in range(size, at, -1):
        order[np.uintp(position)] = order[np.uintp(position - 1)]
    order[at], elite.size[0] = slot, size + 1
    for _ in range(end - at):
        _remove(order, elite.size, at + 1)
    if elite.size[0] == len(order):
        weakest, least = np.intp(1), np.inf
        for _ in range(16):
            position = 1 + below(dice, size - 1)
            width = F[order[position + 1], 0] - F[order[position], 0]
            area = width * (F[order[position - 1], 1] - F[order[position], 1])
            weakest, least = (position, area) if area < least else (weakest, least)
        _remove(order, elite.size, weakest)
    return gain * elite.scale[0] * elite.scale[1]


@inner
def _admit_to_table(elite: Elite) -> float:
    F, order = elite.F, elite.order
    slot, kept = order[elite.size[0]], 0
    for other in order[: elite.size[0]]:
        if _is_no_worse(F, other, slot):
            return DOMINATED
    for position in range(elite.size[0] + 1):
        if order[position] == slot or not _is_no_worse(F, slot, order[position]):
            order[kept], order[position] = order[position], order[kept]
            kept += 1
    elite.size[0] = kept
    for column in range(-F.shape[1], 0):  # A corner's point may just have gone.
        if _is_no_worse(F, slot, elite.owner[column]):
            elite.best[column] = np.inf
    gain = contest(elite, slot)
    if kept == len(order):
        for other in order:
            elite.wins[other] = 0
        for other in elite.owner:
            elite.wins[other] += 1
        for other in elite.marked:
            elite.wins[other] += 1
        oldest = 0
        while elite.wins[order[oldest]]:
            oldest += 1
        _remove(order, elite.size, oldest)
    return gain


@inner
def contest(elite: Elite, slot: int) -> float:
    """Give a member the weights for which it is best, and return by how much R2 falls."""
    for j in range(len(elite.point)):
        elite.point[j] = (elite.F[slot, j] - elite.ideal[j]) * elite.scale[j]
    rate_point(elite)
    gain = 0.0
    for w in range(len(elite.best)):
        if elite.utilities[w] <= elite.best[w]:
            gain += min(elite.best[w] - elite.utilities[w], 1.0) * (elite.best[w] < np.inf)
            elite.best[w], elite.owner[w] = elite.utilities[w], slot
    return gain / len(elite.best)


@inner
def rate_point(elite: Elite) -> None:
    """Fill in the utilities of the elite's `point`, which is on its scale."""
    point, m, total = elite.point, len(elite.point), 0.0
    for j in range(m):
        total += max(point[j], 0.0)
        point[j] += elite.margin[0]
    fill_utilities(elite.columns, point, elite.utilities)
    for j in range(m if m >= MANY else 0):
        along = max(point[j] - elite.margin[0], 1e-100)
        elite.utilities[j - m] = (total - along) / along + WEIGHT_OF_DISTANCE * along


@inner
def _is_no_worse(F: Floats, slot: int, other: int) -> bool:
    for j in range(F.shape[1]):  # noqa: SIM110 (numba has no generator expressions)
        if F[slot, j] > F[other, j]:
            return False
    return True


@inner
def _remove(order: Indices, size: Indices, position: int) -> None:
    slot = order[position]
    size[0] -= 1
    for i in range(position, size[0]):
        order[np.uintp(i)] = order[np.uintp(i + 1)]
    order[size[0]] = slot
