"""How a Slurm worker leaves, shown with a scheduler on loopback and no Slurm."""

import pytest
from distributed import Client, LocalCluster, Security
from snakemake_executor_plugin_r2dask.attempt import run_task
from snakemake_executor_plugin_r2dask.task import STARTS, Outcome, Task


@pytest.fixture
def client():
    with (
        LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            protocol="tls",
            security=Security.temporary(),
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def start_worker(study, client, *options):
    (study.folder / "cert.pem").write_text(client.security.tls_worker_cert)
    (study.folder / "key.pem").write_text(client.security.tls_worker_key)
    module = "snakemake_executor_plugin_r2dask.slurm.worker"
    return study.start(module, client.scheduler.address, "--credentials", study.folder, *options)


def test_retiring_worker_finishes_its_task_and_starts_no_other(study, client, until):
    def submit(command):
        return client.submit(run_task, "test", Task(command, study.folder, None, shell=True))

    worker = start_worker(study, client, "--retire-after", 0, "--idle-timeout", 1000)
    running = submit("until test -e go; do sleep 0.05; done; echo finished")
    workers = client.cluster.scheduler.workers
    worker.until(lambda: any(w.status.name == "closing_gracefully" for w in list(workers.values())))
    late = submit("touch late")

    (study.folder / "go").touch()
    until(running.done)
    assert running.result() == Outcome(output="finished")
    running.release()
    worker.succeeds()
    assert not late.done()
    assert not (study.folder / "late").exists()


def test_task_waits_for_an_input_that_shows_late(study, client, until):
    start_worker(study, client, "--retire-after", 1000, "--idle-timeout", 1000)
    task = Task("cat late", study.folder, None, shell=True, inputs=("late",), latency=1000)
    (study.folder / STARTS).mkdir(parents=True)
    future = client.submit(run_task, "test", task)
    until(lambda: any((study.folder / STARTS).iterdir()))
    with pytest.raises(TimeoutError):
        future.result(timeout=2)
    (study.folder / "draft").write_text("here")
    (study.folder / "draft").rename(study.folder / "late")
    assert future.result() == Outcome(output="here")


def test_idle_worker_leaves(study, client):
    worker = start_worker(study, client, "--retire-after", 1000, "--idle-timeout", 0)
    assert "Registered to" in worker.succeeds()
