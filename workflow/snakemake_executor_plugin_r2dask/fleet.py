"""Keeps as many Slurm workers as there is work for, and explains it when none arrive."""

import asyncio
import itertools
import logging
import math
import re
import time
from collections.abc import Callable
from dataclasses import dataclass

from distributed import Scheduler, SchedulerPlugin
from snakemake_interface_common.exceptions import ApiError

from .slurm import QueueEntry, Slurm, SlurmError

_SETBACKS = 3
_SECONDS_BETWEEN_REMINDERS = 300
# Reasons for waiting that only another request can cure.
_HOPELESS = re.compile(
    r"Partition(Time|Node)Limit|Invalid(Account|QOS)|NotAllowed|Max\w*PerJob|use this partition"
)


@dataclass
class _Arrival:
    """A submitted worker that has not connected yet."""

    job_id: str
    started: float | None = None


class Fleet(SchedulerPlugin):
    """One run's workers. They leave by themselves when idle or old; `tend` submits new ones.

    Dask's `adapt` never looks at the queue, so it cannot tell a job that waits from one that died.
    """

    def __init__(
        self, slurm: Slurm, scheduler: Scheduler, demand: Callable[[], int], logger: logging.Logger
    ) -> None:
        self._slurm, self._scheduler, self._demand, self._logger = slurm, scheduler, demand, logger
        self._names = (f"worker-{number}" for number in itertools.count(1))
        self._arriving: dict[str, _Arrival] = {}
        self._working: dict[str, str] = {}
        self._connected: set[str] = set()
        self._setbacks = 0
        self._ever_accepted = self._troubled = False
        self._last_submission = self._next_submission = self._next_look = self._next_reminder = 0.0
        scheduler.add_plugin(self)

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        self._connected.add(str(scheduler.workers[worker].name))

    async def tend(self) -> None:
        while True:
            await self._take_roll()
            await self._scale()
            if self._arriving and time.monotonic() >= self._next_look:
                await self._look_at_queue()
            await asyncio.sleep(0.25)

    async def _take_roll(self) -> None:
        for name in self._connected & self._arriving.keys():
            self._working[name] = self._arriving.pop(name).job_id
            self._setbacks, self._troubled, self._next_reminder = 0, False, 0
            await self._check_route(name)
        for name in self._working.keys() - self._scheduler.aliases.keys():
            await self._slurm.cancel(self._working.pop(name))

    async def _check_route(self, name: str) -> None:
        """Results are fetched over a connection to the worker, which a firewall may forbid."""
        address = self._scheduler.aliases.get(name)
        try:
            if address:
                await self._scheduler.rpc(address).identity()
        except OSError:
            if name in self._scheduler.aliases:
                raise ApiError(
                    f"A worker has connected, but this host cannot reach it at {address}. "
                    "Try another r2dask-interface, or --profile profiles/slurm-jobs."
                ) from None

    async def _scale(self) -> None:
        settings = self._slurm.settings
        wanted = min(settings.workers, math.ceil(self._demand() / settings.cores))
        present = len(self._arriving) + len(self._working)
        # After a setback, see how the others fare before sending more.
        cautious = (self._troubled and self._arriving) or time.monotonic() < self._next_submission
        if present < wanted and not cautious:
            for _ in range(wanted - present):
                if not await self._submit():
                    break
        # With no demand, Snakemake is between two stages, or about to finish.
        elif present > wanted > 0:
            waiting = [name for name, job in self._arriving.items() if job.started is None]
            for name in waiting[::-1][: present - wanted]:
                await self._slurm.cancel(self._arriving.pop(name).job_id)

    async def _submit(self) -> bool:
        name = next(self._names)
        try:
            self._arriving[name] = _Arrival(await self._slurm.submit(self._scheduler.address, name))
        except SlurmError as error:
            problem = f"Slurm refused a worker ({error})."
            if not self._ever_accepted:
                raise ApiError(f"{problem} Check the r2dask options in the profile.") from None
            self._setback(problem, pause=60)
            return False
        self._ever_accepted = True
        self._last_submission = time.monotonic()
        self._next_look = self._last_submission + 2
        return True

    async def _look_at_queue(self) -> None:
        now = time.monotonic()
        # Ask less often as the wait grows: the controller serves the whole site.
        self._next_look = now + min(30, 1 + (now - self._last_submission) / 5)
        try:
            queue = await self._slurm.queue()
        except SlurmError as error:
            self._remind(f"Cannot see Slurm's queue ({error}).")
            return
        waiting, problem = [], None
        for name, job in list(self._arriving.items()):
            if name in self._connected:
                continue
            entry = queue.get(job.job_id)
            if entry and entry.state in ("PENDING", "CONFIGURING"):
                waiting.append(entry)
            elif failure := self._failure(job, entry):
                problem = f"Slurm job {job.job_id} {failure}. {self._evidence(job)}"
                await self._slurm.cancel(self._arriving.pop(name).job_id)
        if problem:
            self._setback(problem, pause=20 if self._working else 0)
        if waiting:
            self._explain_wait(waiting)

    def _failure(self, job: _Arrival, entry: QueueEntry | None) -> str | None:
        if entry is None or entry.state == "COMPLETING":
            return "ended before its worker connected"
        job.started = job.started or time.monotonic()
        limit = self._slurm.settings.connect_timeout
        if time.monotonic() - job.started > limit:
            return f"ran for {limit} s, but its worker never connected to {self._scheduler.address}"
        return None

    def _evidence(self, job: _Arrival) -> str:
        log = self._slurm.log(job.job_id)
        try:
            lines = log.read_text(errors="replace").strip().splitlines()
        except OSError:
            return "It left no log: it was cancelled, or the nodes cannot see this folder."
        return f"Its log, {log}, " + (f"ends: {lines[-1]}" if lines else "is empty.")

    def _setback(self, problem: str, pause: float) -> None:
        """Try again later. Give up only if nothing is left to do the work, time after time."""
        self._next_submission = time.monotonic() + pause
        self._troubled = True
        self._setbacks += not (self._working or self._arriving)
        if self._setbacks >= _SETBACKS:
            raise ApiError(
                f"No worker has connected in {_SETBACKS} attempts. {problem}\n"
                "Check r2dask-setup and r2dask-interface in the profile. If nodes cannot reach "
                "this host, use --profile profiles/slurm-jobs."
            )
        self._logger.warning(problem)

    def _explain_wait(self, waiting: list[QueueEntry]) -> None:
        if self._working:
            return
        reasons = ", ".join(sorted({entry.reason for entry in waiting} - {"None"}))
        if all(_HOPELESS.search(entry.reason) for entry in waiting):
            raise ApiError(
                f"Slurm will never start the workers ({reasons}). "
                "Check the walltime, cores, account and partition in the profile."
            )
        if len(waiting) == len(self._arriving):
            self._remind(
                f"Waiting in Slurm's queue: {len(waiting)} worker{'s' * (len(waiting) > 1)}"
                + (f" ({reasons})." if reasons else ".")
            )

    def _remind(self, message: str) -> None:
        if time.monotonic() >= self._next_reminder:
            self._next_reminder = time.monotonic() + _SECONDS_BETWEEN_REMINDERS
            self._logger.warning(message)
