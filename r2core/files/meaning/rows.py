"""Find the rows that count: those asked for, without failed trials, infeasible points or totals."""

import re
from dataclasses import replace

import numpy as np

from r2core.files.cells.table import Table
from r2core.files.cells.values import as_label, encode_labels, to_number
from r2core.files.names import Role, find_column, plain
from r2core.files.options import Options
from r2core.text import listed, quoted

_FINISHED = {"complete", "completed"}
_UNFINISHED = {"fail", "failed", "pruned", "early_stopped", "abandoned", "stale"}
_PENDING = {"pending", "running", "waiting", "candidate", "staged", "dispatched"}
_ANSWERS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_SUMMARIES = {"total", "totals", "grand_total", "sum", "mean", "average", "median"}


def wanted_rows(table: Table, where: dict[str, str]) -> tuple[Table, dict[str, str]]:
    """Apply the conditions on columns, and return the rest."""
    rest = {}
    for name, value in where.items():
        if (column := find_column(table.names, name)) is None:
            rest[name] = value
            continue
        table.check_formulas(column)
        codes, labels = encode_labels(table.cells[column])
        table = table.keep(codes == wanted_label(name, value, labels))
        left, blocks = np.unique(table.blocks, return_inverse=True)
        table = replace(table, blocks=blocks, block_labels=[table.block_labels[i] for i in left])
    return table, rest


def wanted_label(name: str, value: str, labels: list[str]) -> int:
    """Which of these labels a condition asks for."""
    if as_label(value) not in labels:
        raise ValueError(f"--where: {quoted(name)} is never {quoted(value)}, only {listed(labels)}")
    return labels.index(as_label(value))


def refuse_totals(table: Table) -> None:
    """Refuse a last row that sums up the others, which would pass for a point."""
    for column in [*table.labels, *table.others()]:
        cells = table.cells[column]
        if len(cells) > 2 and plain(cells[-1]) in _SUMMARIES and cells.count(cells[-1]) == 1:
            raise table.bad_cell(-1, column, "marks a summary and no point; remove that row")


def usable_rows(table: Table, options: Options) -> np.ndarray:
    """Mark the rows that hold a finished, feasible point, with a notice about the others."""
    usable = np.ones(len(table), dtype=bool)
    for role, judge, what, complaint in (
        (Role.OUTCOME, _is_complete, "failed or unfinished trial", "is no state of a trial"),
        (Role.FEASIBLE, _is_true, "infeasible point", "is neither true nor false"),
        (Role.VIOLATION, _is_satisfied, "infeasible point", "is no constraint violation"),
    ):
        passed = usable.copy()
        for column in table.others(role):
            known = {cell: judge(cell) for cell in set(table.cells[column])}
            verdicts = np.array([known[cell] for cell in table.cells[column]], float)
            if (unclear := passed & np.isnan(verdicts)).any():
                raise table.bad_cell(int(unclear.argmax()), column, complaint)
            passed &= verdicts == 1
        notice_left_out(table, usable & ~passed, what, options)
        usable = passed
    return usable


def notice_left_out(table: Table, mask: np.ndarray, what: str, options: Options) -> None:
    """Say how many rows the mask marks, and the first few."""
    if len(lines := table.lines[mask]):
        count = f"{len(lines):,} {what}{'s' * (len(lines) > 1)}"
        options.notice(f"left out {count} ({table.row_word} {listed(lines, 5)})")


def _is_complete(cell: str) -> bool | None:
    word = re.sub("^trial(state|status)_", "", plain(cell))
    return word in _FINISHED if word in _FINISHED | _UNFINISHED | _PENDING else None


def _is_true(cell: str) -> bool | None:
    return _ANSWERS.get(plain(cell).removesuffix("_0"))


def _is_satisfied(cell: str) -> bool | None:
    """A cell holds one violation or a list of them; none may be positive or true."""
    cell = re.sub("(?i)false", "0", re.sub("(?i)true", "1", cell))
    words = [cell.replace(",", ".")]
    # Without a comma, (0.5) is no tuple but a spreadsheet's −0.5.
    if re.match(r"\s*(\[|\(\)|\(.*,)", cell):
        # Python prints the items with their types, as in (np.float32(0.5), np.True_).
        words = re.sub(r"[a-z][\w.]{0,20}\(|np\.|[\[\]()',]|_\b", " ", cell).split()
    values = [to_number(word) for word in words]
    return None if None in values else all(value is not None and value <= 0 for value in values)
