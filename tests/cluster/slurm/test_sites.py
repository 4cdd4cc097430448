"""What differs from site to site: exported variables, limits, preemption, a run inside a job."""

import asyncio
import contextlib
import re
import shlex
from pathlib import Path

import dask
import psutil
import pytest
from snakemake_executor_plugin_r2dask import ExecutorSettings
from snakemake_executor_plugin_r2dask.slurm.commands import Slurm
from snakemake_executor_plugin_r2dask.slurm.request import Request

pytestmark = pytest.mark.slurm


@pytest.fixture
def submit(study, slurm, monkeypatch):
    """Submits a worker that stays in the queue. Gives its run's commands, and Slurm's record."""
    monkeypatch.chdir(study.folder)

    def submit(exported=(), sbatch="", **keys):
        with pytest.MonkeyPatch.context() as patch:
            for name, value in dict(exported).items():
                patch.setenv(name, value)
            request = Request(ExecutorSettings(sbatch=f"--hold {sbatch}", **keys))
            commands = Slurm(request.name)
            job = asyncio.run(commands.submit(*request.words_and_script("tls://host:1", Path())))
        return commands, dict(re.findall(r"(\w+)=(\S*)", slurm("scontrol", "show", "job", job)))

    yield submit
    slurm("scancel", *slurm.jobs())


@pytest.mark.parametrize(
    ("keys", "field", "value"),
    [
        ({"memory": "2GB", "cores": 3}, "MinMemoryCPU", "2G"),
        ({"memory": "2GB", "sbatch": "--mem-per-cpu=500M"}, "MinMemoryCPU", "500M"),
        ({"memory": "2GB", "sbatch": "--mem 3G"}, "MinMemoryNode", "3G"),
        ({"memory": "2GB", "exported": {"SBATCH_MEM_PER_NODE": "9G"}}, "MinMemoryCPU", "2G"),
        ({"exported": {"SBATCH_MEM_PER_NODE": "9G"}}, "MinMemoryNode", "9G"),
        ({}, "MinMemoryCPU", "100M"),  # The site's default.
    ],
)
def test_memory_is_asked_per_cpu_or_left_to_others(submit, keys, field, value):
    _, job = submit(**keys)
    assert {key: job[key] for key in job if key.startswith("MinMemory")} == {field: value}


def test_profile_beats_exported_variables_and_leaves_them_what_it_does_not_set(submit):
    names = ("ACCOUNT", "PARTITION", "TIMELIMIT", "WAIT", "ARRAY_INX", "REQUEUE")
    values = ("theirs", "closed", "3", "1", "1-4", "1")
    exported = {f"SBATCH_{name}": value for name, value in zip(names, values, strict=True)}

    _, job = submit(exported, account="ours", partition="batch", walltime="2h")
    assert (job["Account"], job["Partition"], job["TimeLimit"]) == ("ours", "batch", "02:00:00")
    assert job["Requeue"] == "0"
    assert "ArrayJobId" not in job
    _, job = submit(exported, sbatch="--time=7")
    assert (job["Account"], job["Partition"], job["TimeLimit"]) == ("theirs", "closed", "00:07:00")


def test_users_jobqueue_configuration_stays_out(study, slurm, submit):
    theirs = {
        "job-cpu": 7,
        "account": "theirs",
        "project": "theirs",
        "queue": "closed",
        "log-directory": "their-logs",
        "interface": "their0",
        "env-extra": ["their-command"],
        "job-extra": ["--comment=theirs"],
    }
    with dask.config.set({f"jobqueue.slurm.{key}": value for key, value in theirs.items()}):
        _, job = submit()
    assert (job["NumCPUs"], job["Partition"]) == ("1", "batch")
    assert not any("their" in value for value in job.values())
    assert "their" not in slurm("scontrol", "write", "batch_script", job["JobId"], "-")
    assert not (study.folder / "their-logs").exists()


def test_queries_see_our_jobs_whatever_is_exported_and_cancel_no_other(slurm, submit, monkeypatch):
    ours, job = submit(sbatch="--job-name 'my, study'")
    _, other = submit(sbatch="--job-name 'my, study'")
    assert job["JobName"].startswith("my__study-")
    with monkeypatch.context() as patch:
        for name in ("SQUEUE_PARTITION", "SQUEUE_ACCOUNT", "SCANCEL_PARTITION", "SCANCEL_ACCOUNT"):
            patch.setenv(name, "closed")
        patch.setenv("SQUEUE_FORMAT", "%u")
        assert asyncio.run(ours.queue()).keys() == {job["JobId"]}
        asyncio.run(ours.cancel(other["JobId"]))
        asyncio.run(ours.cancel(job["JobId"]))
    assert slurm.jobs() == [other["JobId"]]


