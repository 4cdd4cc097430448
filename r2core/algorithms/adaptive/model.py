"""A model of the objectives over the first few hundred designs, to pick the likeliest of children.

It is kernel interpolation with Matérn's 3/2 kernel, whose Cholesky factor grows by a row a design.
"""

import math
from typing import NamedTuple

import numpy as np

from r2core.algorithms.adaptive.elite import Elite, rate_point
from r2core.algorithms.adaptive.vectors import add, copy, dot
from r2core.algorithms.randomness import exp, log
from r2core.checks import Floats, Indices
from r2core.jit import inner

MODELLED = 400
_REACH, _NUGGET = 1 / 3, 1e-6
_OPTIMISM = 0.8  # for each unit of distance from what is known
# The logarithm of the distance from so far beyond the ideal point is modelled, to tame outliers.
_OFFSET = 0.3
_UNUSABLE = 2.0  # The distance that stands for an infeasible or failed design.


class Model(NamedTuple):
    # How many designs it holds, and for how many `factors` are solved.
    counts: Indices
    U: Floats
    F: Floats
    cholesky: Floats
    factors: Floats
    means: Floats
    likeness: Floats


def new_model(size: int, n: int, m: int) -> Model:
    shapes = (size, n), (size, m), (size, size), (m, size), m, size
    return Model(np.zeros(2, np.intp), *(np.zeros(shape) for shape in shapes))


@inner
def include(model: Model, u: Floats, f: Floats, is_feasible: bool) -> None:
    """Add a design, unless it tells nothing new."""
    count, row = model.counts[0], model.cholesky[model.counts[0]]
    _compare(model, u)
    for i in range(count):
        row[i] = (model.likeness[i] - dot(row[:i], model.cholesky[i])) / model.cholesky[i, i]
    novelty = 1 - dot(row[:count], row)
    if novelty > 1e-8:
        row[count] = math.sqrt(novelty + _NUGGET)
        copy(u, model.U[count])
        for j in range(model.F.shape[1]):
            model.F[count, j] = f[j] if is_feasible else np.nan
        model.counts[0] += 1


@inner
def promise(model: Model, elite: Elite, u: Floats) -> float:
    """By how much a design is expected to lower the elite's R2; if not at all, its least lag."""
    if model.counts[1] != model.counts[0]:
        _fit(model, elite)
    doubt = _OPTIMISM * _compare(model, u)
    for j in range(len(elite.point)):
        level = model.means[j] + dot(model.likeness[: model.counts[0]], model.factors[j])
        elite.point[j] = exp(min(max(level - doubt, -9.0), 9.0)) - _OFFSET
    rate_point(elite)
    gain, lead = 0.0, -np.inf
    for w in range(len(elite.best)):
        gain += min(max(elite.best[w] - elite.utilities[w], 0.0), 1.0)
        lead = max(lead, elite.best[w] - elite.utilities[w])
    return gain if gain > 0 else lead


@inner
def _compare(model: Model, u: Floats) -> float:
    """Fill in how like each known design is to `u`, and return the distance to the nearest."""
    nearest = np.inf
    for i in range(model.counts[0]):
        square = 0.0
        for j in range(len(u)):
            square += (u[j] - model.U[i, j]) ** 2
        distance = math.sqrt(square / len(u))
        model.likeness[i] = (1 + distance / _REACH) * exp(-distance / _REACH)
        nearest = min(nearest, distance)
    return nearest


@inner
def _fit(model: Model, elite: Elite) -> None:
    count, cholesky = model.counts[0], model.cholesky
    model.counts[1] = count
    for j in range(len(model.means)):
        factors, model.means[j] = model.factors[j], 0.0
        for i in range(count):
            distance = (model.F[i, j] - elite.ideal[j]) * elite.scale[j]
            distance = _UNUSABLE if np.isnan(distance) else min(max(distance, -_OFFSET / 2), 1e3)
            factors[i] = log(distance + _OFFSET)
            model.means[j] += factors[i] / count
        for i in range(count):
            factors[i] -= model.means[j] + dot(factors[:i], cholesky[i])
            factors[i] /= cholesky[i, i]
        for i in range(count - 1, -1, -1):
            factors[i] /= cholesky[i, i]
            add(factors[:i], -factors[i], cholesky[i])
