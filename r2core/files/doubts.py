"""Refuse, or give notice, where the columns allow a second reading."""

import numpy as np
from numpy.typing import NDArray

from r2core.files.columns import Columns, holds_numbers
from r2core.files.labels import Codes, encode_labels
from r2core.files.names import Role, role_of
from r2core.files.reading import Reading
from r2core.files.rows import is_optuna
from r2core.files.table import Table
from r2core.files.text import listed, quoted


def refuse_counters(table: Table, objectives: list[int], points: NDArray[np.float64]) -> None:
    """Refuse where a guessed objective at either end may as well number the rows or the sets."""
    if len(objectives) < 3 or len(points) < 3:
        return
    whole = (points == np.round(points)).all(axis=0)
    for end in (0, len(objectives) - 1):
        column, values = objectives[end], points[:, end]
        named = table.names and role_of(table.names[column]) is Role.OBJECTIVE
        if named or not whole[end] or values[0] not in (0, 1):
            continue
        steps = np.diff(values)
        restarts = (values[1:] == values[0]) & (np.diff(table.blocks) > 0)
        rest = ",".join(str(other + 1) for other in objectives if other != column)
        if ((steps == 1) | restarts).all() and (end == 0 or not whole.all()):
            doubt = f"the rows (--columns {rest})"
        elif np.isin(steps, (0, 1)).all() and steps.any() and not whole.all():
            doubt = f"the sets (--group-by {column + 1})"
        else:
            continue
        everything = ",".join(str(other + 1) for other in objectives)
        raise ValueError(
            f"column {column + 1} may number {doubt} or be an objective (--columns {everything})"
        )


def account_for_unused(table: Table, columns: Columns, groups: Codes, reading: Reading) -> None:
    """Speak up about each unused column that may be an objective, a constraint or a label."""
    understood = {Role.INDEX, Role.LABEL, Role.FEASIBLE, Role.VIOLATION}
    if all(role_of(table.name(column)) is Role.OBJECTIVE for column in columns.objectives):
        understood.add(Role.VARIABLE)
    if is_optuna(table):
        understood.add(Role.STATE)
    unused: list[str] = []
    constraints: list[str] = []
    for column, role in columns.others.items():
        if role in understood:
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
    known = [str(label + 1) for label in columns.labels]
    doubt = (
        f"column {quoted(table.name(column))} ({listed(values, 3)}) may tell sets apart "
        f"(--group-by {','.join([*known, str(column + 1)])}) or not "
        f"(--group-by {','.join(known) or 'none'})"
    )
    # A column with gaps is a remark; and whoever chose the objectives has seen the other columns.
    if "" not in values and reading.columns is None:
        raise ValueError(doubt)
    reading.notices.append(f"{doubt}; it was ignored")
