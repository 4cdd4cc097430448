"""MATLAB's .mat, of versions 5 to 7: matrices, structs, cells, and PlatEMO's results.

`load.py` gives the variables, `values.py` finds the sets in one, and `variables.py` chooses one.
"""

from dataclasses import replace
from functools import partial
from math import prod

import numpy as np

from r2core.files.cells.table import Table
from r2core.files.formats import frame
from r2core.files.formats.matlab import load, variables
from r2core.files.formats.matlab.values import (
    UNSIGNED_CONSTRAINTS,
    Member,
    dense,
    is_empty,
    violations,
)
from r2core.files.meaning.rows import notice_left_out
from r2core.files.names import numbered_names
from r2core.files.options import Options
from r2core.files.parts import Part
from r2core.files.source import check_cells
from r2core.weights import MAX_OBJECTIVES

MAGIC = load.MAGIC


def read(data: bytes, options: Options) -> list[Part]:
    """The sets in one variable."""
    name, sets = variables.choose(load.load(data), options)
    check_cells(sum(prod(each.values.shape) for each in sets))
    width = max(each.values.shape[1] for each in sets)
    asked = {"variable": name} if "variable" in options.where else {}
    return [(asked | each.labels, partial(_table, each, width, bool(asked))) for each in sets]


def _table(member: Member, width: int, is_asked: bool, options: Options) -> Table:
    options.decimal = None  # The file holds numbers, not their spelling.
    if hasattr(member.values, "iloc"):
        table = frame.read(member.values, options)
        return table.keep(_feasible(table, member, is_asked, options))
    if not is_empty(member.values):
        table = _matrix(dense(member.values), options)
        width = len(table.names)
        if len(table := table.keep(_feasible(table, member, is_asked, options))):
            # With constraints, --columns also takes the names f1, f2, and so on.
            return replace(table, names=[*numbered_names(width)]) if member.constraints else table
    return Table.of([*numbered_names(width)], [], np.arange(0))


def _matrix(values: np.ndarray, options: Options) -> Table:
    count, width = values.shape
    if width > count > 1 and options.columns is None:
        doubt = f"the matrix is {count} × {width}; if each column is a point, save its transpose"
        if width > MAX_OBJECTIVES:
            raise ValueError(f"{doubt}, and otherwise choose with --columns")
        options.notice(doubt)
    if values.dtype.kind == "c" and len(places := np.argwhere(values.imag)):
        row, column = places[0]
        raise ValueError(
            f"row {row + 1}, column {column + 1}: {values[row, column]} is a complex number, as "
            "sqrt or log gives for a negative one"
        )
    numbers = values.real.astype(np.uint8) if values.dtype == bool else values.real
    rows = (map(repr, row) for row in numbers.tolist())
    return Table.of([""] * width, rows, np.arange(count) + 1, row_word="row")


def _feasible(table: Table, member: Member, is_asked: bool, options: Options) -> np.ndarray:
    """Mark the rows that meet all constraints, with a notice about the others."""
    feasible = np.ones(len(table), dtype=bool)
    for name, value in member.constraints:
        if is_empty(value):
            continue
        if UNSIGNED_CONSTRAINTS.fullmatch(name):
            options.notice(
                f"ignored the constraints {name}, whose sign differs between tools; "
                "a variable named cv leaves out infeasible rows"
            )
        elif (largest := violations(name, value, len(table))) is not None:
            feasible &= largest <= 0
        elif is_asked:
            options.notice(f"ignored the constraints {name}, which do not fit the points")
        else:
            raise ValueError(
                f"the constraints {name} are not a row of real numbers for each of the "
                f"{len(table):,} points; --where variable=NAME reads the points without them"
            )
    notice_left_out(table, ~feasible, "infeasible point", options)
    return feasible
