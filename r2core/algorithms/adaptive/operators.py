"""The variation operators, and the adaptive selection among them.

Each has a minimum probability, and the rest goes by recent reward. Those in this file change `u`,
which starts as a copy of the parent.
"""

import math
from typing import NamedTuple

import numpy as np

from r2core.algorithms.adaptive import linalg
from r2core.algorithms.adaptive.elite import Elite
from r2core.algorithms.adaptive.parents import draw_radius, neighbour
from r2core.algorithms.adaptive.random_stream import RandomStream, log_uniform, randint, uniform
from r2core.algorithms.adaptive.unit_cube import UnitCube
from r2core.algorithms.randomness import exp, log
from r2core.checks import Floats
from r2core.jit import inner
from r2core.problems.variables import CHOICE, LOGARITHMIC
from r2core.references import optimise_for_size

MIN_PROBABILITIES = {
    "Gaussian": 0.12,
    "mean": 0.06,
    "differential": 0.14,
    "coordinate": 0.11,
    "crossover": 0.06,
    "additive": 0.15,
    "CMA-ES": 0.14,
    "quasi-Newton": 0.04,
}
GAUSSIAN, MEAN, DIFFERENTIAL, COORDINATE, CROSSOVER, ADDITIVE, CMA_ES, QUASI_NEWTON = range(8)
# A step of this part of a range is a jump. The last few that succeeded are taken again.
_JUMP, _JUMPS_KEPT, _REPEAT_PROBABILITY = 0.02, 16, 0.3
_CROSSOVER_ETA = 15


class OperatorSelection(NamedTuple):
    min_probabilities: Floats  # 0 switches an operator off
    # These three decay exponentially.
    rewards: Floats
    uses: Floats
    mean_gain: Floats
    jumps: Floats  # their lengths, the newest first; 0 until there are enough


def new_operator_selection(has_additive: bool, has_quasi_newton: bool) -> OperatorSelection:
    minima = np.array([*MIN_PROBABILITIES.values()])
    minima[ADDITIVE] *= has_additive
    minima[QUASI_NEWTON] *= has_quasi_newton
    sizes = len(minima), len(minima), 1, _JUMPS_KEPT
    return OperatorSelection(minima, *map(np.zeros, sizes))


@inner
def choose(operators: OperatorSelection, count: int, age: float, stream: RandomStream) -> int:
    """Draw one of the first `count` operators. `age` is the evaluations so far per variable."""
    minima = operators.min_probabilities
    # A restart of CMA-ES pays rarely, and then much; so its probability grows with the age.
    bonus = minima[CMA_ES] * 1.5 * min(age / 2000, 1.0)
    total_quality, reserved = 0.0, bonus
    for operator in range(count):
        total_quality += _quality(operators, operator)
        reserved += minima[operator]
    remaining, chosen = uniform(stream) * max(reserved, 1.0), 0
    for operator in range(count):
        if minima[operator] and remaining >= 0:
            chosen = operator
            remaining -= minima[operator] + bonus * (operator == CMA_ES)
            remaining -= max(1 - reserved, 0.0) * _quality(operators, operator) / total_quality
    return chosen


@inner
def reward(operators: OperatorSelection, operator: int, gain: float, evaluations: int) -> None:
    """Gains shrink by orders of magnitude during a run, so a reward is relative to recent gains."""
    decay = 1 / min(40 + evaluations / 20, 3000.0)
    gain = exp(0.7 * log(gain)) if gain > 1e-300 else 0.0
    operators.mean_gain[0] += 2 * decay * (gain - operators.mean_gain[0])
    for other in range(len(operators.rewards)):
        operators.rewards[other] *= 1 - decay
        operators.uses[other] *= 1 - decay
    operators.rewards[operator] += gain / operators.mean_gain[0] if gain else 0.0
    operators.uses[operator] += 1


@inner
def _quality(operators: OperatorSelection, operator: int) -> float:
    is_enabled = operators.min_probabilities[operator] > 0
    return (operators.rewards[operator] + 1e-3) / (operators.uses[operator] + 1) * is_enabled