def test_preemption_and_node_failure_are_nobodys_fault(study, slurm, reference):
    # None of these may hide the workers from their run.
    study.environment |= {"SQUEUE_PARTITION": "closed", "SBATCH_PARTITION": "closed"}
    slurm.configure(partition="low", sbatch="--job-name=mine")
    slurm.shorten(look=1)
    study.set_trap("ant", "hold")
    run = study.snakemake("slurm")
    for attempt in (1, 2, 3):
        run.until(lambda n=attempt: len(study.holders("ant")) == n)
        slurm("sbatch", "--partition=high", "--exclusive", "--output=/dev/null", "--wrap=true")
    run.until(lambda: len(study.holders("ant")) == 4)
    slurm("scontrol", "update", "nodename=node3", "state=down", "reason=test")
    run.until(lambda: "(NODE_FAIL)" in run.output)
    slurm("scontrol", "update", "nodename=node3", "state=resume")
    run.until(lambda: len(study.holders("ant")) == 5)
    study.clear_trap("ant")

    output = run.succeeds()
    assert output.count("on node3 (PREEMPTED)") == 3
    study.assert_undisturbed(reference)


def test_held_jobs_are_waited_for_or_replaced_and_none_is_left(study, slurm, until):
    slurm.configure(sbatch="--hold")
    slurm.shorten(look=1)
    study.keep_only("ant")
    study.set_trap("ant", "hold")
    run = study.snakemake("slurm")
    run.until(lambda: "(JobHeldUser). A hold is lifted by" in run.output)
    (first,) = slurm.jobs()
    slurm("scontrol", "release", first)
    run.until(lambda: study.holders("ant"))

    slurm("scontrol", "update", f"job={first}", "requeue=1")
    slurm("scontrol", "requeuehold", "state=specialexit", first)
    run.until(lambda: first in slurm.jobs("cancelled"))
    assert f"Lost Slurm job {first} (SPECIAL_EXIT)" in run.output
    study.clear_trap("ant")
    slurm("scontrol", "release", *run.until(lambda: slurm.jobs("pending")))
    assert "0 failed" in run.succeeds()
    until(slurm.is_clean)


def test_job_whose_reservation_has_ended_ends_the_run(study, slurm, until):
    reservation = ("reservationname=brief", "licenses=brief", "flags=license_only", "users=root")
    slurm("scontrol", "create", "reservation", *reservation, "starttime=now", "duration=60")
    slurm.configure(sbatch="--reservation=brief --begin=now+600", walltime="5m")
    slurm.shorten(look=1)
    run = study.snakemake("slurm")
    run.until(lambda: slurm.jobs("pending"))
    slurm("scontrol", "update", "reservationname=brief", "endtime=now+2")
    assert re.search("never start the workers .RESV_DEL_HOLD.*r2dask-sbatch", run.fails())
    until(slurm.is_clean)


def test_experiment_that_brings_down_its_workers_is_blamed(study, slurm):
    slurm.shorten(look=1)
    study.keep_only("ant")
    study.set_trap("ant", "kill its Dask worker")
    assert "lost its worker 3 times" in study.snakemake("slurm").failures()[1]
    assert len(study.holders("ant")) == 3


@pytest.mark.parametrize("warned", [True, False])
def test_run_inside_a_cancelled_job_leaves_nothing(study, slurm, until, warned):
    slurm.configure(workers=2, partition="closed")
    words = [study.python, "-m", "snakemake", "data", "--profile", "slurm"]
    script = f"#!/bin/sh\necho $$ > pid\n{shlex.join(words)}\n"
    options = {"cwd": study.folder, "env": study.environment, "input": script}
    parent = slurm("sbatch", "--parsable", "--output=parent.log", **options).strip()
    # The two workers, and the job that cleans up.
    until(lambda: len(slurm.jobs("pending")) == 3)
    assert slurm.credentials()
    if not warned:  # As where cgroups hold a job's processes, and all end with its script.
        family = psutil.Process(int((study.folder / "pid").read_text())).children(recursive=True)
        for action in (psutil.Process.suspend, psutil.Process.kill):
            for process in family:
                with contextlib.suppress(psutil.NoSuchProcess):
                    action(process)
    slurm("scancel", "--quiet", parent)
    until(slurm.is_clean, lambda: slurm.jobs(fields="%j %T %r"))
