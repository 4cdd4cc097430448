"""The fleet's answer to each of squeue's job states, one look at a made-up queue at a time."""

import asyncio
import logging
from types import SimpleNamespace

import pytest
from snakemake_executor_plugin_r2dask.slurm import commands, fleet
from snakemake_executor_plugin_r2dask.slurm.commands import QueueEntry
from snakemake_executor_plugin_r2dask.slurm.trouble import Trouble

# All states of squeue(1) but RESV_DEL_HOLD, which has its own test, and one that is yet to come.
WAITING = ["PENDING", "CONFIGURING", "REQUEUED", "REQUEUE_FED", "SUSPENDED", "STOPPED"]
WAITING += ["REQUEUE_HOLD", "SPECIAL_EXIT", "OF_A_LATER_SLURM"]
ACTIVE = ["RUNNING", "RESIZING", "SIGNALING", "REVOKED", "COMPLETING", "STAGE_OUT"]
TAKEN_AWAY = ["PREEMPTED", "NODE_FAIL", "BOOT_FAIL"]
BROUGHT_DOWN = ["FAILED", "OUT_OF_MEMORY", "TIMEOUT", "CANCELLED"]
ENDED = ["COMPLETED", "DEADLINE", *BROUGHT_DOWN]


class Site:
    """A fleet that has submitted the jobs 1, 2, …, on a clock that only the test moves."""

    def __init__(self, runner):
        self.now, self.jobs, self.cancelled, self._run = 1.0, {}, [], runner.run
        self._scheduler = SimpleNamespace(
            add_plugin=id, aliases={}, workers={}, address="tls://host:1", rpc=lambda _: self
        )

    def start(self, workers=1):
        settings = SimpleNamespace(workers=workers, cores=1, connect_timeout=120)
        self._fleet = fleet.Fleet(
            settings, self, self._submit, self._scheduler, lambda: 9, logging.getLogger("run"), 1
        )
        self._run(self._fleet._scale())
        return self

    def look(self, state, reason="None", after=0, partition="batch", job="1"):
        self.now += after
        self.jobs[job] = QueueEntry(state, partition, "", reason)
        self._run(self._fleet._look_at_queue())

    def connect(self, job="1"):
        self._scheduler.aliases[job] = job
        self._scheduler.workers[job] = SimpleNamespace(name=job)
        self._fleet.add_worker(self._scheduler, job)
        self._run(self._fleet._take_roll())

    def lose(self, job="1"):
        del self._scheduler.aliases[job]
        self._run(self._fleet._take_roll())

    def is_excused(self, job="1"):
        return self._run(asyncio.wait_for(self._fleet.is_excused(job), 60))

    def submitted(self):
        self._run(self._fleet._scale())
        return len(self.jobs)

    async def _submit(self):
        self.jobs[job := str(len(self.jobs) + 1)] = QueueEntry("PENDING")
        return job

    async def queue(self):
        return self.jobs

    async def cancel(self, job):
        self.cancelled.append(job)

    async def identity(self):
        """A worker's answer when the fleet checks the route to it."""


