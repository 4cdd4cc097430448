"""Steps, logarithmic integers, conditional variables, and objectives maximised by name."""

import itertools
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from r2core import (
    AdaptiveR2,
    BayesianR2,
    Choice,
    Integer,
    Problem,
    PymooAlgorithm,
    Real,
    Search,
    minimize,
    read_sets,
)

PANEL = {
    "pitch": Real(1, 2, step=0.1, when={"kind": "ribbed"}),
    "kind": Choice(["plain", "ribbed", "foam"]),
    "layers": Integer(1, 3, when={"kind": ["ribbed", "foam"]}),
    "glue": Choice(["hide", "epoxy"], when={"layers": range(2, 4)}),
}
PITCHES = [1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 1.9, 2.0]
LAYERS = [{"layers": 1}, *({"layers": n, "glue": g} for n in (2, 3) for g in ("hide", "epoxy"))]
PANELS = [
    {"kind": "plain"},
    *({"kind": "foam"} | each for each in LAYERS),
    *({"pitch": pitch, "kind": "ribbed"} | each for pitch in PITCHES for each in LAYERS),
]


def weigh(design):
    mass = design.get("layers", 0) + design.get("pitch", 0) + len(design.get("glue", ""))
    return mass, 1 / (1 + mass)


def recording(variables, function=weigh, **keywords):
    calls = []

    def simulate(design):
        calls.append(design)
        return function(design)

    return Problem.from_variables(simulate, variables, **keywords), calls


def as_set(designs):
    return {frozenset(design.items()) for design in designs}


@given(st.integers(-9999, 9999), st.integers(1, 999), st.integers(1, 60), st.integers(-9, 3))
def test_steps_give_the_floats_that_people_type(first, step, count, exponent):
    typed = [float(Decimal(first + k * step).scaleb(exponent)) for k in range(count + 1)]
    variable = Real(typed[0], typed[-1], step=float(Decimal(step).scaleb(exponent)))
    problem = Problem.from_variables(None, {"x": variable})
    U = (np.arange(count + 1)[:, None] + 0.5) / (count + 1)
    assert problem.from_unit(U).ravel().tolist() == typed
    assert problem.from_unit([[0], [1]]).ravel().tolist() == [typed[0], typed[-1]]
    np.testing.assert_allclose(problem.to_unit(problem.from_unit(U)), U, rtol=1e-9)


@pytest.mark.parametrize(
    ("variable", "values"),
    [
        (Real(0, 1, step=0.3), [0, 0.3, 0.6, 0.9]),
        (Real(0, 1, step=1 / 3), [0, 1 / 3, 2 / 3, 1]),
        (Real(0, 0.7 * 3, step=np.float64(0.7)), [0, 0.7, 1.4, 2.1]),
        (Real(5, 5, step=2), [5]),
    ],
)
def test_a_range_ends_at_its_last_step(variable, values):
    problem, calls = recording({"x": variable}, lambda design: (design["x"], 0))
    with pytest.warns(UserWarning, match=f"all {len(values)} designs"):
        minimize(problem, evaluations=50, seed=1)
    assert sorted(design["x"] for design in calls) == values


def test_a_logarithmic_integer_gives_each_order_of_magnitude_its_share():
    problem = Problem.from_variables(None, {"size": Integer(1, 4096, log=True)})
    sizes = problem.from_unit(np.linspace(0, 1, 100_001)[:, None]).ravel()
    assert set(sizes) == set(range(1, 4097))
    for size in (1, 10, 100):
        share = np.log((size + 0.5) / 0.5) / np.log(4096.5 / 0.5)
        assert (sizes <= size).mean() == pytest.approx(share, abs=1e-4)
    assert (problem.from_unit(problem.to_unit(sizes[:, None])).ravel() == sizes).all()


@pytest.mark.parametrize(("algorithm", "budget"), [(AdaptiveR2(), 400), (BayesianR2(), 50)])
def test_small_values_of_a_wide_logarithmic_integer_are_found(algorithm, budget):
    variables = {"size": Integer(1, 10**9, log=True), "x": Real(0, 1, step=0.05)}
    problem, calls = recording(
        variables, lambda d: np.log(d["size"] / 6) ** 2 + np.array([d["x"], 1 - d["x"]])
    )
    table = minimize(problem, algorithm, budget, seed=1).archive.to_dataframe()
    assert 4 <= table["size"].median() <= 9
    assert all(type(d["size"]) is int and len(repr(d["x"])) <= 4 for d in calls)


