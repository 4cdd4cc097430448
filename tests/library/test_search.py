import os
import pickle
import subprocess
import sys

import numba
import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD as PYMOO_MOEAD
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.optimize import minimize as pymoo_minimize
from pymoo.problems import get_problem as get_pymoo_problem

from r2core import (
    MOEAD,
    MSOPS,
    R2,
    R2EMOA,
    SMSEMOA,
    ExactR2,
    IdealMovedWarning,
    Problem,
    PymooAlgorithm,
    Search,
    SearchError,
    get_problem,
    minimize,
    optimal_distribution,
    uniform_weights,
)

WEIGHTS = uniform_weights(100)
ALGORITHMS = [
    R2EMOA(R2(WEIGHTS)),
    R2EMOA(ExactR2(), offspring=7, normalise=True),
    SMSEMOA(),
    MOEAD(uniform_weights(10), neighbours=4),
    MSOPS(uniform_weights(10), offspring=3),
]
each_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS, ids=repr)


def bowls(x):
    return x[0] * x[0] + x[1] * x[1], (x[0] - 2) * (x[0] - 2) + x[1] * x[1]


def above_a_half(x):
    return np.array([0.5 - x[1], x[0] - 4])


def own(function=bowls, **options):
    return Problem(function, [-5, -5], [5, 5], **options)


COMPILED = own(numba.njit(bowls), constraints=numba.njit(above_a_half))


@pytest.mark.parametrize("name", ["zdt1", "dtlz1", "dtlz2"])
def test_r2_emoa_gets_close_to_the_optimum_and_closer_than_sms_emoa(name):
    problem, r2 = get_problem(name), R2(uniform_weights(500), (0, 0))
    best = optimal_distribution(problem.front, 10, r2)
    ours, theirs = (
        np.median([r2(minimize(problem, algorithm, 150_000, seed).F) for seed in range(10)])
        for algorithm in (R2EMOA(r2), SMSEMOA())
    )
    assert best.bound <= ours < min(best.value + 2e-5, theirs)


def test_exact_r2_drives_the_search_to_its_own_optimum():
    exact = ExactR2((0, 0))
    assert 0 < exact(minimize(get_problem("zdt1"), R2EMOA(exact), 150_000, 1).F) - 0.1404053 < 1e-5


@pytest.mark.parametrize("m", [3, 8])
def test_many_objectives_reach_the_sphere(m):
    algorithm = R2EMOA(R2(uniform_weights(300, m)), mu=30)
    run = minimize(get_problem("dtlz2", n_objectives=m), algorithm, 15_000, 1)
    assert np.median(np.linalg.norm(run.F, axis=1)) < 1.01
    assert run.F.max(axis=0).min() > 0.6


def test_moead_is_as_good_as_pymoos():
    weights, exact = uniform_weights(20), ExactR2((0, 0))
    ours, theirs = [], []
    for seed in range(5):
        run = minimize(get_problem("dtlz2"), MOEAD(weights, neighbours=5), 1500, seed)
        peer = PYMOO_MOEAD(weights, n_neighbors=5, decomposition=Tchebicheff())
        problem = get_pymoo_problem("dtlz2", n_var=11, n_obj=2)
        ours.append(exact(run.F))
        theirs.append(exact(pymoo_minimize(problem, peer, ("n_eval", 1500), seed=seed).F))
    assert np.median(ours) == pytest.approx(np.median(theirs), abs=1.5e-3)


@each_algorithm
def test_plain_compiled_and_resumed_runs_are_the_same(assert_same, algorithm):
    plain = own(lambda x: list(bowls(x)), constraints=above_a_half)
    expected = minimize(plain, algorithm, 300, seed=3)
    assert COMPILED.evaluator().address()
    assert_same(minimize(COMPILED, algorithm, 300, seed=3), expected)
    search = Search(plain, algorithm, 300, seed=3)
    while not search.done:
        X = search.ask()
        search = pickle.loads(pickle.dumps(search))
        assert np.array_equal(search.ask(), X)
        search.tell([bowls(x) for x in X], [above_a_half(x) for x in X])
    assert_same(search.result(), expected)
    assert not np.array_equal(minimize(plain, algorithm, 300, seed=4).X, expected.X)


