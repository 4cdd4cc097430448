"""Labelled data is read by its labels, by position if they say nothing, or refused."""

import itertools
import warnings
from collections import namedtuple

import numba
import numpy as np
import pandas as pd
import pytest

from r2core import (
    MOEAD,
    R2,
    R2EMOA,
    SMSEMOA,
    Choice,
    ExactR2,
    Hypervolume,
    Problem,
    Real,
    Search,
    best_subset,
    minimize,
    read_sets,
    uniform_weights,
)
from r2core.files import same_objectives
from r2core.labels import label_order

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NAMES = ["gain", "cost"]


def problem(function=None, **keywords):
    return Problem(function, 0, 1, objectives=NAMES, **keywords)


def told(F, **values):
    search = Search(problem(constraints=NAMES if values else None), SMSEMOA(1), 9)
    search.tell(F, **values)
    return search.result()


def started(F):
    return Search(problem(), SMSEMOA(1), 9, initial=[[0]], initial_F=F).result().F[0]


def box(lower=0, upper=(9, 9)):
    return Problem(None, lower, upper, variables=NAMES)


def table(row):
    return row.to_frame().T


# Each takes a Series, and gives the values that arrive as gain and cost.
ENTRY_POINTS = {
    "returned": lambda row: problem(lambda x: row).evaluate([0]),
    "returned table": lambda row: problem(lambda X: table(row), vectorised=True).evaluate([0]),
    "returned rows": lambda row: problem(lambda X: [row], vectorised=True).evaluate([0]),
    "tell": lambda row: told(row).F[0],
    "tell table": lambda row: told(table(row)).F[0],
    "tell rows": lambda row: told([row]).F[0],
    "initial_F": started,
    "initial_F table": lambda row: started(table(row)),
    "initial_F rows": lambda row: started([row]),
    "design": lambda row: box().encode(row)[0],
    "designs": lambda row: box().encode([[0, 0], row])[1],
    "initial": lambda row: Search(box(), SMSEMOA(1), 9, initial=table(row)).ask()[0],
    "lower": lambda row: box(lower=row).lower,
    "upper": lambda row: box(upper=row).upper,
    "ideal": lambda row: problem(ideal=row).ideal,
    "maximise": lambda row: problem(maximise=row == 2).maximise + 1,
}


@pytest.mark.parametrize("place", ENTRY_POINTS)
def test_every_entry_point_keeps_the_same_rules(place):
    def read(labels, values=(1, 2)):
        return ENTRY_POINTS[place](pd.Series(values, labels)).tolist()

    assert read(["cost", "gain"], (2, 1)) == read([" Cost", "note", "GAIN"], (2, 7, 1)) == [1, 2]
    assert read(None) == read(["p", "q"]) == read(["gain (dB)", "cost"]) == [1, 2]
    with pytest.warns(UserWarning, match="'profit' in .* is taken for 'gain'"):
        assert read(["profit", "cost"]) == [1, 2]
    for labels in (["cost", "gain (dB)"], ["cost", "profit"], ["cost (EUR)", "gain (dB)"]):
        with pytest.raises(ValueError, match=r"lacks gain.*\(it has cost.*rename the labels"):
            read(labels)
    with pytest.raises(ValueError, match=r"unclear which label .* is 'cost'"):
        read(["cost", "cost"])


def test_no_order_of_altered_labels_moves_a_value_to_another_name():
    names, random = ["cost", "total cost", "wall_mass", "x1"], np.random.default_rng(1)
    spellings = [str, str.upper, "{} (SI)".format, "mean {}".format]
    read = 0
    for order, _ in itertools.product(itertools.permutations(range(4)), range(30)):
        labels = [random.choice(spellings)(names[i]) for i in order]
        try:
            places = label_order(labels, names, "the table") or range(4)
        except ValueError:
            assert order != (0, 1, 2, 3), labels
            continue
        read += 1
        assert [order[place] for place in places] == [0, 1, 2, 3], labels
    assert read > 50


@pytest.mark.parametrize(
    ("labels", "names", "order"),
    [
        (["x0", "x1", "x2"], ["x1", "x2", "x3"], None),
        (["x_1", "x_2"], ["x0", "x1"], None),
        (["values_0", "values_1"], ["f1", "f2"], None),
        (["x0", "x1", "x2"], ["x1", "x2"], [1, 2]),
        (["t", "T"], ["T", "t"], [1, 0]),
    ],
)
def test_numbered_labels_and_names_that_differ_in_case(labels, names, order):
    assert label_order(labels, names, "the table") == order


@pytest.mark.parametrize(
    "labels",
    [["cost", "p", "q"], ["cost", "mass"], ["mass", "time", "-cost"], ["Time_s", "p", "q"]],
)
def test_labels_that_leave_a_doubt_are_refused(labels):
    with pytest.raises(ValueError, match="the table lacks"):
        label_order(labels, ["cost", "mass", "time"], "the table")


def test_a_dict_is_never_read_by_position():
    assert told({"Cost": 2, "gain": 1}).F.tolist() == [[1, 2]]
    for read in (told, started, box().encode, lambda F: problem(lambda x: F).evaluate([0])):
        with pytest.raises(ValueError, match="lacks gain, cost"):
            read({"p": 1, "q": 2})


