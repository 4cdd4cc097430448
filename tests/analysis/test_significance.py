"""How often chance passes for a lead, and a lead for chance, in seeded simulations."""

import itertools

import numpy as np
import pytest
from scipy import stats

from r2core.analysis.significance import pair_tests
from r2core.analysis.statistics import critical_difference, friedman, rank_sum, van_elteren
from r2core.analysis.summary import summary


def simulated(random, problems, runs, lead=0.0):
    """Skewed gaps of each algorithm; the first is ahead by `lead` standard deviations."""
    return {
        (f"p{p}", "weight"): {
            f"a{a}": random.lognormal(-lead * (a == 0), size=n) for a, n in enumerate(runs)
        }
        for p in range(problems)
    }


def at_most_5_percent(hits):
    """False for one in a thousand simulations whose true rate is 5%."""
    return sum(hits) <= stats.binom.ppf(0.999, len(hits), 0.05)


@pytest.mark.parametrize(
    ("problems", "runs"), [(1, (15, 15)), (20, (15, 15)), (30, (1, 1)), (5, (3, 10, 31))]
)
def test_identical_algorithms_differ_in_at_most_5_percent_of_reports(problems, runs):
    random = np.random.default_rng(0)
    reports = [pair_tests(simulated(random, problems, runs)) for _ in range(300)]
    assert at_most_5_percent([any(test.better for test in tests) for tests in reports])


@pytest.mark.parametrize(
    ("problems", "runs", "lead"), [(1, (15, 15), 1.5), (20, (15, 15), 0.5), (12, (3, 3, 3), 1.5)]
)
def test_a_real_lead_is_found(problems, runs, lead):
    random, found = np.random.default_rng(0), []
    for _ in range(50):
        tests = pair_tests(simulated(random, problems, runs, lead))
        ours = [t for t in tests if len(t.problems) == problems and t.a == "a0"]
        found.append([test.better for test in ours] == ["a0"] * (len(runs) - 1))
    assert np.mean(found) >= 0.8


@pytest.mark.parametrize(("lead", "least", "most"), [(0, 0, 5), (1, 36, 40)])
def test_the_opening_follows_those_tests(new_study, lead, least, most):
    random, hits = np.random.default_rng(1), 0
    problems = [{"name": "zdt1", "label": f"p{p}"} for p in range(10)]
    for _ in range(40):
        study = new_study(problems, schemes=["weight"])
        for (problem, _), samples in simulated(random, 10, (8, 8), lead).items():
            for algorithm, gaps in samples.items():
                study.compare(problem, algorithm, gaps)
        hits += "lead is statistically significant" in " ".join(summary(study.results()))
    assert least <= hits <= most


def test_van_elterens_test_is_a_little_more_cautious_than_a_count():
    sizes = [(3, 4), (4, 4), (2, 5)]
    random = np.random.default_rng(3)
    samples = [(random.random(n) - 0.3, random.random(m)) for n, m in sizes]
    # Each problem's rank sum, over one more than its number of runs.
    sums = [
        [sum(own) / (n + m + 1) - n / 2 for own in itertools.combinations(range(1, n + m + 1), n)]
        for n, m in sizes
    ]
    observed = sum(
        stats.rankdata([*a, *b])[: len(a)].sum() / (len(a) + len(b) + 1) - len(a) / 2
        for a, b in samples
    )
    exact = np.mean(abs(sum(np.ix_(*sums))) >= abs(observed) - 1e-12)
    test = van_elteren([rank_sum(a, b).a12 for a, b in samples], sizes)
    assert 0.01 < exact < 0.2
    assert exact <= test.p <= 1.5 * exact
    assert test.a12 > 0.5


def test_on_one_problem_van_elterens_test_is_mann_and_whitneys():
    a, b = np.random.default_rng(0).random((2, 40)) + np.array([[0], [0.1]])
    expected = stats.mannwhitneyu(a, b[:25], method="asymptotic").pvalue
    assert van_elteren([rank_sum(a, b[:25]).a12], [(40, 25)]).p == pytest.approx(expected)


def test_few_runs_do_not_rank_behind_many():
    """Ranking the medians of all runs would put the first at 2.2, and beyond the CD in 17%."""
    random = np.random.default_rng(0)
    tests = [
        friedman([list(own.values()) for own in simulated(random, 20, (2, 31, 31)).values()])
        for _ in range(60)
    ]
    assert np.mean([test.mean_ranks for test in tests], axis=0) == pytest.approx(2, abs=0.06)
    assert at_most_5_percent([np.ptp(t.mean_ranks) >= critical_difference(3, 20) for t in tests])
    assert at_most_5_percent([test.p < 0.05 for test in tests])


def test_unequal_runs_are_ranked_by_the_mean_over_all_equal_draws():
    samples = [np.array([1.0, 9]), np.array([2.0, 3, 7, 8]), np.array([0.0, 4.5, 20])]
    draws = itertools.product(*(itertools.combinations(sample, 2) for sample in samples))
    expected = stats.rankdata(np.median([*draws], axis=2), axis=1).mean(axis=0)
    assert friedman([samples]).mean_ranks == pytest.approx(expected, abs=0.06)
