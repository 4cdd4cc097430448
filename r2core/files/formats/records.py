"""JSON: a list of points or of records, as `r2core select` and `r2core optimum` write them."""

import json
import re

import numpy as np

from r2core.files.cells.table import Table
from r2core.files.source import check_cells


def read(text: str) -> Table | None:
    """The rows of a JSON document, or None if the text does not begin like one."""
    if not re.match(r'\s*(\[\s*[\[{\]]|\{\s*")', text):
        return None
    check_cells(text.count(","))
    try:
        rows = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"not valid JSON: {error}") from None
    rows = rows.get("points") if isinstance(rows, dict) else rows
    if not (isinstance(rows, list) and rows and isinstance(rows[0], list | dict)):
        raise ValueError('JSON must be a list of points or of records, or have one under "points"')
    names = list(rows[0]) if isinstance(rows[0], dict) else None
    for number, row in enumerate(rows, start=1):
        alike = type(row) is type(rows[0]) and len(row) == len(rows[0])
        if not alike or (names and set(row) != set(names)):
            raise ValueError(f"record {number} has other fields than the first")
    keys = names or range(len(rows[0]))
    cells = (["" if row[key] is None else str(row[key]) for key in keys] for row in rows)
    return Table.of(names or [""] * len(keys), cells, np.arange(len(rows)) + 1, row_word="record")
