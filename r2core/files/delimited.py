"""Plain tables: CSV in its dialects, and columns separated by spaces."""

import unicodedata

import numpy as np

from r2core.files import source
from r2core.files.layout import Layout, find_layout
from r2core.files.lines import Lines, split_cells
from r2core.files.numbers import looks_numeric
from r2core.files.reading import Reading
from r2core.files.table import Table
from r2core.text import listed, quoted


def read_delimited(lines: Lines, reading: Reading) -> Table:
    """Cut the rows into cells. A blank line, a comment or the header again ends a block."""
    layout = find_layout(lines, reading)
    rows, numbers = lines.rows[layout.start :], lines.numbers[layout.start :]
    breaks = list(lines.others)
    # A header of numbers cannot be told from a point with the same numbers.
    has_words = layout.names and not any(map(looks_numeric, layout.names))
    if has_words and layout.start and (header := lines.rows[layout.start - 1]) in rows:
        again = np.array([row == header for row in rows])
        breaks = sorted(breaks + numbers[again].tolist())
        rows, numbers = [row for row in rows if row != header], numbers[~again]
    if not rows:
        raise ValueError("there is a header but no points")
    source.check_cells(len(rows) * layout.width)

    cells: list[str] = []
    for index, line in enumerate(rows):
        row = split_cells(line, layout.delimiter)
        if len(row) != layout.width:
            row = _fitted(row, layout, int(numbers[index]), line, index == 0)
        cells += row
    _notice_commented_rows(lines, layout, cells[0], reading)

    starts, blocks = np.unique(np.searchsorted(breaks, numbers), return_inverse=True)
    names = layout.names and [unicodedata.normalize("NFC", name) for name in layout.names]
    return Table(
        names,
        [cells[column :: layout.width] for column in range(layout.width)],
        numbers,
        blocks,
        [{"set": str(block + 1)} for block in range(len(starts))] if len(starts) > 1 else [{}],
        delimiter=layout.delimiter,
    )


def _fitted(row: list[str], layout: Layout, number: int, line: str, is_first: bool) -> list[str]:
    if len(row) > layout.width and not "".join(row[layout.width :]).strip():
        return row[: layout.width]
    hint = "; --skip passes over a title" if is_first and not layout.names else ""
    raise ValueError(
        f"line {number} has {len(row)} cell{'s' * (len(row) != 1)} where the table has "
        f"{layout.width}: {quoted(line)}{hint}"
    )


def _notice_commented_rows(lines: Lines, layout: Layout, first_cell: str, reading: Reading) -> None:
    """Where rows begin with a name, a name like #1 makes its row a comment: say so."""
    if looks_numeric(first_cell):
        return
    like_rows = [
        number
        for number, comment in lines.others.items()
        if len(row := split_cells(comment, layout.delimiter)) >= layout.width
        and sum(map(looks_numeric, row)) >= min(2, layout.width - 1)
    ]
    if like_rows:
        reading.notices.append(
            f"took line {listed(like_rows, 5)} for a comment; put a name like #1 in double quotes"
        )
