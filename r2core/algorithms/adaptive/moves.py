"""The ways to make a child of the elite's members. Each changes `u`, which starts as the parent."""

import math

from r2core.algorithms.adaptive.cube import Cube
from r2core.algorithms.adaptive.dice import Dice, below, log_uniform, uniform
from r2core.algorithms.adaptive.elite import Elite
from r2core.algorithms.adaptive.parents import any_reach, near
from r2core.algorithms.adaptive.vectors import add, add_outer, copy, dot, fill, multiply, transform
from r2core.checks import Floats
from r2core.jit import inner
from r2core.problems.variables import CHOICE, INTEGER
from r2core.references import optimise_for_size


@inner
def into_gap(elite: Elite, dice: Dice, u: Floats) -> None:
    """Go a little way from the member that lies alone, to see whether it is the end of a tail."""
    share = log_uniform(dice, 1e-8, 1e-2)
    copy(elite.U[elite.marked[-1]], u)
    multiply(u, 1 - share)
    add(u, share, elite.U[elite.order[below(dice, elite.size[0])]])


@inner
def amid_neighbours(elite: Elite, parent: int, dice: Dice, u: Floats) -> None:
    """Take the mean of a few neighbours, in which their errors cancel."""
    reach, count = 2 * any_reach(elite, dice), 4
    fill(u, 0.0)
    for _ in range(count):
        add(u, 1 / count, elite.U[elite.order[near(elite, parent, reach, dice)]])


@inner
def by_difference(one: Floats, other: Floats, dice: Dice, u: Floats) -> None:
    """Differential evolution: add the difference of two others, in all variables or in some."""
    optimise_for_size()
    factor, chance = 0.3 + 0.7 * uniform(dice), 1.0 if uniform(dice) < 0.5 else uniform(dice)
    for j in range(len(u)):
        u[j] += factor * (one[j] - other[j]) * (uniform(dice) < chance)


@inner
def jump(cube: Cube, dice: Dice, u: Floats) -> None:
    """Change one variable, by a step of any order of magnitude."""
    j, sign = cube.free[below(dice, len(cube.free))], 1.0 if uniform(dice) < 0.5 else -1.0
    kind, span = cube.kinds[j], cube.upper[j] - cube.lower[j]
    if kind == CHOICE:
        u[j] = (u[j] + (1 + below(dice, int(span))) / (span + 1)) % 1
    elif uniform(dice) < 0.15:
        u[j] = sign  # to a bound, where designs are often best
    elif uniform(dice) < 0.2:
        u[j] = uniform(dice)
    elif kind == INTEGER:
        u[j] += sign * int(log_uniform(dice, 1.0, 1 + span / 2)) / (span + 1)
    else:
        u[j] += sign * log_uniform(dice, 0.02 if uniform(dice) < 0.6 else 1e-5, 1.0)


@inner
def reshape(shape: Floats, z: Floats, scratch: Floats) -> None:
    """Make a step like that from the draws `z` more likely, keeping the size of all steps."""
    optimise_for_size()
    transform(shape, z, scratch)
    add_outer(shape, 1 / (len(z) ** 2 + 6), scratch, z)
    total = 0.0
    for row in range(len(shape)):
        total += dot(shape[row], shape[row])
    for row in range(len(shape)):
        multiply(shape[row], math.sqrt(len(shape) / total))
