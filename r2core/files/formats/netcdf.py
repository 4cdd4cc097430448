"""The pipeline's NetCDF: one run, or merged data."""

import io
import json
from dataclasses import replace
from typing import Any

import numpy as np

from r2core.files.cells.values import as_label
from r2core.files.options import Options
from r2core.files.sets import PointSet, array_to_set
from r2core.files.source import check_bytes
from r2core.text import listed

MAGIC = (b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02")


def read(data: bytes, options: Options) -> list[PointSet]:
    """A set for each filled cell of the variable `points`, labelled by its coordinates."""
    import xarray

    # The netCDF4 library fills up a truncated classic file with zeros; SciPy refuses it.
    content, engine = (io.BytesIO(data), "scipy") if data.startswith(b"CDF") else (data, "netcdf4")
    damaged = ValueError("the NetCDF data is damaged or cut short")
    try:
        dataset = xarray.open_dataset(
            content, engine=engine, decode_times=False, decode_timedelta=False
        )
    except (OSError, RuntimeError, ValueError, LookupError, TypeError):
        raise damaged from None
    try:
        with dataset:
            return _dataset_to_sets(dataset, options)
    except (OSError, RuntimeError):
        raise damaged from None


def _names(dataset: Any) -> dict[str, dict[str, Any]]:
    """Those of each problem's objectives, variables and choices, if it has any."""
    named = json.loads(dataset.attrs.get("names", "{}")) if "fingerprint" in dataset.attrs else {}
    return {as_label(problem): each for problem, each in named.items()}


def _variables(X: np.ndarray, named: dict[str, Any]) -> dict[str, np.ndarray]:
    """A choice is stored as its position, and what does not apply or is padding as NaN."""
    names = named.get("variables") or [f"x{number}" for number in range(1, X.shape[1] + 1)]
    found = {n: x for n, x in zip(names, X.T, strict=False) if not np.isnan(x).all()}
    for name in found.keys() & named.get("choices", ()):
        options = np.array([*named["choices"][name], None], object)
        found[name] = options[np.nan_to_num(found[name], nan=-1).astype(int)]
    return found


def _dataset_to_sets(dataset: Any, options: Options) -> list[PointSet]:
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
    sets, names = [], _names(dataset)
    filled = ~np.isnan(values)
    for found in np.argwhere(filled.any(axis=(-2, -1)) | is_run):
        cell = tuple(found)
        # Padding is a whole point, or the objectives past those of this cell's problem.
        rows = np.flatnonzero(filled[cell].any(axis=1) & ~infeasible[cell])
        width = values.shape[-1] - np.argmax(filled[cell].any(axis=0)[::-1])
        labels = fixed | {str(d): tick[i] for d, tick, i in zip(outer, ticks, cell, strict=True)}
        senses = None if maximise is None else maximise[cell][:width] == 1
        named = names.get(labels.get("problem", as_label(str(dataset.attrs.get("problem")))), {})
        own = named["objectives"] if len(named.get("objectives", ())) == width else ()
        sets.append(array_to_set(values[cell][rows, :width], rows, labels, options, senses, own))
        if options.variables and "x" in dataset and dataset["x"].dims[:-1] == points.dims[:-1]:
            sets[-1] = replace(
                sets[-1], variables=_variables(dataset["x"].values[cell][rows], named)
            )
    if count := int(infeasible.sum()):
        options.notice(f"left out {count:,} infeasible point{'s' * (count > 1)}")
    if "missing" in dataset and (count := int((dataset["missing"] == 1).sum())):
        options.notice(f"the study is unfinished: {count:,} of these sets are missing")
    return sets
