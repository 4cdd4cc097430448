"""`Space.to_unit` and `Space.from_unit` for one design, in compiled code.

The two agree up to rounding, and seeded runs depend on the last bit of each. These use the loop's
own logarithm and exponential, which are the same on every machine, and hit the bounds exactly.
"""

from typing import NamedTuple

import numpy as np

from r2core.algorithms.randomness import draw, exp, log
from r2core.checks import Floats, Indices
from r2core.jit import inner
from r2core.problems.variables import INTEGER, LOGARITHMIC
from r2core.references import optimise_for_size


class UnitCube(NamedTuple):
    kinds: Indices
    lower: Floats
    upper: Floats
    free: Indices  # the variables that can vary


@inner
def to_unit(cube: UnitCube, x: Floats, u: Floats) -> None:
    kinds, lower, upper = cube.kinds, cube.lower, cube.upper
    for j in range(len(u)):
        if kinds[j] >= INTEGER or lower[j] == upper[j]:
            u[j] = (x[j] - lower[j] + 0.5) / (upper[j] - lower[j] + 1)
        elif kinds[j] == LOGARITHMIC:
            u[j] = log(x[j] / lower[j]) / log(upper[j] / lower[j])
        else:
            u[j] = (x[j] - lower[j]) / (upper[j] - lower[j])


@inner
def snap_to_design(cube: UnitCube, u: Floats, x: Floats) -> np.int64:
    """Write the design nearest to `u` to `x`, move `u` onto it, and return its hash."""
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
    to_unit(cube, x, u)
    return hash_of(u)


@inner
def hash_of(u: Floats) -> np.int64:
    """Designs that differ only by rounding almost always have the same hash."""
    optimise_for_size()
    bits = np.uint64(0)
    for j in range(len(u)):
        bits = draw(bits, int(u[j] * 2.0**42 + 0.3))
    return np.int64(bits >> np.uint64(1))
