"""Office Open XML workbooks.

openpyxl gives the values. In the mode that needs little memory it does not tell what is hidden,
merged or a formula, so that is taken from the sheet's XML (ECMA-376, part 1, section 18.3).
"""

import io
import posixpath
import re
from collections.abc import Iterator
from functools import partial
from typing import IO, Any, NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from r2core.files.cells.table import SUMMARY_FORMULA, UNSAVED_FORMULA
from r2core.files.formats.excel.sheet import CellStore, Entry, Sheet, as_formatted
from r2core.files.source import RefusedError, check_bytes, refusing_damage

MAGIC = b"PK\x03\x04"

_WORKBOOK = "xl/workbook.xml"
_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_ID = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_TRUE = ("1", "true")
_LAST_COLUMN = 2**14
# A statistic of a range within one column, or the totals row of one of Excel's tables.
_STATISTIC = re.compile(
    r"(_xlfn\.)?(SUM|AVERAGE|MEDIAN|MIN|MAX|STDEV[.A-Z]*|SUBTOTAL)\((\d+,)?"
    r"\$?(?P<column>[A-Z]+)\$?\d+:\$?(?P=column)\$?\d+\)|SUBTOTAL\(\d+,\w*\[[^@#\]]+\]\)",
    re.IGNORECASE,
)


class _Formulas(NamedTuple):
    """The cells whose formulas have no value, give 0, give anything else, or sum up a column."""

    unsaved: list[tuple[int, int]]
    zero: list[tuple[int, int]]
    other: list[tuple[int, int]]
    summaries: list[tuple[int, int]]


def sheets(data: bytes) -> Iterator[Entry]:
    """The worksheets, in the workbook's order."""
    import openpyxl

    with refusing_damage("the zip archive"):
        archive = ZipFile(io.BytesIO(data))
    if _WORKBOOK not in archive.namelist():
        raise RefusedError(
            "this is a zip archive (.ods, .xlsb, .npz) but no .xlsx; save the table as .xlsx, CSV "
            "or .npy"
        )
    check_bytes(sum(member.file_size for member in archive.infolist()))
    workbook = ElementTree.fromstring(archive.read(_WORKBOOK))
    if workbook.get("conformance") == "strict":
        raise RefusedError("this is a Strict Open XML workbook; save it as an ordinary .xlsx")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.get("Id"): posixpath.join("/xl", link.attrib["Target"]) for link in links}
    is_stale = any(each.get("fullCalcOnLoad") in _TRUE for each in workbook.iter(f"{_MAIN}calcPr"))
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for entry in workbook.iter(f"{_MAIN}sheet"):
        if entry.get(_ID) and (source := book[entry.attrib["name"]]) in book.worksheets:
            path = posixpath.normpath(paths[entry.get(_ID)]).lstrip("/")
            load = partial(_load, source, archive, path, is_stale)
            yield source.title, source.sheet_state == "visible", load


def _load(source: Any, archive: ZipFile, path: str, is_stale: bool, store: CellStore) -> Sheet:
    source.reset_dimensions()  # Some programs state too few rows, and the rest would be lost.
    rows = source.iter_rows(values_only=not store.keeps_percentages)
    if store.keeps_percentages:
        rows = ([as_formatted(cell.value, cell.number_format) for cell in row] for row in rows)
    sheet = Sheet(store.rows(rows))
    with archive.open(path) as xml:
        unsaved, zero, other, summaries = _scan(xml, sheet)
    # XlsxWriter saves 0 for a formula, and asks Excel to calculate the workbook on opening it.
    if is_stale and other:
        sheet.notice(zero, "the workbook was not calculated, so formulas that give 0 may be wrong")
    elif is_stale:
        unsaved += zero
    sheet.notice(unsaved, "ignored formulas that have no saved value")
    for cells, mark in ((unsaved, UNSAVED_FORMULA), (summaries, SUMMARY_FORMULA)):
        for row, column in cells:
            sheet.put(row, column, mark)
    return sheet


def _scan(xml: IO[bytes], sheet: Sheet) -> _Formulas:
    """Note in the sheet what is hidden or merged, and sort its formulas."""
    from openpyxl.utils import range_boundaries

    formulas, shared_summaries, row = _Formulas([], [], [], []), set[str](), -1
    for _, element in ElementTree.iterparse(xml):
        if element.tag == f"{_MAIN}row":
            row = int(float(element.get("r", row + 2))) - 1
            if _is_hidden(element, "ht"):
                sheet.hidden_rows.add(row)
            if next(element.iter(f"{_MAIN}f"), None) is not None:
                _sort_formulas(element, row, formulas, shared_summaries)
            element.clear()
        elif element.tag == f"{_MAIN}col" and _is_hidden(element, "width"):
            first, last = int(element.attrib["min"]), int(element.attrib["max"])
            sheet.hidden_columns.update(range(_LAST_COLUMN)[first - 1 : last])
        elif element.tag == f"{_MAIN}mergeCell":
            left, top, _, bottom = range_boundaries(element.attrib["ref"])
            if left and top:
                sheet.merged.append((range(top - 1, bottom), left - 1))
    return formulas


def _is_hidden(element: ElementTree.Element, size: str) -> bool:
    return element.get("hidden") in _TRUE or float(element.get(size, 1)) == 0


def _sort_formulas(
    cells: ElementTree.Element, row: int, formulas: _Formulas, shared_summaries: set[str]
) -> None:
    from openpyxl.utils import coordinate_to_tuple, get_column_letter

    column = -1
    for cell in cells:
        column = coordinate_to_tuple(cell.attrib["r"])[1] - 1 if "r" in cell.attrib else column + 1
        if (formula := cell.find(f"{_MAIN}f")) is None:
            continue
        value = cell.findtext(f"{_MAIN}v")
        # Only a formula that gives a text can have an empty value.
        if value or (value == "" and cell.get("t") == "str") or cell.get("t") == "inlineStr":
            (formulas.zero if value == "0" else formulas.other).append((row, column))
        else:
            formulas.unsaved.append((row, column))
        # Of the cells that share a formula, only the first holds its text.
        match, own = _STATISTIC.fullmatch(formula.text or ""), get_column_letter(column + 1)
        is_summary = match and (match["column"] or own).upper() == own
        if is_summary or formula.get("si") in shared_summaries:
            formulas.summaries.append((row, column))
            shared_summaries.add(formula.get("si", ""))
