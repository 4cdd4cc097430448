"""The unit cube in which the search moves, as `Space` defines it, in compiled code."""

from typing import NamedTuple

import numpy as np

from r2core.algorithms.randomness import draw, exp, log
from r2core.checks import Floats, Indices
from r2core.jit import inner
from r2core.problems.variables import INTEGER, LOGARITHMIC
from r2core.references import optimise_for_size


class Cube(NamedTuple):
    kinds: Indices
    lower: Floats
    upper: Floats
    free: Indices  # the variables that can vary


@inner
def to_unit(cube: Cube, x: Floats, u: Floats) -> None:
    kinds, lower, upper = cube.kinds, cube.lower, cube.upper
    for j in range(len(u)):
        if kinds[j] >= INTEGER or lower[j] == upper[j]:
            u[j] = (x[j] - lower[j] + 0.5) / (upper[j] - lower[j] + 1)
        elif kinds[j] == LOGARITHMIC:
            u[j] = log(x[j] / lower[j]) / log(upper[j] / lower[j])
        else:
            u[j] = (x[j] - lower[j]) / (upper[j] - lower[j])


@inner
def from_unit(cube: Cube, u: Floats, x: Floats) -> None:
    """What lies outside the cube lands on its nearest face."""
    kinds, lower, upper = cube.kinds, cube.lower, cube.upper
    for j in range(len(u)):
        if not 0 < u[j] < 1:
            x[j] = upper[j] if u[j] > 0 else lower[j]
        elif kinds[j] >= INTEGER:
            x[j] = lower[j] + np.floor(u[j] * (upper[j] - lower[j] + 1))
        elif kinds[j] == LOGARITHMIC:
            x[j] = lower[j] * exp(u[j] * log(upper[j] / lower[j]))
        else:
            x[j] = lower[j] + u[j] * (upper[j] - lower[j])
        x[j] = min(x[j], upper[j])


@inner
def fingerprint(u: Floats) -> np.int64:
    """The same for designs that differ by rounding alone, as a rule."""
    optimise_for_size()
    bits = np.uint64(0)
    for value in u:
        bits = draw(bits, int(value * 2.0**42 + 0.3))
    return np.int64(bits >> np.uint64(1))
