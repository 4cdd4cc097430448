"""A table that people keep by hand, and whose columns are known by name.

The names find its header and its separator, so it may have any empty cells, or no rows yet.
"""

import os
import re
import statistics
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from r2core.files import source
from r2core.files.cells.lines import is_comment, split_cells, split_lines
from r2core.files.cells.values import looks_numeric
from r2core.files.formats import excel
from r2core.files.options import WHITESPACE, FileNotice, Options
from r2core.files.write import replace_file
from r2core.labels import match_labels
from r2core.text import encoding_of, listed, nearest, printable, quoted, spreadsheet_safe

_DELIMITERS = (",", ";", "\t", "|", WHITESPACE)
_HEADER_ROWS, _MOST_ROWS = 200, 100_000
_UNIT = re.compile(r"\s*(?:[(\[]([^()\[\]]*)[)\]]|(?:/|,| in )\s*(\S+)|[ _](%|°\w?))\s*$")
_NOT_TEXT = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers", ".parquet", ".json", ".gz", ".xz")

# A workbook's numbers are floats, and all else is text.
Cell = str | float
Rows = list[tuple[int, list[Cell]]]


class Record(NamedTuple):
    """A row: its `cells` by name, and the `others`. It may begin like a comment."""

    line: int
    cells: dict[str, Cell]
    others: list[Cell]
    is_comment: bool


@dataclass
class NamedTable:
    """`content` is the file as it was read. A workbook has no `delimiter`.

    `columns` has the place of each name, and `units` what its heading adds, as in "heat (°C)".
    """

    path: Path
    content: bytes
    delimiter: str | None
    encoding: str | None = None
    headings: list[str] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    records: list[Record] = field(default_factory=list)

    @property
    def row_word(self) -> str:
        return "line" if self.delimiter else "row"

    def check_appendable(self) -> None:
        """Refuse a file that `append` would not write to."""
        is_packed = source.is_compressed(self.content)
        if (
            is_packed
            or not self.delimiter
            or (not self.content and self.path.suffix.lower() in _NOT_TEXT)
        ):
            raise ValueError(
                f"{self.path}: --append writes to text tables only, such as CSV. Leave it out and "
                "copy the rows yourself, or keep the sheet as CSV"
            )
        if self.path.exists() and not (self.path.is_file() and os.access(self.path, os.W_OK)):
            raise ValueError(f"{self.path} cannot be written to")

    def append(self, names: Sequence[str], rows: Sequence[dict[str, Cell]], decimal: str) -> None:
        """Add rows in the file's own form, all or none. A file without a header gets `names`."""
        assert self.delimiter
        encoding = self.encoding or encoding_of(self.content)
        # These would put a second byte-order mark before the new rows.
        if re.fullmatch(r"utf[-_]?(8[-_]sig|16|32)", encoding.lower()):
            encoding = encoding_of(self.content)
        text = self.content.decode(encoding, "replace")
        line_end = [os.linesep, *re.findall(r"\r*\n|\r", text)][-1]
        columns = self.columns or {name: place for place, name in enumerate(names)}
        table: list[list[Cell]] = [] if self.columns else [[*names]]
        for row in rows:
            table.append([""] * max(len(self.headings), len(columns)))
            for name, cell in row.items():
                table[-1][columns[name]] = cell
        added = "".join(_line(row, self.delimiter, decimal) + line_end for row in table)
        if text.lstrip("\ufeff") and not text.endswith(("\n", "\r")):
            added = line_end + added
        # Without the mark, Excel takes UTF-8 for the system's code page.
        if not self.content and encoding == "utf-8" and not added.isascii():
            added = f"\ufeff{added}"
        try:
            content = self.content + added.encode(encoding)
        except UnicodeEncodeError as error:
            raise ValueError(
                f"{self.path} is in the encoding {encoding}, which has no "
                f"{error.object[error.start]!r}; save it as CSV UTF-8. Nothing was added"
            ) from None
        if _content_of(self.path) != self.content:
            raise ValueError(f"{self.path} was saved meanwhile, so nothing was added; try again")
        replace_file(self.path.resolve(), content)


def read_named_table(
    path: Path, names: Sequence[str], *, encoding: str | None = None, sheet: str | None = None
) -> NamedTable:
    """Read a text table or a workbook that has a column for each name, is empty, or is missing."""
    where = {} if sheet is None else {"sheet": sheet}
    options = Options(source.display_name(path), None, None, where, None, None, True, 0, encoding)
    try:
        content = _content_of(path)
        data = source.decompressed(content)
        if data.startswith(excel.MAGIC):
            table = NamedTable(path, content, None)
            rows = _rows_of_workbook(excel.as_shown(data, options), names, sheet)
        else:
            delimiter, rows = _rows_of_text(source.decode(data, options), names)
            default = "\t" if path.suffix.lower() in (".tsv", ".tab") else ","
            table = NamedTable(path, content, delimiter if rows else default, encoding)
        if rows:
            _take_rows(table, rows, names)
    except ValueError as error:
        raise ValueError(f"{options.name}: {error}") from None
    for notice in options.notices:
        warnings.warn(f"{options.name}: {notice}", FileNotice, stacklevel=2)
    return table


def _content_of(path: Path) -> bytes:
    return source.raw(path) if path.exists() else b""


def _rows_of_workbook(
    sheets: dict[str, list[list[Cell]]], names: Sequence[str], wanted: str | None
) -> Rows:
    if wanted is not None and wanted not in sheets:
        raise ValueError(f"there is no sheet {quoted(wanted)}; it has {listed(sheets)}")
    tables = {
        title: [(number, row) for number, row in enumerate(rows, 1) if row]
        for title, rows in sheets.items()
        if wanted in (None, title)
    }
    counts = {title: _best_header(rows, names)[0] for title, rows in tables.items()}
    if len(whole := [title for title in counts if counts[title] == len(names)]) > 1:
        raise ValueError(
            f"the sheets {listed(whole)} all have the columns; choose one with --sheet"
        )
    return tables[max(counts, key=counts.__getitem__)] if tables else []


