"""Quasi-Newton runs on weighted sums, which solve a smooth problem in few evaluations.

Finite differences give every objective's gradient at once. So each objective has a Hessian of its
own, which serves all later weights.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.adaptive import linalg
from r2core.algorithms.adaptive.elite import MANY_OBJECTIVES, Elite
from r2core.algorithms.adaptive.random_stream import RandomStream, randint
from r2core.checks import Floats, Indices
from r2core.jit import inner

IDLE, DIFFERENCING, LINE_SEARCH = range(3)
# What `ask` returns, unless it is the index of a finite difference.
STEP, NO_DESIGN = -1, -2
_DELTA, _FIRST_LENGTH = 1e-6, 0.3
_MAX_STEPS, _MIN_DECREASE = 15, 2e-3
_STATE = np.dtype(
    [(name, np.int64) for name in ("phase", "asked", "told", "steps", "runs", "updates")]
    + [(name, np.float64) for name in ("length", "slope", "decrease")]
)
_CURRENT, _BEST, _PREVIOUS = range(3)  # the rows of `U` and `F`


class QuasiNewton(NamedTuple):
    state: NDArray[Any]
    reals: Indices  # the variables that it moves
    weights: Floats
    U: Floats
    F: Floats
    # Per objective, over the real variables.
    gradients: Floats
    last_gradients: Floats
    hessians: Floats
    weighted_hessian: Floats
    vectors: Floats  # the search direction, then three rows of scratch


def new_quasi_newton(reals: Indices, n: int, m: int) -> QuasiNewton:
    k = len(reals)
    shapes = m, (3, n), (2, m), (m, k), (m, k), (m, k, k), (k, k), (4, k)
    return QuasiNewton(np.zeros(1, _STATE), reals, *(np.zeros(shape) for shape in shapes))


@inner
def is_waiting(newton: QuasiNewton) -> bool:
    """Whether it must be told a design's values before it can be asked for another."""
    state = newton.state[0]
    if state.phase == DIFFERENCING:
        return state.asked == len(newton.reals)
    return state.phase == LINE_SEARCH and state.asked > state.told


@inner
def ask(newton: QuasiNewton, elite: Elite, stream: RandomStream, u: Floats) -> int:
    """Write the next design to `u`, and return the tag that `tell` needs for it."""
    state = newton.state[0]
    if state.phase == IDLE:
        best = _start_run(newton, elite, stream)
        _move_to(newton, elite.U[best], elite.F[best])
    linalg.copy(newton.U[_CURRENT], u)
    if state.phase == IDLE:
        return NO_DESIGN
    state.asked += 1
    if state.phase == LINE_SEARCH:
        for i in range(len(newton.reals)):
            u[newton.reals[i]] += state.length * newton.vectors[0, i]
        return STEP
    j = newton.reals[state.asked - 1]
    u[j] += _DELTA if u[j] < 0.5 else -_DELTA
    return state.asked - 1


@inner
def tell(newton: QuasiNewton, tag: int, u: Floats, f: Floats) -> None:
    """Learn from a design. With `f` NaN, a step counts as failed and a derivative as 0."""
    state = newton.state[0]
    state.told += 1
    if tag == STEP:
        if _line_search(newton, u, f):
            _move_to(newton, newton.U[_BEST], newton.F[_BEST])
        return
    delta = _DELTA if newton.U[_CURRENT, newton.reals[tag]] < 0.5 else -_DELTA
    for j in range(len(newton.weights)):
        slope = (f[j] - newton.F[_CURRENT, j]) / delta
        newton.gradients[j, tag] = slope if abs(slope) < 1e150 else 0.0
    if state.told == len(newton.reals):
        _update_hessians(newton)
        _find_direction(newton)


@inner
def _start_run(newton: QuasiNewton, elite: Elite, stream: RandomStream) -> int:
    """Choose weights, and return the slot of the member that is best for them.

    The runs aim at the front's middle, then its ends (with many objectives, its corners), then
    at random.
    """
    state, m, column = newton.state[0], len(newton.weights), randint(stream, elite.weights.shape[1])
    is_few = m < MANY_OBJECTIVES
    for j in range(m):
        is_sought = (j == state.runs - 1) == is_few
        planned = 1 / m if state.runs == 0 else 1.0 if is_sought else 0.03 * is_few
        weight = planned if state.runs <= m else elite.weights[j, column]
        newton.weights[j] = weight * elite.scale[j]
    best, least = 0, np.inf
    for position in range(elite.size[0]):
        value = linalg.dot(newton.weights, elite.F[elite.order[position]])
        if value < least:
            best, least = position, value
    state.runs, state.steps = state.runs + 1, 0
    return elite.order[best]


