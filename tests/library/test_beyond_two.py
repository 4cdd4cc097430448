"""Best subsets and best sets on a surface, against brute force and against the searches."""

import itertools
import warnings

import numpy as np
import pytest

from r2core import (
    R2,
    R2EMOA,
    ExactR2,
    GreedyWarning,
    Hypervolume,
    best_subset,
    get_problem,
    lattice_weights,
    minimize,
    optimal_distribution,
    select_subset,
    sobol_weights,
)
from r2core.optimal.beyond_two import branching, cells, finite, prices
from r2core.optimal.beyond_two.view import View

SURFACES = ["dtlz1", "dtlz2", "dtlz1_inverted", "dtlz2_inverted", "dtlz7_standard"]
KINDS = {
    "r2": lambda m: R2(sobol_weights(40, m), np.zeros(m)),
    "lattice": lambda m: R2(lattice_weights(4, m), np.zeros(m)),
    "exact": lambda m: ExactR2(np.zeros(m)),
    "hv": lambda m: Hypervolume(np.full(m, 1.5)),
}


def sign_of(indicator):
    return -1 if indicator.higher_is_better else 1


def surface_of(name, m=3):
    return get_problem(name, n_objectives=m).surface


def greedy_value(points, k, indicator):
    chosen = []
    for _ in range(k):
        values = indicator.many([points[[*chosen, i]] for i in range(len(points))])
        chosen.append((sign_of(indicator) * values).argmin())
    return indicator(points[chosen])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(8))
def test_no_subset_beats_the_bound(kind, seed):
    random = np.random.default_rng(seed)
    m, k = 3 + seed % 3, 1 + seed % 4
    points = random.dirichlet(np.ones(m), 11) ** random.choice([0.5, 1, 2])
    # With ties, a repeated point and a dominated one.
    points = np.vstack([points.round(1 + seed % 2), points[0].round(1 + seed % 2), points[1] + 0.2])
    indicator = KINDS[kind](m)
    sign, best = sign_of(indicator), best_subset(points, k, indicator)
    least = (sign * indicator.many(list(itertools.combinations(points, k)))).min()
    assert sign * best.bound <= least + 1e-14
    assert best.value == indicator(points[best.indices])
    assert len(set(best.indices)) == k
    assert 12 not in best.indices
    if kind in ("r2", "lattice") or k == 1:
        assert sign * best.value == pytest.approx(least, rel=1e-9)
    if k == 1:
        assert best.gap < 1e-14


@pytest.mark.parametrize(("m", "k", "seed"), [(3, 2, 0), (3, 2, 1), (5, 3, 2), (5, 4, 3)])
def test_cases_raise_the_bound_but_never_above_the_best_subset(monkeypatch, m, k, seed):
    """With the corners and the centre, parts of points beat any whole ones."""
    others = np.random.default_rng(seed).dirichlet(np.ones(m), 8)
    points, r2 = np.vstack([np.eye(m), np.full(m, 1 / m), others]), KINDS["r2"](m)
    least = r2.many(list(itertools.combinations(points, k))).min()
    # A goal that no bound may reach.
    monkeypatch.setattr(finite, "_GOOD_GAP", -0.02)
    monkeypatch.setattr(branching, "_SECONDS", 0)
    relaxed = finite.choose(r2.measure, points, k)[1]
    monkeypatch.setattr(branching, "_SECONDS", 0.2)
    assert relaxed < 0.999 * finite.choose(r2.measure, points, k)[1] <= 0.999 * least * (1 + 1e-14)


@pytest.mark.parametrize("kind", ["r2", "exact", "hv"])
def test_swaps_beat_greedy_choice_and_the_warning_has_the_gap(kind):
    points, indicator = np.random.default_rng(3).dirichlet([1, 1, 1], 60), KINDS[kind](3)
    sign, best = sign_of(indicator), best_subset(points, 6, indicator)
    assert sign * best.value < sign * greedy_value(points, 6, indicator)
    others = np.setdiff1d(range(60), best.indices)
    swaps = [points[[*np.delete(best.indices, i), new]] for i in range(6) for new in others]
    assert (sign * indicator.many(swaps)).min() >= sign * best.value - 1e-12
    assert sign * best.bound >= sign * indicator(points) - 1e-14
    with pytest.warns(GreedyWarning, match=f"{best.gap:.2g}"):
        assert select_subset(points, 6, indicator).tolist() == best.indices.tolist()


