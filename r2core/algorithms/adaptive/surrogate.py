"""A surrogate of the objectives over the first few hundred designs, to screen children with.

It is kernel interpolation with Matérn's 3/2 kernel, whose Cholesky factor grows by a row a design.
"""

import math
from typing import NamedTuple

import numpy as np

from r2core.algorithms.adaptive import linalg
from r2core.algorithms.adaptive.elite import Elite, fill_point_utilities
from r2core.algorithms.randomness import exp, log
from r2core.checks import Floats, Indices
from r2core.jit import inner

_LENGTH_SCALE, _NUGGET = 1 / 3, 1e-6
_EXPLORATION = 0.8  # the bonus per unit of distance from the nearest known design
# It models log(normalised objective + this offset), which tames outliers.
_OFFSET = 0.3
_UNUSABLE = 2.0  # the normalised objective of an infeasible or failed design


class Surrogate(NamedTuple):
    counts: Indices  # how many designs it holds, and to how many it was last fitted
    U: Floats
    F: Floats
    cholesky: Floats
    coefficients: Floats
    means: Floats
    kernel: Floats  # between one design and each known one


def new_surrogate(size: int, n: int, m: int) -> Surrogate:
    shapes = (size, n), (size, m), (size, size), (m, size), m, size
    return Surrogate(np.zeros(2, np.intp), *(np.zeros(shape) for shape in shapes))


@inner
def add_design(model: Surrogate, u: Floats, f: Floats, is_feasible: bool) -> None:
    """Add a design, unless it is almost a known one."""
    count, row = model.counts[0], model.cholesky[model.counts[0]]
    _fill_kernel(model.U, count, u, row)
    linalg.substitute_forward(model.cholesky, row, count, 0.0)
    variance = 1 - linalg.dot(row[:count], row)
    if variance > 1e-8:
        row[count] = math.sqrt(variance + _NUGGET)
        linalg.copy(u, model.U[count])
        for j in range(len(model.means)):
            model.F[count, j] = f[j] if is_feasible else np.nan
        model.counts[0] += 1


@inner
def predict_gain(model: Surrogate, elite: Elite, u: Floats) -> float:
    """Predict how much a design lowers the elite's R2; if not at all, minus its least shortfall."""
    count = model.counts[0]
    if model.counts[1] != count:
        _fit(model, elite)
    bonus = _EXPLORATION * _fill_kernel(model.U, count, u, model.kernel)
    for j in range(len(elite.point)):
        prediction = model.means[j] + linalg.dot(model.kernel[:count], model.coefficients[j])
        elite.point[j] = exp(min(max(prediction - bonus, -9.0), 9.0)) - _OFFSET
    fill_point_utilities(elite)
    gain, largest = 0.0, -np.inf
    for w in range(len(elite.utilities)):
        improvement = elite.best_utilities[w] - elite.utilities[w]
        gain, largest = gain + min(max(improvement, 0.0), 1.0), max(largest, improvement)
    return gain if gain > 0 else largest


@inner
def _fill_kernel(U: Floats, count: int, u: Floats, kernel: Floats) -> float:
    """Compute the kernel between `u` and the known designs; return its distance to the nearest."""
    nearest = np.inf
    for i in range(count):
        square = 0.0
        for j in range(len(u)):
            difference = u[j] - U[i, j]
            square += difference * difference
        distance = math.sqrt(square / len(u))
        kernel[i] = (1 + distance / _LENGTH_SCALE) * exp(-distance / _LENGTH_SCALE)
        nearest = min(nearest, distance)
    return nearest


@inner
def _fit(model: Surrogate, elite: Elite) -> None:
    count = model.counts[1] = model.counts[0]
    for j in range(len(model.means)):
        y, mean = model.coefficients[j], 0.0
        for i in range(count):
            value = (model.F[i, j] - elite.ideal[j]) * elite.scale[j]
            value = _UNUSABLE if math.isnan(value) else min(max(value, -_OFFSET / 2), 1e3)
            y[i] = log(value + _OFFSET)
            mean += y[i] / count
        model.means[j] = mean
        linalg.substitute_forward(model.cholesky, y, count, mean)
        linalg.substitute_back(model.cholesky, y, count)
