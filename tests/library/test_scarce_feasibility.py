"""Problems in which little is feasible, bits under constraints, and many local fronts."""

import moocore
import numba
import numpy as np
import pytest
from pymoo.problems import get_problem as get_pymoo_problem
from scipy import optimize

from r2core import (
    AdaptiveR2,
    BayesianR2,
    Choice,
    Problem,
    PymooAlgorithm,
    Search,
    SearchError,
    get_problem,
    minimize,
    read_sets,
)


def limit(x):
    return np.sqrt(((x - 0.8) ** 2).sum()) - 0.25


def objectives(x):
    return x[0], x[1:].sum() - x[0]


def ball(otherwise=None, **keywords):
    """One design in 800 is feasible."""

    def simulate(x):
        return objectives(x) if limit(x) <= 0 else otherwise

    return Problem(simulate, [0] * 6, 1, **{"constraints": limit} | keywords)


def assert_led(run):
    assert not run.failures
    assert len(run.archive) >= 3
    np.testing.assert_allclose(run.archive.F, [objectives(x) for x in run.archive.X])
    assert all(limit(x) <= 0 for x in run.archive.X)


def test_a_constraint_leads_each_algorithm_where_objectives_are_missing(make):
    assert_led(minimize(ball(), make(2), 1000, seed=1, archive=True))


@pytest.mark.parametrize(
    ("algorithm", "budget"), [(BayesianR2(), 65), (PymooAlgorithm("nsga2", 20), 1000)]
)
def test_it_leads_the_other_kinds_of_algorithm_too(algorithm, budget):
    assert_led(minimize(ball(), algorithm, budget, seed=1, archive=True))


def by_name(x):
    named = dict(zip(("f1", "f2"), objectives(x), strict=True)) if limit(x) <= 0 else {}
    return named | {"room": limit(x)}


def in_batches(X):
    return np.array([objectives(x) if limit(x) <= 0 else (np.nan, np.nan) for x in X])


def compiled():
    fast = numba.njit(limit)
    function = numba.njit(lambda x: (x[0] if fast(x) <= 0 else np.nan, x[1:].sum() - x[0]))
    return Problem(function, [0] * 6, 1, constraints=fast)


@pytest.mark.parametrize(
    "form",
    [
        lambda: ball((np.nan, 1)),
        lambda: ball((np.inf, np.inf)),
        lambda: ball({"f1": None, "f2": None}),
        lambda: Problem(by_name, [0] * 6, 1, constraints=["room"]),
        lambda: Problem(
            in_batches, [0] * 6, 1, constraints=lambda X: [*map(limit, X)], vectorised=True
        ),
        compiled,
    ],
)
def test_however_they_are_missing_the_run_is_the_same(form):
    expected, run = (minimize(each, evaluations=400, seed=1) for each in (ball(), form()))
    np.testing.assert_allclose(run.F, expected.F, atol=1e-6)
    assert_led(run)


def test_by_hand_and_through_a_journal_it_is_the_same_too(tmp_path, assert_same):
    problem, journal = ball(), tmp_path / "run.csv"
    search = Search(problem, evaluations=100, seed=1, checkpoint=journal)
    while not search.done:
        X = search.ask()
        search.tell([problem.function(x) for x in X], [limit(x) for x in X])
    run = minimize(problem, evaluations=400, checkpoint=journal)
    assert_same(run, minimize(problem, evaluations=400, seed=1))
    with pytest.warns(UserWarning, match="left out"):
        assert np.isfinite(read_sets(journal)[0].points).all()


def test_a_warm_start_keeps_the_violations_of_designs_without_objectives():
    start = {"initial": [[0.1] * 6], "initial_F": [[np.nan] * 2], "initial_violation": [1.5]}
    assert Search(ball(), **start).result().violation.tolist() == [1.5]


def test_a_feasible_design_without_objectives_is_still_a_failure():
    problem = Problem(lambda x: None, [0] * 6, 1, constraints=limit)
    with pytest.raises(SearchError, match="returned None"):
        minimize(problem, evaluations=2000, seed=1)
    with pytest.raises(SearchError, match="evaluations failed, and none has given objectives"):
        minimize(problem, evaluations=2000, seed=1, on_failure="skip")


def test_a_function_that_raises_instead_is_told_what_to_do():
    problem = Problem(lambda x: 1 / 0, [0] * 6, 1, constraints=limit)
    with pytest.raises(SearchError, match="let it return None there"):
        minimize(problem, evaluations=500, seed=1, on_failure="skip")


@pytest.mark.filterwarnings("ignore:.*without a feasible design")
def test_the_local_minima_of_a_violation_are_left():
    """By the violation alone, hardly any run finds a feasible design."""
    problem = Problem.from_pymoo(get_pymoo_problem("mw1"))
    runs = (minimize(problem, AdaptiveR2(offspring=10), 6000, seed) for seed in range(8))
    assert sum(len(run.archive) > 0 for run in runs) >= 7


def test_a_knapsack_comes_near_the_bound_of_its_linear_relaxation():
    profits, weights = np.random.default_rng(0).integers(10, 101, (2, 100, 2))
    room = weights.sum(axis=0) / 2
    problem = Problem.from_variables(
        lambda design: [*design.values()] @ profits,
        {f"x{j}": Choice([0, 1]) for j in range(100)},
        constraints=lambda design: [*design.values()] @ weights - room,
        maximise=True,
    )
    shares = np.linspace(0, 1, 21)
    best = [optimize.linprog(-profits @ [w, 1 - w], weights.T, room, bounds=(0, 1)) for w in shares]
    bound = moocore.hypervolume([-each.x @ profits for each in best], [0, 0])
    for seed in range(3):
        F = minimize(problem, evaluations=4000, seed=seed).F
        assert moocore.hypervolume(-F, [0, 0]) > 0.94 * bound


def test_the_last_of_many_local_fronts_is_reached():
    built = get_problem("dtlz3")
    problem = Problem(built.function, 0, [1] + [1.3] * (built.n_variables - 1))
    runs = (minimize(problem, evaluations=20_000, seed=seed) for seed in range(10))
    assert sum(np.median(np.linalg.norm(run.F, axis=1)) < 1.5 for run in runs) >= 7
