"""Optuna's `trials_dataframe`."""

from dataclasses import replace

from r2core.files.cells.table import Table
from r2core.files.names import Role, plain

_ROLES = {"state": Role.OUTCOME, "duration": Role.REMARK}


def explain(table: Table) -> Table:
    """A study is one set, of its complete trials."""
    words = [plain(name) for name in table.names]
    if "state" not in words or not any(word.startswith("values_") for word in words):
        return table
    roles = [_ROLES.get(word, role) for word, role in zip(words, table.roles, strict=True)]
    return replace(table, roles=roles, blocks=table.blocks * 0, block_labels=[{}])
