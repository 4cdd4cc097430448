"""What `r2core doctor` runs on a node: write a file, load the libraries, list their versions."""

import importlib
import platform
import sys
from importlib.metadata import version
from pathlib import Path

# Those that decide a result or hold compiled code, which a node may lack a system library for.
_LIBRARIES = (
    "r2core",
    "numpy",
    "scipy",
    "numba",
    "cma",
    "moocore",
    "netCDF4",
    "xarray",
    "matplotlib",
)


def versions() -> list[str]:
    return [
        f"Python {platform.python_version()}",
        *(f"{name} {version(name)}" for name in _LIBRARIES),
    ]


if __name__ == "__main__":
    Path(sys.argv[1]).touch()
    for library in _LIBRARIES:
        importlib.import_module(library)
    print(*versions(), sep="\n")