def test_prices_bound_closely_among_more_points_than_a_table_holds(monkeypatch):
    monkeypatch.setattr(prices, "_TABLE_POINTS", 300)
    points, r2 = surface_of("dtlz2", 4).sample(3000), R2(sobol_weights(128, 4), np.zeros(4))
    best = best_subset(points, 10, r2)
    assert 0 <= best.value - best.bound < 0.005 * best.value < 0.2 * (best.value - r2(points))

    monkeypatch.setattr(prices, "_TABLE_CELLS", 1000)  # too few for any table
    plain = best_subset(points, 10, r2)
    assert plain.bound < best.bound <= plain.value


def test_a_subset_does_not_depend_on_units_or_orientation():
    points, weights = surface_of("dtlz1").sample(80), sobol_weights(32, 3)
    plain = best_subset(points, 5, R2(weights, np.zeros(3)))
    for factor in (2.0**-200, 2.0**200):
        flipped = R2(weights, np.zeros(3), maximise=[False, False, True])
        scaled = best_subset(points * [factor, factor, -factor], 5, flipped)
        assert scaled.indices.tolist() == plain.indices.tolist()
        assert scaled.bound == pytest.approx(factor * plain.bound, rel=1e-12)


def test_a_proven_subset_has_no_gap_and_no_warning():
    points = surface_of("dtlz2").sample(50)
    for indicator, some in (
        (R2(lattice_weights(2, 3), np.zeros(3)), points),
        (ExactR2(np.zeros(2)), points[:, :2]),
        (ExactR2(np.zeros(3)), np.vstack([points[:4], points[:4] + 1])),
    ):
        with warnings.catch_warnings(action="error"):
            chosen = select_subset(some, 6, indicator)
        best = best_subset(some, 6, indicator)
        assert (len(chosen), best.gap, best.value) == (6, 0, indicator(some[chosen]))


@pytest.mark.parametrize("name", SURFACES)
@pytest.mark.parametrize("m", [3, 5])
def test_a_surface_is_what_optimal_variables_reach(name, m):
    problem, random = get_problem(name, n_objectives=m), np.random.default_rng(m)
    surface, X = problem.surface, random.random((500, problem.n_variables))
    assert problem.front is None
    assert surface.attains(problem.evaluate(X)).all()
    X[:, m - 1 :] = 0 if name == "dtlz7_standard" else 0.5
    if name == "dtlz7_standard":
        X[:, : m - 1] = surface.sample(500)[:, :-1]
    points = problem.evaluate(X)
    assert surface.at(surface.below(points)) == pytest.approx(points, abs=1e-12)
    assert not surface.attains(points - 1e-9).any()


@pytest.mark.parametrize("name", SURFACES)
@pytest.mark.parametrize("m", [3, 4])
def test_the_patches_cover_a_surface_and_a_cells_corner_dominates_it(name, m):
    surface, random = surface_of(name, m), np.random.default_rng(0)
    places, (low, high) = surface.random_places(300, random), surface.patches
    assert ((low <= places[:, None]) & (places[:, None] <= high)).all(axis=2).any(axis=1).all()
    low, high = np.sort([places, surface.random_places(300, random)], axis=0)
    for _ in range(10):
        inside = surface.at(random.uniform(low, high))
        assert (surface.corners(low, high) <= inside + 1e-15).all()