def test_every_distinct_design_is_evaluated_once_by_each_algorithm(make):
    problem, calls = recording(PANEL)
    with pytest.warns(UserWarning, match="all 61 designs"):
        run = minimize(problem, make(4), 200, seed=1)
    assert (len(calls), run.stop_reason) == (len(PANELS), "exhausted")
    assert as_set(calls) == as_set(PANELS)


def test_ask_never_comes_back_empty_before_the_search_is_done():
    search, asked = Search(Problem.from_variables(None, PANEL), BayesianR2(), seed=1), []
    while not search.done:
        X = search.ask()
        asked += Problem.from_variables(None, PANEL).decode(X)
        search.tell([weigh(asked[-1])], X=X)
    assert len(asked) == len(as_set(asked) & as_set(PANELS)) == len(PANELS)


def test_what_does_not_apply_is_blank_wherever_a_user_looks(tmp_path):
    problem, _ = recording(PANEL)
    run = minimize(problem, AdaptiveR2(61), 60, seed=1, checkpoint=tmp_path / "run.csv")
    journal = pd.read_csv(tmp_path / "run.csv", comment="#")
    for table in (run.to_dataframe(), run.archive.to_dataframe(), journal):
        assert (table.pitch.isna() == (table.kind != "ribbed")).all()
        assert (table.glue.isna() == ~(table.layers >= 2)).all()
        assert as_set(problem.decode(table)) <= as_set(PANELS)
    assert (np.isnan(run.X[:, 0]) == (run.X[:, 1] != 1)).all()
    np.testing.assert_array_equal(problem.evaluate(run.X), run.F)
    np.testing.assert_array_equal(problem.encode(problem.decode(run.X)), run.X)
    assert len(read_sets(tmp_path / "run.csv")[0].points) == 60


def test_a_vectorised_function_gets_blanks():
    def batch(columns):
        assert (np.isnan(columns["pitch"]) == (columns["kind"] != "ribbed")).all()
        assert set(columns["glue"]) <= {"hide", "epoxy", None}
        return np.nan_to_num(columns["pitch"]), -np.nan_to_num(columns["layers"])

    assert minimize(Problem.from_variables(batch, PANEL, vectorised=True), None, 40, 1).F.any()


def test_designs_that_differ_only_in_what_does_not_apply_are_the_same():
    problem = Problem.from_variables(None, PANEL)
    forms = [
        {"kind": "plain"},
        {"Kind": "plain", "pitch": 7, "layers": 3, "glue": "hide"},
        pd.Series({"kind": "plain", "pitch": None, "glue": ""}),
        pd.DataFrame({"kind": ["plain"], "layers": [pd.NA]}),
    ]
    search = Search(problem, seed=1)
    for form in forms:
        np.testing.assert_array_equal(problem.encode(form), [[np.nan, 0, np.nan, np.nan]])
        search.add(form, [1, 2])
    assert len(search.result().F) == 1
    assert {"kind": "plain"} not in problem.decode(search.ask(60))
    with pytest.raises(ValueError, match="lacks a value for 'glue'"):
        problem.encode({"kind": "foam", "layers": 2})


@pytest.mark.parametrize("algorithm", [AdaptiveR2(), BayesianR2()])
def test_a_journal_resumes_them_also_after_a_spreadsheet(algorithm, tmp_path, assert_same):
    (problem, calls), journal = recording(PANEL), tmp_path / "run.csv"
    expected = minimize(problem, algorithm, 36, seed=1)
    minimize(problem, algorithm, 24, seed=1, checkpoint=journal)
    journal.write_text(journal.read_text().replace('""', "").replace('"', ""))
    calls.clear()
    assert_same(minimize(problem, algorithm, 36, seed=1, checkpoint=journal), expected)
    assert len(calls) == 12
    finer = PANEL | {"pitch": Real(1, 2, step=0.05, when={"kind": "ribbed"})}
    with pytest.raises(ValueError, match="another search's journal"):
        Search(recording(finer)[0], algorithm, checkpoint=journal)


