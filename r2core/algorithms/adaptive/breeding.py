"""Making a child: choose a way, and for most ways a parent."""

from typing import Any

import numpy as np

from r2core.algorithms.adaptive import descent, model, moves, parents, strategy, ways
from r2core.algorithms.adaptive.cube import fingerprint, from_unit, to_unit
from r2core.algorithms.adaptive.dice import below, fill_normal, log_uniform, uniform
from r2core.algorithms.adaptive.elite import MANY
from r2core.algorithms.adaptive.mixture import FIRST_SIGMA, VOID, Mixture
from r2core.algorithms.adaptive.vectors import add, copy, fill, transform
from r2core.algorithms.loop import breeding_of
from r2core.algorithms.population import Population
from r2core.checks import Floats
from r2core.jit import inner, merged
from r2core.problems.variables import CHOICE

_ATTEMPTS, _CANDIDATES = 20, 24
# So many descents, beyond one for each objective, get nearly all the children that they can take.
_EARLY_DESCENTS, _EARLY_SHARE = 4, 0.85
_MODELLED_SHARE = 0.85  # The rest get their chance where the model is wrong.


@breeding_of(Mixture)
def _breed(selection: Mixture, _: Any, __: Any, ___: Any, child: int) -> None:
    population = selection.population
    number, u, x = population.state[0].bred, selection.scratch[0], population.X[child]
    row = number % len(selection.tickets)
    ticket, recent = selection.tickets[row], selection.recent
    for attempt in range(_ATTEMPTS + 1):
        ticket.number, ticket.parent, ticket.sigma = number, -1, FIRST_SIGMA
        if selection.state[0].has_begun and selection.elite.size[0] and attempt < _ATTEMPTS:
            _propose(selection, population, row, u)
        else:  # the centre first; anywhere, if nothing works or all around is known
            for j in range(len(u)):
                u[j] = uniform(selection.dice) if selection.state[0].has_begun else 0.5
            ticket.number, selection.state[0].has_begun = VOID, True
        from_unit(selection.cube, u, x)
        to_unit(selection.cube, x, u)
        ticket.fingerprint = fingerprint(u)
        is_descent = ticket.number != VOID and ticket.way == ways.DESCENT
        if is_descent and ticket.detail == descent.NOTHING:
            continue
        if recent[ticket.fingerprint % len(recent)] != ticket.fingerprint:
            recent[ticket.fingerprint % len(recent)] = ticket.fingerprint
            return
        if is_descent:
            fill(selection.vector, np.nan)
            descent.observe(selection.descent, ticket.detail, u, selection.vector)


@merged
def _propose(mixture: Mixture, population: Population, row: int, u: Floats) -> None:
    state, ticket, elite, dice = mixture.state[0], mixture.tickets[row], mixture.elite, mixture.dice
    if elite.marked[-1] >= 0 and uniform(dice) < 3 / (20 + state.soundings):
        ticket.way, state.soundings = ways.JUMP, state.soundings + 1
        moves.into_gap(elite, dice, u)
        return
    can_descend = mixture.ways.least[ways.DESCENT] > 0 and not descent.is_waiting(mixture.descent)
    can_descend &= population.state[0].bred >= state.descents_from
    is_early = mixture.descent.state[0].runs <= len(elite.ideal) + _EARLY_DESCENTS
    is_modelled = state.is_feasible and population.state[0].evaluations < len(mixture.model.U)
    age = population.state[0].evaluations / len(u)
    ticket.way = ways.choose(mixture.ways, ways.DESCENT + can_descend, age, dice)
    if ticket.way == ways.DESCENT or (can_descend and is_early and uniform(dice) < _EARLY_SHARE):
        ticket.way, ticket.detail = ways.DESCENT, descent.suggest(mixture.descent, elite, dice, u)
    elif ticket.way == ways.STRATEGY:
        ticket.detail = strategy.sample(mixture.strategy, elite, dice, mixture.draws[row], u)
        ticket.sigma = mixture.strategy.state[0].sigma
    elif is_modelled and uniform(dice) < _MODELLED_SHARE:
        _vary_likeliest(mixture, population, row, u)
    else:
        _vary(mixture, population, row, u)


