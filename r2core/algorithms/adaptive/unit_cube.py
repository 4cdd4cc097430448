"""`Space.to_unit` and `Space.from_unit` for one design, in compiled code.

The two agree up to rounding, and seeded runs depend on the last bit of each. These use the loop's
own logarithm and exponential, which are the same on every machine, and hit the bounds exactly.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.randomness import draw, exp, log
from r2core.checks import Floats, Indices
from r2core.jit import inner
from r2core.problems import Space
from r2core.problems.variables import LOGARITHMIC
from r2core.references import optimise_for_size


class UnitCube(NamedTuple):
    kinds: Indices
    lower: Floats
    upper: Floats
    steps: Floats
    free: Indices  # the variables that can vary
    # As in `Space`, but the exclusions' limits are coordinates of the cube.
    exclusions: NDArray[Any]
    middle: Floats


def new_unit_cube(space: Space) -> UnitCube:
    is_free, exclusions = space.upper > space.lower, space.exclusions.copy()
    for row in exclusions:
        for end in ("low", "high"):
            x = np.clip(row[end], space.lower - space.steps / 2, space.upper + space.steps / 2)
            row[end] = space.to_unit(x)[row["parent"]]
    free = np.flatnonzero(is_free) if is_free.any() else np.zeros(1, np.intp)
    bounds = space.lower.copy(), space.upper.copy()
    return UnitCube(space.kinds, *bounds, space.steps, free, exclusions, space.middle)


@inner
def to_unit(cube: UnitCube, x: Floats, u: Floats) -> None:
    for j in range(len(u)):
        lower, upper, step = cube.lower[j], cube.upper[j], cube.steps[j]
        if lower == upper:
            u[j] = 0.5
        elif cube.kinds[j] == LOGARITHMIC:
            u[j] = log(x[j] / (lower - step / 2)) / log((upper + step / 2) / (lower - step / 2))
        else:
            u[j] = (x[j] - lower + step / 2) / (upper - lower + step)


@inner
def snap_to_design(cube: UnitCube, u: Floats, x: Floats) -> np.int64:
    """Write the design nearest to `u` to `x`, move `u` onto it, and return its hash."""
    for j in range(len(u)):
        lower, upper, step = cube.lower[j], cube.upper[j], cube.steps[j]
        if not 0 < u[j] < 1:
            x[j] = upper if u[j] > 0 else lower
        elif cube.kinds[j] == LOGARITHMIC:
            x[j] = (lower - step / 2) * exp(u[j] * log((upper + step / 2) / (lower - step / 2)))
            x[j] = max(np.rint(x[j]), lower) if step else x[j]
        elif step:
            x[j] = lower + step * np.floor(u[j] * (upper - lower + step) / step)
        else:
            x[j] = lower + u[j] * (upper - lower)
        x[j] = min(x[j], upper)
    to_unit(cube, x, u)
    if len(cube.exclusions):
        mask_unused(cube, u)
        for j in range(len(u)):
            x[j] = cube.middle[j] if np.isnan(u[j]) else x[j]
        to_unit(cube, x, u)
    return hash_of(u)


@inner
def mask_unused(cube: UnitCube, u: Floats) -> None:
    """Write NaN for the variables that do not apply."""
    for row in cube.exclusions:
        if not (u[row.parent] < row.low or u[row.parent] > row.high):
            u[row.variable] = np.nan


@inner
def hash_of(u: Floats) -> np.int64:
    """Designs that differ only by rounding almost always have the same hash."""
    optimise_for_size()
    bits = np.uint64(0)
    for j in range(len(u)):
        bits = draw(bits, int(u[j] * 2.0**42 + 0.3))
    return np.int64(bits >> np.uint64(1))
