"""Running a program so that nothing which it starts outlives it, or us."""

import contextlib
import os
import signal
import subprocess
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

import psutil

# The program joins this shell's process group, which the shell ends when its input closes: so
# also if we are killed. The program's own number follows, in case it has founded another group.
_GUARD = "read -r program; read -r _; kill -9 -$program; kill -9 0"
# A program gets so long to end by itself, and to give back a licence, before it is killed.
_GRACE_SECONDS = 2.0


def run_to_end(
    words: Sequence[str],
    folder: Path,
    streams: tuple[IO[bytes], IO[bytes]],
    timeout: float | None,
    cancelled: threading.Event,
) -> int | None:
    """Return the exit code, or None if the time was up or it was `cancelled` first.

    `streams` take the standard output and the standard error. An `OSError` says that it cannot
    start.
    """
    with _guard() as guard:
        process = psutil.Popen(
            words,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=streams[0],
            stderr=streams[1],
            process_group=guard.pid if guard else None,
        )
        try:
            if guard and guard.stdin:
                with contextlib.suppress(BrokenPipeError):  # The program has ended its group.
                    guard.stdin.write(b"%d\n" % process.pid)
            began = time.monotonic()
            while (code := process.poll()) is None:
                seconds = time.monotonic() - began
                if cancelled.wait(min(0.001 + seconds / 50, 0.1)) or seconds > (timeout or seconds):
                    break
            return code
        finally:
            if process.poll() is None:
                _end_with_children(process)


@contextlib.contextmanager
def _guard() -> Iterator[subprocess.Popen[bytes] | None]:
    if os.name != "posix":
        yield None
        return
    options = {"stdin": subprocess.PIPE, "stderr": subprocess.DEVNULL, "bufsize": 0}
    with subprocess.Popen(["/bin/sh", "-c", _GUARD], process_group=0, **options) as guard:  # type: ignore[call-overload]
        try:
            yield guard
        finally:  # A process that we have forked meanwhile may keep its input open.
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(guard.pid, signal.SIGKILL)


def _end_with_children(process: psutil.Popen) -> None:
    """Children are found by descent, since MPI and shells give them groups of their own."""
    family: list[psutil.Process] = [process]
    with contextlib.suppress(psutil.Error):
        family += process.children(recursive=True)
    try:
        for member in family:
            with contextlib.suppress(psutil.Error):
                member.terminate()
        deadline = time.monotonic() + _GRACE_SECONDS
        while any(map(_is_running, family)) and time.monotonic() < deadline:
            time.sleep(0.01)
    finally:
        for member in filter(_is_running, family):
            with contextlib.suppress(psutil.Error):
                for victim in (*member.children(recursive=True), member):
                    with contextlib.suppress(psutil.Error):
                        victim.kill()
        process.wait()


def _is_running(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.Error):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False
