"""The protocol: an algorithm in plain Python, or pymoo's, has all that r2core's own have."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from r2core import (
    R2,
    Algorithm,
    Choice,
    Integer,
    Problem,
    PymooAlgorithm,
    Search,
    SearchError,
    minimize,
    select_subset,
    uniform_weights,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations failed")


class RandomSearch(Algorithm):
    def ask(self):
        return self.problem.from_unit(
            self.random.random((self.offspring, self.problem.n_variables))
        )


class Climber(Algorithm):
    """Changes the design that is best in the sum of the objectives, and keeps the last μ best."""

    def __init__(self, mu=5, step=0.1, offspring=4):
        super().__init__(mu, offspring=offspring)
        self.step, self.best, self.told = step, [], []

    def ask(self):
        centre = self.problem.to_unit([self.best[-1].x]) if self.best else 0.6
        return self.problem.from_unit(self.random.normal(centre, self.step, (self.offspring, 2)))

    def tell(self, evaluations):
        self.told.append([row.number for row in evaluations])
        for row in evaluations:
            if row.violation == 0 and (not self.best or row.f.sum() < self.best[-1].f.sum()):
                self.best.append(row)

    def population(self):
        return self.best[-self.mu :]


class WholeClimber(Climber):
    generational = True


def fragile(x):
    if x[1] > 0.6:
        raise RuntimeError("no convergence")
    return x[0], 1 - x[0] + x[1]


def unit(function=fragile, **keywords):
    return Problem(function, [0, 0], [1, 1], **keywords)


OPTIONS = {"seed": 1, "on_failure": "skip", "archive": True}
each_algorithm = pytest.mark.parametrize(
    "algorithm",
    [RandomSearch(5, offspring=4), Climber(), WholeClimber(), PymooAlgorithm("nsga2", 8)],
    ids=repr,
)


@each_algorithm
def test_serial_parallel_stepped_and_resumed_runs_are_the_same(algorithm, tmp_path, assert_same):
    calls = []
    problem = unit(lambda x: calls.append(x) or fragile(x), name="mine")
    expected = minimize(problem, algorithm, 62, **OPTIONS)
    assert expected.failures
    assert np.array_equal(unit().evaluate(expected.X), expected.F)
    with ThreadPoolExecutor(4) as pool:
        assert_same(minimize(problem, algorithm, 62, executor=pool, **OPTIONS), expected)

    search = Search(problem, algorithm, 62, **OPTIONS)
    while not search.done:
        X = search.ask()[::-1]
        search = pickle.loads(pickle.dumps(search))
        search.tell([None if x[1] > 0.6 else fragile(x) for x in X], X=X)
    assert_same(search.result(), expected)

    calls.clear()
    options = OPTIONS | {"checkpoint": tmp_path / "run.csv"}
    minimize(problem, algorithm, 62, callback=lambda search: search.evaluations > 20, **options)
    assert_same(minimize(problem, algorithm, 62, **options), expected)
    assert len(calls) == 62


@each_algorithm
def test_asynchronous_workers_use_up_the_budget(algorithm):
    with ThreadPoolExecutor(3) as pool:
        run = minimize(unit(), algorithm, 50, executor=pool, asynchronous=True, **OPTIONS)
    assert (run.evaluations, run.stop_reason) == (50, "budget")
    assert np.array_equal(unit().evaluate(run.archive.X), run.archive.F)


def test_the_result_is_the_best_of_all_evaluations_unless_the_algorithm_says():
    run = minimize(unit(), RandomSearch(5), 300, **OPTIONS)
    F = run.archive.F
    best = select_subset(
        (F - F.min(axis=0)) / np.ptp(F, axis=0), 5, R2(uniform_weights(500), (0, 0))
    )
    assert sorted(run.F.tolist()) == sorted(F[best].tolist())
    assert run.history.F.shape[1:] == (5, 2)
    assert np.ptp(minimize(unit(), Climber(2, 0.01), 300, **OPTIONS).X[:, 0]) < 0.1


def test_an_algorithm_minimises_whatever_the_problems_directions():
    mirrored = unit(lambda x: np.multiply(fragile(x), (1, -1)), maximise=[False, True])
    run, expected = (minimize(problem, Climber(), 40, **OPTIONS) for problem in (mirrored, unit()))
    assert np.array_equal(run.F * (1, -1), expected.F)


def test_results_come_by_generations_until_the_search_is_asynchronous():
    told = {}
    for kind in (Climber, WholeClimber):
        search = Search(unit(), kind(offspring=2), seed=1)
        search.ask()
        for number in (2, 1):
            search.tell((number, 0), numbers=number)
        search.ask(3)
        for number in search.pending.index[::-1]:
            search.tell((number, 0), numbers=number)
        told[kind] = search._core.algorithm.told
    assert told == {Climber: [[1, 2], [5], [4], [3]], WholeClimber: [[1, 2], [3, 4]]}


def test_an_algorithm_sees_given_results_pending_designs_and_constraints():
    seen = []

    class Watcher(RandomSearch):
        def ask(self):
            table = self.evaluations
            rows = [(r.number, r.state, r.is_inside, list(r.constraints)) for r in table.finished]
            seen.append((list(table.pending), rows, self.problem.function))
            return super().ask()

    with pytest.warns(UserWarning, match="outside the bounds"):
        search = Search(unit(), Watcher(), initial=[(2, 2)], initial_F=[(1, 1)], on_failure="skip")
    search.ask(3)
    search.tell([(0, 1), None], [[-1, 2], [0, 0]], numbers=[3, 1])
    search.ask(1)
    rows = [(-1, "complete", False, []), (3, "complete", True, [-1, 2]), (1, "failed", True, [])]
    assert seen[-1] == ([2], rows, None)


def test_designs_may_be_dicts_are_not_repeated_and_may_run_out():
    class Plan(Algorithm):
        def setup(self):
            self.left = [{"wood": "ash", "ribs": 2}] * 3

        def ask(self):
            return [self.left.pop()] if self.left else []

    variables = {"ribs": Integer(0, 5), "wood": Choice(["oak", "ash"])}
    problem = Problem.from_variables(lambda d: (d["ribs"], -d["ribs"]), variables)
    run = minimize(problem, Plan(), 100, seed=1)
    assert (run.evaluations, run.stop_reason) == (3, "algorithm")
    assert len(np.unique(run.X, axis=0)) == 3


def test_another_setting_is_another_search(tmp_path):
    minimize(unit(), Climber(), 8, checkpoint=tmp_path / "run.csv", **OPTIONS)
    with pytest.raises(ValueError, match="another search's journal: it has algorithm"):
        minimize(unit(), Climber(step=0.2), 8, checkpoint=tmp_path / "run.csv", **OPTIONS)


@pytest.mark.parametrize(
    ("designs", "message"),
    [
        ([[0, 2]], "row 0 of the designs of Faulty.ask is out of bounds"),
        ([[0, 0, 0]], "Faulty.ask"),
    ],
)
def test_a_faulty_design_is_named(designs, message):
    class Faulty(Algorithm):
        def ask(self):
            return designs

    with pytest.raises(SearchError, match=message):
        minimize(unit(), Faulty(), 5)


def test_ask_may_yield_its_designs_and_population_must_return_evaluations():
    class Yielding(Algorithm):
        def ask(self):
            yield self.random.random(2) / 2

    class Faulty(Yielding):
        def population(self):
            return np.zeros((3, 3))

    assert minimize(unit(), Yielding(), 5).evaluations == 5
    with pytest.raises(ValueError, match=r"Faulty\.population must return evaluations"):
        minimize(unit(), Faulty(), 5)


def test_more_results_give_other_designs_from_the_same_seed():
    X = np.empty((0, 2))
    for _ in range(4):
        known = {"initial": X, "initial_F": X} if len(X) else {}
        X = np.vstack([X, Search(unit(), RandomSearch(), seed=1, **known).ask(3)])
    assert len(np.unique(X)) == 24


def test_pymoo_refuses_constraints_that_it_would_ignore():
    search = Search(unit(None), PymooAlgorithm("nsga2", 2))
    with pytest.raises(ValueError, match="name them in the Problem"):
        search.tell([(0, 1), (1, 0)], constraints=[1, 1])
