"""A module for each format that is more than a plain table, listed here by how it is recognised."""

from r2core.files.formats import coco, moea, netcdf, npy, optuna

# By their first bytes. These hold numbers and no cells, so `read` gives the sets.
ARRAYS = (npy, netcdf)
# By their lines: `read` gives the table, or None for a file of another kind.
TEXTS = (moea, coco)
# By their columns, whatever held the table: `explain` adds what the tool means by them.
TABLES = (optuna,)
