"""The checkpoint: the table of evaluations as a file, which others may edit, move or write to."""

import contextlib
import csv
import os
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from r2core.files import replace_file
from r2core.problems import Problem
from r2core.search.journal_format import Layout, Row, Text, split
from r2core.search.lock import locked
from r2core.search.told_values import TOLD_FAILURE

# Waiting for the disk is worth it for an evaluation of so many seconds.
_WORTH_A_SYNC = 0.1
# A journal `if_slow` appears once the evaluations have taken a second, and is given up if the first
# few mostly take less than a millisecond.
_SLOW_SECONDS, _TRIAL_ROWS, _CHEAP_SECONDS = 1.0, 32, 1e-3
# A result is appended, and outdates its design's pending line. The file is then written anew: at
# once if it has at most so many rows, else when a tenth of its lines are outdated.
_FEW_ROWS = 1000
# More numbers without a row point to a typing error.
_MOST_MISSING = 100_000


class Journal:
    """The file at `path`. With `if_slow`, a cheap search does without it.

    If it `takes_new_weights`, a search may go on from it with other settings of its algorithm.

    `rows` are by number, in the order of their last change. `readings` counts how often they were
    taken from the file.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        if_slow: bool = False,
        takes_new_weights: bool = False,
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise ValueError(f"checkpoint must be a file's path, not {path!r}")
        # The problem's function may change directory.
        self.path, self._if_slow = Path(path).expanduser().resolve(), if_slow
        self.is_wanted, self._is_locked, self._takes_new_weights = True, False, takes_new_weights
        self.replayed_seconds = 0.0
        self._trial: list[float] = []

    def open(self, problem: Problem, facts: dict[str, str], seed: int | None) -> int:
        """Read the file or begin it, and return the seed to use. Refuse another search's file."""
        self._layout, self._facts = Layout(problem), dict(facts)
        if seed is not None:
            self._facts["seed"] = str(seed)
        self.rows: dict[int, Row] = {}
        self.readings = self._outdated = 0
        # Each row as text, and the cells of the columns that a user has added.
        self._lines: dict[int, str] = {}
        self._notes: dict[int, list[str]] = {}
        self._signature: tuple[int, ...] | None = None
        self._can_append = self._is_behind = False
        with contextlib.nullcontext() if self._if_slow or self._stat() else self.locked():
            self.refresh()
            if not self.readings:
                self._facts.setdefault("seed", str(np.random.SeedSequence().entropy))
                comments = [f"# {name}: {fact}" for name, fact in self._facts.items()]
                self._head = self._layout.head(comments, ())
                if not self._if_slow:
                    self._rewrite()
        errors = [row.outcome.error if row.outcome else "" for row in self.rows.values()]
        if errors and all(error and not error.startswith(TOLD_FAILURE) for error in errors):
            # The function was at fault, and may have been mended since.
            self.rows, self._lines, self._can_append = {}, {}, False
        self._if_slow &= not self.rows
        self.replayed_seconds = sum(
            row.outcome.seconds for row in self.rows.values() if row.outcome
        )
        return self.seed

    @property
    def seed(self) -> int:
        return int(self._facts["seed"])

    def algorithm_name(self) -> str | None:
        """The class of the algorithm that has begun the file, if it can be read."""
        with contextlib.suppress(OSError, ValueError, KeyError, csv.Error):
            return split(self.path.read_bytes()).facts["algorithm"].partition(" ")[0]
        return None

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other searches from writing. A callback may enter again."""
        was_locked = self._is_locked
        with contextlib.nullcontext() if was_locked else locked(self.path):
            self._is_locked = True
            try:
                yield
            finally:
                self._is_locked = was_locked

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_is_locked": False}

    def refresh(self) -> None:
        """Take in what others have done to the file. Rows that it has lost are kept."""
        if (signature := self._stat()) == self._signature:
            return
        if signature is None:
            self._warn(f"{self.path} has gone, so the search writes all of it again")
            self._signature, self._can_append = None, False
            return
        content = self.path.read_bytes()
        try:
            text = split(content)
            self._compare(text)
            headings, found = self._layout.read(text)
        except (ValueError, csv.Error) as error:
            raise ValueError(f"{self.path} {error}") from None
        if text.torn_line:
            self._warn(f"line {text.torn_line} of {self.path} was cut off, and is left out")
        rows, self._notes = _numbered(found)
        if max(rows, default=0) - len(rows) > _MOST_MISSING:
            raise ValueError(f"{self.path} has a design number {max(rows)}, far beyond the others")
        is_tidy = [row.number for row, _ in found] == list(rows) and content.endswith(b"\n")
        lost = [
            row
            for number, row in self.rows.items()
            if number not in rows or (row.outcome and not rows[number].outcome)
        ]
        if lost:
            self._warn(f"{self.path} has lost {len(lost):,} of this search's rows; they are kept")
        self._head, self.rows, self._lines = self._layout.head(text.comments, headings), {}, {}
        self._take([*rows.values(), *lost])
        self._can_append = is_tidy and not lost and content.startswith(self._head.encode())
        self._signature, self._outdated, self.readings = signature, 0, self.readings + 1

    def write(self, rows: Sequence[Row]) -> None:
        """Put rows on the disk for good. If that fails, nothing has changed."""
        self._write(rows, sync=True)

    def append(self, row: Row) -> None:
        """Write the row of an evaluation. If that fails, the next write includes it."""
        assert row.outcome is not None
        if self._if_slow and not self._is_slow(row.outcome.seconds):
            self._take([row])
            return
        try:
            self.refresh()
            if (same := self.rows.get(row.number)) and same.outcome:
                raise ValueError(f"another search is writing to {self.path}; stop one of the two")
            self._write([row], sync=row.outcome.seconds >= _WORTH_A_SYNC)
        except (OSError, ValueError):
            self._take([row])
            self._can_append, self._is_behind = False, True
            raise

    def catch_up(self) -> None:
        """Write the rows that an error has kept from the file."""
        if self._is_behind:
            self._rewrite()

    def _write(self, rows: Sequence[Row], sync: bool) -> None:
        lines = {row.number: self._line(row) for row in rows}
        if self._can_append:
            self._append("".join(lines.values()).encode(), sync)
            self._outdated += sum(number in self.rows for number in lines)
        else:
            self._rewrite(lines)
        self._take(rows, lines)
        if self._outdated and (len(self.rows) <= _FEW_ROWS or 10 * self._outdated > len(self.rows)):
            with contextlib.suppress(OSError):  # The reader passes over outdated lines.
                self._rewrite()

    def _take(self, rows: Sequence[Row], lines: dict[int, str] | None = None) -> None:
        for row in rows:
            self.rows.pop(row.number, None)
            self._lines.pop(row.number, None)
            outcome = row.outcome and row.outcome._replace(cause=None)
            self.rows[row.number] = row._replace(outcome=outcome)
            self._lines[row.number] = lines[row.number] if lines else self._line(row)

    def _line(self, row: Row) -> str:
        return self._layout.line(row, self._notes.get(row.number, ()))

    def _append(self, content: bytes, sync: bool) -> None:
        """The file is closed each time, which hands it to a network file system's server."""
        assert self._signature is not None
        try:
            with self.path.open("ab") as file:
                file.write(content)
                if sync:
                    file.flush()
                    os.fsync(file.fileno())
        except OSError:
            self._can_append = False
            os.truncate(self.path, self._signature[0])
            self._can_append = True
            raise
        finally:
            self._signature = self._stat()

    def _rewrite(self, newer: dict[int, str] | None = None) -> None:
        newer = newer or {}
        older = (line for number, line in self._lines.items() if number not in newer)
        replace_file(self.path, "".join([self._head, *older, *newer.values()]).encode())
        self._signature, self._outdated = self._stat(), 0
        self._can_append, self._is_behind = True, False

    def _is_slow(self, seconds: float) -> bool:
        """Tell whether the file is to exist by now, and give it up if evaluations are cheap."""
        self._trial.append(seconds)
        if len(self._trial) == _TRIAL_ROWS and np.median(self._trial) < _CHEAP_SECONDS:
            self.is_wanted = False
            self.path.unlink(missing_ok=True)
            return False
        is_slow = sum(self._trial) >= _SLOW_SECONDS
        self._if_slow = not is_slow or len(self._trial) < _TRIAL_ROWS
        return is_slow

    def _stat(self) -> tuple[int, ...] | None:
        """What changes with the file, its size first; None if it is missing or empty."""
        try:
            status = self.path.stat()
        except (FileNotFoundError, NotADirectoryError):
            return None
        return (status.st_size, status.st_ino, status.st_mtime_ns) if status.st_size else None

    def _compare(self, text: Text) -> None:
        theirs = text.facts
        if not theirs.get("seed", "").isdecimal():
            raise ValueError("is not a journal as r2core wrote it: its line `# seed:` is missing")
        for name, ours in self._facts.items():
            # The last word is a hash of the algorithm's settings.
            words = -1 if name == "algorithm" and self._takes_new_weights else None
            if name != "code" and theirs.get(name, "").split()[:words] != ours.split()[:words]:
                raise ValueError(
                    f"is another search's journal: it has {name} {theirs.get(name)!r}, not "
                    f"{ours!r}. Name another checkpoint file"
                )
        self._facts["seed"] = theirs["seed"]
        if theirs.get("code") != self._facts["code"] and self._signature is None:
            self._warn(
                f"the problem's code has changed since {self.path} was begun; its values are used "
                "all the same, so delete it if they no longer hold"
            )

    @staticmethod
    def _warn(message: str) -> None:
        warnings.warn(message, stacklevel=6)


