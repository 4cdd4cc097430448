"""Making a child: choose an operator, and for most operators a parent."""

from typing import Any

import numpy as np

from r2core.algorithms.adaptive import (
    additive,
    branches,
    cma_es,
    linalg,
    operators,
    parents,
    quasi_newton,
    surrogate,
)
from r2core.algorithms.adaptive.elite import MANY_OBJECTIVES
from r2core.algorithms.adaptive.operators import (
    ADDITIVE,
    CMA_ES,
    COORDINATE,
    CROSSOVER,
    GAUSSIAN,
    MEAN,
    QUASI_NEWTON,
)
from r2core.algorithms.adaptive.random_stream import fill_normal, log_uniform, randint, uniform
from r2core.algorithms.adaptive.state import INITIAL_SIGMA, NO_CHILD, AdaptiveState
from r2core.algorithms.adaptive.unit_cube import mask_unused, snap_to_design, to_unit
from r2core.algorithms.loop import breeding_of
from r2core.checks import Floats
from r2core.jit import inner, merged
from r2core.problems.variables import CHOICE

_ATTEMPTS, _CANDIDATES = 20, 24
# The first quasi-Newton runs, one per objective and so many more, have this higher probability.
_EARLY_RUNS, _EARLY_PROBABILITY = 4, 0.85
_SCREENING_PROBABILITY = 0.85  # The other children bypass the surrogate, since it may be wrong.


@breeding_of(AdaptiveState)
def _breed(selection: AdaptiveState, _: Any, __: Any, ___: Any, slot: int) -> None:
    population, state, u = selection.population, selection.state[0], selection.scratch[0]
    number, seen = population.state[0].bred, selection.seen
    row = number % len(selection.children)
    child = selection.children[row]
    for attempt in range(_ATTEMPTS + 1):
        child.number, child.parent, child.sigma, child.is_relaxed = number, -1, INITIAL_SIGMA, False
        if state.has_begun and selection.elite.size[0] and attempt < _ATTEMPTS:
            _propose(selection, row, u)
        else:  # The first child is the centre. Without parents or a new design, it is random.
            for j in range(len(u)):
                u[j] = uniform(selection.stream) if state.has_begun else 0.5
            child.number, state.has_begun = NO_CHILD, True
        child.hash = snap_to_design(selection.cube, u, population.X[slot])
        is_newton = child.number != NO_CHILD and child.operator == QUASI_NEWTON
        if is_newton and child.tag == quasi_newton.NO_DESIGN:
            continue
        if seen[child.hash % len(seen)] != child.hash:
            seen[child.hash % len(seen)] = child.hash
            return
        if is_newton:  # It waits for this design's values, but a duplicate is not evaluated.
            quasi_newton.tell(selection.newton, child.tag, u, selection.no_values)


@merged
def _propose(adaptive: AdaptiveState, row: int, u: Floats) -> None:
    state, child, elite = adaptive.state[0], adaptive.children[row], adaptive.elite
    stream, newton = adaptive.stream, adaptive.newton
    if elite.protected[-1] >= 0 and uniform(stream) < 3 / (20 + state.gap_samples):
        child.operator, state.gap_samples = COORDINATE, state.gap_samples + 1
        operators.sample_gap(elite, stream, u)
        return
    if state.by_branch and state.is_feasible and uniform(stream) < state.by_branch:
        child.number = NO_CHILD  # No operator is to be rewarded for it.
        branches.refine(adaptive.branches, adaptive.cube, stream, u)
        return
    is_enabled = adaptive.operators.min_probabilities[QUASI_NEWTON] > 0
    is_enabled &= adaptive.population.state[0].bred >= state.fine_from
    is_ready = is_enabled and not quasi_newton.is_waiting(newton)
    is_early = is_ready and newton.state[0].runs <= len(elite.ideal) + _EARLY_RUNS
    evaluations = adaptive.population.state[0].evaluations
    has_surrogate = state.is_feasible and evaluations < len(adaptive.surrogate.U)
    count = QUASI_NEWTON + is_ready
    child.operator = operators.choose(adaptive.operators, count, evaluations / len(u), stream)
    if child.operator == QUASI_NEWTON or (is_early and uniform(stream) < _EARLY_PROBABILITY):
        child.operator = QUASI_NEWTON
        child.tag = quasi_newton.ask(newton, elite, stream, u)
    elif child.operator == CMA_ES:
        child.tag = cma_es.ask(adaptive.cma, elite, stream, adaptive.normals[row], u)
        child.sigma = adaptive.cma.state[0].sigma
    elif child.operator == ADDITIVE:
        _follow_additive_model(adaptive, row, u)
    elif has_surrogate and uniform(stream) < _SCREENING_PROBABILITY:
        _screen_candidates(adaptive, row, u)
    else:
        _vary(adaptive, row, u)


@merged
def _follow_additive_model(adaptive: AdaptiveState, row: int, u: Floats) -> None:
    elite, child, weight = adaptive.elite, adaptive.children[row], adaptive.vector
    slot = elite.order[parents.best_for_any_weight(elite, adaptive.stream, weight)]
    child.parent, child.parent_birth = slot, adaptive.members[slot].birth
    for j in range(len(weight)):
        weight[j] *= elite.scale[j]
    linalg.copy(elite.U[slot], u)
    additive.change(adaptive.additive, slot, weight, adaptive.stream, u)


