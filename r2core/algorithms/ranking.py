"""Non-domination ranks for any number of objectives, updated one newcomer at a time.

Removing a member of the worst front changes no other rank, so only arrivals cost anything.
"""

import numpy as np

from r2core.algorithms.population import Population, move_back, violation, worst_violator
from r2core.checks import Floats, Indices
from r2core.jit import inlined, inner


@inner
def rank_newcomers(population: Population, queue: Indices) -> None:
    """Rank each newcomer, and demote what it dominates, and what those dominate in turn."""
    state, F, rank = population.state[0], population.F, population.rank
    for position in range(state.settled, state.size):
        newcomer, others = population.members[position], population.members[:position]
        if violation(population, newcomer) > 0:
            continue
        for slot in others:
            if rank[slot] >= rank[newcomer] and _dominates(F, slot, newcomer):
                rank[newcomer] = rank[slot] + 1
        queue[0], done, count = newcomer, 0, 1
        while done < count:
            dominator, done = queue[done], done + 1
            for slot in others:
                if rank[slot] == rank[dominator] and _dominates(F, dominator, slot):
                    rank[slot] += 1
                    queue[count], count = slot, count + 1
    state.settled = state.size


@inner
def sort_in_newcomers(population: Population, lowest: Floats) -> None:
    """Like `rank_newcomers` for two objectives, keeping the members sorted, in one pass each.

    Only earlier members can dominate a later one. `lowest` holds, per rank, the least f2 of those
    that have just arrived at it.
    """
    state, members, F, rank = population.state[0], population.members, population.F, population.rank
    for position in range(state.settled, state.size):
        newcomer, at, high = members[position], 0, position
        x, y = F[newcomer, 0], F[newcomer, 1]
        while at < high:
            middle = (at + high) >> 1
            other = members[middle]
            if (F[newcomer, 2], x, y) < (F[other, 2], F[other, 0], F[other, 1]):
                high = middle
            else:
                at = middle + 1
        move_back(members, position, at)
        if violation(population, newcomer) > 0:
            continue
        first = 0
        for member in members[:at]:
            slot = np.uintp(member)
            dominates = (F[slot, 1] < y) | ((F[slot, 1] == y) & (F[slot, 0] < x))
            first = max(first, (rank[slot] + 1) * dominates)
        rank[newcomer], lowest[first], last = first, y, first
        for member in members[at + 1 : position + 1]:
            slot = np.uintp(member)
            old, height = rank[slot], F[slot, 1]
            in_reach = (height >= y) & (first <= old) & (old <= last) & (F[slot, 2] == 0)
            if in_reach and lowest[old] <= height:
                lowest[old + 1] = height if old == last else min(lowest[old + 1], height)
                rank[slot], last = old + 1, max(last, old + 1)
    state.settled = state.size


@inner
def worst_front(population: Population, front: Indices) -> int:
    """List the candidates for removal (the worst violator or front), and return their number."""
    front[0] = worst_violator(population)
    if front[0] >= 0:
        return 1
    worst, size = 0, 0
    for slot in population.members[: population.state[0].size]:
        rank = population.rank[np.uintp(slot)]
        if rank >= worst:
            size = size + 1 if rank == worst else 1
            worst, front[size - 1] = rank, slot
    return size


@inner
def least_loss(population: Population, front: Indices) -> int:
    """Return the slot with the least contribution; of equals, the oldest."""
    weakest, least, oldest = front[0], np.inf, np.iinfo(np.intp).max
    for slot in front:
        least = min(least, population.loss[np.uintp(slot)])
    for slot in front:
        birth = population.birth[np.uintp(slot)]
        if (population.loss[np.uintp(slot)] == least) & (birth < oldest):
            weakest, oldest = slot, birth
    return weakest


@inlined
def _dominates(F: Floats, slot: int, other: int) -> bool:
    """Pareto dominance between feasible members; infeasible ones take no part in the ranking."""
    m = F.shape[1] - 1
    worse, better = (F[slot, m] > 0) | (F[other, m] > 0), False
    for j in range(m):
        worse |= F[slot, j] > F[other, j]
        better |= F[slot, j] < F[other, j]
    return better and not worse
