import csv
import itertools
import warnings
from pathlib import Path

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from r2core import (
    R2,
    ExactR2,
    Front,
    Hypervolume,
    angle_weights,
    approximate_distribution,
    get_problem,
    optimal_distribution,
    refine_distribution,
    restrict_weights,
    select_subset,
    skew_weights,
    uniform_weights,
)
from r2core.optimal import start_points

# Computed by a separate program: `attained` by a real set, and `bound` not to be beaten.
OPTIMA = list(csv.DictReader(Path(__file__).with_name("optima.csv").read_text().splitlines()))
EXACT, HV = ExactR2((0, 0)), Hypervolume((11, 11))


def front_of(name):
    return get_problem(name).front


def sign_of(indicator):
    return -1 if indicator.higher_is_better else 1


def assert_sound(best, front, mu, indicator):
    assert best.points.shape == (mu, 2)
    assert (np.diff(best.points[:, 0]) > 0).all()
    assert np.array_equal(front.points(best.points[:, 0]), best.points)
    assert best.value == indicator(best.points)
    assert sign_of(indicator) * (best.value - best.bound) >= 0


@pytest.mark.parametrize("row", OPTIMA, ids=lambda row: "-".join(list(row.values())[:4]))
def test_reference_optima(row):
    anchor = float(row["point_f1"]), float(row["point_f2"])
    if row["n_weights"]:
        scheme = uniform_weights if row["indicator"] == "r2_weight" else angle_weights
        indicator = R2(scheme(int(row["n_weights"])), anchor)
    else:
        indicator = Hypervolume(anchor) if row["indicator"] == "hv" else ExactR2(anchor)
    best = optimal_distribution(front_of(row["problem"]), 10, indicator)
    assert_sound(best, front_of(row["problem"]), 10, indicator)
    sign = sign_of(indicator)
    assert sign * float(row["bound"]) - 1e-10 <= sign * best.value
    assert sign * best.value <= sign * float(row["attained"]) + 1e-10
    assert best.gap <= (1e-8 if row["n_weights"] else 1e-6)


@pytest.mark.parametrize(
    ("name", "mu", "published"),
    [
        ("zdt1", 10, 120.613761),
        ("dtlz1", 10, 120.86111),
        ("dtlz2", 10, 120.178966),
        ("zdt3", 10, 128.748470),
        ("dtlz7", 10, 115.964708),
        ("zdt1", 100, 120.662137),
        ("dtlz1", 100, 120.873737),
        ("dtlz2", 100, 120.210644),
        ("zdt3", 100, 128.775955),
    ],
)
def test_hypervolume_optima_published_with_the_shark_library(name, mu, published):
    best = optimal_distribution(front_of(name), mu, HV, tolerance=1e-5)
    assert best.value >= published - 1e-6
    assert best.gap <= 1e-5
    assert moocore.hypervolume(best.points, ref=[11, 11]) == pytest.approx(best.value, abs=1e-11)
    # The others can be beaten: DTLZ2's hundred points by 3.9e-4.
    if front_of(name).connected and (name, mu) != ("dtlz2", 100):
        assert best.value == pytest.approx(published, abs=2e-6)


@pytest.mark.parametrize("seed", range(24))
def test_no_set_on_a_grid_beats_the_optimum_on_random_fronts(seed):
    random = np.random.default_rng(seed)
    knots, drops = np.linspace(0, 1, 9), np.sort(random.random(9))[::-1]
    power = random.uniform(0.3, 3)
    curve = (lambda x: np.interp(x, knots, drops)) if seed % 2 else (lambda x: 1 - x**power)
    front = Front(curve, np.sort(random.random(2 * random.integers(1, 4))).reshape(-1, 2))
    ideal, mu = (random.uniform(-0.3, 0.5), -random.random()), int(random.integers(1, 4))
    indicator = [
        R2(random.random((random.integers(1, 30), 2)), ideal),
        ExactR2(ideal, space="angle" if seed % 4 > 1 else "weight"),
        Hypervolume(random.uniform(0.7, 1.5, 2)),
    ][seed % 3]
    best = optimal_distribution(front, mu, indicator)
    assert_sound(best, front, mu, indicator)
    grid = np.vstack(front.sample([0, 5000, 300, 60][mu]))
    sets = grid[np.array(list(itertools.combinations(range(len(grid)), mu)))]
    sign = sign_of(indicator)
    assert sign * best.value <= (sign * indicator.many(sets)).min() + 1e-9
    assert best.gap <= 1e-6