def test_a_run_is_the_same_in_another_process_built_for_the_plainest_processor(tmp_path):
    search = Search(get_problem("zdt3"), R2EMOA(R2(WEIGHTS)), 20_000, seed=2**100)
    (tmp_path / "search").write_bytes(pickle.dumps(search))
    code = "import pickle; print(pickle.load(open('search', 'rb')).run().X.tobytes().hex())"
    environment = os.environ | {"NUMBA_CPU_NAME": "generic"}
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment)
    assert printed.decode().strip() == search.run().X.tobytes().hex()


@pytest.mark.parametrize("algorithm", [*ALGORITHMS, PymooAlgorithm("NSGA-II")], ids=repr)
@pytest.mark.parametrize("budget", [10, 11, 205])
def test_the_budget_is_met_exactly_and_the_history_ends_in_the_result(algorithm, budget):
    calls = []
    run = minimize(own(lambda x: calls.append(x) or bowls(x)), algorithm, budget, seed=0)
    assert len(calls) == run.evaluations == run.history.evaluations[-1] == budget
    assert run.history.evaluations[0] == 10
    assert np.array_equal(run.history.F[-1], run.F)
    assert np.array_equal(own().evaluate(run.X), run.F)
    for count, population in zip(run.history.evaluations, run.history.F, strict=True):
        assert set(map(tuple, population)) <= set(map(bowls, calls[:count]))


@each_algorithm
def test_the_history_holds_what_shorter_runs_end_with(algorithm):
    history = minimize(COMPILED, algorithm, 5000, seed=1).history
    for count, population in zip(history.evaluations[::9], history.F[::9], strict=True):
        whole_generations = count - (count - 10) % algorithm.offspring
        assert np.array_equal(minimize(COMPILED, algorithm, whole_generations, 1).F, population)


@each_algorithm
def test_constraints_and_an_unknown_ideal_point(algorithm):
    run = minimize(COMPILED, algorithm, 30_000, seed=1)
    assert not run.violation.any()
    assert run.X[:, 1].min() >= 0.5
    assert np.median(run.X[:, 1]) < 0.51
    assert np.ptp(run.X[:, 0]) > 1.2
    if not isinstance(algorithm, SMSEMOA):
        assert run.ideal == pytest.approx([0.25, 0.25], abs=0.03)


@each_algorithm
def test_with_nothing_feasible_the_least_violation_is_sought(algorithm):
    run = minimize(own(constraints=lambda x: 1 + abs(x[0] - 3)), algorithm, 1000, seed=1)
    assert run.violation == pytest.approx(1, abs=0.05)
    assert run.ideal is None


@pytest.mark.parametrize("algorithm", [*ALGORITHMS, PymooAlgorithm("nsga2")], ids=repr)
def test_maximising_mirrors_minimising(algorithm):
    mirrored = own(lambda x: np.multiply(bowls(x), (1, -1)), maximise=[False, True])
    run, expected = (minimize(problem, algorithm, 300, seed=1) for problem in (mirrored, own()))
    assert np.array_equal(run.X, expected.X)
    assert np.array_equal(run.history.F * (1, -1), expected.history.F)


def test_a_beaten_ideal_point_moves_with_one_warning():
    with pytest.warns(IdealMovedWarning) as caught:
        run = minimize(own(), R2EMOA(R2(WEIGHTS, ideal=(3, 3))), 3000, seed=1)
    assert len(caught) == 1
    assert run.ideal_moved
    assert (run.ideal <= run.F.min(axis=0)).all()
    steady = minimize(own(), R2EMOA(R2(WEIGHTS, ideal=(1, -1))), 500, seed=1)
    assert (steady.ideal.tolist(), steady.ideal_moved) == ([1, -1], False)


def test_equal_bounds_fix_a_variable_and_a_start_population_is_used():
    problem = Problem(bowls, [-5, 0.1], [5, 0.1])
    assert set(minimize(problem, SMSEMOA(), 500, seed=1).X[:, 1]) == {0.1}
    assert [1.25, 0.1] in minimize(problem, SMSEMOA(), 10, 1, initial=[(1.25, 0.1)]).X.tolist()


def not_a_number(x):
    return np.array([x[0] ** 2, np.nan if abs(x[0]) + abs(x[1]) < 0.2 else x[1] ** 2])