@merged
def _screen_candidates(adaptive: AdaptiveState, row: int, u: Floats) -> None:
    """Breed several candidates, and keep the one that the surrogate rates best.

    The random stream is counter-based: resetting the counter regenerates the best candidate.
    """
    stream, seen = adaptive.stream, adaptive.seen
    best_start, best_gain, start = stream[1], -np.inf, stream[1]
    for remaining in range(_CANDIDATES, -1, -1):
        start, stream[1] = stream[1], stream[1] if remaining else best_start
        adaptive.children[row].operator = operators.choose(
            adaptive.operators, ADDITIVE, 0.0, stream
        )
        _vary(adaptive, row, u)
        key = snap_to_design(adaptive.cube, u, adaptive.scratch[1])
        if remaining and seen[key % len(seen)] != key:
            gain = surrogate.predict_gain(adaptive.surrogate, adaptive.elite, u)
            if gain > best_gain:
                best_start, best_gain = start, gain
    stream[1] = start  # where the last candidate ended


@inner
def _vary(adaptive: AdaptiveState, row: int, u: Floats) -> None:
    """Choose a parent, and apply the child's operator to it."""
    elite, stream, child = adaptive.elite, adaptive.stream, adaptive.children[row]
    cube, population, scratch = adaptive.cube, adaptive.population, adaptive.scratch
    parent = _infeasible_parent(adaptive)
    child.is_relaxed = parent >= 0
    if child.is_relaxed:
        elite, child.parent_birth = adaptive.relaxed, NO_CHILD
        child.operator = COORDINATE if child.operator in (GAUSSIAN, MEAN) else child.operator
    else:
        parent = _choose_parent(adaptive)
        member = adaptive.members[elite.order[parent]]
        child.parent_birth, child.sigma = member.birth, member.sigma
    slot = child.parent = elite.order[parent]
    linalg.copy(elite.U[slot], u)
    mask_unused(cube, u)
    for j in range(len(u) if len(cube.exclusions) else 0):
        u[j] = uniform(stream) if np.isnan(u[j]) else u[j]  # in case that it comes to apply
    if child.operator == COORDINATE:
        least = 1e-5 if population.state[0].bred >= adaptive.state[0].fine_from else 1e-3
        operators.mutate_coordinate(cube, adaptive.operators.jumps, stream, u, least)
        return
    if child.operator == CROSSOVER:
        other = population.members[randint(stream, population.state[0].mu)]
        to_unit(cube, population.X[other], scratch[1])
        operators.cross(cube, scratch[1], stream, u)
        return
    if child.operator == GAUSSIAN:
        child.sigma *= log_uniform(stream, 0.5, 2.0)
        child.tag = parents.region_of(elite, slot, len(adaptive.matrices))
        fill_normal(stream, adaptive.normals[row])
        linalg.transform(adaptive.matrices[child.tag], adaptive.normals[row], scratch[1])
        linalg.add(u, child.sigma, scratch[1])
    elif child.operator == MEAN:
        operators.average_neighbours(elite, parent, stream, u)
    else:
        radius = parents.draw_radius(elite, stream)
        for mate in (scratch[1], scratch[2]):
            # A small elite has too little diversity, so some mates come from the population.
            other = randint(stream, population.state[0].mu)
            if other < elite.size[0]:
                linalg.copy(elite.U[parents.neighbour(elite, parent, radius, stream)], mate)
            else:
                to_unit(cube, population.X[population.members[other]], mate)
        operators.add_difference(scratch[1], scratch[2], stream, u)
    for j in range(len(u)):
        if cube.kinds[j] == CHOICE:  # Its options have no order, so arithmetic means nothing.
            u[j] = elite.U[slot, j]


@merged
def _infeasible_parent(adaptive: AdaptiveState) -> int:
    """Now and then return an infeasible member of the relaxed elite, and otherwise −1."""
    relaxed, state, parent = adaptive.relaxed, adaptive.state[0], -1
    if relaxed.size[0] and uniform(adaptive.stream) < state.by_relaxed[int(state.is_feasible)]:
        best = parents.best_for_any_weight(relaxed, adaptive.stream, adaptive.vector)
        parent = best if adaptive.relaxed_violations[relaxed.order[best]] else -1
    return parent


@inner
def _choose_parent(adaptive: AdaptiveState) -> int:
    """Return the best for some weight vector, or else a member in a sparse part of the front."""
    elite, stream, state = adaptive.elite, adaptive.stream, adaptive.state[0]
    population, weight, chance = adaptive.population, adaptive.vector, uniform(stream)
    m, count = elite.weights.shape
    if chance < state.by_member and state.is_feasible:
        f = population.F[population.members[randint(stream, population.state[0].mu)]]
        for j in range(m):  # the weights for which this member of the population would be best
            weight[j] = 1 / (max(f[j] - elite.ideal[j], 0.0) * elite.scale[j] + 1e-9)
    elif chance < state.by_member + state.by_extreme + state.by_weight:
        extremes = 2 * m if 2 < m < MANY_OBJECTIVES else m
        is_extreme = chance < state.by_member + state.by_extreme
        column = count - 1 - randint(stream, extremes if is_extreme else count)
        if m > 2:
            return parents.position_of(elite, elite.best_slots[column])
        for j in range(m):
            weight[j] = elite.weights[j, column]
    else:
        return parents.least_crowded(elite, adaptive.members, stream)
    return parents.best_for(elite, weight)
