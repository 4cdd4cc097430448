"""Indicator-based selection for two objectives, where a loss depends on two neighbours only.

The members stay sorted by (violation, f1, f2). Once they form one front, most children are turned
away after a search and three losses, whatever μ and the number of weights are.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.loop import survival_of
from r2core.algorithms.population import Population, goes_first, remove, violation, worst_violator
from r2core.checks import Indices
from r2core.indicators.chain import Chain, box
from r2core.jit import inlined, inner


class ChainSelection(NamedTuple):
    chain: Chain
    front: Indices
    # While the members are one feasible front with all losses known, the slot that loses least;
    # otherwise −1.
    weakest: NDArray[np.intp]


def new_chain_selection(chain: Chain, slots: int) -> ChainSelection:
    return ChainSelection(chain, np.zeros(slots, np.intp), np.full(1, -1, np.intp))


@survival_of(ChainSelection)
def _survive(selection: ChainSelection, population: Population) -> bool:
    state = population.state[0]
    is_simple = selection.weakest[0] >= 0 and not state.stale and state.size == state.mu + 1
    if not (is_simple and _meet_front(selection, population)):
        _sort_and_cull(selection, population)
    return True


@inlined
def _meet_front(selection: ChainSelection, population: Population) -> bool:
    """Settle one child against a single front, unless it dominates several members."""
    state, members, F = population.state[0], population.members, population.F
    mu, chain = state.mu, selection.chain
    child = members[mu]
    x, y = F[child, 0], F[child, 1]
    at, span = 0, mu
    while span > 1:
        half = span >> 1
        at += half if F[members[at + half - 1], 0] <= x else 0
        span -= half
    at += F[members[at], 0] <= x
    left, right = _slot(members, at - 1, mu), _slot(members, at, mu)
    if violation(population, child) > 0 or (
        left >= 0 and F[left, 1] <= y and (F[left, 0] < x or F[left, 1] < y)
    ):
        state.size = mu
        return True

    first = at - 1 if left >= 0 and F[left, 0] == x and F[left, 1] > y else at
    if first < mu and (first < at or F[right, 1] >= y):
        if (first + 1 < mu and F[members[first + 1], 1] >= y) or (
            first > 0 and F[members[first - 1], 0] == x
        ):
            return False
        members[first], members[mu] = child, members[first]
        state.size = mu
        _update_around(selection, population, first, first)
        return True

    loss = _loss(chain, population, left, child, right)
    if (
        loss < population.loss[selection.weakest[0]]
        and (left < 0 or loss < _loss(chain, population, _slot(members, at - 2, mu), left, child))
        and (right < 0 or loss < _loss(chain, population, child, right, _slot(members, at + 1, mu)))
    ):
        state.size = mu
    else:
        _enter(selection, population, at)
    return True


@inner
def _enter(selection: ChainSelection, population: Population, at: int) -> None:
    """Put the child at position `at` of the front, and remove the weakest member."""
    members, mu = population.members, population.state[0].mu
    child = members[mu]
    for position in range(mu, at, -1):
        members[position] = members[position - 1]
    members[at] = child
    gone = _update_around(selection, population, at, at)
    remove(population, members[gone])
    _update_around(selection, population, gone, gone - 1)


@inner
def _update_around(selection: ChainSelection, population: Population, first: int, last: int) -> int:
    """Renew the losses from position `first` − 1 to `last` + 1; return the weakest's position."""
    front = population.members[: population.state[0].size]
    position = _weakest(selection.chain, population, front, first - 1, last + 2)
    selection.weakest[0] = front[position]
    return position


@inner
def _weakest(chain: Chain, population: Population, front: Indices, start: int, stop: int) -> int:
    """Renew the losses of `front[start:stop]`, and return the position of the one to go."""
    size = len(front)
    for i in range(max(start, 0), min(stop, size)):
        left, right = _slot(front, i - 1, size), _slot(front, i + 1, size)
        population.loss[front[i]] = _loss(chain, population, left, front[i], right)
    weakest = 0
    for i in range(1, size):
        if goes_first(population, front[i], front[weakest]):
            weakest = i
    return weakest


@inner
def _sort_and_cull(selection: ChainSelection, population: Population) -> None:
    state, members, rank = population.state[0], population.members, population.rank
    for i in range(state.settled, state.size):
        newcomer, position = members[i], i
        while position > 0 and _precedes(population, newcomer, members[position - 1]):
            members[position] = members[position - 1]
            position -= 1
        members[position] = newcomer
    state.settled = state.size
    _rank(population, selection.front)

    while True:
        violator = -1
        if violation(population, members[state.size - 1]) > 0:
            violator = worst_violator(population)
        worst, size = 0, 0
        for slot in members[: state.size]:
            if rank[slot] > worst:
                worst, size = rank[slot], 0
            if rank[slot] == worst:
                selection.front[size], size = slot, size + 1
        if state.size == state.mu:
            break
        if violator < 0:
            front = selection.front[:size]
            violator = front[_weakest(selection.chain, population, front, 0, size)]
        remove(population, violator)
    selection.weakest[0] = -1
    if violator < 0 and worst == 0:
        _update_around(selection, population, 0, state.size)


@inner
def _rank(population: Population, lasts: Indices) -> None:
    """Rank the feasible members in one pass; `lasts` holds each front's last point so far."""
    F, fronts = population.F, 0
    for slot in population.members[: population.state[0].size]:
        if violation(population, slot) > 0:
            break
        x, y = F[slot, 0], F[slot, 1]
        low, high = 0, fronts
        while low < high:
            middle = (low + high) >> 1
            last = lasts[middle]
            if F[last, 1] < y or (F[last, 1] == y and F[last, 0] < x):
                low = middle + 1
            else:
                high = middle
        population.rank[slot], lasts[low], fronts = low, slot, max(fronts, low + 1)


@inlined
def _precedes(population: Population, slot: int, other: int) -> bool:
    F = population.F
    if F[slot, 2] != F[other, 2]:
        return F[slot, 2] < F[other, 2]
    return F[slot, 0] < F[other, 0] or (F[slot, 0] == F[other, 0] and F[slot, 1] < F[other, 1])


@inlined
def _slot(front: Indices, position: int, size: int) -> int:
    return front[position] if 0 <= position < size else -1


@inlined
def _loss(chain: Chain, population: Population, left: int, slot: int, right: int) -> float:
    points, edge = population.points, population.state[0].ceiling
    next_x, next_y = edge if right < 0 else points[right, 0], edge if left < 0 else points[left, 1]
    return box(chain, points[slot, 0], points[slot, 1], next_x, next_y)
