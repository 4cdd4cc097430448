"""Keeps as many Slurm workers as there is work for, and learns what became of those that go."""

import asyncio
import logging
import math
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable

from distributed import Scheduler, SchedulerPlugin

from ..settings import ExecutorSettings
from . import trouble
from .backoff import Backoff
from .commands import QueueEntry, Slurm, SlurmError
from .request import log_of
from .states import BROUGHT_DOWN, FORGOTTEN, TAKEN_AWAY, Phase
from .trouble import Trouble

_FORGOTTEN = QueueEntry(FORGOTTEN)

# Between looks at the queue, once settled: the controller serves the whole site.
_LOOK_SECONDS = 30
_REMINDER_SECONDS = 300
_START_SECONDS = 60  # For the set-up and Python's start, on top of the time to connect.
_ENDING_SECONDS = 20  # For a job to end after its worker has.
_COMPLETING_SECONDS = 300  # For a node to confirm a job's end, which a dead one never does.


class Fleet(SchedulerPlugin):
    """One run's workers, each named by its job's id. They leave by themselves when idle or old.

    Dask's `adapt` never looks at the queue, so it cannot tell a job that waits from one that died.

    Parameters
    ----------
    submit
        Submits one worker, as `Slurm.submit` does.
    demand
        Counts the unfinished jobs of the study.
    rounds
        How often in a row all workers may fail to come. With 1, no refusal is waited out either.
    """

    def __init__(
        self,
        settings: ExecutorSettings,
        slurm: Slurm,
        submit: Callable[[], Awaitable[str | None]],
        scheduler: Scheduler,
        demand: Callable[[], int],
        logger: logging.Logger,
        rounds: int,
    ) -> None:
        self._settings, self._slurm, self._submit_one = settings, slurm, submit
        self._scheduler, self._demand, self._logger = scheduler, demand, logger
        self._rounds = rounds
        # A job passes through these. The times are when it was first seen running, and missed.
        self._arriving: dict[str, float | None] = {}
        self._working: set[str] = set()
        self._departed: dict[str, float] = {}
        self._excused: defaultdict[str, asyncio.Future[bool]] = defaultdict(asyncio.Future)
        self._known: set[str] = set()
        self._newly_connected: set[str] = set()
        self._in_doubt = 0  # Submissions that may have made a job, of unknown id.
        self._setbacks = 0
        self._accepted_before = self._troubled = False
        self._submissions = Backoff(5, 300)
        self._looks = Backoff(2, _LOOK_SECONDS, 1.5)  # Often at first, when most can go wrong.
        self._looks.pause()
        self._reminded: dict[str, float] = {}
        self._proven = False  # A worker has connected, and been reached.
        scheduler.add_plugin(self)

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        self._newly_connected.add(str(scheduler.workers[worker].name))

    async def is_excused(self, job_id: str) -> bool:
        """Whether a lost worker went through no fault of its tasks. Waits until Slurm has said."""
        return job_id in self._known and await asyncio.shield(self._excused[job_id])

    async def tend(self) -> None:
        while True:
            await self._take_roll()
            await self._scale()
            unsettled = self._arriving or self._departed or self._in_doubt
            if unsettled and self._looks.is_due():
                await self._look_at_queue()
            await asyncio.sleep(0.25)

    async def _take_roll(self) -> None:
        while self._newly_connected:
            job_id = self._newly_connected.pop()
            self._known.add(job_id)
            # A job that Slurm has requeued comes again under its old id.
            self._departed.pop(job_id, None)
            if job_id in self._excused and not (verdict := self._excused.pop(job_id)).done():
                verdict.set_result(True)
            self._arriving.pop(job_id, None)
            self._working.add(job_id)
            await self._check_route(job_id)
        for job_id in self._working - self._scheduler.aliases.keys():
            self._working.remove(job_id)
            self._departed[job_id] = time.monotonic()
            self._submissions.reset()  # Under a submit limit, this has freed a place.

    async def _check_route(self, job_id: str) -> None:
        """Results are fetched over a connection to the worker, which a firewall may forbid."""
        if (address := self._scheduler.aliases.get(job_id)) is None:
            return
        try:
            async with asyncio.timeout(self._settings.connect_timeout):
                await self._scheduler.rpc(address).identity()
        except OSError:
            if job_id not in self._scheduler.aliases:
                return
            if not self._proven:
                raise trouble.unreachable(address) from None
            self._excused[job_id].set_result(True)
            self._working.remove(job_id)
            await self._slurm.cancel(job_id)
            self._setback(trouble.unreachable(address))
        else:
            self._proven = True
            self._setbacks, self._troubled = 0, False
            self._submissions.reset()
            self._reminded.pop("waiting", None)

    async def _scale(self) -> None:
        wanted = min(self._settings.workers, math.ceil(self._demand() / self._settings.cores))
        present = len(self._arriving) + len(self._working) + self._in_doubt
        # After a setback, see how the others fare before sending more.
        cautious = (self._troubled and self._arriving) or not self._submissions.is_due()
        if present < wanted and not cautious:
            for _ in range(wanted - present):
                if not await self._submit():
                    break
        # With no demand, Snakemake is between two stages, or about to finish.
        elif present > wanted > 0 and not self._in_doubt:
            waiting = [job_id for job_id, started in self._arriving.items() if started is None]
            for job_id in waiting[::-1][: present - wanted]:
                del self._arriving[job_id]
                await self._slurm.cancel(job_id)

    async def _submit(self) -> bool:
        try:
            job_id = await self._submit_one()
        except SlurmError as error:
            self._take_refusal(str(error))
            return False
        self._accepted_before = True
        if job_id is None:
            self._in_doubt += 1
        else:
            self._known.add(job_id)
            self._arriving[job_id] = None
        return True

    def _take_refusal(self, refusal: str) -> None:
        problem = trouble.refused(refusal)
        if self._rounds > 1 and trouble.will_pass(refusal, self._accepted_before):
            self._remind("refused", f"{problem.problem} Trying again, less and less often.")
            self._in_doubt += trouble.may_have_submitted(refusal)
        elif self._accepted_before:
            self._setback(problem)
        else:
            raise problem
        self._submissions.pause()

    async def _look_at_queue(self) -> None:
        asked = time.monotonic()
        try:
            queue = await self._slurm.queue()
        except SlurmError as error:
            self._remind("blind", f"Cannot see Slurm's queue ({error}). Trying again.")
            return
        finally:
            self._looks.pause()
        self._in_doubt = 0
        for job_id, entry in queue.items():
            # Its submission had no clear answer. Slurm also lists some jobs that it has refused.
            if job_id not in self._known and (entry.node or entry.phase is Phase.WAITING):
                self._known.add(job_id)
                self._arriving[job_id] = None
        for job_id, missed in list(self._departed.items()):
            await self._judge_departure(job_id, queue.get(job_id, _FORGOTTEN), asked - missed)
        await self._judge_arrivals(queue)

    async def _judge_departure(self, job_id: str, entry: QueueEntry, seconds_gone: float) -> None:
        grace = {Phase.RUNNING: _ENDING_SECONDS, Phase.ENDING: _COMPLETING_SECONDS}
        lingers = entry.phase in grace
        if lingers and seconds_gone < grace[entry.phase]:
            return
        del self._departed[job_id]
        self._excused[job_id].set_result(entry.state not in BROUGHT_DOWN)
        if entry.phase is not Phase.ENDED or entry.state in TAKEN_AWAY:
            fate = "out of reach" if lingers else entry.state
            job = f"Slurm job {job_id}" + (f" on {entry.node}" if entry.node else "")
            self._logger.warning(f"Lost {job} ({fate}). Its experiments start again.")
        if entry.phase is not Phase.ENDED:
            await self._slurm.cancel(job_id)

    async def _judge_arrivals(self, queue: dict[str, QueueEntry]) -> None:
        waiting, problem = {}, None
        to_connect = self._settings.connect_timeout + _START_SECONDS
        grace = {Phase.RUNNING: to_connect, Phase.ENDING: to_connect + _COMPLETING_SECONDS}
        for job_id, started in list(self._arriving.items()):
            entry = queue.get(job_id, _FORGOTTEN)
            if job_id in self._newly_connected:
                continue
            if entry.phase is Phase.WAITING:
                # If it was requeued or suspended, its time to connect begins anew.
                waiting[job_id], self._arriving[job_id] = entry, None
                continue
            if entry.phase in grace:
                started = self._arriving[job_id] = started or time.monotonic()
                if time.monotonic() - started < grace[entry.phase]:
                    continue
            if entry.state not in TAKEN_AWAY:
                address = self._scheduler.address
                problem = trouble.never_connected(job_id, entry, log_of(job_id), address)
            del self._arriving[job_id]
            if entry.phase is not Phase.ENDED:
                await self._slurm.cancel(job_id)
        if problem:
            self._setback(problem)
        if waiting:
            self._explain_wait(waiting)

    def _setback(self, problem: Trouble) -> None:
        """Try again. Give up only if nothing is left to do the work, time after time."""
        self._troubled = True
        if self._working:
            self._submissions.pause()
        self._setbacks += not (self._working or self._arriving)
        if self._setbacks >= self._rounds:
            tries = f"No worker has come in {self._setbacks} attempts. " * (self._setbacks > 1)
            raise Trouble(problem.stage, tries + problem.problem, problem.remedy)
        self._logger.warning(problem.problem)

    def _explain_wait(self, waiting: dict[str, QueueEntry]) -> None:
        if not self._working and len(waiting) == len(self._arriving):
            causes = ", ".join(sorted({entry.cause for entry in waiting.values()} - {""}))
            if all(trouble.is_hopeless(entry, self._proven) for entry in waiting.values()):
                raise trouble.never_starts(causes)
            self._remind(
                "waiting",
                f"Waiting in Slurm's queue: {len(waiting)} worker{'s' * (len(waiting) > 1)}"
                + (f" ({causes})." if causes else "."),
            )
        # Also while others work, since each of these takes the place of a worker.
        if lines := trouble.stuck(waiting, self._proven):
            self._remind("stuck", "\n".join(lines))

    def _remind(self, topic: str, message: str) -> None:
        if time.monotonic() - self._reminded.get(topic, -math.inf) >= _REMINDER_SECONDS:
            self._reminded[topic] = time.monotonic()
            self._logger.warning(message)
