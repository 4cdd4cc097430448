"""Exact R2's measure of what a set leaves undominated, for any number of objectives.

That region has one disjoint box for each of its outer corners, the *local upper bounds* (Lacour,
Klamroth and Fonseca, arXiv:1510.01963). A sweep along the last objective keeps the corners that are
still open. A point closes those that it dominates, and opens others in their place. Ranks stand for
the coordinates, so there are no ties. The work is done in stretches, between which Python notices
Ctrl-C and finds more room.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.checks import Floats, Indices
from r2core.indicators.box_measure import Batch, add_batch, new_batch, rate, reciprocal
from r2core.jit import compiled, inlined

Ranks = NDArray[np.int32]
# Work is counted in steps of at least a nanosecond or so.
_STRETCH = 100_000_000
_FIRST_ROOM, _MOST_BYTES = 4096, 3_000_000_000
_START, _POINT, _OPEN, _WANTED = range(4)


class _Points(NamedTuple):
    # A row for each point, rising in the last objective, and then one for each axis's far end.
    ranks: Ranks
    # For each objective, the coordinate that each rank stands for: from 0 to infinity.
    levels: Floats


class _Corners(NamedTuple):
    # A column for each open corner: its ranks in all objectives but the last.
    ranks: Ranks
    # A row for each: the points that give it those ranks.
    makers: Ranks
    dominated: NDArray[np.bool_]


def undominated_measures(
    points: Floats, starts: Floats, most_seconds: float, left_out: Indices | None = None
) -> Floats:
    """Measure, for each start, the region that it dominates and `points` do not.

    `left_out` names for each start a point that does not count. Work that must have taken
    `most_seconds` ends in an error.
    """
    (n, m), order = points.shape, np.lexsort((points.sum(axis=1), points[:, -1]))
    without = np.full(len(starts), -1) if left_out is None else order.argsort()[left_out]
    columns = points.T[:, order]
    ranked = _Points(np.zeros((n + m, m), np.int32), np.empty((m, n + 2)))
    _rank(columns, columns.argsort(kind="stable"), ranked)
    corners, batch = _new_corners(m, _FIRST_ROOM), new_batch(m)
    # The start and the point at which the work stands, the open corners, and the room wanted.
    place, sums = np.zeros(4, np.intp), np.zeros((len(starts), 2))
    clocks, work = m if starts[:, 0].any() else m - 1, 0
    while place[_START] < len(starts):
        if work > 1e9 * most_seconds or 8 * m * place[_WANTED] > _MOST_BYTES:
            raise ValueError(
                f"these {n:,} points of {m} objectives are far harder for exact R2 than most; "
                "use a weight set"
            )
        if place[_WANTED] > len(corners.makers):
            old, corners, count = corners, _new_corners(m, 2 * place[_WANTED]), place[_OPEN]
            corners.ranks[:, :count] = old.ranks[:, :count]
            corners.makers[:count] = old.makers[:count]
        work += _work(ranked, starts, without, clocks, corners, batch, place, sums)
    return sums[:, 0].copy()


def _new_corners(m: int, room: int) -> _Corners:
    ranks, makers = np.empty((m - 1, room), np.int32), np.empty((room, m - 1), np.int32)
    return _Corners(ranks, makers, np.empty(room, bool))


@compiled
def _rank(columns: Floats, orders: Indices, points: _Points) -> None:
    m, n = columns.shape
    for j in range(m):
        points.levels[j, 0], points.levels[j, n + 1], points.ranks[n + j, j] = 0.0, np.inf, n + 1
        for rank, i in enumerate(orders[j]):
            points.levels[j, rank + 1], points.ranks[i, j] = columns[j, i], rank + 1


@compiled
def _work(
    points: _Points,
    starts: Floats,
    without: Indices,
    clocks: int,
    corners: _Corners,
    batch: Batch,
    place: Indices,
    sums: Floats,
) -> int:
    m, n = len(points.levels), len(points.ranks) - len(points.levels)
    start, point, count, work, waiting = place[_START], place[_POINT], place[_OPEN], 0, 0
    below = -1
    while start < len(starts) and work < _STRETCH:
        if point == 0 or below < 0:
            below = 0
            while points.levels[m - 1, below + 1] <= starts[start, m - 1]:
                below += 1
        if count == 0:
            count = 1
            for j in range(m - 1):
                corners.ranks[j, 0], corners.makers[0, j] = n + 1, n + j
        # The points below the start may come in any order; the nearest leave the fewest corners.
        # The far end of the last axis comes last, and closes every corner.
        row = below - 1 - point if point < below else point if point < n else n + m - 1
        found = 0 if row == without[start] else _mark_dominated(corners, count, points.ranks[row])
        place[_WANTED] = count + (m - 1) * found * (point < n)
        if place[_WANTED] > len(corners.makers):
            break
        work += m * (4 + count // 8) + found * (2 * m * m + (clocks << clocks) // 4)
        corner = count
        for _ in range(found):
            corner -= 1
            while not corners.dominated[np.uintp(corner)]:
                corner -= 1
            batch.owners[waiting] = start
            waiting += _write_box(points, corners, corner, row, starts[start], batch, waiting)
            if waiting == len(batch.owners):
                add_batch(batch, waiting, clocks, sums)
                waiting = 0
            count = _replace(points, corners, corner, count, row, starts[start])
        start, point = (start, point + 1) if count else (start + 1, 0)
    add_batch(batch, waiting, clocks, sums)
    place[_START], place[_POINT], place[_OPEN] = start, point, count
    return work


@inlined
def _mark_dominated(corners: _Corners, count: int, point: Ranks) -> int:
    dominated, found = corners.dominated, 0
    for j in range(len(corners.ranks)):
        ranks, own = corners.ranks[j], point[j]
        for corner in range(count):
            dominated[corner] = (dominated[corner] | (j == 0)) & (own < ranks[corner])
    for corner in range(count):
        found += dominated[corner]
    return found


@inlined
def _write_box(
    points: _Points, corners: _Corners, corner: int, row: int, start: Floats, batch: Batch, at: int
) -> bool:
    """Put the box of a corner that the point `row` closes into the batch, unless it is empty."""
    last, makers, pace = len(start) - 1, corners.makers[corner], 0.0
    for j in range(last, -1, -1):
        floor = np.int32(0)
        for k in range(j):
            floor = max(floor, points.ranks[np.uintp(makers[k]), j])
        top = points.ranks[row, j] if j == last else corners.ranks[j, corner]
        low, high = max(points.levels[j, floor], start[j]), points.levels[j, top]
        if high <= low:
            return False
        batch.rates[j, at] = rate((high - low, reciprocal(low), reciprocal(high)))
        pace += reciprocal(high)
    batch.paces[0, at] = pace
    return True


@inlined
def _replace(
    points: _Points, corners: _Corners, corner: int, count: int, row: int, start: Floats
) -> int:
    """Lower a corner to the point in each objective where that leaves a corner beyond `start`."""
    ranks, makers, _ = corners
    for j in range(len(ranks)):
        own = points.ranks[row, j]
        stays = points.levels[j, own] > start[j]
        for k in range(len(ranks)):
            stays &= (k == j) | (points.ranks[np.uintp(makers[corner, k]), j] < own)
        if stays:
            _copy(corners, corner, count)
            ranks[j, count], makers[count, j] = own, row
            count += 1
    _copy(corners, count - 1, corner)
    return count - 1


@inlined
def _copy(corners: _Corners, source: int, target: int) -> None:
    for j in range(len(corners.ranks)):
        corners.ranks[j, np.uintp(target)] = corners.ranks[j, np.uintp(source)]
        corners.makers[np.uintp(target), j] = corners.makers[np.uintp(source), j]
