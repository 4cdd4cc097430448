"""The readers of point sets, of weights and of named columns."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from r2core.checks import Floats
from r2core.files import formats, source
from r2core.files.advice import advising, reworded, without_options
from r2core.files.cells.lines import split_lines
from r2core.files.cells.table import Table
from r2core.files.cells.values import decimal_mark, parse_objectives
from r2core.files.formats import frame, records
from r2core.files.options import FileNotice, Options
from r2core.files.parts import parts_to_sets
from r2core.files.sets import PointSet, table_to_sets, wanted_sets
from r2core.labels import match_labels
from r2core.text import quoted

if TYPE_CHECKING:
    import pandas as pd


def read_sets(
    path: "str | os.PathLike[str] | pd.DataFrame",
    *,
    columns: Sequence[str | int] | None = None,
    group_by: Sequence[str | int] | None = None,
    where: Mapping[str, object] | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    skip: int = 0,
    encoding: str | None = None,
    variables: bool = False,
) -> list[PointSet]:
    """Read the sets of objective vectors in a file or a DataFrame.

    The format is told from the content; the manual's "Reading files" lists them all. The limits
    are 512 MiB after decompression and, for tables, 20 million cells.

    Parameters
    ----------
    path
        The file, ``"-"`` for standard input, or a pandas DataFrame.
    columns, group_by
        The objectives, and the columns that tell sets apart (``[]`` makes all rows one set), by
        name, by number from 1, or as a range like ``"3-5"``.
    where
        Keep only the rows or sets with these values, such as ``{"problem": "zdt1"}``.
    delimiter, decimal
        One character, ``"tab"``, or ``"space"`` for any white space; and ``"."`` or ``","``.
    header, skip
        Whether the first row holds the columns' names, and how many lines to pass over before it.
    encoding
        Such as ``"cp1251"``. UTF-8, UTF-16 and UTF-32 need not be named.
    variables
        Whether each set also gets the table's other columns, as its `variables`.

    Returns at least one set, in the file's order. A `ValueError` names a bad cell, or the option
    that settles an ambiguous file, spelled as a flag (``--group-by``). A `FileNotice` warns when
    rows or columns are left out, or the likelier of two readings is taken.
    """
    name = source.display_name(path)
    conditions = {column: str(value) for column, value in (where or {}).items()}
    choices = _words(columns), _words(group_by), conditions
    options = Options(name, *choices, delimiter, decimal, header, skip, encoding, variables)
    with _reading(options):
        if isinstance(path, str | os.PathLike):
            sets = _read(source.load(path), options)
        else:
            sets = _to_sets(frame.read(path, options), options) if len(path) else []
        if not sets:
            raise ValueError("there are no points")
        if empty := sum(len(each) == 0 for each in sets):
            options.notice(f"{empty:,} of {len(sets):,} sets have no usable point")
    return sets


def read_columns(
    path: str | os.PathLike[str], numbers: Sequence[str], texts: Sequence[str]
) -> dict[str, Any]:
    """Return those of the named columns that a table has. A missing number is NaN."""
    options = Options(source.display_name(path), None, None, {}, None, None, True, 0, None)
    with advising(without_options), _reading(options):
        table = _only_table(source.load(path), options)
        match = match_labels(tuple(name.strip() for name in table.names), (*numbers, *texts))
        for name in match.ambiguous:
            raise ValueError(f"it is unclear which column is {quoted(name)}; rename the others")
        columns = match.found
        numeric = {name: c for name, c in columns.items() if name in numbers}
        table = replace(table, objectives=[*numeric.values()], logs_failures=True)
        values = parse_objectives(table, decimal_mark(table, options)).T if numeric else ()
    cells = {name: [cell.strip() for cell in table.cells[c]] for name, c in columns.items()}
    return cells | dict(zip(numeric, values, strict=True))


def read_weights(
    path: str | os.PathLike[str], n_objectives: int | None = None, **options: Any
) -> Floats:
    """Read weight vectors, one a row, from any file that `read_sets` reads, with its `options`.

    The weights are returned as they stand, with a `FileNotice` if a row does not sum to 1.
    Negative weights, a row of zeros and another width than `n_objectives` are refused.
    """
    name = source.display_name(path)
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
    if (off := abs(weights.sum(axis=1) - 1) > 0.02).any():
        notice = f"line {lines[off][0]} does not sum to 1; the weights are used as they stand"
        warnings.warn(f"{name}: {notice}", FileNotice, stacklevel=2)
    return weights


@contextmanager
def _reading(options: Options) -> Iterator[None]:
    """Name the file in errors, and give the notices at the end."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{options.name}: {reworded(str(error))}") from None
    except OSError as error:
        raise type(error)(f"{options.name}: {error.strerror or error}") from None
    for notice in options.notices:
        warnings.warn(f"{options.name}: {reworded(notice)}", FileNotice, stacklevel=4)


def _read(data: bytes, options: Options) -> list[PointSet]:
    for array in formats.ARRAYS:
        if data.startswith(array.MAGIC):
            sets = wanted_sets(array.read(data, options), options.where)
            if options.group_by is not None and (options.group_by or len(sets) > 1):
                count = f"this array has {len(sets)} sets (see --where)"
                raise ValueError(f"--group-by is for text; {count}")
            return sets
    for container in formats.CONTAINERS:
        if data.startswith(container.MAGIC):
            return parts_to_sets(container.read(data, options), _to_sets, options)
    return _to_sets(_table(source.decode(data, options), options), options)


def _to_sets(table: Table, options: Options) -> list[PointSet]:
    for tool in formats.TABLES:
        table = tool.explain(table, options)
    return table_to_sets(table, options)


def _only_table(data: bytes, options: Options) -> Table:
    for container in formats.CONTAINERS:
        if data.startswith(container.MAGIC):
            if len(parts := container.read(data, options)) != 1:
                raise ValueError(f"holds {len(parts)} tables, not one")
            return parts[0][1](options)
    return _table(source.decode(data, options), options)


def _table(text: str, options: Options) -> Table:
    document = records.parse(text, options.skip)
    content = split_lines(text, options.skip) if document is None else document
    tools = formats.TEXTS if document is None else formats.DOCUMENTS
    return next(table for tool in tools if (table := tool.read(content, options)) is not None)


def _words(columns: Sequence[str | int] | None) -> list[str] | None:
    """One name stands for a list of it, not for a list of its letters."""
    if isinstance(columns, str | int):
        return [str(columns)]
    return None if columns is None else list(map(str, columns))