@pytest.mark.parametrize("name", ["zdt1", "zdt3"])
@pytest.mark.parametrize("mu", [4, 40])
def test_a_loose_bound_is_still_a_bound(name, mu):
    problem = get_problem(name)
    for indicator in (R2(angle_weights(300), problem.ideal), ExactR2(problem.ideal), HV):
        loose = optimal_distribution(problem.front, mu, indicator, tolerance=1e-2)
        tight = optimal_distribution(problem.front, mu, indicator, tolerance=3e-6)
        assert sign_of(indicator) * (tight.value - loose.bound) >= 0
        assert tight.gap <= 3e-6


@pytest.mark.parametrize("name", ["zdt1", "dtlz2", "zdt3", "dtlz7"])
@pytest.mark.parametrize("mu", [12, 13, 50])
def test_theorem_1_enough_points_take_every_ray(name, mu):
    problem, weights = get_problem(name), uniform_weights(12)
    r2 = R2(weights, problem.ideal)
    best = optimal_distribution(problem.front, mu, r2)
    assert_sound(best, problem.front, mu, r2)
    rays = problem.front.ray_intersections(weights, problem.ideal)
    assert best.value == pytest.approx(r2(rays), abs=1e-15)
    assert best.gap < 1e-14
    assert np.abs(rays[:, :1] - best.points[:, 0]).min(axis=1).max() < 1e-9


def test_theorem_2_flat_optimum():
    r2 = R2(np.array([(1, 6), (3, 4), (4, 3), (6, 1)]) / 7, (-0.1, -0.1))
    for front in (front_of("dtlz1"), Front(lambda x: 0.5 - x, [(0, 0.5)])):
        best = optimal_distribution(front, 3, r2)
        assert (best.value, best.bound) == pytest.approx((1 / 7, 1 / 7), abs=1e-14)
        assert 0.2 - 1e-12 <= best.points[1, 0] <= 0.3 + 1e-12
    for middle in (0.2, 0.23, 0.3):
        assert r2(front.points([0, middle, 0.5])) == pytest.approx(1 / 7)


@pytest.mark.filterwarnings("ignore:the optimum of")
def test_a_barely_convex_front_is_not_taken_for_a_straight_one():
    front = Front(lambda x: 1 - x - 1e-4 * x * (1 - x), [(0, 1)])
    best = optimal_distribution(front, 1, R2([(1, 0), (0, 1)], (0, 0)))
    assert best.bound <= 0.5 - 1e-4 / 8 + 1e-15
    assert best.value == pytest.approx(0.5 - 1e-4 / 8, abs=1e-12)


def test_a_thousand_points_report_their_wider_gap():
    best = optimal_distribution(front_of("dtlz1"), 1000, HV, tolerance=1e-5)
    assert_sound(best, front_of("dtlz1"), 1000, HV)
    # Equal steps from end to end leave 999 small triangles uncovered.
    true = 121 - 0.125 - 0.125 / 999
    assert true - 1e-9 <= best.value <= true + 1e-12 <= best.bound <= true + 1e-5


TAILS = {
    "long tails": (lambda x: 1 / x, np.geomspace(1e-3, 1e3, 50_000)),
    "longer, around a tiny knee": (lambda x: 1e-6 / x, np.geomspace(1e-12, 1e6, 50_000)),
    "unequal axes": (lambda x: 1e6 * (1 - np.sqrt(x)), 1 - np.geomspace(1, 1e-12, 50_000)),
}


