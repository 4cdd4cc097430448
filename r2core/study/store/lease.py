"""The folder's lock on a file system that has no locks: a file that its holder keeps touching.

Leases are numbered, and the highest counts. To take over from a dead run is to create the next
number, which only one contender can.
"""

import os
import socket
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

RENEWAL_SECONDS = 10
EXPIRY_SECONDS = 120
"""Twice as long as NFS may remember a file's old time."""


@contextmanager
def taken(folder: Path) -> Iterator[str | None]:
    """Hold the lease during the block and yield None, or yield who holds it."""
    while True:
        earlier = _leases(folder)
        if earlier and (other := _holder(earlier[-1])):
            yield other
            return
        path = folder / f".lease.{_number(earlier[-1]) + 1 if earlier else 1}"
        with suppress(FileExistsError):
            with path.open("x", encoding="utf-8") as file:
                print(os.getpid(), *_machine(), file=file)
            # A slow contender may have made a number anew that a later holder had cleared away.
            if _leases(folder)[-1] == path:
                break
    for old in earlier:
        old.unlink(missing_ok=True)
    ended = threading.Event()
    renewal = threading.Thread(target=_renew, args=(path, ended), daemon=True)
    renewal.start()
    try:
        yield None
    finally:
        ended.set()
        renewal.join()
        with suppress(FileNotFoundError):
            os.utime(path, (0, 0))  # The file stays, so that the numbers only rise.


def holder(folder: Path) -> str | None:
    """Who holds the folder's lease, if anyone does."""
    leases = _leases(folder)
    return _holder(leases[-1]) if leases else None


def _holder(path: Path) -> str | None:
    try:
        with path.open(encoding="utf-8") as file:
            words, renewed = file.read().split(), os.fstat(file.fileno()).st_mtime
    except FileNotFoundError:
        return None
    if renewed == 0:
        return None
    left = renewed + EXPIRY_SECONDS - _now(path.parent)
    pid, host, *_ = *words, "?", "?"  # Empty in the moment after it was made.
    state = _state(int(pid)) if words[1:] == _machine() else None
    if state == "stopped":  # By Ctrl-Z: it cannot renew, but may go on.
        return f"process {pid} on {host}, which is suspended"
    if state == "ended" or left <= 0:
        return None
    return f"process {pid} on {host}; if that was killed, the folder is free in {left:.0f} s"


def _renew(path: Path, ended: threading.Event) -> None:
    while not ended.wait(RENEWAL_SECONDS):
        with suppress(OSError):  # A server that does not answer may do so next time.
            os.utime(path)


def _leases(folder: Path) -> list[Path]:
    return sorted((p for p in folder.glob(".lease.*") if p.suffix[1:].isdecimal()), key=_number)


def _number(path: Path) -> int:
    return int(path.suffix[1:])


def _now(folder: Path) -> float:
    """By the file system's clock, since those of two hosts may differ."""
    with tempfile.TemporaryFile(dir=folder, prefix=".") as file:
        return os.fstat(file.fileno()).st_mtime


def _machine() -> list[str]:
    """Where process numbers mean what they do here: containers may share their host's name."""
    namespace = Path("/proc/self/ns/pid")
    return [socket.gethostname(), str(namespace.stat().st_ino if namespace.exists() else 0)]


def _state(pid: int) -> str | None:
    import psutil

    try:
        os.kill(pid, 0)  # Unlike /proc, this never hides another user's process.
        status = psutil.Process(pid).status()
    except ProcessLookupError:
        return "ended"
    except (PermissionError, psutil.Error):
        return None
    return {psutil.STATUS_ZOMBIE: "ended", psutil.STATUS_STOPPED: "stopped"}.get(status)
