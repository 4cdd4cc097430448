"""What travels between Snakemake and a Dask worker."""

from dataclasses import dataclass
from pathlib import Path

from r2core.study.store import failure, journalled_bytes, record_failure

STATE = Path(".snakemake/r2dask")
"""The executor's own files. Relative: the study's path may hold what Slurm would expand."""

STARTS = STATE / "started"
"""A file for each running task, named by its key, with the name of its worker."""

ATTEMPTS = 3
"""How often a task may lose its process without progress before it counts as failed."""


@dataclass(frozen=True)
class Outcome:
    """Why a task failed (None if it did not), and what it printed outside its log.

    It `is_lost` if it never came to an end, since its process or its worker kept dying.
    """

    failure: str | None = None
    output: str = ""
    is_lost: bool = False


@dataclass(frozen=True)
class Task:
    """One command, to be run in `folder`.

    Attributes
    ----------
    shell
        Whether the command needs a shell. If not, it is `PYTHON -m r2core step ...`, or one of
        `calls`.
    proof
        Files whose presence shows that the task is done.
    inputs, latency
        Files that it reads, and the seconds that a shared file system may take to show them.
    output_bytes
        How much of the end of what it prints is kept.
    """

    command: str
    folder: Path
    log: str | None
    shell: bool = False
    proof: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    latency: float = 0
    output_bytes: int = 20_000

    def is_done(self) -> bool:
        return bool(self.proof) and all((self.folder / file).exists() for file in self.proof)

    def progress(self) -> int:
        """A number that changes when a slow search has saved another evaluation."""
        return sum(journalled_bytes(self.folder / file) for file in self.proof)

    def logged_failure(self) -> str | None:
        return logged_failure(self.folder / self.log) if self.log else None

    def fail(self, reason: str, output: str = "", *, is_lost: bool = False) -> Outcome:
        """End the log in a `FAILED:` line, unless the task has given its own reason there."""
        if logged := self.logged_failure():
            return Outcome(logged, output)
        if self.log:
            record_failure(self.folder / self.log, reason, output)
        return Outcome(reason, "" if self.logged_failure() else output, is_lost)


def logged_failure(log: Path) -> str | None:
    """The log's reason for failing. A log that cannot be read must not end the whole run."""
    try:
        return failure(log)
    except OSError:
        return None
