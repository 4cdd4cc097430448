"""Random numbers drawn one at a time. A stream is two integers: a key and a counter."""

import math

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.randomness import draw, exp, log
from r2core.checks import Floats
from r2core.jit import inner

RandomStream = NDArray[np.uint64]


@inner
def uniform(stream: RandomStream) -> float:
    """Return a number in [0, 1)."""
    stream[1] += np.uint64(1)
    return np.int64(draw(stream[0], np.int64(stream[1])) >> np.uint64(11)) * 2.0**-53


@inner
def randint(stream: RandomStream, count: int) -> int:
    return int(uniform(stream) * count)


@inner
def log_uniform(stream: RandomStream, low: float, high: float) -> float:
    return low * exp(uniform(stream) * log(high / low))


@inner
def fill_normal(stream: RandomStream, z: Floats) -> None:
    """Marsaglia's polar method, which needs no sine."""
    j = 0
    while j < len(z):
        x, y = 2 * uniform(stream) - 1, 2 * uniform(stream) - 1
        square = x * x + y * y
        if 0 < square < 1:
            z[j], j = x * math.sqrt(-2 * log(square) / square), j + 1
