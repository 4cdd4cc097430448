"""Learning from an evaluated child: the elite, its scale, and the operator that made the child."""

import numpy as np

from r2core.algorithms.adaptive import cma_es, linalg, operators, quasi_newton, surrogate
from r2core.algorithms.adaptive.elite import DOMINATED, insert, update_best_utilities
from r2core.algorithms.adaptive.elite_ranges import estimate_ranges
from r2core.algorithms.adaptive.operators import CMA_ES, GAUSSIAN, QUASI_NEWTON
from r2core.algorithms.adaptive.state import INITIAL_SIGMA, NO_CHILD, AdaptiveState
from r2core.algorithms.adaptive.unit_cube import hash_of, to_unit
from r2core.algorithms.loop import survival_of
from r2core.algorithms.population import Population, normalise_members
from r2core.algorithms.select_table import select_by_table
from r2core.jit import inner, merged

# The one-fifth success rule: a step size holds steady if one step in five succeeds.
_GROWTH, _DECLINE = 1.4, 0.92


@survival_of(AdaptiveState)
def _survive(selection: AdaptiveState, _: Population) -> bool:
    population, state, elite = selection.population, selection.state[0], selection.elite
    counts = population.state[0]
    for position in range(counts.settled, counts.size):
        _learn(selection, population.members[position])
    if counts.evaluations >= state.rescale_at and elite.size[0]:
        state.rescale_at = counts.evaluations + min(5 + counts.evaluations // 30, 5000)
        for j in range(len(elite.ideal)):
            spread = selection.highest[j] - selection.lowest[j]
            selection.vector[j] = spread if state.is_feasible else elite.F[elite.order[0], 0]
        estimate_ranges(elite, selection.vector, state.normalise or not state.is_feasible)
        # Wide at first, when reaching the front's ends matters most.
        elite.margin[0] = 1e-3 + 80 / (50 + counts.evaluations)
        if len(elite.ideal) > 2 or counts.evaluations < len(selection.surrogate.U):
            linalg.fill(elite.best_utilities, np.inf)
            for position in range(elite.size[0]):
                update_best_utilities(elite, elite.order[position])
        selection.surrogate.counts[1] = -1  # It was fitted on the old scale.
        linalg.copy(elite.scale, population.scale)
        counts.stale = True
        normalise_members(population)
    return select_by_table(selection.table, population)


@merged
def _learn(adaptive: AdaptiveState, slot: int) -> None:
    population, elite, state = adaptive.population, adaptive.elite, adaptive.state[0]
    values, number, birth = population.F[slot], population.number[slot], population.birth[slot]
    row, violation = number % len(adaptive.children), values[len(elite.ideal)]
    if violation == 0 and not state.is_feasible:
        _start_feasible_phase(adaptive)
    free = elite.order[elite.size[0]]
    u, f = elite.U[free], elite.F[free]
    child, member = adaptive.children[row], adaptive.members[free]
    to_unit(adaptive.cube, population.X[slot], u)
    for j in range(len(f)):
        # Until something is feasible, the violation stands in for every objective.
        f[j] = values[j] if state.is_feasible else violation
        if violation < np.inf:
            adaptive.lowest[j] = min(adaptive.lowest[j], values[j])
            adaptive.highest[j] = max(adaptive.highest[j], values[j])
    is_eligible, key = violation == 0 if state.is_feasible else violation < np.inf, hash_of(u)
    adaptive.seen[key % len(adaptive.seen)] = key

    operator = child.operator if child.number == number else -1
    if operator == CMA_ES:
        cma_es.tell(adaptive.cma, child.tag, adaptive.normals[row], f, violation)
    elif operator == QUASI_NEWTON:
        is_step, was_changed = child.tag == quasi_newton.STEP, key != child.hash
        is_useless = was_changed or (is_step and not is_eligible)
        quasi_newton.tell(adaptive.newton, child.tag, u, adaptive.no_values if is_useless else f)
        # A finite difference is too close to its origin to be worth breeding from.
        is_eligible &= is_step or was_changed
    gain = insert(elite, adaptive.stream) if is_eligible else DOMINATED
    if birth < len(adaptive.surrogate.U):
        surrogate.add_design(adaptive.surrogate, u, values, violation == 0)
        if gain != DOMINATED and len(f) == 2:
            update_best_utilities(elite, free)
    member.birth, member.failures, member.sigma = birth, 0.0, INITIAL_SIGMA
    if operator < 0:
        return
    operators.reward(adaptive.operators, operator, gain, population.state[0].evaluations)
    factor = 1.0 if operator != GAUSSIAN else _GROWTH if gain > 0 else _DECLINE
    member.sigma = min(child.sigma * factor, 0.5)
    parent = adaptive.members[child.parent]
    if child.parent >= 0 and parent.birth == child.parent_birth:
        parent.failures += gain <= 0
        parent.sigma = min(max(parent.sigma * factor, 1e-9), 0.5)
    if operator == GAUSSIAN and gain > 0:
        operators.adapt(adaptive.matrices[child.tag], adaptive.normals[row], adaptive.scratch[1])


@inner
def _start_feasible_phase(adaptive: AdaptiveState) -> None:
    """Forget what was learnt while the violation stood in for the objectives."""
    state, newton = adaptive.state[0], adaptive.newton.state[0]
    state.is_feasible, state.rescale_at, adaptive.elite.size[0] = True, 0, 0
    linalg.fill(adaptive.elite.scale, 1.0)
    linalg.fill(adaptive.elite.best_utilities, np.inf)
    newton.phase, newton.runs, newton.updates = quasi_newton.IDLE, 0, 0
    adaptive.cma.state[0].offspring = 0
    for row in range(len(adaptive.children)):
        adaptive.children[row].number = NO_CHILD
