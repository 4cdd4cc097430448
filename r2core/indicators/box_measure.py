"""What a box of objective space adds to exact R2, in a form that subtracts only its sides.

With the *pace* r = Σ 1/high_j and the *rates* d_j = 1/low_j − 1/high_j, a box has the measure
∫ exp(−rt) Π (1 − exp(−d_j t)) dt / m. That is P / (m r), where P is the chance that exponential
clocks with the rates d_j all ring before one with the rate r. By which of them rings first, a set S
of clocks has P(S) = Σ d_j P(S without j) / (r + Σ d_j).
"""

from typing import NamedTuple

import numpy as np

from r2core.checks import Floats, Indices
from r2core.jit import inlined, inner

# A length, and the reciprocals of its lower and upper end.
Side = tuple[float, float, float]


class Batch(NamedTuple):
    """Boxes that wait to be measured side by side, a column each."""

    rates: Floats
    owners: Indices
    # A row for each set of clocks: the pace plus their rates, and their chance.
    paces: Floats
    chances: Floats


def new_batch(m: int) -> Batch:
    size = 64 if m <= 8 else 16
    return Batch(np.empty((m, size)), np.empty(size, np.intp), *np.empty((2, 1 << m, size)))


@inlined
def reciprocal(coordinate: float) -> float:
    """Stay finite at 0, so that rates can be added and divided."""
    return 1 / max(coordinate, 1e-305)


@inlined
def rate(side: Side) -> float:
    length, low, high = side
    return (length * high if high > 0 else 1.0) * low


@inlined
def measure_of_three(x: Side, y: Side, z: Side) -> float:
    pace, a, b, c = x[2] + y[2] + z[2], rate(x), rate(y), rate(z)
    last = (
        (pace + a) * (1 + pace / (pace + b + c))
        + (pace + b) * (1 + pace / (pace + a + c))
        + (pace + c) * (1 + pace / (pace + a + b))
    ) / (pace + a + b + c)
    return a / (pace + a) * (b / (pace + b)) * (c / (pace + c)) * last / (3 * pace)


@inner
def add_batch(batch: Batch, count: int, clocks: int, sums: Floats) -> None:
    """Add each box's measure to its owner's row of `sums`: a total, and its rounding error.

    Only the last `clocks` rates count; the others are those of sides that start at 0.
    """
    rates, paces, chances = batch.rates[len(batch.rates) - clocks :], batch.paces, batch.chances
    for box in range(count):
        chances[0, box] = 1.0
    for ringing in range(1, 1 << clocks):
        chance, pace, is_first = chances[ringing], paces[ringing], True
        for j in range(clocks):
            if ringing >> j & 1:
                own, rest, slower = rates[j], chances[ringing ^ 1 << j], paces[ringing ^ 1 << j]
                if is_first:
                    for box in range(count):
                        chance[box], pace[box] = own[box] * rest[box], own[box] + slower[box]
                else:
                    for box in range(count):
                        chance[box] += own[box] * rest[box]
                is_first = False
        for box in range(count):
            chance[box] /= pace[box]
    for box in range(count):
        row = sums[batch.owners[box]]
        term = chances[(1 << clocks) - 1, box] / (len(batch.rates) * paces[0, box]) - row[1]
        total = row[0] + term
        row[0], row[1] = total, (total - row[0]) - term if total < np.inf else 0.0