@inner
def _move_to(newton: QuasiNewton, u: Floats, f: Floats) -> None:
    state, distance = newton.state[0], 0.0
    linalg.copy(u, newton.U[_CURRENT])
    linalg.copy(f, newton.F[_CURRENT])
    for j in range(len(u)):
        distance += abs(u[j] - newton.U[_PREVIOUS, j])
    state.phase, state.asked, state.told = DIFFERENCING, 0, 0
    if state.updates and distance == 0:  # The gradients here are known.
        _find_direction(newton)


@inner
def _update_hessians(newton: QuasiNewton) -> None:
    """BFGS with Powell's damping, which keeps them positive definite."""
    state, s, y, Bs = newton.state[0], newton.vectors[1], newton.vectors[2], newton.vectors[3]
    for i in range(len(s)):
        s[i] = newton.U[_CURRENT, newton.reals[i]] - newton.U[_PREVIOUS, newton.reals[i]]
    for j in range(len(newton.weights)):
        B, gradient, previous = (newton.hessians[j], newton.gradients[j], newton.last_gradients[j])
        linalg.transform(B, s, Bs)
        linalg.copy(gradient, y)
        linalg.add(y, -1.0, previous)
        sBs, sy = linalg.dot(s, Bs), linalg.dot(s, y)
        if not state.updates or not 0 < sBs < 1e150:
            linalg.set_diagonal(B, math.sqrt(linalg.dot(gradient, gradient)) / _FIRST_LENGTH)
        else:
            theta = 1.0 if sy >= 0.2 * sBs else 0.8 * sBs / (sBs - sy)
            linalg.multiply(y, theta)
            linalg.add(y, 1 - theta, Bs)
            linalg.add_outer(B, -1 / sBs, Bs, Bs)
            linalg.add_outer(B, 1 / linalg.dot(s, y), y, y)
        linalg.copy(gradient, previous)
    linalg.copy(newton.U[_CURRENT], newton.U[_PREVIOUS])
    state.updates += 1


@inner
def _find_direction(newton: QuasiNewton) -> None:
    """Solve for Newton's direction, with the variables at an active bound held fixed."""
    state, hessian = newton.state[0], newton.weighted_hessian
    direction, gradient = newton.vectors[0], newton.vectors[1]
    linalg.fill(gradient, 0.0)
    linalg.set_diagonal(hessian, 0.0)
    for j in range(len(newton.weights)):
        linalg.add(gradient, newton.weights[j], newton.last_gradients[j])
        for i in range(len(gradient)):
            linalg.add(hessian[i], newton.weights[j], newton.hessians[j, i])
    for i in range(len(gradient)):
        direction[i] = -gradient[i]
        if newton.U[_CURRENT, newton.reals[i]] == (0.0 if gradient[i] > 0 else 1.0):
            for other in range(len(gradient)):
                hessian[i, other] = hessian[other, i] = 0.0
            hessian[i, i], direction[i] = 1.0, 0.0
    is_solved = linalg.solve(hessian, direction)
    state.slope, state.decrease = -linalg.dot(gradient, direction), 0.0
    state.length = min(1.0, 1 / math.sqrt(linalg.dot(direction, direction)))
    state.phase = LINE_SEARCH if is_solved and state.slope > 0 else IDLE
    state.asked = state.told = 0
    state.updates *= is_solved


@inner
def _line_search(newton: QuasiNewton, u: Floats, f: Floats) -> bool:
    """Choose the next length by quadratic interpolation; return True to go on from `_BEST`."""
    state = newton.state[0]
    decrease = linalg.dot(newton.weights, newton.F[_CURRENT]) - linalg.dot(newton.weights, f)
    is_best = decrease > state.decrease
    if is_best:
        state.decrease = decrease
        linalg.copy(u, newton.U[_BEST])
        linalg.copy(f, newton.F[_BEST])
    shortfall = 1 - decrease / (state.slope * state.length)
    factor = 0.5 / min(max(shortfall, 0.125), 5.0) if decrease > -np.inf else 0.4
    is_accepted = state.decrease > 0 and (not is_best or 0.7 < factor < 1.5 or state.told > 2)
    state.steps, state.length = state.steps + is_accepted, state.length * factor
    if is_accepted or state.told > 4:
        state.phase = IDLE
    return is_accepted and state.steps < _MAX_STEPS and state.decrease > _MIN_DECREASE
