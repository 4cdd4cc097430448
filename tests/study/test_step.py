"""`r2core step` as executors use it, and `r2core status` on what it leaves."""

import resource
import shlex
import subprocess
from pathlib import Path

import numpy as np
import psutil
import pytest

from r2core.cli import main
from r2core.study.store import read_run
from r2core.study.workflow import commands

RUN = "r2emoa/own/weight/10/seed1"


def own_problem(bench, body, decorator="", **settings):
    Path("own.py").write_text(
        "import os, subprocess, sys, numba, numpy, r2core\n"
        f"{decorator}\ndef f(x):\n    {body}\n    return x[0], 1 - x[0]\n"
        "own = r2core.Problem(f, [0], [1], ideal=(0, 0))\n"
    )
    return bench.plan(problems=["own.py:own"], **settings)


def run_alone(study, name, **options):
    words = [
        *shlex.split(commands.experiment_command(study, name)),
        "--log",
        study.layout.log(name),
    ]
    return subprocess.run(words, timeout=600, **options).returncode


def last_line(study, name):
    return Path(study.layout.log(name)).read_text().splitlines()[-1]


def test_all_output_goes_to_the_log(bench, capfd):
    study = own_problem(bench, "print('from Python'); os.write(2, b'from C')")
    assert bench.step(study, RUN) == 0
    assert capfd.readouterr() == ("", "")
    log = Path(study.layout.log(RUN)).read_text()
    assert "from Python" in log and "from C" in log


@pytest.mark.parametrize(
    ("body", "reason"),
    [("raise RuntimeError('no\\nlicence')", "licence"), ("sys.exit(0)", "SystemExit")],
)
def test_a_failure_ends_the_log_and_leaves_no_result(bench, body, reason):
    study = own_problem(bench, body)
    assert bench.step(study, RUN) == 1
    assert last_line(study, RUN).startswith("FAILED: ")
    assert reason in last_line(study, RUN)
    assert not list(Path("results").rglob("*.nc"))


def test_a_failed_write_leaves_the_earlier_result(bench):
    name = "r2emoa/zdt1/weight/10/seed1"
    path = Path(bench.run(seeds=1).layout.run(name))
    before, study = path.read_bytes(), bench.plan(evaluations=300)

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) - 100,) * 2)

    assert run_alone(study, name, preexec_fn=little_room) == 1
    assert "FAILED: OSError: [Errno 27] File too large" in last_line(study, name)
    assert list(path.parent.iterdir()) == [path]
    assert path.read_bytes() == before


def test_a_folder_appears_whole_or_not_at_all(bench, monkeypatch):
    bench.merged()
    write_text, written = Path.write_text, []

    def fill_the_disk(path, *arguments, **options):
        if written:
            raise OSError(28, "No space left on device")
        written.append(write_text(path, *arguments, **options))

    step = ["step", "tables", "results/data", "results/tables", "--log", "tables.log"]
    before = set(Path("results").iterdir())
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_text", fill_the_disk)
        assert main(step) == 1
    assert written and set(Path("results").iterdir()) == before
    assert main(step) == 0
    assert Path("results/tables/comparison.csv").exists()


def test_the_time_limit_stops_compiled_code(bench):
    study = own_problem(bench, "while x[0] >= 0: x[0] = x[0] / 2", "@numba.njit", time_limit=1)
    assert run_alone(study, RUN) != 0
    assert last_line(study, RUN) == "FAILED: exceeded the time limit of 1 s"


def test_the_time_limit_stops_programs_that_the_problem_started(bench):
    body = "subprocess.run(['sh', '-c', 'echo $$ > pid; exec sleep 600'])"
    study = own_problem(bench, body, time_limit=15)
    assert run_alone(study, RUN) != 0
    assert last_line(study, RUN) == "FAILED: exceeded the time limit of 15 s"
    if psutil.pid_exists(pid := int(Path("pid").read_text())):
        assert psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def test_a_limit_that_is_not_reached_changes_nothing(bench):
    children = psutil.Process().children()
    studies = bench.run(), bench.run(results_dir="limited", time_limit=600)
    free, limited = (read_run(s.layout.run("r2emoa/zdt1/weight/10/seed2")) for s in studies)
    np.testing.assert_array_equal(free["x"], limited["x"])
    assert psutil.Process().children() == children


def test_results_do_not_depend_on_order_even_with_the_global_generator(bench):
    study = own_problem(bench, "x = x * numpy.random.rand()")
    points = []
    for name in (RUN, RUN.replace("seed1", "seed2"), RUN):
        assert bench.step(study, name) == 0
        points.append(read_run(study.layout.run(name))["points"].tolist())
    assert points[0] == points[2] != points[1]


def test_status_names_each_kind_of_warning_once(bench, capsys):
    own_problem(bench, "__import__('warnings').warn(f'the mesh is coarse at {x[0]}')")
    bench.configure(problems=["own.py:own", "zdt1"])
    with pytest.warns(UserWarning, match="the mesh is coarse"):  # They are still shown, too.
        bench.run(problems=["own.py:own", "zdt1"])
    assert main(["status"]) == 0
    (line,) = capsys.readouterr().out.partition("Warnings:\n")[2].splitlines()
    assert line.startswith(f"  {RUN} and 1 more: the mesh is coarse at 0.")


def test_status_shows_done_failed_and_missing_with_reasons(bench, capsys):
    settings = {"problems": ["own.py:own", "zdt1"], "seeds": 3}
    own_problem(bench, "1 / 0")
    bench.configure(**settings)
    study = bench.run(seeds=2)
    Path(study.layout.run("r2emoa/zdt1/weight/10/seed2")).write_text("notes")
    bench.step(bench.plan(**settings), RUN)
    assert main(["status"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"done failed missing", "optimum 2 0 0", "r2emoa 1 1 4", "total 3 1 4"} <= set(lines)
    failure = lines[lines.index("Failed:") + 1]
    assert failure.startswith(f"{RUN}: ") and failure.endswith(f"(see results/logs/{RUN}.log)")
    assert "ZeroDivisionError" in failure
    assert "r2emoa/zdt1/weight/10/seed2: not an r2core result" in lines
    assert "r2emoa/zdt1/weight/10/seed3: not run yet" in lines

    assert main(["status", "--config", "problems=zdt1", "seeds=1", "evaluations=1e3"]) == 0
    assert "r2emoa/zdt1/weight/10/seed1: outdated" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"), [([], "there is no config.yaml here"), (["x"], "no study has run in 'x'")]
)
def test_status_outside_a_study(bench, capsys, words, message):
    assert main(["status", *words]) == 2
    assert message in capsys.readouterr().err
