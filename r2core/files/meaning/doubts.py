"""Refuse, or give notice, where the columns allow a second reading."""

import numpy as np

from r2core.checks import Floats, Indices
from r2core.files.cells.table import Table
from r2core.files.cells.values import encode_labels, holds_fractions, holds_numbers
from r2core.files.names import Role
from r2core.files.options import Options
from r2core.text import listed, quoted


def refuse_counters(table: Table, points: Floats) -> None:
    """Refuse where a guessed objective at either end may as well number the rows or the sets."""
    if min(points.shape) < 3:
        return
    whole = (points == np.round(points)).all(axis=0)
    for end in (0, -1):
        column, values = table.objectives[end], points[:, end]
        if table.roles[column] is Role.OBJECTIVE or not whole[end] or values[0] not in (0, 1):
            continue
        steps = np.diff(values)
        # Among whole numbers only, a small objective can look like any such pattern.
        restarts = (values[1:] == values[0]) & ((np.diff(table.blocks) > 0) | ~whole.all())
        if ((steps == 1) | restarts).all() and steps.all() and (end == 0 or not whole.all()):
            doubt = f"rows (--columns {_numbers([c for c in table.objectives if c != column])})"
        elif (np.isin(steps, (0, 1)) | restarts).all() and steps.any() and not whole.all():
            doubt = f"sets (--group-by {_numbers([*table.labels, column])})"
        else:
            continue
        other = f"be an objective (--columns {_numbers(table.objectives)})"
        raise ValueError(f"column {column + 1} may number the {doubt} or {other}")


def account_for_hidden(table: Table, options: Options) -> None:
    """Say which hidden columns count, and which do not, unless the options have settled it."""
    used = {*table.objectives, *table.labels}
    used.update(table.others(Role.VIOLATION, Role.FEASIBLE, Role.OUTCOME))
    chosen = [
        *(table.objectives if options.columns else ()),
        *(table.labels if options.group_by else ()),
    ]
    if read := [table.name(c) for c in table.hidden if c in used and c not in chosen]:
        options.notice(f"read the hidden column{'s' * (len(read) > 1)} {listed(read)}")
    if (left := [table.name(c) for c in table.hidden if c not in used]) and not options.columns:
        count = f"column{'s' * (len(left) > 1)}"
        options.notice(f"left out the hidden {count} {listed(left)}; see --columns")


def account_for_unused(table: Table, groups: Indices, options: Options) -> None:
    """Speak up about each unused column that may be an objective, a constraint or a label."""
    doubtful = {None, Role.OBJECTIVE, Role.COUNTER, Role.STATE}
    if any(table.roles[column] is not Role.OBJECTIVE for column in table.objectives):
        doubtful.add(Role.VARIABLE)
    unused: list[int] = []
    constraints: list[str] = []
    for column in table.others():
        role, cells = table.roles[column], table.cells[column]
        # An index without a name stands to the left of the table.
        is_stray = not table.names[column] and any(table.names[:column]) and any(cells)
        if role is Role.INDEX and (is_stray or holds_fractions(cells)):
            unused.append(column)
        if role is Role.TRIAL and len(set(zip(groups.tolist(), cells, strict=True))) < len(cells):
            name = quoted(table.name(column))
            options.notice(
                f"{name} repeats within a set, which may hold several runs; see --group-by"
            )
        if role is Role.CONSTRAINT:
            constraints.append(table.name(column))
        if role not in doubtful:
            continue
        distinct = set(cells)
        if len(distinct) <= 1 and (not any(table.names) or "".join(distinct).strip()):
            continue
        unused.append(column)
        may_divide = role is Role.COUNTER or not holds_numbers(cells)
        if (
            may_divide
            and len(distinct) < len(table)
            and options.group_by is None
            and not options.variables
        ):
            _doubt_grouping(table, column, groups, options)
    left = [table.name(column) for column in unused if column not in table.hidden]
    if left and options.columns is None:
        names = listed(map(table.name, table.objectives))
        options.notice(f"the objectives are columns {names}, not {listed(left)}; see --columns")
    if constraints and not table.others(Role.VIOLATION, Role.FEASIBLE):
        options.notice(
            f"ignored the constraints {listed(constraints)}, whose sign differs between tools; "
            "a column named cv or feasible leaves out infeasible rows"
        )


def _doubt_grouping(table: Table, column: int, groups: Indices, options: Options) -> None:
    codes, values = encode_labels(table.cells[column])
    if len(np.unique(groups * len(values) + codes)) in (len(np.unique(groups)), len(table)):
        return
    doubt = (
        f"column {quoted(table.name(column))} ({listed(values, 3)}) may tell sets apart "
        f"(--group-by {_numbers([*table.labels, column])}) or not "
        f"(--group-by {_numbers(table.labels) or 'none'})"
    )
    # A column with gaps is a remark; and whoever chose the objectives has seen the other columns.
    if "" not in values and options.columns is None:
        raise ValueError(doubt)
    options.notice(f"{doubt}; it was ignored")


def _numbers(columns: list[int]) -> str:
    return ",".join(str(column + 1) for column in columns)
