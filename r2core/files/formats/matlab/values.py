"""What a MATLAB value holds: a matrix of points, several of them, or a population."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from r2core.checks import Floats
from r2core.files.cells.values import as_label
from r2core.files.sets import Labels
from r2core.files.source import check_cells

OBJECTIVES = re.compile(r"(?i)(pop_?)?objs?|objectives|f|fvals?")
# Both PlatEMO and MATLAB's own solvers take ≤ 0 for feasible.
CONSTRAINTS = re.compile(r"(?i)(pop_?)?(cons?|cv)|(constr(aint)?_?)?violations?|(is_?)?feasible")
# The sign of these differs between tools.
UNSIGNED_CONSTRAINTS = re.compile(r"(?i)g|ceq|constr(aints?)?")

Struct = Mapping[str, Any]


class Member(NamedTuple):
    """One set: its matrix of objectives (or a table), and its constraints with their names."""

    labels: Labels
    values: Any
    constraints: list[tuple[str, Any]]


def members(value: Any) -> list[Member]:
    """The sets in a value; none at all if any part of it is something else."""
    if hasattr(value, "iloc") or (is_numeric(value) and (value.shape[1] > 1 or 0 in value.shape)):
        return [Member({}, value, [])]
    if elements := structs(value):
        return _population(elements)
    items = pages_or_cells(value)
    return _labelled([{"set": str(number + 1)} for number in range(len(items))], items)


def snapshots(value: Any) -> dict[int, list[Member]] | None:
    """The sets in each further column of a cell array whose first counts the evaluations.

    A column that holds something else has none. Any other kind of value gives None.
    """
    if not _is_cell_array(value) or value.ndim != 2 or value.shape[1] < 2:
        return None
    # A run that stopped early leaves empty the rows that were allocated for it.
    rows = [row for row in value if not all(map(is_empty, row))]
    if not rows or not all(is_scalar(row[0]) for row in rows):
        return None
    counts = [as_label(str(dense(row[0]).item())) for row in rows]
    labels = [{"evaluations": count} for count in counts]
    if len(set(counts)) < len(counts):
        labels = [label | {"set": str(number)} for number, label in enumerate(labels, 1)]
    columns = {number: [row[number] for row in rows] for number in range(1, value.shape[1])}
    return {
        n: _labelled(labels, cells) for n, cells in columns.items() if not all(map(is_empty, cells))
    }


def pages_or_cells(value: Any) -> list[Any]:
    """The pages of an array of three dimensions, or the cells of a cell array in MATLAB's order."""
    if _is_cell_array(value):
        return list(value.ravel("F"))
    has_pages = isinstance(value, np.ndarray) and value.ndim == 3 and value.dtype.kind in "fiubc"
    return list(np.moveaxis(value, 2, 0)) if has_pages else []


def structs(value: Any) -> list[Struct]:
    """The fields of each element of a struct array, or the properties of each object."""
    if isinstance(value, np.ndarray) and value.dtype.names:
        return [dict(zip(value.dtype.names, each, strict=True)) for each in value.ravel("F")]
    objects = np.ravel(value, "F") if hasattr(value, "classname") else ()
    return [each.properties for each in objects if isinstance(getattr(each, "properties", 0), dict)]


def constraints_in(fields: Struct) -> list[tuple[str, Any]]:
    """The fields that are named like constraints and hold values, as a function handle does not."""
    return [
        (name, value)
        for name, value in fields.items()
        if CONSTRAINTS.fullmatch(name) or UNSIGNED_CONSTRAINTS.fullmatch(name)
        if (is_numeric(value) and not is_empty(value)) or pages_or_cells(value)
    ]


def violations(name: str, value: Any, count: int) -> Floats | None:
    """The largest violation of each of `count` points, or None if the value does not fit them."""
    if not is_numeric(value) or value.dtype.kind == "c":
        return None
    if value.shape[0] != count and value.shape[1] != count:
        return None
    matrix = dense(value if value.shape[0] == count else value.T).astype(float)
    return np.asarray((1 - matrix if name.lower().endswith("feasible") else matrix).max(axis=1))


def dense(matrix: Any) -> np.ndarray:
    """The matrix as an array, also if it is sparse."""
    check_cells(matrix.shape[0] * matrix.shape[1])
    return np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix)


def is_numeric(value: Any) -> bool:
    """Whether this is a matrix of numbers, which may be sparse, logical or complex."""
    is_array = isinstance(value, np.ndarray) or hasattr(value, "toarray")
    return is_array and value.dtype.kind in "fiubc" and value.ndim == 2


def is_scalar(value: Any) -> bool:
    """Whether this is a single number."""
    return is_numeric(value) and value.shape == (1, 1)


def is_empty(value: Any) -> bool:
    """Whether this is an array without elements, such as `[]`."""
    return 0 in getattr(value, "shape", ())


def _is_cell_array(value: Any) -> bool:
    return (
        isinstance(value, np.ndarray) and value.dtype == object and not hasattr(value, "classname")
    )


def _labelled(labels: list[Labels], values: Sequence[Any]) -> list[Member]:
    found = [members(value) for value in values]
    if any(len(sets) != 1 for sets in found):
        return []
    return [only._replace(labels=own) for own, (only,) in zip(labels, found, strict=True)]


def _population(elements: list[Struct]) -> list[Member]:
    """Structs that each hold a point make one set; if they hold matrices, each is a set."""
    sets = []
    for number, fields in enumerate(elements, 1):
        fitting = [v for name, v in fields.items() if OBJECTIVES.fullmatch(name) and is_numeric(v)]
        if len(fitting) != 1:
            return []
        sets.append(Member({"set": str(number)}, fitting[0], constraints_in(fields)))
    if len({each.values.shape for each in sets}) > 1 or 1 not in sets[0].values.shape:
        return sets
    points = np.array([dense(each.values).ravel() for each in sets])
    names = dict.fromkeys(name for each in sets for name, _ in each.constraints)
    return [Member({}, points, [(name, _stacked(name, sets)) for name in names])]


def _stacked(name: str, solutions: list[Member]) -> np.ndarray | None:
    """One field of all solutions as a column. Where it is empty, nothing is violated."""
    met = np.full((1, 1), float(name.lower().endswith("feasible")))
    fields = [dict(each.constraints).get(name, met) for each in solutions]
    if not all(map(is_numeric, fields)):
        return None
    return np.array([[dense(field).max()] for field in fields])
