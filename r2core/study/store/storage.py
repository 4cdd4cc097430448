"""The file of one experiment, and atomic writes.

A run is a classic NetCDF file: unlike HDF5 it is written in under a millisecond, and its first
bytes hold the fingerprint and a checksum, so tens of thousands are verified in about a second.
"""

import functools
import importlib.metadata
import json
import os
import platform
import re
import secrets
import shutil
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

FORMAT_VERSION = 1
PARTIAL_SUFFIX = ".r2partial"
_LIBRARIES = ("r2core", "numpy", "scipy", "numba", "cma", "moocore", "pymoo", "netCDF4", "xarray")
_HEAD = 256
_HEADER_BLOCK = 8192
_CHECKSUM = re.compile(rb"crc32:([0-9a-f]{8})")
_UNSEALED = "crc32:00000000"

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


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a path for a file or folder, which becomes `path` only if the block succeeds."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(8)}{PARTIAL_SUFFIX}")
    try:
        yield draft
        draft.replace(path)
    finally:
        discard(draft)


def discard(path: Path) -> None:
    """Remove a file or a folder, if it is there."""
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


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
    import netCDF4

    content = Path(path).read_bytes()
    if fault := _run_fault(path, content, fingerprint):
        raise ValueError(f"{path} is {fault}")
    # The library reads the header in blocks, and fails if the last one ends beyond the buffer.
    with netCDF4.Dataset("run", memory=content + bytes(_HEADER_BLOCK)) as file:
        file.set_auto_mask(False)
        return Record({name: values[...] for name, values in file.variables.items()}, vars(file))


def run_fault(path: str | Path, fingerprint: str) -> str | None:
    """What is wrong with a run's file (`outdated`, `damaged`, `not ours`), or None."""
    with open(path, "rb") as file:  # noqa: PTH123 (a Path per file doubles the start-up check)
        return _run_fault(path, file.read(), fingerprint)


def data_fault(path: str | Path, fingerprint: str) -> str | None:
    """Like `run_fault` for a merged dataset. That is HDF5, which notices truncation itself."""
    attrs = _attributes(path, Path(path).read_bytes())
    if isinstance(attrs, str):
        return attrs
    return None if attrs["fingerprint"] == fingerprint else OUTDATED


OUTDATED = "outdated"
DAMAGED = "truncated or damaged"
FOREIGN = "not an r2core result"


def _run_fault(path: str | Path, content: bytes, fingerprint: str | None) -> str | None:
    intact = _is_sealed(content)
    if intact and fingerprint and fingerprint.encode() in content[:_HEAD]:
        return None
    attrs = _attributes(path, content)
    if isinstance(attrs, str):
        return DAMAGED if _CHECKSUM.search(content, 0, _HEAD) else attrs
    if not intact:
        return DAMAGED
    return OUTDATED if fingerprint else None


def _is_sealed(content: bytes) -> bool:
    match = _CHECKSUM.search(content, 0, _HEAD)
    if match is None:
        return False
    start = zlib.crc32(content[: match.start()] + _UNSEALED.encode())
    return zlib.crc32(memoryview(content)[match.end() :], start) == int(match[1], 16)


def _attributes(path: str | Path, content: bytes) -> dict[str, Any] | str:
    """The attributes of one of our files, or what is wrong with it."""
    import netCDF4

    if not content.startswith((b"CDF", b"\x89HDF")):
        return FOREIGN if content else DAMAGED
    try:
        with netCDF4.Dataset(os.fspath(path)) as file:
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