@pytest.fixture
def site(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    with asyncio.Runner() as runner:
        site = Site(runner)
        monkeypatch.setattr(fleet, "time", SimpleNamespace(monotonic=lambda: site.now))
        yield site


@pytest.mark.parametrize("state", WAITING)
def test_job_that_may_yet_start_is_waited_for_and_its_state_named(site, caplog, state):
    site.start().look(state)
    site.look(state, after=10_000)
    assert (site.submitted(), site.cancelled) == (1, [])
    cause = "" if state == "PENDING" else f" ({state})"
    assert caplog.messages[0] == f"Waiting in Slurm's queue: 1 worker{cause}."


@pytest.mark.parametrize("state", ACTIVE)
def test_job_on_a_node_is_given_time_and_then_cancelled(site, state):
    site.start().look(state)
    site.look(state, after=170)
    assert (site.submitted(), site.cancelled) == (1, [])
    with pytest.raises(Trouble, match="Slurm job 1"):
        site.look(state, after=400)
    assert site.cancelled == ["1"]


@pytest.mark.parametrize("state", ENDED)
def test_job_that_ends_before_it_connects_is_a_setback(site, state):
    with pytest.raises(Trouble, match=rf"ended \({state}\) before"):
        site.start().look(state)


@pytest.mark.parametrize("state", TAKEN_AWAY)
def test_job_that_is_taken_away_is_replaced(site, state):
    site.start().look(state)
    assert (site.submitted(), site.cancelled) == (2, [])


@pytest.mark.parametrize("state", [*WAITING, "RESV_DEL_HOLD", *ACTIVE, *TAKEN_AWAY, *ENDED])
def test_lost_workers_job_never_stays_in_the_queue(site, state):
    site.start().connect()
    site.lose()
    site.look(state, after=301)
    assert site.cancelled == ([] if state in TAKEN_AWAY + ENDED else ["1"])
    assert site.is_excused() == (state not in BROUGHT_DOWN)


def test_requeued_job_has_its_whole_time_to_connect_again(site):
    site.start().look("RUNNING")
    for state in ("COMPLETING", "REQUEUE_HOLD", "RUNNING", "RUNNING"):
        site.look(state, after=170)
    assert (site.submitted(), site.cancelled) == (1, [])


def test_requeued_worker_that_is_back_before_the_next_look_is_kept(site):
    site.start().connect()
    site.lose()
    site.connect()
    site.look("RUNNING", after=30)
    assert site.cancelled == []
    site.lose()
    site.look("OUT_OF_MEMORY")
    assert not site.is_excused()


@pytest.mark.parametrize("partition", ["batch", "short,long"])
@pytest.mark.parametrize(
    ("state", "reason", "key"),
    [
        ("RESV_DEL_HOLD", "ReservationDeleted", "r2dask-sbatch"),
        ("RESV_DEL_HOLD", "Reservation bigmem was deleted", "r2dask-sbatch"),
        ("PENDING", "InvalidAccount", "r2dask-account"),
        ("PENDING", "InvalidQOS", "r2dask-sbatch"),
        ("PENDING", "DependencyNeverSatisfied", "r2dask-sbatch"),
    ],
)
def test_wait_that_no_partition_can_end_is_ended(site, partition, state, reason, key):
    with pytest.raises(Trouble, match=rf"never start the workers \(.*{reason}\). Check {key}"):
        site.start().look(state, reason, partition=partition)


@pytest.mark.parametrize(
    ("state", "reason", "remedy"),
    [
        ("PENDING", "JobHeldUser", "scontrol release"),
        ("PENDING", "JobHeldAdmin", "scontrol release"),
        ("PENDING", "JobHoldMaxRequeue", "scontrol release"),
        ("PENDING", "launch failed requeued held", "scontrol release"),
        ("REQUEUE_HOLD", "None", "scontrol release"),
        ("SPECIAL_EXIT", "None", "scontrol release"),
        ("PENDING", "InvalidAccount", "Check r2dask-account"),
        ("PENDING", "PartitionDown", "Ask the site"),
        ("PENDING", "AssocGrpCPUMinutesLimit", "Ask the site"),
        ("PENDING", "QOSGrpWallLimit", "Ask the site"),
        ("PENDING", "AssocGrpCPURunMinutesLimit", None),
        ("PENDING", "Priority", None),
    ],
)
def test_stuck_job_is_named_while_others_work(site, caplog, state, reason, remedy):
    site.start(workers=2).connect("2")
    for _ in range(2):
        site.look(state, reason, after=30)
    named = [text.startswith("Slurm job 1 ") and remedy in text for text in caplog.messages]
    assert named == [True] * bool(remedy)


def test_queue_keeps_the_state_of_a_job_that_lives_on(monkeypatch):
    noon = "2025-01-01T12:00:00"
    rows = [(1, "PENDING", noon), (2, "FAILED", noon), (3, "FAILED", "N/A"), (3, "REVOKED", "N/A")]

    async def squeue(*_):
        return "\n".join(f"{job:<24}{state:24}{preempted}" for job, state, preempted in rows)

    monkeypatch.setattr(commands, "_run", squeue)
    queue = asyncio.run(commands.Slurm("run").queue())
    assert [entry.state for entry in queue.values()] == ["PENDING", "PREEMPTED", "FAILED"]
