import math

import numpy as np
import pytest
from pymoo.core.problem import Problem as PymooProblem
from pymoo.problems import get_problem as get_pymoo_problem

from r2core import Front, Problem, angle_weights, get_problem, uniform_weights
from r2core.problems import PROBLEM_NAMES

SCALABLE = ["dtlz1", "dtlz2", "dtlz3", "dtlz4", "dtlz7_standard"]


@pytest.mark.parametrize(
    ("name", "m"),
    [(name, 2) for name in PROBLEM_NAMES if "inverted" not in name]
    + [(name, m) for name in SCALABLE for m in (3, 5, 15)],
)
def test_objectives_equal_pymoos(name, m):
    problem = get_problem(name, n_objectives=m)
    shape = {"n_var": problem.n_variables} | ({"n_obj": m} if name.startswith("dtlz") else {})
    theirs = get_pymoo_problem(name.removesuffix("_standard"), **shape)
    X = np.random.default_rng(m).uniform(problem.lower, problem.upper, (50, problem.n_variables))
    X[:2] = problem.lower, problem.upper
    assert problem.evaluate(X) == pytest.approx(theirs.evaluate(X), rel=1e-11, abs=1e-11)
    assert (problem.evaluate(X) >= problem.ideal).all()
    if name != "dtlz7":
        assert np.array_equal([problem.lower, problem.upper], [theirs.xl, theirs.xu])


@pytest.mark.parametrize("m", [2, 3, 15])
@pytest.mark.parametrize(("name", "norm"), [("dtlz1", 1), ("dtlz2", 2)])
def test_an_inverted_problem_takes_pymoos_objectives_from_their_norm(name, norm, m):
    problem = get_problem(f"{name}_inverted", n_objectives=m)
    X = np.random.default_rng(m).random((50, problem.n_variables))
    F = get_pymoo_problem(name, n_var=problem.n_variables, n_obj=m).evaluate(X)
    expected = np.linalg.norm(F, norm, axis=1, keepdims=True) - F
    assert problem.evaluate(X) == pytest.approx(expected, rel=1e-11, abs=1e-11)


def test_the_papers_sizes():
    names = ["zdt1", "zdt3", "dtlz1", "dtlz2", "dtlz7"]
    assert [get_problem(name).n_variables for name in names] == [30, 30, 6, 11, 21]
    assert set(get_problem("dtlz7").upper) == {2.116426807}
    assert get_problem("zdt3").ideal.tolist() == [0, -0.7735]


@pytest.mark.parametrize("name", PROBLEM_NAMES)
def test_the_front_is_what_optimal_variables_reach(name):
    problem = get_problem(name)
    at_half = name.startswith(("dtlz1", "dtlz2", "dtlz3", "dtlz4"))
    X = np.full((20_001, problem.n_variables), 0.5 if at_half else 0.0)
    X[:, 0] = np.linspace(problem.lower[0], problem.upper[0], len(X))
    F = problem.evaluate(X)
    F = F[np.lexsort(F.T[::-1])]
    best = F[F[:, 1] <= np.minimum.accumulate(F[:, 1])]
    # Compared by f1 and by f2, since either may be ill-conditioned in the other.
    assert np.abs(problem.front.points(best[:, 0]) - best).max() < 1e-4
    assert np.median(np.abs(problem.front.points(best[:, 0]) - best)) < 1e-12
    assert set(problem.front.segment_of(best[:, 0])) == set(range(len(problem.front.segments)))
    assert best.min(axis=0) == pytest.approx(problem.ideal, abs=2e-4)
    assert (np.vstack(problem.front.sample()) >= problem.ideal).all()


def test_segments_equal_the_reference_values():
    zdt3 = [0, 0.083001534927, 0.182228728029, 0.257762363388, 0.409313674809, 0.453882104089]
    zdt3 += [0.618396794439, 0.652511703805, 0.823331798327, 0.851832865436]
    dtlz7 = [0, 0.251411836089, 0.631626530700, 0.859400856645, 1.359617836772, 1.514839268063]
    dtlz7 += [2.051838351923, 2.116426807]
    assert get_problem("zdt3").front.segments.ravel() == pytest.approx(zdt3, abs=1e-12)
    assert get_problem("dtlz7").front.segments.ravel() == pytest.approx(dtlz7, abs=1e-12)
    assert get_problem("zdt3").front.points(1)[1] == pytest.approx(-0.773369012327, abs=1e-12)
    assert get_problem("dtlz7").front.points(0.25)[1] == pytest.approx(3.5732233)


