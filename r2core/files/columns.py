"""Decide which columns are objectives and which tell sets apart."""

import re
from dataclasses import dataclass

from r2core.files.names import Role, plain, role_of
from r2core.files.numbers import looks_numeric
from r2core.files.reading import Reading
from r2core.files.table import Table
from r2core.text import listed, quoted

SAMPLE_ROWS = 1000


@dataclass(frozen=True)
class Columns:
    """The objectives, the labels, and the role of every other column (None if unknown)."""

    objectives: list[int]
    labels: list[int]
    others: dict[int, Role | None]

    def having(self, role: Role) -> list[int]:
        """The other columns with this role."""
        return [column for column, found in self.others.items() if found is role]


def choose_columns(table: Table, reading: Reading) -> Columns:
    """Follow the options, then the names, then the content."""
    roles = {
        column: role_of(table.names[column]) if table.names else None
        for column in range(len(table.cells))
    }
    filters = [table.find(name) for name in reading.where]
    if reading.group_by is None:
        labels = [column for column, role in roles.items() if role is Role.LABEL]
    else:
        labels = list(dict.fromkeys(map(table.column, reading.group_by)))
    if reading.columns is None:
        free = {column: role for column, role in roles.items() if column not in labels + filters}
        objectives = _find_objectives(table, free)
    else:
        objectives = [table.column(wanted) for wanted in reading.columns]
        for wanted, column in zip(reading.columns, objectives, strict=True):
            if table.names and str(wanted) in table.names and table.names[column] != str(wanted):
                reading.notices.append(f"--columns {wanted} is taken as a position, not as a name")
        if len(set(objectives)) < len(objectives):
            raise ValueError("--columns names a column twice")
        labels = [column for column in labels if column not in objectives]
    used = {*objectives, *labels}
    others = {column: role for column, role in roles.items() if column not in used}
    return Columns(objectives, labels, others)


def holds_numbers(table: Table, column: int) -> bool:
    """One number is enough: the other cells are then named as bad, not the column dropped."""
    return any(map(looks_numeric, table.cells[column][:SAMPLE_ROWS]))


def _find_objectives(table: Table, roles: dict[int, Role | None]) -> list[int]:
    named = [column for column, role in roles.items() if role is Role.OBJECTIVE]
    if len(named) >= 2:
        names = [plain(table.name(column)) for column in named]
        if len(set(names)) < len(names):
            raise ValueError(f"the names {listed(names)} repeat; choose by number with --columns")
        numbers = [re.fullmatch(r"\D+(\d+)", name) for name in names]
        if len({re.sub(r"_.*|\d+", "", name) for name in names}) > 1:
            raise ValueError(f"which of {listed(names)} are objectives? Choose with --columns")
        order = [int(number[1]) for number in numbers if number]
        if len(order) == len(named):
            return [column for _, column in sorted(zip(order, named, strict=True))]
        return named

    numeric = [column for column in roles if holds_numbers(table, column)]
    found = [column for column in numeric if roles[column] in (None, Role.OBJECTIVE)]
    if len(found) < 2 and len(numeric) == 2:
        found = [
            column for column in numeric if roles[column] in (None, Role.OBJECTIVE, Role.VARIABLE)
        ]
    if len(found) < 2:
        text = [column for column, role in roles.items() if role is None and column not in numeric]
        if found and len(table.cells) == 2 and text:
            # Parsing will name the first cell that is no number.
            return [0, 1]
        only = f"only {quoted(table.name(found[0]))}" if found else "no column"
        choice = listed(map(table.name, range(len(table.cells))))
        raise ValueError(
            f"{only} looks like an objective; choose two or more of {choice} with --columns"
        )
    return found
