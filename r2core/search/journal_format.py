"""A journal as text: how rows are written, and read after any program has saved them."""

import csv
import io
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from r2core.algorithms import Evaluations
from r2core.checks import Floats
from r2core.files import decode
from r2core.labels import place_among
from r2core.problems import Choice, Outcome, Problem
from r2core.search.told_values import TOLD_FAILURE
from r2core.text import printable, quoted, spreadsheet_safe, unknown

FORMAT_VERSION = 2
_TITLE = "# r2core journal format "
_FIRST = ("design", "asked", "state", "seconds")
_LAST = ("violation", "constraints", "equalities", "error")
_STATES = ("pending", "complete", "failed")
_ERROR_LENGTH = 1000


class Row(NamedTuple):
    """`asked` counts the designs handed out by then, unless they went out by generations.

    A pending row has no outcome.
    """

    number: int
    asked: int | None
    x: Floats
    outcome: Outcome | None

    @classmethod
    def of(cls, table: Evaluations, number: int, x: Floats, outcome: Outcome | None) -> "Row":
        return cls(number, table.asked if table.is_asynchronous or number < 0 else None, x, outcome)


@dataclass
class Text:
    """A journal cut into cells. `records` are the lines below `headings`, with their numbers."""

    version: int
    comments: list[str]
    delimiter: str = ","
    headings: list[str] = field(default_factory=list)
    records: list[tuple[int, list[str]]] = field(default_factory=list)
    torn_line: int | None = None

    @property
    def facts(self) -> dict[str, str]:
        pairs = (comment[1:].strip().partition(": ") for comment in reversed(self.comments))
        return {name: fact for name, _, fact in pairs}


def split(content: bytes) -> Text:
    """Find the comments, the headings and the rows, wherever sorting has put them."""
    # A power cut may leave zeros at the end, but UTF-16 has them throughout.
    text = decode(content.rstrip(b"\0") if b"\0" not in content[:99] else content)
    title = re.search(rf"{_TITLE}(\d+)", text)
    heading = re.search(r'(?im)^(?!"?#).*?\basked"? *([,;\t|])', text)
    if not (title and heading):
        raise ValueError("is not a journal as r2core wrote it; name another checkpoint file")
    found = Text(int(title[1]), [], heading[1])
    if found.version > FORMAT_VERSION:
        raise ValueError(f"is a journal of format {found.version}; upgrade r2core")
    reader = csv.reader(io.StringIO(text), delimiter=found.delimiter, skipinitialspace=True)
    for record in reader:
        cells = [cell.strip() for cell in record]
        if not any(cells) or cells[0].startswith((_TITLE, "sep=")):
            continue
        if cells[0].startswith("#"):
            found.comments.append(printable(found.delimiter.join(cells).rstrip(found.delimiter)))
        elif not found.headings and {"design", "asked"} <= {cell.lower() for cell in cells}:
            found.headings = cells
        else:
            found.records.append((reader.line_num, cells))
    # A row that lacks its end was being written when the search was killed.
    last = text.rpartition("\n")[2]
    if re.match(r'-?\d*$|-?\d+,(\d*$|"|\d+,("|$))', last) and last:
        line, cells = found.records[-1]
        if len(cells) < len(found.headings) or last.count('"') % 2:
            found.records, found.torn_line = found.records[:-1], line
    return found


