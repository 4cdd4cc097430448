"""The binary workbooks of Excel 97 to 2003."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

from r2core.files.formats.excel.sheet import CellStore, Entry, Sheet, as_formatted

MAGIC = b"\xd0\xcf\x11\xe0"


def sheets(data: bytes) -> Iterator[Entry]:
    """The worksheets, in the workbook's order."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), ragged_rows=True, formatting_info=True
    )
    for source in book.sheets():
        yield source.name, not source.visibility, partial(_load, source)


def _load(source: Any, store: CellStore) -> Sheet:
    import xlrd

    def value(cell: xlrd.sheet.Cell) -> object:
        """Errors, dates and truth values are stored as numbers too."""
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_DATE:
            try:
                return xlrd.xldate_as_datetime(cell.value, source.book.datemode)
            except OverflowError:
                return "#VALUE!"
        if cell.ctype == xlrd.XL_CELL_NUMBER and store.keeps_percentages:
            key = source.book.xf_list[cell.xf_index].format_key
            return as_formatted(cell.value, source.book.format_map[key].format_str)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    sheet = Sheet(
        store.rows([*map(value, row)] for row in source.get_rows()),
        {row for row, info in source.rowinfo_map.items() if info.hidden},
        {column for column, info in source.colinfo_map.items() if info.hidden or not info.width},
        [(range(top, bottom), left) for top, bottom, left, _ in source.merged_cells],
    )
    # xlrd shows no formulas. One that was never calculated is saved as if it gave an empty text.
    empty = [
        (row, column)
        for row in range(source.nrows)
        for column, kind in enumerate(source.row_types(row))
        if kind == xlrd.XL_CELL_TEXT and not source.cell_value(row, column)
    ]
    sheet.notice(empty, "formulas that give an empty text or have no saved value count as empty")
    return sheet
