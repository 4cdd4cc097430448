"""Read sets of points from other tools' files, and write points that read back exactly.

`read.py` takes each file along one path:

1. bytes (`source.py`): decompressed and decoded, within the limits;
2. cells (`cells/`): a `Table` of text;
3. meaning (`meaning/`): which columns are objectives or labels, and which rows count;
4. sets (`sets.py`): a `PointSet` for each combination of labels.

A module in `formats/` adds what one tool's files say beyond that, and `parts.py` takes each table
of a workbook or the like along steps 3 and 4. `names.py` knows the names of
columns, `options.py` holds what the user has settled, `advice.py` words the options for a study,
and `write.py` is the way back. `named_table.py` reads and extends a table that is kept by hand.

Users may rely on `read_sets`, `read_weights`, `PointSet` and `FileNotice`. The other names serve
the commands and the study.
"""

from r2core.files.advice import advising, with_config_keys, without_options
from r2core.files.cells.table import BAD_FORMULAS, SUMMARY_FORMULA
from r2core.files.cells.values import looks_missing, to_number
from r2core.files.formats.excel.sheet import Percentage
from r2core.files.named_table import Record, read_named_table
from r2core.files.names import (
    counts_evaluations,
    names_a_run,
    numbered_names,
    pick_columns,
    plain,
    same_objectives,
)
from r2core.files.options import FileNotice
from r2core.files.read import read_columns, read_sets, read_weights
from r2core.files.sets import PointSet
from r2core.files.source import decode, display_name
from r2core.files.write import label_heading, objective_headings, replace_file, write_rows

__all__ = [
    "BAD_FORMULAS",
    "SUMMARY_FORMULA",
    "FileNotice",
    "Percentage",
    "PointSet",
    "Record",
    "advising",
    "counts_evaluations",
    "decode",
    "display_name",
    "label_heading",
    "looks_missing",
    "names_a_run",
    "numbered_names",
    "objective_headings",
    "pick_columns",
    "plain",
    "read_columns",
    "read_named_table",
    "read_sets",
    "read_weights",
    "replace_file",
    "same_objectives",
    "to_number",
    "with_config_keys",
    "without_options",
    "write_rows",
]
