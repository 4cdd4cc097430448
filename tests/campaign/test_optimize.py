import json
import os
import re
import runpy
import signal
import sys
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import pytest

from r2core import R2, sobol_weights
from r2core.analysis.search_report import r2_so_far
from r2core.campaign.evaluation import Evaluate
from r2core.cli import main

RESULTS = 'echo "cost = $1"; awk "BEGIN { print \\"gain = \\" sqrt($1) - $2 }"'
# After some evaluations, the others hang with a child, for as long as the file `hold` exists.
HOLDING = f"""
if [ -e ../../../hold ] && [ "$(basename "$PWD" | cut -c 1-4)" -gt 6 ]; then
  sleep 999 & echo $$ $! >> ../../../pids; wait
fi
{RESULTS}; echo "$1 $2" >> ../../../calls
"""
PYTHON = """
import os, subprocess
from r2core import Problem
def f(x):
    if os.path.exists("hold"):
        child = subprocess.Popen(["sleep", "999"])
        print(os.getpid(), child.pid, file=open("pids", "a"), flush=True)
        child.wait()
    if x[0] == 0.5 == x[1]:
        os._exit(1)
    return x[0], 1 - x[0] + x[1]
line = Problem(lambda x: f(x), [0, 0], 1, name="line")
"""


@pytest.fixture(autouse=True)
def keep_signals():
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    yield
    for number, handler in handlers.items():
        signal.signal(number, handler)


@pytest.fixture
def optimize(capfd):
    def run(evaluations, *words, problem="p.yaml", code=0):
        words = [problem, "--evaluations", evaluations, "-o", "out", "--seed", 1, *words]
        assert main(["optimize", *map(str, words)]) == code, capfd.readouterr()
        return "".join(capfd.readouterr())

    return run


def table(name):
    return pd.read_csv(f"out/{name}.csv", comment="#")


def lines(name):
    return Path(name).read_text().splitlines() if Path(name).exists() else []


def test_the_panel_example(optimize, examples, monkeypatch):
    said = optimize(40, "--workers", 4, problem=examples / "panel_problem.yaml")
    assert "with BayesianR2, since the budget is at most 500, on 4 workers" in said
    journal, designs = table("journal").set_index("design"), table("designs")
    feasible = journal[journal.violation == 0]
    best = moocore.filter_dominated(feasible[["cost", "deflection"]].to_numpy())
    assert designs[["cost", "deflection"]].to_numpy().tolist() == sorted(best.tolist())
    assert (len(journal), f"{len(designs)} designs on the front" in said) == (40, True)
    assert (journal.skin + journal.depth).max() <= 0.22 + 1e-12

    for row in designs.to_dict("records"):  # Each row is what the solver gives for its design.
        design = json.loads(Path("out", row["folder"], "input.json").read_text())
        assert design.items() <= row.items()
        assert journal.cost[row["design"]] == row["cost"]
        Path("in").write_text("".join(f"{name} {value}\n" for name, value in design.items()))
        monkeypatch.setattr(sys, "argv", ["solver", "in", "result"])
        solved = runpy.run_path(str(examples / "panel_solver.py"))
        assert (row["cost"], row["stress"]) == pytest.approx(
            (solved["cost"], solved["stress"]), 1e-12
        )

    page, failed = Path("out/report.html").read_text(), journal[journal.state == "failed"]
    assert page.count("<figure") == 2
    assert len(failed) and sorted(map(int, re.findall(r'href="runs/(\d+)', page))) == sorted(
        failed.index
    )


def test_a_larger_budget_extends_the_search_and_a_smaller_one_loses_nothing(with_solver, optimize):
    with_solver(HOLDING)
    optimize(20)
    whole = table("journal").drop(columns="seconds")
    Path("out").rename("whole")
    optimize(12)
    assert "Going on from the 12 evaluations" in optimize(20)
    assert table("journal").drop(columns="seconds").equals(whole)
    assert "Finished after 20 of 20" in optimize(5)
    assert table("designs").equals(pd.read_csv("whole/designs.csv"))
    assert len(lines("calls")) == 40


@pytest.mark.parametrize(
    ("budget", "words", "expected"),
    [
        (500, (), "BayesianR2, since the budget is at most 500"),
        (501, (), "AdaptiveR2, since the budget is above 500"),
        (9, ("--algorithm", "AdaptiveR2"), "AdaptiveR2, on"),
        (9, ("--algorithm", "r2emoa"), "R2EMOA, on"),
    ],
)
def test_the_budget_chooses_the_algorithm(with_solver, optimize, budget, words, expected):
    with_solver("echo cost = $1; echo gain = $2", variables={"a": [1, 2, 3], "b": [1, 2, 3]})
    assert f"with {expected}" in optimize(budget, *words)


