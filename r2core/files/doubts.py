"""Refuse, or give notice, where the columns allow a second reading."""

import numpy as np
from numpy.typing import NDArray

from r2core.files.columns import SAMPLE_ROWS, Columns, holds_numbers
from r2core.files.labels import Codes, encode_labels
from r2core.files.names import Role, plain, role_of
from r2core.files.numbers import to_number
from r2core.files.reading import Reading
from r2core.files.rows import is_optuna
from r2core.files.table import Table
from r2core.text import listed, quoted


def refuse_counters(table: Table, columns: Columns, points: NDArray[np.float64]) -> None:
    """Refuse where a guessed objective at either end may as well number the rows or the sets."""
    objectives = columns.objectives
    if len(objectives) < 3 or len(points) < 3:
        return
    whole = (points == np.round(points)).all(axis=0)
    for end in (0, len(objectives) - 1):
        column, values = objectives[end], points[:, end]
        named = table.names and role_of(table.names[column]) is Role.OBJECTIVE
        if named or not whole[end] or values[0] not in (0, 1):
            continue
        steps = np.diff(values)
        # Among whole numbers only, a small objective can look like any such pattern.
        restarts = (values[1:] == values[0]) & ((np.diff(table.blocks) > 0) | ~whole.all())
        rest = _numbers([other for other in objectives if other != column])
        if ((steps == 1) | restarts).all() and steps.all() and (end == 0 or not whole.all()):
            doubt = f"the rows (--columns {rest})"
        elif (np.isin(steps, (0, 1)) | restarts).all() and steps.any() and not whole.all():
            doubt = f"the sets (--group-by {_numbers([*columns.labels, column])})"
        else:
            continue
        everything = _numbers(objectives)
        raise ValueError(
            f"column {column + 1} may number {doubt} or be an objective (--columns {everything})"
        )


def account_for_unused(table: Table, columns: Columns, groups: Codes, reading: Reading) -> None:
    """Speak up about each unused column that may be an objective, a constraint or a label."""
    understood = {Role.INDEX, Role.LABEL, Role.FEASIBLE, Role.VIOLATION}
    if all(role_of(table.name(column)) is Role.OBJECTIVE for column in columns.objectives):
        understood.add(Role.VARIABLE)
    bookkeeping = ("state", "duration") if is_optuna(table) else ()
    unused: list[str] = []
    constraints: list[str] = []
    for column, role in columns.others.items():
        if role is Role.INDEX and _holds_fractions(table, column):
            unused.append(table.name(column))
        if role in understood or plain(table.name(column)) in bookkeeping:
            continue
        distinct = set(table.cells[column])
        if len(distinct) <= 1 and (not table.names or "".join(distinct).strip()):
            continue
        (constraints if role is Role.CONSTRAINT else unused).append(table.name(column))
        may_divide = role is Role.COUNTER or not holds_numbers(table, column)
        if may_divide and len(distinct) < len(table) and reading.group_by is None:
            _doubt_grouping(table, column, columns, groups, reading)
    if unused and reading.columns is None:
        objectives = listed(map(table.name, columns.objectives))
        reading.notices.append(
            f"the objectives are columns {objectives}, not {listed(unused)}; see --columns"
        )
    if constraints and not columns.having(Role.VIOLATION) + columns.having(Role.FEASIBLE):
        reading.notices.append(
            f"ignored the constraints {listed(constraints)}, whose sign differs between tools; "
            "a column named cv or feasible leaves out infeasible rows"
        )


def _doubt_grouping(
    table: Table, column: int, columns: Columns, groups: Codes, reading: Reading
) -> None:
    codes, values = encode_labels(table.cells[column])
    parts = len(np.unique(groups * len(values) + codes))
    if parts in (len(np.unique(groups)), len(table)):
        return
    doubt = (
        f"column {quoted(table.name(column))} ({listed(values, 3)}) may tell sets apart "
        f"(--group-by {_numbers([*columns.labels, column])}) or not "
        f"(--group-by {_numbers(columns.labels) or 'none'})"
    )
    # A column with gaps is a remark; and whoever chose the objectives has seen the other columns.
    if "" not in values and reading.columns is None:
        raise ValueError(doubt)
    reading.notices.append(f"{doubt}; it was ignored")


def _holds_fractions(table: Table, column: int) -> bool:
    values = (to_number(cell.replace(",", ".")) for cell in table.cells[column][:SAMPLE_ROWS])
    return any(value and not value.is_integer() for value in values)


def _numbers(columns: list[int]) -> str:
    return ",".join(str(column + 1) for column in columns)
