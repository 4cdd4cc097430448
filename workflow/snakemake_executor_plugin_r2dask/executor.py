"""Snakemake's side: take its jobs, and report how each has ended."""

import asyncio
import os
import shlex
import sys
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from snakemake_interface_common.exceptions import ApiError
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.executors.real import RealExecutor
from snakemake_interface_executor_plugins.settings import ExecMode

from .interrupts import take_over_interrupts
from .preparation import prepare
from .task import Outcome, Task

if TYPE_CHECKING:
    from .dispatch import Dispatcher

_SHARED_LATENCY = 60  # Seconds, as in the Slurm profiles.
# Left alone, Snakemake would wait for all the jobs that it has handed over: the whole study.
_STOPPED = "Stopped at the first failed job; --keep-going runs the others."


class Executor(RealExecutor):
    """Runs `r2core step` jobs in warm processes, and any other job through a new Snakemake."""

    def __post_init__(self) -> None:
        from r2core.study.workflow import Internals  # Not on the nodes, which import this module.

        self._internals = Internals(self.workflow)
        self._dispatcher: Dispatcher | None = None
        self._delivered: set[Any] = set()
        self._snakemakes_wait = self._internals.latency_wait() or 0
        # The local profile, which is the one that attaches, expects a local disk.
        least = _SHARED_LATENCY if self.executor_settings.address else 0
        self._latency = max(self._snakemakes_wait, least)

    @property
    def cores(self) -> str:
        return "all"

    def get_exec_mode(self) -> ExecMode:
        return ExecMode.SUBPROCESS  # The new Snakemake then prints nothing but errors.

    def get_python_executable(self) -> str:
        return shlex.quote(sys.executable)

    def get_job_exec_prefix(self, job: Any) -> str:
        return f"cd {shlex.quote(str(self.workflow.workdir_init))}"

    def run_job_pre(self, job: Any) -> None:
        """Say nothing yet: a job is announced when it leaves the queue."""

    def run_job(self, job: Any) -> None:
        if self._dispatcher is None:
            self._dispatcher = self._new_dispatcher()
        self._dispatcher.add(job, self._internals.priority(job) or 0)

    def handle_job_success(self, job: Any) -> None:
        self._delivered.discard(job)

    def handle_job_error(self, job: Any) -> None:
        """Snakemake checks a job's output after we report success, and may then fail it unsaid."""
        if job in self._delivered:
            self._delivered.remove(job)
            self.print_job_error(SubmittedJobInfo(job), "Snakemake did not accept its output")
            if self._internals.failure_ends_run(job):
                # On another thread: Snakemake holds its scheduler's lock.
                threading.Thread(target=self._abort, args=[ApiError(_STOPPED)]).start()

    def shutdown(self) -> None:
        if self._dispatcher is not None:
            self._dispatcher.stop()

    def cancel(self) -> None:
        self.shutdown()

    def _new_dispatcher(self) -> "Dispatcher":
        from .clusters import open_cluster
        from .dispatch import Dispatcher

        take_over_interrupts(for_slurm=self.executor_settings.cluster == "slurm")
        cores = self._internals.core_limit() or os.cpu_count() or 1
        return Dispatcher(
            cluster=lambda demand: open_cluster(self.executor_settings, cores, demand, self.logger),
            prepare=self._prepare,
            report=self._report,
            abort=self._abort,
        )

    async def _prepare(self, job: Any) -> Task:
        """Done only now, so that a stopped run keeps the results it had."""
        self.printjob(job)
        command = self._internals.plain_command(job)
        return prepare(job, command, self.format_job_exec, self._latency)

    async def _report(self, job: Any, outcome: Outcome) -> None:
        info = SubmittedJobInfo(job)
        if outcome.output:
            self.logger.info(outcome.output)
        # Snakemake's callbacks wait for its scheduler, which must not hold up Dask's event loop.
        if outcome.failure is None:
            await _appear(job.output, self._latency - self._snakemakes_wait)
            self._delivered.add(job)
            await asyncio.to_thread(self.report_job_success, info)
            return
        ends_run = self._internals.failure_ends_run(job)  # Once told, Snakemake raises `attempt`.
        await asyncio.to_thread(self.report_job_error, info, outcome.failure)
        if ends_run:
            raise ApiError(_STOPPED)

    def _abort(self, error: Exception) -> None:
        self.workflow.scheduler.executor_error_callback(error)


async def _appear(files: Iterable[str], seconds: float) -> None:
    """Wait for the files, on top of the time that Snakemake will."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline and not all(Path(file).exists() for file in files):
        await asyncio.sleep(0.5)
