"""A pandas DataFrame."""

from typing import Any

import numpy as np

from r2core.files.cells.table import Table
from r2core.files.formats import records
from r2core.files.options import Options
from r2core.files.source import check_cells


def read(frame: Any, options: Options) -> Table:
    """Its columns, and after them each level of its index that has a name."""
    check_cells(frame.size)
    columns = [(name, frame.iloc[:, place]) for place, name in enumerate(frame.columns)]
    for level, name in enumerate(frame.index.names):
        if name is not None and name not in frame.columns:
            columns.append((name, frame.index.get_level_values(level)))
    # `groupby` and `concat` leave labels in levels without a name.
    if frame.index.nlevels > 1 and None in frame.index.names[:-1]:
        options.notice("a level of the index has no name, and is ignored; see `reset_index`")
    is_numbered = [*frame.columns] == [*range(frame.shape[1])]
    names = ["" if is_numbered and isinstance(n, int) else _name(n) for n, _ in columns]
    values = [_values(column) for _, column in columns]
    return records.from_columns(names, values, "row", options)


def _name(label: object) -> str:
    return "_".join(filter(None, map(str, label))) if isinstance(label, tuple) else str(label)


def _values(column: Any) -> list[Any]:
    if column.dtype.kind in "fiub" and isinstance(column.dtype, np.dtype):
        return list(column.tolist())
    return [
        None if is_missing else value.tolist() if isinstance(value, np.ndarray) else value
        for value, is_missing in zip(column.tolist(), column.isna(), strict=True)
    ]
