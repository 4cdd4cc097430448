"""Volumes beyond two objectives, as sums of disjoint boxes.

The point that covers most of a box splits the rest of it into one smaller box per objective, and so
on (Jaszkiewicz, arXiv:1612.03402). No volume is subtracted from another, so a tiny one is as
accurate as a large one. The work is done in short stretches, between which Python notices Ctrl-C.
"""

from typing import NamedTuple

import numpy as np

from r2core.checks import Floats, Indices
from r2core.jit import compiled, inlined

_STRETCH = 20_000_000
_COVERED, _FREE = range(2)


class _Stack(NamedTuple):
    """The boxes that are being split, each inside the one before."""

    # The starting box and the depth at which the work stands; a depth of −1 is between two starts.
    place: Indices
    # The points that reach into the box at depth d are the first `counts[d]` of `order`.
    order: Indices
    counts: Indices
    next_objective: Indices
    low: Floats
    high: Floats
    pivot: Floats
    sums: Floats


def covered_volume(points: Floats, reference: Floats) -> float:
    """Return the volume that `points` dominate below `reference`."""
    nobody = np.array([-1], np.intp)
    return float(_split(points, points.min(axis=0)[None], nobody, reference)[0, _COVERED])


def exclusive_volumes(points: Floats, owners: Indices, reference: Floats) -> Floats:
    """Return the volume below `reference` that each of the points `owners` alone dominates."""
    return _split(points, points[owners], owners, reference)[:, _FREE]


def added_volumes(points: Floats, candidates: Floats, reference: Floats) -> Floats:
    """Return the volume below `reference` that each candidate dominates, and `points` do not."""
    return _split(points, candidates, np.full(len(candidates), -1), reference)[:, _FREE]


def _split(points: Floats, starts: Floats, without: Indices, reference: Floats) -> Floats:
    """Measure the covered and the free part of each start's box, leaving out one point each."""
    n, m = points.shape
    order, counts, next_objective = np.empty((3, n + 1), np.intp)
    low, high, pivot = np.empty((3, n + 1, m))
    place, sums = np.array([0, -1], np.intp), np.empty((n + 1, 2))
    stack = _Stack(place, order, counts, next_objective, low, high, pivot, sums)
    volumes = np.zeros((len(starts), 2))
    while stack.place[0] < len(starts):
        _work(points, starts, without, reference, stack, volumes)
    return volumes


@compiled
def _work(
    points: Floats,
    starts: Floats,
    without: Indices,
    reference: Floats,
    stack: _Stack,
    volumes: Floats,
) -> None:
    start, depth, m, work = stack.place[0], stack.place[1], len(reference), 0
    while start < len(starts) and work < _STRETCH:
        if depth < 0:
            count = _begin(points, stack, starts[start], reference, without[start])
        elif stack.next_objective[depth] < m:
            count = _cut(points, stack, depth)
        else:
            outer = stack.sums[depth - 1] if depth else volumes[start]
            outer[_COVERED] += stack.sums[depth, _COVERED]
            outer[_FREE] += stack.sums[depth, _FREE]
            start, depth, count = start + (depth == 0), depth - 1, -1
        if count >= 0:
            depth, work = depth + 1, work + (count + 4) * m
            _open(points, stack, depth, count)
    stack.place[0], stack.place[1] = start, depth


@inlined
def _begin(points: Floats, stack: _Stack, start: Floats, reference: Floats, without: int) -> int:
    """Set the outermost box, and count the points that reach into it."""
    for j in range(len(start)):
        stack.low[0, j], stack.high[0, j] = min(start[j], reference[j]), reference[j]
    count = 0
    for i in range(len(points)):
        inside = i != without
        for j in range(len(start)):
            inside &= points[i, j] < reference[j]
        stack.order[count] = i
        count += inside
    return count


@inlined
def _cut(points: Floats, stack: _Stack, depth: int) -> int:
    """Set the next inner box: better than the pivot in one objective, and in no earlier one.

    Return the number of points that reach into it, or −1 if there is no such box.
    """
    low, high, pivot, order = stack.low, stack.high, stack.pivot[depth], stack.order
    objective = stack.next_objective[depth]
    stack.next_objective[depth] += 1
    if pivot[objective] == low[depth, objective]:
        return -1
    for j in range(len(pivot)):
        low[depth + 1, j] = pivot[j] if j < objective else low[depth, j]
        high[depth + 1, j] = pivot[j] if j == objective else high[depth, j]
    count = 0
    for i in range(stack.counts[depth]):
        if points[order[i], objective] < pivot[objective]:
            order[count], order[i] = order[i], order[count]
            count += 1
    return count


@inlined
def _open(points: Floats, stack: _Stack, depth: int, count: int) -> None:
    """Choose a box's pivot. A box that no point reaches is free, and finished."""
    low, high, m = stack.low[depth], stack.high[depth], points.shape[1]
    best, most = 0, -1.0
    for i in stack.order[:count]:
        volume = _volume(points[i], low, high)
        if volume > most:
            best, most = i, volume
    for j in range(m):
        stack.pivot[depth, j] = max(points[best, j], low[j])
    stack.counts[depth], stack.next_objective[depth] = count, 0 if count else m
    stack.sums[depth, _COVERED] = most if count else 0.0
    stack.sums[depth, _FREE] = 0.0 if count else _volume(low, low, high)


@inlined
def _volume(point: Floats, low: Floats, high: Floats) -> float:
    volume = 1.0
    for j in range(len(point)):
        volume *= high[j] - max(point[j], low[j])
    return volume
