"""The readers of point sets and of weights."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from r2core.files import arrays, source
from r2core.files.delimited import read_delimited
from r2core.files.grouping import filter_sets, table_to_sets
from r2core.files.lines import split_lines
from r2core.files.reading import DELIMITERS, FileNotice, Reading
from r2core.files.records import read_json
from r2core.files.sets import PointSet
from r2core.files.table import Table
from r2core.files.tools import read_coco, read_moea
from r2core.text import printable


def read_sets(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[str | int] | None = None,
    group_by: Sequence[str | int] | None = None,
    where: Mapping[str, object] | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    skip: int = 0,
    encoding: str | None = None,
) -> list[PointSet]:
    """Read the sets of objective vectors in a file.

    The format is told from the content: text tables (CSV in its dialects, or columns separated by
    spaces), the files of jMetal, the MOEA Framework, COCO and Optuna, JSON, ``.npy`` and the
    pipeline's NetCDF, each also compressed with gzip or xz. The limits are 512 MiB after
    decompression and, for text, 20 million cells.

    Parameters
    ----------
    path
        The file, or ``"-"`` for standard input.
    columns
        The objectives, by name or by number from 1.
    group_by
        The columns that tell sets apart. ``[]`` makes all rows one set.
    where
        Keep only the rows or sets with these values, such as ``{"problem": "zdt1"}``.
    delimiter
        One character, ``"tab"``, or ``"space"`` for any run of white space.
    decimal
        ``"."`` or ``","``.
    header
        Whether the first row holds the columns' names.
    skip
        The number of lines to pass over at the top.
    encoding
        Such as ``"cp1251"``. UTF-8, UTF-16 and UTF-32 need not be named.

    Returns
    -------
    list of PointSet
        At least one set, in the file's order.

    Raises
    ------
    ValueError
        For a bad cell, with its line and column, and for an ambiguous file, with the option that
        settles it, spelled as the command's flag (``--group-by`` for `group_by`).

    Warns
    -----
    FileNotice
        When rows or columns are left out, or the likelier of two readings is taken.
    """
    reading = Reading(
        _as_list(columns),
        _as_list(group_by),
        {name: str(value) for name, value in (where or {}).items()},
        DELIMITERS.get(delimiter, delimiter) if delimiter is not None else None,
        decimal,
        header,
        skip,
        encoding,
    )
    name = display_name(path)
    try:
        sets = _read(source.load(path), name, reading)
        if not sets:
            raise ValueError("there are no points")
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    except OSError as error:
        raise type(error)(f"{name}: {error.strerror or error}") from None
    if empty := sum(len(each) == 0 for each in sets):
        reading.notices.append(f"{empty:,} of {len(sets):,} sets have no usable point")
    for notice in reading.notices:
        warnings.warn(f"{name}: {notice}", FileNotice, stacklevel=2)
    return sets


def read_weights(
    path: str | os.PathLike[str], n_objectives: int | None = None, **options: Any
) -> NDArray[np.float64]:
    """Read weight vectors, one a row, from any file that `read_sets` reads, with its `options`.

    The weights are returned as they stand, with a `FileNotice` if a row does not sum to 1.
    Negative weights, a row of zeros and another width than `n_objectives` are refused.
    """
    name = display_name(path)
    options.setdefault("group_by", [])
    sets = read_sets(path, **options)
    if len(sets) > 1:
        raise ValueError(f"{name}: holds {len(sets)} sets, not one set of weights")
    weights, lines = sets[0].points, sets[0].lines
    if n_objectives not in (None, weights.shape[1]):
        raise ValueError(f"{name}: the weights have {weights.shape[1]} columns, not {n_objectives}")
    if not len(weights):
        raise ValueError(f"{name}: there are no weights")
    if (bad := (weights < 0).any(axis=1) | ~weights.any(axis=1)).any():
        raise ValueError(f"{name}: line {lines[bad][0]}: weights must be ≥ 0 and not all 0")
    # Weight files are often rounded to a few digits.
    if (off := np.abs(weights.sum(axis=1) - 1) > 0.02).any():
        warnings.warn(
            f"{name}: line {lines[off][0]} does not sum to 1; the weights are used as they stand",
            FileNotice,
            stacklevel=2,
        )
    return weights


def display_name(path: str | os.PathLike[str]) -> str:
    """The file's name in messages."""
    return "standard input" if path == source.STDIN else printable(os.fspath(path))


def _read(data: bytes, name: str, reading: Reading) -> list[PointSet]:
    if not data.startswith((arrays.NPY_MAGIC, *arrays.NETCDF_MAGIC)):
        text = source.decode(data, reading)
        return table_to_sets(_read_table(text, name, reading), reading)
    read = arrays.read_npy if data.startswith(arrays.NPY_MAGIC) else arrays.read_netcdf
    sets = filter_sets(read(data, reading), reading.where)
    if reading.group_by is not None and (reading.group_by or len(sets) > 1):
        raise ValueError(f"--group-by is for text; this array has {len(sets)} sets (see --where)")
    return sets


def _read_table(text: str, name: str, reading: Reading) -> Table:
    if (table := read_json(text)) is not None:
        return table
    lines = split_lines(text, reading.skip)
    if (table := read_moea(lines, reading)) is not None:
        return table
    if not lines.rows:
        raise ValueError("there are no points")
    table = read_coco(lines, name)
    return read_delimited(lines, reading) if table is None else table


def _as_list(columns: Sequence[str | int] | None) -> list[str | int] | None:
    """One name stands for a list of it, not for a list of its letters."""
    if isinstance(columns, str | int):
        return [columns]
    return None if columns is None else list(columns)
