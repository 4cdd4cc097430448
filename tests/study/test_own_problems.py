from pathlib import Path

import numpy as np
import pytest
from pymoo.problems import get_problem as get_pymoo_problem

from r2core import R2, uniform_weights
from r2core.study.config import ProblemEntry
from r2core.study.plan import load_problem

LINE = "import r2core\nline = r2core.Problem({}, [0], [1], {})\n"


def write_line(function="lambda x: (x[0], 1 - x[0])", options="", before=""):
    Path("own.py").write_text(before + LINE.format(function, options))


def load(entry):
    return load_problem(ProblemEntry.model_validate(entry))


def test_an_edit_reruns_that_problem_alone_with_the_new_code(bench):
    settings = {"problems": ["zdt1", "own.py:line"], "seeds": 1}
    for total in (1, 2, 1):
        write_line(f"lambda x: (x[0], {total} - x[0])")
        if Path("results").exists():
            assert list(bench.plan(**settings).run_faults()) == ["r2emoa/line/weight/10/seed1"]
        points = bench.merged(**settings)["r2emoa"].points.sel(problem="line")
        np.testing.assert_allclose(points.sum("objective"), total)


@pytest.mark.parametrize("file", ["model.py", "model/__init__.py", "total.txt"])
def test_modules_beside_the_file_and_its_data_count_as_the_file(bench, file, monkeypatch):
    monkeypatch.setattr("sys.dont_write_bytecode", False)
    Path(file).parent.mkdir(exist_ok=True)
    entry = {"name": "own.py:line"}
    if file.endswith(".py"):
        source = "def f(x):\n    from model import TOTAL\n    return x[0], TOTAL - x[0]\n"
    else:
        source = "TOTAL = float(open('total.txt').read()[-1])\nf = lambda x: (x[0], TOTAL - x[0])\n"
        entry["depends"] = file
    write_line("f", before=source)
    fingerprints = []
    for total in (1, 2, 1):
        Path(file).write_text(f"TOTAL = {total}")
        assert load(entry).evaluate([0])[1] == total
        fingerprints.append(bench.plan(problems=[entry]).fingerprint)
    assert fingerprints[0] == fingerprints[2] != fingerprints[1]


def test_an_edit_during_the_study_fails_the_job(bench):
    write_line()
    study, name = bench.plan(problems=["own.py:line"]), "r2emoa/line/weight/10/seed1"
    write_line("lambda x: (x[0], 2 - x[0])")
    assert bench.step(study, name) == 1
    assert "was edited after the study started" in Path(study.layout.log(name)).read_text()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def f(:", "own.py, line 1: invalid syntax"),
        ("\nimport nowhere", "own.py, line 2: ModuleNotFoundError"),
        ("lines = 1", "unknown name in own.py, 'line'; did you mean 'lines'?"),
        ("line = 3", "must be an r2core.Problem, a pymoo problem, or a function that returns one"),
        ("def line(x): return x", "given `parameters` (missing a required argument: 'x')"),
        ("import r2core\nline = r2core.Problem(abs, [1], [0])", "line 2: ValueError: the bounds"),
    ],
)
def test_a_bad_file_is_refused_before_any_job(bench, source, message):
    Path("own.py").write_text(source)
    with pytest.raises(ValueError) as error:
        bench.plan(problems=["own.py:line"])
    assert str(error.value).startswith("config: problem 'line': ")
    assert message in str(error.value)


def test_pymoo_problems_by_name_and_from_a_file(bench):
    Path("own.py").write_text("from pymoo.problems.many import WFG4")
    expected = get_pymoo_problem("wfg4", n_var=8, n_obj=3, k=6).evaluate(np.ones((1, 8)))
    for entry in (
        {"name": "WFG4", "n_variables": 8, "n_objectives": 3, "parameters": {"k": 6}},
        {"name": "own.py:WFG4", "parameters": {"n_var": 8, "n_obj": 3, "k": 6}},
    ):
        np.testing.assert_array_equal(load(entry).evaluate(np.ones((1, 8))), expected)
    assert load("zdt1").front is not None and load("pymoo:zdt1").front is None


