"""Plain tables, in CSV's dialects or separated by spaces: the delimiter, the header, the rows."""

import re
import unicodedata
from collections import Counter
from statistics import mode
from typing import Any, TypeVar

import numpy as np

from r2core.checks import Indices
from r2core.files.cells.lines import Lines, split_cells
from r2core.files.cells.table import NoPointsError, Table
from r2core.files.cells.values import looks_missing, looks_numeric, to_number
from r2core.files.names import Role, role_of
from r2core.files.options import DELIMITERS, WHITESPACE, Options
from r2core.text import listed, quoted

SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 2**20

_Row = TypeVar("_Row", str, list[str])


def read(lines: Lines, options: Options) -> Table:
    """Cut the rows into cells. A blank line, a comment or the header again ends a block."""
    delimiter, width, header, start = find_layout(lines, options)
    width = max(width, len(_trimmed(header)))
    heading = lines.rows[start - 1] if start else None
    rows, numbers, blocks = find_blocks(
        lines.rows[start:], lines.numbers[start:], list(lines.others), header, heading
    )
    separator = None if delimiter == WHITESPACE else delimiter

    def cells(line: str) -> list[str]:
        # Sparing plain rows the call tells in a million of them.
        row = split_cells(line, delimiter) if '"' in line else line.split(separator)
        if len(row) == width:
            return row
        if len(_trimmed(row)) <= width < len(row):
            return row[:width]
        hint = "; --skip passes over a title" if line == rows[0] and not header else ""
        raise ValueError(
            f"line {numbers[rows.index(line)]} has {len(row)} cell{'s' * (len(row) != 1)} where "
            f"the table has {width}: {quoted(line)}{hint}"
        )

    names = column_names(header, width)
    table = Table.of(names, map(cells, rows), numbers, delimiter=delimiter, **blocks)
    # Where rows begin with a name, a name like #1 makes its row a comment.
    lost = not looks_numeric(table.cells[0][0]) and [
        number
        for number, comment in lines.others.items()
        if len(row := split_cells(comment, delimiter)) >= width
        and _count_numbers(row) >= min(2, width - 1)
    ]
    if lost:
        remedy = "put a name like #1 in double quotes"
        options.notice(f"took line {listed(lost, 5)} for a comment; {remedy}")
    return table


def column_names(header: list[str], width: int) -> list[str]:
    """A name for each of `width` columns, which is empty where the header has none."""
    return [unicodedata.normalize("NFC", name) for name in (header + [""] * width)[:width]]


def find_blocks(
    rows: list[_Row], numbers: Indices, breaks: list[int], header: list[str], heading: _Row | None
) -> tuple[list[_Row], Indices, dict[str, Any]]:
    """Divide the rows at the lines in `breaks`, and wherever `heading`, the row above, comes again.

    Returns the rows that remain, their numbers, and the blocks as arguments of `Table.of`.
    """
    # A header of numbers cannot be told from a point with the same numbers.
    if header and not _count_numbers(header) and heading in rows:
        again = np.array([row == heading for row in rows])
        breaks = sorted(breaks + numbers[again].tolist())
        rows, numbers = [row for row in rows if row != heading], numbers[~again]
    if not rows:
        raise ValueError("there is a header but no points")
    starts, blocks = np.unique(np.searchsorted(breaks, numbers), return_inverse=True)
    labels = [{"set": str(block + 1)} for block in range(len(starts))] if len(starts) > 1 else [{}]
    return rows, numbers, {"blocks": blocks, "block_labels": labels}


