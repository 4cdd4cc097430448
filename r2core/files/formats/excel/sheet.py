"""A sheet of any workbook format, and the table that it shows, with all digits."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from r2core.files.cells import layout
from r2core.files.cells.lines import Lines, is_comment
from r2core.files.cells.table import BAD_FORMULAS, Table
from r2core.files.cells.values import looks_numeric, to_cell
from r2core.files.formats import optuna
from r2core.files.names import Role
from r2core.files.options import Options
from r2core.files.source import check_bytes, check_cells
from r2core.text import listed

# An empty cell is "", and a row ends with its last filled cell.
Row = list[str | float]

_LONGEST_NAME = 255


@dataclass
class Sheet:
    """The values of a sheet and how they are shown. Rows and columns count from 0."""

    rows: list[Row]
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    # The rows and the first column of each merged cell.
    merged: list[tuple[range, int]] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def put(self, row: int, column: int, value: str | float) -> None:
        """Set a cell, which may lie beyond the end of its row."""
        self.rows[row] += [""] * (column + 1 - len(self.rows[row]))
        self.rows[row][column] = value

    def notice(self, cells: Sequence[tuple[int, int]], message: str) -> None:
        """Give a notice about these cells, if there are any."""
        from openpyxl.utils import get_column_letter

        if addresses := [f"{get_column_letter(column + 1)}{row + 1}" for row, column in cells]:
            self.notices.append(f"{message} ({listed(addresses, 5)})")


class Percentage(float):
    """A number that its cell shows with a percent sign: 45 where 0.45 is stored."""


def as_formatted(value: object, number_format: str | None) -> object:
    """The value, or its `Percentage` if the format makes it one. A quoted % is only a label."""
    is_percent = "%" in re.sub(r'"[^"]*"|\\.', "", number_format or "")
    if is_percent and isinstance(value, int | float):
        return Percentage(f"{100 * value:.15g}")
    return value


class CellStore:
    """Holds a workbook's cells within the size limits. A repeated text is kept only once."""

    def __init__(self, keeps_percentages: bool = False) -> None:
        self.keeps_percentages = keeps_percentages
        self._texts: dict[str, str] = {}
        self._cells = self._characters = 0

    def rows(self, rows: Iterable[Sequence[object]]) -> list[Row]:
        """Take in the rows of one sheet."""
        return [self._row(values) for values in rows]

    def _row(self, values: Sequence[object]) -> Row:
        row: Row = [
            value if isinstance(value, int | float) else self._text(value) for value in values
        ]
        self._cells += max(len(row), 1)
        check_cells(self._cells)
        check_bytes(self._characters)
        while row and row[-1] == "":
            row.pop()
        return row

    def _text(self, value: object) -> str:
        text = "" if value is None else str(value)
        self._characters += len(text)
        if text not in self._texts:
            on_one_line = " ".join(text.split())
            self._texts[text] = text if on_one_line == text else on_one_line
        return self._texts[text]


# A sheet's name, whether it is visible, and what loads it.
Entry = tuple[str, bool, Callable[[CellStore], Sheet]]


def to_table(sheet: Sheet, options: Options) -> Table:
    """The visible rows below the header, which is found as in a text file."""
    width = max(map(len, sheet.rows))
    check_cells(width * sum(map(bool, sheet.rows)))
    rows, others = _sort_rows(sheet, width, options)
    header, start = _find_header(rows, others, options)
    heading = rows.get(max((number for number in rows if number < start), default=0))
    rows = _visible({n: row for n, row in rows.items() if n >= start}, sheet, options)
    breaks = [number for number in others if number - 1 not in sheet.hidden_rows]
    body, numbers, blocks = layout.find_blocks(
        [*rows.values()], np.array([*rows], np.intp), breaks, header, heading
    )
    # A title or a hidden row may be wider than the table.
    while not any(header[width - 1 : width]) and not any(row[width - 1] for row in body):
        width -= 1
    names, cells = layout.column_names(header, width), (row[:width] for row in body)
    table = Table.of(names, cells, numbers, delimiter="\t", row_word="row", **blocks)
    options.notices.extend(sheet.notices)

    filled = [column for column in range(width) if any(table.cells[column])]
    # A margin to the left of the table is no column that was left out.
    margin = 0 if header else min(filled)
    roles = [Role.REMARK] * margin + table.roles[margin:]
    return replace(table, roles=roles, hidden=[c for c in filled if c in sheet.hidden_columns])


