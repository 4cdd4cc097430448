"""Excel workbooks. Each sheet is read as the text that it shows, with all digits."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from r2core.files.cells import layout
from r2core.files.cells.lines import split_lines
from r2core.files.cells.table import Table
from r2core.files.formats import optuna
from r2core.files.options import Options
from r2core.files.parts import Part
from r2core.files.source import check_bytes, check_cells, refusing_damage
from r2core.text import quoted

_XLSX, _XLS = MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

# A sheet's name, whether it is visible, and its rows.
Sheet = tuple[str, bool, Iterable[Sequence[object]]]


def read(data: bytes, options: Options) -> list[Part]:
    """A table for each visible sheet that is not empty."""
    if data.startswith(_XLSX):
        _check_archive(data)
    parts: list[Part] = []
    cells = 0
    # openpyxl warns of each style and extension that it would lose on saving.
    with refusing_damage("the workbook"), warnings.catch_warnings(action="ignore"):
        for name, is_visible, rows in (_xlsx if data.startswith(_XLSX) else _xls)(data):
            if not is_visible and name not in options.where.values():
                options.notice(f"left out the hidden sheet {quoted(name)}")
                continue
            lines = []
            for row in rows:
                check_cells(cells := cells + max(len(row), 1))
                lines.append("\t".join(map(_cell, row)).rstrip("\t"))
            if any(lines):
                parts.append(({"sheet": name}, partial(_table, lines)))
    return parts


def _check_archive(data: bytes) -> None:
    with refusing_damage("the zip archive"):
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    if "xl/workbook.xml" not in (member.filename for member in members):
        raise ValueError(
            "this is a zip archive (.ods, .xlsb, .npz) but no .xlsx; save the table as .xlsx, CSV "
            "or .npy"
        )
    check_bytes(sum(member.file_size for member in members))


def _xlsx(data: bytes) -> Iterator[Sheet]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs state too few rows, and the rest would be lost.
        yield sheet.title, sheet.sheet_state == "visible", sheet.iter_rows(values_only=True)


def _xls(data: bytes) -> Iterator[Sheet]:
    import xlrd

    def value(cell: xlrd.sheet.Cell) -> object:
        """Errors, dates and truth values are stored as numbers too."""
        texts = {xlrd.XL_CELL_ERROR: "#N/A", xlrd.XL_CELL_DATE: "a date"}
        is_truth = cell.ctype == xlrd.XL_CELL_BOOLEAN
        return bool(cell.value) if is_truth else texts.get(cell.ctype, cell.value)

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    for sheet in book.sheets():
        yield sheet.name, not sheet.visibility, ([*map(value, row)] for row in sheet.get_rows())


def _cell(value: object) -> str:
    if isinstance(value, int | float):
        return repr(value).removesuffix(".0")
    text = "" if value is None else " ".join(str(value).split())
    return '"{}"'.format(text.replace('"', '""')) if '"' in text else text


def _table(rows: list[str], options: Options) -> Table:
    width = max(row.count("\t") for row in rows)
    text = "\n".join(row + "\t" * (width - row.count("\t")) for row in rows)
    options.delimiter = "\t"
    lines = split_lines(text, options.skip)
    return replace(optuna.read(lines, options) or layout.read(lines, options), row_word="row")
