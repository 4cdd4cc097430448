import io
import itertools
import runpy
import sys
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import pytest

from r2core import ExactR2, Problem
from r2core.cli import main


@pytest.fixture
def suggest(capsys):
    def run(*words, problem="p.yaml", code=0):
        assert main(["suggest", str(problem), "lab.csv", *map(str, words)]) == code
        return capsys.readouterr()

    return run


@pytest.fixture
def proposals(suggest):
    return lambda *words, **keys: pd.read_csv(
        io.StringIO(suggest(*words, "--format", "csv", **keys).out)
    )


def plane(count, seed=1):
    table = pd.DataFrame(np.random.default_rng(seed).random((count, 2)).round(3), columns=[*"ab"])
    return table.assign(cost=table.a + table.b**2, gain=100 * np.sqrt(table.a + 0.1) - 20 * table.b)


def section(text, title):
    """The cells of the printed table below a title."""
    lines = text.partition(title)[2].partition("\n\n")[0].splitlines()[1:]
    return [[cell.strip() for cell in line.split("  ") if cell.strip()] for line in lines]


def test_the_laboratory_example_beats_chance_and_knows_its_uncertainty(
    proposals, examples, monkeypatch
):
    path, script = examples / "reaction.yaml", str(examples / "reaction_lab.py")
    problem, experiment = Problem.from_file(path), runpy.run_path(script)["experiment"]
    monkeypatch.setattr(sys, "argv", [script, "lab.csv"])

    def true_r2(designs):
        results = [each for design in designs if (each := experiment(**design))]
        points = [(1 - r["yield"] / 97, r["cost"] / 80) for r in results if r["pressure"] <= 5]
        return ExactR2((0, 0))(points)

    batches = []
    for _ in range(8):
        batches.append(proposals("-n", 5, "--append", problem=path))
        runpy.run_path(script, run_name="__main__")
    sheet, proposed = pd.read_csv("lab.csv"), pd.concat(batches, ignore_index=True)
    designs = sheet[[*problem.variables]]
    assert (designs == proposed[[*problem.variables]]).all(axis=None)
    problem.rules.check(problem.encode(designs), "the sheet")
    by_chance = [
        problem.decode(problem.rules.draw(40, np.random.default_rng(s))) for s in range(21)
    ]
    assert true_r2(designs.to_dict("records")) < np.median([*map(true_r2, by_chance)])

    for name in ("yield", "cost", "pressure"):
        known = proposed.assign(value=pd.to_numeric(sheet[name], errors="coerce")).dropna()
        assert known.value.between(known[f"{name}_low"], known[f"{name}_high"]).mean() > 0.7
        assert (known[f"{name}_predicted"] - known.value).abs().median() < known.value.std() / 2


def test_a_missing_sheet_gets_a_first_plan_that_later_calls_continue(
    problem_of, suggest, proposals
):
    problem_of()
    assert "does not exist yet, so this is a first plan" in suggest().out
    plan = proposals("-n", 8)
    assert not Path("lab.csv").exists()
    assert plan.nunique().min() == 8
    assert plan.equals(plan.round(3))
    suggest("-n", 3, "--append")
    assert "3 experiments under way (lines 2, 3, 4)" in suggest("-n", 5, "--append").out
    assert pd.read_csv("lab.csv")[[*"ab"]].equals(plan)
    assert not proposals("-n", 8, "--seed", 1).equals(plan)


def test_the_best_trade_offs_and_the_predictions_are_in_the_users_terms(
    problem_of, suggest, proposals
):
    problem_of(constraints={"heat": {"at_least": 100, "at_most": 109}})
    table = plane(30)
    table["heat"] = (110 - 10 * table.b).round(2)
    table.to_csv("lab.csv", index=False)
    feasible = table[table.heat <= 109]
    best = feasible[
        moocore.is_nondominated(feasible[["cost", "gain"]].to_numpy(), maximise=[False, True])
    ]
    heading, *rows = section(suggest().out, "Best trade-offs")
    assert heading == ["line", *table]
    expected = best.sort_values("cost").reset_index().to_numpy() + np.array([2, 0, 0, 0, 0, 0])
    assert np.array(rows, float) == pytest.approx(expected)

    new = proposals("-n", 3)
    true = {
        "cost": new.a + new.b**2,
        "gain": 100 * np.sqrt(new.a + 0.1) - 20 * new.b,
        "heat": 110 - 10 * new.b,
    }
    for name, values in true.items():
        assert new[f"{name}_predicted"].to_numpy() == pytest.approx(
            values, abs=0.2 * table[name].std()
        )
        assert (
            new[f"{name}_predicted"]
            .between(new[f"{name}_low"], new[f"{name}_high"], "neither")
            .all()
        )


