"""Random numbers, logarithms and powers that vectorise and give the same bits everywhere.

A draw is a function of a key and a counter, so a search's random state is a few integers. The
logarithm and the power use only +, −, × and ÷; they are accurate to about 1e-13.
"""

import math

import numpy as np

from r2core.jit import inlined

_LN2 = math.log(2)
_ONE = np.float64(1).view(np.int64)
_ROOT_HALF = np.float64(math.sqrt(0.5)).view(np.int64)
# Adding this rounds a float to a whole number, and leaves that number in the low bits.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = np.float64(_ROUNDER).view(np.int64)


@inlined
def draw(key: np.uint64, counter: int) -> np.uint64:
    """Return the `counter`-th output of the SplitMix64 generator seeded with `key`."""
    bits = key + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def halves(bits: np.uint64) -> tuple[np.int64, np.int64]:
    """Split a draw into two independent 32-bit numbers."""
    return np.int64(bits >> np.uint64(32)), np.int64(bits & np.uint64(0xFFFFFFFF))


@inlined
def to_index(half: np.int64, n: int) -> np.int64:
    """Map a 32-bit number to 0 … n − 1."""
    return (half * n) >> 32


@inlined
def log_of_uniform(half: np.int64) -> float:
    """Return log u, for a u in (0, 1) made of the upper 31 bits of a 32-bit number."""
    return log(np.int64(_ONE | ((half | 1) << 20)).view(np.float64) - 1.0)


@inlined
def log(u: float) -> float:
    """Return the natural logarithm of a number from 1e-300 to 1e300."""
    bits = np.float64(u).view(np.int64)
    exponent = (bits - _ROOT_HALF) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (mantissa - 1) / (mantissa + 1)
    z = s * s
    zz = z * z
    series = (2 + z * (2 / 3)) + zz * (2 / 5 + z * (2 / 7))
    series += zz * zz * ((2 / 9 + z * (2 / 11)) + zz * (2 / 13 + z * (2 / 15)))
    return (np.int64(_ROUNDER_BITS + exponent).view(np.float64) - _ROUNDER) * _LN2 + s * series


@inlined
def exp(x: float) -> float:
    """Return e to the power of x, for |x| < 700."""
    rounded = x * (1 / _LN2) + _ROUNDER
    r = x - (rounded - _ROUNDER) * _LN2
    r2 = r * r
    r4 = r2 * r2
    low = (1 + r) + r2 * (1 / 2 + r * (1 / 6))
    middle = (1 / 24 + r * (1 / 120)) + r2 * (1 / 720 + r * (1 / 5040))
    high = (1 / 40320 + r * (1 / 362880)) + r2 * (1 / 3628800 + r * (1 / 39916800))
    power_of_two = np.int64(_ONE + (np.float64(rounded).view(np.int64) << 52)).view(np.float64)
    return (low + r4 * (middle + r4 * high)) * power_of_two
