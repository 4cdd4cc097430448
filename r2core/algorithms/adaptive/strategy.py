"""The way out of local fronts: CMA-ES on one weighted goal, restarted with ever more children.

It has the form of Beyer and Sendhoff's MA-ES, which needs no decomposition of a matrix.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.adaptive.dice import Dice, below, fill_normal, log_uniform, uniform
from r2core.algorithms.adaptive.elite import Elite
from r2core.algorithms.adaptive.vectors import (
    MAX_MATRIX,
    add,
    add_outer,
    copy,
    dot,
    fill,
    multiply,
    set_diagonal,
    transform,
)
from r2core.algorithms.randomness import exp, log
from r2core.checks import Floats
from r2core.jit import inner

_MOST_CHILDREN = 400
# A run ends when its children differ by this little, or by this part of their lag behind the elite.
_CONVERGED, _HOPELESS = 1e-6, 0.01
_STATE = np.dtype(
    # `children` is 0 between two runs. `generation` never repeats.
    [(name, np.int64) for name in ("children", "returned", "generation", "runs", "stagnant")]
    + [(name, np.float64) for name in ("sigma", "corner", "record", "rival")],
    align=True,
)


class Strategy(NamedTuple):
    state: NDArray[Any]
    # The goal: weights on the objectives' own scale, and the point that they count from.
    weights: Floats
    origin: Floats
    mean: Floats
    path: Floats
    shape: Floats
    # The draws of this generation's children that have returned, their steps, and how they did.
    draws: Floats
    steps: Floats
    merits: Floats


def new_strategy(n: int, m: int) -> Strategy:
    side, rows = n * (n <= MAX_MATRIX), _MOST_CHILDREN if n <= MAX_MATRIX else 40
    vectors = np.zeros(m), np.zeros(m), np.zeros(n), np.zeros(n), np.zeros((side, side))
    return Strategy(
        np.zeros(1, _STATE), *vectors, np.zeros((rows, n)), np.zeros((rows, n)), np.zeros(rows)
    )


@inner
def sample(strategy: Strategy, elite: Elite, dice: Dice, z: Floats, u: Floats) -> int:
    """Write a child and its draws, and return its generation."""
    state = strategy.state[0]
    if not state.children:
        _restart(strategy, elite, dice)
    fill_normal(dice, z)
    transform(strategy.shape, z, u)
    multiply(u, state.sigma)
    add(u, 1.0, strategy.mean)
    return state.generation


@inner
def take(strategy: Strategy, generation: int, z: Floats, f: Floats, violation: float) -> None:
    """Learn from a child. The first ones to return make up their generation."""
    state = strategy.state[0]
    if generation != state.generation or not state.children:
        return
    copy(z, strategy.draws[state.returned])
    transform(strategy.shape, z, strategy.steps[state.returned])
    merit = 1e100 + 1e150 * violation if violation > 0 else _merit(strategy, f)
    strategy.merits[state.returned] = min(merit, 1e300)
    state.returned += 1
    if state.returned == state.children:
        _judge(strategy)
        _update(strategy)
        state.returned, state.generation = 0, state.generation + 1


@inner
def _merit(strategy: Strategy, f: Floats) -> float:
    total, largest, corner = 0.0, -np.inf, strategy.state[0].corner
    for j in range(len(strategy.weights)):
        term = strategy.weights[j] * (f[j] - strategy.origin[j])
        total, largest = total + term, max(largest, term)
    return corner * largest + (1 - corner) * total


@inner
def _restart(strategy: Strategy, elite: Elite, dice: Dice) -> None:
    state, n = strategy.state[0], len(strategy.mean)
    column = below(dice, elite.columns.shape[1])
    for j in range(len(strategy.weights)):
        weight = elite.columns[j, column] if state.runs else 1 / len(strategy.weights)
        strategy.weights[j] = weight * elite.scale[j]
    copy(elite.ideal, strategy.origin)
    # A sum is smooth, but only a corner reaches into a concave front.
    state.corner = 0.95 if state.runs and uniform(dice) < 0.3 else 0.0
    best, state.rival = elite.order[0], np.inf
    for slot in elite.order[: elite.size[0]]:
        merit = _merit(strategy, elite.F[slot])
        if merit < state.rival:
            best, state.rival = slot, merit
    copy(elite.U[best], strategy.mean)
    state.sigma = log_uniform(dice, 0.02, 0.2) if state.runs else 0.1
    if state.runs and uniform(dice) < 0.5:
        state.sigma = 0.2
        for j in range(n):
            strategy.mean[j] = 0.1 + 0.8 * uniform(dice)
    least = 4 + 3 * log(float(n))
    children = least * log_uniform(dice, 1.0, 1.0 + 3 * state.runs)
    state.children = int(min(children, len(strategy.merits)))
    state.returned, state.stagnant, state.record = 0, 0, np.inf
    state.runs, state.generation = state.runs + 1, state.generation + 1
    fill(strategy.path, 0.0)
    set_diagonal(strategy.shape, 1.0)


@inner
def _judge(strategy: Strategy) -> None:
    """End a run that has converged, stagnates, or cannot catch up with the elite."""
    state, best, worst = strategy.state[0], np.inf, -np.inf
    for merit in strategy.merits[: state.children]:
        best, worst = min(best, merit), max(worst, merit)
    state.stagnant = 0 if best < state.record else state.stagnant + 1
    state.record = min(state.record, best)
    patience = 10 + 30 * len(strategy.mean) / state.children
    if (
        worst - best <= max(_CONVERGED, _HOPELESS * (best - state.rival))
        or state.stagnant > patience
    ):
        state.children = 0


@inner
def _update(strategy: Strategy) -> None:
    state, n, merits = strategy.state[0], len(strategy.mean), strategy.merits
    parents, top = state.children // 2, log((state.children + 1) / 2)
    total = squares = 0.0
    for place in range(parents):
        weight = top - log(place + 1.0)
        total, squares = total + weight, squares + weight * weight
    if not parents:
        return
    effective = total * total / squares
    fading, rank_one = (effective + 2) / (effective + n + 5), 2 / ((n + 1.3) ** 2 + effective)
    rank_mu = min(1 - rank_one, 2 * (effective - 1.75 + 1 / effective) / ((n + 2) ** 2 + effective))
    multiply(strategy.path, 1 - fading)
    for row in range(len(strategy.shape)):
        multiply(strategy.shape[row], 1 - (rank_one + rank_mu) / 2)
    for place in range(parents):
        child = 0
        for other in range(state.children):
            child = other if merits[other] < merits[child] else child
        merits[child], weight = np.inf, (top - log(place + 1.0)) / total
        z, step = strategy.draws[child], strategy.steps[child]
        add(strategy.mean, state.sigma * weight, step)
        add(strategy.path, weight * math.sqrt(effective * fading * (2 - fading)), z)
        add_outer(strategy.shape, rank_mu / 2 * weight, step, z)
    transform(strategy.shape, strategy.path, strategy.steps[0])
    add_outer(strategy.shape, rank_one / 2, strategy.steps[0], strategy.path)
    growth = fading / 2 * (dot(strategy.path, strategy.path) / n - 1)
    state.sigma = min(state.sigma * exp(min(growth, 0.5)), 1.0)
    for j in range(n):
        strategy.mean[j] = min(max(strategy.mean[j], 0.0), 1.0)
