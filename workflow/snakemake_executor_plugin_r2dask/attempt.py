"""A Dask worker's side of a task: mark its start, wait for its inputs, and try it."""

import contextlib
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from distributed import get_worker

from .runner import Pool
from .task import ATTEMPTS, STARTS, Outcome, Task

_pool = Pool()


def run_task(run: str, task: Task) -> Outcome:
    """Run a task on this Dask worker, again if its process dies."""
    worker = get_worker()
    state = worker.state.tasks[worker.get_current_task()]

    def is_wanted() -> bool:
        return state.state == "executing" and not worker.status.name.endswith(("closing", "closed"))

    with _marked(task.folder / STARTS / str(state.key), str(worker.name)):
        _wait_for_inputs(task, is_wanted)
        return _attempt(run, task, is_wanted)


def stop_runners(run: str) -> None:
    """End this worker's processes of a run, busy or not."""
    _pool.stop(run)


@contextlib.contextmanager
def _marked(mark: Path, worker: str) -> Iterator[None]:
    """The mark outlasts the task only if the worker dies under it."""
    try:
        with mark.open("x") as file:
            file.write(worker)
    except FileExistsError:  # Somebody else's scheduler retries by itself, and would not tell us.
        raise InterruptedError("the task has lost a worker") from None
    except OSError:  # The task itself will meet this error and name it.
        pass
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            mark.unlink()


def _wait_for_inputs(task: Task, is_wanted: Callable[[], bool]) -> None:
    """If one never appears, the task itself will say which."""
    deadline = time.monotonic() + task.latency
    for file in task.inputs:
        while not (task.folder / file).exists() and time.monotonic() < deadline and is_wanted():
            time.sleep(0.5)


def _attempt(run: str, task: Task, is_wanted: Callable[[], bool]) -> Outcome:
    crashes, progress = 0, None
    while crashes < ATTEMPTS:
        if task.is_done():  # By a process or a worker that died before it could say so.
            return Outcome()
        if not is_wanted():
            raise InterruptedError("the task was cancelled")
        runner = _pool.take(run)
        try:
            code = runner.call(task, is_wanted)
            output = runner.output(task.output_bytes)
            if runner.stopped:
                raise InterruptedError("the task was cancelled")
            if code == 0:
                return Outcome(output=output)
            if code is None:
                runner.stop()
        finally:
            _pool.give_back(runner)
        if code is not None:
            return task.fail(f"the command ended with exit code {code}", output)
        if reason := task.logged_failure():  # It ended its process itself, at its time limit.
            return Outcome(reason)
        before, progress = progress, task.progress()
        crashes = crashes + 1 if progress == before else 1
    if task.is_done():
        return Outcome()
    reason = f"crashed its worker {ATTEMPTS} times ({runner.cause_of_death()})"
    return task.fail(reason, output, is_lost=True)
