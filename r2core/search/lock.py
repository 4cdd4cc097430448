"""One writer at a time for a file, among threads and processes."""

import contextlib
import errno
import os
import time
from collections.abc import Iterator
from pathlib import Path

_PATIENCE_SECONDS = 3.0
_SEARCHING = "a search that is running; wait for it to end, or name another checkpoint file"
# The system's locks belong to a whole process, so they do not keep its own searches apart.
_holders: dict[Path, object] = {}


@contextlib.contextmanager
def locked(path: Path, refusal: str = _SEARCHING) -> Iterator[None]:
    """Hold the lock of `path`. It ends with its process, and forked workers do not inherit it."""
    lock, deadline = path.with_name(f".{path.name}.lock"), time.monotonic() + _PATIENCE_SECONDS
    while True:
        with contextlib.ExitStack() as held:
            if _holders.setdefault(lock, held) is held:
                held.callback(_holders.pop, lock)
                if _lock_file(lock, held):
                    yield
                    return
        if time.monotonic() > deadline:
            raise ValueError(f"{path} is in use by {refusal}")
        time.sleep(0.02)


def _lock_file(lock: Path, held: contextlib.ExitStack) -> bool:
    """Tell whether no other process has the lock. Where there are no locks, none has."""
    if not hasattr(os, "lockf"):
        return True
    try:
        lock.parent.mkdir(parents=True, exist_ok=True)
        file = held.enter_context(lock.open("ab"))
    except OSError:  # Whoever cannot write here can still read.
        return True
    try:
        os.lockf(file.fileno(), os.F_TLOCK, 0)
        # The last holder may have removed the file since it was opened.
        is_ours = os.path.samestat(os.fstat(file.fileno()), lock.stat())
    except OSError as error:
        is_ours = error.errno not in (errno.EACCES, errno.EAGAIN, errno.ENOENT)
    if is_ours:
        held.callback(lock.unlink, missing_ok=True)
    return is_ours
