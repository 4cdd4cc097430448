"""Read sets of points from other tools' files, and write points that read back exactly.

A file goes from bytes (`source`) to a table of cells (`delimited`, `tools`, `records`) to sets
(`columns`, `rows`, `grouping`). Binary formats (`arrays`) give sets directly.
"""

from r2core.files.read import read_sets, read_weights
from r2core.files.reading import FileNotice
from r2core.files.sets import PointSet

__all__ = ["FileNotice", "PointSet", "read_sets", "read_weights"]
