"""CMA-ES on one scalarisation, restarted with ever more offspring, to escape local fronts.

It has the form of Beyer and Sendhoff's MA-ES, which needs no decomposition of a matrix.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.adaptive import linalg
from r2core.algorithms.adaptive import random_stream as random
from r2core.algorithms.adaptive.elite import Elite
from r2core.algorithms.randomness import exp, log
from r2core.checks import Floats
from r2core.jit import inner

_MAX_OFFSPRING = 400
# A run ends when a generation's range of fitness is this small, or this fraction of its distance
# from the elite's best fitness.
_TOLERANCE, _RELATIVE_TOLERANCE = 1e-6, 0.01
_STATE = np.dtype(
    # `offspring` is λ, or 0 between two runs. `generation` never repeats.
    [(name, np.int64) for name in ("offspring", "evaluated", "generation", "runs", "stagnation")]
    + [(name, np.float64) for name in ("sigma", "tchebycheff", "best_fitness", "elite_fitness")]
)


class CMAES(NamedTuple):
    state: NDArray[Any]
    # The scalarisation: weights on the objectives' own scale, and its reference point.
    weights: Floats
    ideal: Floats
    mean: Floats
    path: Floats
    matrix: Floats
    # Per evaluated child of this generation: z, the step `matrix @ z`, and its scalarised value.
    normals: Floats
    steps: Floats
    fitness: Floats


def new_cma_es(n: int, m: int) -> CMAES:
    side, rows = (n, _MAX_OFFSPRING) if n <= linalg.MAX_MATRIX else (0, 40)
    shapes = m, m, n, n, (side, side), (rows, n), (rows, n), rows
    return CMAES(np.zeros(1, _STATE), *(np.zeros(shape) for shape in shapes))


@inner
def ask(cma: CMAES, elite: Elite, stream: random.RandomStream, z: Floats, u: Floats) -> int:
    """Write a child to `u` and its normal numbers to `z`, and return its generation."""
    state = cma.state[0]
    if not state.offspring:
        _restart(cma, elite, stream)
    random.fill_normal(stream, z)
    linalg.transform(cma.matrix, z, u)
    linalg.multiply(u, state.sigma)
    linalg.add(u, 1.0, cma.mean)
    return state.generation


@inner
def tell(cma: CMAES, generation: int, z: Floats, f: Floats, violation: float) -> None:
    """Learn from a child. A generation consists of the first λ that are evaluated."""
    state = cma.state[0]
    if generation != state.generation or not state.offspring:
        return
    linalg.copy(z, cma.normals[state.evaluated])
    linalg.transform(cma.matrix, z, cma.steps[state.evaluated])
    fitness = 1e100 + 1e150 * violation if violation > 0 else _scalarise(cma, f)
    cma.fitness[state.evaluated] = min(fitness, 1e300)
    state.evaluated += 1
    if state.evaluated == state.offspring:
        if _should_stop(cma):
            state.offspring = 0
        else:
            _update(cma)
        state.evaluated, state.generation = 0, state.generation + 1


@inner
def _scalarise(cma: CMAES, f: Floats) -> float:
    """A blend of the Tchebycheff function and the weighted sum."""
    total, largest, share = 0.0, -np.inf, cma.state[0].tchebycheff
    for j in range(len(cma.weights)):
        term = cma.weights[j] * (f[j] - cma.ideal[j])
        total, largest = total + term, max(largest, term)
    return share * largest + (1 - share) * total


@inner
def _restart(cma: CMAES, elite: Elite, stream: random.RandomStream) -> None:
    state, n = cma.state[0], len(cma.mean)
    column = random.randint(stream, elite.weights.shape[1])
    for j in range(len(cma.weights)):
        weight = elite.weights[j, column] if state.runs else 1 / len(cma.weights)
        cma.weights[j] = weight * elite.scale[j]
    linalg.copy(elite.ideal, cma.ideal)
    # A weighted sum is smooth, but only the Tchebycheff function reaches into a concave front.
    state.tchebycheff = 0.95 if state.runs and random.uniform(stream) < 0.3 else 0.0
    best, state.elite_fitness = 0, np.inf
    for position in range(elite.size[0]):
        fitness = _scalarise(cma, elite.F[elite.order[position]])
        if fitness < state.elite_fitness:
            best, state.elite_fitness = position, fitness
    linalg.copy(elite.U[elite.order[best]], cma.mean)
    state.sigma = random.log_uniform(stream, 0.02, 0.2) if state.runs else 0.1
    if state.runs and random.uniform(stream) < 0.5:
        state.sigma = 0.2
        for j in range(n):
            cma.mean[j] = 0.1 + 0.8 * random.uniform(stream)
    offspring = (4 + 3 * log(float(n))) * random.log_uniform(stream, 1.0, 1.0 + 3 * state.runs)
    state.offspring = min(int(offspring), len(cma.fitness))
    state.evaluated, state.stagnation, state.best_fitness = 0, 0, np.inf
    state.runs, state.generation = state.runs + 1, state.generation + 1
    linalg.fill(cma.path, 0.0)
    linalg.set_diagonal(cma.matrix, 1.0)


@inner
def _should_stop(cma: CMAES) -> bool:
    """Whether the run has converged, stagnates, or cannot catch up with the elite."""
    state, best, worst = cma.state[0], np.inf, -np.inf
    for child in range(state.offspring):
        best, worst = min(best, cma.fitness[child]), max(worst, cma.fitness[child])
    state.stagnation = 0 if best < state.best_fitness else state.stagnation + 1
    state.best_fitness = min(state.best_fitness, best)
    tolerance = max(_TOLERANCE, _RELATIVE_TOLERANCE * (best - state.elite_fitness))
    return worst - best <= tolerance or state.stagnation > 10 + 30 * len(cma.mean) / state.offspring


@inner
def _update(cma: CMAES) -> None:
    """Move the mean, and adapt the evolution path, the matrix and the step size."""
    state, n, fitness, path = cma.state[0], len(cma.mean), cma.fitness, cma.path
    mu, top = state.offspring // 2, log((state.offspring + 1) / 2)
    total = squares = 0.0
    for rank in range(mu):
        weight = top - log(rank + 1.0)
        total, squares = total + weight, squares + weight * weight
    mu_eff = total * total / squares
    c_s, c_1 = (mu_eff + 2) / (mu_eff + n + 5), 2 / ((n + 1.3) * (n + 1.3) + mu_eff)
    c_mu = min(1 - c_1, 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) * (n + 2) + mu_eff))
    linalg.multiply(path, 1 - c_s)
    for row in range(len(cma.matrix)):
        linalg.multiply(cma.matrix[row], 1 - (c_1 + c_mu) / 2)
    for rank in range(mu):
        child = 0
        for other in range(state.offspring):
            child = other if fitness[other] < fitness[child] else child
        fitness[child], weight = np.inf, (top - log(rank + 1.0)) / total
        z, step = cma.normals[child], cma.steps[child]
        linalg.add(cma.mean, state.sigma * weight, step)
        linalg.add(path, weight * math.sqrt(mu_eff * c_s * (2 - c_s)), z)
        linalg.add_outer(cma.matrix, c_mu / 2 * weight, step, z)
    linalg.transform(cma.matrix, path, cma.steps[0])
    linalg.add_outer(cma.matrix, c_1 / 2, cma.steps[0], path)
    growth = c_s / 2 * (linalg.dot(path, path) / n - 1)
    state.sigma = min(state.sigma * exp(min(growth, 0.5)), 1.0)
    for j in range(n):
        cma.mean[j] = min(max(cma.mean[j], 0.0), 1.0)
