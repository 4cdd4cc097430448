"""What a cell holds: a number with a decimal point or a decimal comma, nothing, or a label."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal

import numpy as np

from r2core.checks import Floats, Indices
from r2core.files.cells.table import UNSAVED_FORMULA, Table
from r2core.files.options import Options
from r2core.text import quoted

_SAMPLE_ROWS = 1000
_SPACERS = "\u00a0\u2009\u202f'’"
_NUMBER = re.compile(
    rf"[+\-−]?((\d[\d.,{_SPACERS}]*|[.,]\d+)(e[+\-−]?\d+)?|nan|inf|infinity)", re.IGNORECASE
)
_MISSING = re.compile(r"|[-–?]|n/?a|null|none|#n/a|#[a-zä/0]+[!?]|#{3,}", re.IGNORECASE)
_GROUPED = {
    decimal: re.compile(rf"[+\-]?[1-9]\d{{0,2}}([{other} {_SPACERS}]\d{{3}})+(\{decimal}\d*)?")
    for decimal, other in (".,", ",.")
}
_DECIMAL = re.compile(r"-?\d{1,40}[.,]\d*([eE][+-]?\d{1,2})?")


def looks_numeric(cell: str) -> bool:
    """Whether the cell is a number under some convention."""
    return bool(_NUMBER.fullmatch(cell.strip()))


def looks_missing(cell: str) -> bool:
    """Whether the cell is empty, says so, or is a spreadsheet's error value."""
    return bool(_MISSING.fullmatch(cell.strip()))


def holds_numbers(cells: list[str]) -> bool:
    """One number is enough: the other cells are then named as bad, not the column dropped."""
    return any(looks_numeric(cell) or cell == UNSAVED_FORMULA for cell in cells[:_SAMPLE_ROWS])


def holds_fractions(cells: list[str]) -> bool:
    """Whether some number is not whole, so that the column is no count."""
    values = (to_number(cell.replace(",", ".")) for cell in cells[:_SAMPLE_ROWS])
    return any(value and not value.is_integer() for value in values)


def as_label(cell: str) -> str:
    """A cell without the differences that saving makes.

    >>> [as_label(cell) for cell in (" 3.0", "3,0", "3.000e+00", "1.10", "007")]
    ['3', '3', '3', '1.10', '007']
    """
    text = unicodedata.normalize("NFC", cell.strip())
    if _DECIMAL.fullmatch(text) and (number := Decimal(text.replace(",", "."))) == int(number):
        return str(int(number))
    return text


def encode_labels(cells: list[str]) -> tuple[Indices, list[str]]:
    """Each cell's index among the distinct labels of a column, and those labels."""
    indices: dict[str, int] = {}
    code = {cell: indices.setdefault(as_label(cell), len(indices)) for cell in dict.fromkeys(cells)}
    return np.fromiter(map(code.__getitem__, cells), np.intp, len(cells)), list(indices)


def to_cell(value: object, decimal: str | None) -> str:
    """A value of a binary file as text. A number gets the mark that it will be parsed with.

    >>> to_cell(1.125, ","), to_cell("1.125", ","), to_cell(None, None)
    ('1,125', '1.125', '')
    """
    if decimal == "," and isinstance(value, float | Decimal):
        return str(value).replace(".", ",")
    return "" if value is None else str(value)


def to_number(cell: str, decimal: str = ".") -> float | None:
    """The cell's value, or None if it has none with this decimal mark.

    >>> to_number("1.234,5", ","), to_number("1.5", ",")
    (1234.5, None)
    """
    cell = cell.strip().replace("−", "-")
    if _GROUPED[decimal].fullmatch(cell):
        return float(re.sub(rf"[^-\d{decimal}]", "", cell).replace(",", "."))
    # `float` would take 1_000.
    if "_" in cell or (decimal == "," and "." in cell):
        return None
    try:
        return float(cell.replace(decimal, "."))
    except ValueError:
        return None


def parse_objectives(table: Table, decimal: str) -> Floats:
    """The objectives as numbers, a row for each of the table's. Only failures are not finite."""
    values = np.column_stack(
        [parse_numbers(table.cells[column], decimal) for column in table.objectives]
    )
    for row, objective in np.argwhere(~np.isfinite(values)):
        column = table.objectives[objective]
        cell = table.cells[column][row]
        if table.logs_failures and (looks_missing(cell) or to_number(cell, decimal) is not None):
            continue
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


def parse_numbers(cells: list[str], decimal: str) -> Floats:
    """The values of the cells, NaN where there is none."""
    joined = "\0".join(cells)
    if "_" not in joined and (decimal == "." or "." not in joined):
        with suppress(ValueError):
            plain = cells if decimal == "." else joined.replace(",", ".").split("\0")
            return np.fromiter(map(float, plain), np.float64, len(cells))
    return np.array([to_number(cell, decimal) for cell in cells], float)


def decimal_mark(table: Table, options: Options) -> str:
    """The one that is given, or else the one that the objectives show."""
    if options.decimal:
        return options.decimal

    def holding(mark: str) -> Iterator[tuple[int, int, str]]:
        for column in (c for c in table.objectives if mark in "".join(table.cells[c])):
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
        options.notice(
            f"the '{mark}' in {quoted(example[2])} was read as a decimal mark; see --decimal"
        )
    return mark
