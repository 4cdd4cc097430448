"""Noisy problems: designs are repeated, and what is reported can be trusted."""

import numpy as np
import pytest

from r2core import (
    SMSEMOA,
    AdaptiveR2,
    BayesianR2,
    Choice,
    ExactR2,
    Integer,
    Linear,
    Problem,
    PymooAlgorithm,
    Real,
    Search,
    minimize,
)

SIGMAS = np.array([0.1, 20])


def truth(X):
    """Yield is maximised, and on another scale."""
    X = np.atleast_2d(X)
    off = ((X[:, 1:] - 0.3) ** 2).sum(axis=1)
    return np.column_stack([X[:, 0] + off, 100 * (np.sqrt(X[:, 0]) - off)])


def reactor(seed, noisy=True, **keywords):
    random, calls = np.random.default_rng(seed), []

    def measure(x):
        calls.append((x, truth(x)[0] + SIGMAS * random.normal(size=2)))
        return calls[-1][1]

    keywords |= {"objectives": ["cost", "yield"], "maximise": "yield", "noisy": noisy}
    return Problem(measure, 0, [1] * 3, **keywords), calls


@pytest.mark.parametrize(
    ("algorithm", "budget", "seeds"), [(AdaptiveR2(), 600, 12), (BayesianR2(), 50, 8)]
)
def test_estimates_are_unbiased_within_their_errors(algorithm, budget, seeds):
    runs = [minimize(reactor(seed)[0], algorithm, budget, seed) for seed in range(seeds)]
    z = np.vstack([(run.F - truth(run.X)) / run.standard_errors for run in runs])
    assert (abs(z.mean(axis=0)) < (0.3 if budget > 100 else 0.8)).all()
    assert 0.7 < z.std() < (1.3 if budget > 100 else 1.8)


def test_the_designs_are_truly_better_than_those_of_a_search_that_ignores_noise():
    def score(seed, noisy):
        X = minimize(reactor(seed, noisy)[0], evaluations=1500, seed=seed).X
        return ExactR2((0, 1), [False, True])(truth(X) / [1, 100])

    assert np.mean([score(seed, True) - score(seed, False) for seed in range(10)]) < 0


def test_the_result_is_the_mean_of_evaluations_that_had_no_say_in_its_choice():
    problem, calls = reactor(1)
    run = minimize(problem, evaluations=2000, seed=1)
    assert (len(calls), run.counts.tolist()) == (2000, [15] * 20)
    for x, estimate, errors in zip(run.X, run.F, run.standard_errors, strict=True):
        fresh = [f for design, f in calls[-300:] if (design == x).all()]
        np.testing.assert_allclose(estimate, np.mean(fresh, axis=0))
        np.testing.assert_allclose(errors, SIGMAS / np.sqrt(15), rtol=0.6)
    table = run.to_dataframe()
    assert list(table)[3:] == ["cost", "yield", "cost_se", "yield_se", "count"]
    np.testing.assert_array_equal(table.yield_se, run.standard_errors[:, 1])
    assert {*map(tuple, run.archive.F)} <= {*map(tuple, run.F)}
    assert (np.diff(run.archive.F, axis=0) > 0).all()


def test_no_evaluation_is_spent_on_a_minute_step():
    def minute_steps(noisy):
        problem, calls = reactor(1, noisy)
        minimize(problem, evaluations=300, seed=1)
        X = np.array([x for x, _ in calls])
        gaps = abs(X[:, None] - X).max(axis=2)
        return ((gaps > 0) & (gaps < 1e-5)).sum()

    assert minute_steps(True) == 0 < minute_steps(False)


def test_a_search_without_a_budget_reports_the_evaluations_that_did_not_choose(recwarn):
    misses = []
    for seed in range(24):
        problem, calls = reactor(seed)
        run = minimize(problem, seed=seed, callback=lambda search: search.evaluations >= 400)
        misses += [*(run.F - truth(run.X)) / run.standard_errors]
    assert (abs(np.mean(misses, axis=0)) < 0.35).all()
    for x, estimate, count in zip(run.X, run.F, run.counts, strict=True):
        held_out = [f for design, f in calls if (design == x).all()][1::2]
        assert count == len(held_out)
        np.testing.assert_allclose(estimate, np.mean(held_out, axis=0))
    assert not recwarn


def test_a_result_of_single_draws_says_so():
    with pytest.warns(UserWarning, match="too few designs have been evaluated again"):
        run = minimize(reactor(1)[0], seed=1, callback=lambda search: True)
    assert np.isnan(run.standard_errors).all()


@pytest.mark.filterwarnings("ignore:.*too good")
@pytest.mark.parametrize("algorithm", [AdaptiveR2(), BayesianR2()])
@pytest.mark.parametrize("budget", [1, 2, 3, 9, 23, 30])
def test_any_budget_gives_a_result(algorithm, budget):
    run = minimize(reactor(1)[0], algorithm, budget, seed=1)
    assert run.evaluations == budget
    assert np.isfinite(run.F).all()
    assert run.F.shape == run.standard_errors.shape
    assert 1 <= run.counts.sum() <= budget


@pytest.mark.parametrize(("algorithm", "budget"), [(AdaptiveR2(5), 120), (BayesianR2(5), 24)])
def test_a_journal_resumes_and_extends_a_noisy_run(algorithm, budget, tmp_path, assert_same):
    (problem, calls), journal = reactor(1), tmp_path / "run.csv"
    expected = minimize(problem, algorithm, budget, seed=1, checkpoint=journal)
    again = minimize(problem, algorithm, budget, checkpoint=journal)
    assert_same(again, expected)
    np.testing.assert_array_equal(again.standard_errors, expected.standard_errors)
    assert len(calls) == budget
    assert minimize(problem, algorithm, budget + 8, checkpoint=journal).evaluations == len(calls)
    assert len(calls) == budget + 8


