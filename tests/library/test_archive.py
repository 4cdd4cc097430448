"""The archive, warm starts, and the reasons to stop."""

import pickle
import time

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from r2core import (
    R2,
    R2EMOA,
    SMSEMOA,
    ExactR2,
    Problem,
    Search,
    Stalled,
    get_problem,
    minimize,
    select_subset,
    uniform_weights,
)
from r2core.search.stopping import is_stagnant


def line(x):
    return x[0], 1 - x[0] + x[1]


def counting(function=line, **keywords):
    calls = []
    return Problem(lambda x: calls.append(x) or function(x), [0, 0], [1, 1], **keywords), calls


@settings(max_examples=15)
@given(st.sampled_from([2, 3]), st.integers(1, 6), st.integers(0, 99), st.booleans())
def test_the_archive_is_all_feasible_non_dominated_points(naive, m, offspring, seed, maximise):
    def function(x):  # on a grid, for ties and repeats
        return np.round([*x[: m - 1], m - x[: m - 1].sum() + x[-1]], 1)

    calls, sign = [], -1 if maximise else 1
    keywords = {"constraints": lambda x: x[0] - 0.8, "maximise": maximise}
    problem = Problem(lambda x: calls.append(x) or sign * function(x), 0, [1] * m, m, **keywords)
    algorithm = R2EMOA(R2(uniform_weights(21, m)), 5, offspring=offspring)
    archive = minimize(problem, algorithm, 400, seed, archive=100).archive
    F = np.unique([function(x) for x in calls if x[0] <= 0.8], axis=0)
    assert sorted((sign * archive.F).tolist()) == F[naive.ranks(F) == 0].tolist()
    assert np.array_equal(problem.evaluate(archive.X), archive.F)
    assert (np.diff(archive.F[:, 0]) >= 0).all()
    assert archive.complete


def test_the_archive_changes_no_search_and_beats_its_last_population(assert_same):
    zdt1, r2 = get_problem("zdt1"), R2(uniform_weights(500), (0, 0))
    gaps = []
    for seed in range(9):
        run = minimize(zdt1, R2EMOA(r2), 30_000, seed, archive=True)
        assert_same(minimize(zdt1, R2EMOA(r2), 30_000, seed), run)
        best = run.archive.F[select_subset(run.archive.F, 10, r2)]
        gaps.append(np.array([r2(run.F), r2(best)]) - 0.14015057)
    assert np.array_equal(zdt1.evaluate(run.archive.X), run.archive.F)
    last, archived = np.median(gaps, axis=0)
    assert archived < last / 3


def test_an_archive_at_its_limit_is_thinned_evenly_and_says_so():
    search = Search(get_problem("zdt1"), SMSEMOA(), 50_000, seed=1, archive=200)
    with pytest.warns(UserWarning, match="thinned out"):
        archive = search.run().archive
    whole = minimize(get_problem("zdt1"), SMSEMOA(), 50_000, seed=1, archive=True).archive
    assert 150 < len(archive) <= 200 < len(whole) / 10
    assert not archive.complete
    assert np.array_equal(archive.F.min(axis=0), whole.F.min(axis=0))
    assert ExactR2((0, 0))(archive.F) < ExactR2((0, 0))(whole.F) + 1e-3
    assert len(pickle.dumps(search)) < 400_000


def test_a_warm_start_costs_nothing_and_begins_with_the_best(make):
    problem, calls = counting()
    X = np.column_stack([np.tile(np.linspace(0, 1, 37), 2), np.repeat([0.5, 0], 37)])
    known = {"initial": X, "initial_F": [line(x) for x in X], "archive": True}
    run = minimize(problem, make(2), 0, **known)
    assert not calls
    assert not run.X[:, 1].any()
    assert ExactR2((0, 0))(run.F) < 1 / 6 + 0.025
    assert len(run.archive) == 37
    assert minimize(problem, make(2), 7, **known).evaluations == len(calls) == 7


def test_few_known_designs_are_filled_up_and_many_unknown_ones_are_all_evaluated():
    problem, calls = counting(constraints=lambda x: x[0] - 0.5)
    X = [(0.2, 0), (0.9, 0), (0.3, 0)]
    run = minimize(
        problem, SMSEMOA(), 7, 1, initial=X, initial_F=[(0.2, 0.8), (0.9, 0.1), (np.nan, 0)]
    )
    assert len(calls) == 7
    assert run.violation[run.X[:, 1] == 0].tolist() == [0, 0.4, np.inf]

    calls.clear()
    X = np.random.default_rng(0).random((25, 2))
    minimize(problem, SMSEMOA(offspring=4), 40, seed=1, initial=X)
    assert np.array_equal(calls[:25], X)
    with pytest.raises(ValueError, match=r"initial_F must have shape \(25, 2\)"):
        minimize(problem, SMSEMOA(), 40, initial=X, initial_F=X[1:])


