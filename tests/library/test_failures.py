"""Evaluations that fail, and equalities that are hard to meet."""

import math

import numba
import numpy as np
import pytest
from pymoo.core.problem import Problem as PymooProblem

from r2core import (
    R2,
    R2EMOA,
    SMSEMOA,
    ExactR2,
    Problem,
    PymooAlgorithm,
    Search,
    SearchError,
    minimize,
    uniform_weights,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations failed")


def infinite(x):
    return (math.inf, math.inf) if x[1] > 0.5 else (x[0], 1 - x[0] + x[1])


def raising(x):
    if x[1] > 0.5:
        raise RuntimeError("no convergence")
    return x[0], 1 - x[0] + x[1]


def nothing(x):
    return None if x[1] > 0.5 else raising(x)


def unit(function, **keywords):
    return Problem(function, [0, 0], [1, 1], **keywords)


def test_failures_count_rank_last_and_are_reported(make):
    calls = []
    problem = unit(lambda x: calls.append(x) or raising(x))
    with pytest.warns(UserWarning, match=r"of 600 evaluations failed.*no convergence.* at x = \["):
        run = minimize(problem, make(3), 600, seed=1, on_failure="skip", archive=True)
    assert len(calls) == run.evaluations == 600
    assert [each.x.tolist() for each in run.failures] == [x.tolist() for x in calls if x[1] > 0.5]
    assert not run.violation.any()
    assert np.median(run.F.sum(axis=1)) < 1.01
    assert run.archive.X[:, 1].max() <= 0.5


def test_every_way_of_failing_gives_the_same_run(assert_same):
    def run(problem):
        return minimize(problem, SMSEMOA(offspring=4), 300, seed=1, on_failure="skip")

    expected = run(unit(raising))
    assert expected.failures
    for function in (infinite, nothing, numba.njit(raising)):
        assert_same(run(unit(function)), expected)
    for function in (infinite, raising):
        rows = unit(lambda X, f=function: np.array([f(x) for x in X]), vectorised=True)
        assert_same(run(rows), expected)
    search = Search(unit(None), SMSEMOA(offspring=4), 300, seed=1, on_failure="skip")
    while not search.done:
        search.tell([nothing(x) for x in search.ask()])
    assert_same(search.result(), expected)


def test_pymoos_algorithms_skip_too():
    run = minimize(unit(raising), PymooAlgorithm("nsga2"), 200, seed=1, on_failure="skip")
    assert run.failures
    assert not run.violation.any()


def test_the_default_names_the_option_and_a_wrong_shape_is_never_skipped():
    with pytest.raises(SearchError, match=r'no convergence.*on_failure="skip"') as caught:
        minimize(unit(raising), SMSEMOA(), 100, seed=1)
    assert isinstance(caught.value.__cause__.__cause__, RuntimeError)
    with pytest.raises(ValueError, match=r'row 1 of F .*on_failure="skip"'):
        Search(unit(None), SMSEMOA(2), 9).tell([(0, 1), (math.nan, 0)])
    with pytest.raises(ValueError, match="did you mean 'skip'"):
        minimize(unit(raising), SMSEMOA(), 100, on_failure="skipp")


@pytest.mark.parametrize(
    "wrong", [1.0, (1, 2, 3), (1.0, "a"), (1.0, np.complex128(1j)), {0: 1.0, 1: 2.0}, [[1, 2]]]
)
def test_a_value_of_the_wrong_kind_is_an_error_however_late_it_comes(wrong):
    calls = []
    problem = unit(lambda x: calls.append(x) or (wrong if len(calls) == 150 else tuple(x)))
    with pytest.raises(SearchError, match="returned"):
        minimize(problem, SMSEMOA(), 200, seed=1, on_failure="skip")
    assert len(calls) == 150


@pytest.mark.parametrize(("budget", "tried"), [(1000, 50), (20, 20)])
def test_a_function_that_always_fails_ends_the_search_with_its_first_error(budget, tried):
    numbers = iter(range(1000))

    def broken(x):
        raise OSError(f"no licence {next(numbers)}")

    search = Search(unit(broken), SMSEMOA(), budget, seed=1, on_failure="skip")
    for count in (tried, min(2 * tried, budget)):
        with pytest.raises(SearchError, match=f"first {count} evaluations failed.*no licence 0"):
            search.run()


def test_failed_members_are_never_mistaken_for_points():
    search = Search(unit(None), SMSEMOA(3), 9, seed=1, on_failure="skip")
    search.tell([(0, 1), (math.nan, 0), (1, 0)], constraints=[0, 0, math.inf])
    run = search.result()
    assert run.violation.tolist() == [0, math.inf, math.inf]
    assert np.isnan(run.F[1:]).all()
    assert list(run.to_dataframe())[-1] == "violation"


def test_a_linear_equality_is_followed(make):
    problem = Problem(lambda x: x[:2], [0] * 3, [1] * 3, equalities=lambda x: x.sum() - 1.5)
    run = minimize(problem, make(1), 600, seed=1)
    assert abs(run.X.sum(axis=1) - 1.5).max() <= 1e-4
    assert ExactR2((0, 0))(run.F) < 1.15 / 12  # The whole front has 1/12.


@pytest.mark.parametrize("seed", range(3))
def test_curved_equalities_are_followed_whatever_their_units(seed):
    class Sphere(PymooProblem):
        """On the unit sphere with x2 = x3 x4, the front is a quarter of the unit circle."""

        def _evaluate(self, X, out):
            out["F"] = 1 - X[:, :2]
            out["H"] = np.column_stack([(X**2).sum(axis=1) - 1, 30 * (X[:, 2] - X[:, 3] * X[:, 4])])

    theirs = Sphere(n_var=5, n_obj=2, n_eq_constr=2, xl=-1, xu=1)
    r2, angles = R2(uniform_weights(100), (0, 0)), np.linspace(0, np.pi / 2, 1000)
    run = minimize(Problem.from_pymoo(theirs), R2EMOA(r2, 10), 1500, seed)
    assert abs(theirs.evaluate(run.X)[1]).max() <= 1e-4
    assert r2(run.F) < 1.15 * r2(1 - np.column_stack([np.cos(angles), np.sin(angles)]))
