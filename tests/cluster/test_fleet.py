"""The real fleet, on a fast clock, against mock commands: answers that our Slurm never gives."""

import asyncio
import itertools
import logging
import os
import time
from types import SimpleNamespace

import pytest
from snakemake_executor_plugin_r2dask import ExecutorSettings
from snakemake_executor_plugin_r2dask.clusters import open_cluster
from snakemake_executor_plugin_r2dask.slurm import backoff, fleet, trouble
from snakemake_executor_plugin_r2dask.slurm.commands import QueueEntry

# Notes its arguments, and answers as its file for this call says, or else its file for all calls.
COMMAND = """#!/bin/sh
name=${0##*/}
echo "$*" >> "$name.calls"
count=0; while read -r _; do count=$((count + 1)); done < "$name.calls"
for answer in "$name.$count" "$name.all"; do
  if [ -e "$answer" ]; then . "./$answer"; exit; fi
done
"""
SPEED = 30
TIMED_OUT = "Batch job submission failed: Socket timed out on send/recv operation"
POLICY = (
    "Batch job submission failed: Job violates accounting/QOS policy "
    "(job submit limit, user's size and/or time limits)"
)


def clock():
    return time.monotonic() * SPEED


class Mock:
    def __init__(self, folder):
        self._folder = folder

    def answer(self, command, text, call="all"):
        (self._folder / f"{command}.{call}").write_text(f"cat <<'END'\n{text}\nEND\n")

    def refuse(self, command, text, call="all"):
        (self._folder / f"{command}.{call}").write_text(f"cat >&2 <<'END'\n{text}\nEND\nexit 1\n")

    def queue(self, states, reason="Priority"):
        rows = [
            f"{job:<24}{state:24}{'N/A':24}{'batch':300}{reason}" for job, state in states.items()
        ]
        self.answer("squeue", "\n".join(["CLUSTER: other", *rows]))

    def calls(self, command):
        path = self._folder / f"{command}.calls"
        return [line.split() for line in path.read_text().splitlines()] if path.exists() else []

    def run(self, until, demand=lambda: 1, **keys):
        """Tend a real fleet until the condition holds."""

        async def tend():
            settings = ExecutorSettings(cluster="slurm", interface="lo", **keys)
            async with open_cluster(settings, 1, demand, logging.getLogger("run")) as cluster:
                tending = asyncio.create_task(cluster.tend())
                async with asyncio.timeout(300):
                    while not (until() or tending.done()):
                        await asyncio.sleep(0.05)
                tending.cancel()
                await asyncio.wait([tending])
                if not tending.cancelled():
                    tending.result()

        asyncio.run(tend())


@pytest.fixture
def mock(study, monkeypatch):
    folder = study.folder / "mock"
    folder.mkdir()
    for name in ("sbatch", "squeue", "scancel"):
        (folder / name).write_text(COMMAND)
        (folder / name).chmod(0o755)
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{study.environment['PATH']}")
    for name in ("SLURMD_NODENAME", "SBATCH_CLUSTERS"):
        monkeypatch.delenv(name, raising=False)
    for module in (fleet, backoff):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=clock))
    return Mock(folder)


@pytest.mark.parametrize(
    "answer",
    [
        "41;other",
        "Checking your allocation\n41;other\nHours left: 7",
        "Submitted batch job 41 on cluster other",
        "Hours left:\n7\n41;other",
    ],
)
def test_job_is_cancelled_by_id_name_and_cluster_together(mock, answer):
    mock.answer("sbatch", answer, call=1)
    mock.answer("sbatch", "40;other", call=2)
    mock.queue({40: "RUNNING", 41: "PENDING"})
    # Once both have been seen, there is work for only one.
    mock.run(lambda: mock.calls("scancel"), demand=lambda: 1 if mock.calls("squeue") else 2)

    first, second = mock.calls("sbatch")
    (name,) = (word.removeprefix("--job-name=") for word in first if "--job-name=" in word)
    ours = ["--clusters=other", f"--user={os.getuid()}", f"--name={name}"]
    assert mock.calls("scancel") == [[*ours, "41"], ours]
    assert all(call[:3] == ours for call in mock.calls("squeue"))
    assert "--clusters=other" in second


