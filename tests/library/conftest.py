"""The definitions, written as naively as can be, for the fast code to be checked against."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

import r2core


def r2(points, weights, ideal=0.0):
    if not len(points):
        return np.inf
    return (weights[:, None] * (np.asarray(points) - ideal)).max(axis=2).min(axis=1).mean()


def hypervolume(points, reference):
    """Add up the dominated cells of the grid that the points' coordinates span."""
    if not len(points):
        return 0.0
    points = np.minimum(points, reference)
    axes = [np.unique(np.append(column, r)) for column, r in zip(points.T, reference, strict=True)]
    lows = np.stack(np.meshgrid(*(axis[:-1] for axis in axes)), axis=-1)
    sizes = np.stack(np.meshgrid(*(np.diff(axis) for axis in axes)), axis=-1).prod(axis=-1)
    return sizes[(points <= lows[..., None, :]).all(axis=-1).any(axis=-1)].sum()


def exact_r2(points):
    """Integrate in rational numbers: the integrand is linear between its lines' crossings."""
    if not len(points):
        return np.inf
    points = [(Fraction(x), Fraction(y)) for x, y in points]
    kinks = {y / (x + y) for x, _ in points for _, y in points if x + y > 0}
    kinks = sorted({Fraction(0), Fraction(1)} | {k for k in kinks if 0 < k < 1})
    values = [min(max(w * x, (1 - w) * y) for x, y in points) for w in kinks]
    pieces = range(len(kinks) - 1)
    return sum((kinks[i + 1] - kinks[i]) * (values[i] + values[i + 1]) / 2 for i in pieces)


def losses(score, points):
    whole = score(points)
    return np.array(
        [float(abs(score(np.delete(points, i, 0)) - whole)) for i in range(len(points))]
    )


def ranks(points):
    dominates = (points[:, None] <= points).all(axis=2) & (points[:, None] < points).any(axis=2)
    found = np.full(len(points), -1)
    while (left := found < 0).any():
        found[left & ~dominates[left].any(axis=0)] = found.max() + 1
    return found


@pytest.fixture(scope="session")
def naive():
    return SimpleNamespace(
        r2=r2, hypervolume=hypervolume, exact_r2=exact_r2, losses=losses, ranks=ranks
    )


_WEIGHTS = r2core.uniform_weights(10)
_ALGORITHMS = {
    "r2emoa": lambda k: r2core.R2EMOA(r2core.ExactR2(), offspring=k, normalise=True),
    "smsemoa": lambda k: r2core.SMSEMOA(offspring=k),
    "moead": lambda k: r2core.MOEAD(_WEIGHTS, neighbours=4, offspring=k),
    "adaptive": lambda k: r2core.AdaptiveR2(10, offspring=k),
    "msops": lambda k: r2core.MSOPS(_WEIGHTS, offspring=k),
}


@pytest.fixture(params=_ALGORITHMS)
def make(request):
    """Each compiled algorithm with μ = 10, given its number of offspring."""
    return _ALGORITHMS[request.param]


@pytest.fixture(scope="session")
def assert_same():
    def check(one, other):
        for name in ("X", "F", "violation", "evaluations", "stop_reason"):
            np.testing.assert_array_equal(getattr(one, name), getattr(other, name))
        np.testing.assert_array_equal(one.history.F, other.history.F)
        assert [each.design for each in one.failures] == [each.design for each in other.failures]
        if one.archive is not None:
            np.testing.assert_array_equal(one.archive.X, other.archive.X)

    return check