@merged
def _vary_likeliest(mixture: Mixture, population: Population, row: int, u: Floats) -> None:
    """The dice are a counter, so winding it back breeds the best of the candidates again."""
    dice, recent = mixture.dice, mixture.recent
    best, most, end = dice[1], -np.inf, dice[1]
    for left in range(_CANDIDATES, -1, -1):
        end, dice[1] = dice[1], dice[1] if left else best
        mixture.tickets[row].way = ways.choose(mixture.ways, ways.STRATEGY, 0.0, dice)
        _vary(mixture, population, row, u)
        from_unit(mixture.cube, u, mixture.scratch[1])
        to_unit(mixture.cube, mixture.scratch[1], u)
        if left and recent[fingerprint(u) % len(recent)] != fingerprint(u):
            promise = model.promise(mixture.model, mixture.elite, u)
            best, most = (end, promise) if promise > most else (best, most)
    dice[1] = end


@inner
def _vary(mixture: Mixture, population: Population, row: int, u: Floats) -> None:
    elite, dice, ticket, cube = mixture.elite, mixture.dice, mixture.tickets[row], mixture.cube
    parent = _choose_parent(mixture, population)
    slot, way = elite.order[parent], ticket.way
    ticket.parent, ticket.birth = slot, mixture.members[slot].birth
    ticket.sigma = mixture.members[slot].sigma
    copy(elite.U[slot], u)
    if way == ways.STEP:
        ticket.sigma *= log_uniform(dice, 0.5, 2.0)
        ticket.detail = parents.region_of(elite, slot, len(mixture.shapes))
        fill_normal(dice, mixture.draws[row])
        transform(mixture.shapes[ticket.detail], mixture.draws[row], mixture.scratch[1])
        add(u, ticket.sigma, mixture.scratch[1])
    elif way == ways.MEAN:
        moves.amid_neighbours(elite, parent, dice, u)
    elif way == ways.JUMP:
        moves.jump(cube, dice, u)
    else:
        reach = parents.any_reach(elite, dice)
        for mate in (mixture.scratch[1], mixture.scratch[2]):
            # A small elite has too little variety, so the population helps out.
            member = below(dice, population.state[0].mu)
            if member < elite.size[0]:
                copy(elite.U[elite.order[parents.near(elite, parent, reach, dice)]], mate)
            else:
                to_unit(cube, population.X[population.members[member]], mate)
        moves.by_difference(mixture.scratch[1], mixture.scratch[2], dice, u)
    # Options have no order to move along.
    for j in range(len(u) if way != ways.JUMP else 0):
        u[j] = elite.U[slot, j] if cube.kinds[j] == CHOICE else u[j]


@inner
def _choose_parent(mixture: Mixture, population: Population) -> int:
    """The best in the direction of a member, of a weight or of the front's rim; or one in a gap."""
    elite, dice, state, weight = mixture.elite, mixture.dice, mixture.state[0], mixture.vector
    count, m, lot = elite.columns.shape[1], len(weight), uniform(dice)
    if lot < state.by_member and state.is_feasible:
        member = population.F[population.members[below(dice, population.state[0].mu)]]
        for j in range(m):
            weight[j] = 1 / (max(member[j] - elite.ideal[j], 0.0) * elite.scale[j] + 1e-9)
    elif lot < state.by_member + state.by_rim + state.by_weight:
        rim = 2 * m if 2 < m < MANY else m
        column = count - 1 - below(dice, rim if lot < state.by_member + state.by_rim else count)
        if m > 2:
            return parents.position_of(elite, elite.owner[column])
        for j in range(m):
            weight[j] = elite.columns[j, column]
    else:
        return parents.in_a_gap(elite, mixture.members, dice)
    return parents.best_for(elite, weight)
