"""A search's population as compiled code sees it, and the rules that all selections share."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.randomness import halves, to_index
from r2core.checks import Floats, Indices
from r2core.jit import inlined, inner

# The anchor is the ideal or reference point. It stays; or stays until a point beats it in every
# objective; or follows the best feasible value of each objective.
FIXED, TRUSTED, ESTIMATED = range(3)

COUNTS = (
    *("mu", "offspring", "budget", "evaluations", "bred", "anchoring"),
    "evaluating",  # the slot that the kernel was last called for
    "key",  # for a selection that draws random numbers of its own
    # Of `members`, the first `size` are alive and the first `settled` known to the selection.
    # The next `pending` are newcomers, of which the first `told` are known to have their values.
    *("size", "settled", "pending", "told"),
)
_STATE = np.dtype(
    [(name, np.int64) for name in COUNTS]
    # Anchored coordinates are clipped to this range.
    + [("floor", np.float64), ("ceiling", np.float64)]
    # `stale`: the anchor or the scale has changed since the selection last looked.
    # `violated`: some point has been infeasible.
    + [(name, np.bool_) for name in ("normalise", "selecting", "stale", "ideal_moved", "violated")],
    align=True,
)


class Population(NamedTuple):
    """Individuals live in numbered slots, the rows of the arrays from `X` on."""

    state: NDArray[Any]
    signs: Floats
    anchor: Floats
    scale: Floats
    members: Indices
    X: Floats
    # The objectives, all minimised, and last the constraint violation: NaN until a newcomer is
    # evaluated, and infinite if that has failed.
    F: Floats
    # The objectives as the indicator sees them: anchored, scaled and clipped. An extra last row,
    # at the ceiling, stands for a missing neighbour.
    points: Floats
    rank: Indices
    # Designs are numbered as they are bred, and born as their values arrive. Those that came with
    # their values have negative numbers.
    number: Indices
    birth: Indices
    loss: Floats  # the contribution: how much worse the indicator would be without the member


def new_population(mu: int, offspring: int, n_variables: int, signs: Floats) -> Population:
    slots, m = mu + offspring, len(signs)
    state = np.zeros(1, _STATE)
    state["mu"], state["offspring"], state["pending"] = mu, offspring, mu
    state["floor"], state["ceiling"] = -np.inf, np.inf
    return Population(
        state,
        signs,
        anchor=np.zeros(m),
        scale=np.ones(m),
        members=np.arange(slots),
        X=np.zeros((slots, n_variables)),
        F=np.full((slots, m + 1), np.nan),
        points=np.full((slots + 1, m), np.inf),
        rank=np.zeros(slots, np.intp),
        number=np.arange(slots),
        birth=np.zeros(slots, np.intp),
        loss=np.zeros(slots),
    )


def anchor_at_ideal(population: Population, ideal: Floats | None) -> None:
    """Measure from an ideal point in the user's orientation, or from an estimate of it."""
    population.state["floor"] = 0
    population.state["anchoring"] = ESTIMATED if ideal is None else TRUSTED
    population.anchor[:] = np.inf if ideal is None else ideal * population.signs


@inlined
def violation(population: Population, slot: int) -> float:
    return population.F[slot, len(population.signs)]


@inlined
def register_evaluation(population: Population, slot: int) -> None:
    """Count a slot's new values, negate the maximised ones, and update the ideal point."""
    state, anchor, objectives = population.state[0], population.anchor, population.F[slot]
    population.birth[slot], population.rank[slot] = state.evaluations, 0
    state.evaluations += 1
    state.violated |= violation(population, slot) > 0
    beyond = 0
    for j in range(len(anchor)):
        objectives[j] *= population.signs[j]
        beyond += objectives[j] < anchor[j]
    if beyond and state.anchoring != FIXED and violation(population, slot) == 0:
        if state.anchoring == TRUSTED and beyond == len(anchor):
            state.anchoring, state.ideal_moved = ESTIMATED, True
        if state.anchoring == ESTIMATED:
            state.stale = True
            for j in range(len(anchor)):
                anchor[j] = min(anchor[j], objectives[j])
    normalise_slot(population, slot)


@inlined
def normalise_slot(population: Population, slot: int) -> None:
    state = population.state[0]
    for j in range(len(population.anchor)):
        distance = (population.F[slot, j] - population.anchor[j]) * population.scale[j]
        population.points[slot, j] = min(max(distance, state.floor), state.ceiling)


@inner
def normalise_members(population: Population) -> None:
    for slot in population.members[: population.state[0].size]:
        normalise_slot(population, slot)


@inlined
def tournament(population: Population, bits: np.uint64) -> int:
    """Return the better of two random members: by violation, then by rank.

    The two are drawn alike, so giving a tie to the first is a coin flip.
    """
    one, other = halves(bits)
    mu = population.state[0].mu
    first, second = population.members[to_index(one, mu)], population.members[to_index(other, mu)]
    lead = violation(population, first) - violation(population, second)
    second_wins = (lead > 0) | ((lead == 0) & (population.rank[second] < population.rank[first]))
    return second if second_wins else first


@inlined
def is_weaker(population: Population, slot: int, other: int) -> bool:
    """Whether `slot` contributes less than `other`. On a tie the older does, to allow drift."""
    if population.loss[slot] != population.loss[other]:
        return population.loss[slot] < population.loss[other]
    return population.birth[slot] < population.birth[other]


@inner
def worst_violator(population: Population) -> int:
    """Return the slot that violates the constraints most (the older of equals), or −1."""
    state, worst, most = population.state[0], -1, 0.0
    for slot in population.members[: state.size * state.violated]:
        amount = violation(population, slot)
        if amount > most or (
            amount == most > 0 and population.birth[slot] < population.birth[worst]
        ):
            worst, most = slot, amount
    return worst


@inlined
def move_back(members: Indices, position: int, to: int) -> None:
    """Move a member to an earlier position, keeping the others in order."""
    slot = members[position]
    for i in range(position, to, -1):
        members[np.uintp(i)] = members[np.uintp(i - 1)]
    members[to] = slot


@inlined
def remove(population: Population, slot: int) -> int:
    """Free a member's slot, keeping the others in order, and return the position that it had."""
    state, members = population.state[0], population.members
    state.size -= 1
    state.settled = state.size
    position = state.size
    while members[np.uintp(position)] != slot:
        position -= 1
    followers = members[position : state.size + 1]
    for i in range(len(followers) - 1):
        followers[np.uintp(i)] = followers[np.uintp(i + 1)]
    members[state.size] = slot
    return position
