"""A search's `Result` as it stands, from its core."""

from collections.abc import Sequence

import numpy as np

from r2core.algorithms import front_rows
from r2core.search.core import Core
from r2core.search.failures import failures_of
from r2core.search.result import Archive, Columns, Result


def summary(core: Core, columns: Columns) -> tuple[Result, Sequence[str]]:
    """Return the result, and what the algorithm warns of."""
    table, reason, masked = core.table, core.stop_reason, columns.space.masked
    front = archive = None
    if core.archive.limit:
        X, F, is_complete = core.archive.points(table.untold, table.signs)
        front, archive = (X, F), Archive(masked(X), F, is_complete, columns)
    X, values, ideal, warnings, errors, counts = core.algorithm._standing(front, reason)
    order = np.argsort(values[:, 0], kind="stable")
    X, F, violation = masked(X[order]), values[order, :-1], values[order, -1]
    if table.is_noisy:
        rows = front_rows(F, violation, table.signs)
        archive = Archive(X[rows], F[rows], True, columns)
        errors = np.full_like(F, np.nan) if errors is None else errors[order]
        counts = np.ones(len(F), np.intp) if counts is None else counts[order]
    result = Result(
        X,
        F,
        violation,
        table.count,
        core.recorder.history(values, table.count if reason else None),
        ideal,
        core.algorithm._ideal_moved,
        reason,
        archive,
        failures_of(table),
        columns,
        errors,
        counts,
    )
    return result, warnings