def test_arc_length_equals_the_closed_forms():
    a = np.array([1e-6, 0.01, 0.3, 0.5])
    root = np.sqrt(1 / a + 4)
    zdt1 = (4 * a * root + np.log(4 * a * (root + 2) + 1)) / 8
    for name, expected in (("dtlz1", np.sqrt(2) * a), ("dtlz2", np.arcsin(a)), ("zdt1", zdt1)):
        assert get_problem(name).front.arc_length(a) == pytest.approx(expected, abs=1e-11)
    assert get_problem("dtlz2").front.length == pytest.approx(np.pi / 2, abs=1e-11)
    broken = Front(lambda x: 1 - x, [(0, 0.25), (0.5, 1)])
    assert broken.arc_length([0.4, 0.75]) == pytest.approx(np.sqrt(2) * np.array([0.25, 0.5]))


def test_rays_meet_the_circle_at_their_angle():
    points = get_problem("dtlz2").front.ray_intersections(angle_weights(7), (0, 0))
    angles = np.linspace(0, np.pi / 2, 7)
    assert points == pytest.approx(np.column_stack([np.cos(angles), np.sin(angles)]), abs=1e-12)


@pytest.mark.parametrize("name", ["zdt1", "zdt3", "dtlz7"])
@pytest.mark.parametrize("shift", [(0, 0), (-0.5, -0.2), (0.2, -1)])
def test_no_point_of_the_front_beats_a_rays_own(name, shift):
    problem, weights = get_problem(name), uniform_weights(41)
    ideal = problem.ideal + shift
    own = (weights * (problem.front.ray_intersections(weights, ideal) - ideal)).max(axis=1)
    others = (weights[:, None] * (np.vstack(problem.front.sample(5000)) - ideal)).max(axis=2)
    assert (own <= others.min(axis=1) + 1e-12).all()
    assert own == pytest.approx(others.min(axis=1), abs=2e-3)


def test_joined_segments_map_both_ways():
    front = Front(lambda x: -x, [(5, 8), (0, 1)])
    assert front.from_unit([0, 0.125, 0.25, 0.5, 1]).tolist() == [0, 0.5, 1, 6, 8]
    assert front.to_unit([0, 0.5, 3, 6, 8]).tolist() == [0, 0.125, 0.25, 0.5, 1]
    assert front.points([-1, 2, 4, 9])[:, 0].tolist() == [0, 1, 5, 8]


def test_a_fronts_function_may_take_numbers_only():
    front = Front(lambda x: math.exp(-x) if x < 1 else 0.3 / x, [(0, 2)])
    assert front.points([0, 2]).tolist() == [[0, 1], [2, 0.15]]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Front(lambda x: x, [(0, 1)]), "not decreasing"),
        (lambda: Front(lambda x: 1 - x + 0.01 * np.sin(200 * x), [(0, 1)]), "not decreasing"),
        (lambda: Front(np.cos, [(0, 3), (7, 8)]), "not decreasing"),
        (lambda: Front(lambda x: 1.0, [(0, 1)]), "constant"),
        (lambda: Front(lambda x: 1 / x, [(0, 1)]), "at f1 = 0"),
        (lambda: Front(lambda x: -x, [(0, 2), (1, 3)]), "overlap"),
        (lambda: Front(lambda x: -x, [(1, 0)]), r"\(low, high\)"),
        (lambda: get_problem("ztd1"), "did you mean 'zdt1'"),
        (lambda: get_problem("dtlz7", n_objectives=3), "dtlz7_standard"),
        (lambda: get_problem("dtlz2", 2, 5), "n_variables of dtlz2 must be at least 5"),
        (lambda: get_problem("zdt1").evaluate(np.zeros(29)), r"shape \(n, 30\)"),
        (lambda: get_problem("zdt1", 2).evaluate([-1, 0]), r"not defined at x = \[-1.0, 0.0\]"),
        (lambda: Problem(abs, [0, 2], [1, 1]), "variable 1 are reversed"),
        (lambda: Problem(abs, [0, 0], [1, 1, 1]), "lower must be a list of 3"),
        (lambda: Problem(abs, [0], [np.inf]), "upper must be finite"),
        (lambda: Problem("f", [0], [1]), "must be a function"),
        (lambda: Problem.from_pymoo(get_pymoo_problem("sphere")), "at least 2"),
        (lambda: Problem.from_pymoo(PymooProblem(1, 2, vtype=int)), "all with bounds"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
