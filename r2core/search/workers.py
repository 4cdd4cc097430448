"""Evaluating on a `concurrent.futures` executor or a Dask client, whose workers may die."""

import os
import traceback
from collections import deque
from collections.abc import Iterator
from concurrent import futures
from concurrent.futures.process import BrokenProcessPool
from typing import Any, NamedTuple

from r2core.checks import Floats, as_count
from r2core.problems import Evaluator, Outcome

_ATTEMPTS = 3


class _Job(NamedTuple):
    number: int
    x: Floats
    losses: int = 0


class Workers:
    """The evaluations under way. `count` is how many can run at once."""

    def __init__(self, executor: Any, count: int | None, evaluator: Evaluator) -> None:
        self._client = executor if hasattr(executor, "get_executor") else None
        self._executor = executor.get_executor(pure=False) if self._client else executor
        if not hasattr(self._executor, "submit"):
            raise ValueError(
                f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
            )
        self._count = None if count is None else as_count(count, "workers")
        self._evaluator = evaluator
        self._waiting: deque[_Job] = deque()
        self._running: dict[futures.Future[Any], tuple[_Job, Any]] = {}
        # Once a process pool is broken: our idle pools of one process, where a crash is its own.
        self._spares: list[futures.Executor] | None = None

    def __len__(self) -> int:
        return len(self._waiting) + len(self._running)

    @property
    def count(self) -> int:
        if self._count is None and self._client:  # A Dask cluster grows and shrinks.
            return max(sum(self._client.nthreads().values()), 1)
        # No executor documents its size, but the standard library's keep it here.
        return self._count or getattr(self._executor, "_max_workers", None) or os.cpu_count() or 1

    def submit(self, designs: dict[int, Floats]) -> None:
        self._waiting.extend(_Job(number, x.copy()) for number, x in designs.items())
        while self._waiting and (self._spares is None or len(self._running) < self.count):
            job, executor = self._waiting[0], self._next_executor()
            try:
                self._running[executor.submit(_evaluate, self._evaluator, job.x)] = job, executor
                self._waiting.popleft()
            except BrokenProcessPool:
                self._give_up(executor)

    def finished(self, seconds: float) -> Iterator[tuple[int, Outcome | ValueError]]:
        """Wait for some outcomes. A fault that is not the design's comes as an error."""
        done, _ = futures.wait(self._running, seconds, futures.FIRST_COMPLETED)
        for future in sorted(done, key=lambda future: self._running[future][0].number):
            job, executor = self._running.pop(future)
            error = futures.CancelledError() if future.cancelled() else future.exception()
            if isinstance(error, BrokenProcessPool):
                self._give_up(executor)
            elif executor is not self._executor and self._spares is not None:
                self._spares.append(executor)
            if error is None:
                yield job.number, future.result()
            elif not (losses := _losses(error)):
                yield job.number, self._unable(error)
            elif job.losses + losses < _ATTEMPTS:
                self._waiting.appendleft(job._replace(losses=job.losses + losses))
            else:
                name, place = self._evaluator.name, self._evaluator.place(job.x)
                reason = f"the function of {name} lost its worker {job.losses + losses} times"
                yield job.number, self._evaluator.failure(f"{reason} {place}")

    def drop_unstarted(self) -> None:
        self._waiting.clear()
        # Dask would also cancel those that are running.
        for future in [] if self._client else list(self._running):
            if future.cancel():
                self._running.pop(future)

    def close(self) -> None:
        for future, (_, executor) in self._running.items():
            future.cancel()
            if executor is not self._executor:
                executor.shutdown(wait=False)
        for spare in self._spares or ():
            spare.shutdown()

    def _next_executor(self) -> Any:
        if self._spares is None:
            return self._executor
        if self._spares:
            return self._spares.pop()
        like = ("mp_context", "initializer", "initargs")
        return futures.ProcessPoolExecutor(1, *(getattr(self._executor, f"_{k}") for k in like))

    def _give_up(self, executor: Any) -> None:
        """A process pool that has lost one worker takes no more work."""
        if not isinstance(self._executor, futures.ProcessPoolExecutor):
            raise ValueError(f"{self._executor!r} has lost a worker, and takes no more work")
        self._spares = self._spares or []
        if executor is not self._executor:
            executor.shutdown()

    def _unable(self, error: BaseException) -> ValueError:
        advice = "; a process pool needs functions that are defined at the top of a module"
        unable = ValueError(
            f"the executor could not evaluate {self._evaluator.name}: {error!r}"
            + advice * ("pickle" in repr(error).lower())
        )
        unable.__cause__ = error
        return unable


def _evaluate(evaluator: Evaluator, x: Floats) -> Outcome | ValueError:
    """Runs on a worker. The user's exception may not survive pickling, so it travels as text."""
    try:
        (outcome,) = evaluator.outcomes(x[None])
    except ValueError as error:
        return ValueError(str(error))
    if outcome.cause is None:
        return outcome
    trace = "".join(traceback.format_exception(outcome.cause))
    return outcome._replace(cause=RuntimeError(f"on the worker:\n{trace}"))


def _losses(error: BaseException) -> int:
    """How many workers an error stands for. Dask gives up after several, by its own setting."""
    if type(error).__name__ == "KilledWorker":
        return getattr(error, "allowed_failures", 0) + 1
    return int(isinstance(error, BrokenProcessPool))