def too_long(x):
    return np.full(3 if abs(x[0]) + abs(x[1]) < 0.2 else 2, abs(x[0]) + abs(x[1]))


def raising(x):
    if abs(x[0]) + abs(x[1]) < 0.2:
        raise RuntimeError("no convergence")
    return x * x


@pytest.mark.parametrize("prepare", [lambda f: f, numba.njit], ids=["plain", "compiled"])
@pytest.mark.parametrize(
    ("function", "message"),
    [(not_a_number, "returned .*nan"), (too_long, "expected 2"), (raising, "no convergence")],
)
def test_a_failing_function_is_named_and_the_population_kept(prepare, function, message):
    with pytest.raises(SearchError, match=message) as caught:
        minimize(own(prepare(function)), SMSEMOA(), 5000, seed=1)
    assert "at x = [" in str(caught.value)
    kept = pickle.loads(pickle.dumps(caught.value)).result
    assert np.array_equal(kept.X, minimize(own(function), SMSEMOA(), kept.evaluations, 1).X)


def test_a_failure_in_the_first_population_keeps_those_before_it():
    with pytest.raises(SearchError) as caught:
        minimize(own(raising), SMSEMOA(), 50, seed=1, initial=[(1, 2), (3, 4), (0, 0)])
    assert caught.value.result.F.tolist() == [[1, 4], [9, 16]]


def test_a_constraint_of_nan_is_not_taken_for_feasible():
    compiled_nan = numba.njit(not_a_number)
    problem = own(numba.njit(bowls), constraints=numba.njit(lambda x: -compiled_nan(x)[1]))
    with pytest.raises(SearchError, match=r"constraints .* returned nan"):
        minimize(problem, SMSEMOA(), 5000, seed=1)


@pytest.mark.parametrize("fault", [KeyboardInterrupt, RuntimeError])
@pytest.mark.parametrize(("offspring", "at"), [(1, 50), (1, 10), (7, 15), (7, 100)])
def test_an_interrupted_run_repeats_only_the_evaluation_under_way(
    assert_same, fault, offspring, at
):
    calls, algorithm = [], SMSEMOA(offspring=offspring)

    def interrupted(x):
        calls.append(x)
        if len(calls) == at:
            raise fault
        return bowls(x)

    search = Search(own(interrupted), algorithm, 100, seed=1)
    with pytest.raises((KeyboardInterrupt, SearchError)):
        search.run()
    assert search.evaluations == at - 1
    assert len(search.result().F) == min(at - 1, 10)
    assert np.array_equal(search.ask()[0], calls[-1])
    assert_same(search.run(), minimize(own(), algorithm, 100, seed=1))
    assert len(calls) == 101


@pytest.mark.parametrize("last", [False, True])
def test_a_run_that_is_interrupted_while_it_selects_ends_the_same(assert_same, last):
    class Interrupted(SMSEMOA):
        def _losses(self, points):
            if not stops and search.evaluations >= (60 if last else 30):
                stops.append(search.evaluations)
                raise KeyboardInterrupt
            return super()._losses(points)

    stops, problem = [], Problem(lambda x: (*x, 3 - x.sum()), 0, [1] * 3, 4)
    search = Search(problem, Interrupted(), 60, seed=1)
    with pytest.raises(KeyboardInterrupt):
        search.run()
    assert_same(search.run(), minimize(problem, SMSEMOA(), 60, seed=1))


@pytest.mark.parametrize(
    "condition",
    [
        lambda x: bool(x[0] > 1),
        lambda x: x > 1,
        lambda x: [x[1] - 9, x[0] > 1],
        numba.njit(lambda x: x[0] > 1),
    ],
    ids=["plain", "array", "mixed", "compiled"],
)
def test_a_condition_as_a_constraint_warns_once_and_true_is_violated(condition):
    with pytest.warns(UserWarning, match="True counts as violated") as caught:
        run = minimize(own(COMPILED.function, constraints=condition), SMSEMOA(), 500, seed=1)
    assert len(caught) == 1
    assert run.X[:, 0].max() <= 1