class Layout:
    """The columns of one problem's journal."""

    def __init__(self, problem: Problem) -> None:
        self._evaluator = problem.without_functions().evaluator()
        self._is_constrained = (problem.constraints, problem.equalities) != (None, None)
        self._names = [*_FIRST, *map(_cell, [*problem.variables, *problem.objectives]), *_LAST]
        self._space, self._is_whole = problem.space, problem.space.is_whole.tolist()
        self._labels = [
            [_cell(label) for label in each.labels] if isinstance(each, Choice) else None
            for each in problem.variables.values()
        ]

    def head(self, comments: Sequence[str], notes: Sequence[str]) -> str:
        """`notes` are the cells in the columns that a user has added."""
        lines = (f"{line}\n" for line in (f"{_TITLE}{FORMAT_VERSION}", *comments))
        return "".join(lines) + _line(*self._names, *notes)

    def line(self, row: Row, notes: Sequence[str]) -> str:
        number, asked, x, outcome = row
        cells = zip(self._space.masked(x).tolist(), self._labels, self._is_whole, strict=True)
        design = [
            "" if math.isnan(v) else labels[int(v)] if labels else int(v) if whole else v
            for v, labels, whole in cells
        ]
        start = number, "" if asked is None else asked
        if outcome is None:
            empty = [""] * (len(self._evaluator.names) + len(_LAST))
            return _line(*start, "pending", "", *design, *empty, *notes)
        lists = (
            " ".join(map(repr, values)) for values in (outcome.constraints, outcome.equalities)
        )
        return _line(
            *(*start, "failed" if outcome.error else "complete", round(outcome.seconds, 6)),
            *(*design, *outcome.objectives, outcome.violation),
            *map(_cell, (*lists, outcome.error[:_ERROR_LENGTH])),
            *notes,
        )

    def read(self, text: Text) -> tuple[list[str], list[tuple[Row, list[str]]]]:
        """Return the headings of the user's columns, and each row with its cells in those.

        A row without a number has the number 0.
        """
        width = max([len(text.headings), *(len(cells) for _, cells in text.records)])
        free: list[str | None] = [*text.headings, *[""] * (width - len(text.headings))]
        places = []
        for place, name in enumerate(self._names):
            is_absent = text.version == 1 and place == len(self._names) - 3
            found = (
                width
                if is_absent
                else place_among(name, free, may_be_garbled=True, may_repeat=True)
            )
            if found is None:
                raise ValueError(f"lacks the column {quoted(name)}; put its heading back")
            places.append(found)
            free[found : found + 1] = [None] * (found < width)
        records = [(line, cells + [""] * (width + 1 - len(cells))) for line, cells in text.records]
        is_used = [bool(free[i] or any(cells[i] for _, cells in records)) for i in range(width)]
        added = [i for i in range(width) if free[i] is not None and is_used[i]]
        own = [[cells[place] for place in places] for _, cells in records]
        to_number = self._number_reader(own, text.delimiter)
        rows = []
        for (line, cells), ours in zip(records, own, strict=True):
            try:
                rows.append((self._row(ours, to_number), [cells[i] for i in added]))
            except ValueError as error:
                advice = "correct that line, or delete it"
                raise ValueError(f"is damaged in line {line}: {error}; {advice}") from None
        return [free[i] or "" for i in added], rows

    def _number_reader(self, rows: list[list[str]], delimiter: str) -> Callable[[str], float]:
        """A comma is a decimal mark if no number has a point, and it cannot mark thousands."""
        is_number = [True, *(not labels for labels in self._labels)]
        is_number += [True] * (len(self._evaluator.names) + 1)
        cells = [
            cell for row in rows for cell, flag in zip(row[3:], is_number, strict=False) if flag
        ]
        commas = [cell for cell in cells if "," in cell]
        is_grouped = delimiter == "," and all(re.fullmatch(r"-?[1-9]\d*,\d{3}", c) for c in commas)
        mark = "." if is_grouped or any("." in cell for cell in cells) else ","
        return lambda cell: _number(cell.replace(mark, ".")) if cell else math.nan

    def _row(self, cells: list[str], to_number: Callable[[str], float]) -> Row:
        number, asked, state, seconds, *middle, violation, constraints, equalities, error = cells
        n, state = len(self._labels), state.lower()
        if state and state not in _STATES:
            raise unknown("state", state, _STATES)
        pairs = zip(middle[:n], self._labels, strict=True)
        x = np.array(
            [_option(cell, labels) if labels else to_number(cell) for cell, labels in pairs]
        )
        is_wrong = ~np.isfinite(x) | ((x != x.round()) & self._is_whole)
        if (is_wrong & self._space.applies(x)).any():
            raise ValueError("a variable lacks its value, or one that must be whole is not")
        x = x if self._space.is_plain else self._space.rows(x, "the journal")[0]
        counts = [to_number(cell) if cell else None for cell in (number, asked)]
        if not all(count is None or count.is_integer() for count in counts):
            raise ValueError("`design` and `asked` must be whole numbers")
        start = int(counts[0] or 0), None if counts[1] is None else int(counts[1]), x
        if state == "failed":
            outcome = self._evaluator.failure(error or f"{TOLD_FAILURE} {self._evaluator.place(x)}")
        elif state != "complete" and not any(middle[n:]) and start[0] > 0:
            return Row(*start, None)
        else:
            objectives = [to_number(cell) for cell in middle[n:]]
            outcome = self._outcome(objectives, (constraints, equalities), violation, to_number)
        return Row(*start, outcome._replace(seconds=to_number(seconds) if seconds else 0.0))

    def _outcome(
        self,
        objectives: list[float],
        cells: tuple[str, str],
        violation: str,
        to_number: Callable[[str], float],
    ) -> Outcome:
        """`cells` has the values of the constraints, and those of the equalities."""
        lists = [[*map(_number, cell.replace(",", ".").split())] for cell in cells]
        outcome = self._evaluator.judge(objectives, *lists)
        if violation or (self._is_constrained and not any(lists)):
            outcome = outcome._replace(violation=to_number(violation))
        may_lack = outcome.violation > 0 and np.isnan(objectives).all()
        if not (0 <= outcome.violation < math.inf and (may_lack or np.isfinite(objectives).all())):
            raise ValueError("an objective or the violation lacks a proper value")
        return outcome


def _number(cell: str) -> float:
    try:
        return float(cell.lstrip("'").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        raise ValueError(f"{quoted(cell)} is no number") from None


def _option(cell: str, labels: Sequence[str]) -> float:
    if (position := place_among(cell, labels, may_be_garbled=True)) is None and cell:
        raise unknown("option", cell, labels)
    return math.nan if position is None else position


def _cell(text: str) -> str:
    return spreadsheet_safe(printable(text))


def _line(*cells: Any) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).writerow(cells)
    return line.getvalue()
