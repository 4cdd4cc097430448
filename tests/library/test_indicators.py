import tracemalloc

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from r2core import (
    R2,
    ExactR2,
    Hypervolume,
    angle_weights,
    get_problem,
    lattice_weights,
    uniform_weights,
)

A = np.array([(1, 3), (2, 2), (3, 1)])
EXACT, EXACT_3 = ExactR2(ideal=(0, 0)), ExactR2(ideal=(0, 0, 0))
ALL = [R2(uniform_weights(7), ideal=(0, 0)), EXACT, Hypervolume((4, 4))]

# A coarse grid breeds ties, duplicates and dominated points.
COORDINATES = st.one_of(st.integers(0, 5).map(float), st.floats(0.001, 5))


def point_sets(m, most=8):
    return arrays(float, st.tuples(st.integers(1, most), st.just(m)), elements=COORDINATES)


def weight_sets(m):
    return point_sets(m, 12).map(lambda w: w + (w.sum(axis=1, keepdims=True) == 0))


@pytest.mark.parametrize(
    ("indicator", "points", "expected"),
    [
        (R2(uniform_weights(3), (0, 0)), A, 1.0),
        (EXACT, A, 0.95),
        (ExactR2((0, -10)), A - (0, 10), 0.95),
        (EXACT, [(1, 1)], 0.75),
        (EXACT, [(0, 1), (1, 0)], 0.25),
        (EXACT, [(5, 5), (4, 6), (2, 7), (7, 4)], 2.5941919191919194),
        (EXACT, [(-1, 3), (3, 1)], 0.875),
        (EXACT, [(0, 0), (1, 1)], 0),
        (Hypervolume((2.5, 3.5)), np.array([[1, 2]]), 2.25),
        (Hypervolume((0, 4), maximise=[True, False]), [(3, 3), (1, 1)], 5),
        (Hypervolume((1, 1)), [(2, 0), (1, 1)], 0),
        (R2([*np.eye(3), np.full(3, 1 / 3)], (0, 0, 0)), [(1, 2, 3)], 1.75),
        (EXACT_3, [(1, 1, 1)], 11 / 18),
        (EXACT_3, [(0.3, 1.2, 1), (0.65, 0.7, 0.85), (1.1, 0.4, 0.55)], 0.316719549582),
    ],
)
def test_known_values(indicator, points, expected):
    assert indicator(points) == pytest.approx(expected, abs=1e-12)


def test_known_contributions():
    assert EXACT.contributions(A)[1] == pytest.approx(0.05)
    assert Hypervolume((4, 4)).contributions([(1, 1), (2, 2)]).tolist() == [5, 0]
    assert EXACT.contributions([(1, 1)]).tolist() == [np.inf]
    for indicator in ALL:
        assert indicator.contributions([(1, 3), (2, 2), (2, 2), (3, 3)])[1:].tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("name", "expected"), [("dtlz1", 1 / 12), ("zdt1", 0.1318000706434), ("dtlz2", 0.2174189301052)]
)
def test_dense_samples_approach_the_whole_fronts_value(name, expected):
    (points,) = get_problem(name).front.sample(500_000)
    assert 0 < EXACT(points) - expected < 3e-7


@given(st.data(), st.sampled_from([2, 2, 3, 6]), st.floats(0, 2))
def test_r2_equals_its_definition(naive, data, m, shift):
    points, weights = data.draw(point_sets(m)), data.draw(weight_sets(m))
    ideal = np.append(np.full(m - 1, shift), 0)  # points may pass it in all objectives but one
    r2 = R2(weights, ideal)
    assert r2(points) == pytest.approx(naive.r2(points, weights, ideal), abs=1e-12)
    expected = naive.losses(lambda p: naive.r2(p, weights, ideal), points)
    assert r2.contributions(points) == pytest.approx(expected, abs=1e-12)


@given(point_sets(2), st.floats(0, 2))
def test_exact_r2_equals_rational_integration(naive, points, shift):
    points = points - (shift, 0)
    assert EXACT(points) == pytest.approx(float(naive.exact_r2(points)), abs=1e-13)
    expected = naive.losses(naive.exact_r2, points)
    assert EXACT.contributions(points) == pytest.approx(expected, rel=1e-12, abs=1e-300)


@given(st.data(), st.sampled_from([2, 3, 4]))
def test_hypervolume_equals_counted_cells(naive, data, m):
    points, reference = data.draw(point_sets(m, 6)), np.full(m, 4.5)
    hv = Hypervolume(reference)
    assert hv(points) == pytest.approx(naive.hypervolume(points, reference), abs=1e-10)
    expected = naive.losses(lambda p: naive.hypervolume(p, reference), points)
    assert hv.contributions(points) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("n", [1, 10, 5000])
