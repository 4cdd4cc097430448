"""R2 over the whole range of floating point, and on objectives of very different sizes."""

import itertools
import math
import sys

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.integrate import dblquad

from r2core import (
    R2,
    R2EMOA,
    ExactR2,
    Front,
    Problem,
    best_subset,
    minimize,
    optimal_distribution,
    uniform_weights,
)

LARGEST = sys.float_info.max
KINDS = {
    "weights": lambda m: R2(np.random.default_rng(m).dirichlet(np.ones(m), 40), np.zeros(m)),
    "exact": lambda m: ExactR2(np.zeros(m)),
    "angle": lambda m: ExactR2(np.zeros(m), space="angle"),
}


def front(seed, m, n=5):
    """Non-dominated points below 1, of which the first lies on a side of the space."""
    points = np.random.default_rng(seed).dirichlet(np.ones(m), n)
    points[0] = np.append(0, np.full(m - 1, 0.99))
    return points


def close_to(expected, rel=1e-13):
    return pytest.approx(expected, rel=rel, abs=1e-299)


@pytest.mark.parametrize(
    ("kind", "m"),
    [("weights", 2), ("weights", 3), ("angle", 2), *(("exact", m) for m in (2, 3, 4))],
)
@settings(max_examples=15)
@given(exponent=st.integers(-1000, 1024), seed=st.integers(0, 999))
@example(exponent=1024, seed=0)
@example(exponent=515, seed=0)
@example(exponent=-548, seed=0)
@example(exponent=-1005, seed=0)
def test_everything_is_proportional_to_the_scale(kind, m, exponent, seed):
    r2, points = KINDS[kind](m), front(seed, m)
    scaled = np.ldexp(points, exponent)

    def in_proportion(numbers):
        return pytest.approx(np.ldexp(numbers, exponent), rel=1e-13, abs=1e-320)

    for compute in (r2, r2.contributions, *[r2.running] * (m == 2)):
        assert compute(scaled) == in_proportion(compute(points))
    large, plain = r2.many([scaled, points])
    assert large == in_proportion(plain)
    found, expected = best_subset(scaled, 2, r2), best_subset(points, 2, r2)
    assert np.array_equal(found.indices, expected.indices)
    assert [found.value, found.bound] == in_proportion([expected.value, expected.bound])


def check_in_fractions(points, naive):
    exact, n = ExactR2((0, 0)), len(points)
    values = [float(naive.exact_r2(points[: i + 1])) for i in range(n)]
    assert exact(points) == close_to(values[-1])
    assert exact.running(points) == close_to(values)
    assert exact.contributions(points) == close_to(naive.losses(naive.exact_r2, points))
    best = min(naive.exact_r2(pair) for pair in itertools.combinations(points, 2))
    assert best_subset(points, 2, exact).value == close_to(float(best))


@settings(max_examples=40)
@given(exponents=st.tuples(*[st.integers(-290, 308)] * 2), seed=st.integers(0, 999))
def test_two_objectives_of_any_two_sizes_equal_exact_fractions(naive, exponents, seed):
    check_in_fractions(front(seed, 2, 4) * 10.0 ** np.array(exponents), naive)


@settings(max_examples=60)
@given(st.lists(st.integers(-290, 307), min_size=8, max_size=8))
def test_points_of_any_sizes_in_one_set_equal_exact_fractions(naive, exponents):
    x, y = np.sort(10.0 ** np.reshape(exponents, (2, 4)) * (1, 2, 3, 5))
    check_in_fractions(np.column_stack([x, y[::-1]]), naive)


@pytest.mark.parametrize("size", [1, 1e-200, 1e200])
def test_the_largest_float_as_a_penalty(naive, size):
    points = np.array([(0, LARGEST), (size, 3 * size), (2 * size, size), (LARGEST, 0)])
    check_in_fractions(points, naive)


@pytest.mark.parametrize("ratio", [1e-9, 1e-20, 1e-100])
@pytest.mark.parametrize("columns", [[0, 1], [1, 0]])
def test_angle_space_keeps_the_contributions_of_a_dwarfed_objective(ratio, columns):
    points = np.array([(1.0, 4), (2, 2), (3, 1)]) * (ratio, 1)

    def density(y, x):
        return 2 / math.pi * x * y / ((ratio * x + y) * ((ratio * x) ** 2 + y**2))

    expected = [ratio**2 * dblquad(density, *box)[0] for box in ((1, 2, 4, np.inf), (2, 3, 2, 4))]
    found = ExactR2((0, 0), space="angle").contributions(points[:, columns])
    assert found[:2] == close_to(expected, rel=1e-7)


@pytest.mark.parametrize("exponent", [-600, 600])
def test_a_search_by_exact_r2_is_the_same_at_an_extreme_scale(exponent):
    def run(unit):
        problem = Problem(lambda x: (unit * x[0], unit * (1 - x[0] ** 0.5 + x[1])), 0, [1, 1])
        return minimize(problem, R2EMOA(ExactR2((0, 0))), 500, seed=1).X

    assert np.array_equal(run(2.0**exponent), run(1.0))


@pytest.mark.filterwarnings("ignore:overflow")
def test_a_distance_that_no_float_holds_is_refused():
    with pytest.raises(ValueError, match="beyond the range of floating point"):
        ExactR2((-1e308, 0))([(1e308, 1), (0, 2)])


@pytest.mark.parametrize("size", [1e-165, 1e300])
def test_a_certified_optimum_is_proportional_to_the_size_of_its_front(size):
    def optimum(size):
        curve = Front(lambda x: size * (1 - np.sqrt(x / size)), [(0, size)])
        return optimal_distribution(
            curve, 4, R2(uniform_weights(30), (0, 0)), tolerance=1e-8 * size
        )

    usual, scaled = optimum(1.0), optimum(size)
    assert scaled.value / size == pytest.approx(usual.value, abs=1e-7)
    assert scaled.bound / size <= usual.value + 1e-12