def test_an_algorithm_that_goes_by_generations(with_solver, optimize):
    with_solver(RESULTS)
    assert "Finished after 45 of 45" in optimize(45, "--algorithm", "nsga2", "--workers", 3)


def test_a_search_keeps_its_algorithm_when_its_budget_grows(with_solver, optimize):
    with_solver("echo cost = $1; echo gain = $2", variables={"a": [1, 2, 3], "b": [1, 2, 3]})
    optimize(4)
    said = optimize(1000)
    assert "BayesianR2, as before" in said
    assert "no other design is possible, after 9 of 1,000" in said
    assert table("designs")[["cost", "gain"]].to_numpy().tolist() == [[1, 3]]
    assert "Name another folder with -o" in optimize(9, "--algorithm", "adaptiver2", code=2)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=str)
def test_an_interruption_ends_the_programs_and_loses_nothing(
    with_solver, start, until, all_gone, optimize, number
):
    with_solver(HOLDING)
    Path("hold").touch()
    words = "p.yaml", "--evaluations", 14, "--workers", 3, "--seed", 1, "-o", "out"
    running = start("optimise", *words)
    until(lambda: len(lines("pids")) == 3)
    if number == signal.SIGINT:  # Both files can be had while it runs.
        until(lambda: "Running, after 6 of 14" in "".join(lines("out/report.html")))
        assert len(table("designs"))
    os.killpg(running.pid, number)
    said = running.communicate()[0]
    all_gone("pids")
    if number != signal.SIGKILL:
        assert (running.returncode, "Interrupted after 6 of 14" in said) == (130, True), said
    Path("hold").unlink()
    assert "Finished after 14 of 14" in optimize(14, "--workers", 2)
    assert (len(lines("calls")), set(table("journal").state)) == (14, {"complete"})
    for row in table("designs").itertuples():
        assert json.loads(Path("out", row.folder, "input.json").read_text())["a"] == row.a
        assert "cost" in Path("out", row.folder, "output.txt").read_text()


def test_a_result_that_did_not_reach_the_journal_is_not_computed_again(with_solver, optimize):
    problem = with_solver(HOLDING)
    optimize(3)
    Evaluate(problem.evaluator(), Path("out").resolve())(5, np.array([0.5, 0.25]))
    journal = Path("out/journal.csv").read_text().splitlines(keepends=True)
    Evaluate(problem.evaluator(), Path("out").resolve())(
        3, table("journal")[["a", "b"]].to_numpy()[2]
    )
    Path("out/journal.csv").write_text("".join(journal[:-1]))
    Path("calls").unlink()
    optimize(5)
    rows = table("journal")
    assert len(lines("calls")) == 2  # That of number 5 is for another design.
    assert rows.cost.tolist() == rows.a.tolist()
    assert not Path("out/.undelivered").exists()


def test_a_python_problem_survives_a_crash_and_takes_the_users_algorithm(optimize, examples):
    Path("mine.py").write_text(PYTHON)
    said = optimize(8, "--workers", 1, problem="mine.py:line")
    assert "lost its worker 3 times" in said
    assert table("journal").state.value_counts().to_dict() == {"complete": 7, "failed": 1}
    assert [*table("designs")] == ["design", "x1", "x2", "f1", "f2"]
    Path("out").rename("first")
    algorithm = f"{examples}/random_search.py:RandomSearch"
    assert "with RandomSearch" in optimize(8, "--algorithm", algorithm, problem="mine.py:line")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=str)
def test_an_interruption_ends_a_python_functions_processes(start, until, all_gone, number):
    Path("mine.py").write_text(PYTHON)
    Path("hold").touch()
    running = start("optimize", "mine.py:line", "--evaluations", 9, "--workers", 2, "-o", "out")
    until(lambda: len(lines("pids")) == 2)
    os.killpg(running.pid, number)
    assert "Traceback" not in running.communicate()[0]
    all_gone("pids")
    assert table("journal").empty


def test_the_workers_of_a_profile(with_solver, start, examples):
    with_solver(f'[ "$1" = 0.5 ] && exit 1; {RESULTS}')
    profile = examples.parent / "profiles/local"
    running = start(
        "optimize", "p.yaml", "--evaluations", 9, "--workers", 2, "--profile", profile, "-o", "out"
    )
    said = running.communicate()[0]
    assert (running.returncode, "Finished after 9 of 9" in said) == (0, True), said
    rows = table("journal").set_index("design")
    assert "exit code 1" in rows.error[1]
    assert "\0" not in said
    assert rows.cost.drop(1).equals(rows.a.drop(1))