@pytest.mark.parametrize("prepare", [lambda function: function, numba.njit])
def test_a_named_tuple_is_read_by_its_fields(prepare):
    Values = namedtuple("Values", ["cost", "gain"])
    run = minimize(problem(prepare(lambda x: Values(2 - x[0], x[0]))), SMSEMOA(4), 200, seed=1)
    np.testing.assert_array_equal(run.F, np.hstack([run.X, 2 - run.X]))


def test_a_tables_tuples_are_designs_by_name():
    mixed = Problem.from_variables(None, {"span": Real(0, 9), "wood": Choice(["oak", "ash"])})
    rows = [*pd.DataFrame({"wood": ["ash"], "span": [3]}).itertuples()]
    assert mixed.decode(rows) == [mixed.decode(rows[0])] == [{"span": 3, "wood": "ash"}]


def test_a_set_from_a_file_is_read_by_its_columns():
    assert started(read_sets(pd.DataFrame({"cost": [2.5], "gain": [1.5]}))[0]).tolist() == [
        1.5,
        2.5,
    ]


def test_upper_bounds_follow_the_labels_of_the_lower_ones():
    lower, upper = pd.Series({"x2": 0, "x1": 1}), pd.Series({"x1": 5, "x2": 3})
    unnamed = Problem(None, lower, upper)
    assert (unnamed.lower.tolist(), unnamed.upper.tolist()) == ([0, 1], [3, 5])


def test_named_constraints_are_picked_from_a_table():
    values = pd.Series({"cost": 2, "note": 50, "gain": -1})
    for given in (values, table(values), values.to_dict()):
        assert told(given, constraints=given).violation.tolist() == [2]
    with pytest.raises(ValueError, match="constraints lacks gain"):
        told(values, constraints=table(values)[["cost"]])
    search = Search(problem(lambda x: values, constraints=["gain"]), SMSEMOA(1), 9)
    assert search.run().violation.tolist() == [0]


def test_tables_whose_rows_are_in_different_orders_give_a_warning():
    known = pd.DataFrame({"x1": [0.1, 0.9], "gain": [1, 2], "cost": [4, 3]})
    Search(problem(), SMSEMOA(2), 9, initial=known[::-1], initial_F=known[::-1])
    with pytest.warns(UserWarning, match=r"pass initial_F\.loc\[initial\.index\]"):
        search = Search(problem(), SMSEMOA(2), 9, initial=known, initial_F=known[::-1])
    X = pd.DataFrame(search.ask(2), columns=["x1"])
    with pytest.warns(UserWarning, match="X and F have the same index"):
        search.tell(known[::-1], X=X)


@pytest.mark.parametrize(
    ("theirs", "is_same", "warns"),
    [
        (["Cost", "mass (kg)"], True, False),
        (["cost", "f2"], True, False),
        (["values_0", "values_1"], True, False),
        (["cost", "time"], True, True),
        (["mass (kg)", "cost (EUR)"], False, False),
        (["values_mass", "time"], False, False),
    ],
)
def test_two_files_objectives_are_compared_likewise(theirs, is_same, warns):
    for pair in itertools.permutations([["cost", "mass"], theirs]):
        with warnings.catch_warnings(record=True, action="always") as caught:
            assert same_objectives(*pair) == is_same
        assert bool(caught) == warns


def test_two_files_numbered_objectives_must_agree():
    assert not same_objectives(["obj0", "obj1"], ["obj1", "obj2"])
    assert not same_objectives(["obj1", "obj2"], ["obj0", "obj1"])
    assert not same_objectives(["Values 0", "Values 1"], ["values_1", "values_0"])


@pytest.mark.parametrize(
    "make",
    [
        lambda point, senses: R2(uniform_weights(7), point, senses),
        lambda point, senses: ExactR2(point, senses),
        lambda point, senses: Hypervolume(10 - point, senses),
    ],
)
def test_an_indicator_with_a_labelled_point_reads_points_by_those_labels(make):
    points = pd.DataFrame({"gain": [1.0, 4, 8, 3], "cost": [2.0, 3, 7, 5]})
    plain = make(np.array([10, 0]), [True, False])
    labelled = make(pd.Series({"gain": 10, "cost": 0}), pd.Series({"cost": False, "gain": True}))
    swapped = points[["cost", "gain"]]
    assert labelled(swapped) == labelled.many([swapped])[0] == plain(points) != plain(swapped)
    assert labelled.contributions(swapped).tolist() == plain.contributions(points).tolist()
    assert best_subset(swapped, 2, labelled).value == best_subset(points, 2, plain).value
    with pytest.raises(ValueError, match="points lacks gain"):
        labelled(swapped.rename(columns={"gain": "gain (kg)"}))


@pytest.mark.parametrize(
    "make",
    [
        lambda point: R2EMOA(ExactR2(point)),
        lambda point: SMSEMOA(indicator=Hypervolume(point)),
        lambda point: MOEAD(uniform_weights(5), ideal=point),
    ],
)
def test_a_search_refuses_a_labelled_point_in_another_order(make):
    point = pd.Series({"gain": 0, "cost": 5})
    assert len(Search(problem(), make(point), 20).ask())
    with pytest.raises(ValueError, match=r"has the objectives cost, gain, but .* has gain, cost"):
        Search(problem(), make(point[::-1]), 20)
