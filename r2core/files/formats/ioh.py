"""IOHprofiler's logs, which call the objectives raw_y, F2, F3, … and head each run anew."""

import re
from dataclasses import replace

import numpy as np

from r2core.files.cells.table import Table
from r2core.files.names import Role, plain
from r2core.files.options import WHITESPACE, Options

_ROLES = {
    "raw_y": Role.OBJECTIVE,
    "evaluations": Role.TRIAL,
    r"function_(id|name)|dimension": Role.LABEL,
    r"h\d+": Role.CONSTRAINT,
    r"(raw|current|transformed)_y(_best)?": Role.REMARK,
}


def explain(table: Table, options: Options) -> Table:
    """A set for each run."""
    words = [plain(name) for name in table.names]
    if not {"raw_y", "f2"} <= set(words) or "f1" in words:
        return table
    rest = sorted((int(w[1:]), c) for c, w in enumerate(words) if re.fullmatch(r"f\d+", w))
    objectives = [words.index("raw_y"), *(column for _, column in rest)]
    table = replace(table.with_roles(_ROLES), objectives=objectives, logs_failures=True)
    if table.delimiter != WHITESPACE or words[0] != "evaluations":
        return table  # a table made from the logs
    counts = np.array([cell if cell.isdecimal() else "nan" for cell in table.cells[0]], float)
    if (np.diff(counts, prepend=0) > 1).any():
        options.notice(
            "the log skips evaluations; unless its trigger knew of all objectives, which the "
            "default does not, good points are missing"
        )
    return replace(table, blocks_are_sets=True)
