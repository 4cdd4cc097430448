"""Evaluating on a `concurrent.futures` executor or a Dask client, whose workers may die."""

import functools
import inspect
import os
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from concurrent.futures.process import BrokenProcessPool
from typing import Any, NamedTuple

from r2core.algorithms import Evaluation
from r2core.checks import Floats, as_count
from r2core.problems import Evaluator, Outcome, Program, UnusableError

_ATTEMPTS = 3
_POOL_SETTINGS = {"mp_context", "context", "initializer", "initargs", "env"}


class WorkerLostError(Exception):
    """An executor has given up a design, since its workers kept dying under it."""


class _Job(NamedTuple):
    number: int
    x: Floats
    losses: int = 0


class Workers:
    """The evaluations under way. `count` is how many can run at once.

    Parameters
    ----------
    evaluate
        What a worker calls with a design's number and its row; by default `evaluate_design`.
    cancel
        Ends the evaluations under way, after Ctrl-C. Without it, they are waited for.
    while_busy
        Is called again and again, at moments when every worker has been given work.
    """

    def __init__(
        self,
        executor: Any,
        count: int | None,
        evaluator: Evaluator,
        evaluate: Callable[[int, Floats], Outcome | ValueError] | None = None,
        cancel: Callable[[], None] | None = None,
        while_busy: Callable[[], None] | None = None,
    ) -> None:
        is_threaded = isinstance(executor, futures.ThreadPoolExecutor)
        if cancel is None and is_threaded and isinstance(evaluator.function, Program):
            cancel = evaluator.function.cancel
        self._evaluate = evaluate or functools.partial(evaluate_design, evaluator)
        self.cancel, self.while_busy = cancel, while_busy
        self._client = executor if hasattr(executor, "get_executor") else None
        self._executor = executor.get_executor(pure=False) if self._client else executor
        if not hasattr(self._executor, "submit"):
            raise ValueError(
                f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
            )
        # No executor documents its size, but those of the standard library and loky keep it here.
        size = getattr(self._executor, "_max_workers", None)
        self._count = size if count is None else as_count(count, "workers")
        # An adaptive cluster grows by the work that waits for it, so it gets whole generations.
        is_adaptive = getattr(getattr(self._client, "cluster", None), "_adaptive", None) is not None
        self._is_limited = self._count is not None or bool(self._client and not is_adaptive)
        self._evaluator = evaluator
        self._waiting: deque[_Job] = deque()
        self._running: dict[futures.Future[Any], tuple[_Job, Any]] = {}
        # Once a process pool is broken: our idle pools of one process, where a crash is its own.
        self._spares: list[futures.Executor] | None = None
        self._is_tried = False

    def __len__(self) -> int:
        return len(self._waiting) + len(self._running)

    @property
    def count(self) -> int:
        if self._count is None and self._client:  # A Dask cluster grows and shrinks.
            return max(sum(self._client.nthreads().values()), 1)
        return self._count or os.cpu_count() or 1

    def queue(self, rows: Iterable[Evaluation]) -> None:
        self._waiting.extend(_Job(row.number, row.x.copy()) for row in rows)

    def start(self) -> None:
        """Submit no more than can run, since executors cannot take back what they have queued."""
        most = self.count if self._waiting and self._is_limited else len(self)
        while self._waiting and len(self._running) < most:
            job, executor = self._waiting[0], self._next_executor()
            try:
                self._running[executor.submit(self._evaluate, job.number, job.x)] = job, executor
                self._waiting.popleft()
            except BrokenProcessPool:
                self._give_up(executor)
            except futures.BrokenExecutor as error:
                raise self._unable(error) from error

    def finished(self, seconds: float) -> Iterator[tuple[int, Outcome | BaseException]]:
        """Wait for some outcomes. A fault that is not the design's comes as an exception."""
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
            elif isinstance(error, KeyboardInterrupt | UnusableError):
                yield job.number, error
            elif isinstance(error, WorkerLostError):
                place = self._evaluator.place(job.x)
                yield job.number, self._evaluator.failure(f"the evaluation {error} {place}")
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
        if not self._is_tried:
            self._is_tried = True
            self._try_without_a_design()
        return self._spares.pop() if self._spares else self._new_spare()

    def _new_spare(self) -> futures.Executor:
        """A pool of one process like the user's, which is the standard library's or loky's."""
        pool = self._executor
        kinds = [kind for kind in type(pool).__mro__ if kind.__name__ == "ProcessPoolExecutor"]
        if not kinds:
            raise ValueError(f"{pool!r} has lost a worker, and takes no more work")
        names = inspect.signature(kinds[0]).parameters.keys() & _POOL_SETTINGS
        return kinds[0](1, **{name: getattr(pool, f"_{name}") for name in names})

    def _try_without_a_design(self) -> None:
        """Blame no design for workers that die before they come to it."""
        name = self._evaluator.name
        causes = {
            None: "they cannot start: the pool's initializer fails, or the script lacks `if "
            '__name__ == "__main__":`',
            self._evaluate: f"they cannot load the function of {name}. Define it in a module that "
            "they can import, not in a notebook or in `python -c`",
        }
        with self._new_spare() as spare:
            for load, cause in causes.items():
                if isinstance(spare.submit(bool, load).exception(), BrokenProcessPool):
                    raise ValueError(f"the executor's workers die because {cause}")

    def _give_up(self, executor: Any) -> None:
        """A process pool that has lost one worker takes no more work."""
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


def evaluate_design(evaluator: Evaluator, number: int, x: Floats) -> Outcome | ValueError:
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
