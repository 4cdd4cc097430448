"""`r2core optimize` on the throw-away cluster of with-slurm.sh."""

import shutil
import signal
from collections import Counter

import pandas as pd
import pytest

pytestmark = pytest.mark.slurm

PROBLEM = """
variables: {a: {lower: 0, upper: 1}, b: {lower: 0, upper: 1}}
objectives: {cost: min, gain: max}
command: [sh, solve.sh, '{a}', '{b}', '{here}']
"""
# A design hangs for as long as the file `hold` lists its number.
SOLVER = """
number=$(basename "$PWD" | cut -c 1-4)
if grep -qs "$number" "$3/hold"; then
  sleep 999 & echo "$number $! $SLURM_JOB_ID" >> "$3/held"; wait
fi
echo "cost = $1"; echo "gain = $2"; echo "$number $SLURM_JOB_ID" >> "$3/done"
"""


class Search:
    def __init__(self, study):
        self._study, self.folder = study, study.folder
        (self.folder / "p.yaml").write_text(PROBLEM)
        (self.folder / "solve.sh").write_text(SOLVER)

    def start(self, evaluations, *words):
        words = "--evaluations", evaluations, "--profile", "slurm", "-o", "out", *words
        return self._study.start("r2core", "optimize", "p.yaml", *words)

    def hold(self, *numbers):
        (self.folder / "hold").write_text(" ".join(f"{number:04d}" for number in numbers))

    def lines(self, name):
        path = self.folder / name
        return [line.split() for line in path.read_text().split("\n")[:-1]] if path.exists() else []

    def assert_each_was_finished_once(self, count):
        journal = pd.read_csv(self.folder / "out/journal.csv", comment="#")
        assert sorted(journal.design) == [*range(1, count + 1)]
        assert journal.cost.equals(journal.a)
        done = self.lines("done")
        assert Counter(int(number) for number, _ in done) == Counter(journal.design)
        assert all(job.isdecimal() for _, job in done)


@pytest.fixture
def search(study):
    return Search(study)


def test_a_cancelled_worker_and_a_killed_command_lose_nothing(search, slurm, until, gone):
    slurm.configure(workers=2)
    search.hold(4, 9)
    run = search.start(14)
    run.until(lambda: len(search.lines("held")) == 2)
    _, child, job = search.lines("held")[0]
    slurm("scancel", job)
    gone(int(child))
    run.until(lambda: len(search.lines("held")) == 3)
    assert len(search.lines("done")) == 7

    run.signal(signal.SIGKILL)
    until(slurm.is_clean)
    for _, child, _ in search.lines("held"):
        gone(int(child))
    search.hold()
    assert "Finished after 14 of 14 evaluations" in search.start(14).succeeds()
    search.assert_each_was_finished_once(14)
    until(slurm.is_clean)


def test_a_walltime_loses_nothing(search, slurm, gone):
    slurm.configure(walltime="1m")
    search.hold(3)
    run = search.start(6)
    ((_, child, job),) = run.until(lambda: search.lines("held"))
    search.hold()
    assert "Finished after 6 of 6" in run.succeeds()
    assert job in slurm.jobs("timeout")
    gone(int(child))
    search.assert_each_was_finished_once(6)


def test_outside_a_study_and_with_ctrl_c(search, slurm, until, gone):
    (search.folder / "slurm").unlink()
    (search.folder / "Snakefile").unlink()
    shutil.rmtree(search.folder / "profiles")
    search.hold(2, 3, 4)
    run = search.start(9, "--workers", 3, "--r2dask-cores", 2)
    run.until(lambda: len(search.lines("held")) == 3)
    assert slurm.jobs(fields="%C") == ["2", "2"]
    run.signal(signal.SIGINT)
    assert "Interrupted after 1 of 9" in run.output
    until(slurm.is_clean)
    for _, child, _ in search.lines("held"):
        gone(int(child))


def test_workers_that_cannot_come_end_the_search(search, slurm):
    slurm.configure(partition="nowhere")
    assert "invalid partition specified: nowhere" in search.start(5).fails()
