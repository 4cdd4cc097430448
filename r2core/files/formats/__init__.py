"""A module for each format, listed here by how it is recognised."""

from r2core.files.cells import layout
from r2core.files.formats import (
    ax,
    borg,
    coco,
    excel,
    ioh,
    journal,
    matlab,
    moea,
    netcdf,
    npy,
    octave,
    optuna,
    parquet,
    platypus,
    records,
)

# By their first bytes. These hold numbers and no cells, so `read` gives the sets.
ARRAYS = (npy, netcdf)
# Likewise, but `read` gives their tables as `parts`.
CONTAINERS = (excel, parquet, matlab)
# By their lines, or by their parsed JSON. `read` gives the table, or None for a file of another
# kind; the last one takes what is left.
TEXTS = (journal, moea, coco, borg, octave, optuna, layout)
DOCUMENTS = (platypus, records)
# By their columns, whatever held the table. `explain` adds what the tool means by them.
TABLES = (optuna, ax, ioh)
