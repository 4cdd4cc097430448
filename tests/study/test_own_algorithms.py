"""A user's algorithm, named in a study as FILE.py:NAME."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from r2core import get_problem, minimize
from r2core.study.config import format_config, load_config, parse_config, parse_setting
from r2core.study.workflow.settings import find_home

NAME = "rival/Mine/zdt1/seed1"
# Its first variable is `self.level`, which on ZDT1 is the first objective. What `write` adds
# begins at line 7.
MINE = """import r2core
class Mine(r2core.Algorithm):
    level = 0.5
    def ask(self):
        rest = self.random.random(self.problem.n_variables - 1)
        return [[self.level, *rest]] * self.offspring
"""


def write(more=""):
    Path("own.py").write_text(MINE + more)


def stored(bench, entry="own.py:Mine", name=NAME, **settings):
    study = bench.run(**{"algorithms": [entry], "seeds": 1, "evaluations": 12} | settings)
    return xr.load_dataset(study.layout.run(name))


def failure(bench, name=NAME, **settings):
    study = bench.plan(algorithms=["own.py:Mine"], **settings)
    assert bench.step(study, name) == 1
    return Path(study.layout.log(name)).read_text().splitlines()[-1]


def test_the_example_is_raced_on_dask_workers_and_reaches_the_report(bench):
    example, label = "examples/random_search.py:RandomSearch", "=<b>$_{ten"
    bench.init(seeds=1, evaluations=40)
    variant = f"{{name: '{example}', label: '{label}', options: {{offspring: 10}}}}"
    arguments = ("--config", f"algorithms=[smsemoa, {example}, {variant}]")
    printed = bench.snakemake("--profile", "profiles/local", "--cores", "1", *arguments)
    assert printed.endswith("start with results/report.html\n")
    assert Path("results/runs/rival/RandomSearch/zdt1/seed1.nc").is_file()
    data = bench.datasets()
    assert data["comparison"].algorithm.values.tolist() == ["smsemoa", "RandomSearch", label]
    assert np.isfinite(data["RandomSearch"].gap).all()
    table = pd.read_csv("results/tables/comparison.csv")
    assert {"RandomSearch", f"'{label}"} <= set(table.algorithm)
    report = Path("results/report.html").read_text(encoding="utf-8")
    assert "RandomSearch" in report and "=&lt;b&gt;$_{ten" in report and label not in report


def test_a_run_is_that_of_minimize(bench, root):
    shutil.copy(root / "examples/random_search.py", "own.py")
    entry = {"name": "own.py:RandomSearch", "label": "Mine", "options": {"offspring": 3}}
    run = stored(bench, entry, evaluations=50, problems=[{"name": "zdt1", "archive": True}])
    algorithm = runpy.run_path("own.py")["RandomSearch"](4, offspring=3)
    expected = minimize(get_problem("zdt1"), algorithm, 50, int(run.random_seed), archive=True)
    np.testing.assert_array_equal(run.points, expected.F)
    np.testing.assert_array_equal(run.archive_points, expected.archive.F)


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("    def __init__(self, level):\n        self.level = level", {"level": 0.25}),
        (
            "    def __init__(self, level, **more):\n"
            "        super().__init__(**more)\n"
            "        self.level = level",
            {"level": 0.25, "offspring": 2},
        ),
        (
            "def Mine(mu, level, kind=Mine):\n    kind.level = level\n    return kind(mu)",
            {"level": 0.25},
        ),
        ("Mine = Mine(mu=4)\nMine.level = 0.25", {}),
    ],
)
def test_a_class_a_function_or_an_instance_gets_mu_and_the_options(bench, source, options):
    write(source)
    run = stored(bench, {"name": "own.py:Mine", "options": options})
    assert run.points[:, 0].values.tolist() == [0.25] * 4


def test_normalise_goes_to_an_algorithm_that_takes_it(bench):
    write(
        "class Scaled(Mine):\n"
        "    def __init__(self, normalise):\n"
        "        self.normalise, self.level = normalise, float(normalise)\n"
    )
    settings = {"problems": [{"name": "pymoo:zdt1", "normalise": True}]}
    notices = bench.plan(algorithms=["own.py:Mine", "own.py:Scaled"], **settings).design.notices
    assert notices == ["Mine will search zdt1 without normalising"]
    run = stored(bench, "own.py:Scaled", "rival/Scaled/zdt1/seed1", **settings)
    assert (run.points[:, 0] == 1).all()


@pytest.mark.parametrize("file", ["own.py", "helper.py", "level.txt"])
def test_an_edit_reruns_that_algorithm_alone_with_the_new_code(bench, file):
    reading = {
        "helper.py": "    from helper import level",
        "level.txt": "    level = float(open('level.txt').read()[-4:])",
    }
    write(reading.get(file, ""))
    entry = {"name": "own.py:Mine", "depends": [file] * file.endswith(".txt")}
    settings = {"algorithms": ["smsemoa", entry], "seeds": 1, "evaluations": 12}
    for level in (0.25, 0.75):
        Path(file).write_text(f"{MINE}    " * (file == "own.py") + f"level = {level}")
        if Path("results").exists():
            assert list(bench.plan(**settings).run_faults()) == [NAME]
        assert (stored(bench, **settings).points[:, 0] == level).all()


def test_an_edit_during_the_study_fails_the_job(bench):
    write()
    study = bench.plan(algorithms=["own.py:Mine"])
    write("    level = 0")
    assert bench.step(study, NAME) == 1
    assert "own.py:Mine was edited after" in Path(study.layout.log(NAME)).read_text()


def test_it_is_named_on_the_command_line_and_found_beside_the_config(bench):
    Path("elsewhere").mkdir()
    Path("elsewhere/Own.py").write_text(MINE)
    config = load_config([], dict([parse_setting("algorithms=NSGA2,Own.py:Mine")]))
    assert [each.label for each in config.algorithms] == ["nsga2", "Mine"]
    assert parse_config(format_config(config)) == config
    assert find_home(config, [Path(), Path("elsewhere")]) == Path("elsewhere").absolute()


@pytest.mark.parametrize(
    ("source", "entry", "message"),
    [
        ("", "other.py:Mine", "algorithm 'Mine': there is no file 'other.py'"),
        ("", "own.py", "write FILE.py:NAME, where NAME is the algorithm"),
        ("", "own.py:Mien", "unknown name in own.py, 'Mien'; did you mean 'Mine'?"),
        ("", ["own.py:Mine", "other.py:Mine"], "'Mine' is listed twice; variants each need"),
        ("", "own.py:SMSEMOA", "the label 'SMSEMOA' is reserved; give another `label`"),
        ("", {"name": "nsga2", "depends": "own.py"}, "`depends` does not apply"),
        ("", {"depends": "data.txt"}, "there is no file 'data.txt'"),
        ("", {"options": {"ofspring": 2}}, "unknown option 'ofspring'; did you mean 'offspring'?"),
        ("", {"options": {"offspring": 0}}, "offspring must be"),
        ("", {"options": {"mu": 5}}, "`mu` is no option"),
        ("def f(:", {}, "own.py, line 7: invalid syntax"),
        ("raise SystemExit(3)", {}, "own.py, line 7: SystemExit: 3"),
        ("    def __init__(self): 1 / 0", {}, "own.py, line 7: ZeroDivisionError"),
        ("    def __init__(self, step): pass", {}, "argument: 'step'; give it in `options`"),
        ("    def __init__(self): pass", {"options": {"step": 1}}, "it has no options"),
        ("    def __init__(self): super().__init__()", {}, "has mu = 20, but the study has 4"),
        ("class Mine(r2core.Algorithm): pass", {}, "abstract method"),
        ("class Mine: pass", {}, "Mine must be a subclass of r2core.Algorithm"),
        ("def Mine(): pass", {}, "a function that returns one, not NoneType"),
        ("Mine = 3", {}, "a function that returns one, not int"),
        ("Mine = Mine(4)", {"options": {"offspring": 2}}, "Mine is an instance; name its class"),
    ],
)
def test_a_mistake_is_refused_before_any_job(bench, source, entry, message):
    write(source)
    with pytest.raises(ValueError, match=r"^config: ") as error:
        bench.plan(algorithms={"name": "own.py:Mine"} | entry if isinstance(entry, dict) else entry)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("    def setup(self): self.nothing", "own.py, line 7: AttributeError"),
        ("    def ask(self): float('x')", "own.py, line 7: ValueError: could not convert"),
        ("    def tell(self, rows): rows[9]", "own.py, line 7: IndexError"),
        ("    def ask(self): pass", "own.py:Mine proposed no design"),
        ("    level = 2", "the designs of Mine.ask"),
    ],
)
def test_an_error_in_a_search_ends_its_log(bench, source, message):
    write(source)
    assert message in failure(bench)


def test_a_problem_in_the_same_file_keeps_its_modules_its_folder_and_its_errors(bench):
    Path("case").mkdir()
    Path("helper.py").write_text("def total(): return 1")
    write(
        "import os, pickle, helper\n"
        "os.chdir('case')\n"
        "def f(x):\n"
        "    pickle.dumps([f, helper.total])  # as a pool of processes would\n"
        "    raise RuntimeError(os.path.basename(os.getcwd()))\n"
        "line = r2core.Problem(f, [0, 0], [1, 1])\n"
    )
    reason = failure(bench, "rival/Mine/line/seed1", problems="own.py:line")
    assert "RuntimeError('case')" in reason and "`on_failure: skip`" in reason


@pytest.mark.parametrize(
    ("source", "size"),
    [
        ("    def ask(self, ask=ask): return ask(self) if self.evaluations.asked < 2 else []", 2),
        ("    def population(self): return [*self.evaluations.finished][-1:]", 1),
        ("    def population(self): return []", 0),
        ("    def population(self): return [*(t := self.evaluations).finished][: t.room]", 0),
    ],
)
def test_fewer_than_mu_designs_merge_with_the_others(bench, source, size):
    write(source)
    study = bench.run(algorithms=["smsemoa", "own.py:Mine"], seeds=1, evaluations=12)
    runs = bench.merged(study)["comparison"].squeeze()
    assert runs.set_size.values.tolist() == [4, size]
    np.testing.assert_allclose(runs.history[:, -1], runs.value)


def test_a_generational_algorithm_is_left_out_for_known_results(bench):
    write("    generational = True")
    Path("known.csv").write_text("x1,x2,f1,f2\n0.5,0,0.5,0.3\n")
    problems = [{"name": "zdt1", "n_variables": 2, "initial": "known.csv"}, "zdt2"]
    study = bench.plan(problems=problems, algorithms=["own.py:Mine"], seeds=1)
    assert [name for name in study.experiments if "Mine" in name] == ["rival/Mine/zdt2/seed1"]
    assert study.design.notices[0].startswith("Mine is left out for zdt1: it cannot start from")