def test_the_sheet_is_the_only_state_however_it_is_sorted(problem_of, proposals):
    problem_of()
    table = plane(15)
    table.loc[3, ["cost", "gain"]] = np.nan
    table.to_csv("lab.csv", index=False)
    first = proposals("-n", 2)
    table.sample(frac=1, random_state=1).assign(note="x").to_csv("lab.csv", sep=";", decimal=",")
    assert proposals("-n", 2).equals(first)


def test_no_design_is_proposed_twice_and_those_off_the_grid_use_up_none(
    problem_of, suggest, proposals
):
    problem_of(variables={"a": {"type": "integer", "lower": 1, "upper": 3}, "b": [*"xyz"]})
    Path("lab.csv").write_text(
        "a,b,cost,gain\n1,x,1,1\n2,x,failed,\n3,x,,\n1.5,y,2,3\n7,y,0,9\n9,z,,"
    )
    said = suggest("-n", 9)
    assert "only 6 designs could be found" in said.err
    assert (
        "outside the bounds count as data, but not among the best trade-offs (line 6)" in said.err
    )
    assert section(said.out, "Best trade-offs")[1:] == [[*"21x11"], ["5", "1.5", *"y23"]]
    found = proposals("-n", 9, "--append")
    assert sorted(zip(found.a, found.b, strict=True)) == [*itertools.product((1, 2, 3), "yz")]
    assert "only 0 designs" in suggest("--append").err


def test_results_outside_the_bounds_inform_the_predictions(problem_of, proposals):
    problem_of(variables={"a": {"lower": 0.4, "upper": 0.6}, "b": {"lower": 0.4, "upper": 0.6}})
    table = plane(40)
    table[~(table.a.between(0.4, 0.6) & table.b.between(0.4, 0.6))].to_csv("lab.csv")
    new = proposals("-n", 2)
    assert new.cost_predicted.to_numpy() == pytest.approx(new.a + new.b**2, abs=0.03)


def test_rounded_proposals_keep_the_rules_exactly(problem_of, proposals):
    shares = {name: {"lower": 0, "upper": 1} for name in "abc"}
    rate = {"lower": 1e-6, "upper": 1, "log": True}
    problem_of(variables=shares | {"rate": rate}, rules=["a + b + c == 1", "a <= 0.33333"])
    new = proposals("-n", 20)
    assert new[[*"abc"]].sum(axis=1).to_numpy() == pytest.approx(1, abs=1e-12)
    assert new.a.max() <= 0.33333
    assert new[[*"abc"]].equals(new[[*"abc"]].round(3))
    assert all(float(f"{value:.4g}") == value > 0 for value in new.rate)


def test_repeats_that_disagree_need_a_noisy_problem(problem_of, suggest):
    table = plane(12)
    noise = np.random.default_rng(1).normal(size=(3, 12))
    pd.concat([table.assign(gain=table.gain + 3 * each) for each in noise]).to_csv("lab.csv")
    problem_of()
    assert "lines 2, 14 have the same design and different results" in suggest().err
    problem_of(noisy=True)
    said = suggest()
    heading, *rows = section(said.out, "as estimates ± standard errors")
    assert (heading, said.err) == (["line", "a", "b", "cost", "gain", "count"], "")
    assert rows
    for line, _, _, _, gain, count in rows:
        estimate, error = map(float, gain.split("±"))
        assert (abs(estimate - table.gain[int(line) - 2]) < 4 * error, count) == (True, "3")


def test_many_results_stay_with_the_models_up_to_a_limit(
    problem_of, suggest, proposals, monkeypatch
):
    problem_of()
    monkeypatch.setattr("r2core.bayesian.algorithm.HANDOVER", 20)
    plane(30).to_csv("lab.csv")
    assert proposals().b[0] < 0.1
    plane(1000).to_csv("lab.csv")
    assert "would pass the limit of 1,000" in suggest(code=2).err
    Path("lab.csv").write_text("a,b,cost,gain\n" + "0,0,1,1\n" * 100_000)
    assert "100,001 rows are far too many" in suggest(code=2).err


def test_two_calls_never_append_at_once(problem_of, suggest, monkeypatch):
    from r2core.search import locked

    problem_of()
    monkeypatch.setattr("r2core.search.lock._PATIENCE_SECONDS", 0)
    with locked(Path("lab.csv").resolve()):
        assert "in use by another call" in suggest("--append", code=2).err
    assert not Path("lab.csv").exists()
