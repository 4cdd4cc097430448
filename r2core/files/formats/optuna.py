"""Optuna's tables of trials: `trials_dataframe`, and the output of `optuna trials`."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from r2core.files.cells import layout
from r2core.files.cells.lines import Lines, split_cells
from r2core.files.cells.table import Table
from r2core.files.cells.values import looks_missing
from r2core.files.names import Role, plain
from r2core.files.options import Options
from r2core.text import listed

_ROLES = {
    "number": Role.TRIAL,
    "state": Role.OUTCOME,
    # A sampler's list (once under its own prefix), or a column for each `set_constraint`.
    r"(system_attrs_(nsga2_|botorch_)?)?constraints(_.+)?": Role.VIOLATION,
    # The user's own copy, whose sign Optuna does not know.
    r"user_attrs_constraints?(_.+)?": Role.CONSTRAINT,
    r"duration|trial_id|(system_attrs|distributions|intermediate_values)(_.+)?": Role.REMARK,
}


def read(lines: Lines, options: Options) -> Table | None:
    """An export with `multi_index=True`, whose header takes two rows."""
    joined = join_header(lines)
    return None if joined is None else layout.read(joined, options)


def join_header(lines: Lines) -> Lines | None:
    """The lines with the two rows of such a header made one, or None if they have none."""
    for top, (row, below) in enumerate(pairwise(lines.rows[:20])):
        # In a workbook, one merged cell stands above all the values.
        match = re.search(r'(?i)\bvalues"? *([,;\t])( *"?values\b|(?<=\t)\t.*\bstate\b)', row)
        # Nothing stands below `number` or `state`, which tells the second row from a point.
        if match and not all(map(str.strip, split_cells(below, match[1]))):
            groups = split_cells(row, match[1])
            for column in range(1, len(groups)):
                groups[column] = groups[column] or groups[column - 1]
            pairs = zip(groups, split_cells(below, match[1]), strict=False)
            names = ("_".join(filter(None, map(str.strip, pair))) for pair in pairs)
            header = match[1].join('"{}"'.format(name.replace('"', '""')) for name in names)
            rows = [*lines.rows[:top], header, *lines.rows[top + 2 :]]
            return Lines(rows, np.delete(lines.numbers, top + 1), lines.others)
    return None


def explain(table: Table, options: Options) -> Table:
    """A study is one set, of its complete and feasible trials."""
    words = [plain(name) for name in table.names]
    states = table.cells[words.index("state")] if "state" in words else None
    has_values = any(word.startswith("values_") for word in words)
    has_more = any(re.match(r"number$|params_|system_attrs_|constraints_", word) for word in words)
    if has_values and states is not None:
        table = replace(table, blocks=table.blocks * 0, block_labels=[{}])
    elif not ((has_values and has_more) or "COMPLETE" in (states or ())):
        return table
    return _fill_constraints(replace(table.with_roles(_ROLES), logs_failures=True), options)


def _fill_constraints(table: Table, options: Options) -> Table:
    """A constraint that a trial did not set is met. Optuna never stores a NaN for one."""
    cells = list(table.cells)
    unset = np.full(len(table), bool(table.others(Role.VIOLATION)))
    for column in table.others(Role.VIOLATION):
        gaps = {cell for cell in set(cells[column]) if looks_missing(cell) or plain(cell) == "nan"}
        unset &= np.array([cell in gaps for cell in cells[column]])
        cells[column] = ["0" if cell in gaps else cell for cell in cells[column]]
    states = table.others(Role.OUTCOME)
    if states and (unset := unset & (np.array(cells[states[0]], object) == "COMPLETE")).any():
        place = f"{table.row_word} {listed(table.lines[unset], 5)}"
        options.notice(f"trials without constraints count as feasible, as in Optuna 5 ({place})")
    return replace(table, cells=cells)