@pytest.mark.filterwarnings("ignore:the optimum of")
@pytest.mark.parametrize("shape", TAILS)
@pytest.mark.parametrize(("kind", "mu"), [("exact", 31), ("exact", 200), ("r2", 200), ("hv", 31)])
def test_many_points_on_long_tails_and_unequal_axes(shape, kind, mu):
    function, f1 = TAILS[shape]
    front = Front(function, [(f1.min(), f1.max())])
    points = front.points(f1)
    indicator = {
        "exact": EXACT,
        "r2": R2(uniform_weights(1000), (0, 0)),
        "hv": Hypervolume(1.1 * points.max(axis=0)),
    }[kind]
    best = optimal_distribution(front, mu, indicator)
    assert_sound(best, front, mu, indicator)
    assert best.gap <= 1e-5 * best.value
    rival, sign = indicator(points[select_subset(points, mu, indicator)]), sign_of(indicator)
    assert sign * (rival - best.bound) >= -1e-14 * rival
    assert sign * (rival - best.value) >= -1e-6 * rival


@pytest.mark.parametrize("mu", [3, 40])
def test_a_gap_above_the_tolerance_gives_a_warning(mu):
    with pytest.warns(UserWarning, match="not the tolerance of 1.0e-20"):
        best = optimal_distribution(front_of("zdt1"), mu, EXACT, tolerance=1e-20)
    with warnings.catch_warnings(action="error"):
        assert optimal_distribution(front_of("zdt1"), mu, EXACT).gap > best.gap


def test_preferences_move_the_optimum():
    front, even = front_of("zdt1"), uniform_weights(200)
    plain = optimal_distribution(front, 10, R2(even, (0, 0))).points[:, 0]
    for r2 in (
        R2(restrict_weights(even, lower=(0.7, 0)), (0, 0)),
        R2(skew_weights(even, (0.9, 0.1), 3), (0, 0)),
        R2(even, (-1, 0)),
    ):
        best = optimal_distribution(front, 10, r2)
        assert np.median(best.points[:, 0]) < np.median(plain) - 0.05
        assert best.gap <= 1e-8