@inner
def sample_gap(elite: Elite, stream: RandomStream, u: Floats) -> None:
    """Move an outlier a little towards another member, to see whether a tail connects them."""
    share = log_uniform(stream, 1e-8, 1e-2)
    linalg.copy(elite.U[elite.protected[-1]], u)
    linalg.multiply(u, 1 - share)
    linalg.add(u, share, elite.U[elite.order[randint(stream, elite.size[0])]])


@inner
def average_neighbours(elite: Elite, parent: int, stream: RandomStream, u: Floats) -> None:
    """Take the mean of four neighbours, in which their errors cancel."""
    radius = 2 * draw_radius(elite, stream)
    linalg.fill(u, 0.0)
    for _ in range(4):
        linalg.add(u, 1 / 4, elite.U[neighbour(elite, parent, radius, stream)])


@inner
def add_difference(one: Floats, other: Floats, stream: RandomStream, u: Floats) -> None:
    """Differential evolution: add the difference of two mates, in all variables or in some."""
    optimise_for_size()
    factor = 0.3 + 0.7 * uniform(stream)
    crossover_rate = 1.0 if uniform(stream) < 0.5 else uniform(stream)
    for j in range(len(u)):
        u[j] += factor * (one[j] - other[j]) * (uniform(stream) < crossover_rate)


@inner
def cross(cube: UnitCube, mate: Floats, stream: RandomStream, u: Floats) -> None:
    """Take each variable from either parent, and spread half of the numbers as SBX does."""
    optimise_for_size()
    for j in range(len(u)):
        own, other = (u[j], mate[j]) if uniform(stream) < 0.5 else (mate[j], u[j])
        if cube.kinds[j] != CHOICE and uniform(stream) < 0.5:
            power = (1.0 if uniform(stream) < 0.5 else -1.0) / (_CROSSOVER_ETA + 1)
            own += (1 - exp(power * log(1 - uniform(stream)))) / 2 * (other - own)
        u[j] = own


@inner
def mutate_coordinate(
    cube: UnitCube, jumps: Floats, stream: RandomStream, u: Floats, least: float
) -> None:
    """Change one variable, by a step of any order of magnitude from `least` on."""
    j, sign = cube.free[randint(stream, len(cube.free))], 1.0 if uniform(stream) < 0.5 else -1.0
    kind, step, value, known = cube.kinds[j], cube.steps[j], u[j], 0
    span = np.rint((cube.upper[j] - cube.lower[j]) / step) if step else 0.0
    for jump in jumps:
        known += jump > 0
    if kind == CHOICE:
        value = (value + (1 + randint(stream, int(span))) / (span + 1)) % 1
    elif known and uniform(stream) < _REPEAT_PROBABILITY:
        value += sign * jumps[randint(stream, known)]
    elif uniform(stream) < 0.15:
        value = sign  # to a bound, where designs are often best
    elif uniform(stream) < 0.2:
        value = uniform(stream)
    elif step and kind != LOGARITHMIC:
        value += sign * int(log_uniform(stream, 1.0, 1 + span / 2)) / (span + 1)
    else:
        value += sign * log_uniform(stream, _JUMP if uniform(stream) < 0.6 else least, 1.0)
    u[j] = value


@inner
def remember_jump(cube: UnitCube, jumps: Floats, parent: Floats, u: Floats) -> None:
    """A step that has led from one local front to a better one may well lead to the next."""
    optimise_for_size()
    for j in range(len(u)):
        length = abs(u[j] - parent[j])
        if length > _JUMP and 0 < u[j] < 1 and cube.kinds[j] != CHOICE:
            for place in range(len(jumps)):
                jumps[place], length = length, jumps[place]


@inner
def adapt(matrix: Floats, z: Floats, scratch: Floats) -> None:
    """A rank-one update that makes the step `matrix @ z` more likely, and keeps the mean length."""
    optimise_for_size()
    linalg.transform(matrix, z, scratch)
    linalg.add_outer(matrix, 1 / (len(z) * len(z) + 6), scratch, z)
    total = 0.0
    for row in range(len(matrix)):
        total += linalg.dot(matrix[row], matrix[row])
    for row in range(len(matrix)):
        linalg.multiply(matrix[row], math.sqrt(len(matrix) / total))
