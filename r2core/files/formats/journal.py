"""The journal of one of our searches: a row for each evaluation, below a head of comments."""

import csv
import re
from collections.abc import Sequence
from dataclasses import replace

from r2core.files.cells import layout
from r2core.files.cells.lines import Lines
from r2core.files.cells.table import Table
from r2core.files.names import Role, plain
from r2core.files.options import Options

_FIRST = (Role.TRIAL, Role.REMARK, Role.OUTCOME, Role.REMARK)
_LAST = {
    1: ["violation", "equalities", "error"],
    2: ["violation", "constraints", "equalities", "error"],
}


def read(lines: Lines, options: Options) -> Table | None:
    """One set. The columns are known by their places, since their names are the user's."""
    titles = [int(match[1]) for _, match in lines.comments(r"# r2core journal format (\d+)")]
    senses = [match[1].split() for _, match in lines.comments(r"# objectives: ((m(in|ax) )+)")]
    counts = [int(match[1]) for _, match in lines.comments(r"# variables: (\d+)")]
    if len(titles) != 1 or not senses:
        return None
    if (last := _LAST.get(titles[0])) is None:
        raise ValueError(f"this journal has format {titles[0]}; upgrade r2core")
    if lines.rows and lines.numbers[-1] > max(lines.others) and not _is_whole(lines.rows):
        options.notice(f"left out line {lines.numbers[-1]}, which may be cut off: it has no end")
        lines = Lines(lines.rows[:-1], lines.numbers[:-1], lines.others)
    options.header = True  # The names may look like numbers.
    table = layout.read(lines, options)
    variables = [Role.VARIABLE] * sum(counts)
    end = len(_FIRST) + len(variables) + len(senses[0])
    if [*map(plain, table.names[end : end + len(last)])] != last:
        raise ValueError(
            "the journal's columns are not where the search wrote them; add columns only at the "
            "end, or remove the comments at the top to read it as a plain table"
        )
    objectives = list(range(end - len(senses[0]), end))
    roles: list[Role | None] = [
        *_FIRST,
        *variables,
        *[Role.OBJECTIVE] * len(objectives),
        Role.VIOLATION,
    ]
    return replace(
        table,
        roles=roles + [Role.REMARK] * (len(table.names) - len(roles)),
        objectives=objectives,
        maximise={c: sense == "max" for c, sense in zip(objectives, senses[0], strict=True)},
        blocks=table.blocks * 0,
        block_labels=[{}],
        logs_failures=True,
    )


def _is_whole(rows: Sequence[str]) -> bool:
    """Whether the last row has all its cells. Spreadsheets may end a file without a line end."""
    found = re.search(r'(?i)asked"? *([,;\t|])', rows[0])
    if not found or rows[-1].count('"') % 2:
        return False
    headings, last = (next(csv.reader([rows[i]], delimiter=found[1])) for i in (0, -1))
    return len(last) >= len(headings)
