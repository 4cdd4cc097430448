import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from r2core.analysis.statistics import (
    effect_size,
    friedman,
    holm,
    interquartile_range,
    median,
    quartiles,
    rank_sum,
)

quick = settings(derandomize=True, max_examples=40, deadline=None, database=None)
tied_samples = st.lists(st.sampled_from([0.0, 1.0, 2.0, math.inf]), min_size=1, max_size=5)


@quick
@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=12))
def test_quartiles_of_finite_samples_are_numpys(sample):
    assert quartiles(sample) == pytest.approx(np.quantile(sample, [0.25, 0.5, 0.75]), abs=1e-9)


def test_infeasible_runs_rank_last_instead_of_vanishing():
    assert median([1, math.inf, 3]) == 3
    assert median([1, math.inf]) == math.inf
    assert interquartile_range([math.inf] * 3) == math.inf
    assert interquartile_range([1, 2, 3, 4, math.inf]) == 2
    assert math.isnan(median([]))


def test_separated_samples_have_the_p_of_two_arrangements_in_all():
    assert rank_sum(range(10), range(10, 20)) == pytest.approx((2 / math.comb(20, 10), 1))
    assert rank_sum([7, 8, 9], [1, 2, 3, 4]) == pytest.approx((2 / 35, 0))
    assert rank_sum([1], [2]) == (1, 1)


@quick
@given(tied_samples, tied_samples)
def test_small_tied_samples_match_a_count_of_all_arrangements(a, b):
    def wins(first, second):
        return sum((x < y) + (x == y) / 2 for x in first for y in second)

    pooled = a + b
    possible = np.array(
        [
            wins([pooled[i] for i in chosen], np.delete(pooled, chosen))
            for chosen in combinations(range(len(pooled)), len(a))
        ]
    )
    tail = min((possible <= wins(a, b)).mean(), (possible >= wins(a, b)).mean())
    assert rank_sum(a, b) == pytest.approx((min(1, 2 * tail), wins(a, b) / (len(a) * len(b))))


@pytest.mark.parametrize(("runs", "method"), [(10, "exact"), (30, "exact"), (31, "asymptotic")])
def test_rank_sum_matches_scipy(runs, method):
    a, b = np.random.default_rng(runs).normal([[0], [0.7]], size=(2, runs))
    expected = stats.mannwhitneyu(b, a, method=method)
    assert rank_sum(a, b) == pytest.approx((expected.pvalue, expected.statistic / runs**2))
    assert rank_sum([1] * runs, [1] * runs) == (1, 0.5)


def test_holm_by_hand():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.9]).tolist() == [1, 1]
    assert holm([]).size == 0


@pytest.mark.parametrize(
    ("a12", "name"), [(0.55, "negligible"), (0.44, "small"), (0.64, "medium"), (0.29, "large")]
)
def test_effect_sizes_are_named_alike_on_both_sides(a12, name):
    assert effect_size(a12) == name


def ranked(scores):
    """Friedman's test on one run of each algorithm and problem."""
    return friedman(np.array(scores)[..., None])


def test_friedman_matches_scipy_with_ties():
    runs = np.random.default_rng(0).integers(0, 4, (12, 5, 3))
    expected = stats.friedmanchisquare(*np.median(runs, axis=2).T)
    assert friedman(runs)[1:] == pytest.approx(tuple(expected))


def test_friedman_by_hand():
    # Rank sums 5, 8, 11: 12 / (4·3·4) · 210 − 3·4·4 = 4.5, on two degrees of freedom.
    test = ranked([[1, 2, 3], [5, 6, math.inf], [0.2, 0.1, 0.3], [1, 9, 8]])
    assert test.mean_ranks.tolist() == [1.25, 2, 2.75]
    assert (test.statistic, test.p) == pytest.approx((4.5, math.exp(-2.25)))


def test_friedman_without_evidence():
    assert ranked([[1, 1, 1], [2, 2, 2]]).p == 1
    assert math.isnan(ranked([[1, 2, 3]]).p)
