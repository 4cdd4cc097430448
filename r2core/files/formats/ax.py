"""Ax's tables of trials: some bookkeeping, then the metrics, then the parameters."""

from dataclasses import replace

from r2core.files.cells.table import Table
from r2core.files.cells.values import holds_numbers
from r2core.files.names import Role, plain
from r2core.files.options import Options
from r2core.text import listed

_ROLES = {
    "arm_name": Role.TRIAL,
    "trial_status": Role.OUTCOME,
    r"generation_(method|node)|((fail|failure|status)_)?reason|p_feasible.*|.+_sem": Role.REMARK,
}


def explain(table: Table, options: Options) -> Table:
    """Only completed trials count, and nothing marks where the metrics end."""
    if "trial_status" not in map(plain, table.names):
        return table
    table = replace(table.with_roles(_ROLES), logs_failures=True)
    if options.columns is None and len(table.others(Role.OBJECTIVE)) < 2:
        taken = {plain(word) for word in [*options.where, *(options.group_by or ())]}
        numeric = [c for c in table.others(None, Role.OBJECTIVE) if holds_numbers(table.cells[c])]
        if len(names := [table.name(c) for c in numeric if plain(table.name(c)) not in taken]) > 2:
            raise ValueError(
                f"Ax does not mark which of {listed(names)} are objectives and which are "
                "parameters or other metrics; choose with --columns"
            )
    return table
