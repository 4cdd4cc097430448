"""AdaptiveR2: what it finds, and what must make no difference to that."""

import pickle

import numba
import numpy as np
import pytest
from pymoo.problems import get_problem as get_pymoo_problem

from r2core import (
    R2,
    R2EMOA,
    AdaptiveR2,
    Choice,
    ExactR2,
    Integer,
    Problem,
    PymooAlgorithm,
    Real,
    Search,
    get_problem,
    minimize,
    optimal_distribution,
    restrict_weights,
    select_subset,
    sobol_weights,
    uniform_weights,
)
from r2core.algorithms.adaptive.unit_cube import new_unit_cube, snap_to_design
from r2core.jit import OPTIONS

EXACT = ExactR2((0, 0))
ROTATION = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6)))[0]
STRETCH = np.logspace(0, 2, 6)[:, None] * ROTATION
A, B = np.random.default_rng(1).uniform(0.1, 0.9, (2, 6))
SIZE = np.sum((STRETCH @ (A - B)) ** 2)
LINE = np.linspace(0, 1, 2001)[:, None]
# The front of `ellipsoids`, where √f1 + √f2 = 1.
FRONT = np.hstack([LINE**2, (1 - LINE) ** 2])


def ellipsoids(x):
    return np.array([np.sum((STRETCH @ (x - centre)) ** 2) for centre in (A, B)]) / SIZE


def excess(F):
    return EXACT(F) / EXACT(FRONT[select_subset(FRONT, 20, EXACT)]) - 1


def test_the_default_solves_a_rotated_ill_conditioned_problem():
    runs = [minimize(Problem(ellipsoids, 0, [1] * 6), evaluations=2000, seed=s) for s in range(7)]
    assert np.median([excess(run.F) for run in runs]) < 0.01
    for run in runs:
        assert run.F.shape == (20, 2)
        assert {*map(tuple, run.X)} <= {*map(tuple, run.archive.X)}
        assert np.array_equal(run.history.F[-1], run.F)


@pytest.mark.parametrize(
    ("factors", "shifts", "lower", "width"),
    [((1e9, 1e-9), (0, 0), 0, 1), ((1, -1), (-1e3, 50), 0, 1), ((1, 1), (0, 0), -1e3, 1e-3)],
)
def test_units_and_origins_do_not_change_the_quality(factors, shifts, lower, width):
    widths = width * np.logspace(0, 5, 6)

    def function(x):
        return ellipsoids((x - lower) / widths) * factors + shifts

    problem = Problem(function, lower, lower + widths, maximise=np.less(factors, 0))
    runs = [minimize(problem, evaluations=2000, seed=seed) for seed in range(7)]
    assert np.median([excess((run.F - shifts) / factors) for run in runs]) < 0.01


@pytest.mark.parametrize("m", [2, 3])
def test_a_power_of_two_in_an_objective_changes_no_design(m):
    dtlz2 = get_problem("dtlz2", n_objectives=m)
    one, other = (
        minimize(Problem(lambda x, f=f: dtlz2.evaluate(x) * f, 0, dtlz2.upper, m), None, 300, 1)
        for f in (1, 2.0 ** np.array([40, -30, 3])[:m])
    )
    assert np.array_equal(one.archive.X, other.archive.X)


@pytest.mark.parametrize(("below", "value"), [(1e-9, 1e3), (0.05, 1e12)])
@pytest.mark.filterwarnings("ignore:the search left")
def test_a_far_point_or_a_penalty_does_not_set_the_scale(below, value):
    def function(x):
        return (x[0] - 1e-5, value) if x[0] < below else (x[0], 1 - x[0] + (x[1] - 0.3) ** 2)

    for seed in range(5):
        F = minimize(Problem(function, [0, 0], [1, 1]), None, 1500, seed, initial=[(0, 0)]).F
        assert np.diff(F[F[:, 1] < 2, 0], append=1).max() < 0.25


def test_an_objective_that_is_constant_on_the_front_does_no_harm():
    def function(x):
        return x[0], 1 - x[0], 1e6 + (x[1] - 0.3) ** 2

    F = minimize(Problem(function, [0, 0], [1, 1], 3), evaluations=1500, seed=1).F
    assert np.diff(F[:, 0]).max() < 0.2
    assert np.median(F[:, 2]) - 1e6 < 1e-3


@pytest.mark.parametrize("name", ["zdt3", "dtlz7"])
def test_no_segment_is_lost_and_the_optimum_is_near(name):
    problem, weights = get_problem(name), uniform_weights(500)
    r2, algorithm = R2(weights, problem.ideal), AdaptiveR2(10, weights, normalise=False)
    best = optimal_distribution(problem.front, 10, r2)
    for seed in range(5):
        assert 0 <= r2(minimize(problem, algorithm, 15_000, seed).F) - best.bound < 2e-4


