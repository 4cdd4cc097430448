"""Quasi-Newton descents on weighted sums, which solve a smooth problem in few evaluations.

Finite differences give every objective's gradient at once. So each objective has a Hessian of its
own, which serves all later weights.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.adaptive.dice import Dice, below
from r2core.algorithms.adaptive.elite import MANY, Elite
from r2core.algorithms.adaptive.vectors import (
    add,
    add_outer,
    copy,
    dot,
    fill,
    set_diagonal,
    solve,
    transform,
)
from r2core.checks import Floats, Indices
from r2core.jit import inner

IDLE, PROBING, TRYING = range(3)
# What `suggest` returns, unless it is the number of a probe.
TRIAL, NOTHING = -1, -2
_PROBE, _FIRST_LENGTH = 1e-6, 0.3
_MOST_STEPS, _LEAST_FALL = 15, 2e-3
_STATE = np.dtype(
    [(name, np.int64) for name in ("phase", "sent", "returned", "steps", "runs", "gradients")]
    + [(name, np.float64) for name in ("length", "slope", "fall")],
    align=True,
)
# The rows of `points` and `values`.
_HERE, _BEST, _BEFORE = range(3)


class Descent(NamedTuple):
    state: NDArray[Any]
    reals: Indices  # the variables that it moves
    weights: Floats
    points: Floats
    values: Floats
    # Per objective, over the real variables.
    gradients: Floats
    earlier_gradients: Floats
    hessians: Floats
    # The weighted Hessian, and in rows: the direction, then scratch.
    system: Floats
    vectors: Floats


def new_descent(reals: Indices, n: int, m: int) -> Descent:
    k = len(reals)
    shapes = m, (3, n), (2, m), (m, k), (m, k), (m, k, k), (k, k), (4, k)
    return Descent(np.zeros(1, _STATE), reals, *(np.zeros(shape) for shape in shapes))


@inner
def is_waiting(descent: Descent) -> bool:
    """Whether it can suggest nothing until a design has returned."""
    state = descent.state[0]
    if state.phase == PROBING:
        return state.sent == len(descent.reals)
    return state.phase == TRYING and state.sent > state.returned


@inner
def suggest(descent: Descent, elite: Elite, dice: Dice, u: Floats) -> int:
    """Write the next design to evaluate, unless the descent has nowhere to go."""
    state = descent.state[0]
    if state.phase == IDLE:
        _begin(descent, elite, dice)
    copy(descent.points[_HERE], u)
    if state.phase == IDLE:
        return NOTHING
    state.sent += 1
    if state.phase == TRYING:
        for i, j in enumerate(descent.reals):
            u[j] += state.length * descent.vectors[0, i]
        return TRIAL
    j = descent.reals[state.sent - 1]
    u[j] += _PROBE if u[j] < 0.5 else -_PROBE
    return state.sent - 1


@inner
def observe(descent: Descent, probe: int, u: Floats, f: Floats) -> None:
    """Learn from a design. If it is NaN, the variable or the step is taken to be of no use."""
    state = descent.state[0]
    state.returned += 1
    if probe == TRIAL:
        fall = dot(descent.weights, descent.values[_HERE]) - dot(descent.weights, f)
        _search_line(descent, u, f, -np.inf if np.isnan(fall) else fall)
        return
    step = _PROBE if descent.points[_HERE, descent.reals[probe]] < 0.5 else -_PROBE
    for j in range(len(descent.weights)):
        slope = (f[j] - descent.values[_HERE, j]) / step
        descent.gradients[j, probe] = slope if abs(slope) < 1e150 else 0.0
    if state.returned == len(descent.reals):
        _update_hessians(descent)
        _aim(descent)


@inner
def _begin(descent: Descent, elite: Elite, dice: Dice) -> None:
    """The middle of the front first, then its ends (or corners, if it has many), then anywhere."""
    state, m, column = descent.state[0], len(descent.weights), below(dice, elite.columns.shape[1])
    for j in range(m):
        is_sought = (j == state.runs - 1) == (m < MANY)
        planned = 1 / m if state.runs == 0 else 1.0 if is_sought else 0.03 if m < MANY else 0.0
        weight = planned if state.runs <= m else elite.columns[j, column]
        descent.weights[j] = weight * elite.scale[j]
    best, least = elite.order[0], np.inf
    for slot in elite.order[: elite.size[0]]:
        value = dot(descent.weights, elite.F[slot])
        if value < least:
            best, least = slot, value
    state.runs, state.steps = state.runs + 1, 0
    _move_to(descent, elite.U[best], elite.F[best])


@inner
def _move_to(descent: Descent, u: Floats, f: Floats) -> None:
    state, distance = descent.state[0], 0.0
    copy(u, descent.points[_HERE])
    copy(f, descent.values[_HERE])
    for j in range(len(u)):
        distance += abs(u[j] - descent.points[_BEFORE, j])
    state.phase, state.sent, state.returned = PROBING, 0, 0
    if state.gradients and distance == 0:  # The gradients here are known.
        _aim(descent)


@inner
def _update_hessians(descent: Descent) -> None:
    """BFGS with Powell's damping, which keeps them positive definite."""
    state, vectors = descent.state[0], descent.vectors
    step, change, expected = vectors[1], vectors[2], vectors[3]
    for i, j in enumerate(descent.reals):
        step[i] = descent.points[_HERE, j] - descent.points[_BEFORE, j]
    for j in range(len(descent.weights)):
        hessian, gradient = descent.hessians[j], descent.gradients[j]
        transform(hessian, step, expected)
        copy(gradient, change)
        add(change, -1.0, descent.earlier_gradients[j])
        bend, found = dot(step, expected), dot(step, change)
        if not state.gradients or not 0 < bend < 1e150:
            set_diagonal(hessian, math.sqrt(dot(gradient, gradient)) / _FIRST_LENGTH)
        else:
            trust = 1.0 if found >= 0.2 * bend else 0.8 * bend / (bend - found)
            for i in range(len(step)):
                change[i] = trust * change[i] + (1 - trust) * expected[i]
            add_outer(hessian, -1 / bend, expected, expected)
            add_outer(hessian, 1 / dot(step, change), change, change)
        copy(gradient, descent.earlier_gradients[j])
    copy(descent.points[_HERE], descent.points[_BEFORE])
    state.gradients += 1


