"""The lines of a text file, and the cells of a line."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import compress, pairwise
from typing import Any

import numpy as np

from r2core.checks import Indices
from r2core.files.options import WHITESPACE
from r2core.files.source import check_cells

# A spreadsheet's error value, such as #N/A or #DIV/0!, is a bad cell and no comment.
_COMMENT = re.compile(r"\s*(#(?!N/A|NV\b|[A-ZÄ/0]+[!?])|%|//|```)")
_BLANK = re.compile(r'([\s,;]|"")*+$')
_NO_ROW = re.compile(f"{_BLANK.pattern}|{_COMMENT.pattern}")
_OPENS_CELL = re.compile(r'(^|[,;\t|]) *"([^"]|"")*$')
_CLOSES_CELL = re.compile(r'([^"]|"")*"\s*([,;\t|]|$)')


@dataclass(frozen=True)
class Lines:
    """The lines that hold cells, with their numbers, and the comments and blank lines by number."""

    rows: list[str]
    numbers: Indices
    others: dict[int, str]

    def comments(self, start: str) -> Iterator[tuple[int, re.Match[str]]]:
        """The comments that begin with this pattern, each with its line."""
        return ((n, match) for n, text in self.others.items() if (match := re.match(start, text)))

    def cut(self, cells: Callable[[int, str], list[str]]) -> Iterator[list[str]]:
        """Apply `cells` to each row's number and text."""
        return map(cells, self.numbers, self.rows)


def split_lines(text: str, skip: int, comments_are_rows: bool = False) -> Lines:
    """Sort the lines after the first `skip` into rows and others."""
    check_cells(text.count("\n"))
    lines = text.split("\n")[skip:]
    numbers = np.arange(len(lines)) + skip + 1
    no_row = _BLANK if comments_are_rows else _NO_ROW
    is_row = np.array([no_row.match(line) is None for line in lines], dtype=bool)
    continued = _join_broken_cells(lines, is_row) if '"' in text else []
    is_row[continued] = True
    others = {int(numbers[index]): lines[index].strip() for index in np.flatnonzero(~is_row)}
    is_row[continued] = False
    return Lines(list(compress(lines, is_row.tolist())), numbers[is_row], others)


def is_comment(text: str) -> bool:
    """Whether the text begins like a comment."""
    return bool(_COMMENT.match(text))


def split_cells(line: str, delimiter: str) -> list[str]:
    """The cells of one row, without their quotes."""
    if '"' not in line:
        return line.split(None if delimiter == WHITESPACE else delimiter)
    if delimiter == WHITESPACE:
        line = line.strip().replace("\t", " ")
    try:
        return next(csv.reader([line], _dialect(delimiter)))
    except csv.Error:
        return [line]


@cache
def _dialect(delimiter: str) -> Any:
    """Built once, since that takes longer than to split a row."""
    return csv.reader([], delimiter=delimiter, skipinitialspace=True).dialect


def _join_broken_cells(lines: list[str], is_row: np.ndarray) -> list[int]:
    """Mend, in place, the rows with a line break inside quotes; return the lines they took in."""
    continued: list[int] = []
    odd = [index for index, line in enumerate(lines) if line.count('"') % 2]
    for start, end in pairwise(odd):
        opens = is_row[start] and continued[-1:] != [start] and _OPENS_CELL.search(lines[start])
        if opens and _CLOSES_CELL.match(lines[end]):
            lines[start] = "\n".join(lines[start : end + 1])
            continued.extend(range(start + 1, end + 1))
    return continued