def test_a_tiny_front_is_solved_as_closely_as_a_large_one():
    tiny = Front(lambda x: 1e-9 * (1 - np.sqrt(x / 1e-9)), [(0, 1e-9)])
    best = optimal_distribution(tiny, 10, EXACT)
    assert best.value == pytest.approx(0.140405348776e-9, rel=1e-9, abs=0)
    assert best.gap <= 1e-14


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((front_of("zdt1"), 0, EXACT), "mu must be at least 1"),
        ((front_of("zdt1"), 10**6, EXACT), "mu must be at most"),
        ((None, 3, EXACT), "expected a Front"),
        ((front_of("zdt1"), 3, ExactR2((0.5, 0.5))), "front's point .* is better than the ideal"),
        ((front_of("zdt1"), 3, ExactR2((0, 0, 0))), "two minimised objectives"),
        ((front_of("zdt1"), 3, ExactR2((9, 9), True)), "two minimised objectives"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        optimal_distribution(*arguments)


def test_published_best_subsets():
    points = np.array([(2, 20), (4, 18), (6, 16), (9, 12), (11, 8), (14, 5), (17, 3)])
    values = [EXACT(points[select_subset(points, k, EXACT)]) for k in (2, 3)]
    assert values == pytest.approx([4.866450887, 4.268506714], abs=1e-9)


@given(
    st.lists(st.tuples(st.integers(0, 12), st.integers(0, 2)), min_size=1, max_size=10), st.data()
)
def test_subsets_equal_brute_force(rows, data):
    points = np.array([(x, 12 - x + above) for x, above in rows], float)
    k = data.draw(st.integers(1, len(points)))
    for indicator in (
        R2(uniform_weights(5), (0, 0)),
        R2(angle_weights(40), (3, -1)),
        EXACT,
        Hypervolume((11, 13)),
    ):
        chosen, sign = select_subset(points, k, indicator), sign_of(indicator)
        assert chosen.tolist() == sorted(set(chosen.tolist()))
        assert len(chosen) == k
        every = indicator.many(list(itertools.combinations(points, k)))
        assert sign * indicator(points[chosen]) == pytest.approx((sign * every).min(), abs=1e-12)


@pytest.mark.parametrize("k", [2, 17, 60, 149])
@pytest.mark.parametrize("evenly", [False, True])
def test_subsets_equal_the_textbook_recursion(k, evenly):
    x = np.linspace(0, 1, 150) if evenly else np.sort(np.random.default_rng(k).random(150))
    points = np.column_stack([x, 1 - x if evenly else 1 - np.sqrt(x)])
    for indicator in (R2(angle_weights(100), (0, 0)), EXACT, HV):
        sign = sign_of(indicator)
        alone = sign * indicator.many(points[:, None])
        pairs = np.stack(np.broadcast_arrays(points[:, None], points[None]), axis=2)
        steps = sign * indicator.many(pairs.reshape(-1, 2, 2)).reshape(150, 150) - alone[:, None]
        steps[np.tril_indices(150)] = np.inf
        costs = alone
        for _ in range(k - 1):
            costs = (costs[:, None] + steps).min(axis=0)
        chosen = select_subset(points, k, indicator)
        assert len(set(chosen)) == k
        assert sign * indicator(points[chosen]) == pytest.approx(costs.min(), abs=1e-11)


def test_the_best_of_a_hundred_thousand_points_is_all_but_the_optimum():
    points = np.random.default_rng(0).permutation(front_of("zdt1").sample(100_000)[0])
    assert 0 <= EXACT(points[select_subset(points, 10, EXACT)]) - 0.140405348775 < 1e-9


def test_subsets_respect_maximising_and_outliers():
    points = np.array([(0, 1e15), (1, 3), (2, 2), (2.1, 1.99), (3, 1), (3, 3)])
    assert select_subset(points, 3, EXACT).tolist() == [1, 2, 4]
    assert select_subset(-points, 3, ExactR2((0, 0), maximise=True)).tolist() == [1, 2, 4]
    with pytest.raises(ValueError, match="k must be at most 6"):
        select_subset(points, 7, EXACT)


@pytest.mark.parametrize("scheme", [uniform_weights, angle_weights])
def test_cma_starts_on_the_rays_of_mu_weights(scheme):
    front = front_of("zdt1")
    expected = front.ray_intersections(scheme(10), (0, 0))[::-1]
    for n in (10, 1000):
        assert start_points(front, 10, R2(scheme(n), (0, 0))) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("mu", "indicator"), [(1, EXACT), (4, EXACT), (4, HV)])
def test_cma_and_local_search_reach_the_optimum_of_a_smooth_problem(mu, indicator):
    front = front_of("zdt2")
    best = optimal_distribution(front, mu, indicator)
    found = approximate_distribution(front, mu, indicator, seed=1, restarts=1)
    refined = refine_distribution(front, best.points * 0.97, indicator)
    assert (found.value, refined.value) == pytest.approx((best.value, best.value), abs=1e-8)


def test_cma_follows_its_seed_alone_even_zero(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    front, r2 = front_of("zdt3"), R2(uniform_weights(50), (0, -0.7735))
    runs = [approximate_distribution(front, 5, r2, seed=s, max_evaluations=200) for s in (0, 0, 1)]
    assert np.array_equal(runs[0].points, runs[1].points)
    assert not np.array_equal(runs[0].points, runs[2].points)
    assert runs[0].evaluations == 200
    assert np.array_equal(front.points(runs[0].points[:, 0]), runs[0].points)
    assert not list(tmp_path.iterdir())