def find_layout(lines: Lines, options: Options) -> tuple[str, int, list[str], int]:
    """From the first rows: the delimiter, the width, the header if any, and the first data row."""
    sample = _sample(lines)
    declared = re.fullmatch(r'"?sep=(.)"?[,;\s]*', sample[0])
    delimiter = (
        options.delimiter
        or (declared and declared[1])
        or max(DELIMITERS.values(), key=lambda candidate: _fit(sample, candidate))
    )
    rows = [[cell.strip() for cell in split_cells(line, delimiter)] for line in sample]
    first = 1 if declared else 0
    data = [row for row in rows if _count_numbers(row) >= 2] or [
        row for row in rows if _count_numbers(row) and len(row) >= 2
    ]
    if not data:
        hint = "; give --delimiter if no commas, semicolons, tabs or spaces separate them"
        raise NoPointsError(
            f"there are no points: no row has two numbers{'' if options.delimiter else hint}"
        )
    if delimiter == "," and not options.delimiter:
        _refuse_split_decimals(sample, lines)
    width = mode(len(_trimmed(row)) for row in data)
    if options.header:
        return delimiter, width, rows[first], first + 1

    numeric = [
        column
        for column in range(width)
        if 2 * sum(len(row) > column and looks_numeric(row[column]) for row in data) >= len(data)
    ]
    start = next(
        (index for index, row in enumerate(rows) if _is_sound(row, numeric, width)),
        rows.index(data[0]),
    )
    if options.header is None:
        if _numbers_are_names(rows[start], rows[start + 1 :], lines.numbers[start], options):
            return delimiter, width, rows[start], start + 1
        widest = max(len(row) for row in data)
        above = [i for i in range(first, start) if _may_be_header(rows[i], numeric, width, widest)]
        if above:
            best = max(above, key=lambda i: (_count_known(rows[i]), sum(map(bool, rows[i])), i))
            start = above[-1] + 1
            if best < above[-1]:
                options.notice(f"skipped line {lines.numbers[start - 1]}, below the header")
            return delimiter, width, rows[best], start
        if start > first and _names_all_but_first(rows[start - 1], rows[start:], width):
            return delimiter, width, ["", *rows[start - 1]], start

    # Whatever is not plainly a title stays a row, so that its bad cell gets named.
    titles = first
    while titles < start and _is_title(rows[titles], width, delimiter):
        titles += 1
    if titles > first:
        title = quoted(sample[titles - 1])
        options.notice(f"skipped the text above line {lines.numbers[titles]}: {title}")
    comment = lines.others.get(int(lines.numbers[titles]) - 1, "")
    names = _names_in_comment(comment, delimiter, width) if options.header is None else []
    return delimiter, width, names, titles


def _sample(lines: Lines) -> list[str]:
    if not lines.rows:
        raise NoPointsError("there are no points")
    sample, size = [], 0
    for line in lines.rows[:SAMPLE_ROWS]:
        size += len(line)
        if len(line) > _SAMPLE_CHARACTERS:
            raise ValueError("a line is longer than a million characters; a row holds one point")
        sample.append(line)
        if size > 4 * _SAMPLE_CHARACTERS:
            break
    return sample


def _fit(sample: list[str], delimiter: str) -> tuple[int, ...]:
    """Most rows of numbers, then the least text in them, then the most rows of one width."""
    rows = [row for line in sample if len(row := split_cells(line, delimiter)) >= 2]
    # Spaces would cut a cell like [1, 2, 3] into what passes for numbers.
    counts = [_count_numbers([cell for cell in row if cell[-1:] != ","]) for row in rows]
    data = [(row, count) for row, count in zip(rows, counts, strict=True) if count >= 2]
    text = sum(sum(bool(cell.strip()) for cell in row) - count for row, count in data)
    regular = max(Counter(map(len, rows)).values(), default=0)
    return len(data), -text, regular if data else sum(counts)


def _refuse_split_decimals(sample: list[str], lines: Lines) -> None:
    """The row 1,5 is two numbers, since a point has no fewer; but nobody writes five as 05."""
    for number, line in zip(lines.numbers, sample, strict=False):
        if re.fullmatch(r"-?\d+(,-?\d+)*", line.strip()) and re.search(r",0\d", line):
            raise ValueError(
                f"line {number}: the commas in {quoted(line)} look like decimal commas; separate "
                "the objectives by semicolons, or give --delimiter , if they do separate them"
            )


