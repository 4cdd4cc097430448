"""The warm processes that a Dask worker keeps for its tasks.

A task has that process to itself. So a crash takes nothing else down and is blamed on the right
task, compiled code cannot block the worker's heartbeat, and a task can be stopped at any time.
"""

import contextlib
import json
import os
import select
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable

from .task import Task

_IDLE_SECONDS = 60
_ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "GOTO_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMEXPR_NUM_THREADS",
    ),
    "1",
)


class Runner:
    """One warm process, and whatever it starts."""

    def __init__(self, run: str) -> None:
        self.run = run
        self.stopped = False
        # The guard ends the whole process group when its input closes, so also if we are killed.
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", "read _; kill -9 0"], stdin=subprocess.PIPE, process_group=0
        )
        self._output = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-m", f"{__package__}.warm"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._output,
            bufsize=0,
            env=os.environ | _ONE_THREAD,
            process_group=self._guard.pid,
        )

    def call(self, task: Task, is_wanted: Callable[[], bool]) -> int | None:
        """The task's exit code, or None if the process ended first."""
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies
        self._output.seek(0)  # The process shares this position, and would leave a gap of zeros.
        self._output.truncate()
        with contextlib.suppress(BrokenPipeError):
            requests.write(
                json.dumps([str(task.folder), task.command, task.shell]).encode() + b"\n"
            )
        # A child of the task may hold the pipe open, so look at the process too.
        while not select.select([replies], [], [], 0.5)[0]:
            if not is_wanted():
                self.stop()
            if not self.is_alive():
                return None
        reply = replies.read(64)
        if not reply:
            self._process.wait()
        return int(reply) if reply else None

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def output(self, size: int) -> str:
        self._output.seek(max(0, self._output.seek(0, os.SEEK_END) - size))
        return self._output.read().decode(errors="replace").strip()

    def cause_of_death(self) -> str:
        code = self._process.wait()
        return f"exit code {code}" if code >= 0 else f"signal {-code}, {signal.strsignal(-code)}"

    def stop(self) -> None:
        self.stopped = True
        if self._guard.returncode is None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._guard.pid, signal.SIGKILL)
        self._guard.wait()
        self._process.wait()


class Pool:
    """This worker's runners. None serves two runs: a user's code may have changed in between."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._busy: set[Runner] = set()
        self._idle: dict[Runner, threading.Timer] = {}

    def take(self, run: str) -> Runner:
        with self._lock:
            runner = next((r for r in reversed(self._idle) if r.run == run and r.is_alive()), None)
            if runner is None:
                runner = Runner(run)
            else:
                self._idle.pop(runner).cancel()
            self._busy.add(runner)
            return runner

    def give_back(self, runner: Runner) -> None:
        with self._lock:
            self._busy.discard(runner)
            if not runner.stopped:
                timer = self._idle[runner] = threading.Timer(_IDLE_SECONDS, self._expire, [runner])
                timer.daemon = True
                timer.start()

    def stop(self, run: str) -> None:
        with self._lock:
            for runner in [r for r in (*self._busy, *self._idle) if r.run == run]:
                runner.stop()
                if timer := self._idle.pop(runner, None):
                    timer.cancel()

    def _expire(self, runner: Runner) -> None:
        with self._lock:
            if self._idle.pop(runner, None):
                runner.stop()
