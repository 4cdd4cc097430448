"""Decide which columns are objectives and which tell sets apart."""

import re
from collections import Counter
from dataclasses import replace

from r2core.files.cells.table import Table
from r2core.files.cells.values import holds_fractions, holds_numbers
from r2core.files.names import Role, find_column, pick_columns, plain
from r2core.files.options import Options
from r2core.text import listed, quoted

# pandas calls an index `level_0` or `__index_level_0__` when it makes a column of it.
_IDENTIFIER = re.compile(r".+_(id|idx|index)|(index_)?level_\d")


def choose_columns(table: Table, options: Options) -> Table:
    """Fill in `objectives` and `labels`: by the options, then the names, then the content."""
    if options.group_by is None:
        labels = table.others(Role.LABEL)
    else:
        labels = list(dict.fromkeys(pick_columns(table.names, options.group_by, options.notice)))
    if options.columns is not None:
        objectives = pick_columns(table.names, options.columns, options.notice)
        if len(objectives) < 2:
            raise ValueError("--columns needs at least two objectives")
        if len(set(objectives)) < len(objectives):
            raise ValueError("--columns names a column twice")
    elif len(objectives := table.objectives or _guess(table, labels, options)) < 2:
        raise ValueError("a point needs two or more objectives")
    elif objectives != sorted(objectives):
        names = listed(map(table.name, objectives))
        options.notice(f"the objectives are in the order {names}, not the file's; see --columns")
    return replace(table, objectives=objectives, labels=[c for c in labels if c not in objectives])


def is_identifier(table: Table, column: int) -> bool:
    """Whether a column holds whole numbers under a name like `design_id`."""
    is_named = _IDENTIFIER.fullmatch(plain(table.names[column]))
    return bool(is_named) and not holds_fractions(table.cells[column])


def _guess(table: Table, labels: list[int], options: Options) -> list[int]:
    taken = {*labels, *table.hidden, *(find_column(table.names, name) for name in options.where)}
    free = [column for column in range(len(table.names)) if column not in taken]
    named = [column for column in free if table.roles[column] is Role.OBJECTIVE]
    if len(named) >= 2:
        names = [plain(table.names[column]) for column in named]
        if len(set(names)) < len(names):
            raise ValueError(f"the names {listed(names)} repeat; choose by number with --columns")
        if len({re.sub(r"_.*|\d+", "", name) for name in names}) > 1:
            raise ValueError(f"which of {listed(names)} are objectives? Choose with --columns")
        order = [int(match[1]) for name in names if (match := re.fullmatch(r"[a-z]+_?(\d+)", name))]
        # Optuna counts from 0; other digits after `values_` belong to a metric's name.
        is_counted = not names[0].startswith("values_") or sorted(order) == [*range(len(order))]
        if len(order) < len(named) or not is_counted:
            return named
        return [column for _, column in sorted(zip(order, named, strict=True))]

    numeric = [column for column in free if holds_numbers(table.cells[column])]
    # Two columns of numbers are the objectives even if they are called x1 and x2.
    fitting = [None, Role.OBJECTIVE, *[Role.VARIABLE] * (len(numeric) == 2)]
    found = [column for column in numeric if table.roles[column] in fitting]
    if len(measured := [column for column in found if not is_identifier(table, column)]) >= 2:
        found = measured
    if len(found) >= 2:
        counts = Counter(filter(None, (plain(table.names[column]) for column in found)))
        if len(repeated := [name for name, count in counts.items() if count > 1]) > 1:
            raise ValueError(
                f"the names {listed(repeated)} repeat, as in tables side by side; choose by number "
                "with --columns"
            )
        return found
    text = [column for column in free if table.roles[column] is None and column not in numeric]
    if found and text and len(table.names) == 2:
        return [0, 1]  # parsing will name the first cell that is no number
    only = f"only {quoted(table.name(found[0]))}" if found else "no column"
    choice = listed(map(table.name, range(len(table.names))))
    causes = [f"{table.name(column)} is hidden" for column in table.hidden] + [
        f"{table.name(column)} holds text, such as {quoted(cell)}"
        for column in text
        for cell in table.cells[column][:1]
        if re.match(r"\W*\d", cell)
    ]
    cause = f" ({listed(causes, 3)})" if causes else ""
    raise ValueError(
        f"{only} looks like an objective{cause}; choose two or more of {choice} with --columns"
    )
