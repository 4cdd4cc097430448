"""COCO's archives: a row holds a count of evaluations, the objectives and maybe the variables."""

import re

import numpy as np

from r2core.files.cells.lines import Lines
from r2core.files.cells.table import Table
from r2core.files.names import Role, numbered_names
from r2core.files.options import Options
from r2core.text import quoted


def read(lines: Lines, options: Options) -> Table | None:
    """A block for each instance."""
    instances = {number: match[1] for number, match in lines.comments(r"%\s*instance\s*=\s*(\d+)")}
    legend = next((match.string for _, match in lines.comments(r"%\s*f.* eval.*\|")), "")
    count = re.search(r"\|\s*(\d{1,3}) objectives", legend)
    is_named = re.search(r"\.adat(\.gz|\.xz)?$", options.name, re.IGNORECASE)
    if not (lines.rows and (instances or legend or is_named)):
        return None
    if legend and not count:
        raise ValueError("this COCO log holds no objective vectors; read the run's .adat archive")
    names = ["evaluations", *numbered_names(int(count[1]) if count else 2)]

    def cells(number: int, line: str) -> list[str]:
        row = line.split()[: len(names)]
        if len(row) < len(names) or not row[0].isdecimal():
            raise ValueError(
                f"line {number} is no row of a COCO archive (evaluations, then the objectives): "
                f"{quoted(line)}"
            )
        return row

    labels: list[dict[str, str]] = [{}, *({"instance": each} for each in instances.values())]
    if len(set(instances.values())) < len(instances):
        labels = [label | {"set": str(number)} for number, label in enumerate(labels)]
    blocks = np.searchsorted(list(instances), lines.numbers)
    if instances and blocks.all():
        labels, blocks = labels[1:], blocks - 1
    table = Table.of(names, lines.cut(cells), lines.numbers, blocks=blocks, block_labels=labels)
    return table.with_roles({"evaluations": Role.INDEX})