def test_a_condition_warns_in_tell_and_with_pymoo_too():
    with pytest.warns(UserWarning, match="True counts as violated") as caught:
        Search(own(None), SMSEMOA(2), 5, seed=1).tell([(0, 1), (1, 0)], [True, False])
        minimize(own(constraints=lambda x: x[0] > 1), PymooAlgorithm("nsga2"), 30, seed=1)
    assert len(caught) == 2


def test_refused_values_can_be_told_again():
    search = Search(own(constraints=above_a_half), SMSEMOA(2), 3, seed=1)
    for F, G, message in [
        ([(1, 2), (np.nan, 1)], [0, 0], "row 1 of F"),
        ([(1, 2)], [0], "1 rows, but 2"),
        ([(1, 2), (2, 1)], None, "has constraints"),
        ([(1, 2), (2, 1)], [0, np.inf], "row 1 of constraints"),
    ]:
        with pytest.raises(ValueError, match=message):
            search.tell(F, G)
    search.tell([(1, 2), (2, 1)], [0, 3])
    with pytest.warns(UserWarning, match="no design was pending"):
        search.tell((5, 5), (1, 1, -1))
    assert search.result().violation.tolist() == [0, 2]
    with pytest.raises(ValueError, match="used up"):
        search.ask()


def test_progress_is_shown_on_request(capsys):
    minimize(own(name="[bold]mine"), SMSEMOA(), 50, seed=1, progress=True)
    shown = capsys.readouterr().err
    assert "[bold]mine" in shown
    assert "100%" in shown


def test_a_pymoo_problem_keeps_its_constraints():
    theirs = get_pymoo_problem("tnk")
    run = minimize(Problem.from_pymoo(theirs), SMSEMOA(), 600, seed=1)
    F, G = theirs.evaluate(run.X)
    assert np.array_equal(F, run.F)
    assert G.max() <= 0


@pytest.mark.parametrize("name", ["NSGA-III", "spea2", "rvea", "gde3", "cmopso", "sms-emoa"])
def test_pymoo_algorithms_follow_their_seed_within_the_budget(assert_same, name):
    algorithm = PymooAlgorithm(name, mu=8)
    problem = own(constraints=lambda x: np.ceil(x[1]))
    one, same, other = (minimize(problem, algorithm, 205, seed) for seed in (0, 0, 1))
    assert_same(one, same)
    assert not np.array_equal(one.X, other.X)
    assert 200 <= one.evaluations <= 205


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: minimize(own(), SMSEMOA(), 0), "evaluations .* at least 1"),
        (lambda: minimize(own(), SMSEMOA()), "nothing would end this search"),
        (lambda: minimize(own(), SMSEMOA, 20), "call the class"),
        (lambda: minimize(own(), SMSEMOA(), 20, seed=-1), "seed"),
        (lambda: minimize(bowls, SMSEMOA(), 20), "expected a Problem"),
        (lambda: minimize(own(), "r2", 20), "expected R2EMOA"),
        (lambda: minimize(own(None), SMSEMOA(), 20), "no function"),
        (lambda: minimize(own(), SMSEMOA(), 20, initial=[(0, 0), (0, 6)]), "row 1 .* variable 1"),
        (lambda: minimize(own(), PymooAlgorithm("nsga2", 2), 9, initial=np.eye(3, 2)), "than mu"),
        (lambda: Search(own(), PymooAlgorithm("nsga2")).add([0, 0], [1, 1]), "results from add"),
        (lambda: minimize(own(n_objectives=3), R2EMOA(R2(WEIGHTS)), 20), "for 2 objectives"),
        (lambda: minimize(own(n_objectives=6), SMSEMOA(), 20), "up to 5 objectives"),
        (lambda: minimize(own(maximise=True), R2EMOA(ExactR2((0, 0))), 20), "give both the same"),
        (lambda: minimize(own(), R2EMOA(ExactR2(maximise=True)), 20), "give both the same"),
        (lambda: minimize(own(), PymooAlgorithm("mopso-cd"), 50), "evaluates on its own"),
        (lambda: SMSEMOA(mu=0), "mu must be at least 1"),
        (lambda: R2EMOA(WEIGHTS), "needs an R2"),
        (lambda: PymooAlgorithm("nsag2"), "did you mean 'nsga2'"),
        (lambda: PymooAlgorithm("nsga2", popsize=3), "'popsize' is no option"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