def test_large_sets_agree_with_moocore(n):
    x = np.random.default_rng(n).random((n, 2))
    points = np.column_stack([x[:, 0], 1 - np.sqrt(x[:, 0]) + 0.01 * x[:, 1]])
    assert EXACT(points) == pytest.approx(moocore.r2_exact(points, ref=[0, 0]), abs=1e-12)
    assert Hypervolume((2, 2))(points) == pytest.approx(moocore.hypervolume(points, ref=[2, 2]))


@pytest.mark.parametrize(
    ("space", "scheme"), [("weight", uniform_weights), ("angle", angle_weights)]
)
def test_exact_r2_is_the_limit_of_its_scheme(space, scheme):
    points = np.random.default_rng(1).dirichlet([1, 1], 12) ** 2
    exact, fine = ExactR2((0, 0), space=space), R2(scheme(200_000), (0, 0))
    assert exact(points) == pytest.approx(fine(points), abs=1e-6)
    assert exact.contributions(points) == pytest.approx(fine.contributions(points), abs=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_three_objective_exact_r2_equals_quadrature(naive, seed):
    random = np.random.default_rng(seed)
    points = random.integers(0, 6, (9, 3)) / 5 if seed % 2 else random.dirichlet([1, 1, 1], 9)
    # The centres of the small triangles that a lattice cuts the simplex into.
    h = 250
    upward = (lattice_weights(h - 1, 3) * (h - 1) + 1 / 3) / h
    nodes = np.vstack([upward, (lattice_weights(h - 2, 3) * (h - 2) + 2 / 3) / h])
    assert EXACT_3(points) == pytest.approx(naive.r2(points, nodes), abs=1e-5)
    expected = naive.losses(lambda p: naive.r2(p, nodes), points)
    assert EXACT_3.contributions(points) == pytest.approx(expected, abs=1e-5)


@given(point_sets(3, 12))
def test_three_objective_exact_r2_is_consistent(naive, points):
    assert EXACT_3(points[:, [2, 0, 1]]) == pytest.approx(EXACT_3(points), abs=1e-12)
    expected = naive.losses(lambda p: EXACT_3(p) if len(p) else np.inf, points)
    assert EXACT_3.contributions(points) == pytest.approx(expected, abs=1e-12)
    # With a third objective of 0, only the other weights' share, 2/3 on average, counts.
    assert EXACT_3(points * (1, 1, 0)) == pytest.approx(2 / 3 * EXACT(points[:, :2]), abs=1e-12)


def test_a_point_that_wins_no_weight_contributes_exactly_zero():
    points = np.random.default_rng(2).dirichlet([1, 1], 200)
    weights = uniform_weights(10)
    winners = np.unique((weights[:, None] * points).max(axis=2).argmin(axis=1))
    assert np.array_equal(np.flatnonzero(R2(weights, (0, 0)).contributions(points)), winners)


@pytest.mark.parametrize("size", [1e8, 1e15])
def test_outliers_and_scales_cost_no_precision(naive, size):
    points, weights = np.array([(0, size), *A, (size, 0)]), angle_weights(50)
    assert R2(weights, (0, 0))(points) == pytest.approx(naive.r2(points, weights), rel=1e-13)
    assert EXACT(points) == pytest.approx(float(naive.exact_r2(points)), rel=1e-13)
    stretched = R2(weights / (size, 1), (0, 0))(A * (size, 1))
    assert stretched == pytest.approx(naive.r2(A, weights), rel=1e-13)


@given(point_sets(2), st.tuples(st.booleans(), st.booleans()))
def test_maximising_mirrors_minimising(points, flags):
    signs = np.where(flags, -1, 1)
    for make, anchor in (
        (lambda *a: R2(angle_weights(9), *a), -1),
        (ExactR2, -1),
        (Hypervolume, 4),
    ):
        plain, mirrored = make((anchor, anchor)), make(anchor * signs, flags)
        assert mirrored(points * signs) == plain(points)
        assert np.array_equal(mirrored.contributions(points * signs), plain.contributions(points))


@given(point_sets(2), st.data())
def test_weak_monotonicity(points, data):
    worse = points + data.draw(arrays(float, points.shape, elements=COORDINATES))
    for indicator in ALL:
        sign = -1 if indicator.higher_is_better else 1
        assert sign * indicator(points) <= sign * indicator(worse) + 1e-12


FRONTS = st.lists(st.integers(1, 99), min_size=5, max_size=9, unique=True).map(
    lambda x: np.array([(v / 100, 1 - (v / 100) ** 0.5) for v in sorted(x)])
)


@given(FRONTS, st.floats(0.01, 0.99), st.integers(0, 4))
def test_lemma_1_one_side_of_a_point_is_worse(points, w, i):
    values = R2([(w, 1 - w)], (0, 0)).many(points[:, None])
    side = values[:i] if w * points[i, 0] < (1 - w) * points[i, 1] else values[i + 1 :]
    assert (side > values[i]).all()


@given(FRONTS, st.integers(0, 4))
def test_lemma_2_each_point_alone_wins_its_own_ray(points, i):
    r2 = R2([points[i, ::-1] / points[i].sum()], (0, 0))
    assert np.flatnonzero(r2.contributions(points)).tolist() == [i]


@given(FRONTS)
def test_corollary_1_only_the_neighbours_matter(naive, points):
    weights = angle_weights(300)
    among_all = naive.losses(lambda p: naive.r2(p, weights), points)[2]
    assert R2(weights, (0, 0)).contributions(points[1:4])[1] == pytest.approx(among_all, abs=1e-15)


@pytest.mark.parametrize("indicator", ALL, ids=repr)
def test_inputs_stay_unchanged_and_any_layout_works(indicator):
    sets = np.random.default_rng(0).random((4, 5, 2))
    original = sets.copy()
    sets.flags.writeable = False
    assert indicator.many(sets).tolist() == [indicator(np.asfortranarray(s)) for s in sets]
    assert indicator.contributions(sets[0, ::-1])[::-1] == pytest.approx(
        indicator.contributions(sets[0].tolist())
    )
    assert np.array_equal(sets, original)


def test_memory_does_not_grow_with_points_times_weights():
    points = np.random.default_rng(0).random((20_000, 4))
    r2 = R2(lattice_weights(20, 4), np.zeros(4))
    r2(points[:2])
    tracemalloc.start()
    r2.contributions(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * points.nbytes


@pytest.mark.parametrize("indicator", ALL, ids=repr)
@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([(1, 1), (np.nan, 1)], "row 1 of points is not finite"),
        ([(1, 1), (1, 1), (1, np.inf)], "row 2 of points is not finite"),
        ([(1, 2, 3)], r"shape \(n, 2\)"),
        ([], "empty"),
        ([(1, 2), (3,)], "real numbers"),
        ([(1j, 2)], "complex"),
        (np.ma.masked_equal([(1, 2), (9, 9)], 9), "masked"),
    ],
)
def test_bad_points_are_named(indicator, points, message):
    for method in (indicator, indicator.contributions):
        with pytest.raises(ValueError, match=message):
            method(points)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: EXACT([(1, 1), (-1, -1)]), "row 1 is better than the ideal point"),
        (lambda: EXACT.many([[(1, 1)], [(-1, -1)]]), "row 0 is better .* in set 1"),
        (lambda: ExactR2()(A), "needs an ideal point"),
        (lambda: ExactR2([0] * 16), "objectives must be at most 15"),
        (lambda: ExactR2((0, 0, 0), space="angle"), "list of 2"),
        (lambda: R2(uniform_weights(3), (0, 0, 0)), "ideal must be a list of 2"),
        (lambda: R2(uniform_weights(3), (0, np.nan)), "ideal must be finite"),
        (lambda: R2([(1, 0), (0, 0)], (0, 0)), "row 1 of weights"),
        (lambda: Hypervolume((1, 1), maximise=[0, 1]), "maximise must be"),
        (lambda: Hypervolume((1, 1), maximise=[True] * 3), "maximise must be"),
    ],
)
def test_bad_settings_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(*[st.integers(0, 6) | st.floats(0.01, 6)] * 2), min_size=1, max_size=40),
    st.sampled_from(["weight", "angle", "discrete"]),
    st.booleans(),
)
def test_running_values_are_those_of_each_beginning(rows, kind, maximise):
    points, senses = np.array(rows, float) * [1, -1 if maximise else 1], [False, maximise]
    if kind == "discrete":
        indicator = R2(uniform_weights(17), (0, 0), senses)
    else:
        indicator = ExactR2((0, 0), senses, kind)
    expected = [indicator(points[:end]) for end in range(1, len(points) + 1)]
    assert indicator.running(points) == pytest.approx(expected, rel=1e-11, abs=1e-14)


def test_a_dreadful_start_costs_the_running_values_no_precision():
    random = np.random.default_rng(1)
    points = (0.01 + random.random((3000, 2))) * np.geomspace(1e15, 1, 3000)[:, None]
    values = ExactR2((0, 0)).running(points)
    for end in (1, 10, 1500, 2990, 3000):
        assert values[end - 1] == pytest.approx(moocore.r2_exact(points[:end], [0, 0]), rel=1e-12)
    with pytest.raises(ValueError, match="for two objectives, not 3"):
        ExactR2((0, 0, 0)).running([(1, 2, 3)])
