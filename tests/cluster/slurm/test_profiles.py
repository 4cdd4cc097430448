"""Both Slurm profiles, on the throw-away cluster of with-slurm.sh."""

import asyncio
import signal
import stat
import sys

import psutil
import pytest
from distributed import Security
from distributed.core import rpc

pytestmark = pytest.mark.slurm


def identity(address, security, timeout=1):
    """Who answers at the address. Dask retries a refused connection until its time is up."""

    async def ask():
        arguments = security.get_connection_args("client")
        async with rpc(address, connection_args=arguments, timeout=timeout) as server:
            return (await server.identity())["type"]

    return asyncio.run(ask())


def assert_only_the_user_can_connect(cert, key, addresses):
    modes = [stat.S_IMODE(path.stat().st_mode) for path in (cert.parent, cert, key)]
    assert modes == [0o700, 0o600, 0o600]
    ours = Security(tls_ca_file=str(cert), tls_client_cert=str(cert), tls_client_key=str(key))
    # The stranger trusts the server, so that any refusal is the server's.
    stranger = Security.temporary()
    stranger.tls_ca_file = str(cert)
    kinds = []
    for host, port in addresses:
        kinds.append(identity(f"tls://{host}:{port}", ours, timeout=60))
        with pytest.raises(OSError):
            identity(f"tls://{host}:{port}", stranger)
        with pytest.raises(OSError):
            identity(f"tcp://{host}:{port}", Security())
    assert sorted(kinds) == ["Scheduler", "Worker"]


def test_a_slow_experiment_outlasts_a_walltime_and_more_workers(study, slurm, reference):
    slurm.configure(workers=2, walltime="1m")
    slurm.shorten(look=2)
    # Ant holds on, so its worker cannot finish retiring.
    study.set_trap("ant", "slow until 12")
    run = study.snakemake("slurm")
    job = slurm.job_of(run.until(lambda: study.holders("ant"))[0])
    for lost, count in enumerate((16, 20, 24)):
        study.set_trap("ant", f"slow until {count}")
        if lost:
            slurm("scancel", slurm.job_of(study.holders("ant")[-1]))
        run.until(lambda lost=lost: len(study.holders("ant")) > lost + 1)
    assert "Retiring" in (study.folder / f".snakemake/r2dask/logs/{job}.log").read_text()
    run.until(lambda: job in slurm.jobs("timeout"))
    study.clear_trap("ant")
    assert "0 failed" in run.succeeds()
    study.assert_undisturbed(reference)


def test_whole_study_equals_the_local_one_bit_for_bit(new_study):
    local, remote = new_study(), new_study()
    for study in (local, remote):
        study.configure(
            "config.yaml",
            problems=["zdt3", "traps.py:ant"],
            algorithms=["cmaes", "r2emoa", "smsemoa"],
            evaluations=1000,
            seeds=2,
        )
    expected = local.compute().data()
    remote.configure("profiles/slurm/config.yaml", r2dask_workers=2)
    remote.snakemake("slurm", target="all").succeeds()
    assert (remote.folder / "results/report.html").stat().st_size
    assert ("cmaes.nc", "points") in expected
    assert remote.data() == expected


def test_study_survives_cancelled_and_killed_workers_and_admits_no_stranger(
    study, slurm, reference, until
):
    setup = ["export GREETING='from the set-up'", "cd /"]
    slurm.configure(workers=2, setup=setup, sbatch="--comment=mine")
    study.set_trap("ant", "hold")
    study.set_trap("bee", "hold")
    run = study.snakemake("slurm")
    run.until(lambda: study.holders("ant") and study.holders("bee"))
    ant, bee = (psutil.Process(study.holders(name)[0]) for name in ("ant", "bee"))
    assert ant.environ()["GREETING"] == "from the set-up"
    assert slurm.jobs(fields="%l %m %k") == ["1:00:00 2G mine"] * 2
    addresses = run.listening() | slurm.listening(ant.parent().pid)
    # This host's name and first interface are the public ones, which the nodes cannot reach.
    assert {host for host, _ in run.listening()} == {"10.1.0.2"}
    assert_only_the_user_can_connect(*slurm.credentials(), addresses)

    slurm("scancel", slurm.job_of(ant.pid))
    bee.parent().kill()
    for name in ("ant", "bee"):
        run.until(lambda name=name: len(study.holders(name)) > 1)
    study.clear_trap("ant")
    study.clear_trap("bee")

    assert "0 failed" in run.succeeds()
    study.assert_undisturbed(reference)
    assert not slurm.credentials()
    until(lambda: not slurm.jobs())


def test_ctrl_c_and_kill_release_running_and_waiting_jobs(study, slurm, reference, until):
    # Eight workers are allowed, but these few jobs need fewer. Slurm runs one of them at a time.
    slurm.configure(cores=2, workers=8, interface="cluster", sbatch="--dependency=singleton")
    for name in study.problems:
        study.set_trap(name, "hold")
    for number in (signal.SIGINT, signal.SIGKILL):
        held = sum(len(study.holders(name)) for name in study.problems)
        run = study.snakemake("slurm")
        run.until(lambda n=held: sum(len(study.holders(name)) for name in study.problems) > n)
        assert len(run.until(lambda: slurm.jobs("pending"))) <= 3
        assert slurm.credentials()
        run.signal(number)
        until(lambda: not slurm.jobs())
        assert not slurm.credentials()

    for name in study.problems:
        study.clear_trap(name)
    study.snakemake("slurm").succeeds()
    study.assert_undisturbed(reference)


def test_grouped_jobs_keep_the_results_beside_a_failure(study, slurm, reference):
    study.python = sys.executable  # The stock executor does not quote Python's path.
    options = ("--slurm-init-seconds-before-status-checks", 1, "--seconds-between-status-checks", 1)
    study.keep_only("ant", "bee", "cat")  # Each costs a start of Snakemake.
    study.set_trap("bee", "raise")
    title, failure, _ = study.snakemake("profiles/slurm-jobs", *options).failures()
    assert title == "1 job failed:"
    assert "the solver diverged" in failure
    assert study.finished() == {"ant", "cat"}
    assert len(slurm.jobs("all")) == 1

    study.clear_trap("bee")
    dataset = "results/data/problems.nc"  # Its job is in no group.
    study.snakemake("profiles/slurm-jobs", *options, target=dataset).succeeds()
    study.assert_undisturbed(reference)
    assert (study.folder / dataset).exists()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"partition": "nowhere"}, "invalid partition specified: nowhere"),
        ({"partition": "lean"}, "never start the workers (MaxMemPerLimit). Check r2dask-memory"),
        ({"setup": ["no-such-module"]}, "no-such-module: command not found"),
        ({"setup": ["sleep 600"], "connect_timeout": 1}, "worker never connected"),
    ],
)
def test_workers_that_cannot_come_end_the_run(study, slurm, until, keys, message):
    slurm.configure(workers=2, **keys)
    slurm.shorten(look=1, start=0 if "connect_timeout" in keys else 60)
    assert message in study.snakemake("slurm").fails().rpartition("\nError: ")[2]
    assert not slurm.credentials()
    until(lambda: not slurm.jobs())


def test_waiting_in_the_queue_is_announced(study, slurm):
    slurm.configure(workers=2, partition="closed")
    run = study.snakemake("slurm")
    run.until(lambda: "Waiting in Slurm's queue: 2 workers" in run.output)
    assert len(slurm.jobs("pending")) == 2
    run.signal(signal.SIGINT)
