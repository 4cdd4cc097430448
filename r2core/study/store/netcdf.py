"""The stored results: writing them, reading them, and telling what is wrong with one.

A run is a classic NetCDF file: unlike HDF5 it is written in under a millisecond, and its first
bytes hold the fingerprint and a checksum, so tens of thousands are verified in about a second.

Python reads every file, and the NetCDF library sees only its bytes. So HDF5 asks for no lock, and
an error of the file system is an `OSError` that is never taken for damage.
"""

from __future__ import annotations

import functools
import importlib.metadata
import json
import os
import platform
import re
import struct
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from r2core.study.store.drafts import replacing

if TYPE_CHECKING:
    import netCDF4
    import xarray as xr

FORMAT_VERSION = 1
SET = ("point", "objective")
"""The dimensions of a set of points."""

MISSING = "missing"
OUTDATED = "outdated"
DAMAGED = "truncated or damaged"
FOREIGN = "not an r2core result"

_LIBRARIES = ("r2core", "numpy", "scipy", "numba", "cma", "moocore", "pymoo", "netCDF4", "xarray")
_HEAD = 256
_HEADER_BLOCK = 8192
_CHECKSUM = re.compile(rb"crc32:([0-9a-f]{8})")
_UNSEALED = "crc32:00000000"
# The attribute as a classic header spells it: its padded name, its type (int), a count, its value.
_THIS_FORMAT = b"format_version\0\0" + struct.pack(">3i", 4, 1, FORMAT_VERSION)

Variables = Mapping[str, tuple[tuple[str, ...], ArrayLike]]
"""For each variable, its dimensions and its values."""


class NewerFormatError(ValueError):
    """A file was written by a later r2core, and must be neither read nor replaced."""


@dataclass(frozen=True)
class Record:
    """A stored run: its variables by name, and its attributes."""

    arrays: dict[str, NDArray[Any]]
    attrs: dict[str, Any]

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.arrays[name]


