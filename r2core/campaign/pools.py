"""Where the designs of `optimize` are evaluated, and how that is ended at once."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from typing import NamedTuple

from r2core.problems import Problem, Program


class Pool(NamedTuple):
    """`size` evaluations run at a time, and `cancel` ends those under way."""

    executor: Executor
    size: int
    cancel: Callable[[], None]


def local_pool(problem: Problem, size: int) -> Pool:
    """Threads wait for a program. A Python function gets processes."""
    if isinstance(problem.function, Program):
        return Pool(ThreadPoolExecutor(size), size, problem.function.cancel)
    context = multiprocessing.get_context("spawn")
    return Pool(ProcessPoolExecutor(size, context, _follow_parent), size, _end_processes)


def _follow_parent() -> None:
    """Run in each new process: lead a process group, and end it if the command is killed."""

    def watch() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        _end_group(os.getpid())

    if os.name == "posix":
        os.setsid()
    threading.Thread(target=watch, daemon=True).start()


def _end_processes() -> None:
    for process in multiprocessing.active_children():
        assert process.pid is not None
        _end_group(process.pid)


def _end_group(leader: int) -> None:
    if os.name == "posix":
        with contextlib.suppress(OSError):  # It may not have founded its group yet.
            os.killpg(leader, signal.SIGKILL)
    with contextlib.suppress(OSError):
        os.kill(leader, signal.SIGTERM)
