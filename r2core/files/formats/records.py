"""JSON: a list of points or of records, whose objectives may stand together in one field."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import repeat
from typing import Any

import numpy as np

from r2core.files.cells.table import Table
from r2core.files.cells.values import to_cell
from r2core.files.names import Role, plain
from r2core.files.options import Options
from r2core.files.source import check_cells

# Comments or a code fence may stand above.
_START = re.compile(r'(\s*+(#|//|```).*\n)*+(?=\s*(\[\s*[\[{\]]|\{\s*"))')
_FIELDS = dict.fromkeys(("objectives", "f", "fitness"), Role.OBJECTIVE)
_FIELDS |= dict.fromkeys(("constraints", "g"), Role.CONSTRAINT)


def parse(text: str, skip: int) -> Any:
    """The JSON document with its numbers left as text, or None if the text begins otherwise."""
    skip = min(skip, text.count("\n"))
    if not (start := _START.match(text := text.split("\n", skip)[-1])):
        return None
    check_cells(text.count(","))
    # Blank lines keep the place of what is passed over, for the errors.
    text = "\n" * (skip + start[0].count("\n")) + text[start.end() :].rstrip().removesuffix("```")
    try:
        return json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"not valid JSON: {error}") from None


def read(document: Any, options: Options) -> Table:
    """A row for each item."""
    rows = document.get("points") if isinstance(document, dict) else document
    if not (isinstance(rows, list) and rows and isinstance(rows[0], list | dict)):
        raise ValueError('JSON must be a list of points or of records, or have one under "points"')
    names = list(rows[0]) if isinstance(rows[0], dict) else None
    for number, row in enumerate(rows, start=1):
        alike = type(row) is type(rows[0]) and len(row) == len(rows[0])
        if not alike or (names and set(row) != set(names)):
            raise ValueError(f"record {number} has other fields than the first")
    keys = names or range(len(rows[0]))
    columns = [[row[key] for row in rows] for key in keys]
    return from_columns(names or [""] * len(keys), columns, "record", options)


def from_columns(
    names: list[str], columns: Sequence[Sequence], row_word: str, options: Options
) -> Table:
    """The table of these values, with those fields spread out that hold objectives or the like."""
    cells = zip(*(map(to_cell, c, repeat(options.decimal)) for c in columns), strict=True)
    lines = np.arange(len(columns[0]) if columns else 0) + 1
    table = Table.of(names, cells, lines, row_word=row_word)
    # In Optuna's trials the objectives are `values`, which elsewhere can mean anything.
    is_trial = "state" in names
    for name, values in zip(names, columns, strict=True):
        word = plain(name)
        role = Role.OBJECTIVE if is_trial and word == "values" else _FIELDS.get(word)
        is_wanted = any(plain(column).startswith(word) for column in options.columns or ())
        if name and (role or is_wanted or (is_trial and word == "system_attrs")):
            table = _spread(table, name, values, role, options)
    variables = {"x|variables|params|user_attrs": Role.VARIABLE}
    return table.with_roles(variables) if table.objectives else table


def _spread(
    table: Table, name: str, values: Sequence, role: Role | None, options: Options
) -> Table:
    """Add a column for each item of a field that holds lists or objects."""
    if not any(isinstance(value, list | dict) for value in values):
        return table
    first = 0 if name == "values" else 1
    items = [dict(enumerate(each, first)) if isinstance(each, list) else each for each in values]
    items = [each if isinstance(each, dict) else {} for each in items]
    keys = list(dict.fromkeys(key for each in items for key in each))
    cells = ([to_cell(each.get(key), options.decimal) for key in keys] for each in items)
    added = Table.of([f"{name}_{key}" for key in keys], cells, table.lines)
    added = added.with_roles({".*": role}) if role else added
    if role is Role.OBJECTIVE and not table.objectives:
        if odd := [n for n, each in enumerate(items, 1) if 0 < len(each) < len(keys)]:
            raise ValueError(f"{table.row_word} {odd[0]} has fewer objectives than others")
        objectives = [len(table.names) + number for number in range(len(keys))]
        table = replace(table, objectives=objectives, logs_failures=True)
    if options.columns and name in options.columns:
        place = options.columns.index(name)
        options.columns[place : place + 1] = added.names
    names, roles = table.names + added.names, table.roles + added.roles
    roles[names.index(name)] = Role.REMARK
    return replace(table, names=names, roles=roles, cells=table.cells + added.cells)
