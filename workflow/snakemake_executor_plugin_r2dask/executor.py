"""Snakemake's side: take its jobs, turn each into a task, and report how it ended."""

import asyncio
import os
import re
import shlex
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Any

from snakemake_interface_common.exceptions import ApiError
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.executors.real import RealExecutor
from snakemake_interface_executor_plugins.settings import ExecMode

from .interrupts import take_over_interrupts
from .task import Outcome, Task

if TYPE_CHECKING:
    from .dispatch import Dispatcher

_STOPPED = "Stopped at the first failed job; --keep-going runs the others."
# Bare or quoted words, with nothing in them that only a shell understands.
_PLAIN_WORDS = re.compile(r"""(?:[\w@%+=:,./ -]|'[^']*'|"[^"$`\\]*")*""")


class Executor(RealExecutor):
    """Runs `r2core step` jobs in warm processes, and any other job through a new Snakemake."""

    def __post_init__(self) -> None:
        self._dispatcher: Dispatcher | None = None
        self._delivered: set[Any] = set()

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
        self._dispatcher.add(job, job.priority)

    def handle_job_success(self, job: Any) -> None:
        self._delivered.discard(job)

    def handle_job_error(self, job: Any) -> None:
        """Snakemake checks a job's output after we report success, and may then fail it unsaid."""
        if job in self._delivered:
            self._delivered.remove(job)
            self.print_job_error(SubmittedJobInfo(job), "Snakemake did not accept its output")
            if self._ends_run(job):  # On another thread: Snakemake holds its scheduler's lock.
                threading.Thread(target=self._abort, args=[ApiError(_STOPPED)]).start()

    def shutdown(self) -> None:
        if self._dispatcher is not None:
            self._dispatcher.stop()

    def cancel(self) -> None:
        self.shutdown()

    def _new_dispatcher(self) -> "Dispatcher":
        from .clusters import open_cluster
        from .dispatch import Dispatcher

        if self.executor_settings.cluster == "slurm":
            # Its import sets a signal handler, which fails on any other thread.
            import dask_jobqueue  # noqa: F401
        take_over_interrupts()
        limits = self.workflow.resource_settings
        cores = min(limits.cores or os.cpu_count() or 1, limits.nodes)
        return Dispatcher(
            cluster=lambda demand: open_cluster(self.executor_settings, cores, demand, self.logger),
            prepare=self._prepare,
            report=self._report,
            abort=self._abort,
        )

    async def _prepare(self, job: Any) -> Task:
        """Clear the way for a job. Done late, so a stopped run keeps the results it had."""
        self.printjob(job)
        step = _step_command(job, bool(self.workflow.deployment_settings.deployment_method))
        log = str(job.log[0]) if job.log else None
        if step is None:
            job.register()
            return Task(self.format_job_exec(job), Path.cwd(), log, shell=True)

        await job.check_protected_output()
        await job.remove_existing_output()
        for file in (*job.output, *job.log):
            file.prepare()
        if any(file.is_directory for file in job.output):
            job.register()
            return Task(step, Path.cwd(), log)
        # A step's files appear whole or not at all. Recording their parameters now, in place of
        # Snakemake's "incomplete" mark, lets a result count even if Snakemake is killed first.
        await self.workflow.persistence.finished(job)
        return Task(step, Path.cwd(), log, proof=tuple(map(str, job.output)))

    async def _report(self, job: Any, outcome: Outcome) -> None:
        info = SubmittedJobInfo(job)
        if outcome.output:
            self.logger.info(outcome.output)
        # Snakemake's callbacks wait for its scheduler, which must not hold up Dask's event loop.
        if outcome.failure is None:
            self._delivered.add(job)
            await asyncio.to_thread(self.report_job_success, info)
            return
        ends_run = self._ends_run(job)  # Once told, Snakemake raises the job's attempt.
        await asyncio.to_thread(self.report_job_error, info, outcome.failure)
        if ends_run:
            raise ApiError(_STOPPED)

    def _ends_run(self, failed: Any) -> bool:
        """Left alone, Snakemake would wait for all the jobs it has handed over: the whole study."""
        keep_going = self.workflow.execution_settings.keep_going
        return not keep_going and failed.attempt > failed.restart_times

    def _abort(self, error: Exception) -> None:
        self.workflow.scheduler.executor_error_callback(error)


def _step_command(job: Any, deploys_software: bool) -> str | None:
    """The job's command, if it is one plain `PYTHON -m r2core step ...` that needs no wrapping."""
    if job.is_group() or not job.is_shell or job.is_shadow or job.benchmark:
        return None
    if deploys_software and (job.conda_env_spec or job.container_img_url or job.env_modules):
        return None
    command = job.shellcmd.strip()
    if not _PLAIN_WORDS.fullmatch(command):
        return None
    return command if shlex.split(command)[1:4] == ["-m", "r2core", "step"] else None
