"""Learning from an evaluated child: the elite, its scale, and the operator that made the child."""

import numpy as np

from r2core.algorithms.adaptive import (
    additive,
    branches,
    cma_es,
    linalg,
    operators,
    quasi_newton,
    surrogate,
)
from r2core.algorithms.adaptive.elite import (
    DOMINATED,
    Elite,
    insert,
    is_no_worse,
    update_best_utilities,
)
from r2core.algorithms.adaptive.elite_ranges import estimate_ranges
from r2core.algorithms.adaptive.operators import CMA_ES, COORDINATE, GAUSSIAN, QUASI_NEWTON
from r2core.algorithms.adaptive.state import INITIAL_SIGMA, NO_CHILD, AdaptiveState
from r2core.algorithms.adaptive.unit_cube import hash_of, to_unit
from r2core.algorithms.loop import survival_of
from r2core.algorithms.population import Population, normalise_members
from r2core.algorithms.select_table import select_by_table
from r2core.checks import Floats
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
        _rescale(selection, elite, state.is_feasible)
        if selection.relaxed.size[0]:
            _rescale(selection, selection.relaxed, np.bool_(True))
        selection.surrogate.counts[1] = -1  # It was fitted on the old scale.
        linalg.copy(elite.scale, population.scale)
        counts.stale = True
        normalise_members(population)
    return select_by_table(selection.table, population)


@inner
def _rescale(adaptive: AdaptiveState, elite: Elite, has_objectives: bool) -> None:
    evaluations = adaptive.population.state[0].evaluations
    for j in range(len(elite.ideal)):
        spread = adaptive.highest[j] - adaptive.lowest[j]
        adaptive.vector[j] = spread if has_objectives else elite.F[elite.order[0], 0]
    estimate_ranges(elite, adaptive.vector, adaptive.state[0].normalise or not has_objectives)
    # Wide at first, when reaching the front's ends matters most.
    elite.margin[0] = 1e-3 + 80 / (50 + evaluations)
    if len(elite.ideal) > 2 or evaluations < len(adaptive.surrogate.U):
        linalg.fill(elite.best_utilities, np.inf)
        for position in range(elite.size[0]):
            update_best_utilities(elite, elite.order[position])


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
        if not np.isnan(values[j]):
            adaptive.lowest[j] = min(adaptive.lowest[j], values[j])
            adaptive.highest[j] = max(adaptive.highest[j], values[j])
    is_eligible, key = violation == 0 if state.is_feasible else violation < np.inf, hash_of(u)
    adaptive.seen[key % len(adaptive.seen)] = key

    operator = child.operator if child.number == number else -1
    parent, is_difference = adaptive.members[child.parent], False
    has_parent = operator >= 0 and child.parent >= 0 and parent.birth == child.parent_birth
    if len(adaptive.additive.variables):
        additive.note(adaptive.additive, row, free, values)
        if has_parent:
            additive.learn(adaptive.additive, free, u, child.parent, elite.U[child.parent])
    if operator == COORDINATE and (child.is_relaxed or (has_parent and is_eligible)):
        source = adaptive.relaxed if child.is_relaxed else elite
        if is_no_worse(values if child.is_relaxed else f, source.F[child.parent]):
            jumps = adaptive.operators.jumps
            operators.remember_jump(adaptive.cube, jumps, source.U[child.parent], u)
    elif operator == CMA_ES:
        cma_es.tell(adaptive.cma, child.tag, adaptive.normals[row], f, violation)
    elif operator == QUASI_NEWTON:
        is_step, was_changed = child.tag == quasi_newton.STEP, key != child.hash
        is_useless = was_changed or (is_step and not is_eligible)
        quasi_newton.tell(adaptive.newton, child.tag, u, adaptive.no_values if is_useless else f)
        # A finite difference is too close to its origin to be worth breeding from.
        is_difference = not (is_step or was_changed)
    if (violation > 0 or adaptive.relaxed.size[0]) and not (is_difference or np.isnan(values[0])):
        _enter_relaxed(adaptive, u, values)
    if state.by_branch and violation == 0:
        branches.offer(adaptive.branches, adaptive.cube, elite.scale, u, f, adaptive.scratch[1])
    gain = insert(elite, adaptive.stream) if is_eligible and not is_difference else DOMINATED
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
    if has_parent:
        parent.failures += gain <= 0
        parent.sigma = min(max(parent.sigma * factor, 1e-9), 0.5)
    if operator == GAUSSIAN and gain > 0:
        operators.adapt(adaptive.matrices[child.tag], adaptive.normals[row], adaptive.scratch[1])


@merged
def _enter_relaxed(adaptive: AdaptiveState, u: Floats, values: Floats) -> None:
    relaxed, m = adaptive.relaxed, len(adaptive.vector)
    free = relaxed.order[relaxed.size[0]]
    linalg.copy(u, relaxed.U[free])
    linalg.copy(values[:m], relaxed.F[free])
    adaptive.relaxed_violations[free] = values[m]
    insert(relaxed, adaptive.stream)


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
