"""The checkpoint: a table of all evaluations, appended to as they finish.

A search is a function of its seed and of the values told, so replaying the table restores it.
"""

import csv
import io
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from r2core.checks import Floats
from r2core.problems import Choice, Outcome, Problem
from r2core.text import printable, spreadsheet_safe

FORMAT_VERSION = 1
_TITLE = "# r2core journal format "
_ERROR_LENGTH = 1000
# Waiting for the disk is worth it for an evaluation of so many seconds.
_WORTH_A_SYNC = 0.1
# A journal `if_slow` appears once the evaluations have taken a second, and is given up if the first
# few mostly take less than a millisecond.
_SLOW_SECONDS, _TRIAL_ROWS, _CHEAP_SECONDS = 1.0, 32, 1e-3
_LAST_COLUMNS = ("violation", "equalities", "error")


class Entry(NamedTuple):
    """One row. `asked` counts the designs handed out by then, unless they went out in batches."""

    number: int
    asked: int | None
    x: Floats
    outcome: Outcome


class Journal:
    """The file at `path`. With `if_slow`, a cheap search does without it."""

    def __init__(self, path: str | os.PathLike[str], *, if_slow: bool = False) -> None:
        if not isinstance(path, str | os.PathLike):
            raise ValueError(f"checkpoint must be a file's path, not {path!r}")
        # The problem's function may change directory.
        self.path, self._if_slow = Path(path).expanduser().absolute(), if_slow
        self.is_wanted = True
        self.replayed_seconds = self._total_seconds = 0.0
        self._unwritten: list[str] | None = None
        self._trial: list[float] = []

    def open(
        self, problem: Problem, facts: dict[str, str], seed: int | None
    ) -> tuple[int, list[Entry]]:
        """Return the seed to use, and the evaluations so far; refuse another search's file."""
        self._m = problem.n_objectives
        self._labels = [
            [_cell(label) for label in each.labels] if isinstance(each, Choice) else None
            for each in problem.variables.values()
        ]
        self._is_whole = problem.space.is_discrete.tolist()
        content = self.path.read_bytes() if self.path.exists() else b""
        # A last line without its end was being written when the run was killed.
        whole = content[: content.rfind(b"\n") + 1]
        entries: list[Entry] = []
        if content:
            lines = whole.decode("utf-8-sig", "replace").replace("\r\n", "\n").split("\n")[:-1]
            head = self._head(lines)
            seed = int(head["seed"]) if seed is None else seed
            self._compare(head, facts | {"seed": str(seed)})
            entries = list(self._entries(lines, first=len(head) + 2))
        seed = int(np.random.SeedSequence().entropy) if seed is None else seed  # type: ignore[arg-type]
        # Nothing but failures: the function was at fault, and may have been mended since.
        if any(not entry.outcome.error for entry in entries):
            if len(whole) < len(content):
                os.truncate(self.path, len(whole))
            self.replayed_seconds = sum(entry.outcome.seconds for entry in entries)
            self._if_slow = False
            return seed, entries
        names = [*problem.variables, *problem.objectives]
        self._unwritten = [
            f"{_TITLE}{FORMAT_VERSION}\n",
            *(f"# {name}: {fact}\n" for name, fact in (facts | {"seed": seed}).items()),
            _row("design", "asked", "state", "seconds", *map(_cell, names), *_LAST_COLUMNS),
        ]
        if not self._if_slow:
            self._create()
        return seed, []

    def append(self, entry: Entry) -> None:
        number, asked, x, outcome = entry
        cells = zip(x.tolist(), self._labels, self._is_whole, strict=True)
        row = _row(
            number + 1,
            "" if asked is None else asked,
            "failed" if outcome.error else "complete",
            round(outcome.seconds, 6),
            *(labels[int(v)] if labels else int(v) if whole else v for v, labels, whole in cells),
            *outcome.objectives,
            outcome.violation,
            _cell(" ".join(map(repr, outcome.residuals))),
            _cell(outcome.error[:_ERROR_LENGTH]),
        )
        if self._unwritten is None:
            _write(self.path, "a", row, sync=outcome.seconds >= _WORTH_A_SYNC)
        else:
            self._unwritten.append(row)
        if self._if_slow:
            self._weigh(outcome.seconds)

    def _weigh(self, seconds: float) -> None:
        self._total_seconds += seconds
        self._trial.append(seconds)
        if len(self._trial) == _TRIAL_ROWS and np.median(self._trial) < _CHEAP_SECONDS:
            self.is_wanted = False
            self.path.unlink(missing_ok=True)
        elif self._unwritten is not None and self._total_seconds >= _SLOW_SECONDS:
            self._create()

    def _create(self) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.path.with_name(f".{self.path.name}.draft")
        _write(draft, "w", "".join(self._unwritten or ()), sync=True)
        draft.replace(self.path)
        self._unwritten = None

    def _head(self, lines: list[str]) -> dict[str, str]:
        version = lines[0].removeprefix(_TITLE) if lines else ""
        comments = [line[2:].partition(": ") for line in lines[1:20] if line.startswith("# ")]
        head = {name: fact for name, _, fact in comments}
        if version.isdecimal() and int(version) > FORMAT_VERSION:
            raise ValueError(f"{self.path} is a journal of format {version}; upgrade r2core")
        if not (version.isdecimal() and head.get("seed", "").isdecimal()):
            raise ValueError(
                f"{self.path} is not a journal as r2core wrote it; name another checkpoint file"
            )
        return head

    def _compare(self, head: dict[str, str], facts: dict[str, str]) -> None:
        for name, ours in facts.items():
            if name != "code" and head.get(name) != ours:
                raise ValueError(
                    f"{self.path} is another search's journal: it has {name} {head.get(name)!r}, "
                    f"not {ours!r}. Name another checkpoint file"
                )
        if head.get("code") != facts["code"]:
            warnings.warn(
                f"the problem's code has changed since {self.path} was begun; its values are used "
                "all the same, so delete it if they no longer hold",
                stacklevel=5,
            )

    def _entries(self, lines: list[str], first: int) -> Iterator[Entry]:
        for place, line in enumerate(lines[first:], first + 1):
            try:
                if line.strip():
                    yield self._entry(next(csv.reader([line])))
            except (ValueError, csv.Error):
                raise ValueError(
                    f"{self.path} is damaged in line {place}; delete the lines from there on"
                ) from None

    def _entry(self, cells: list[str]) -> Entry:
        number, asked, state, seconds, *middle, violation, residuals, error = cells
        variables = zip(middle[: -self._m], self._labels, strict=True)
        x = np.array([labels.index(cell) if labels else float(cell) for cell, labels in variables])
        values = [float(cell) for cell in (*middle[-self._m :], violation)]
        is_sound = bool(np.isfinite(values).all())
        if not np.isfinite(x).all() or is_sound != (state == "complete") or is_sound == bool(error):
            raise ValueError(state)
        equalities = [float(word) for word in residuals.lstrip("'").split()]
        outcome = Outcome(values[:-1], values[-1], equalities, float(seconds), error)
        return Entry(int(number) - 1, int(asked) if asked else None, x, outcome)


def _cell(text: str) -> str:
    return spreadsheet_safe(printable(text))


def _row(*cells: Any) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).writerow(cells)
    return line.getvalue()


def _write(path: Path, mode: str, text: str, sync: bool) -> None:
    """The file is closed each time, which hands it to a network file system's server."""
    with path.open(f"{mode}b") as file:
        file.write(text.encode())
        if sync:
            file.flush()
            os.fsync(file.fileno())
