"""AdaptiveR2's step: choose a way to breed by its recent gain, and learn from the child."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.adaptive import moves, parents
from r2core.algorithms.adaptive.cube import fingerprint, from_unit, to_unit
from r2core.algorithms.adaptive.descent import (
    IDLE,
    NOTHING,
    TRIAL,
    Descent,
    new_descent,
    observe,
    suggest,
)
from r2core.algorithms.adaptive.dice import Dice, below, fill_normal, log_uniform, uniform
from r2core.algorithms.adaptive.elite import DOMINATED, Elite, admit, new_elite
from r2core.algorithms.adaptive.scale import refit
from r2core.algorithms.adaptive.strategy import Strategy, new_strategy, sample, take
from r2core.algorithms.adaptive.vectors import MAX_MATRIX, add, copy, fill, transform
from r2core.algorithms.loop import breeding_of, survival_of
from r2core.algorithms.population import Population, place_all
from r2core.algorithms.randomness import exp, log
from r2core.algorithms.select_table import TableSelection, new_table_selection, select_by_table
from r2core.checks import Floats, Indices
from r2core.jit import inner
from r2core.problems import Problem
from r2core.problems.variables import CHOICE

WAYS = ("step", "line", "stretch", "difference", "crossing", "jump", "strategy", "descent")
STEP, LINE, STRETCH, DIFFERENCE, CROSSING, JUMP, STRATEGY, DESCENT = range(len(WAYS))
_REGIONS = 8
_FIRST_SIGMA = 0.05

_STATE = np.dtype(
    [(name, np.int64) for name in ("refit_at", "bred")]
    + [(name, np.float64) for name in ("usual_gain", "by_weight", "by_member")]
    + [(name, np.bool_) for name in ("is_feasible", "normalise")],
    align=True,
)
# What is remembered of a child while it is evaluated. `detail` is its way's own.
_TICKET = np.dtype(
    [(name, np.int64) for name in ("number", "fingerprint", "way", "detail", "parent", "birth")]
    + [("sigma", np.float64)],
    align=True,
)


class Variables(NamedTuple):
    kinds: Indices
    lower: Floats
    upper: Floats
    spans: Floats
    free: Indices


class Mixture(NamedTuple):
    state: NDArray[Any]
    dice: Dice
    variables: Variables
    table: TableSelection
    elite: Elite
    strategy: Strategy
    descent: Descent
    # Per slot of the elite: its design's birth, its step size, and its children in vain.
    births: Indices
    sigmas: Floats
    tries: Floats
    # Per region of the front, the shape of a step.
    shapes: Floats
    # Per way, in rows: its least share, its recent gains and children, and its share.
    ways: Floats
    tickets: NDArray[Any]
    draws: Floats
    recent: Indices  # fingerprints
    # In rows, per objective: the least and greatest values seen, and scratch.
    ranges: Floats
    scratch: Floats
    P: Floats


def new_mixture(
    problem: Problem, population: Population, weights: Floats, least_shares: Floats, P: Floats
) -> Mixture:
    space, n, m = problem.space, problem.n_variables, problem.n_objectives
    spans = space.upper - space.lower
    free = np.flatnonzero(spans) if spans.any() else np.zeros(1, np.intp)
    reals = np.flatnonzero((spans > 0) & ~space.is_discrete)
    ways = np.zeros((4, len(WAYS)))
    ways[0] = least_shares
    if not 0 < len(reals) <= MAX_MATRIX or problem.equalities is not None:
        ways[0, DESCENT], reals = 0, reals[:0]
    # The ends and corners of the front keep its scale, whatever the weights prefer.
    rim = np.vstack([np.eye(m) + 1e-3, 1 - np.eye(m) + 1e-3][: 1 + (m > 2)])
    elite = new_elite(np.vstack([weights, rim / rim.sum(axis=1, keepdims=True)]), n)
    slots, side = len(elite.order), n * (n <= MAX_MATRIX)
    out = max(min(4096, 2**20 // n), 2 * len(population.members))
    tickets = np.zeros(out, _TICKET)
    tickets["number"] = -(2**62)
    return Mixture(
        np.zeros(1, _STATE),
        np.array([population.state["key"][0], 0], np.uint64),
        Variables(space.kinds, space.lower.copy(), space.upper.copy(), spans, free),
        new_table_selection(weights.T.copy(), len(population.members)),
        elite,
        new_strategy(n, m),
        new_descent(reals, n, m),
        np.zeros(slots, np.intp),
        *np.zeros((2, slots)),
        np.tile(np.eye(side), (_REGIONS if m == 2 else m, 1, 1)),
        ways,
        tickets,
        np.zeros((out, n)),
        np.zeros(2**16, np.intp),
        np.array([[np.inf], [-np.inf], [0.0]]).repeat(m, axis=1),
        np.zeros((3, n)),
        P,
    )


@breeding_of(Mixture)
def _breed(
    selection: Mixture, population: Population, breeder: Any, scaling: Any, child: int
) -> None:
    mixture, number = selection, population.state[0].bred
    kinds, lower, upper, _, _ = mixture.variables
    row, u, x = number % len(mixture.tickets), mixture.scratch[0], population.X[child]
    ticket = mixture.tickets[row]
    ticket.number = number
    for _ in range(20):
        ticket.way, ticket.parent, ticket.sigma = _choose_way(mixture), -1, _FIRST_SIGMA
        if not mixture.state[0].bred or not mixture.elite.size[0]:
            ticket.way = JUMP
            for j in range(len(u)):
                u[j] = uniform(mixture.dice) if mixture.state[0].bred else 0.5
            mixture.state[0].bred += 1
        elif ticket.way == STRATEGY:
            ticket.detail = sample(
                mixture.strategy, mixture.elite, mixture.dice, mixture.draws[row], u, mixture.P
            )
            ticket.sigma = mixture.strategy.state[0].sigma
        elif ticket.way == DESCENT:
            ticket.detail = suggest(mixture.descent, mixture.elite, mixture.dice, u, mixture.P)
        else:
            _vary(mixture, population, row, u)
        from_unit(kinds, lower, upper, u, x)
        to_unit(kinds, lower, upper, x, u)
        ticket.fingerprint = fingerprint(u)
        place = ticket.fingerprint % len(mixture.recent)
        if mixture.recent[place] != ticket.fingerprint and (ticket.way, ticket.detail) != (
            DESCENT,
            NOTHING,
        ):
            mixture.recent[place] = ticket.fingerprint
            return
        if ticket.way == DESCENT and ticket.detail != NOTHING:
            fill(mixture.ranges[2], np.nan)
            observe(mixture.descent, ticket.detail, u, mixture.ranges[2], False, mixture.P)
    ticket.number = -(2**62)
    for j in range(len(u)):
        u[j] = uniform(mixture.dice)
    from_unit(kinds, lower, upper, u, x)


@inner
def _choose_way(mixture: Mixture) -> int:
    least, gains, children, shares = (
        mixture.ways[0],
        mixture.ways[1],
        mixture.ways[2],
        mixture.ways[3],
    )
    is_early = mixture.descent.state[0].runs <= len(mixture.elite.ideal) + mixture.P[17]
    if least[DESCENT] and is_early and uniform(mixture.dice) < mixture.P[18]:
        return DESCENT
    total = rates = 0.0
    for way in range(len(WAYS)):
        shares[way] = (gains[way] + 1e-3) / (children[way] + 1) * (least[way] > 0)
        rates, total = rates + shares[way], total + least[way]
    left, chosen = uniform(mixture.dice), 0
    for way in range(len(WAYS)):
        if least[way] and left >= 0:
            chosen = way
            left -= least[way] + (1 - total) * shares[way] / rates
    return chosen


@inner
def _choose_parent(mixture: Mixture, population: Population) -> int:
    elite, dice, state, weight = mixture.elite, mixture.dice, mixture.state[0], mixture.ranges[2]
    count, m, lot = elite.columns.shape[1], len(weight), uniform(dice)
    if lot < state.by_member:
        member = population.F[population.members[below(dice, population.state[0].mu)]]
        for j in range(m):
            weight[j] = 1 / (max(member[j] - elite.ideal[j], 0.0) * elite.scale[j] + 1e-9)
    elif lot < state.by_member + state.by_weight + mixture.P[19]:
        is_rim = lot >= state.by_member + state.by_weight
        column = count - 1 - below(dice, (2 if m == 2 else 2 * m) if is_rim else count)
        for j in range(m):
            weight[j] = elite.columns[j, column]
    else:
        return parents.in_a_gap(elite, mixture.tries, dice, int(mixture.P[20]))
    return parents.best_for(elite, weight)


@inner
def _vary(mixture: Mixture, population: Population, row: int, u: Floats) -> None:
    elite, dice, ticket, P = mixture.elite, mixture.dice, mixture.tickets[row], mixture.P
    kinds, _, _, spans, free = mixture.variables
    parent = _choose_parent(mixture, population)
    slot, one, other = elite.order[parent], mixture.scratch[1], mixture.scratch[2]
    ticket.parent, ticket.birth, ticket.sigma = slot, mixture.births[slot], mixture.sigmas[slot]
    copy(elite.U[slot], u)
    if ticket.way == STEP:
        ticket.sigma *= log_uniform(dice, 1 / P[21], P[21])
        ticket.detail = _region(mixture, slot)
        fill_normal(dice, mixture.draws[row])
        transform(mixture.shapes[ticket.detail], mixture.draws[row], one)
        add(u, ticket.sigma, one)
    elif ticket.way == LINE:
        moves.along_line(elite, parent, dice, u, P)
    elif ticket.way == STRETCH:
        moves.within_stretch(elite, parent, dice, u, P)
    elif ticket.way == DIFFERENCE:
        reach = parents.any_reach(elite, dice)
        _fetch_mate(mixture, population, parent, reach, one)
        _fetch_mate(mixture, population, parent, reach, other)
        moves.by_difference(one, other, dice, u)
    elif ticket.way == CROSSING:
        _fetch_mate(mixture, population, parent, float(elite.size[0]), one)
        moves.by_crossing(one, dice, u)
    else:
        moves.jump(kinds, spans, free, dice, u, P)
    # Options have no order to move along.
    for j in range(len(u) if ticket.way < CROSSING else 0):
        u[j] = elite.U[slot, j] if kinds[j] == CHOICE else u[j]


@inner
def _fetch_mate(
    mixture: Mixture, population: Population, parent: int, reach: float, mate: Floats
) -> None:
    """From the elite, unless that is too small to have much variety."""
    elite, (kinds, lower, upper, _, _) = mixture.elite, mixture.variables
    member = below(mixture.dice, population.state[0].mu)
    if member < elite.size[0]:
        copy(elite.U[elite.order[parents.near(elite, parent, reach, mixture.dice)]], mate)
    else:
        to_unit(kinds, lower, upper, population.X[population.members[member]], mate)


@inner
def _region(mixture: Mixture, slot: int) -> int:
    elite, region, total, largest = mixture.elite, 0, 1e-300, 0.0
    for j in range(len(elite.ideal)):
        distance = max(elite.F[slot, j] - elite.ideal[j], 0.0) * elite.scale[j]
        region, largest = (j, distance) if distance > largest else (region, largest)
        total += distance
    if len(elite.ideal) > 2:
        return region
    share = largest / total if region else 1 - largest / total
    return min(int(share * mixture.P[22]), int(mixture.P[22]) - 1)


@survival_of(Mixture)
def _survive(selection: Mixture, population: Population) -> bool:
    state, own, elite = population.state[0], selection.state[0], selection.elite
    for slot in population.members[state.settled : state.size]:
        _learn(selection, population, slot)
    if state.evaluations >= own.refit_at and elite.size[0]:
        own.refit_at = state.evaluations + min(5 + state.evaluations // 30, 5000)
        spreads = selection.ranges[2]
        copy(selection.ranges[1], spreads)
        add(spreads, -1.0, selection.ranges[0])
        refit(elite, spreads, own.normalise or not own.is_feasible, selection.P)
        copy(elite.scale, population.scale)
        state.stale = True
        place_all(population)
    return select_by_table(selection.table, population)


@inner
def _learn(mixture: Mixture, population: Population, slot: int) -> None:
    elite, state, P, m = mixture.elite, mixture.state[0], mixture.P, len(mixture.elite.ideal)
    kinds, lower, upper, _, _ = mixture.variables
    row, violation = population.number[slot] % len(mixture.tickets), population.F[slot, m]
    ticket = mixture.tickets[row]
    if violation == 0 and not state.is_feasible:
        _start_anew(mixture)
    free = elite.order[elite.size[0]]
    u, f = elite.U[free], elite.F[free]
    to_unit(kinds, lower, upper, population.X[slot], u)
    for j in range(m):
        # Until something is feasible, the violation stands in for every objective.
        f[j] = population.F[slot, j] if state.is_feasible else violation
    counts = violation == 0 if state.is_feasible else violation < np.inf
    for j in range(m if counts else 0):
        mixture.ranges[0, j] = min(mixture.ranges[0, j], f[j])
        mixture.ranges[1, j] = max(mixture.ranges[1, j], f[j])

    mark = fingerprint(u)
    mixture.recent[mark % len(mixture.recent)] = mark
    way = ticket.way if ticket.number == population.number[slot] else -1
    if way == STRATEGY:
        take(mixture.strategy, ticket.detail, mixture.draws[row], f, violation, P)
    elif way == DESCENT:
        if mark != ticket.fingerprint:  # It was moved on its way out.
            fill(mixture.ranges[2], np.nan)
        observe(
            mixture.descent,
            ticket.detail,
            u,
            f if mark == ticket.fingerprint else mixture.ranges[2],
            counts,
            P,
        )
        counts &= ticket.detail == TRIAL
    gain = admit(elite, mixture.dice) if counts else DOMINATED
    mixture.births[free], mixture.tries[free] = population.birth[slot], 0.0
    mixture.sigmas[free] = ticket.sigma if way >= 0 else _FIRST_SIGMA
    if way < 0:
        return
    _credit(mixture, way, max(gain, 0.0), population.state[0].evaluations)
    is_alive = ticket.parent >= 0 and mixture.births[ticket.parent] == ticket.birth
    if is_alive and gain <= 0:
        mixture.tries[ticket.parent] += P[23]
    if way == STEP:
        factor = P[24] if gain > 0 else P[25]
        mixture.sigmas[free] = min(ticket.sigma * factor, 0.5)
        if is_alive:
            mixture.sigmas[ticket.parent] = min(
                max(mixture.sigmas[ticket.parent] * factor, 1e-9), 0.5
            )
        if gain > 0:
            rate = P[26] / (len(u) ** 2 + 6)
            moves.reshape(
                mixture.shapes[ticket.detail], mixture.draws[row], rate, mixture.scratch[1]
            )


@inner
def _start_anew(mixture: Mixture) -> None:
    """The first feasible design ends the search for one."""
    mixture.state[0].is_feasible, mixture.state[0].refit_at, mixture.elite.size[0] = True, 0, 0
    fill(mixture.ranges[0], np.inf)
    fill(mixture.ranges[1], -np.inf)
    fill(mixture.elite.scale, 1.0)
    fill(mixture.elite.best, np.inf)
    descent = mixture.descent.state[0]
    descent.phase, descent.runs, descent.gradients = IDLE, 0, 0
    mixture.strategy.state[0].children = 0
    for row in range(len(mixture.tickets)):
        mixture.tickets[row].number = -(2**62)


@inner
def _credit(mixture: Mixture, way: int, gain: float, evaluations: int) -> None:
    """Gains shrink by orders of magnitude, so each counts relative to those of its time."""
    state, P = mixture.state[0], mixture.P
    fading = 1 / min(P[27] + evaluations * P[28], 3000)
    gain = exp(P[29] * log(gain)) if gain > 1e-300 else 0.0
    state.usual_gain += (gain - state.usual_gain) * fading * P[30]
    for other in range(len(WAYS)):
        mixture.ways[1, other] *= 1 - fading
        mixture.ways[2, other] *= 1 - fading
    mixture.ways[1, way] += gain / state.usual_gain if gain else 0.0
    mixture.ways[2, way] += 1
