"""Find the rows that are no result: failed trials, infeasible points, a spreadsheet's totals."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from r2core.files.columns import Columns
from r2core.files.names import Role, plain, role_of
from r2core.files.numbers import to_number
from r2core.files.reading import Reading
from r2core.files.table import Table
from r2core.text import listed

_STATES = {"complete": True} | dict.fromkeys(("fail", "pruned", "running", "waiting"), False)
_ANSWERS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_SUMMARIES = {"total", "totals", "grand_total", "sum", "mean", "average", "median"}


def usable_rows(table: Table, columns: Columns, reading: Reading) -> NDArray[np.bool_]:
    """Mark the rows that hold a finished, feasible point, with a notice about the others."""
    usable = np.ones(len(table), dtype=bool)

    def leave_out(role: Role, judge: Callable[[str], bool | None], what: str, bad: str) -> None:
        for column in columns.having(role):
            verdicts = {cell: judge(cell) for cell in set(table.cells[column])}
            for row, cell in enumerate(table.cells[column]):
                if verdicts[cell] is None and usable[row]:
                    raise table.bad_cell(row, column, bad)
            dropped = usable & np.array([not verdicts[cell] for cell in table.cells[column]], bool)
            usable[dropped] = False
            if count := int(dropped.sum()):
                reading.notices.append(
                    f"left out {count:,} {what}{'s' * (count > 1)} "
                    f"({table.row_word} {listed(table.lines[dropped], 5)})"
                )

    if is_optuna(table):
        leave_out(Role.STATE, _is_complete, "failed or unfinished trial", "is no state of a trial")
    leave_out(Role.FEASIBLE, _is_true, "infeasible point", "is neither true nor false")
    leave_out(Role.VIOLATION, _is_satisfied, "infeasible point", "is no constraint violation")
    return usable


def is_optuna(table: Table) -> bool:
    """Whether the names are those of Optuna's `trials_dataframe`."""
    names = table.names or []
    has_values = any(plain(name).startswith("values_") for name in names)
    return has_values and Role.STATE in map(role_of, names)


def refuse_totals(table: Table, columns: Columns) -> None:
    """Refuse a last row that sums up the others, which would pass for a point."""
    for column in [*columns.labels, *columns.others]:
        cells = table.cells[column]
        if len(cells) > 2 and plain(cells[-1]) in _SUMMARIES and cells.count(cells[-1]) == 1:
            raise table.bad_cell(-1, column, "marks a summary and no point; remove that row")


def _is_complete(cell: str) -> bool | None:
    return _STATES.get(plain(cell).removeprefix("trialstate_"))


def _is_true(cell: str) -> bool | None:
    return _ANSWERS.get(plain(cell).removesuffix("_0"))


def _is_satisfied(cell: str) -> bool | None:
    """A cell holds one violation or, from Optuna, a list of them; none may be positive."""
    listing = re.fullmatch(r"[\[(](.*?),?[\])]", cell.strip().replace("np.float64", ""))
    words = listing[1].split(",") if listing else [cell.replace(",", ".")]
    values = [to_number(word.strip(" ()")) for word in words]
    return None if None in values else all(value is not None and value <= 0 for value in values)