def _rows_of_text(text: str, names: Sequence[str]) -> tuple[str, Rows]:
    lines = split_lines(text.rstrip("\x1a"), 0, comments_are_rows=True)
    _check_length(len(lines.rows))
    numbered = [*zip(lines.numbers.tolist(), lines.rows, strict=True)]

    def cut(delimiter: str, count: int | None = None) -> Rows:
        return [
            (n, [c.strip() for c in split_cells(line, delimiter)]) for n, line in numbered[:count]
        ]

    delimiter = max(_DELIMITERS, key=lambda each: _best_header(cut(each, _HEADER_ROWS), names)[0])
    return delimiter, cut(delimiter)


def _best_header(rows: Rows, names: Sequence[str]) -> tuple[int, int]:
    """How many names the likeliest header has, and its place."""
    counts = [len(_columns(row, names)) for _, row in rows[:_HEADER_ROWS]]
    return (max(counts), counts.index(max(counts))) if counts else (0, 0)


def _columns(row: list[Cell], names: Sequence[str]) -> dict[str, int]:
    """The place of each name: a heading of its own, or else one that adds a unit to it."""
    headings = [str(cell).lstrip("'") for cell in row]
    match = match_labels(tuple(headings), tuple(names))
    taken = set(match.found.values())
    bare = ["" if place in taken else _UNIT.sub("", each) for place, each in enumerate(headings)]
    rest = tuple(name for name in names if name not in (*match.found, *match.ambiguous))
    return {**match.found, **match_labels(tuple(bare), rest).found}


def _take_rows(table: NamedTable, rows: Rows, names: Sequence[str]) -> None:
    _check_length(len(rows))
    count, start = _best_header(rows, names)
    if count < len(names):
        raise _lacking(table, *rows[start], names)
    usual = statistics.mode(len(row) for _, row in rows[start:])
    for line, row in rows[start:]:
        # Tables that were pasted together have a header each, perhaps in another order.
        may_be_header = not (table.columns and any(map(_is_number, row)))
        if may_be_header and len(columns := _columns(row, names)) == len(names):
            _take_header(table, row, columns)
            continue
        _check_width(table, line, row, usual)
        row = row + [""] * (len(table.headings) - len(row))
        cells = {name: row[place] for name, place in table.columns.items()}
        others = [cell for place, cell in enumerate(row) if place not in table.columns.values()]
        table.records.append(Record(line, cells, others, is_comment(str(row[0]))))


def _take_header(table: NamedTable, row: list[Cell], columns: dict[str, int]) -> None:
    table.headings, table.columns = [*map(str, row)], columns
    for name, place in columns.items():
        if unit := _UNIT.search(table.headings[place]):
            table.units[name] = next(filter(None, unit.groups()), "").strip()


def _check_length(count: int) -> None:
    if count > _MOST_ROWS:
        raise ValueError(f"{count:,} rows are far too many for a sheet that is kept by hand")


def _check_width(table: NamedTable, line: int, row: list[Cell], usual: int) -> None:
    """A separator too many or too few would move values into other columns.

    `usual` is the length of most rows, which may all end in a separator.
    """
    width, last = len(table.headings), max(table.columns.values())
    if table.delimiter is None or (is_comment(str(row[0])) and not re.match(r"#\w", str(row[0]))):
        return
    if table.delimiter == WHITESPACE and last >= len(row):
        raise ValueError(f"line {line} has too few cells; between spaces, write - for an empty one")
    # If words follow our columns, a separator too many lies within that remark.
    following = row[last + 1] if last + 1 < len(row) else ""
    is_overfull = any(cell != "" for cell in row[width:])
    is_longer = len(row) > max(width, usual) and table.delimiter == ","
    if (is_overfull and following == "") or ((is_overfull or is_longer) and _is_number(following)):
        hint = '; a number with a decimal comma needs quotes, as in "1,5"'
        raise ValueError(
            f"line {line} has {len(row)} cells, but the header has {width}"
            + hint * (table.delimiter == ",")
        )


def _is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or looks_numeric(cell)


def _lacking(table: NamedTable, line: int, row: list[Cell], names: Sequence[str]) -> ValueError:
    found = _columns(row, names)
    if not found:
        return ValueError(f"no {table.row_word} names the columns {listed(names)}")
    free = [str(cell) for place, cell in enumerate(row) if place not in found.values()]
    name = next(name for name in names if name not in found)
    place = f"the header in {table.row_word} {line}"
    if len(alike := [each for each in free if _columns([each], [name])]) > 1:
        return ValueError(f"{place} has several columns for {quoted(name)}: {listed(alike)}")
    hint = f"; is it {quoted(match)}? Then rename one" if (match := nearest(name, free)) else ""
    return ValueError(f"{place} has no column {quoted(name)}{hint}")


def _line(row: Iterable[Cell], delimiter: str, decimal: str) -> str:
    def written(cell: Cell) -> str:
        if isinstance(cell, str):
            text = spreadsheet_safe(printable(cell))
        else:
            text = repr(cell).removesuffix(".0").replace(".", decimal)
        # Some spreadsheets split at other separators too, which would lay a formula bare.
        risky = {delimiter, '"', *(",;" if isinstance(cell, str) else "")}
        if risky & set(text) or is_comment(text):
            return '"{}"'.format(text.replace('"', '""'))
        return text or "-" * (delimiter == WHITESPACE)

    return delimiter.join(map(written, row))
