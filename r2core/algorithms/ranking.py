"""Non-domination ranks for any number of objectives, updated one newcomer at a time.

Removing a member of the worst front changes no other rank, so only arrivals cost anything.
"""

from r2core.algorithms.population import Population, goes_first, violation, worst_violator
from r2core.checks import Floats, Indices
from r2core.jit import inlined, inner


@inner
def rank_newcomers(population: Population, pushed: Indices) -> None:
    """Rank each newcomer, and push back what it dominates, and what those dominate in turn."""
    state, F, rank = population.state[0], population.F, population.rank
    for position in range(state.settled, state.size):
        newcomer, others = population.members[position], population.members[:position]
        if violation(population, newcomer) > 0:
            continue
        for slot in others:
            if rank[slot] >= rank[newcomer] and _dominates(F, slot, newcomer):
                rank[newcomer] = rank[slot] + 1
        pushed[0], done, count = newcomer, 0, 1
        while done < count:
            pusher, done = pushed[done], done + 1
            for slot in others:
                if rank[slot] == rank[pusher] and _dominates(F, pusher, slot):
                    rank[slot] += 1
                    pushed[count], count = slot, count + 1
    state.settled = state.size


@inner
def worst_front(population: Population, front: Indices) -> int:
    """List the members of which one has to go, and return their number."""
    front[0] = worst_violator(population)
    if front[0] >= 0:
        return 1
    worst, size = 0, 0
    for slot in population.members[: population.state[0].size]:
        if population.rank[slot] > worst:
            worst, size = population.rank[slot], 0
        if population.rank[slot] == worst:
            front[size], size = slot, size + 1
    return size


@inner
def least_loss(population: Population, front: Indices) -> int:
    weakest = front[0]
    for slot in front[1:]:
        if goes_first(population, slot, weakest):
            weakest = slot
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
