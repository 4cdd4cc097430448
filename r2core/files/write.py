"""Write rows as an aligned table, CSV or JSON. Points read back exactly from all three."""

import contextlib
import csv
import json
import math
import os
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

from r2core.files.cells.values import looks_missing, looks_numeric
from r2core.files.names import Role, numbered_names, plain, role_of
from r2core.text import printable, spreadsheet_safe

Cell = str | int | float


def write_rows(
    names: Sequence[str], rows: Sequence[Sequence[Cell]], form: str, stream: TextIO
) -> None:
    """Write in the form "table", "csv" or "json", with every digit that a number needs."""
    {"table": _write_table, "csv": _write_csv, "json": _write_json}[form](names, rows, stream)


def replace_file(path: Path, content: bytes) -> None:
    """Give a file new content and keep its permissions. A crash leaves the old or the new one.

    The caller must keep other writers away.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    with contextlib.suppress(OSError):  # Not every system can sync a folder.
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def label_heading(label: str) -> str:
    """The heading under which a label is known as one when the output is read again."""
    is_known = role_of(label) is Role.LABEL and not label.startswith("set_")
    return label if is_known else f"set_{label}"


def objective_headings(names: Sequence[str]) -> Sequence[str]:
    """The objectives' own names, or f1, f2, … if those would not be read again as they are."""
    words = [plain(name) for name in names]
    if all(word == f"values_{number}" for number, word in enumerate(words)):
        return names
    misleading = len(set(words)) < len(words) or any(
        role_of(name) or looks_numeric(name) or looks_missing(name) or not name[0].isalpha()
        for name in names
    )
    return numbered_names(len(names)) if misleading else names


def _write_table(names: Sequence[str], rows: Sequence[Sequence[Cell]], stream: TextIO) -> None:
    lines = [[_as_word(cell) for cell in row] for row in (names, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        padded = (word.ljust(width) for word, width in zip(line, widths, strict=True))
        stream.write("  ".join(padded).rstrip() + "\n")


def _as_word(cell: Cell) -> str:
    if not isinstance(cell, str):
        return repr(cell)
    text = printable(cell)
    stands_alone = text.split() == [text] and not set(text) & set('",;') and not _is_comment(text)
    return text if stands_alone else '"{}"'.format(text.replace('"', '""'))


def _write_csv(names: Sequence[str], rows: Sequence[Sequence[Cell]], stream: TextIO) -> None:
    sparing = csv.writer(stream, lineterminator="\n")
    quoting = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in (names, *rows):
        texts = [cell for cell in row if isinstance(cell, str)]
        cells = [spreadsheet_safe(cell) if isinstance(cell, str) else cell for cell in row]
        # Some spreadsheets split at semicolons and tabs too, which would lay a formula bare.
        risky = any(_is_comment(text) or set(text) & set(";\t\r") for text in texts)
        (quoting if risky else sparing).writerow(cells)


def _is_comment(text: str) -> bool:
    return text.lstrip().startswith(("#", "%", "//", "```"))


def _write_json(names: Sequence[str], rows: Iterable[Sequence[Cell]], stream: TextIO) -> None:
    def record(row: Sequence[Cell]) -> str:
        # JSON has no word for infinity.
        cells = [None if isinstance(c, float) and not math.isfinite(c) else c for c in row]
        return json.dumps(dict(zip(names, cells, strict=True)))

    stream.write("[\n" + ",\n".join(f"  {record(row)}" for row in rows) + "\n]\n")
