"""Integer, logarithmic and categorical variables, and their names."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.core import variable
from pymoo.core.problem import ElementwiseProblem
from scipy import stats

from r2core import (
    SMSEMOA,
    Choice,
    ExactR2,
    Integer,
    Problem,
    PymooAlgorithm,
    Real,
    Search,
    Variation,
    minimize,
)

WOODS = {"oak": 0.5, "ash": 0.0, "elm": 0.2}
VARIABLES = {
    "span": Real(0, 1),
    "rate": Real(1e-9, 1, log=True),
    "ribs": Integer(-20, 30),
    "wood": Choice(list(WOODS)),
}


def beam(design):
    """Its front is f1 + f2 = 1, at a rate of 1e-7, with 7 ribs, in ash."""
    off = abs(math.log10(design["rate"]) + 7) + abs(design["ribs"] - 7) + WOODS[design["wood"]]
    return design["span"] + off, 1 - design["span"] + off


def recorded(function, variables, **keywords):
    calls = []
    problem = Problem.from_variables(
        lambda d: calls.append(d) or function(d), variables, **keywords
    )
    return problem, calls


def test_a_mixed_problem_is_solved_with_plain_values_and_no_repeat(make):
    problem, calls = recorded(beam, VARIABLES, objectives=["cost", "mass"])
    run = minimize(problem, make(1), 1500, seed=1)
    assert {tuple(map(type, design.values())) for design in calls} == {(float, float, int, str)}
    assert len({tuple(design.values()) for design in calls}) == 1500
    table = run.to_dataframe()
    assert list(table) == [*run.variables, *run.objectives] == [*VARIABLES, "cost", "mass"]
    assert (set(table.ribs), set(table.wood)) == ({7}, {"ash"})
    assert ExactR2((0, 0))(run.F) < 1 / 6 + 0.05
    assert np.array_equal(problem.evaluate(table), run.F)
    assert np.array_equal(problem.encode(problem.decode(run.X)), run.X)


def test_the_first_population_is_uniform_in_each_kind():
    problem = Problem.from_variables(None, VARIABLES | {"ribs": Integer(-2, 2)})
    X = Search(problem, SMSEMOA(3000), 3000, seed=1).ask()
    assert stats.kstest(np.log10(X[:, 1]), stats.uniform(-9, 9).cdf).pvalue > 1e-3
    for column, count in ((2, 5), (3, 3)):
        counts = np.unique(X[:, column], return_counts=True)[1]
        assert len(counts) == count
        assert stats.chisquare(counts).pvalue > 1e-3


def children(parents, variation):
    """The ten last variables are real, so that no child is moved for being a repeat."""
    variables = {"rate": Real(1e-9, 1e9, log=True), "ribs": Integer(0, 3), "wood": Choice(range(5))}
    variables |= {f"x{j}": Real(0, 1) for j in range(10)}
    initial = [[*parent, *[0.4 + 0.2 * i] * 10] for i, parent in enumerate(parents)]
    algorithm = SMSEMOA(len(parents), offspring=3000, variation=variation)
    search = Search(Problem.from_variables(None, variables), algorithm, 10**6, 1, initial=initial)
    search.tell([(i, -i) for i in range(len(parents))])
    return search.ask()


def test_mutation_suits_each_kind():
    rate, ribs, wood = children([(1, 0, 1)], Variation(mutation_probability=1))[:, :3].T
    steps = abs(np.log10(rate)) / 18
    assert stats.kstest(steps, lambda d: 1 - (1 - d) ** 21).pvalue > 1e-3
    assert ribs.min() == 1  # Even from a bound, and by a step that would round to 0.
    assert stats.chisquare(np.bincount(wood.astype(int))[[0, 2, 3, 4]]).pvalue > 1e-3
    assert 1 not in wood


def test_crossover_blends_exponents_and_never_choices():
    X = children([(1e-3, 0, 0), (1e3, 3, 4)], Variation(2, 1, mutation_probability=0))
    X = X[X[:, 3:].std(axis=1) > 0.05]  # of two different parents
    assert set(X[:, 2]) == {0, 4}
    assert set(X[:, 1]) == {0, 1, 2, 3}
    assert stats.binomtest(int((X[:, 0] < 1).sum()), len(X)).pvalue > 1e-3
    assert stats.binomtest(int((abs(np.log10(X[:, 0])) < 3).sum()), len(X)).pvalue > 1e-3


@settings(max_examples=25)
@given(st.lists(st.integers(1, 5), min_size=1, max_size=3), st.integers(1, 7), st.integers(0, 99))
def test_a_small_space_is_used_up_once_and_the_search_says_so(sizes, offspring, seed):
    kinds = itertools.cycle([lambda k: Integer(0, k - 1), lambda k: Choice(range(k))])
    variables = {f"v{j}": next(kinds)(size) for j, size in enumerate(sizes)} | {"c": Real(2, 2)}
    problem, calls = recorded(lambda d: (d["v0"], -sum(d.values())), variables)
    with pytest.warns(UserWarning, match=f"all {math.prod(sizes)} designs are evaluated"):
        run = minimize(problem, SMSEMOA(offspring=offspring), 500, seed, archive=True)
    every = list(itertools.product(*map(range, sizes), [2]))
    assert sorted(tuple(design.values()) for design in calls) == every
    assert (run.stop_reason, run.evaluations) == ("exhausted", len(every))
    assert run.archive.F[:, 0].tolist() == list(range(sizes[0]))
    assert np.array_equal(run.history.F[-1], run.F)


def test_options_may_be_any_objects_and_vectorised_functions_get_arrays(assert_same):
    shapes = Choice([np.sin, np.cos, np.tanh])
    variables = {"x": Real(0, 1), "shape": shapes, "size": Choice([(1, 2), None, True, 1])}

    def one(design):
        return design["x"], -design["shape"](design["x"]) * (design["size"] is True)

    def many(columns):
        rows = zip(*columns.values(), strict=True)
        return [one(dict(zip(columns, row, strict=True))) for row in rows]

    problem = Problem.from_variables(one, variables)
    run = minimize(problem, SMSEMOA(offspring=5), 100, seed=1)
    vectorised = Problem.from_variables(many, variables, vectorised=True)
    assert_same(run, minimize(vectorised, SMSEMOA(offspring=5), 100, seed=1))
    assert shapes.labels == ("sin", "cos", "tanh")
    assert problem.encode([{"x": 0, "shape": "cos", "size": s} for s in (1, True)]).tolist() == [
        [0, 1, 3],
        [0, 1, 2],
    ]


def test_one_call_can_give_objectives_and_constraints_by_name():
    def simulate(d):
        return {"short": 0.4 - d["x"], "b": 1 - d["x"], "a": d["x"], "note": "ok"}

    keywords = {"objectives": ["a", "b"], "constraints": ["short"]}
    problem, calls = recorded(simulate, {"x": Real(0, 1)}, **keywords)
    run = minimize(problem, SMSEMOA(), 300, seed=1)
    assert len(calls) == 300
    assert 0.4 <= run.F[0, 0] == run.X[0, 0] < 0.42


def test_objectives_in_a_table_are_taken_by_name():
    def one(x):
        return pd.Series({"mass": 7, "cost": x[0]})

    def many(X):
        return pd.DataFrame({"mass": 7, "cost": X[:, 0]})

    for function in (one, many):
        problem = Problem(function, 0, 1, objectives=["cost", "mass"], vectorised=function is many)
        assert problem.evaluate([1]).tolist() == [1, 7]
    search = Search(problem, SMSEMOA(1), 1, initial=[[1]])
    search.tell(one([1]))
    assert search.result().F.tolist() == [[1, 7]]


def test_a_warm_start_does_not_take_a_variable_for_the_objective_of_its_name():
    keywords = {"objectives": ["size", "mass"]}
    problem, _ = recorded(lambda d: (2 * d["size"], -d["size"]), {"size": Real(0, 1)}, **keywords)
    run = minimize(problem, SMSEMOA(), 10, seed=1)
    table = run.to_dataframe()
    assert np.array_equal(minimize(problem, SMSEMOA(), 0, initial=table, initial_F=table).F, run.F)


def test_pymoos_integer_and_mixed_problems_adapt():
    seen = []

    class Grid(ElementwiseProblem):
        def _evaluate(self, x, out):
            seen.append(x)
            out["F"] = [x @ x, (x - 10) @ (x - 10)]

    class Mixed(ElementwiseProblem):
        def _evaluate(self, x, out):
            seen.append(x)
            out["F"] = [x["a"] + x["n"], 1 - x["a"] + (x["c"] != "yes") + (not x["b"])]
            out["G"] = [2 - x["n"]]

    with pytest.warns(UserWarning, match="all 121 designs"):
        minimize(Problem.from_pymoo(Grid(n_var=2, n_obj=2, xl=0, xu=10, vtype=int)), SMSEMOA(), 500)
    assert len(seen) == len({tuple(x) for x in seen}) == 121
    assert seen[0].dtype == int

    theirs = {"a": variable.Real(bounds=(0, 1)), "n": variable.Integer(bounds=(0, 9))}
    theirs |= {"c": variable.Choice(options=["no", "yes"]), "b": variable.Binary()}
    problem = Problem.from_pymoo(Mixed(vars=theirs, n_obj=2, n_ieq_constr=1))
    table = minimize(problem, SMSEMOA(), 400, seed=1).to_dataframe()
    assert len(seen) == 521
    assert table[["n", "c", "b"]].drop_duplicates().values.tolist() == [[2, "yes", True]]
    with pytest.raises(ValueError, match="real variables only"):
        minimize(problem, PymooAlgorithm("nsga2"), 20)


MIXED = Problem.from_variables(beam, VARIABLES)


@pytest.mark.parametrize(
    ("make_it", "message"),
    [
        (lambda: Real(2, 1), "reversed"),
        (lambda: Real(0, math.inf), "finite"),
        (lambda: Real(0, 1, log=True), "positive"),
        (lambda: Integer(0, 2.5), "whole number"),
        (lambda: Choice([]), "at least one"),
        (lambda: Choice("oak"), "list of options"),
        (lambda: Choice({"oak", "ash"}), "list of options"),
        (lambda: Choice(["oak", "oak"]), "twice"),
        (lambda: Problem.from_variables(beam, {"a": (0, 1)}), "a must be a Real"),
        (lambda: Problem.from_variables(beam, {}), "list of names"),
        (lambda: Problem(abs, 0, 1, objectives=["a", "a"]), "twice"),
        (lambda: Problem(abs, 0, 1, objectives=["a", "b\n"]), "control character"),
        (lambda: Problem(abs, 0, 1, 3, objectives=["a", "b"]), "2 names, but n_objectives is 3"),
        (lambda: MIXED.evaluate([0, 1, 0.5, 0]), "'ribs' is 0.5, not a whole number"),
        (lambda: MIXED.evaluate([0, 1, 0, -1]), "'wood' is -1"),
        (lambda: MIXED.evaluate({"span": 0}), "lacks rate, ribs, wood"),
        (lambda: MIXED.evaluate({"span": 0, "rate": 1, "ribs": 1, "wood": "ok"}), "mean 'oak'"),
    ],
)
def test_bad_input_is_named(make_it, message):
    with pytest.raises(ValueError, match=message):
        make_it()


def test_a_tables_row_is_a_design_by_name():
    problem = Problem(lambda x: x, [0, 0], [1, 1], variables=["a", "b"])
    row = pd.Series({"b": 1.0, "a": 0.25})
    assert problem.evaluate(row).tolist() == [0.25, 1]
    assert problem.evaluate([row, row]).tolist() == [[0.25, 1]] * 2
    assert problem.evaluate(pd.Series([1.0, 0.25])).tolist() == [1, 0.25]
    assert [*minimize(problem, SMSEMOA(mu=2), 4, 1).to_dataframe()] == ["a", "b", "f1", "f2"]
    with pytest.raises(ValueError, match="1 names for 2 bounds"):
        Problem(None, [0, 0], [1, 1], variables=["a"])


def test_options_come_back_from_a_table_as_it_stores_them():
    problem = Problem.from_variables(None, {"wood": Choice(["épicéa", None, "oak"])})
    table = pd.DataFrame({"wood": ["oak", None, "e\u0301pice\u0301a"]})
    assert problem.encode(table).tolist() == [[2], [1], [0]]


def test_a_constraint_that_fails_on_a_known_design_is_not_hidden():
    problem = Problem(lambda x: x, [0, 0], [1, 1], constraints=lambda x: [-1 / float(x[0])])
    known = {"initial": [[0, 1], [1, 0]], "initial_F": [[0, 1], [1, 0]]}
    with pytest.raises(ValueError, match="ZeroDivisionError"):
        minimize(problem, SMSEMOA(mu=2), 0, **known)
    run = minimize(problem, SMSEMOA(mu=2), 0, on_failure="skip", **known)
    assert run.violation.tolist() == [0, np.inf]
