"""The operators' distributions, observed through `ask` and compared with their formulas."""

import math

import numba
import numpy as np
import pytest
from scipy import stats

from r2core import SMSEMOA, Problem, Search, Variation
from r2core.algorithms.randomness import draw, exp, log_of_uniform

N, CHILDREN = 20, 20_000
LEVEL = 1e-3


def children(parents, variation, objectives=None, bound=100, n=N):
    initial = np.repeat(np.array(parents, float)[:, None], n, axis=1)
    algorithm = SMSEMOA(len(parents), offspring=CHILDREN, variation=variation)
    search = Search(Problem(None, -bound, [bound] * n), algorithm, 10**6, 5, initial=initial)
    search.tell(objectives or [(p, -p) for p in parents])
    return search.ask()


def assert_frequency(hits, probability):
    assert stats.binomtest(int(hits.sum()), hits.size, probability).pvalue > LEVEL


def crossed_children(variation):
    """Children of the two different parents −1 and 1, which makes each value ±β."""
    X = children([-1, 1], variation)
    return X[(X[:, :1] != X).any(axis=1)]


@pytest.mark.parametrize(("eta", "probability"), [(15, 0.9), (2, 0.5), (0.5, 1)])
def test_sbx_spread(eta, probability):
    X = children([-1, 1], Variation(eta, probability, mutation_probability=0), bound=1e9)
    spread = np.abs(X[(X[:, :1] != X).any(axis=1)]).ravel()
    assert_frequency(spread != 1, probability)

    def cdf(b):
        return np.where(b <= 1, 0.5 * b ** (eta + 1), 1 - 0.5 * b ** -(eta + 1))

    assert stats.kstest(spread[spread != 1], cdf).pvalue > LEVEL


def test_variables_swap_independently_whether_crossed_or_not():
    X = crossed_children(Variation(mutation_probability=0))
    assert_frequency(X[np.abs(X) == 1] > 0, 0.5)
    assert_frequency(X[np.abs(X) != 1] > 0, 0.5)
    assert abs(np.corrcoef(X[:, :-1].ravel(), X[:, 1:].ravel())[0, 1]) < 0.01
    X = crossed_children(Variation(swap_probability=0.1, mutation_probability=0))
    assert_frequency(X[:, ::2] * X[:, 1::2] < 0, 2 * 0.1 * 0.9)


@pytest.mark.parametrize(("eta", "probability"), [(20, None), (5, 0.3), (20, 1)])
def test_polynomial_mutation(eta, probability):
    X = children([-100], Variation(mutation_eta=eta, mutation_probability=probability))
    chance = probability or 1 / N
    # From the lower bound, the half of the steps that go down are clipped away.
    assert X.min() == -100
    steps = (X[X > -100] + 100) / 200
    assert stats.kstest(steps, lambda d: 1 - (1 - d) ** (eta + 1)).pvalue > LEVEL
    assert_frequency(X > -100, chance / 2)
    assert stats.chisquare((X > -100).sum(axis=0)).pvalue > LEVEL
    counts = (X > -100).sum(axis=1)
    assert counts.var() == pytest.approx(N * chance / 2 * (1 - chance / 2), rel=0.05)


def test_clipping_comes_once_after_mutation():
    X = children([-1, 1], Variation(0, 1, mutation_eta=200, mutation_probability=1), bound=1)
    random = np.random.default_rng(0)
    parents = random.choice([-1, 1], (2, CHILDREN, 1))
    u, r = random.random((2, CHILDREN, N))
    beta = np.where(u <= 0.5, 2 * u, 1 / (2 * (1 - u))) * random.choice([-1, 1], u.shape)
    delta = np.where(r < 0.5, (2 * r) ** (1 / 201) - 1, 1 - (2 * (1 - r)) ** (1 / 201))
    plain = ((1 + beta) * parents[0] + (1 - beta) * parents[1]) / 2 + 2 * delta
    assert stats.ks_2samp(X[:, 0], plain.clip(-1, 1)[:, 0]).pvalue > LEVEL
    assert (np.abs(X) == 1).mean() == pytest.approx((np.abs(plain) >= 1).mean(), abs=0.005)


def test_tournaments_favour_better_ranks_and_split_ties():
    copying = Variation(crossover_probability=0, swap_probability=0, mutation_probability=0)
    X = children([0, 1, 2, 3], copying, [(0, 1), (1, 0), (2, 2), (3, 3)], n=1)
    expected = np.array([6, 6, 3, 1]) / 16 * CHILDREN
    assert stats.chisquare(np.bincount(X[:, 0].astype(int)), expected).pvalue > LEVEL


def test_own_arithmetic_equals_the_standard_librarys():
    own_log, own_exp = numba.njit(lambda h: log_of_uniform(h)), numba.njit(lambda x: exp(x))
    for half in [0, 2**31, 2**32 - 1, *np.random.default_rng(0).integers(2**32, size=500)]:
        assert own_log(half) == pytest.approx(math.log((half | 1) / 2**32), rel=1e-13, abs=0)
    for x in np.linspace(-23, 23, 501):
        assert own_exp(x) == pytest.approx(math.exp(x), rel=1e-13, abs=0)
    # SplitMix64's well-known first output for seed 0.
    assert numba.njit(lambda: draw(np.uint64(0), 1))() == 0xE220A8397B1DCDAF


def test_bad_settings_are_named():
    with pytest.raises(ValueError, match="crossover_probability must lie between 0 and 1"):
        Variation(crossover_probability=90)
    with pytest.raises(ValueError, match="mutation_eta"):
        Variation(mutation_eta=float("nan"))