@pytest.mark.parametrize(("algorithm", "budget"), [(AdaptiveR2(4), 200), (BayesianR2(4), 40)])
def test_by_hand_in_any_order_with_few_designs_and_rules(algorithm, budget):
    variables = {"a": Integer(0, 3), "b": Integer(0, 3), "salt": Choice(["good", "bad"])}
    rules = [Linear({"a": 1, "b": 1}, equals=3)]
    problem = Problem.from_variables(None, variables, rules=rules, noisy=True)
    search, random = Search(problem, algorithm, budget, seed=1), np.random.default_rng(1)
    while not search.done:
        X = search.ask(4)[::-1]
        assert (X[:, 0] + X[:, 1] == 3).all()
        search.tell(X[:, :2] + 2 * X[:, 2:] + random.normal(0, 0.3, (len(X), 2)), X=X)
        search.result()
    run = search.result()
    assert (run.evaluations, run.stop_reason) == (budget, "budget")
    assert sorted(run.X.tolist()) == [[a, 3 - a, 0] for a in range(4)]
    assert run.counts.min() > 1


@pytest.mark.filterwarnings("ignore:.*too good")
def test_repeats_that_are_never_run_exactly_do_not_stick_to_one_design():
    problem, random = reactor(1)[0], np.random.default_rng(1)
    search, asked = Search(problem, evaluations=400, seed=1), []
    while not search.done:
        asked += map(tuple, X := search.ask())
        X = (X + random.normal(0, 1e-4, X.shape)).clip(0, 1)
        search.tell(problem.evaluate(X), X=X, numbers=search.pending.index)
    assert max(map(asked.count, asked)) < 60


def test_a_slightly_larger_budget_keeps_the_evaluations_of_the_result(tmp_path):
    problem = reactor(1)[0]
    for budget in (600, 603, 640):
        run = minimize(problem, evaluations=budget, seed=1, checkpoint=tmp_path / "run.csv")
        assert len(run.F) > 10
        assert 50 <= run.counts.sum() <= 0.16 * budget


def test_looking_at_the_models_does_not_change_the_search(assert_same):
    def run(callback):
        return minimize(reactor(1)[0], BayesianR2(), 22, seed=1, callback=callback)

    assert_same(run(lambda search: search.result() is None), run(None))


@pytest.mark.filterwarnings("ignore:.*evaluations failed")
@pytest.mark.parametrize(("algorithm", "budget"), [(AdaptiveR2(), 1500), (BayesianR2(10), 50)])
def test_noisy_constraints_and_chance_failures(algorithm, budget):
    random = np.random.default_rng(1)

    def limit(x):
        return np.nan if random.random() < 0.1 else 0.4 - x[0] + random.normal(0, 0.05)

    run = minimize(reactor(1, constraints=limit)[0], algorithm, budget, 1, on_failure="skip")
    assert np.isfinite(run.F).all()
    assert (run.violation == 0).sum() >= 8
    assert 0.33 < run.X[run.violation == 0, 0].min() < 0.6


def test_bayesianr2_hands_its_estimates_over():
    random = np.random.default_rng(1)
    X = random.random((500, 3))
    start = {"initial": X, "initial_F": truth(X) + SIGMAS * random.normal(size=(500, 2))}
    run = minimize(reactor(2)[0], BayesianR2(), 400, seed=1, **start)
    assert run.counts.tolist() == [3] * 20
    assert abs(((run.F - truth(run.X)) / run.standard_errors).mean()) < 0.6


def test_replicates_with_equal_values_all_count_but_a_script_may_add_them_again():
    problem = Problem.from_variables(None, {"x": Real(0, 1)}, noisy=True)
    search = Search(problem, BayesianR2())
    for rows in (2, 2, 3):
        search.add([[0.5]] * rows, [[1, 2]] * rows)
        assert search.result().counts.tolist() == [rows]


@pytest.mark.parametrize("algorithm", [SMSEMOA(), PymooAlgorithm("nsga2")])
def test_other_algorithms_refuse_noise_by_name(algorithm):
    with pytest.raises(ValueError, match=r"cannot search measure.*`noisy`. AdaptiveR2 and Bayes"):
        minimize(reactor(1)[0], algorithm, 100)


def test_repeats_that_disagree_are_reported_unless_noise_is_stated(tmp_path, recwarn):
    X, F, journal = [[0.5] * 3] * 2, [[1, 2], [1, 2.1]], tmp_path / "run.csv"
    problem, message = reactor(1, False)[0], r"gave \[1.0, 2.0\] and \[1.0, 2.1\].*`noisy=True`"
    Search(problem, initial=X, initial_F=[[1, 2], [1, 2 + 1e-9]])
    assert not recwarn
    with pytest.warns(UserWarning, match=message):
        Search(problem, initial=X, initial_F=F)
    with pytest.warns(UserWarning, match=message):
        Search(problem, checkpoint=journal).add(X, F)
    with pytest.warns(UserWarning, match=message):
        Search(problem, checkpoint=journal)
    assert len(Search(reactor(1)[0], evaluations=99, checkpoint=journal).result().F) == 1
    assert not recwarn
