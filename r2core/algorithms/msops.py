"""MSOPS: multiple single objective Pareto sampling."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from r2core.algorithms.loop import survival_of
from r2core.algorithms.population import Population, remove, violation, worst_violator
from r2core.algorithms.scalarising import Scalarising
from r2core.algorithms.variation import Variation
from r2core.checks import Floats, Indices
from r2core.indicators import fill_utilities
from r2core.jit import inner
from r2core.problems import Problem


class RankTable(NamedTuple):
    columns: Floats
    utilities: Floats
    # Per slot and weight, how many members are better; of equals, the older is.
    ranks: Indices
    rank_counts: Indices


class MSOPS(Scalarising):
    """The MSOPS ranking of Hughes (2003) with the weighted min-max function, in steady state.

    The population is ranked once per weight vector. Members are compared by their best rank, then
    their second best, and so on, and the last one goes. Tournaments compare best ranks.

    Parameters
    ----------
    weights
        Shape (T, m). With many more than `mu`, those who win the fewest weights go.
    mu, ideal, offspring, variation
        As for `R2EMOA` and `MOEAD`.
    """

    def __init__(
        self,
        weights: ArrayLike,
        mu: int = 10,
        ideal: ArrayLike | None = None,
        *,
        offspring: int = 1,
        variation: Variation | None = None,
    ) -> None:
        super().__init__(weights, mu, ideal, offspring, variation)

    def _prepare(self, problem: Problem, population: Population) -> RankTable:
        weights = self._anchor(problem, population)
        self._check_utilities(len(weights))
        shape = (self.mu + self.offspring, len(weights))
        rank_counts = np.zeros(self.mu + self.offspring, np.intp)
        return RankTable(weights.T.copy(), np.zeros(shape), np.zeros(shape, np.intp), rank_counts)


@survival_of(RankTable)
def _survive(selection: RankTable, population: Population) -> bool:
    state, members, ranks = population.state[0], population.members, selection.ranks
    for position in range(0 if state.stale else state.settled, state.size):
        _rank_member(selection, population, position)
    state.settled = state.size
    _fill_best_ranks(selection, population)
    while state.size > state.mu:
        gone = worst_violator(population)
        if gone < 0:
            gone = members[0]
            for slot in members[1 : state.size]:
                gone = slot if _ranks_worse(selection, population, slot, gone) else gone
        remove(population, gone)
        for slot in members[: state.size]:
            for t in range(ranks.shape[1]):
                ranks[slot, t] -= ranks[slot, t] > ranks[gone, t]
        _fill_best_ranks(selection, population)
    return True


@inner
def _rank_member(selection: RankTable, population: Population, position: int) -> None:
    """Rank the member at `position` among those before it, which are all older."""
    slot = population.members[position]
    utilities, ranks = selection.utilities[slot], selection.ranks[slot]
    fill_utilities(selection.columns, population.points[slot], utilities)
    for t in range(len(ranks)):
        ranks[t] = 0
        utilities[t] = np.inf if violation(population, slot) > 0 else utilities[t]
    for other in population.members[:position]:
        their_utilities, their_ranks = selection.utilities[other], selection.ranks[other]
        for t in range(len(ranks)):
            ahead = np.int64(utilities[t] < their_utilities[t])
            their_ranks[t] += ahead
            ranks[t] += 1 - ahead


@inner
def _fill_best_ranks(selection: RankTable, population: Population) -> None:
    for slot in population.members[: population.state[0].size]:
        ranks = selection.ranks[slot]
        best = ranks[0]
        for t in range(len(ranks)):
            best = min(best, ranks[t])
        population.rank[slot] = best


@inner
def _ranks_worse(selection: RankTable, population: Population, slot: int, other: int) -> bool:
    """Compare sorted ranks: at the best rank that one holds more often, that one is ahead."""
    if population.rank[slot] != population.rank[other]:
        return population.rank[slot] > population.rank[other]
    rank_counts = selection.rank_counts
    for rank in range(len(rank_counts)):
        rank_counts[rank] = 0
    for t in range(selection.ranks.shape[1]):
        rank_counts[selection.ranks[slot, t]] += 1
        rank_counts[selection.ranks[other, t]] -= 1
    for surplus in rank_counts:
        if surplus != 0:
            return surplus < 0
    return False
