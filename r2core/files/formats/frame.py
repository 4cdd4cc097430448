"""A pandas DataFrame."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from r2core.files.cells.table import Table
from r2core.files.cells.values import holds_numbers
from r2core.files.formats import records
from r2core.files.meaning.columns import is_identifier
from r2core.files.names import Role
from r2core.files.options import Options
from r2core.files.source import check_cells

# What pandas and Dask call an index without a name when they store it as a column.
_STORED_INDEX = re.compile(r"__index_level_\d+__|__null_dask_index__")


def read(frame: Any, options: Options) -> Table:
    """Its columns, and after them each level of its index that has a name."""
    check_cells(frame.size)
    columns, levels, unnamed = [], [], []
    for place, name in enumerate(frame.index.names):
        level = frame.index.get_level_values(place)
        if name is None or _STORED_INDEX.fullmatch(str(name)):
            unnamed.append(level)
        elif name not in frame.columns:
            levels.append((name, level))
    for place, name in enumerate(frame.columns):
        if _STORED_INDEX.fullmatch(str(name)):
            unnamed.append(frame.iloc[:, place])
        else:
            columns.append((name, frame.iloc[:, place]))
    # `groupby` and `concat` leave labels in outer levels without a name.
    has_outer = None in frame.index.names[:-1] or "__index_level_1__" in frame.columns
    if has_outer or any(map(_holds_data, unnamed)):
        options.notice("a level of the index has no name, and is ignored; see `reset_index`")

    is_numbered = [name for name, _ in columns] == [*range(len(columns))]
    names = ["" if is_numbered else _name(name) for name, _ in columns]
    names += [_name(name) for name, _ in levels]
    values = [_values(column) for _, column in columns + levels]
    table = records.from_columns(names, values, "row", options)
    roles = list(table.roles)
    if is_numbered:
        roles[: len(columns)] = [None] * len(columns)
    # An index is no objective, except beside a single column, where it can only be the other one.
    for place, (_, level) in enumerate(levels, len(columns)):
        if len(columns) > 1 and roles[place] is None and holds_numbers(table.cells[place]):
            names_rows = level.is_unique and is_identifier(table, place)
            roles[place] = Role.INDEX if names_rows else Role.COUNTER
    return replace(table, roles=roles)


def _holds_data(level: Any) -> bool:
    """Whether an index holds fractions or repeated labels, and so does not just name the rows."""
    if level.dtype.kind == "f":
        return bool((level.dropna().to_numpy() % 1).any())
    return level.dtype.kind not in "iu" and not level.is_unique


def _name(label: object) -> str:
    return "_".join(filter(None, map(str, label))) if isinstance(label, tuple) else str(label)


def _values(column: Any) -> Sequence[Any]:
    if column.dtype.kind in "fiub" and isinstance(column.dtype, np.dtype):
        # A view makes Python's floats one at a time, where a list would hold them all.
        is_float = column.dtype.kind == "f"
        return np.ascontiguousarray(column, float).data if is_float else list(column.tolist())
    if column.dtype.name == "category":
        # All rows of a category share its value. A missing one has the code −1.
        categories = [*_values(column.array.categories), None]
        return [categories[code] for code in column.array.codes.tolist()]
    return [
        None if is_missing else value.tolist() if isinstance(value, np.ndarray) else value
        for value, is_missing in zip(column.tolist(), column.isna(), strict=True)
    ]
