"""`--r2dask-address`: a Dask cluster that somebody else has started."""

import json
import socket

import pytest

ON_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")

# As a shared file system may: for longer than Snakemake waits by default.
LATE_ANT = """
import os, threading
from snakemake_executor_plugin_r2dask import Executor

async def hide_ant(self, job, outcome, tell=Executor._report):
    for file in job.output:
        if "/runs/" in file and "ant" in file:
            os.rename(file, "hidden")
            threading.Timer(8, os.rename, ["hidden", file]).start()
    await tell(self, job, outcome)

Executor._report = hide_ant
"""


@pytest.fixture
def scheduler(study, tmp_path):
    file = tmp_path / "scheduler.json"
    command = study.start("dask", "scheduler", *ON_LOOPBACK, "--port", 0, "--scheduler-file", file)
    command.until(lambda: file.exists() and file.read_text().endswith("}"))
    command.address = json.loads(file.read_text())["address"]
    return command


def test_only_the_experiment_that_kills_workers_is_blamed(study, scheduler, reference, gone):
    attach = ("profiles/local", "--r2dask-address", scheduler.address)
    # The scheduler has Dask's own `allowed-failures`, so it runs a lost task again by itself.
    study.set_trap("ant", "kill its Dask worker")
    run = study.snakemake(*attach)
    run.until(lambda: "Waiting for workers" in run.output)
    # One thread, so the innocent wait on the very worker that dies. Its nanny restarts it.
    worker = study.start("dask", "worker", scheduler.address, *ON_LOOPBACK, "--nthreads", 1)

    title, failure, _ = run.failures()
    assert title == "1 job failed:"
    assert "ant" in failure
    assert "lost its worker 3 times" in failure
    assert len(study.holders("ant")) == 3
    assert study.finished() == {"bee", "cat", "dog", "eel"}

    study.clear_trap("ant")
    study.snakemake(*attach).succeeds()
    study.assert_undisturbed(reference)
    # The cluster is left as it was found.
    gone(study.evaluators("ant")[0])
    assert scheduler.process.poll() is None
    assert worker.process.poll() is None


def test_killed_snakemake_or_scheduler_leaves_nothing_running(study, scheduler, gone):
    study.start("dask", "worker", scheduler.address, *ON_LOOPBACK, "--nthreads", 1, "--no-nanny")
    for name in study.problems:
        study.set_trap(name, "hold")

    def holders():
        return {pid for name in study.problems for pid in study.holders(name)}

    for kill_scheduler in (False, True):
        earlier = holders()
        run = study.snakemake("profiles/local", "--r2dask-address", scheduler.address)
        (held,) = run.until(lambda earlier=earlier: holders() - earlier)
        (scheduler if kill_scheduler else run).kill()
        gone(held)
    assert f"Lost the Dask scheduler at {scheduler.address}" in run.fails()


def test_result_that_shows_late_is_waited_for(study, scheduler, reference):
    study.start("dask", "worker", scheduler.address, *ON_LOOPBACK, "--nthreads", 1, "--no-nanny")
    study.add_rules(LATE_ANT)
    study.snakemake("profiles/local", "--r2dask-address", scheduler.address).succeeds()
    study.assert_undisturbed(reference)


def test_absent_scheduler_is_reported(study):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        run = study.snakemake(
            "profiles/local", "--r2dask-address", address, "--r2dask-connect-timeout", 1
        )
        assert f"Cannot reach a Dask scheduler at {address}" in run.fails()
