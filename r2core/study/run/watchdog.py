"""A time limit that also stops compiled code.

Signals and threads cannot interrupt a loop that holds the interpreter lock, so a small child
process keeps the time: this file, run as a script.
"""

import contextlib
import os
import select
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

_PAUSE, _RESUME = b"(", b")"


@contextlib.contextmanager
def time_limit(seconds: float | None, log: str | Path) -> Iterator[None]:
    """Kill this process, leaving a `FAILED:` line in `log`, if the block takes longer.

    Numba's compile time is not counted: a killed compilation would never reach the cache.
    """
    if seconds is None:
        yield
        return
    from numba.core import event

    from r2core.study.store import FAILED  # Not above: the script is to start at once.

    line = f"{FAILED}exceeded the time limit of {seconds:g} s"
    command = [sys.executable, "-P", __file__, str(seconds), str(os.getpid()), str(log), line]
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0) as watchdog:
        assert watchdog.stdin
        tell = watchdog.stdin.write

        class Compiling(event.Listener):
            def on_start(self, _: event.Event) -> None:
                tell(_PAUSE)

            def on_end(self, _: event.Event) -> None:
                tell(_RESUME)

        try:
            with event.install_listener("numba:compiler_lock", Compiling()):
                yield
        finally:
            watchdog.kill()


def _watch(seconds: float, job: int, log: str, line: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    left, pauses = seconds, 0
    while left > 0:
        start = time.monotonic()
        ready, _, _ = select.select([0], [], [], None if pauses else min(left, 3600))
        if not pauses:
            left -= time.monotonic() - start
        if ready:
            news = os.read(0, 65536)
            if not news:
                return
            pauses += news.count(_PAUSE) - news.count(_RESUME)
    _stop(job, log, line)


def _stop(job: int, log: str, line: str) -> None:
    import psutil

    process = psutil.Process(job)
    # A simulation may have started programs of its own. Silence all, so that our line is last.
    started = [child for child in process.children(recursive=True) if child.pid != os.getpid()]
    for child in started:
        with contextlib.suppress(psutil.Error):
            child.suspend()
    process.suspend()
    try:
        with Path(log).open("a", encoding="utf-8") as file:
            print(f"\n{line}", file=file)
    finally:
        for victim in (*started, process):
            with contextlib.suppress(psutil.Error):
                victim.kill()


if __name__ == "__main__":
    _watch(float(sys.argv[1]), int(sys.argv[2]), *sys.argv[3:])
