"""Labelled arrays that are allocated once and filled run by run, which keeps merging linear."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike


class Cube:
    """Variables over named axes, NaN (or False, or empty) wherever nothing is put."""

    def __init__(self, **axes: Iterable[Any]) -> None:
        self._axes = {name: list(labels) for name, labels in axes.items()}
        self._places = {
            name: {label: place for place, label in enumerate(labels)}
            for name, labels in self._axes.items()
        }
        self._variables: dict[str, tuple[tuple[str, ...], np.ndarray]] = {}

    def declare(self, fill: float | bool | str = np.nan, **variables: tuple[str, ...]) -> None:
        """Add variables, each with its dimensions."""
        for name, dimensions in variables.items():
            shape = [len(self._axes[dimension]) for dimension in dimensions]
            kind = object if isinstance(fill, str) else None
            self._variables[name] = dimensions, np.full(shape, fill, dtype=kind)

    def put(self, key: Mapping[str, Any], **values: ArrayLike) -> None:
        """Store values at `key`; along the dimensions it does not name, they fill the start."""
        for name, value in values.items():
            dimensions, array = self._variables[name]
            sizes = iter(np.shape(value))
            array[
                tuple(self._place(d, key) if d in key else slice(next(sizes)) for d in dimensions)
            ] = value

    def axes(self, *names: str) -> dict[str, list[Any]]:
        return {name: self._axes[name] for name in names}

    def dataset(self, **attrs: Any) -> xr.Dataset:
        used = {name for dimensions, _ in self._variables.values() for name in dimensions}
        coords = {name: labels for name, labels in self._axes.items() if name in used}
        if "n_weights" in coords:
            coords["n_weights"] = [float(size) for size in coords["n_weights"]]
        variables = {
            name: (dimensions, array.astype(str) if array.dtype == object else array)
            for name, (dimensions, array) in self._variables.items()
        }
        return xr.Dataset(variables, coords, attrs)

    def _place(self, dimension: str, key: Mapping[str, Any]) -> int:
        label = key[dimension]
        return self._places[dimension][float(label) if dimension == "n_weights" else label]