def test_a_noisy_search_lists_estimates(with_solver, optimize):
    script = f'{RESULTS}; echo "cost = $1$(basename $PWD)"; echo heat = 0.1'
    levels = {"a": [0.1, 0.5, 0.9], "b": [0.1, 0.2, 0.3]}
    with_solver(script, variables=levels, noisy=True, constraints={"heat": {"at_most": 7}})
    optimize(25)
    designs, counts = table("designs"), table("journal").groupby(["a", "b"]).size()
    assert [*designs][3:] == ["cost", "gain", "cost_se", "gain_se", "count", "heat", "folder"]
    assert designs["count"].tolist() == [counts[row.a, row.b] for row in designs.itertuples()]
    assert designs["count"].max() > 1
    assert set(designs.heat) == {0.1}


@pytest.mark.parametrize("count", [3, 6])
def test_users_text_stays_text_with_any_objectives(with_solver, optimize, count):
    names = ["<u>", "$x^$", *(f"f{i}" for i in range(count - 2))]
    script = 'if [ "$2" = "=1+1" ]; then echo "<b>bold" >&2; exit 1; fi\n'
    script += "".join(f"echo '{name}' = {'-' * (i % 2)}$1\n" for i, name in enumerate(names))
    variables = {"a": {"lower": 0, "upper": 1e300}, "b": ["=1+1", "@ü"]}
    with_solver(script, variables=variables, objectives=dict.fromkeys(names, "min"), name="<i>")
    optimize(7)
    page = Path("out/report.html").read_text()
    assert not re.search("<[ubi]>", re.sub("(?s)<script(>| type=.module).*?</script>", "", page))
    assert "&lt;b&gt;bold" in page
    assert Path("out/designs.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert set(table("designs").b) == {"'@ü"}


def test_searches_that_find_nothing_say_so(with_solver, optimize):
    with_solver("echo no licence >&2; exit 1")
    assert "all of the first 4 evaluations failed" in optimize(4, code=2)
    assert "no licence" in Path("out/report.html").read_text()
    with_solver(RESULTS)  # Once it is mended, the failures do not count.
    assert "Finished after 4 of 4 evaluations" in optimize(4)
    assert set(table("journal").state) == {"complete"}

    Path("out").rename("first")
    with_solver(RESULTS, constraints={"cost": {"at_most": -1}})
    assert "misses constraint 'cost ≤ -1'" in optimize(4)
    assert table("designs").empty


def test_what_cannot_work_is_refused_at_once(with_solver, problem_of, optimize, examples):
    problem_of()
    assert "has no `command`" in optimize(5, code=2)
    Path("p.txt").touch()
    assert "must end in .yaml" in optimize(5, problem="p.txt", code=2)
    problem_of(command="./solve")
    assert "cannot start" in optimize(5, "--profile", "slurm", code=2)
    with_solver(RESULTS)
    assert "--workers must be" in optimize(5, "--workers", 0, code=2)
    assert "needs --profile" in optimize(5, "--r2dask-cores", 2, code=2)
    assert "did you mean" in optimize(5, "--algorithm", "bayesian", code=2)
    assert "starts no Dask" in optimize(
        5, "--profile", examples.parent / "profiles/slurm-jobs", code=2
    )
    assert not Path("out").exists()

    problem_of(command="no-such-solver")
    assert "'no-such-solver' cannot start" in optimize(500, "--workers", 2, code=2)
    assert len([*Path("out/runs").iterdir()]) <= 2
    Path("out/journal.csv").unlink()
    assert "Name another folder" in optimize(5, code=2)


def test_an_edited_solver_is_noticed(with_solver, optimize):
    with_solver(RESULTS)
    optimize(2)
    with_solver(RESULTS, timeout=99)
    assert "has changed" not in optimize(3)
    with_solver(f"{RESULTS} # mended")
    assert "the problem's code has changed" in optimize(4)


def test_the_progress_is_r2_of_the_first_evaluations():
    F = np.random.default_rng(1).random((40, 3)) * [1, 10, 100]
    front = moocore.filter_dominated(F)
    scaled = (F - front.min(axis=0)) / np.ptp(front, axis=0)
    r2 = R2(sobol_weights(256, 3), np.zeros(3))
    assert r2_so_far(F) == pytest.approx([r2(scaled[:n]) for n in range(1, 41)])
