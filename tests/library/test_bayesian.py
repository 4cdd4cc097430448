"""BayesianR2 in searches, on every kind of problem that it takes."""

import pickle
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import optuna
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.spatial.distance import pdist

from r2core import (
    R2,
    AdaptiveR2,
    BayesianR2,
    Choice,
    ExactR2,
    Integer,
    Problem,
    Real,
    Search,
    get_problem,
    minimize,
    sobol_weights,
)
from r2core.optuna import R2Sampler
from r2core.search import advice

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:.*evaluations failed")
SEEDS, NOTHING = range(5), (np.nan, np.nan)


def valley(x):
    """Its front is that of ZDT1, where all variables but the first are 0.3."""
    g = 1 + 4 * ((x[1:] - 0.3) ** 2).sum()
    return np.array([x[0], g * (1 - np.sqrt(x[0] / g))])


def unit(function=valley, **keywords):
    return Problem(function, 0, [1] * 4, **keywords)


def gap(X):
    """By R2, to the whole front. The best 20 points have 3%, and 50 random designs about 45%."""
    r2, whole = ExactR2((0, 0)), np.linspace([0, 0.3, 0.3, 0.3], [1, 0.3, 0.3, 0.3], 1000)
    return r2([*map(valley, X)]) / r2([*map(valley, whole)]) - 1


def runs(problem, algorithm=None, budget=50):
    algorithm = algorithm or BayesianR2()
    return [minimize(problem, algorithm, budget, seed, on_failure="skip") for seed in SEEDS]


def typical_gap(found):
    return np.median([gap(run.X[run.violation == 0]) for run in found])


@pytest.fixture
def early_handover(monkeypatch):
    monkeypatch.setattr("r2core.bayesian.algorithm.HANDOVER", 25)


def test_it_finds_in_50_evaluations_what_the_default_has_not():
    assert typical_gap(runs(unit())) < 0.05 < 0.1 < typical_gap(runs(unit(), AdaptiveR2()))


@pytest.mark.parametrize(
    ("function", "keywords"),
    [
        (lambda x: valley(x) * [1e-200, 1e200], {}),
        (lambda x: valley(x) + np.array([1e9, -1e6]), {}),
        (lambda x: valley(x) * [1, -1], {"maximise": [False, True], "ideal": (0, 0)}),
        (lambda x: (*valley(x), 7), {"n_objectives": 3}),
        (lambda x: valley(x) if x[1] < 0.5 else (1e12, 1e12), {}),
        (lambda x: valley(x) if x[1] < 0.5 else (1.7e308, 1.7e308), {}),
        (lambda x: valley(x) if x[1] < 0.5 else (999, 999), {}),
        (valley, {"constraints": lambda x: float(x[1] > 0.35)}),
        (valley, {"constraints": lambda x: (max(x[1] - 0.3, 0), 0, -1)}),
    ],
    ids=["scales", "offsets", "maximise", "constant", "1e12", "1e308", "999", "flag", "cut off"],
)
def test_awkward_values_cost_it_little(function, keywords):
    assert typical_gap(runs(unit(function, **keywords))) < 0.06


def test_a_penalty_that_is_not_dominated_is_left_out_and_reported():
    problem = unit(lambda x: valley(x) if x[1] < 0.5 else (-0.5, 1e12))
    with pytest.warns(UserWarning, match="left 1 non-dominated design out.*1e\\+12"):
        run = minimize(problem, BayesianR2(10), 50, 1)
    assert run.F.max() < 2 < run.archive.F.max()


@settings(max_examples=25)
@example(np.array([(1.7e308, 1.7e308, -1)] * 4 + [(k, -k, -1) for k in range(5)]))
@example(np.arange(27).reshape(9, 3) * -5e-324)
@given(arrays(float, (9, 3), elements=st.floats(allow_nan=False, allow_infinity=False)))
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_any_finite_values_give_new_designs_within_the_bounds(values):
    search, asked = Search(Problem(None, [1e-3, -1], [1, 1]), BayesianR2(3), seed=1), []
    for row in values:
        asked.extend(search.ask())
        search.tell([row[:2]], constraints=[row[2:]])
    assert len(np.unique(asked, axis=0)) == len(values)
    assert ((np.array(asked) >= [1e-3, -1]) & (np.array(asked) <= 1)).all()
    assert len(search.result().F) == 3


def test_it_finds_a_feasible_region_that_chance_would_miss():
    """The ball has 0.05% of the volume."""
    problem = unit(constraints=lambda x: ((x[1:] - 0.3) ** 2).sum() - 0.05**2)
    assert typical_gap(runs(problem)) < 0.06


def test_it_follows_an_equality():
    assert typical_gap(runs(unit(equalities=lambda x: x[1] + x[2] ** 2 - 0.39), budget=70)) < 0.2


