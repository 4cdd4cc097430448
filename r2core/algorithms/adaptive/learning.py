"""Learning from a child's values: for the elite, its scale, and the way that made the child."""

import numpy as np

from r2core.algorithms.adaptive import descent, model, moves, strategy, ways
from r2core.algorithms.adaptive.cube import fingerprint, to_unit
from r2core.algorithms.adaptive.elite import DOMINATED, admit, contest
from r2core.algorithms.adaptive.mixture import FIRST_SIGMA, VOID, Mixture
from r2core.algorithms.adaptive.scale import refit
from r2core.algorithms.adaptive.vectors import copy, fill
from r2core.algorithms.loop import survival_of
from r2core.algorithms.population import Population, place_all
from r2core.algorithms.select_table import select_by_table
from r2core.jit import inner, merged

# A step size holds steady if one step in five succeeds.
_GROWTH, _DECLINE = 1.4, 0.92


@survival_of(Mixture)
def _survive(selection: Mixture, population: Population) -> bool:
    state, own, elite = selection.population.state[0], selection.state[0], selection.elite
    for slot in selection.population.members[state.settled : state.size]:
        _learn(selection, selection.population, slot)
    if state.evaluations >= own.refit_at and elite.size[0]:
        own.refit_at = state.evaluations + min(5 + state.evaluations // 30, 5000)
        for j in range(len(elite.ideal)):
            spread = selection.highest[j] - selection.lowest[j]
            selection.vector[j] = spread if own.is_feasible else elite.F[elite.order[0], 0]
        refit(elite, selection.vector, own.normalise or not own.is_feasible)
        # Wide at first, when reaching the front's ends matters most.
        elite.margin[0] = 1e-3 + 80 / (50 + state.evaluations)
        if len(elite.ideal) > 2 or state.evaluations < len(selection.model.U):
            fill(elite.best, np.inf)
            for slot in elite.order[: elite.size[0]]:
                contest(elite, slot)
        selection.model.counts[1] = -1  # Its fit was on the old scale.
        copy(elite.scale, selection.population.scale)
        state.stale = True
        place_all(population)
    return select_by_table(selection.table, selection.population)


@merged
def _learn(mixture: Mixture, population: Population, slot: int) -> None:
    elite, state, values = mixture.elite, mixture.state[0], population.F[slot]
    row, violation = population.number[slot] % len(mixture.tickets), values[len(elite.ideal)]
    if violation == 0 and not state.is_feasible:
        _forget_violations(mixture)
    free = elite.order[elite.size[0]]
    u, f, ticket, member = elite.U[free], elite.F[free], mixture.tickets[row], mixture.members[free]
    to_unit(mixture.cube, population.X[slot], u)
    for j in range(len(f)):
        # Until something is feasible, the violation stands in for every objective.
        f[j] = values[j] if state.is_feasible else violation
        if violation < np.inf:
            mixture.lowest[j] = min(mixture.lowest[j], values[j])
            mixture.highest[j] = max(mixture.highest[j], values[j])
    counts, mark = violation == 0 if state.is_feasible else violation < np.inf, fingerprint(u)
    mixture.recent[mark % len(mixture.recent)] = mark

    way = ticket.way if ticket.number == population.number[slot] else -1
    if way == ways.STRATEGY:
        strategy.take(mixture.strategy, ticket.detail, mixture.draws[row], f, violation)
    elif way == ways.DESCENT:
        is_trial, was_moved = ticket.detail == descent.TRIAL, mark != ticket.fingerprint
        copy(f, mixture.vector)
        if was_moved or (is_trial and not counts):
            fill(mixture.vector, np.nan)
        descent.observe(mixture.descent, ticket.detail, u, mixture.vector)
        counts &= is_trial or was_moved  # A probe is too like its origin to breed from.
    gain = admit(elite, mixture.dice) if counts else DOMINATED
    if population.birth[slot] < len(mixture.model.U):
        model.include(mixture.model, u, values, violation == 0)
        if gain != DOMINATED and len(f) == 2:
            contest(elite, free)
    member.birth, member.tries = population.birth[slot], 0.0
    member.sigma = ticket.sigma if way >= 0 else FIRST_SIGMA
    if way < 0:
        return
    ways.credit(mixture.ways, way, gain, population.state[0].evaluations)
    factor = 1.0 if way != ways.STEP else _GROWTH if gain > 0 else _DECLINE
    member.sigma = min(member.sigma * factor, 0.5)
    parent = mixture.members[ticket.parent]
    if ticket.parent >= 0 and parent.birth == ticket.birth:
        parent.tries += gain <= 0
        parent.sigma = min(max(parent.sigma * factor, 1e-9), 0.5)
    if way == ways.STEP and gain > 0:
        moves.reshape(mixture.shapes[ticket.detail], mixture.draws[row], mixture.scratch[1])


@inner
def _forget_violations(mixture: Mixture) -> None:
    """The first feasible design ends the search for one."""
    state, descending = mixture.state[0], mixture.descent.state[0]
    state.is_feasible, state.refit_at, mixture.elite.size[0] = True, 0, 0
    fill(mixture.elite.scale, 1.0)
    fill(mixture.elite.best, np.inf)
    descending.phase, descending.runs, descending.gradients = descent.IDLE, 0, 0
    mixture.strategy.state[0].children = 0
    for row in range(len(mixture.tickets)):
        mixture.tickets[row].number = VOID
