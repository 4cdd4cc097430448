"""For each conditional variable, the best design in which it applies.

A first try in another branch of the variables is all but random, and loses against an elite that
has been refined for long. So each branch is refined too, whether or not it is on the front.
"""

from typing import NamedTuple

import numpy as np

from r2core.algorithms.adaptive import linalg
from r2core.algorithms.adaptive.random_stream import RandomStream, log_uniform, randint, uniform
from r2core.algorithms.adaptive.unit_cube import UnitCube, mask_unused
from r2core.checks import Floats, Indices
from r2core.jit import inner
from r2core.problems import Space
from r2core.problems.variables import CHOICE
from r2core.references import optimise_for_size


class Branches(NamedTuple):
    variables: Indices
    U: Floats
    F: Floats  # infinite until a feasible design is known


def new_branches(space: Space, m: int) -> Branches:
    variables = np.unique(space.exclusions["variable"])
    U = np.full((len(variables), len(space.lower)), 0.5)
    return Branches(variables, U, np.full((len(variables), m), np.inf))


@inner
def offer(
    branches: Branches, cube: UnitCube, scale: Floats, u: Floats, f: Floats, masked: Floats
) -> None:
    """Keep a feasible design where the sum of its normalised objectives is the least."""
    optimise_for_size()
    linalg.copy(u, masked)
    mask_unused(cube, masked)
    for row, j in enumerate(branches.variables):
        if not np.isnan(masked[j]) and linalg.dot(scale, f) < linalg.dot(scale, branches.F[row]):
            linalg.copy(u, branches.U[row])
            linalg.copy(f, branches.F[row])


@inner
def refine(branches: Branches, cube: UnitCube, stream: RandomStream, u: Floats) -> None:
    """Change the best design of any branch, in some of its conditional variables or in all."""
    optimise_for_size()
    linalg.copy(branches.U[randint(stream, len(branches.variables))], u)
    size, rate = log_uniform(stream, 0.03, 0.6), log_uniform(stream, 0.15, 1.0)
    for j in branches.variables:
        if cube.kinds[j] == CHOICE:
            u[j] = uniform(stream) if uniform(stream) < size * rate else u[j]
        elif uniform(stream) < rate:
            u[j] += size * (2 * uniform(stream) - 1)
