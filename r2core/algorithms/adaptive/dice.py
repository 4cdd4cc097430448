"""Random numbers drawn one at a time, from a key and a counter."""

import math

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.randomness import draw, exp, log
from r2core.checks import Floats
from r2core.jit import inner

Dice = NDArray[np.uint64]


@inner
def uniform(dice: Dice) -> float:
    """Return a number in [0, 1)."""
    dice[1] += np.uint64(1)
    return np.int64(draw(dice[0], np.int64(dice[1])) >> np.uint64(11)) * 2.0**-53


@inner
def below(dice: Dice, count: int) -> int:
    return int(uniform(dice) * count)


@inner
def log_uniform(dice: Dice, low: float, high: float) -> float:
    return low * exp(uniform(dice) * log(high / low))


@inner
def normal(dice: Dice) -> float:
    """Marsaglia's polar method, which needs no sine."""
    while True:
        x, y = 2 * uniform(dice) - 1, 2 * uniform(dice) - 1
        square = x * x + y * y
        if 0 < square < 1:
            return x * math.sqrt(-2 * log(square) / square)


@inner
def fill_normal(dice: Dice, z: Floats) -> None:
    for j in range(len(z)):
        z[j] = normal(dice)
