"""MATLAB's .mat, of versions 5 to 7: matrices, structs, cells, and PlatEMO's results."""

import io
import re
import struct
import tempfile
import warnings
import zlib
from collections.abc import Iterator, Mapping
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

from r2core.files.cells.table import Table
from r2core.files.formats import frame
from r2core.files.names import numbered_names
from r2core.files.options import Options
from r2core.files.parts import Part
from r2core.files.sets import Labels
from r2core.files.source import check_bytes, check_cells, refusing_damage
from r2core.text import listed, quoted
from r2core.weights import MAX_OBJECTIVES

_READABLE, _ = MAGIC = (b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file")

_OBJECTIVES = re.compile(r"(?i)(pop_?)?objs?|objectives|f|fvals?")
# Both PlatEMO and MATLAB's own solvers take ≤ 0 for feasible.
_CONSTRAINTS = re.compile(r"(?i)(pop_?)?cons?|cv")
_BESIDES = re.compile(r"(?i)(pop_?)?(dec|con)s?|x")
_HEADER, _COMPRESSED = 128, 15

Struct = Mapping[str, Any]
# A set's labels, its matrix of objectives (or a table), and its constraints.
Found = tuple[Labels, Any, np.ndarray | None]


def read(data: bytes, options: Options) -> list[Part]:
    """The sets in one variable: the one that is asked for, named like objectives, or alone."""
    found = dict(_variables(_load(data), ""))
    name = _choose(found, options)
    width = max(values.shape[1] for _, values, _ in found[name])
    check_cells(sum(values.size for _, values, _ in found[name]))
    asked = {"variable": name} if "variable" in options.where else {}
    return [(asked | labels, partial(_table, F, G, width)) for labels, F, G in found[name]]


def _load(data: bytes) -> Struct:
    from scipy.io import loadmat

    if not data.startswith(_READABLE):
        raise ValueError("this is a MATLAB 7.3 file; save it with the option -v7")
    with refusing_damage("the MATLAB file"), warnings.catch_warnings(action="ignore"):
        _check_size(data)
        # Objects are kept apart, at the place that the header gives. SciPy cannot read them.
        if not data[116:124].strip(b" \0"):
            return dict(loadmat(io.BytesIO(data)))
        if find_spec("matio"):
            from matio import load_from_mat

            with tempfile.NamedTemporaryFile() as file:
                file.write(data)
                file.flush()
                return dict(load_from_mat(file.name))
    raise ValueError(
        "this file holds MATLAB objects, such as PlatEMO's solutions or a table; to read those, "
        "`pip install mat-io`"
    )


def _check_size(data: bytes) -> None:
    """Unpack each variable without keeping it."""
    order, place, size = "<" if data[126:_HEADER] == b"IM" else ">", _HEADER, 0
    while place < len(data):
        kind, length = struct.unpack_from(f"{order}II", data, place)
        start, place = place + 8, place + 8 + length
        if place > len(data):
            raise EOFError
        stream = zlib.decompressobj()
        for piece in range(start, place if kind == _COMPRESSED else start, 2**14):
            size += len(stream.decompress(data[piece : min(piece + 2**14, place)]))
            check_bytes(size)


def _variables(fields: Struct, prefix: str) -> Iterator[tuple[str, list[Found]]]:
    """Whatever holds points, by its name in MATLAB. A single struct stands for its fields."""
    for name, value in fields.items():
        if len(structs := _structs(value)) == 1:
            yield from _variables(structs[0], f"{prefix}{name}.")
        elif _OBJECTIVES.fullmatch(name) and _is_matrix(value) and value.size:
            yield prefix + name, [({}, value, _field(fields, _CONSTRAINTS))]
        elif not name.startswith("__"):
            sets = _sets(value)
            if any(values.size for _, values, _ in sets):
                yield prefix + name, sets


def _choose(found: dict[str, list[Found]], options: Options) -> str:
    if not found:
        raise ValueError("no variable holds a matrix of points, or structs with a field `obj`")
    if (wanted := options.where.get("variable")) is not None:
        if wanted not in found:
            raise ValueError(f"--where: {quoted(wanted)} holds no points, only {listed(found)}")
        return wanted
    named = [name for name in found if _OBJECTIVES.fullmatch(name.split(".")[-1])]
    named += [name for name, sets in found.items() if "evaluations" in sets[0][0]]
    if len(likely := named or [*found]) > 1:
        raise ValueError(f"which of {listed(likely)} is meant? Choose with --where variable=NAME")
    if others := [n for n in found if n != likely[0] and not _BESIDES.fullmatch(n.split(".")[-1])]:
        options.notice(f"read {likely[0]}, not {listed(others)}; see --where variable=NAME")
    return likely[0]


def _sets(value: Any) -> list[Found]:
    if _is_matrix(value) or hasattr(value, "iloc"):
        return [({}, value, None)]
    if structs := _structs(value):
        return _population(structs)
    if not isinstance(value, np.ndarray):
        return []
    if value.ndim == 3 and value.dtype.kind in "fiu":
        return _labelled("set", dict(enumerate(np.moveaxis(value, 2, 0), 1)))
    if value.dtype != object:
        return []
    if value.shape[1:] == (2,) and all(np.size(c) == 1 and _is_numeric(c) for c in value[:, 0]):
        return _labelled("evaluations", {int(count.item()): each for count, each in value})
    return _labelled("set", dict(enumerate(value.ravel("F"), 1)))


def _labelled(key: str, members: dict[int, Any]) -> list[Found]:
    """None at all, unless each member is one set."""
    found = {number: _sets(member) for number, member in members.items()}
    if any(len(sets) != 1 for sets in found.values()):
        return []
    return [({key: str(number)}, *sets[0][1:]) for number, sets in found.items()]


def _population(structs: list[Struct]) -> list[Found]:
    """Structs that each hold a point make one set; if they hold matrices, each is a set."""
    pairs = [(_field(each, _OBJECTIVES), _field(each, _CONSTRAINTS)) for each in structs]
    objectives = [F for F, _ in pairs if F is not None]
    if len(objectives) < len(structs):
        return []
    if len({F.shape for F in objectives}) == 1 and 1 in objectives[0].shape:
        rows = [np.zeros(1) if G is None or not G.size else G.max(keepdims=True) for _, G in pairs]
        return [({}, np.array([F.ravel() for F in objectives]), np.vstack(rows))]
    return [({"set": str(number)}, F, G) for number, (F, G) in enumerate(pairs, 1)]


def _structs(value: Any) -> list[Struct]:
    """The fields of each element of a struct array, or the properties of each object."""
    if isinstance(value, np.ndarray) and value.dtype.names:
        return [dict(zip(value.dtype.names, each, strict=True)) for each in value.ravel("F")]
    objects = np.ravel(value, "F") if hasattr(value, "classname") else ()
    return [each.properties for each in objects if isinstance(getattr(each, "properties", 0), dict)]


def _field(fields: Struct, pattern: re.Pattern[str]) -> np.ndarray | None:
    fitting = [v for name, v in fields.items() if pattern.fullmatch(name) and _is_numeric(v)]
    return fitting[0] if len(fitting) == 1 else None


def _is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.ndim == 2


def _is_matrix(value: Any) -> bool:
    return _is_numeric(value) and (value.shape[1] > 1 or not value.size)


def _table(values: Any, constraints: np.ndarray | None, width: int, options: Options) -> Table:
    if hasattr(values, "iloc"):
        return frame.read(values, options)
    if not values.size:
        return Table.of([*numbered_names(width)], [], np.arange(0))
    count, width = values.shape
    if width > count > 1 and options.columns is None:
        doubt = f"the matrix is {count} × {width}; if each column is a point, save its transpose"
        if width > MAX_OBJECTIVES:
            raise ValueError(f"{doubt}, and otherwise choose with --columns")
        options.notice(doubt)
    names, rows = [""] * width, values.tolist()
    if constraints is not None and constraints.size:
        if len(constraints) != count:
            raise ValueError(f"there are {count} points, but constraints for {len(constraints)}")
        names = [*numbered_names(width), "violation"]
        rows = np.column_stack([values, constraints.max(axis=1)]).tolist()
    return Table.of(names, (map(repr, row) for row in rows), np.arange(count) + 1, row_word="row")