def _sort_rows(
    sheet: Sheet, width: int, options: Options
) -> tuple[dict[int, list[str]], dict[int, str]]:
    """The rows that hold cells, and the blank rows and comments, both by their numbers from 1."""
    covered = fill_merged(sheet)
    rows, others, has_begun = {}, {}, False
    for number, values in enumerate(sheet.rows[options.skip :], options.skip + 1):
        if not values:
            if number - 1 not in covered:
                others[number] = ""
            continue
        row = [_cell(value, options.decimal) for value in values]
        has_begun = has_begun or any(looks_numeric(cell) or cell in BAD_FORMULAS for cell in row)
        # Beside other cells of the table, a name like #1 begins no comment.
        if is_comment(next(filter(None, row))) and not (has_begun and sum(map(bool, row)) > 1):
            others[number] = _line(row).strip()
        else:
            rows[number] = row + [""] * (width - len(row))
            has_begun = has_begun or sum(map(bool, row)) > 1
    return rows, others


def _visible(rows: dict[int, list[str]], sheet: Sheet, options: Options) -> dict[int, list[str]]:
    hidden = [number for number in rows if number - 1 in sheet.hidden_rows]
    if len(hidden) == len(rows):
        raise ValueError("all rows of the table are hidden or filtered out; show them")
    if hidden:
        count = f"{len(hidden):,} hidden or filtered row{'s' * (len(hidden) > 1)}"
        options.notice(f"left out {count} (row {listed(hidden, 5)})")
    return {number: row for number, row in rows.items() if number - 1 not in sheet.hidden_rows}


def _cell(value: str | float, decimal: str | None) -> str:
    """A workbook makes no difference between 1 and 1.0, and shows 1."""
    if isinstance(value, str):
        return value
    return to_cell(value, decimal).removesuffix(f"{decimal or '.'}0")


def fill_merged(sheet: Sheet) -> set[int]:
    """Repeat the value of each merged cell in the filled rows that it covers; return all it covers.

    It is not repeated sideways, where it would turn a title into a header.
    """
    covered: set[int] = set()
    for span, column in sheet.merged:
        rows = range(len(sheet.rows))[span.start : span.stop]
        covered.update(rows[1:])
        if rows and column < len(top := sheet.rows[rows[0]]) and top[column] != "":
            for row in rows[1:]:
                if sheet.rows[row]:
                    sheet.put(row, column, top[column])
    return covered


def _find_header(
    rows: dict[int, list[str]], others: dict[int, str], options: Options
) -> tuple[list[str], int]:
    """The header, if there is one, and the number of the first row below it."""
    numbers = [*rows][: layout.SAMPLE_ROWS]
    lines = Lines([_line(rows[number]) for number in numbers], np.array(numbers), others)
    lines = optuna.join_header(lines) or lines
    options.delimiter = "\t"
    _, _, header, start = layout.find_layout(lines, options)
    if start == len(lines.rows):
        raise ValueError("there is a header but no points")
    return header, int(lines.numbers[start])


def _line(row: list[str]) -> str:
    """The row as a line of a text file, in which a formula passes for the number it should give."""
    cells = ("0.5" if cell in BAD_FORMULAS else cell[:_LONGEST_NAME] for cell in row)
    return "\t".join('"{}"'.format(c.replace('"', '""')) if '"' in c else c for c in cells)