@pytest.mark.parametrize("refusal", [TIMED_OUT, f"QOSMaxSubmitJobPerUserLimit\n{POLICY}"])
def test_passing_refusal_is_told_once_and_waited_out(mock, caplog, refusal):
    for call in range(1, 6):
        mock.refuse("sbatch", refusal, call)
    mock.answer("sbatch", "41")
    start = clock()
    mock.run(lambda: len(mock.calls("sbatch")) == 6)
    assert clock() - start > 5 + 10 + 20 + 40 + 80
    assert refusal.splitlines()[0] in caplog.messages[0]
    assert "Trying again" in caplog.messages[0]
    assert len(caplog.messages) < 5


def test_job_made_in_spite_of_a_timeout_is_not_made_twice(mock, caplog):
    mock.refuse("sbatch", TIMED_OUT)
    mock.refuse("squeue", "slurm_load_jobs error: Unable to contact slurm controller", call=1)
    mock.queue({41: "PENDING"})
    mock.run(lambda: len(mock.calls("squeue")) == 6)
    assert len(mock.calls("sbatch")) == 1
    assert "Cannot see Slurm's queue" in caplog.text
    assert "Waiting in Slurm's queue: 1 worker (Priority)" in caplog.text


def test_oversized_job_is_not_taken_for_a_submit_limit(mock):
    mock.refuse("sbatch", f"QOSMaxWallDurationPerJobLimit\n{POLICY}")
    with pytest.raises(trouble.Trouble, match="Check r2dask-walltime"):
        mock.run(lambda: False)


def test_last_scancel_is_repeated_if_the_controller_does_not_hear(mock):
    mock.answer("sbatch", "41")
    mock.refuse("scancel", TIMED_OUT, call=1)
    mock.run(lambda: mock.calls("sbatch"))
    first, second = mock.calls("scancel")
    assert first == second


@pytest.mark.parametrize(("node", "sweeps"), [("node1", 1), ("", 0)])
def test_sweep_follows_only_a_job_that_takes_the_run_with_it(mock, monkeypatch, node, sweeps):
    exported = {"SLURM_JOB_ID": "9", "SLURM_CLUSTER_NAME": "home", "SLURMD_NODENAME": node}
    for name, value in exported.items():
        monkeypatch.setenv(name, value)
    mock.answer("sbatch", "41;other", call=1)
    mock.queue({41: "PENDING"})
    mock.run(lambda: mock.calls("squeue"))
    wanted = {"--dependency=afterany:9", "--clusters=home"}
    assert [wanted <= set(call) for call in mock.calls("sbatch")] == [False, *[True] * sweeps]
    clusters = [call[0] for call in mock.calls("scancel")]
    assert clusters == ["--clusters=other", *["--clusters=home"] * sweeps]


def test_settled_fleet_looks_at_the_queue_twice_a_minute_at_most(mock, monkeypatch):
    looks, look = [], fleet.Slurm.queue

    async def timed(slurm):
        looks.append(clock())
        return await look(slurm)

    monkeypatch.setattr(fleet.Slurm, "queue", timed)
    # Every worker is preempted as it starts, so there is always a new one to ask about.
    (mock._folder / "sbatch.all").write_text("echo $count")
    mock.queue(dict.fromkeys(range(1, 30), "PREEMPTED"))
    mock.run(lambda: len(looks) == 11)
    settled = looks[6:]  # The pauses before these add up to a minute.
    assert min(b - a for a, b in itertools.pairwise(settled)) >= 30
    assert len(mock.calls("sbatch")) >= 10


@pytest.mark.parametrize(
    ("reason", "key"),
    [
        ("PartitionConfig", "r2dask-partition"),
        ("BadConstraints", "r2dask-sbatch"),
        ("QOSMinCpuNotSatisfied", "r2dask-cores"),
        ("QOSMinGRES", "r2dask-sbatch"),
        ("AssocMaxMemPerNode", "r2dask-memory"),
        ("DependencyNeverSatisfied", "r2dask-sbatch"),
    ],
)
def test_wait_that_cannot_end_is_ended(mock, reason, key):
    mock.answer("sbatch", "41")
    mock.queue({41: "PENDING"}, reason)
    with pytest.raises(trouble.Trouble, match=rf"never start the workers \({reason}\).*{key}"):
        mock.run(lambda: False)


@pytest.mark.parametrize(
    ("partition", "reason", "ran_before"),
    [
        ("batch", "Resources", False),
        ("batch", "QOSMaxJobsPerUserLimit", False),
        ("batch", "AssocGrpCpuLimit", False),
        ("batch", "PartitionNodeLimit", True),
        ("short,long", "PartitionTimeLimit", False),
    ],
)
def test_wait_that_may_end_goes_on(partition, reason, ran_before):
    assert not trouble.is_hopeless(QueueEntry("PENDING", partition, "", reason), ran_before)
