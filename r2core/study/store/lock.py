"""One run at a time in a results folder."""

import errno
import fcntl
import os
import socket
import warnings
from pathlib import Path
from typing import TextIO

from r2core.study.store.storage import PARTIAL_SUFFIX, discard


def claim(results_dir: str | Path) -> TextIO:
    """Lock the folder until the returned file is closed or the process ends, however it ends.

    Drafts that a killed run left behind are removed.
    """
    folder = Path(results_dir)
    _refuse_other_folder(folder)
    folder.mkdir(parents=True, exist_ok=True)
    file = (folder / ".lock").open("a+", encoding="utf-8")
    try:
        # Unlike flock, this lock holds across NFS and is not inherited by workers.
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN):
            with file:
                file.seek(0)
                raise ValueError(
                    f"{folder} is in use by another run ({file.read().strip()}); "
                    "wait for it to end, or choose another results_dir"
                ) from None
        warnings.warn(f"{folder} cannot be locked; start only one run at a time", stacklevel=2)
        return file
    file.truncate(0)
    print(f"process {os.getpid()} on {socket.gethostname()}", file=file, flush=True)
    for place in (".", "data", "runs/**"):
        for draft in folder.glob(f"{place}/.*{PARTIAL_SUFFIX}"):
            discard(draft)
    return file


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