def test_it_learns_where_designs_fail_and_stays_away():
    """Half of the space fails, and the front runs along its border."""
    found = runs(unit(lambda x: valley(x) if x[1] < x[2] else NOTHING), budget=60)
    assert typical_gap(found) < 0.07
    assert np.median([len(run.failures) for run in found]) < 22
    found = runs(unit(lambda x: valley(x) if x[0] < 0.6 else NOTHING), budget=60)
    assert np.median([len(run.failures) for run in found]) < 13
    assert np.median([run.X[:, 0].max() for run in found]) > 0.5


def test_failures_by_chance_do_not_scare_it_off():
    random = np.random.default_rng(1)
    assert typical_gap(runs(unit(lambda x: valley(x) if random.random() > 0.2 else NOTHING))) < 0.07


def mixed(d):
    penalty = {"oak": 1, "ash": 0, "elm": 0.5}[d["wood"]] + (d["ribs"] - 7) ** 2 / 20
    return d["share"] + penalty + np.log10(d["rate"] / 0.01) ** 2, 1 - d["share"] + penalty


def test_it_searches_choices_whole_numbers_and_logarithmic_variables():
    variables = {
        "wood": Choice(["oak", "elm", "ash"]),
        "ribs": Integer(0, 20),
        "rate": Real(1e-5, 1, log=True),
        "share": Real(0, 1),
    }
    found = runs(Problem.from_variables(mixed, variables), BayesianR2(10), 60)
    assert np.median([run.F.sum(axis=1) for run in found]) < 1.02


def test_a_small_space_is_used_up_without_a_repeat():
    def note(d):
        seen.append((d["k"], d["c"]))
        return d["k"], d["c"] - d["k"]

    seen, variables = [], {"k": Integer(1, 5), "c": Choice([3, 1, 2]), "fixed": Real(2, 2)}
    with pytest.warns(UserWarning, match="all 15 designs"):
        run = minimize(Problem.from_variables(note, variables), BayesianR2(5, offspring=4), 99, 1)
    assert len(seen) == len(set(seen)) == 15
    assert run.F.tolist() == [[k, 1 - k] for k in range(1, 6)]


@pytest.mark.parametrize("m", [4, 15])
def test_it_beats_random_search_at_many_objectives(m):
    dtlz2, r2 = get_problem("dtlz2", m + 3, m), R2(sobol_weights(512, m), np.zeros(m))
    problem = Problem(dtlz2.function, 0, [1] * (m - 1) + [2] * 4, m)
    chance = [problem.from_unit(np.random.default_rng(s).random((45, m + 3))) for s in SEEDS]
    ours = minimize(problem, BayesianR2(45), 45, 1)
    assert r2(ours.F) < min(r2(problem.evaluate(X)) for X in chance)


@pytest.mark.parametrize(("normalise", "best"), [(True, 0.25), (False, 0.5)])
def test_weights_say_where_the_designs_are_spent(normalise, best):
    problem = Problem(lambda x: (x[0] + x[1], 3 * (1 - x[0] + x[1])), 0, [1, 1])
    run = minimize(problem, BayesianR2(1, [[0.75, 0.25]], normalise=normalise), 30, 1)
    assert run.X[0] == pytest.approx([best, 0], abs=0.03)
    assert np.median(abs(run.archive.X[:, 0] - best)) < 0.05


def test_a_batch_is_spread_out_and_loses_little():
    assert typical_gap(runs(unit(), BayesianR2(offspring=10))) < 0.06


@pytest.mark.parametrize("asynchronous", [False, True])
def test_pending_designs_are_taken_into_account(asynchronous):
    X = np.random.default_rng(1).random((40, 4))
    known = {"initial": X, "initial_F": [*map(valley, X)]}
    search = Search(unit(), BayesianR2(offspring=8), seed=1, **known)
    new = np.vstack([search.ask(1) for _ in range(8)]) if asynchronous else search.ask()
    assert pdist(new).min() > 0.02
    assert gap(np.vstack([X, new])) < 0.5 * gap(X)


def test_workers_give_the_serial_run_or_one_as_good(assert_same):
    algorithm = BayesianR2(offspring=4)
    with ThreadPoolExecutor(4) as pool:
        assert_same(
            minimize(unit(), algorithm, 24, 1, executor=pool), minimize(unit(), algorithm, 24, 1)
        )
        found = [
            minimize(unit(), algorithm, 50, s, executor=pool, asynchronous=True) for s in SEEDS
        ]
    assert typical_gap(found) < 0.07


def test_repeated_results_that_disagree_are_data():
    X = np.random.default_rng(1).random((6, 4)).repeat(5, axis=0)
    F = np.array([*map(valley, X)]) + np.random.default_rng(2).normal(0, 0.01, (30, 2))
    found = [minimize(unit(), BayesianR2(), 45, s, initial=X, initial_F=F) for s in SEEDS]
    assert typical_gap(found) < 0.1


