"""The binary formats: NumPy's .npy and the pipeline's NetCDF."""

import io
import math
from tokenize import TokenError
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from r2core.files.labels import as_label
from r2core.files.reading import Reading
from r2core.files.sets import PointSet, numbered_names
from r2core.files.source import check_bytes
from r2core.text import listed, quoted

if TYPE_CHECKING:
    import xarray

NPY_MAGIC = npy.MAGIC_PREFIX
NETCDF_MAGIC = (b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02")


def read_npy(data: bytes, reading: Reading) -> list[PointSet]:
    """One set from an array (point, objective), or several from (set, point, objective)."""
    stream = io.BytesIO(data)
    try:
        is_old = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
    except (ValueError, SyntaxError, TokenError):
        raise ValueError("the array's header is damaged or cut short") from None
    if dtype.kind not in "fiu":
        raise ValueError(f"the array must hold real numbers, not {dtype}")
    if len(shape) not in (2, 3) or min(shape) < 1:
        raise ValueError(
            f"the array has shape {shape}, not (points, objectives) or (sets, points, objectives)"
        )
    check_bytes(8 * math.prod(shape))
    if math.prod(shape) * dtype.itemsize > len(data) - stream.tell():
        raise ValueError("the array is cut short")
    array = np.load(io.BytesIO(data), allow_pickle=False).astype(np.float64)
    rows = np.arange(shape[-2])
    if array.ndim == 2:
        return [_point_set(array, rows, {}, None, reading)]
    return [
        _point_set(points, rows, {"set": str(number)}, None, reading)
        for number, points in enumerate(array, start=1)
    ]


def read_netcdf(data: bytes, reading: Reading) -> list[PointSet]:
    """A set for each filled cell of the variable `points`, labelled by its coordinates."""
    import xarray

    damaged = ValueError("the NetCDF data is damaged or cut short")
    # The netCDF4 library fills up a truncated classic file with zeros; SciPy refuses it.
    content, engine = (io.BytesIO(data), "scipy") if data.startswith(b"CDF") else (data, "netcdf4")
    try:
        dataset = xarray.open_dataset(
            content, engine=engine, decode_times=False, decode_timedelta=False
        )
    except (OSError, RuntimeError, ValueError, LookupError, TypeError):
        raise damaged from None
    with dataset:
        try:
            return _dataset_to_sets(dataset, reading)
        except (OSError, RuntimeError):
            raise damaged from None


def _dataset_to_sets(dataset: "xarray.Dataset", reading: Reading) -> list[PointSet]:
    if "points" not in dataset or dataset["points"].dims[-2:] != ("point", "objective"):
        raise ValueError(
            "no variable `points` that ends in the dimensions (point, objective); the variables "
            f"are {listed(dataset.data_vars) or 'none'}"
        )
    points = dataset["points"]
    check_bytes(8 * points.size)
    values = points.to_numpy().astype(np.float64)
    outer = points.dims[:-2]

    def beside(name: str, last: str) -> np.ndarray | None:
        """The variable, spread over the sets and the dimension `last`."""
        if name not in dataset or not set(dataset[name].dims) <= {*outer, last}:
            return None
        return dataset[name].variable.set_dims({d: points.sizes[d] for d in (*outer, last)}).values

    violation, maximise = beside("violation", "point"), beside("maximise", "objective")
    infeasible = np.zeros(values.shape[:-1], dtype=bool) if violation is None else violation > 0
    is_run = infeasible.any(axis=-1)
    if "value" in dataset:
        # Merged data keeps no infeasible point; a run with none other has an infinite value.
        hopeless = abs(dataset["value"].variable) == np.inf
        hopeless = hopeless.any([d for d in hopeless.dims if d not in outer])
        is_run = is_run | hopeless.set_dims({d: points.sizes[d] for d in outer}).values
    fixed = {str(name): as_label(str(c.values)) for name, c in points.coords.items() if not c.ndim}
    ticks = [[as_label(str(tick)) for tick in points[name].values] for name in outer]
    sets = []
    filled = ~np.isnan(values)
    for found in np.argwhere(filled.any(axis=(-2, -1)) | is_run):
        cell = tuple(found)
        # Padding is a whole point, or the objectives past those of this cell's problem.
        rows = np.flatnonzero(filled[cell].any(axis=1) & ~infeasible[cell])
        width = values.shape[-1] - np.argmax(filled[cell].any(axis=0)[::-1])
        labels = fixed | {str(d): tick[i] for d, tick, i in zip(outer, ticks, cell, strict=True)}
        senses = None if maximise is None else maximise[cell][:width] == 1
        sets.append(_point_set(values[cell][rows, :width], rows, labels, senses, reading))
    if count := int(infeasible.sum()):
        reading.notices.append(f"left out {count:,} infeasible point{'s' * (count > 1)}")
    if "missing" in dataset and (count := int((dataset["missing"] == 1).sum())):
        reading.notices.append(f"the study is unfinished: {count:,} of these sets are missing")
    return sets


def _point_set(
    values: NDArray[np.float64],
    rows: NDArray[np.intp],
    labels: dict[str, str],
    maximise: NDArray[np.bool_] | None,
    reading: Reading,
) -> PointSet:
    names = numbered_names(values.shape[1])
    chosen = [_position(wanted, names) for wanted in reading.columns or names]
    if len(set(chosen)) < max(len(chosen), 2):
        raise ValueError("a point needs two or more different objectives")
    points = values[:, chosen]
    if len(bad := np.argwhere(~np.isfinite(points))):
        row, column = bad[0]
        place = "".join(f"{name} {listed([label])}, " for name, label in labels.items())
        raise ValueError(
            f"{place}row {rows[row] + 1}, column {chosen[column] + 1}: "
            f"{points[row, column]} is not a finite number"
        )
    senses = None if maximise is None else tuple(maximise[chosen].tolist())
    return PointSet(points, labels, tuple(names[column] for column in chosen), rows + 1, senses)


def _position(wanted: str | int, names: tuple[str, ...]) -> int:
    number = str(wanted).strip().removeprefix("f")
    if not (number.isdecimal() and 1 <= int(number) <= len(names)):
        raise ValueError(f"no column {quoted(str(wanted))}; the columns are 1 to {len(names)}")
    return int(number) - 1