@pytest.mark.parametrize(("name", "m"), [("dtlz4", 3), ("dtlz2", 15)])
def test_many_objectives_do_not_collapse(name, m):
    problem = get_problem(name, n_objectives=m)
    r2, ratios = R2(sobol_weights(128, m), np.zeros(m)), []
    for seed in range(3):
        run = minimize(problem, AdaptiveR2(2 * m, r2.weights), 10_000, seed)
        assert run.archive.F.max(axis=0).min() > 0.7
        ratios.append(r2(run.F) / r2(minimize(problem, R2EMOA(r2, 2 * m), 10_000, seed).F))
    assert np.median(ratios) < 1.2  # R2-EMOA is given the true scale.


def test_weights_say_where_the_points_go():
    problem, weights = get_problem("zdt1", 5), restrict_weights(uniform_weights(200), (0.8, 0))
    r2 = R2(weights, (0, 0))
    run = minimize(problem, AdaptiveR2(10, weights), 3000, seed=1)
    assert r2(run.F) < 1.001 * optimal_distribution(problem.front, 10, r2).value


@pytest.mark.parametrize(("name", "ratio"), [("osy", 1), ("tnk", 1.01)])
def test_constrained_problems_end_ahead_of_nsga2_or_level(name, ratio):
    problem = Problem.from_pymoo(get_pymoo_problem(name))
    ours, theirs = (
        [minimize(problem, algorithm, 1500, seed) for seed in range(5)]
        for algorithm in (None, PymooAlgorithm("nsga2", 20))
    )
    assert not any(run.violation.any() for run in ours)
    pool = np.vstack([run.F for run in ours + theirs])
    scores = [
        np.median([EXACT((run.F - pool.min(axis=0)) / np.ptp(pool, axis=0)) for run in runs])
        for runs in (ours, theirs)
    ]
    assert scores[0] < ratio * scores[1]


def test_a_tiny_feasible_region_is_found():
    problem = Problem(lambda x: x[:2], 0, [1] * 6, constraints=lambda x: (x - A) @ (x - A) - 1e-6)
    assert not minimize(problem, evaluations=1500, seed=1).violation.any()


@pytest.mark.parametrize("n", [1, 150])
def test_any_number_of_variables_and_hardly_a_design_twice(n):
    calls = []
    problem = Problem(lambda x: calls.append(x.tobytes()) or (x[0], 1 - x.mean()), 0, [1] * n)
    F = minimize(problem, evaluations=1500, seed=1).F
    assert len(set(calls)) > 1480
    assert F[0, 0] < 0.1
    assert F[-1, 1] < 0.4


def test_the_compiled_unit_cube_is_the_problems_up_to_rounding():
    kinds = [Real(-3, 0.1), Real(1e-6, 50, log=True), Integer(-4, 9), Choice(["a", "b", "c"])]
    kinds += [Real(-1, 2, step=0.3), Integer(1, 900, log=True), Real(0, 1, when={"v": ["a", "c"]})]
    kinds += [Integer(0, 3, when={"x": range(2, 40)}), Real(1, 2, when={"z": 0, "u": [-4, 3]})]
    problem = Problem.from_variables(None, dict(zip("stuvwxyza", kinds, strict=True)))
    cube, n = new_unit_cube(problem.space), len(kinds)
    snap = numba.njit(**OPTIONS)(lambda cube, u, x: snap_to_design(cube, u, x))
    U = np.vstack([np.zeros(n), np.ones(n), np.random.default_rng(0).random((400, n))])
    X, snapped = np.zeros_like(U), U.copy()
    for u, x in zip(snapped, X, strict=True):
        snap(cube, u, x)
    np.testing.assert_allclose(X, problem.space.filled(problem.from_unit(U)), rtol=1e-11)
    np.testing.assert_allclose(snapped, problem.to_unit(X), atol=1e-12)


def test_compiled_plain_and_pickled_runs_are_the_same(assert_same):
    zdt3 = get_problem("zdt3", 4)
    expected = minimize(zdt3, evaluations=600, seed=1)
    plain = Problem(zdt3.evaluate, 0, zdt3.upper, ideal=zdt3.ideal)
    assert_same(minimize(plain, evaluations=600, seed=1), expected)
    search = Search(plain, evaluations=600, seed=1)
    while not search.done:
        X = search.ask()
        search = pickle.loads(pickle.dumps(search)) if search.evaluations % 100 == 0 else search
        search.tell(zdt3.evaluate(X))
    assert_same(search.result(), expected)


@pytest.mark.parametrize(
    ("make_it", "message"),
    [
        (lambda: minimize(get_problem("zdt1")), "nothing would end this search"),
        (lambda: minimize(get_problem("zdt1"), 2000), "given as `evaluations=`"),
        (lambda: minimize(get_problem("zdt1"), AdaptiveR2(5, np.eye(3)), 99), "for 3 objectives"),
    ],
)
def test_bad_input_is_named(make_it, message):
    with pytest.raises(ValueError, match=message):
        make_it()
