"""Faults of the network between the login node and the others."""

import contextlib

import psutil
import pytest

pytestmark = pytest.mark.slurm

# The least that Dask allows, in place of 30 s: how long a connection may go unanswered.
IMPATIENT = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP": "11s"}


def last_error(run):
    return run.fails().rpartition("\nError: ")[2]


def test_node_cut_off_for_a_while(study, slurm, reference, gone):
    slurm.configure(partition="shaky")
    slurm.shorten(look=1)
    study.set_trap("ant", "hold")
    run = study.snakemake("slurm")
    (holder,) = run.until(lambda: study.holders("ant"))
    job = slurm.job_of(holder)

    # A short break loses nothing.
    slurm.cut_off("node4")
    run.until(lambda: slurm.has_lost_packets("node4"))
    slurm.reconnect("node4")
    assert slurm.jobs() == [job]

    # In a long one the worker gives up, and its experiment stops with it.
    slurm.cut_off("node4")
    gone(holder)
    assert study.holders("ant") == [holder]
    slurm.reconnect("node4")
    study.clear_trap("ant")
    assert "0 failed" in run.succeeds()
    study.assert_undisturbed(reference)


def test_node_cut_off_for_good(study, slurm, reference, gone):
    study.environment |= IMPATIENT
    slurm.configure(partition="doomed", sbatch="--exclusive")
    slurm.shorten(look=1, ending=0)
    study.set_trap("ant", "hold")
    run = study.snakemake("slurm")
    (holder,) = run.until(lambda: study.holders("ant"))
    node = slurm.node_of(holder)
    slurm.cut_off(node)
    run.until(lambda: len(study.holders("ant")) == 2 and f"{node} (out of reach)" in run.output)
    assert slurm.node_of(study.holders("ant")[1]) != node
    gone(holder)
    study.clear_trap("ant")
    assert "0 failed" in run.succeeds()
    study.assert_undisturbed(reference)


def test_resume_after_the_login_node_went_down(study, slurm, reference, until, gone):
    study.environment |= IMPATIENT
    slurm.configure(workers=2, sbatch="--dependency=singleton")
    # With two unfinished experiments, the second worker is still wanted, whichever comes first.
    study.set_trap("ant", "hold")
    study.set_trap("bee", "hold")
    run = study.snakemake("slurm", prefix=slurm.on("login2"))
    (holder,) = run.until(lambda: study.holders("ant") + study.holders("bee"))
    run.until(lambda: slurm.jobs("pending"))
    job = slurm.job_of(holder)

    # Nothing on that host gets to say or do anything more.
    slurm.cut_off("login2")
    for process in run.family():
        with contextlib.suppress(psutil.NoSuchProcess):
            process.suspend()
    run.kill()
    gone(holder)
    until(lambda: job not in slurm.jobs())
    assert slurm.credentials()
    assert slurm.jobs()

    slurm.reconnect("login2")
    study.clear_trap("ant")
    study.clear_trap("bee")
    slurm.configure(workers=1)
    study.snakemake("slurm", prefix=slurm.on("login2")).succeeds()
    study.assert_undisturbed(reference)
    assert not slurm.credentials()
    until(lambda: not slurm.jobs())


def test_firewall_in_either_direction_is_named(study, slurm):
    slurm.shorten(look=1)
    slurm.configure(partition="no-way-out", connect_timeout=1)
    error = last_error(study.snakemake("slurm"))
    assert "on node7 cannot reach this host at tls://10.1.0.2:" in error
    assert "If a firewall forbids it, use --profile profiles/slurm-jobs" in error

    slurm.configure(partition="no-way-in", connect_timeout=15)
    assert "this host cannot reach it at tls://10.1.0.18:" in last_error(study.snakemake("slurm"))
