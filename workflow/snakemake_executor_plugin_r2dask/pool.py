"""A profile's Dask workers as a `concurrent.futures` executor, for `r2core optimize`."""

import asyncio
import contextlib
import dataclasses
import functools
import logging
import math
import sys
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, InvalidStateError
from pathlib import Path
from typing import Any

from r2core.problems import UnusableError
from r2core.search import WorkerLostError

from . import calls
from .clusters import open_cluster
from .dispatch import Dispatcher
from .interrupts import take_over_interrupts
from .settings import ExecutorSettings
from .task import Outcome, Task

# A search takes a moment to follow a result with the next design. Slurm jobs that wait in the queue
# must not be withdrawn meanwhile.
_NEXT_DESIGN_SECONDS = 30
_OUTPUT_BYTES = 2**20


class ClusterPool(Executor):
    """Runs `count` calls at a time, each in a warm process. The first call opens the cluster."""

    def __init__(self, settings: ExecutorSettings, count: int, logger: logging.Logger) -> None:
        self._settings = dataclasses.replace(settings, workers=math.ceil(count / settings.cores))
        self._count, self._logger = count, logger
        self._dispatcher: Dispatcher | None = None
        self._unfinished: set[Future[Any]] = set()
        self._error: UnusableError | None = None
        self._peak, self._last_result = 0, -math.inf
        take_over_interrupts(for_slurm=settings.cluster == "slurm")

    def submit(self, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> Future[Any]:
        command = calls.command_for(functools.partial(function, *args, **keywords))
        future = Future[Any]()
        future.set_running_or_notify_cancel()
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        self._peak = len(self._unfinished)
        self._dispatcher = self._dispatcher or self._new_dispatcher()
        self._dispatcher.add(
            (future, Task(command, Path.cwd(), None, output_bytes=_OUTPUT_BYTES)), 0
        )
        if self._error:
            self._abort(self._error)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the calls under way, and release the workers."""
        if self._dispatcher:
            self._dispatcher.stop()
        self._abort(ValueError("the workers were released"))

    def _new_dispatcher(self) -> Dispatcher:
        def wanted(demand: Callable[[], int]) -> int:
            is_recent = time.monotonic() - self._last_result < _NEXT_DESIGN_SECONDS
            return max(demand(), self._peak * is_recent)

        return Dispatcher(
            cluster=lambda demand: open_cluster(
                self._settings, self._count, lambda: wanted(demand), self._logger
            ),
            prepare=lambda job: asyncio.sleep(0, job[1]),
            report=self._report,
            abort=self._abort,
            # One that waited behind a long call would be missing on a worker that is free.
            tasks_per_core=1,
        )

    async def _report(self, job: tuple[Future[Any], Task], outcome: Outcome) -> None:
        future, self._last_result = job[0], time.monotonic()
        if outcome.is_lost:
            future.set_exception(WorkerLostError(outcome.failure))
        elif outcome.failure:
            reason = outcome.output.rpartition("\n")[2] or outcome.failure
            future.set_exception(UnusableError(f"a worker cannot evaluate designs: {reason}"))
        else:
            printed, result = calls.split_output(outcome.output)
            if printed:
                print(printed, file=sys.stderr)
            future.set_result(result)

    def _abort(self, error: Exception) -> None:
        self._error = self._error or UnusableError(str(error))
        for future in self._unfinished.copy():
            with contextlib.suppress(InvalidStateError):
                future.set_exception(self._error)