@pytest.mark.filterwarnings("ignore:.*outside the bounds")
def test_results_from_outside_the_bounds_teach_it_but_are_not_returned():
    X = np.random.default_rng(1).random((60, 4)) + np.array([0, 0.5, 0, 0])
    problem, gaps = Problem(valley, 0, [1, 0.45, 1, 1]), []
    for known in ({"initial": X, "initial_F": [*map(valley, X)]}, {}):
        found = [minimize(problem, BayesianR2(), 16, seed, **known) for seed in SEEDS]
        assert max(run.X[:, 1].max() for run in found) <= 0.45
        gaps.append(typical_gap(found))
    assert gaps[0] < 0.8 * gaps[1]


@pytest.mark.usefixtures("early_handover")
@pytest.mark.parametrize("stop", [14, 26])
def test_a_journal_or_a_pickle_ends_as_an_undisturbed_run(tmp_path, assert_same, stop):
    problem, algorithm = unit(constraints=lambda x: x[1] - 0.5), BayesianR2(5, offspring=2)
    expected, file = minimize(problem, algorithm, 40, 1), tmp_path / "journal.csv"
    minimize(problem, algorithm, stop, 1, checkpoint=file)
    assert_same(minimize(problem, algorithm, 40, checkpoint=file), expected)
    search = Search(problem, algorithm, 40, 1)
    while not search.done:
        X = search.ask()
        search = pickle.loads(pickle.dumps(search)) if search.evaluations == stop else search
        search.tell([*map(valley, X)], constraints=X[:, 1:2] - 0.5)
    assert_same(search.result(), expected)


@pytest.mark.usefixtures("early_handover")
@pytest.mark.parametrize("workers", [1, 7])
def test_after_the_handover_no_model_is_fitted_and_nothing_is_lost(monkeypatch, naive, workers):
    search, running, told = Search(unit(), BayesianR2(), 1500, 1), [], []
    while not search.done:
        running.extend(search.ask(workers - len(running)))
        told.append(valley(x := running.pop(0)))
        search.tell([told[-1]], X=[x])
        if len(told) == 25:
            monkeypatch.delattr("r2core.bayesian.warped.GaussianProcess")
    run, told = search.result(), np.array(told)
    assert gap(run.X) < 0.04
    assert {*map(tuple, run.archive.F)} == {*map(tuple, told[naive.ranks(told) == 0])}


def test_a_start_from_many_results_is_handed_over_at_once(monkeypatch):
    monkeypatch.delattr("r2core.bayesian.warped.GaussianProcess")
    X = np.random.default_rng(1).random((12_000, 4))
    X[:20] = np.linspace([0, 0.3, 0.3, 0.3], [1, 0.3, 0.3, 0.3], 20)
    run = minimize(unit(), BayesianR2(), 5, 1, initial=X, initial_F=[*map(valley, X)])
    assert gap(run.X) <= gap(X[:20])


def test_it_samples_for_optuna():
    def objective(trial):
        return valley(np.array([trial.suggest_float(name, 0, 1) for name in "abcd"])).tolist()

    gaps = []
    for seed in SEEDS:
        sampler = R2Sampler(seed, algorithm=BayesianR2())
        study = optuna.create_study(directions=["minimize"] * 2, sampler=sampler)
        study.optimize(objective, 50)
        gaps.append(gap([np.array([*trial.params.values()]) for trial in study.best_trials]))
    assert np.median(gaps) < 0.05


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (lambda: BayesianR2(501), "mu.*500"),
        (lambda: Search(unit(), BayesianR2(weights=[[1, 1, 1]])), "set up for 3 objectives"),
        (lambda: Search(Problem(None, 0, [1] * 1001), BayesianR2()), "number of variables.*1,?000"),
    ],
)
def test_what_is_beyond_its_limits_is_refused_at_once(start, message):
    with pytest.raises(ValueError, match=message):
        start()


@pytest.mark.parametrize(
    ("algorithm", "budget", "slow_calls", "said"),
    [(None, 4, 8, 1), (None, 4, 1, 0), (None, 501, 8, 0), (AdaptiveR2(), 4, 8, 0)],
    ids=["slow", "slow at first", "a large budget", "chosen"],
)
def test_the_default_recommends_it_once(monkeypatch, caplog, algorithm, budget, slow_calls, said):
    def slow(x):
        if (calls := len(clock)) <= slow_calls:
            clock.append(calls * 3600)
        return valley(x)

    clock = [0]
    advice._say_once.cache_clear()
    monkeypatch.setattr(time, "perf_counter", lambda: clock[-1])
    for seed in (1, 2):
        minimize(unit(slow), algorithm, budget, seed)
    assert caplog.text.count("algorithm=r2core.BayesianR2()") == said
