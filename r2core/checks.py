"""Turn what users pass into clean arrays and numbers, or say what is wrong with it."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


class RowError(ValueError):
    """One row of the input is at fault. `row` counts from 0."""

    def __init__(self, row: int, reason: str) -> None:
        super().__init__(row, reason)
        self.row, self.reason = row, reason

    def __str__(self) -> str:
        return f"row {self.row} {self.reason}"


def as_floats(values: ArrayLike, name: str) -> Floats:
    """Return a float64 copy."""
    try:
        if np.ma.is_masked(values):
            raise ValueError("it has masked entries")
        array = np.asarray(values)
        if array.dtype.kind == "c":
            raise ValueError("it is complex")
        return np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None


def as_rows(values: ArrayLike, name: str, columns: int | None = None) -> Floats:
    """Return a finite two-dimensional copy; a single vector is one row."""
    rows = as_floats(values, name)
    if rows.size == 0:
        raise ValueError(f"{name} is empty")
    if rows.ndim == 1:
        rows = rows[None]
    if rows.ndim != 2 or columns not in (None, rows.shape[1]):
        raise ValueError(f"{name} must have shape (n, {columns or 'm'}), not {np.shape(values)}")
    if not np.isfinite(rows).all():
        row = int(np.argmin(np.isfinite(rows).all(axis=1)))
        raise RowError(row, f"of {name} is not finite: {rows[row].tolist()}")
    return rows


def as_vector(values: ArrayLike, name: str, size: int | None = None) -> Floats:
    """Return a finite one-dimensional copy; with `size`, one number stands for all."""
    vector = as_floats(values, name)
    if vector.ndim == 0 and size is not None:
        vector = np.full(size, vector)
    if vector.ndim != 1 or vector.size == 0 or size not in (None, vector.size):
        raise ValueError(f"{name} must be a list of {size or 'some'} numbers, not {values!r}")
    if not np.isfinite(vector).all():
        raise ValueError(f"{name} must be finite, not {vector.tolist()}")
    return vector


def as_count(value: Any, name: str, least: int = 1, most: float = math.inf) -> int:
    """Return a whole number within limits; `1.5e5` is one."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and value % 1 == 0):
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    if value > most:
        raise ValueError(f"{name} must be at most {most:,}, not {value}")
    return int(value)


def as_flags(maximise: ArrayLike, n_objectives: int) -> NDArray[np.bool_]:
    """Return one `maximise` flag per objective."""
    flags = np.asarray(maximise)
    if flags.dtype != bool or flags.shape not in ((), (n_objectives,)):
        raise ValueError(
            f"maximise must be True, False or a list of {n_objectives} of them, not {maximise!r}"
        )
    return np.broadcast_to(flags, n_objectives).copy()


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """Protect an attribute that other attributes were derived from."""
    array.flags.writeable = False
    return array