def test_a_result_off_the_grid_counts_but_no_such_design_is_proposed():
    problem = Problem.from_variables(None, {"x": Real(0, 1, step=0.1)})
    search = Search(problem, seed=1)
    search.add([[0.33], [0.1 * 3]], [[0, 1], [1, 0]])
    assert search.result().X.ravel().tolist() == [0.33, 0.3]
    assert sorted(search.ask(20).ravel()) == [k / 10 for k in range(11) if k != 3]
    with pytest.raises(
        ValueError, match=r"0\.33 for 'x'.*steps of 0\.1; the nearest value is 0\.3"
    ):
        Search(problem, initial=[[0.33]])


def test_the_better_branch_wins_even_if_it_starts_badly():
    """Without refining both, four runs in ten stay in the other one."""
    optima = np.random.default_rng(3).uniform(0.1, 0.9, (2, 5))
    names = itertools.product((0, 1), range(6))
    variables = {"kind": Choice([0, 1])}
    variables |= {f"{kind}.{i}": Real(0, 1, when={"kind": kind}) for kind, i in names}

    def simulate(design):
        kind, x, *others = design.values()
        return x, 1 - x**0.5 + 5 * ((others - optima[kind]) ** 2).sum() + 0.3 * kind

    problem = Problem.from_variables(simulate, variables)
    assert sum(minimize(problem, None, 1200, seed).X[:, 0].mean() > 0.5 for seed in range(12)) <= 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Real(0, 1, step=0), "step .* must be a positive number"),
        (lambda: Real(0, 1, step="0.1"), "step .* must be a positive number"),
        (lambda: Real(0, 1, step=2), "larger than its range"),
        (lambda: Real(0, 1, step=1e-17), "too small"),
        (lambda: Real(1, 9, log=True, step=1), "both `log` and `step`"),
        (lambda: Integer(0, 9, log=True), "must be positive"),
        (lambda: Real(0, 1, when="ribbed"), "`when` .* by name"),
        (lambda: Real(0, 1, when={"knd": "foam"}), "'x' has an unknown variable.*'kind'"),
        (lambda: Real(0, 1, when={"kind": "faom"}), "for 'kind' an unknown option.*'foam'"),
        (lambda: Real(0, 1, when={"kind": []}), "would never apply"),
        (lambda: Real(0, 1, when={"layers": 4}), "4 for 'layers', which is no value"),
        (lambda: Real(0, 1, when={"layers": range(10**9)}), "the limit is 100,000"),
        (lambda: Real(0, 1, when={"pitch": 1}), "only on a Choice or an Integer"),
        (lambda: Choice([1, 2], when={"x": 1}), "circle: 'x', which depends on 'x'"),
    ],
)
def test_a_wrong_variable_is_refused_by_its_cause(make, message):
    with pytest.raises(ValueError, match=message):
        Problem.from_variables(None, PANEL | {"x": make()})


def test_pymoos_algorithms_refuse_a_step_by_name():
    problem = Problem.from_variables(weigh, {"pitch": Real(1, 2, step=0.1)})
    with pytest.raises(ValueError, match=r"'nsga2'.* does not take `step`"):
        minimize(problem, PymooAlgorithm("nsga2"), 50)


@pytest.mark.parametrize("word", ["maximise", "maximize"])
def test_objectives_are_maximised_by_name(word):
    def flags(form):
        return Problem(None, 0, 1, objectives=["cost", "yield"], **{word: form}).maximise

    for form in ("yield", ["Yield"], {"yield"}, [False, True], {"yield": True, "cost": False}):
        assert flags(form).tolist() == [False, True]
    assert flags(["yield", "cost"]).all()
    assert not flags([]).any()
    with pytest.raises(ValueError, match="unknown objective 'yeild'; did you mean 'yield'"):
        flags(["yeild"])
    with pytest.raises(ValueError, match="give only one"):
        Problem(None, 0, 1, maximise=True, maximize=True)
