"""One run at a time in a results folder."""

import errno
import fcntl
import os
import socket
from contextlib import ExitStack
from pathlib import Path

from r2core.study.store import lease
from r2core.study.store.drafts import discard_drafts


def claim(results_dir: str | Path) -> ExitStack:
    """Lock the folder until the result is closed or the process ends, however it ends.

    Drafts that a killed run left behind are removed.
    """
    folder = Path(results_dir).absolute()
    _refuse_other_folder(Path(results_dir))
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as held:
        file = held.enter_context((folder / ".lock").open("a+", encoding="utf-8"))
        try:
            # Unlike flock, this lock holds across NFS and is not inherited by workers.
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            holder = lease.holder(folder)  # A host on which locks do not work.
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EAGAIN):
                file.seek(0)
                holder = file.read().strip()
            else:
                holder = held.enter_context(lease.taken(folder))
        if holder is not None:
            raise ValueError(
                f"{results_dir} is in use by another run ({holder}); "
                "wait for it to end, or choose another results_dir"
            )
        file.truncate(0)
        print(f"process {os.getpid()} on {socket.gethostname()}", file=file, flush=True)
        discard_drafts(folder)
        return held.pop_all()


def _refuse_other_folder(folder: Path) -> None:
    """A study replaces some folders whole, so they must not be somebody's own."""
    if (folder / ".lock").exists() or (folder / "data" / "problems.nc").exists():
        return
    for name in ("figures", "tables", "report.html"):
        if (folder / name).exists():
            raise ValueError(
                f"{folder / name} was not made by a study and would be replaced; "
                "move it, or choose another results_dir"
            )
