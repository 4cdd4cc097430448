"""A job's log: all its output, and a last line `FAILED: <reason>` if it failed."""

import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import TextIO

FAILED = "FAILED: "


def run_logged(job: Callable[[], None], log: str | Path) -> bool:
    """Run `job` with its output going to `log`, and tell whether it succeeded."""
    log = Path(log)
    log.parent.mkdir(parents=True, exist_ok=True)
    log.unlink(missing_ok=True)
    with log.open("a", buffering=1, encoding="utf-8", errors="replace") as file, _output_to(file):
        try:
            # Without this, a warm worker would show each warning in one log only.
            with warnings.catch_warnings():
                job()
        except (Exception, SystemExit) as error:
            traceback.print_exc()
            kind = "" if type(error) is ValueError else f"{type(error).__name__}: "
            print(f"{FAILED}{kind}{' '.join(str(error).split())}")
            return False
    return True


def failure(log: str | Path) -> str | None:
    """The reason that ends a failed job's log; None if the job has not failed."""
    try:
        with Path(log).open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - 65536))
            last = file.read().decode(errors="replace").rstrip().rpartition("\n")[2]
    except FileNotFoundError:
        return None
    return last.removeprefix(FAILED) if last.startswith(FAILED) else None


def record_failure(log: str | Path, reason: str, output: str = "") -> str:
    """End the log in a `FAILED:` line unless it has one, and return the reason that stands."""
    with suppress(OSError):  # A log out of reach must not end the whole run.
        if logged := failure(log):
            return logged
        with Path(log).open("ab") as file:
            file.write(f"\n{output}\n{FAILED}{' '.join(reason.split())}\n".encode(errors="replace"))
    return reason


@contextmanager
def _output_to(file: TextIO) -> Iterator[None]:
    """Redirect the descriptors too: a simulation may print from C or from another program."""
    sys.stdout.flush()
    sys.stderr.flush()
    saved = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
    try:
        for descriptor in saved:
            os.dup2(file.fileno(), descriptor)
        with redirect_stdout(file), redirect_stderr(file):
            yield
    finally:
        for descriptor, copy in saved.items():
            os.dup2(copy, descriptor)
            os.close(copy)
