"""Selection by an indicator whose losses Python computes: hypervolume or exact R2 beyond three."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.loop import survival_of
from r2core.algorithms.population import Population, remove
from r2core.algorithms.ranking import least_loss, rank_newcomers, worst_front
from r2core.checks import Indices


class OutsideSelection(NamedTuple):
    front: Indices
    # For how many slots of `front` losses were asked, and whether they are filled in.
    asked: Indices
    answered: NDArray[np.bool_]


def new_outside_selection(slots: int) -> OutsideSelection:
    return OutsideSelection(np.zeros(slots, np.intp), np.zeros(1, np.intp), np.zeros(1, bool))


@survival_of(OutsideSelection)
def _survive(selection: OutsideSelection, population: Population) -> bool:
    state = population.state[0]
    rank_newcomers(population, selection.front)
    while state.size > state.mu:
        size = worst_front(population, selection.front)
        if size > 1 and not selection.answered[0]:
            selection.asked[0] = size
            return False
        selection.answered[0] = False
        remove(population, least_loss(population, selection.front[:size]))
    return True