def test_a_result_warm_starts_the_next_run_by_its_table():
    problem, calls = counting(objectives=["cost", "mass"], maximise=[False, True])
    run = minimize(problem, SMSEMOA(), 50, seed=1)
    table = run.to_dataframe().iloc[:, ::-1]
    again = minimize(problem, SMSEMOA(), 0, initial=table, initial_F=table)
    assert np.array_equal(again.F, run.F)
    assert len(calls) == 50


def test_a_finished_search_can_be_extended(make):
    problem, calls = counting()
    search = Search(problem, make(1), 30, seed=1)
    search.run()
    search.extend(40)
    run = search.run()
    assert len(calls) == run.evaluations == run.history.evaluations[-1] == 70
    assert np.array_equal(run.X, minimize(problem, make(1), 70, seed=1).X)


@pytest.mark.parametrize("prepare", [lambda f: f, numba.njit], ids=["plain", "compiled"])
def test_a_callback_sees_each_generation_and_can_stop(prepare):
    problem, seen = Problem(prepare(line), [0, 0], [1, 1]), []

    def callback(search):
        seen.append(search.evaluations)
        return search.result().evaluations >= 30

    run = minimize(problem, SMSEMOA(offspring=4), 1000, seed=1, callback=callback)
    assert seen == [10, 14, 18, 22, 26, 30]
    assert (run.stop_reason, run.history.evaluations[-1]) == ("callback", 30)
    assert np.array_equal(run.X, minimize(problem, SMSEMOA(offspring=4), 30, seed=1).X)


def test_the_clock_stops_a_search_within_a_batch_and_keeps_its_values(monkeypatch):
    problem, calls = counting()
    monkeypatch.setattr(time, "time", lambda: len(calls))  # a second for each evaluation
    search = Search(problem, SMSEMOA(offspring=20), 1000, seed=1, stop=5)
    assert len(search.run().F) == 5
    for _ in range(2):
        run = search.run()
    assert (run.stop_reason, run.evaluations, len(calls)) == ("time", 15, 15)
    assert {*map(tuple, run.X)} & {*map(tuple, calls[10:])}


def test_the_clock_stops_a_compiled_search():
    assert minimize(get_problem("zdt1"), SMSEMOA(), 10**12, stop=0.05).stop_reason == "time"


@pytest.mark.parametrize("name", ["zdt1", "dtlz2"])
def test_a_search_is_stopped_when_it_has_stalled_and_not_before(name, assert_same):
    problem, r2 = get_problem(name), R2(uniform_weights(500), (0, 0))
    runs = [minimize(problem, R2EMOA(r2), 150_000, seed, stop="stalled") for seed in range(7)]
    assert {run.stop_reason for run in runs} == {"stalled"}
    assert np.median([run.evaluations for run in runs]) < 10_000
    best = r2(minimize(problem, R2EMOA(r2), 150_000, 0).F)
    assert np.median([r2(run.F) for run in runs]) < best * 1.005
    search = Search(problem, R2EMOA(r2), 150_000, 0, stop=Stalled())
    while not search.done:
        search.tell(problem.evaluate(search.ask()))
    assert_same(search.result(), runs[0])


def test_the_tests_of_a_stall_are_the_textbooks():
    from scipy import stats

    random, verdicts = np.random.default_rng(0), set()
    for _ in range(60):
        shifts = 10 ** random.uniform(-5, -2) * (random.random(8) + np.arange(7, -1, -1) / 10)
        shifts -= shifts.min()
        sets = [np.array([[0, 1], [1, 0]]) + shift for shift in shifts]
        scale = 1 + shifts[-1]
        values = [R2(uniform_weights(500), (0, 0))(points / scale) for points in sets]
        is_small = stats.chi2.cdf(7 * np.var(values, ddof=1) / 1e-8, 7) < 0.05
        is_flat = stats.linregress(range(8), values).pvalue > 0.05
        assert is_stagnant(sets, Stalled().tolerance) == (is_small or is_flat)
        verdicts.add((bool(is_small), bool(is_flat)))
    assert len(verdicts) == 4


def test_a_bad_stop_is_named():
    with pytest.raises(ValueError, match="stop takes seconds"):
        minimize(get_problem("zdt1"), SMSEMOA(), 20, stop="soon")
