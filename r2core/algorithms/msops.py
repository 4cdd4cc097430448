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


class Standings(NamedTuple):
    columns: Floats
    utilities: Floats
    # Per slot and weight, how many members are better; of equals, the older is.
    places: Indices
    tally: Indices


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

    def _prepare(self, problem: Problem, population: Population) -> Standings:
        weights = self._anchor(problem, population)
        self._check_utilities(len(weights))
        shape = (self.mu + self.offspring, len(weights))
        tally = np.zeros(self.mu + self.offspring, np.intp)
        return Standings(weights.T.copy(), np.zeros(shape), np.zeros(shape, np.intp), tally)


@survival_of(Standings)
def _survive(selection: Standings, population: Population) -> bool:
    state, members, places = population.state[0], population.members, selection.places
    for position in range(0 if state.stale else state.settled, state.size):
        _enrol(selection, population, position)
    state.settled = state.size
    _fill_best_places(selection, population)
    while state.size > state.mu:
        gone = worst_violator(population)
        if gone < 0:
            gone = members[0]
            for slot in members[1 : state.size]:
                gone = slot if _is_behind(selection, population, slot, gone) else gone
        remove(population, gone)
        for slot in members[: state.size]:
            for t in range(places.shape[1]):
                places[slot, t] -= places[slot, t] > places[gone, t]
        _fill_best_places(selection, population)
    return True


@inner
def _enrol(selection: Standings, population: Population, position: int) -> None:
    """Place the member at `position` among those before it, which are all older."""
    slot = population.members[position]
    utilities, places = selection.utilities[slot], selection.places[slot]
    fill_utilities(selection.columns, population.points[slot], utilities)
    for t in range(len(places)):
        places[t] = 0
        utilities[t] = np.inf if violation(population, slot) > 0 else utilities[t]
    for other in population.members[:position]:
        their_utilities, their_places = selection.utilities[other], selection.places[other]
        for t in range(len(places)):
            ahead = np.int64(utilities[t] < their_utilities[t])
            their_places[t] += ahead
            places[t] += 1 - ahead


@inner
def _fill_best_places(selection: Standings, population: Population) -> None:
    for slot in population.members[: population.state[0].size]:
        places = selection.places[slot]
        best = places[0]
        for t in range(len(places)):
            best = min(best, places[t])
        population.rank[slot] = best


@inner
def _is_behind(selection: Standings, population: Population, slot: int, other: int) -> bool:
    """Compare sorted places: at the best place that one holds more often, that one is ahead."""
    if population.rank[slot] != population.rank[other]:
        return population.rank[slot] > population.rank[other]
    tally = selection.tally
    for place in range(len(tally)):
        tally[place] = 0
    for t in range(selection.places.shape[1]):
        tally[selection.places[slot, t]] += 1
        tally[selection.places[other, t]] -= 1
    for surplus in tally:
        if surplus != 0:
            return surplus < 0
    return False