def _is_sound(row: list[str], numeric: list[int], width: int) -> bool:
    """Whether the row is data beyond doubt. A count or a year in a title does not make it so."""
    found = sum(looks_numeric(row[column]) for column in numeric if column < len(row))
    return len(row) >= width and found >= min(2, len(numeric))


def _may_be_header(row: list[str], numeric: list[int], width: int, widest: int) -> bool:
    return (
        len(row) >= width
        and len(_trimmed(row)) <= widest
        and sum(map(bool, row)) >= 2
        and not any(looks_numeric(row[column]) for column in numeric)
        and not all(looks_missing(row[column]) for column in numeric)
        # One word in every objective, such as "timeout", is a failed run.
        and len({row[column] for column in numeric}) >= min(2, len(numeric))
    )


def _numbers_are_names(row: list[str], below: list[list[str]], line: int, options: Options) -> bool:
    """Whether a row like 0,1 is the header that pandas gives to unnamed columns."""
    cells = _trimmed(row)
    names = [cell for cell in cells if looks_numeric(cell)]
    from_zero = names == [str(number) for number in range(len(names))]
    from_one = names == [str(number + 1) for number in range(len(names))]
    if not (below and (from_zero or from_one)):
        return False
    if len(names) < len(cells):
        # Empty or named columns beside the numbered ones, over numbers: an index or a run.
        return any(
            looks_numeric(under) and (not cell or role_of(cell)) and not looks_numeric(cell)
            for cell, under in zip(cells, below[0], strict=False)
        )
    if any(cell.lstrip("+-").isdecimal() for other in below for cell in other):
        return False
    doubt = f"line {line} may be a point (--header no) or the columns' numbers (--header yes)"
    if from_zero and (len(names) > 2 or any(_dominates(cells, other) for other in below)):
        raise ValueError(doubt)
    options.notice(f"{doubt}; it was read as a point")
    return False


def _dominates(row: list[str], other: list[str]) -> bool:
    values = [to_number(cell.replace(",", ".")) for cell in other]
    return all(
        value is not None and int(cell) <= value for cell, value in zip(row, values, strict=False)
    )


def _names_all_but_first(row: list[str], below: list[list[str]], width: int) -> bool:
    """Whether this is a header as R writes it, with no name over the row numbers."""
    counted = all(other[:1] == [str(number)] for number, other in enumerate(below, start=1))
    return len(row) == width - 1 >= 2 and counted and not _count_numbers(row)


def _is_title(row: list[str], width: int, delimiter: str) -> bool:
    cells = [cell for cell in row if cell]
    if not cells or looks_numeric(cells[0]) or looks_missing(cells[0]):
        return False
    if delimiter != WHITESPACE:
        return len(cells) == 1
    return len(row) != width and _count_numbers(row) < 2 and _count_known(row) < 2


def _names_in_comment(comment: str, delimiter: str, width: int) -> list[str]:
    """The header in a comment, as `numpy.savetxt` writes it, if it is more than a remark."""
    names = [cell.strip() for cell in _trimmed(split_cells(comment.lstrip("#%/"), delimiter))]
    roles = [role_of(name) for name in names]
    # Any few words fit a table that spaces separate, so it takes a telling name to count.
    telling = (
        delimiter != WHITESPACE or Role.OBJECTIVE in roles or (width > 2 and Role.LABEL in roles)
    )
    return names if len(names) == width and telling and not _count_numbers(names) else []


def _count_numbers(row: list[str]) -> int:
    return sum(map(looks_numeric, row))


def _count_known(row: list[str]) -> int:
    return sum(not looks_missing(cell) and role_of(cell) is not None for cell in row)


def _trimmed(row: list[str]) -> list[str]:
    """The row without the empty cells that trailing separators leave."""
    end = len(row)
    while end and not row[end - 1].strip():
        end -= 1
    return row[:end]