@inner
def _aim(descent: Descent) -> None:
    """Find Newton's direction, holding the variables that a bound stops."""
    state, system = descent.state[0], descent.system
    direction, slopes = descent.vectors[0], descent.vectors[1]
    fill(slopes, 0.0)
    set_diagonal(system, 0.0)
    for j in range(len(descent.weights)):
        add(slopes, descent.weights[j], descent.earlier_gradients[j])
        for i in range(len(slopes)):
            add(system[i], descent.weights[j], descent.hessians[j, i])
    for i, j in enumerate(descent.reals):
        direction[i] = -slopes[i]
        if descent.points[_HERE, j] == (0.0 if slopes[i] > 0 else 1.0):
            for other in range(len(slopes)):
                system[i, other] = system[other, i] = 0.0
            system[i, i], direction[i] = 1.0, 0.0
    is_solved = solve(system, direction)
    state.slope, state.fall = -dot(slopes, direction), 0.0
    state.length = min(1.0, 1 / math.sqrt(dot(direction, direction)))
    state.phase = TRYING if is_solved and state.slope > 0 else IDLE
    state.sent = state.returned = 0
    state.gradients *= is_solved


@inner
def _search_line(descent: Descent, u: Floats, f: Floats, fall: float) -> None:
    """Try the low point of a parabola, until that is near the last trial."""
    state = descent.state[0]
    is_best = fall > state.fall
    if is_best:
        state.fall = fall
        copy(u, descent.points[_BEST])
        copy(f, descent.values[_BEST])
    shortfall = 1 - fall / (state.slope * state.length)
    factor = 0.4 if fall == -np.inf else 0.5 / min(max(shortfall, 0.125), 5.0)
    if state.fall > 0 and (not is_best or 0.7 < factor < 1.5 or state.returned > 2):
        state.steps += 1
        state.phase = IDLE
        if state.steps < _MOST_STEPS and state.fall > _LEAST_FALL:
            _move_to(descent, descent.points[_BEST], descent.values[_BEST])
    elif state.returned > 4:
        state.phase = IDLE
    state.length *= factor