def test_an_own_front_is_certified(bench):
    write_line(options="front=r2core.Front(lambda f1: 1 - f1, [(0, 1)])")
    data = bench.merged(problems=["own.py:line"], n_weights=[3], algorithms=["cmaes", "r2emoa"])
    problem = data["problems"].squeeze()
    assert (problem.reference_kind, problem.hv_reference_kind) == ("certified", "front")
    np.testing.assert_allclose([problem.ideal, problem.hv_reference], [[0, 0], [1.1, 1.1]])
    # Each of the three weights gets the point on its ray: (0 + 1/4 + 0) / 3.
    assert problem.reference.sel(n_weights=3) == pytest.approx(1 / 12)


@pytest.mark.filterwarnings("ignore::r2core.IdealMovedWarning")
def test_a_wrong_front_or_ideal_stops_the_merge(bench):
    write_line(options="front=r2core.Front(lambda f1: 2 - f1, [(0, 1)]), ideal=(0, 0)")
    with pytest.raises(ValueError, match="beats the certified optimum of line"):
        bench.merged(problems=["own.py:line"])
    write_line(options="ideal=(0.8, 0.8)")
    with pytest.raises(ValueError, match="beats the utopian point"):
        bench.merged(problems=["own.py:line"])


def test_maximised_and_normalised_objectives(bench):
    write_line("lambda x: (x[0], 1000 * x[0] ** 0.5)", "maximise=[False, True]")
    entry = {"name": "own.py:line", "normalise": True}
    data = bench.merged(problems=[entry], algorithms=["r2emoa", "smsemoa"])
    problem, runs = data["problems"].squeeze(), data["comparison"].squeeze()
    pool = runs.points.values.reshape(-1, 2)
    np.testing.assert_array_equal(problem.ideal, [pool[:, 0].min(), pool[:, 1].max()])
    np.testing.assert_array_equal(problem.scale, np.ptp(pool, axis=0))
    assert problem.hv_reference[1] < pool[:, 1].min()
    run = runs.sel(algorithm="smsemoa", seed=2)
    unit = abs(run.points - problem.ideal) / problem.scale
    assert run.value == pytest.approx(R2(uniform_weights(10), (0, 0))(unit))
    assert run.hv > 0 and runs.gap.min() > -1e-12


@pytest.mark.parametrize("room", [0.005, -1])
def test_only_feasible_points_are_scored(bench, room):
    write_line(options=f"constraints=lambda x: [abs(x[0] - 0.5) - {room}]")
    runs = bench.merged(problems=["own.py:line"], evaluations=400)["comparison"].squeeze()
    assert np.isinf(runs.history[:, 0]).any()
    if room < 0:
        assert np.isinf(runs.value).all() and runs.points.isnull().all()
    else:
        assert np.isfinite(runs.value).all() and abs(runs.points - 0.5).max() <= room


def test_the_truss_is_pymoos_and_its_runs_reach_the_analytic_front(bench, root):
    entry = {"name": f"{root}/examples/truss.py:truss", "normalise": True}
    problem = load(entry)
    X = np.random.default_rng(0).uniform(problem.lower, problem.upper, (20, 3))
    np.testing.assert_allclose(problem.evaluate(X), get_pymoo_problem("truss2d").evaluate(X)[0])
    data = bench.merged(problems=[entry], mu=10, evaluations=20_000, seeds=1)
    volume, stress = data["r2emoa"].points.squeeze().values.T
    # With both bars equally stressed at depth 2, volume × stress has its least value, 400.
    assert np.median(volume * stress) == pytest.approx(400, rel=0.05)
    assert (volume * stress).min() >= 400 and stress.max() <= 1e5
