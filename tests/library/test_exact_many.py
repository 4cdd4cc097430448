"""Exact R2 beyond two objectives, and the sweep that it shares with the hypervolume for three."""

import itertools
from fractions import Fraction

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from r2core import R2, R2EMOA, ExactR2, Hypervolume, get_problem, minimize, sobol_weights
from r2core.indicators import undominated


def sphere(n, m):
    points = np.abs(np.random.default_rng(n).normal(size=(n, m)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def signed_subsets(items):
    for size in range(1, len(items) + 1):
        for subset in itertools.combinations(items, size):
            yield (-1) ** (size + 1), subset


def in_fractions(points):
    """Inclusion–exclusion twice: over the points for the minimum, over objectives for the maximum.

    Over all weights, the mean of min_j λ_j a_j is 1 / (m Σ 1/a_j).
    """
    m, total = points.shape[1], Fraction(0)
    for sign, subset in signed_subsets(list(points)):
        knee = [1 / Fraction(x) for x in np.max(subset, axis=0) if x]
        total += sign * sum(inner / (m * sum(some)) for inner, some in signed_subsets(knee))
    return total


def check(points, naive):
    exact = ExactR2(np.zeros(points.shape[1]))
    assert exact(points) == pytest.approx(float(in_fractions(points)), rel=1e-13, abs=1e-290)
    expected = naive.losses(in_fractions, points)
    assert exact.contributions(points) == pytest.approx(expected, rel=1e-13, abs=1e-290)


@pytest.mark.parametrize(("n", "m"), [(6, 3), (6, 4), (5, 5), (4, 6), (4, 7), (3, 8), (2, 10)])
def test_values_and_contributions_equal_exact_fractions(naive, n, m):
    check(np.round(sphere(n, m) * 64) / 64, naive)


@given(
    st.tuples(st.integers(2, 4), st.integers(3, 5)).flatmap(
        lambda shape: arrays(float, shape, elements=st.integers(0, 3), fill=st.nothing())
    )
)
def test_ties_zeros_repeated_and_dominated_points(naive, points):
    check(points, naive)


@pytest.mark.parametrize("m", [3, 4])
@pytest.mark.parametrize(
    "change",
    [
        lambda p: 1 + p * 2.0**-30,
        lambda p: p * 2.0 ** np.array([40, 0, -40, 5][: p.shape[1]]),
        lambda p: p * 1e-150,
        lambda p: p * 1e150,
        lambda p: p * 1e308,
        lambda p: p * np.array([1e120, 1, 1e-120, 1e7][: p.shape[1]]),
        lambda p: np.vstack([p, [1e18] + [1e-3] * (p.shape[1] - 1)]),
    ],
    ids=["crowded", "unlike scales", "tiny", "huge", "largest", "far apart scales", "outlier"],
)
def test_the_smallest_contribution_is_as_accurate_as_the_largest(naive, m, change):
    check(change(sphere(4, m)), naive)


@pytest.mark.parametrize("m", [3, 4, 15])
def test_one_point(m):
    exact, harmonic = ExactR2(np.zeros(m)), sum(1 / k for k in range(1, m + 1))
    assert exact(np.ones(m)) == pytest.approx(harmonic / m, rel=1e-14)
    assert exact.contributions(np.ones(m)).tolist() == [np.inf]
    assert exact(np.zeros(m)) == 0


@pytest.mark.parametrize(("n", "m"), [(3000, 3), (1000, 4), (300, 6), (60, 8)])
def test_large_sets_agree_with_an_integral_of_moocores_volumes(n, m):
    """R2 = ∫ (1 − V(t)) dt / m, for the volume V(t) of the boxes up to 1 − exp(−t / a).

    Where moocore is too slow for that, the value must not depend on the order of the objectives.
    """
    points, exact = sphere(n, m), ExactR2(np.zeros(m))
    if m > 4:
        expected = exact(points[:, ::-1])
    else:
        times = np.exp(np.arange(-34, 4, 0.25))
        volumes = [moocore.hypervolume(np.expm1(-t / points), ref=np.zeros(m)) for t in times]
        expected = 0.25 * times @ (1 - np.array(volumes)) / m
    assert exact(points) == pytest.approx(expected, rel=1e-11 if m <= 4 else 1e-14)


def test_the_sweep_agrees_with_other_methods_on_a_large_untidy_set():
    points = np.round(sphere(1500, 3) * np.linspace(1, 1.1, 1500)[:, None], 2)
    exact = ExactR2(np.zeros(3))
    # With a fourth objective that is 0, the weights' other entries sum to 3/4 on average.
    padded = ExactR2(np.zeros(4)).contributions(np.insert(points, 0, 0, axis=1))
    assert exact.contributions(points) == pytest.approx(padded * 4 / 3, rel=1e-12, abs=0)
    front = sphere(1500, 3)
    expected = moocore.hv_contributions(front, ref=[2, 2, 2])
    assert Hypervolume([2, 2, 2]).contributions(front) == pytest.approx(expected, rel=1e-8)


def test_pauses_change_nothing(monkeypatch):
    points, exact = sphere(150, 6), ExactR2(np.zeros(6))
    expected = exact(points), exact.contributions(points)
    monkeypatch.setattr(undominated, "_FIRST_ROOM", 1)
    assert exact(points) == expected[0]
    assert np.array_equal(exact.contributions(points), expected[1])


@pytest.mark.parametrize("m", [3, 5, 8])
def test_sobol_weights_estimate_it(m):
    points, ideal = sphere(12, m), np.zeros(m)
    assert R2(sobol_weights(2**14, m), ideal)(points) == pytest.approx(ExactR2(ideal)(points), 2e-3)


@pytest.mark.parametrize(
    "work",
    [
        lambda: ExactR2(np.zeros(8))(sphere(200_000, 8)),
        lambda: ExactR2(np.zeros(15))(sphere(100, 15)),
        lambda: ExactR2(np.zeros(8)).contributions(sphere(2000, 8)),
        lambda: ExactR2(np.zeros(15)).many(np.tile(sphere(20, 15), (100, 1, 1))),
        lambda: minimize(get_problem("dtlz2", n_objectives=15), R2EMOA(ExactR2(), 100), 200),
    ],
)
def test_long_work_is_refused(work):
    with pytest.raises(ValueError, match=r"would take .* use a weight set"):
        work()


def test_dominated_points_do_not_count_as_work():
    points, exact = np.linspace(1, 2, 5000)[:, None].repeat(8, axis=1), ExactR2(np.zeros(8))
    assert exact(points) == exact(points[:1])


def test_work_far_beyond_its_estimate_is_given_up():
    with pytest.raises(ValueError, match="far harder"):
        undominated.undominated_measures(sphere(100, 8), np.zeros((1, 8)), most_seconds=1e-6)
