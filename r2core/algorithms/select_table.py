"""R2 selection for any number of objectives, as in the paper's Section 5.2.

Each point's utilities are computed once. The best and second best point per weight are kept up to
date as points join and leave the worst front.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.loop import survival_of
from r2core.algorithms.population import Population, remove
from r2core.algorithms.ranking import least_loss, rank_newcomers, worst_front
from r2core.checks import Floats, Indices
from r2core.indicators import fill_utilities
from r2core.jit import inner, merged


class TopTwo(NamedTuple):
    """Per weight, the two best utilities among the slots that are `listed`, and whose they are."""

    listed: NDArray[np.bool_]
    best: Floats
    second: Floats
    winner: Indices
    runner_up: Indices


class TableSelection(NamedTuple):
    columns: Floats
    utilities: Floats
    known: NDArray[np.bool_]
    front: Indices
    # One for the first front, which changes slowly, and one for whichever later front is worst.
    top_twos: tuple[TopTwo, TopTwo]


def new_table_selection(columns: Floats, slots: int) -> TableSelection:
    n = columns.shape[1]

    def empty() -> TopTwo:
        return TopTwo(np.zeros(slots, bool), *np.full((2, n), np.inf), *np.full((2, n), -1))

    utilities, known = np.zeros((slots, n)), np.zeros(slots, bool)
    return TableSelection(columns, utilities, known, np.zeros(slots, np.intp), (empty(), empty()))


@survival_of(TableSelection)
def _survive(selection: TableSelection, population: Population) -> bool:
    state = population.state[0]
    if state.stale:
        for slot in range(len(selection.known)):
            selection.known[slot] = False
        for top_two in selection.top_twos:
            _clear(top_two)
    rank_newcomers(population, selection.front)
    while state.size > state.mu:
        front = selection.front[: worst_front(population, selection.front)]
        if len(front) > 1:
            _fill_losses(selection, population, front)
        gone = least_loss(population, front)
        remove(population, gone)
        selection.known[gone] = False
        for top_two in selection.top_twos:
            if top_two.listed[gone]:
                _delete(top_two, selection.utilities, gone)
    return True


select_by_table = merged(_survive)


@inner
def _fill_losses(selection: TableSelection, population: Population, front: Indices) -> None:
    rank = population.rank[front[0]]
    top_two = selection.top_twos[min(rank, 1)]
    for slot in range(len(top_two.listed)):
        if top_two.listed[slot] and population.rank[slot] != rank:
            if rank > 0:
                _clear(top_two)
            else:
                _delete(top_two, selection.utilities, slot)
    # Most newcomers are removed at once, so the last one is compared without being inserted.
    newcomer = np.intp(-1)  # For a literal, numba would compile the callees twice.
    for slot in front:
        population.loss[slot] = 0.0
        if not selection.known[slot]:
            fill_utilities(selection.columns, population.points[slot], selection.utilities[slot])
            selection.known[slot] = True
        if not top_two.listed[slot]:
            if newcomer >= 0:
                _insert(top_two, selection.utilities[newcomer], newcomer)
            newcomer = slot
    _add_losses(top_two, selection.utilities, newcomer, population.loss)


@inner
def _add_losses(top_two: TopTwo, utilities: Floats, newcomer: int, losses: Floats) -> None:
    _, best, second, winner, _ = top_two
    theirs, own = utilities[newcomer] if newcomer >= 0 else second, 0.0
    for w in range(len(best)):
        # No branch: the winner loses nothing where the newcomer is better.
        lead = min(second[w], theirs[w]) - best[w]
        losses[np.uintp(winner[w])] += max(lead, 0.0)
        own -= min(lead, 0.0)
    if newcomer >= 0:
        losses[newcomer] = own


@inner
def _insert(top_two: TopTwo, utilities: Floats, slot: int) -> None:
    listed, best, second, winner, runner_up = top_two
    listed[slot] = True
    for w in range(len(best)):
        if utilities[w] < second[w]:
            if utilities[w] < best[w]:
                second[w], runner_up[w], best[w], winner[w] = best[w], winner[w], utilities[w], slot
            else:
                second[w], runner_up[w] = utilities[w], slot


@inner
def _delete(top_two: TopTwo, utilities: Floats, gone: int) -> None:
    listed, best, second, winner, runner_up = top_two
    listed[gone] = False
    for w in range(len(best)):
        if (winner[w] == gone) | (runner_up[w] == gone):
            if winner[w] == gone:
                best[w], winner[w] = second[w], runner_up[w]
            least, holder = np.inf, -1
            for slot in range(len(listed)):
                if utilities[slot, w] < least and listed[slot] and slot != winner[w]:
                    least, holder = utilities[slot, w], slot
            second[w], runner_up[w] = least, holder


@inner
def _clear(top_two: TopTwo) -> None:
    for slot in range(len(top_two.listed)):
        top_two.listed[slot] = False
    for w in range(len(top_two.best)):
        top_two.best[w] = top_two.second[w] = np.inf
        top_two.winner[w] = top_two.runner_up[w] = -1