@pytest.mark.parametrize("name", SURFACES)
def test_cells_find_the_greatest_gain(name):
    problem = get_problem(name, n_objectives=3)
    r2, points = R2(sobol_weights(32, 3), problem.ideal), problem.surface.sample(20_000)
    view = View(problem.surface, r2)

    def gains(anchored):
        return r2.measure.gains(r2.anchored(points[:3]), anchored)

    sampled = gains(r2.anchored(points)).max()
    assert sampled <= cells.gain_bound(view, gains, 0.01 * sampled, 1e-6) <= 1.05 * sampled
    assert sampled <= cells.gain_bound(view, gains, 0, gain_seconds=0.1) < np.inf


@pytest.mark.parametrize(
    ("name", "mu"), [("dtlz1", 2), ("dtlz2", 7), ("dtlz2_inverted", 3), ("dtlz7_standard", 5)]
)
def test_three_objectives_are_proven_within_a_percent_and_no_run_is_better(brief, name, mu):
    problem = get_problem(name, n_objectives=3)
    r2 = R2(sobol_weights(64, 3), problem.ideal)
    best = optimal_distribution(problem.surface, mu, r2)
    assert best.points.shape == (mu, 3)
    assert problem.surface.attains(best.points).all()
    assert best.value == r2(best.points)
    assert best.bound <= best.value <= 1.01 * best.bound
    runs = [r2(minimize(problem, R2EMOA(r2, mu), 10_000, seed).F) for seed in range(20)]
    assert best.value <= min(runs) * (1 + 1e-6)


def test_with_a_point_for_each_weight_the_optimum_is_on_the_rays():
    weights = sobol_weights(6, 4)
    best = optimal_distribution(surface_of("dtlz2", 4), 8, R2(weights, np.zeros(4)))
    expected = (1 / np.linalg.norm(1 / weights, axis=1)).mean()
    assert (best.value, best.bound) == pytest.approx((expected, expected), rel=1e-12)
    assert len(np.unique(best.points, axis=0)) == 8


@pytest.mark.parametrize(
    ("name", "mu", "indicator", "expected"),
    [
        # The centre, whose box is the largest; the three corners, for a far reference point.
        ("dtlz1", 1, Hypervolume([1, 1, 1]), (5 / 6) ** 3),
        ("dtlz2", 3, Hypervolume([11, 11, 11]), 11**3 - 1),
        # The centre (1/3, 1/3, 1/3), times the mean greatest weight.
        ("dtlz1_inverted", 1, ExactR2([0, 0, 0]), 11 / 54),
    ],
)
def test_known_optima_of_the_other_indicators(brief, name, mu, indicator, expected):
    best = optimal_distribution(surface_of(name), mu, indicator)
    assert best.value == pytest.approx(expected, rel=1e-6)
    assert sign_of(indicator) * (best.bound - expected) <= 1e-12
    assert best.gap < 0.02 * expected


def test_more_objectives_get_a_wider_bound_and_a_warning_if_asked(brief):
    surface, r2 = surface_of("dtlz1", 6), R2(sobol_weights(32, 6), np.zeros(6))
    with pytest.warns(UserWarning, match="proven only to within"):
        best = optimal_distribution(surface, 4, r2, tolerance=1e-9)
    assert (0.5 / (1 / r2.weights).sum(axis=1)).mean() - 1e-13 <= best.bound < best.value
    assert best.value <= best_subset(surface.sample(300), 4, r2).value


@pytest.mark.parametrize(
    ("m", "mu", "indicator", "message"),
    [
        (3, 5, ExactR2((0, 0)), "has 3 minimised objectives"),
        (3, 5, ExactR2((0, 0, 0), maximise=True), "has 3 minimised objectives"),
        (3, 5, ExactR2(), "needs an ideal point"),
        (3, 5, ExactR2((0.6, 0.6, 0.6)), "better than the ideal point"),
        (3, 1001, ExactR2((0, 0, 0)), "at most 1,000"),
        (12, 50, Hypervolume([2] * 12), "over 5 minutes"),
    ],
)
def test_what_a_surface_refuses(m, mu, indicator, message):
    with pytest.raises(ValueError, match=message):
        optimal_distribution(surface_of("dtlz2", m), mu, indicator)