@functools.cache
def library_versions() -> dict[str, str]:
    """The versions of Python and of the installed libraries that shape a result."""
    versions = {"python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            versions[name] = importlib.metadata.version(name)
        except importlib.metadata.PackageNotFoundError:
            continue
    return versions


def write_run(
    path: str | Path, fingerprint: str, variables: Variables, attrs: Mapping[str, Any]
) -> None:
    """Write a run atomically, in float64."""
    import netCDF4

    file = netCDF4.Dataset("run", "w", format="NETCDF3_64BIT_OFFSET", memory=1)
    file.setncatts(
        {"checksum": _UNSEALED, "fingerprint": fingerprint, "format_version": FORMAT_VERSION}
        | dict(attrs)
        | {"versions": json.dumps(library_versions())}
    )
    for name, (dimensions, values) in variables.items():
        for dimension, size in zip(dimensions, np.shape(values), strict=True):
            if dimension not in file.dimensions:
                file.createDimension(dimension, size)
        file.createVariable(name, "f8", dimensions)
    for name, (_, values) in variables.items():
        file[name][...] = values
    content = bytes(file.close())
    seal = b"crc32:%08x" % zlib.crc32(content)
    with replacing(path) as draft:
        draft.write_bytes(content.replace(_UNSEALED.encode(), seal, 1))


def read_run(path: str | Path, fingerprint: str | None = None) -> Record:
    """Read a run, refusing one that is damaged or does not have the given fingerprint."""
    content = _read(path)
    if fault := _run_fault(path, content, fingerprint):
        raise ValueError(f"{path} is {fault}")
    with _opened(content) as file:
        file.set_auto_mask(False)
        return Record({name: values[...] for name, values in file.variables.items()}, vars(file))


def write_dataset(path: str | Path, fingerprint: str, dataset: xr.Dataset) -> None:
    """Write a merged dataset atomically, with a checksum on its numbers."""
    dataset = dataset.drop_encoding()
    dataset.attrs |= {"format_version": FORMAT_VERSION, "fingerprint": fingerprint}
    numbers = [name for name, variable in dataset.items() if variable.dtype == float]
    with replacing(path) as draft:
        encoding = {name: {"fletcher32": True} for name in numbers}
        dataset.to_netcdf(draft, engine="netcdf4", encoding=encoding)


def read_dataset(path: str | Path) -> xr.Dataset:
    """Read a merged dataset, also where the file system has no locks."""
    import xarray as xr

    return xr.load_dataset(_read(path), engine="netcdf4")


def run_fault(path: str | Path, fingerprint: str) -> str | None:
    """What is wrong with a run's file (`MISSING`, `OUTDATED`, `DAMAGED`, `FOREIGN`), or None."""
    try:
        return _run_fault(path, _read(path), fingerprint)
    except FileNotFoundError:
        return MISSING


def data_fault(path: str | Path, fingerprint: str) -> str | None:
    """Like `run_fault` for a merged dataset. That is HDF5, which notices truncation itself."""
    try:
        attrs = _attributes(path, _read(path))
    except FileNotFoundError:
        return MISSING
    if isinstance(attrs, str):
        return attrs
    return None if attrs["fingerprint"] == fingerprint else OUTDATED


def run_warnings(path: str | Path) -> list[str]:
    """What an intact run warned of while it was computed."""
    content = _read(path)
    # Opening the file takes twenty times as long as this look.
    return json.loads(read_run(path).attrs.get("warnings", "[]")) if b"warnings" in content else []


def warning_kind(text: str) -> str:
    """The same for warnings that differ only in their numbers."""
    return re.sub(r"[-+]?\d[-+\de.,\s]*", "", text)


def _read(path: str | Path) -> bytes:
    try:
        with open(path, "rb") as file:  # noqa: PTH123 (a Path per file doubles the start-up check)
            return file.read()
    except OSError as error:
        error.filename = os.fspath(path)  # A failed read does not name its file.
        raise


def _opened(content: bytes) -> netCDF4.Dataset:
    import netCDF4

    if content.startswith(b"CDF"):
        # The library reads the header in blocks, and fails if the last one ends beyond the buffer.
        content += bytes(_HEADER_BLOCK)
    return netCDF4.Dataset("result", memory=content)


def _run_fault(path: str | Path, content: bytes, fingerprint: str | None) -> str | None:
    intact = _is_sealed(content)
    head = content[:_HEAD]
    current = fingerprint is not None and fingerprint.encode() in head
    if intact and current and _THIS_FORMAT in head:
        return None
    attrs = _attributes(path, content)
    if isinstance(attrs, str):
        return DAMAGED if _CHECKSUM.search(content, 0, _HEAD) else attrs
    if not intact:
        return DAMAGED
    return None if fingerprint in (None, attrs["fingerprint"]) else OUTDATED


def _is_sealed(content: bytes) -> bool:
    match = _CHECKSUM.search(content, 0, _HEAD)
    if match is None:
        return False
    start = zlib.crc32(content[: match.start()] + _UNSEALED.encode())
    return zlib.crc32(memoryview(content)[match.end() :], start) == int(match[1], 16)


def _attributes(path: str | Path, content: bytes) -> dict[str, Any] | str:
    """The attributes of one of our files, or what is wrong with it."""
    if not content.startswith((b"CDF", b"\x89HDF")):
        return FOREIGN if content else DAMAGED
    try:
        with _opened(content) as file:
            attrs = vars(file)
    except (OSError, RuntimeError, UnicodeError):
        return DAMAGED
    version = str(attrs.get("format_version"))
    if "fingerprint" not in attrs or not version.isdecimal():
        return FOREIGN
    if int(version) > FORMAT_VERSION:
        raise NewerFormatError(
            f"{path} has format version {version}, and this r2core reads version "
            f"{FORMAT_VERSION}: upgrade r2core or choose another results_dir"
        )
    return attrs
