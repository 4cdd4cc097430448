"""From cells to numbers, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from r2core.files.reading import Reading
from r2core.files.table import Table
from r2core.text import quoted

_SPACERS = "\u00a0\u2009\u202f'’"
_NUMBER = re.compile(
    rf"[+\-−]?((\d[\d.,{_SPACERS}]*|[.,]\d+)(e[+\-−]?\d+)?|nan|inf|infinity)", re.IGNORECASE
)
_MISSING = re.compile(r"|[-–?]|n/?a|null|none|#n/a|#[a-zä/0]+[!?]|#{3,}", re.IGNORECASE)
_GROUPED = {
    decimal: re.compile(rf"[+\-]?[1-9]\d{{0,2}}([{other} {_SPACERS}]\d{{3}})+(\{decimal}\d*)?")
    for decimal, other in (".,", ",.")
}
_POINT_AS_DECIMAL = {
    decimal: str.maketrans(decimal, ".", f"{other} {_SPACERS}") for decimal, other in (".,", ",.")
}


def looks_numeric(cell: str) -> bool:
    """Whether the cell is a number under some convention."""
    return bool(_NUMBER.fullmatch(cell.strip()))


def looks_missing(cell: str) -> bool:
    """Whether the cell is empty, says so, or is a spreadsheet's error value."""
    return bool(_MISSING.fullmatch(cell.strip()))


def to_number(cell: str, decimal: str = ".") -> float | None:
    """The cell's value, or None if it has none with this decimal mark.

    >>> to_number("1.234,5", ","), to_number("1.5", ",")
    (1234.5, None)
    """
    cell = cell.strip().replace("−", "-")
    if _GROUPED[decimal].fullmatch(cell):
        return float(cell.translate(_POINT_AS_DECIMAL[decimal]))
    # `float` would take 1_000.
    if "_" in cell or (decimal == "," and "." in cell):
        return None
    try:
        return float(cell.replace(decimal, "."))
    except ValueError:
        return None


def parse_columns(table: Table, columns: Sequence[int], reading: Reading) -> NDArray[np.float64]:
    """The finite numbers in these columns, as an array with the table's rows."""
    decimal = reading.decimal or _decimal_mark(table, columns, reading)
    values = np.column_stack([_parse(table.cells[column], decimal) for column in columns])
    bad = np.argwhere(~np.isfinite(values))
    if len(bad):
        row, column = bad[0][0], columns[bad[0][1]]
        cell = table.cells[column][row]
        complaint = "is not a number"
        if to_number(cell, decimal) is not None:
            complaint = "is not a finite number"
        elif looks_numeric(cell):
            complaint += f" with the decimal mark '{decimal}'; see --decimal"
        elif not looks_missing(cell):
            complaint += "; --skip passes over a title" if row == 0 else ""
            complaint += "; --columns chooses the objectives" if len(table.cells) > 2 else ""
        raise table.bad_cell(row, column, complaint)
    return values


def _parse(cells: list[str], decimal: str) -> NDArray[np.float64]:
    """The values of the cells, NaN where there is none."""
    joined = "\0".join(cells)
    if "_" not in joined and (decimal == "." or "." not in joined):
        with suppress(ValueError):
            plain = cells if decimal == "." else joined.replace(",", ".").split("\0")
            return np.fromiter(map(float, plain), np.float64, len(cells))
    values = (to_number(cell, decimal) for cell in cells)
    return np.array([math.nan if value is None else value for value in values])


def _decimal_mark(table: Table, columns: Sequence[int], reading: Reading) -> str:
    def holding(mark: str) -> Iterator[tuple[int, int, str]]:
        for column in columns:
            for row, cell in enumerate(table.cells[column]):
                if mark in cell and looks_numeric(cell):
                    yield row, column, cell.strip()

    def may_be_thousands(mark: str) -> bool:
        grouped = _GROUPED["," if mark == "." else "."]
        return all(grouped.fullmatch(cell) for *_, cell in holding(mark))

    comma, point = next(holding(","), None), next(holding("."), None)
    if comma and point:
        both = next((cell for *_, cell in holding(",") if "." in cell), None)
        if both:
            return "," if both.rindex(",") > both.rindex(".") else "."
        other = f"{table.row_word} {table.lines[point[0]]} has {quoted(point[2])}"
        raise table.bad_cell(*comma[:2], f"has a comma, but {other}; see --decimal")
    mark, example = (",", comma) if comma else (".", point)
    # Semicolons come from locales where 1.234 can mean a thousand and 1,234 seldom does.
    if example and (comma or table.delimiter == ";") and may_be_thousands(mark):
        if table.delimiter != ";":
            raise table.bad_cell(
                *example[:2], "has a decimal comma (--decimal ,) or a thousands comma (--decimal .)"
            )
        reading.notices.append(
            f"the '{mark}' in {quoted(example[2])} was read as a decimal mark; see --decimal"
        )
    return mark
