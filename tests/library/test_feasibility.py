"""A search that ends with nothing feasible says how near it came."""

import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

from r2core import (
    MOEAD,
    MSOPS,
    R2,
    R2EMOA,
    SMSEMOA,
    Problem,
    PymooAlgorithm,
    Real,
    Search,
    minimize,
    uniform_weights,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

WEIGHTS = uniform_weights(6)


def objectives(x):
    return x[0], 1 - x[0]


def limits(x):
    return 0.25, -1.0, 1 + x[1]


def simulate(x):
    return {"f1": x[0], "f2": 1 - x[0], "thin": 0.25, "light": -1, "hot": 1 + x[1]}


def problem(function=objectives, constraints=limits, **keywords):
    return Problem(function, [0, 0], [1, 1], constraints=constraints, **keywords)


def warned(search):
    with pytest.warns(UserWarning, match="without a feasible design") as caught:
        run = search()
    (warning,) = caught
    return run, str(warning.message)


def check(search, names=("3 of 3", "1 of 3")):
    run, message = warned(search)
    miss = 1 + run.X[:, 1].min()
    assert message == (
        f"the search ended without a feasible design after {run.evaluations} evaluations. The "
        f"nearest has a violation of {miss + 0.25:.3g}: it misses constraint {names[0]} by "
        f"{miss:.3g}, constraint {names[1]} by 0.25"
    )


@pytest.mark.parametrize(
    "algorithm",
    [None, R2EMOA(R2(WEIGHTS)), SMSEMOA(), MOEAD(WEIGHTS), MSOPS(WEIGHTS), PymooAlgorithm("nsga2")],
    ids=lambda algorithm: type(algorithm).__name__,
)
def test_every_algorithm_names_the_constraints_of_its_nearest_design(algorithm):
    check(lambda: minimize(problem(), algorithm, 60, seed=1))


def test_every_way_to_evaluate_names_them():
    def run(problem, **keywords):
        return lambda: minimize(problem, SMSEMOA(offspring=2), 60, seed=1, **keywords)

    def rows(function):
        return lambda X: np.array([function(x) for x in X])

    check(run(problem(numba.njit(objectives), numba.njit(limits))))
    check(run(problem(rows(objectives), rows(limits), vectorised=True)))
    check(run(problem(), callback=lambda search: search.evaluations > 20))
    with ThreadPoolExecutor(2) as pool:
        check(run(problem(), executor=pool))
        check(run(problem(), executor=pool, asynchronous=True))


def test_named_constraints_cost_no_further_evaluation():
    calls = []
    named = problem(lambda x: calls.append(x) or simulate(x), ["thin", "light", "hot"])
    check(lambda: minimize(named, SMSEMOA(), 60, seed=1), ("'hot'", "'thin'"))
    assert len(calls) == 60


def test_ask_and_tell_warns_once_at_the_end():
    search = Search(problem(simulate, ["thin", "light", "hot"]), SMSEMOA(), 30, seed=1)
    while not search.done:
        search.result()
        values = [simulate(x) for x in search.ask()]
        search.tell(values, values)
    search = pickle.loads(pickle.dumps(search))
    check(search.result, ("'hot'", "'thin'"))
    assert search.result().violation.min() > 1


def test_an_equality_is_missed_by_what_exceeds_the_tolerance():
    keywords = {"equalities": lambda design: [0, -3], "tolerance": 0.5}
    fixed = Problem.from_variables(lambda design: (1, 1), {"x": Real(0, 1)}, **keywords)
    _, message = warned(lambda: minimize(fixed, SMSEMOA(2), 4, seed=1))
    assert message.endswith("violation of 2.5: it misses equality 2 of 2 by 2.5")


def test_a_journal_keeps_the_constraints_and_a_known_design_gives_its_total(tmp_path):
    def resumed():
        return minimize(problem(), SMSEMOA(), 20, seed=1, checkpoint=tmp_path / "journal.csv")

    check(resumed)
    check(resumed)
    known = {"initial": [[0, 0]], "initial_F": [[0, 1]], "initial_violation": [0.125]}
    assert "violation of 0.125;" in warned(lambda: minimize(problem(), SMSEMOA(), 20, **known))[1]


def test_one_feasible_design_is_enough_for_silence():
    with warnings.catch_warnings(record=True, action="always") as caught:
        run = minimize(problem(constraints=lambda x: [x[1]]), SMSEMOA(), 12, 1, initial=[[0, 0]])
    assert (run.violation.min(), caught) == (0, [])
    assert run.violation.max() > 0
