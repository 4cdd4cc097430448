"""Indicator-based selection for two objectives, where a loss depends on two neighbours only.

The members stay sorted by (violation, f1, f2). Once they form one front, most children are
rejected after a search and three losses, whatever μ and the number of weights are.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.loop import survival_of
from r2core.algorithms.population import Population, is_weaker, move_back, remove, violation
from r2core.algorithms.ranking import least_loss, sort_in_newcomers, worst_front
from r2core.checks import Floats, Indices
from r2core.indicators.chain import VOLUME, Chain, box, single
from r2core.jit import inlined, inner

# A comparison of sums that is closer than this may be rounding, and is left to the exact losses.
_SAFETY = 1 - 1e-13


class ChainSelection(NamedTuple):
    chain: Chain
    front: Indices
    lowest: Floats
    # While the members are one feasible front with all losses known, the slot that loses least;
    # otherwise −1.
    weakest: NDArray[np.intp]
    # How often the front has changed; per position, that count and three cached sums to beat.
    changes: Floats
    thresholds: Floats


def new_chain_selection(chain: Chain, slots: int) -> ChainSelection:
    front, weakest = np.zeros(slots, np.intp), np.full(1, -1, np.intp)
    return ChainSelection(
        chain, front, np.zeros(slots + 1), weakest, np.zeros(1), np.zeros((slots, 4))
    )


@survival_of(ChainSelection)
def _survive(selection: ChainSelection, population: Population) -> bool:
    state = population.state[0]
    is_simple = selection.weakest[0] >= 0 and not state.stale and state.size == state.mu + 1
    if not (is_simple and _select_one_child(selection, population)):
        _sort_and_truncate(selection, population)
    return True


@inlined
def _select_one_child(selection: ChainSelection, population: Population) -> bool:
    """Select from one front and one child; return False if that dominates several members."""
    state, members, F = population.state[0], population.members, population.F
    mu = state.mu
    child = members[mu]
    x, y = F[child, 0], F[child, 1]
    at = _count_up_to(F, members[:mu], x)
    left, right = _slot(members, at - 1, mu), _slot(members, at, mu)
    if violation(population, child) > 0:
        return _drop_last(population)
    if left >= 0 and F[left, 1] <= y:
        if F[left, 0] < x or F[left, 1] < y:
            return _drop_last(population)
        if population.loss[selection.weakest[0]] > 0:
            # Only the child and its duplicate lose nothing, and the older goes.
            members[at - 1], members[mu] = child, left
            population.loss[child] = population.loss[left]
            if selection.weakest[0] == left:
                selection.weakest[0] = least_loss(population, members[:mu])
            return _drop_last(population)
    elif left >= 0 and F[left, 0] == x:
        return _replace(selection, population, at - 1)
    elif right >= 0 and F[right, 1] >= y:
        return _replace(selection, population, at)

    if _is_weakest(selection, population, at):
        return _drop_last(population)
    _insert_child(selection, population, at)
    return True


@inlined
def _count_up_to(F: Floats, front: Indices, x: float) -> int:
    """Count the members with f1 ≤ x. The last few are compared all at once, not one by one."""
    low, high = 0, len(front)
    while high - low > 12:
        middle = (low + high) >> 1
        low, high = (middle, high) if F[np.uintp(front[middle]), 0] <= x else (low, middle)
    count = low
    for i in range(low, high):
        count += F[np.uintp(front[np.uintp(i)]), 0] <= x
    return count


@inlined
def _is_weakest(selection: ChainSelection, population: Population, at: int) -> bool:
    """Whether the child would surely lose less than anyone, at position `at` of the front."""
    chain, members, mu = selection.chain, population.members, population.state[0].mu
    left, child, right = _slot(members, at - 1, mu), members[mu], _slot(members, at, mu)
    far_left, far_right = _slot(members, at - 2, mu), _slot(members, at + 1, mu)
    loss, points = population.loss, population.points
    least = loss[selection.weakest[0]]
    # `&` and `|` rather than branches, so that the work on the three losses overlaps.
    if chain.kind == VOLUME or mu == 1:
        own = _loss(chain, population, left, child, right)
        return (
            (own < least)
            & ((left < 0) | (own < _loss(chain, population, far_left, left, child)))
            & ((right < 0) | (own < _loss(chain, population, child, right, far_right)))
        )
    # It loses less than a neighbour if it would lose less in that neighbour's place. A loss is
    # R2 of two knees less that of the point and of the far corner, so the three share their terms.
    x, y = points[child, 0], points[child, 1]
    top, far_top = points[left, 1], points[far_left, 1]
    side, far_side = points[right, 0], points[far_right, 0]
    thresholds = selection.thresholds[at]
    if thresholds[0] != selection.changes[0]:
        thresholds[0], thresholds[1] = selection.changes[0], least + single(chain, side, top)
        thresholds[2] = loss[left] + single(chain, side, far_top) if left >= 0 else np.inf
        thresholds[3] = loss[right] + single(chain, far_side, top) if right >= 0 else np.inf
    own, above, beside = single(chain, x, y), single(chain, x, top), single(chain, side, y)
    return (
        (above + beside < _SAFETY * (thresholds[1] + own))
        & (single(chain, x, far_top) + beside < _SAFETY * (thresholds[2] + own))
        & (above + single(chain, far_side, y) < _SAFETY * (thresholds[3] + own))
    )


@inlined
def _drop_last(population: Population) -> bool:
    population.state[0].size -= 1
    return True


@inner
def _replace(selection: ChainSelection, population: Population, at: int) -> bool:
    """Put the child in the place of the member that it dominates, if that is the only one."""
    members, F, mu = population.members, population.F, population.state[0].mu
    child = members[mu]
    if (at + 1 < mu and F[members[at + 1], 1] >= F[child, 1]) or (
        at > 0 and F[members[at - 1], 0] == F[child, 0]
    ):
        return False
    members[at], members[mu] = child, members[at]
    _update_losses(selection.chain, population, members[:mu], at - 1, at + 2)
    _update_weakest(selection, population)
    return _drop_last(population)


@inner
def _insert_child(selection: ChainSelection, population: Population, at: int) -> None:
    """Put the child at position `at` of the front, and remove the weakest member."""
    members, mu = population.members, population.state[0].mu
    gone = selection.weakest[0]
    least = population.loss[gone]
    move_back(members, mu, at)
    _update_losses(selection.chain, population, members[: mu + 1], at - 1, at + 2)
    if population.loss[gone] > least:  # a new extreme has moved SMS-EMOA's reference point
        gone = least_loss(population, members[: mu + 1])
    for slot in members[max(at - 1, 0) : min(at + 1, mu) + 1]:
        gone = slot if is_weaker(population, slot, gone) else gone
    at = remove(population, gone)
    _update_losses(selection.chain, population, members[:mu], at - 1, at + 1)
    _update_weakest(selection, population)


@inner
def _update_weakest(selection: ChainSelection, population: Population) -> None:
    selection.weakest[0] = least_loss(population, population.members[: population.state[0].mu])
    selection.changes[0] += 1


@inner
def _update_losses(
    chain: Chain, population: Population, front: Indices, start: int, stop: int
) -> None:
    size = len(front)
    for i in range(max(start, 0), min(stop, size)):
        left, right = _slot(front, i - 1, size), _slot(front, i + 1, size)
        population.loss[front[i]] = _loss(chain, population, left, front[i], right)


@inner
def _sort_and_truncate(selection: ChainSelection, population: Population) -> None:
    state, members = population.state[0], population.members
    sort_in_newcomers(population, selection.lowest)
    while state.size > state.mu:
        front = selection.front[: worst_front(population, selection.front)]
        if len(front) > 1:
            _update_losses(selection.chain, population, front, 0, len(front))
        remove(population, least_loss(population, front))
    selection.weakest[0] = -1
    for slot in members[: state.mu]:
        if population.rank[slot] > 0 or violation(population, slot) > 0:
            return
    _update_losses(selection.chain, population, members[: state.mu], 0, state.mu)
    _update_weakest(selection, population)


@inlined
def _slot(front: Indices, position: int, size: int) -> int:
    """Return the slot at a position, or −1 beyond the ends: the last row of `points`."""
    return front[np.uintp(min(max(position, 0), size - 1))] | (
        (position | (size - 1 - position)) >> 63
    )


@inlined
def _loss(chain: Chain, population: Population, left: int, slot: int, right: int) -> float:
    points = population.points
    return box(chain, points[slot, 0], points[slot, 1], points[right, 0], points[left, 1])
