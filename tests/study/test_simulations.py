"""Mixed variables, failures, archives, warm starts and journals, through to the stored results."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

from r2core import BayesianR2, Problem, get_problem, minimize, read_sets
from r2core.analysis import write_all, write_figures, write_tables
from r2core.analysis.drawing.axes import objective_names
from r2core.analysis.results import Results
from r2core.cli import main
from r2core.study.config import ProblemEntry
from r2core.study.plan import starting_designs
from r2core.study.workflow import warning_lines

BEAM = """
import time
from pathlib import Path
from r2core import Choice, Integer, Problem, Real

def beam(seconds=0, fine=True):
    def simulate(design):
        with open("calls.txt", "a") as calls:
            print(design, file=calls)
        time.sleep(seconds)
        is_late = Path("calls.txt").read_text().count("span") > 24
        if design["ribs"] == 3 or (is_late and Path("outage").exists()):
            raise RuntimeError("no mesh")
        return design["span"] + design["ribs"], design["span"] - len(design["wood"])

    variables = {
        "span": Real(0, 1) if fine else Integer(0, 0),
        "ribs": Integer(0, 3 if seconds == 0 else 2),
        "wood": Choice(["oak", "larch"]),
    }
    return Problem.from_variables(
        simulate, variables, objectives=["cost $x$", "=life"], maximise=[False, True]
    )
"""
RECIPE = """
import numpy as np
from r2core import Choice, Integer, Linear, Problem, Real

def react(design):
    noise = np.random.normal(0, 0.01, 2)
    return noise + (design["a"] + design.get("hours", 0), design["a"] ** 2 + design.get("hours", 0))

def recipe(noisy):
    variables = {
        "hours": Integer(1, 4, when={"stirred": True}),
        "stirred": Choice([False, True]),
        "a": Real(0, 1, step=0.1),
        "b": Real(0, 1, step=0.1),
    }
    return Problem.from_variables(
        react, variables, objectives=["yield", "cost"], maximise=["yield"], noisy=noisy,
        rules=[Linear({"a": 1, "b": 1}, equals=1), lambda design: design["a"] < 0.85],
    )