def _numbered(
    found: list[tuple[Row, list[str]]],
) -> tuple[dict[int, Row], dict[int, list[str]]]:
    """Return one row for each number, and its notes.

    A result outdates a pending row, and a copied row counts once. A result without a number of its
    own counts as one that was added last.
    """
    rows: dict[int, Row] = {}
    notes: dict[int, list[str]] = {}
    numbers = [0, *(row.number for row, _ in found)]
    lowest, last = min(numbers), max(numbers)
    first_asked = min((row.asked for row, _ in found if row.asked is not None), default=last)
    for row, cells in found:
        if (same := rows.get(row.number)) and (not row.outcome or _is_copy(row, same)):
            continue
        if not row.number or (same and same.outcome):
            lowest -= 1
            row = row._replace(number=lowest, asked=None)
        if row.asked is None and not 0 < row.number <= first_asked:
            row = row._replace(asked=row.number if row.number > 0 else last)
        rows.pop(row.number, None)
        rows[row.number] = row
        notes[row.number] = cells if any(cells) else notes.get(row.number, cells)
    return rows, notes


def _is_copy(row: Row, other: Row) -> bool:
    if not (row.outcome and other.outcome and np.array_equal(row.x, other.x)):
        return False
    return np.array_equal(row.outcome.objectives, other.outcome.objectives, equal_nan=True)
