"""Excel workbooks: `xlsx.py` and `xls.py` load the sheets, and `sheet.py` makes each a table."""

import warnings
from functools import partial

from r2core.files.formats.excel import xls, xlsx
from r2core.files.formats.excel.sheet import CellStore, Row, Sheet, fill_merged, to_table
from r2core.files.options import Options
from r2core.files.parts import Part
from r2core.files.source import refusing_damage
from r2core.text import quoted

MAGIC = (xlsx.MAGIC, xls.MAGIC)


def read(data: bytes, options: Options) -> list[Part]:
    """A table for each visible sheet that is not empty."""
    sheets = _load(data, CellStore(), options)
    return [({"sheet": name}, partial(to_table, sheet)) for name, sheet in sheets.items()]


def as_shown(data: bytes, options: Options) -> dict[str, list[Row]]:
    """The rows of each such sheet as a CSV of it would have them: all, and with percentages."""
    sheets = _load(data, CellStore(keeps_percentages=True), options)
    for sheet in sheets.values():
        fill_merged(sheet)
    return {name: sheet.rows for name, sheet in sheets.items()}


def _load(data: bytes, store: CellStore, options: Options) -> dict[str, Sheet]:
    kind, sheets = xlsx if data.startswith(xlsx.MAGIC) else xls, {}
    # openpyxl warns of each style and extension that it would lose on saving.
    with refusing_damage("the workbook"), warnings.catch_warnings(action="ignore"):
        for name, is_visible, load in kind.sheets(data):
            if not is_visible and name not in options.where.values():
                options.notice(f"left out the hidden sheet {quoted(name)}")
            elif any((sheet := load(store)).rows):
                sheets[name] = sheet
    return sheets
