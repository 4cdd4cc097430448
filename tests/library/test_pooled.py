"""The pooled front, and the stray points that its scale leaves out."""

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from r2core.indicators import PooledFront

quick = settings(derandomize=True, max_examples=60, deadline=None, database=None)


def runs(seed, m=2, count=6, size=15):
    points = np.random.default_rng(seed).random((count, size, m)) + 0.05
    return list(points / np.linalg.norm(points, axis=2, keepdims=True) + 0.02 * points)


def plain_scale(sets):
    front = moocore.filter_dominated(np.vstack(sets))
    return np.array([front.min(axis=0), np.ptp(front, axis=0)])


@quick
@given(st.integers(0, 10**6), st.integers(2, 5))
def test_ordinary_runs_have_the_scale_of_their_front(seed, m):
    pooled = PooledFront(sets := runs(seed, m), [False] * m)
    assert not len(pooled.strays)
    np.testing.assert_array_equal(pooled.scale, plain_scale(sets))
    assert {*map(tuple, pooled.front)} == {*map(tuple, moocore.filter_dominated(np.vstack(sets)))}


@quick
@given(
    st.integers(0, 10**6),
    st.lists(st.sampled_from([-1e30, -999, 0, 50, 1e300]), min_size=2, max_size=4).filter(any),
    st.lists(st.sampled_from([1, -1, 1e-9, -1e6]), min_size=4, max_size=4),
)
def test_one_far_point_moves_no_scale_in_any_units_or_direction(seed, point, factors):
    units, sets = np.array(factors[: len(point)]), runs(seed, len(point))
    spoilt = [np.vstack([sets[0], point]), *sets[1:]]
    pooled = PooledFront([points * units for points in spoilt], units < 0)
    ideal, ranges = plain_scale(sets)
    np.testing.assert_allclose(pooled.scale, [ideal * units, ranges * abs(units)], rtol=1e-12)
    is_on_front = moocore.is_nondominated(np.vstack(spoilt))[15]
    assert pooled.strays.tolist() == [15] * int(is_on_front)
    assert (15 in pooled.rows_with_strays) == is_on_front


def test_a_chain_of_dominance_resistant_points_is_left_out():
    chain = np.array([[-1e-9, 5], [-2e-9, 12], [-3e-9, 30], [-4e-9, 70]])
    pooled = PooledFront([np.linspace([0, 1], [1, 0], 60), chain], [False] * 2)
    assert pooled.scale.ranges.tolist() == [1, 1]
    assert pooled.scale_with_strays.ranges == pytest.approx([1, 70])


@pytest.mark.parametrize(
    "sets",
    [
        [np.column_stack([x := np.linspace(0.02, 1, 200), x**-3])],
        [np.linspace([0, 1], [1, 0], 100), np.linspace([-0.2, 100], [-0.1, 99], 30)],
        [*runs(0), np.linspace([-50, -49], [-49, -50], 5)],
        [np.array([[1, 100], [2, 10], [3, 8], [5, 1.0]])],
    ],
    ids=["a long tail", "a far branch", "a run that is far ahead", "too few to tell"],
)
def test_what_is_no_stray_stays_in_the_scale(sets):
    pooled = PooledFront(sets, [False] * 2)
    assert not len(pooled.strays)
    np.testing.assert_array_equal(pooled.scale, plain_scale(sets))


def test_without_its_extremes_a_front_has_the_scale_of_the_rest():
    line = np.linspace([0, 10], [10, 0], 11)
    assert np.array(PooledFront([line], [False] * 2).scale_without_extremes).tolist() == [
        [1, 1],
        [8, 8],
    ]
    # What two runs have found does not rest on one point.
    assert PooledFront([line, line], [False] * 2).scale_without_extremes.ranges.tolist() == [10, 10]
