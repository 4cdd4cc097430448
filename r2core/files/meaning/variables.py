"""The columns that say what each point is a design of: all that have no other known meaning."""

import numpy as np

from r2core.files.cells.table import BAD_FORMULAS, Table
from r2core.files.cells.values import looks_missing, parse_numbers
from r2core.files.names import Role, plain
from r2core.text import free_name


def variables_of(table: Table, decimal: str) -> dict[str, np.ndarray]:
    """Each such column by name: as numbers if all its filled cells are, and else as texts."""
    found: dict[str, np.ndarray] = {}
    for column in table.others(None, Role.VARIABLE, Role.OBJECTIVE, Role.STATE):
        name = table.names[column]
        if column in table.hidden or plain(name).startswith("datetime_"):
            continue
        name = name.removeprefix("params_") or f"column {column + 1}"  # Optuna's own prefix
        found[free_name(name, [*found])] = _values(table.cells[column], decimal)
    return found


def _values(cells: list[str], decimal: str) -> np.ndarray:
    cells = ["" if cell in BAD_FORMULAS else str(cell).strip() for cell in cells]
    is_empty = np.array([looks_missing(cell) or cell.lower() == "nan" for cell in cells], bool)
    # The objectives, which have shown the decimal mark, may all be whole.
    for mark in (decimal, "," if decimal == "." else "."):
        numbers = parse_numbers(cells, mark)
        if (np.isfinite(numbers) | is_empty).all():
            return numbers
    return np.array([cell or None for cell in cells], object)
