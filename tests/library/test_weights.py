import math

import numpy as np
import pytest
from pymoo.util.ref_dirs import get_reference_directions
from scipy.spatial import cKDTree
from scipy.spatial.distance import pdist

from r2core import (
    angle_weights,
    lattice_weights,
    restrict_weights,
    skew_weights,
    sobol_weights,
    uniform_weights,
)


@pytest.mark.parametrize("n", [2, 3, 10, 501])
def test_two_objective_schemes_follow_the_paper(n):
    assert uniform_weights(n)[:, 0] == pytest.approx(np.linspace(0, 1, n), abs=1e-15)
    slopes = np.tan(np.linspace(0, np.pi / 2, n))
    assert angle_weights(n)[:, 0] == pytest.approx(slopes / (slopes + 1), abs=1e-15)
    for weights in (uniform_weights(n), angle_weights(n)):
        assert weights[[0, -1]].tolist() == [[0, 1], [1, 0]]
        assert np.array_equal(weights, weights[::-1, ::-1])


@pytest.mark.parametrize(("divisions", "m"), [(1, 15), (12, 3), (4, 5), (3, 10)])
def test_lattice_equals_pymoos(divisions, m):
    theirs = get_reference_directions("das-dennis", m, n_partitions=divisions)
    ours = lattice_weights(divisions, m)
    assert np.unique(ours.round(12), axis=0) == pytest.approx(np.unique(theirs.round(12), axis=0))
    assert np.array_equal(uniform_weights(math.comb(divisions + m - 1, m - 1), m), ours)


@pytest.mark.parametrize(("n", "m"), [(50, 3), (200, 5), (300, 10), (100, 15)])
def test_any_size_is_spread_better_than_at_random(n, m):
    weights, random = uniform_weights(n, m), np.random.default_rng(0)
    assert weights.shape == (n, m)
    assert weights.min() >= 0
    assert weights.sum(axis=1) == pytest.approx(1)
    assert np.array_equal(weights[:m], np.eye(m))
    rival, probes = random.dirichlet(np.ones(m), n), random.dirichlet(np.ones(m), 5000)
    assert pdist(weights).min() > 1.5 * pdist(rival).min()
    assert cKDTree(weights).query(probes)[0].max() < cKDTree(rival).query(probes)[0].max()
    assert weights.mean(axis=0) == pytest.approx(1 / m, abs=0.025)


def test_very_small_and_very_large_sets():
    assert uniform_weights(2, 5).shape == (2, 5)
    assert len(np.unique(uniform_weights(20_000, 7), axis=0)) == 20_000


def test_returned_weights_are_the_callers_own():
    uniform_weights(20, 3)[:] = 0
    assert uniform_weights(20, 3).sum() == pytest.approx(20)


def test_restricted_weights_fill_their_region():
    weights = restrict_weights(uniform_weights(11), lower=(0.2, 0), upper=(0.6, 0.7))
    assert weights[:, 0] == pytest.approx(np.linspace(0.3, 0.6, 11))
    weights = restrict_weights(lattice_weights(4, 3), lower=(0.5, 0.1, 0))
    assert weights.min(axis=0) == pytest.approx([0.5, 0.1, 0])
    assert weights.sum(axis=1) == pytest.approx(1)


def test_skewed_weights_gather_and_keep_their_ends():
    even, target = lattice_weights(10, 3), np.array([0.6, 0.3, 0.1])
    skewed = skew_weights(even, target, 3)
    on_border = (even == 0).any(axis=1)
    assert skewed[on_border] == pytest.approx(even[on_border])
    distances = [np.linalg.norm(w[~on_border] - target, axis=1).mean() for w in (skewed, even)]
    assert distances[0] < 0.6 * distances[1]
    assert skew_weights(even, target, 1) == pytest.approx(even)
    assert skew_weights(uniform_weights(3), (1, 0))[:, 0].tolist() == [0, 0.75, 1]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: uniform_weights(1), "at least 2"),
        (lambda: angle_weights(2.5), "whole number"),
        (lambda: uniform_weights(10**9), "at most 1,000,000"),
        (lambda: uniform_weights(100, 16), "at most 15"),
        (lambda: lattice_weights(100, 15), "size of the lattice"),
        (lambda: restrict_weights(uniform_weights(5), lower=0.6), "no region"),
        (lambda: restrict_weights(lattice_weights(3, 3), upper=0.5), "`lower` alone"),
        (lambda: skew_weights(uniform_weights(5), (1, 1), 0), "strength"),
        (lambda: skew_weights([[1, -1]], (1, 1)), "row 0 of weights has a negative"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("m", [2, 3, 8, 15])
def test_sobol_weights_have_the_simplexs_own_share_near_its_boundary(m):
    weights = sobol_weights(4000, m)
    assert weights.shape == (4000, m)
    assert weights.min() > 0
    assert weights.sum(axis=1) == pytest.approx(1, abs=1e-15)
    assert weights.mean(axis=0) == pytest.approx(1 / m, rel=0.01)
    # A uniform weight has all entries above t with the chance (1 − mt)^(m − 1).
    t = 0.5 / m**2
    assert (weights.min(axis=1) > t).mean() == pytest.approx((1 - m * t) ** (m - 1), abs=0.01)