"""
NAME = "smsemoa/beam/seed1"


@pytest.fixture
def beam(bench):
    Path("beam.py").write_text(BEAM)

    def settings(evaluations=60, algorithms=("smsemoa",), seeds=1, **entry):
        problems = [{"name": "beam.py:beam", **entry}]
        more = {"evaluations": evaluations, "algorithms": list(algorithms), "seeds": seeds}
        return {"problems": problems, **more}

    return settings


def calls():
    return Path("calls.txt").read_text().splitlines()


def test_names_failures_and_the_archive_reach_every_result(bench, beam):
    study = bench.run(**beam(on_failure="skip", archive=True, normalise=True))
    data, run = bench.merged(study), xr.load_dataset(study.layout.run(NAME))
    failed = sum("'ribs': 3" in call for call in calls())
    assert run.failed_x[:, 1].values.tolist() == [3] * failed
    assert "no mesh" in json.loads(run.errors)[0]
    names = json.loads(data["smsemoa"].attrs["names"])["beam"]
    assert (names["variables"], names["integers"]) == (["span", "ribs", "wood"], ["ribs"])
    assert names["choices"] == {"wood": ["oak", "larch"]}
    merged = data["smsemoa"].squeeze()
    assert merged.failures == failed > 0
    assert merged.archive_size == len(run.archive_points) > 4
    assert data["problems"].reference.item() <= merged.archive_value <= merged.value
    for file in (study.layout.run(NAME), study.layout.data("comparison")):
        assert read_sets(file)[0].columns == ("cost $x$", "=life")

    folder = Path(study.layout.path("data"))
    write_tables(folder, Path("tables"))
    row = pd.read_csv("tables/problems.csv").iloc[0]
    assert (row.objectives, row.maximised) == ("cost $x$, =life", "'=life")
    assert row.failed_share == pytest.approx(failed / 60)
    assert objective_names(Results.load(folder), "beam") == ["cost $x$", "=life (max)"]
    write_figures(folder, Path("figures"))
    assert list(Path("figures").glob("*.png"))
    assert not list(Path("results/runs").rglob("*.csv"))


@pytest.mark.parametrize("algorithm", ["adaptiver2", "bayesianr2"])
def test_noise_rules_and_conditions_reach_the_tables(bench, algorithm):
    Path("recipe.py").write_text(RECIPE)
    Path("start.csv").write_text("hours,stirred,a,b\n,False,0.3,0.7\n2,True,0,1\n")
    entry = {"name": "recipe.py:recipe", "parameters": {"noisy": True}, "initial": "start.csv"}
    algorithms = [algorithm, "smsemoa", "nsga2"]
    study = bench.run(problems=[entry, "zdt1"], algorithms=algorithms, evaluations=40, seeds=1)
    assert "smsemoa/recipe/seed1" not in study.experiments
    assert any("smsemoa" in line and "`noisy`" in line for line in study.design.notices)
    runs = bench.merged(study)[algorithm].sel(problem="recipe", seed=1).dropna("point", how="all")
    assert (runs.counts >= 1).all()
    assert 0 < runs.standard_errors.min() < runs.standard_errors.max() < 0.1

    write_tables(Path(study.layout.path("data")), Path("tables"))
    designs = pd.read_csv("tables/designs.csv")
    assert (designs.hours.isna() == ~designs.stirred).all()
    assert designs.yield_se.between(1e-4, 0.1).all()
    assert (designs["count"] >= 1).all()
    assert list(designs)[3:10] == ["hours", "stirred", "a", "b", "yield", "cost", "yield_se"]
    assert set(designs.a) <= {0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8}
    np.testing.assert_allclose(designs.a + designs.b, 1)
    np.testing.assert_allclose(designs["yield"], designs.a + designs.hours.fillna(0), atol=0.1)


def test_a_failure_names_the_key_that_would_skip_it(bench, beam):
    study = bench.plan(**beam())
    assert bench.step(study, NAME) == 1
    assert "`on_failure: skip`" in Path(study.layout.log(NAME)).read_text().splitlines()[-1]


@pytest.mark.parametrize("mu", [4, 10])
def test_runs_that_end_early_merge_with_the_others(bench, beam, mu):
    settings = beam(3000, on_failure="skip", parameters={"fine": False})
    settings["problems"] += [{"name": "zdt1", "n_variables": 2, "stop": "stalled"}, "dtlz2"]
    runs = bench.merged(**settings, mu=mu)["smsemoa"].squeeze()
    used = runs.evaluations_used.values
    assert used[0] == 8 < used[1] < 3000 == used[2]
    np.testing.assert_array_equal(runs.history[:, -1], runs.value)


@pytest.mark.parametrize(
    "table",
    [
        "wood,ribs,span,cost $x$,=life,note\noak,0,0.5,-7.5,9,a\nlarch,1,0.25,,,b\n",
        "\ufeffSpan;Ribs;Wood;cost $x$;=life\r\n0,5;0;oak;-7,5;9\r\n0,25;1;larch;nan;1\r\n",
    ],
)
def test_a_table_of_known_designs_starts_every_search(bench, beam, table):
    Path("known.csv").write_text(table, encoding="utf-8")
    settings = beam(4, initial="known.csv", on_failure="skip")
    study = bench.run(**settings)
    assert [-7.5, 9] in xr.load_dataset(study.layout.run(NAME)).points.values.tolist()
    assert len(calls()) == 4
    Path("known.csv").write_text("span,ribs,wood\n0.5,0,oak\n")
    bench.run(**settings)
    assert calls()[4] == "{'span': 0.5, 'ribs': 0, 'wood': 'oak'}"
    Path("known.csv").write_text("span,wood\n0.5,oak\n")
    with pytest.raises(ValueError, match=r"known\.csv has no column ribs"):
        bench.plan(**settings)


def test_known_designs_are_found_if_the_problem_changes_directory(bench, beam):
    Path("case").mkdir()
    Path("beam.py").write_text(f"{BEAM}import os\nos.chdir('case')\n")
    Path("known.csv").write_text("span,ribs,wood\n0.5,0,oak\n")
    assert NAME in bench.plan(**beam(initial="known.csv")).experiments


@pytest.mark.parametrize("name", ["violation", "Violation"])
def test_an_objective_named_violation_makes_no_known_design_infeasible(bench, name):
    Path("known.csv").write_text("x1,x2,cost,violation\n0.1,0.2,3,4\n")
    problem = Problem(lambda x: x, [0, 0], [1, 1], objectives=["cost", name])
    start = starting_designs(ProblemEntry(name="own.py:own", initial="known.csv"), problem)
    assert (start["initial_F"].tolist(), start["initial_violation"]) == ([[3, 4]], None)


def test_a_results_table_starts_a_search_whose_objective_is_named_like_a_variable(bench):
    Path("known.csv").write_text("size,size_,mass\n0.25,0.5,4\n")
    problem = Problem(None, 0, 1, variables=["size"], objectives=["size", "mass"])
    start = starting_designs(ProblemEntry(name="own.py:own", initial="known.csv"), problem)
    assert (start["initial"].tolist(), start["initial_F"].tolist()) == ([[0.25]], [[0.5, 4]])


def test_a_run_without_a_feasible_design_is_named_with_its_constraint(bench):
    Path("own.py").write_text(
        "from r2core import Problem\n"
        "own = Problem(lambda x: x, [0, 0], [1, 1], constraints=lambda x: [-1, 0.25])\n"
    )
    study = bench.run(problems="own.py:own", algorithms=["smsemoa"], seeds=2, evaluations=20)
    (line,) = (line for line in warning_lines(study, ()) if "feasible" in line)
    assert line.startswith("smsemoa/own/seed1 and 1 more: the search ended without a feasible")
    assert line.endswith("it misses constraint 2 of 2 by 0.25")


def test_pymoos_algorithms_are_left_out_for_a_mixed_problem(bench, beam):
    settings = beam(algorithms=["smsemoa", "nsga2"])
    settings["problems"].append("zdt1")
    assert "nsga2 is left out for beam" in bench.plan(**settings).design.notices[0]


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        ("x1,x2,f1,f2\n0.5,0,0.5,0.3\n", "cannot start from `initial` designs that have"),
        ("x1,x2\n" + "0.5,0\n" * 5, "takes at most `mu` designs from `initial`"),
    ],
)
def test_pymoos_algorithms_are_left_out_for_a_start_that_they_cannot_take(bench, table, reason):
    Path("known.csv").write_text(table)
    problems = [{"name": "zdt1", "n_variables": 2, "initial": "known.csv"}, "zdt2"]
    (notice,) = bench.plan(problems=problems, algorithms=["smsemoa", "nsga2"]).design.notices
    assert notice.startswith(f"nsga2 is left out for zdt1: it {reason}")


def test_pymoos_algorithms_take_initial_designs_stop_and_keep_an_archive(bench):
    Path("known.csv").write_text("x1,x2\n0.25,0\n")
    entry = {"name": "zdt1", "n_variables": 2, "initial": "known.csv", "archive": True}
    settings = {"algorithms": ["nsga2"], "evaluations": 5000, "seeds": 1}
    study = bench.run(problems=[entry | {"stop": "stalled"}], **settings)
    run = xr.load_dataset(study.layout.run("rival/nsga2/zdt1/seed1"))
    assert run.stop_reason == "stalled" and run.evaluations_used < 5000
    assert [0.25, 0.5] in run.archive_points.values.tolist()
    assert bench.merged(study)["nsga2"].archive_size == len(run.archive_points) > 4


def test_pymoos_algorithms_go_on_from_their_journal(bench):
    Path("own.py").write_text(
        "import os, time, r2core\n"
        "def slow(x):\n"
        "    with open('calls.txt', 'a') as calls:\n"
        "        print(x, file=calls)\n"
        "    assert len(open('calls.txt').readlines()) != 23, 'outage'\n"
        "    time.sleep(0.05)\n"
        "    return x[0], 1 - x[0] + x[1]\n"
        "own = r2core.Problem(slow, [0, 0], [1, 1])\n"
    )
    study = bench.plan(problems="own.py:own", algorithms=["nsga2"], evaluations=28)
    name = "rival/nsga2/own/seed1"
    assert [bench.step(study, name), bench.step(study, name), len(calls())] == [1, 0, 29]
    resumed = xr.load_dataset(study.layout.run(name))
    assert bench.step(study, name) == 0
    np.testing.assert_array_equal(xr.load_dataset(study.layout.run(name)).x, resumed.x)


def test_a_slow_search_goes_on_after_an_error_and_for_a_larger_budget_but_not_if_forced(
    bench, beam
):
    slow = {"parameters": {"seconds": 0.05}}
    study = bench.plan(**beam(30, **slow))
    Path("outage").touch()
    assert bench.step(study, NAME) == 1
    Path("outage").unlink()
    assert bench.step(study, NAME) == 0
    assert len(calls()) == 31
    study = bench.run(**beam(34, **slow))
    assert len(calls()) == 35
    extended = xr.load_dataset(study.layout.run(NAME))
    assert extended.run_time > 34 * 0.05
    assert bench.step(study, NAME) == 0
    assert len(calls()) == 35 + 34
    np.testing.assert_array_equal(xr.load_dataset(study.layout.run(NAME)).x, extended.x)


def test_bayesianr2_runs_in_a_study_as_it_does_in_the_library(bench):
    algorithms = [{"name": "bayesianr2", "options": {"offspring": 3}}]
    problems = [{"name": "zdt1", "n_variables": 3}]
    study = bench.run(problems=problems, algorithms=algorithms, mu=5, evaluations=24, seeds=1)
    seed = study.experiments["rival/bayesianr2/zdt1/seed1"].random_seed
    run = minimize(get_problem("zdt1", 3), BayesianR2(5, normalise=False, offspring=3), 24, seed)
    np.testing.assert_array_equal(bench.merged(study)["bayesianr2"].points.squeeze(), run.F)


def test_the_worked_example_runs_as_a_study(bench, root):
    shutil.copytree(root / "examples", "examples")
    entry = {"name": "examples/panel.py:panel", "on_failure": "skip", "normalise": True}
    data = bench.merged(problems=[entry], evaluations=15, seeds=1, algorithms=["adaptiver2"])
    runs = data["adaptiver2"]
    assert np.isfinite(runs.value).all()
    assert json.loads(runs.attrs["names"])["panel"]["objectives"] == ["cost", "deflection"]


def test_a_problem_file_is_a_studys_problem(bench, root):
    shutil.copytree(root / "examples", "My Examples")
    entry = {"name": "My Examples/panel_problem.yaml", "on_failure": "skip", "normalise": True}
    settings = {"problems": [entry], "evaluations": 15, "seeds": 1, "algorithms": ["adaptiver2"]}
    runs = bench.merged(**settings)["adaptiver2"]
    assert np.isfinite(runs.value).all()
    assert json.loads(runs.attrs["names"])["panel_problem"]["objectives"] == ["cost", "deflection"]

    for name, is_read in (
        ("panel.py", 0),
        ("panel.in", 1),
        ("panel_solver.py", 1),
        ("panel_problem.yaml", 1),
    ):
        path = Path("My Examples", name)
        path.write_text(f"{(text := path.read_text())}\n")
        assert len(bench.plan(**settings).run_faults()) == is_read, name
        path.write_text(text)
    with pytest.raises(ValueError, match="has no `command`"):
        bench.plan(problems=["My Examples/reaction.yaml"])


def test_the_report_links_to_an_explorer_for_each_problem_of_the_users(bench, root):
    shutil.copytree(root / "examples", "examples")
    entry = {"name": "examples/panel_problem.yaml", "on_failure": "skip", "normalise": True}
    settings = {"problems": ["zdt1", entry], "evaluations": 15, "seeds": 1}
    data = bench.merged(**settings)["problems"].sel(problem="panel_problem")
    write_all("results")
    (link,) = re.findall('href="(figures/.*?)"', Path("results/report.html").read_text())

    def front_in(path):
        page = json.loads(re.search('id="front">(.*?)</script>', Path(path).read_text())[1])
        columns = page["columns"][:7]
        values = {
            c["name"]: [c["options"][v] if "options" in c else v for v in c["values"]]
            for c in columns
        }
        return pd.DataFrame(values).sort_values("cost", ignore_index=True), page["continuation"]

    front, scheme = front_in(f"results/{link}")
    assert np.array_equal(front[["cost", "deflection"]], data.best_front.dropna("front_point"))
    assert np.array_equal(Problem.from_file(entry["name"]).evaluate(front), front.iloc[:, 5:])
    preferred = yaml.safe_load(scheme.replace("{lower}", "[0.6, 0.2]"))
    assert any("preferred" in name for name in bench.plan(**settings | preferred).experiments)

    (stored,) = Path("results/runs").glob("r2emoa/panel_problem/**/*.nc")
    assert main(["explore", str(stored), "-o", "run.html"]) == 0
    pd.testing.assert_frame_equal(front_in("run.html")[0], front, check_dtype=False)
