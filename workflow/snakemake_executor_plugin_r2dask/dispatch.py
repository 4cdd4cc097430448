"""The queue between Snakemake and Dask, served by an event loop on a thread of its own."""

import asyncio
import contextlib
import itertools
import threading
import uuid
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from contextlib import AbstractAsyncContextManager
from pathlib import Path
from typing import Any

from distributed import Client, KilledWorker
from distributed.client import FutureCancelledError
from snakemake_interface_common.exceptions import ApiError

from .attempt import run_task, stop_runners
from .clusters import Cluster, Demand
from .task import ATTEMPTS, STARTS, Outcome, Task


class Dispatcher:
    """Opens a cluster, and feeds it jobs, highest priority first, until `stop`.

    Parameters
    ----------
    cluster
        Opens the cluster, given a function that counts the unfinished jobs.
    prepare, report
        Called just before a job goes to Dask, and once it has ended.
    abort
        Called with the error if the run cannot go on. The cluster is closed by then.
    tasks_per_core
        How many are with Dask at a time. With 4, no core waits for a round trip to the scheduler.
    """

    def __init__(
        self,
        cluster: Callable[[Demand], AbstractAsyncContextManager[Cluster]],
        prepare: Callable[[Any], Awaitable[Task]],
        report: Callable[[Any, Outcome], Awaitable[None]],
        abort: Callable[[Exception], None],
        tasks_per_core: int = 4,
    ) -> None:
        self._tasks_per_core = tasks_per_core
        self._open, self._prepare, self._report, self._abort = cluster, prepare, report, abort
        self._run = uuid.uuid4().hex
        self._numbers = itertools.count()
        self._queue: asyncio.PriorityQueue[tuple[int, int, Any]] = asyncio.PriorityQueue()
        self._in_flight = 0
        self._room = asyncio.Event()
        self._last_chance = asyncio.Lock()
        self._stopping = asyncio.Event()
        loop: Future[asyncio.AbstractEventLoop] = Future()
        self._thread = threading.Thread(target=asyncio.run, args=[self._serve(loop)], daemon=True)
        self._thread.start()
        self._loop = loop.result()

    def add(self, job: Any, priority: int) -> None:
        self._call(self._queue.put_nowait, (-priority, next(self._numbers), job))

    def stop(self) -> None:
        """Drop the unfinished jobs and release the workers."""
        self._call(self._stopping.set)
        with contextlib.suppress(KeyboardInterrupt):  # They also go when this process does.
            self._thread.join()

    def _call(self, function: Callable[..., None], *args: Any) -> None:
        with contextlib.suppress(RuntimeError):  # The loop has ended, and `abort` has said why.
            self._loop.call_soon_threadsafe(function, *args)

    async def _serve(self, loop: Future[asyncio.AbstractEventLoop]) -> None:
        loop.set_result(asyncio.get_running_loop())
        try:
            STARTS.mkdir(parents=True, exist_ok=True)
            async with self._open(lambda: self._queue.qsize() + self._in_flight) as cluster:
                try:
                    await self._work(cluster)
                finally:
                    await self._stop_runners(cluster.client)
        except Exception as error:
            while isinstance(error, ExceptionGroup):
                error = error.exceptions[0]
            self._abort(error)

    async def _work(self, cluster: Cluster) -> None:
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(cluster.tend()), group.create_task(self._feed(cluster))]
            await self._stopping.wait()
            for task in tasks:
                task.cancel()

    async def _feed(self, cluster: Cluster) -> None:
        async with asyncio.TaskGroup() as group:
            while True:
                await self._wait_for_room(cluster)
                *_, job = await self._queue.get()
                self._in_flight += 1
                group.create_task(self._handle(cluster, job))

    async def _wait_for_room(self, cluster: Cluster) -> None:
        while self._in_flight >= self._tasks_per_core * cluster.cores():
            self._room.clear()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(0.1):  # New workers make room too.
                    await self._room.wait()

    async def _handle(self, cluster: Cluster, job: Any) -> None:
        try:
            task = await self._prepare(job)
        except OSError as error:
            outcome = Outcome(str(error))
        else:
            outcome = await self._compute(cluster, task)
        self._in_flight -= 1
        self._room.set()
        await self._report(job, outcome)

    async def _compute(self, cluster: Cluster, task: Task) -> Outcome:
        """Run a task, again if a whole Dask worker is lost under it."""
        lost: list[str] = []  # The workers that it may have brought down.
        progress = 0
        while len(lost) < ATTEMPTS:
            key = f"job-{self._run}-{next(self._numbers)}"
            # Two suspects never share their last attempt, or one could take the other down.
            last = len(lost) == ATTEMPTS - 1
            async with self._last_chance if last else contextlib.nullcontext():
                if outcome := await self._submit(cluster, task, key):
                    return outcome
            worker = _take_mark(task.folder / STARTS / key)
            if task.is_done():
                return Outcome()
            if reason := task.logged_failure():
                return Outcome(reason)
            before, progress = progress, task.progress()
            if progress != before:  # It goes on from its journal, however many workers that takes.
                lost.clear()
            if worker is not None:  # Merely waiting on the lost worker is no offence.
                lost.append(worker)
            if len(lost) >= ATTEMPTS - 1:  # No sooner than it matters: the answer takes a while.
                lost = [worker for worker in lost if not await cluster.is_excused(worker)]
        reason = f"lost its worker {ATTEMPTS} times (out of memory, or past the walltime?)"
        return task.fail(reason, is_lost=True)

    async def _submit(self, cluster: Cluster, task: Task, key: str) -> Outcome | None:
        """The task's outcome, or None if its worker was lost."""
        future = cluster.client.submit(run_task, self._run, task, key=key)
        try:
            return await future
        except (KilledWorker, InterruptedError):
            return None
        except FutureCancelledError:
            raise ApiError(f"Lost the Dask scheduler at {cluster.address}.") from None
        except Exception as error:  # Not the job's own: those come back as an outcome.
            raise ApiError(
                f"The Dask cluster at {cluster.address} cannot run jobs ({error!r}). "
                "Was it started from this Python environment?"
            ) from None
        finally:
            future.release()

    async def _stop_runners(self, client: Client) -> None:
        # If this fails, they end with their worker, or once they have been idle for a while.
        with contextlib.suppress(Exception):
            async with asyncio.timeout(5):
                await client.run(stop_runners, self._run, on_error="ignore")
        for mark in STARTS.glob(f"job-{self._run}-*"):
            _take_mark(mark)


def _take_mark(mark: Path) -> str | None:
    """The name of the worker that was running a task when it was lost, if one was."""
    try:
        worker = mark.read_text()
        mark.unlink()
    except OSError:
        return None
    return worker
