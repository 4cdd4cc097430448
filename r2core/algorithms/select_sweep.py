"""Selection by exact R2 or the hypervolume for three objectives: a sweep of the worst front."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.loop import survival_of
from r2core.algorithms.population import Population, remove
from r2core.algorithms.ranking import least_loss, rank_newcomers, worst_front
from r2core.checks import Floats, Indices
from r2core.indicators import Strips, new_strips, sweep
from r2core.jit import inner


class SweepSelection(NamedTuple):
    is_volume: bool
    front: Indices
    in_front: NDArray[np.bool_]
    # By x and by z: all slots, which a step leaves almost in order; and those of the front.
    orders: Indices
    front_orders: Indices
    edge: Floats
    strips: Strips


def new_sweep_selection(is_volume: bool, slots: int) -> SweepSelection:
    front, in_front = np.zeros(slots, np.intp), np.zeros(slots, bool)
    orders = np.tile(np.arange(slots), (2, 1))
    return SweepSelection(
        is_volume, front, in_front, orders, orders.copy(), np.zeros(3), new_strips(slots)
    )


@survival_of(SweepSelection)
def _survive(selection: SweepSelection, population: Population) -> bool:
    state = population.state[0]
    rank_newcomers(population, selection.front)
    while state.size > state.mu:
        front = selection.front[: worst_front(population, selection.front)]
        if len(front) > 1:
            _fill_losses(selection, population, front)
        remove(population, least_loss(population, front))
    return True


@inner
def _fill_losses(selection: SweepSelection, population: Population, front: Indices) -> None:
    points, edge, is_volume = population.points, selection.edge, selection.is_volume
    for j in range(3):
        # The last row holds a given reference point. Without one, SMS-EMOA's own is 1 away.
        edge[j] = points[-1, j]
        if is_volume and edge[j] == np.inf:
            worst = -np.inf
            for slot in front:
                worst = max(worst, points[np.uintp(slot), j])
            edge[j] = worst + 1
    for slot in front:
        selection.in_front[np.uintp(slot)] = True
    by_x, by_z = selection.front_orders[0, : len(front)], selection.front_orders[1, : len(front)]
    _sort(selection.orders[0], points[:, 0], selection.in_front, by_x)
    _sort(selection.orders[1], points[:, 2], selection.in_front, by_z)
    for slot in front:
        selection.in_front[np.uintp(slot)] = False
    sweep(points, by_x, by_z, edge, is_volume, selection.strips, population.loss)


@inner
def _sort(order: Indices, keys: Floats, wanted: NDArray[np.bool_], listed: Indices) -> None:
    """Mend the order by insertion, and list the wanted slots in it."""
    for position in range(1, len(order)):
        slot, to = order[position], position
        while to and keys[np.uintp(order[np.uintp(to - 1)])] > keys[np.uintp(slot)]:
            order[np.uintp(to)] = order[np.uintp(to - 1)]
            to -= 1
        order[np.uintp(to)] = slot
    count = 0
    for slot in order:
        if wanted[np.uintp(slot)]:
            listed[np.uintp(count)] = slot
            count += 1
