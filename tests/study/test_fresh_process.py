"""Each experiment sees a user's module as a new process would, whoever runs it."""

import json
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from r2core.study.store import read_run
from r2core.study.workflow import commands

# Every kind of state that an experiment can leave behind, each with a say in the objectives.
RESTLESS = """
import os, random, colorsys
import numpy as np
import beside
from r2core import Problem

HOME = os.getcwd()
os.environ["VISITS"] = os.environ.get("VISITS", "") + "i"
colorsys.visits = getattr(colorsys, "visits", 0) + 1  # Stands for an installed package.
np.random.seed(1)
random.seed(2)
rng = np.random.default_rng(3)
os.chdir("case")
unflushed = open(f"{HOME}/calls.txt", "a")

def f(x):
    os.chdir(f"{HOME}/case/inner" if os.path.exists("inner") else "..")
    os.environ["CALLS"] = str(int(os.environ.get("CALLS", 0)) + 1)
    unflushed.write("x")
    state = len(os.environ["VISITS"]), colorsys.visits, int(os.environ["CALLS"]), next(beside.calls)
    noise = rng.random() + np.random.rand() + random.random() + sum(state) + len(os.listdir())
    return x[0], 1 - x[0] + noise / 100

own = Problem(f, [0], [1], ideal=(0, 0))
"""
SETTINGS = {
    "problems": ["own.py:own"],
    "schemes": [{"name": "mine", "file": "weights.txt"}],
    "evaluations": 12,
}


def test_warm_workers_and_plain_snakemake_give_the_numbers_of_a_new_process(bench, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)  # tests/startup shortens a process's exit.
    bench.init(**SETTINGS)
    Path("own.py").write_text(RESTLESS)
    Path("beside.py").write_text("import itertools\ncalls = itertools.count()\n")
    Path("weights.txt").write_text("1 0\n0.5 0.5\n0 1\n")
    Path("case/inner").mkdir(parents=True)
    bench.snakemake("results/data/r2emoa.nc", "--profile", "profiles/local", "--cores", "1")
    assert Path("calls.txt").read_text() == "x" * 24
    bench.snakemake("experiments", "--cores", "2", "--config", "results_dir=plain", "time_limit=99")
    assert [path.name for path in Path("case").rglob("*")] == ["inner"]
    assert bench.datasets()["r2emoa"].value.notnull().all()

    # The definition: the module, imported by a Python that has done nothing else.
    study = bench.plan(**SETTINGS)
    assert Path.cwd() == bench.folder and "VISITS" not in os.environ
    name, experiment = list(study.experiments.items())[-1]
    script = (
        "import own; from r2core import *\n"
        "search = R2EMOA(R2([[1, 0], [0.5, 0.5], [0, 1]], (0, 0)), 4)\n"
        f"print(sorted(minimize(own.own, search, 12, {experiment.random_seed}).F.tolist()))"
    )
    expected = json.loads(subprocess.check_output([sys.executable, "-c", script]))
    for folder in ("results", "plain"):
        np.testing.assert_array_equal(read_run(f"{folder}/runs/{name}.nc")["points"], expected)


@pytest.mark.parametrize(
    ("ending", "code"), [("os._exit(0)", 0), ("os.kill(os.getpid(), 9)", -signal.SIGKILL)]
)
def test_a_warm_process_ends_as_its_fork_did_and_gives_no_answer(bench, ending, code):
    Path("own.py").write_text(
        f"import os, r2core\nown = r2core.Problem(lambda x: {ending}, [0], [1])"
    )
    study = bench.plan(problems=["own.py:own"])
    command = commands.experiment_command(study, "r2emoa/own/weight/10/seed1") + " --log log"
    done = subprocess.run(
        [*shlex.split(command)[:2], "snakemake_executor_plugin_r2dask.warm"],
        input=json.dumps([str(bench.folder), command, False]) + "\n",
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (code, ""), done.stderr
