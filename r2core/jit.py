"""How r2core compiles: numba without fast-math, cached safely on disk.

Without fast-math, NaN checks work and arithmetic gives the same bits on every processor.
"""

import contextlib
import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import FunctionCache

# Code that allocates nothing needs no reference counts, which would dominate the hot loops.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_ENTRY_OPTIONS: dict[str, Any] = OPTIONS | {"no_cfunc_wrapper": True, "nogil": True}
_UNWRAPPED: dict[str, Any] = OPTIONS | {"no_cfunc_wrapper": True, "no_cpython_wrapper": True}
# Unless it is set, a function inherits this from whichever caller is compiled first.
_INNER_OPTIONS: dict[str, Any] = _UNWRAPPED | {"forceinline": False}
INLINE_OPTIONS: dict[str, Any] = _UNWRAPPED | {"forceinline": True}
# The packages that compile anything, and all of r2core that they import.
_SOURCES = (
    *(f"{package}/**/*.py" for package in ("algorithms", "optimal", "indicators", "problems")),
    *("labels.py", "weights.py", "checks.py", "compiling.py", "jit.py", "references.py", "text.py"),
    *("hashing.py", "yaml_text.py", "bayesian/improvement.py"),
)


def compiled(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It cannot allocate: pass it its output arrays."""
    return cached(numba.njit(**_ENTRY_OPTIONS)(function), function)


def inner(function: Callable[..., Any]) -> Any:
    """Compile a function that only compiled code calls."""
    return numba.njit(**_INNER_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Like `inner`, for hot paths, where passing the arguments would cost more than the work."""
    return numba.njit(**INLINE_OPTIONS)(function)


def merged(function: Callable[..., Any]) -> Any:
    """Like `inner`, but pasted into its one caller, so that its callees are optimised once less."""
    return numba.njit(inline="always")(function)


def cached(target: Any, function: Callable[..., Any]) -> Any:
    """Give a numba object a disk cache, if there is any folder to write to."""
    with contextlib.suppress(RuntimeError):
        cache: Any = FunctionCache(function)
        cache._cache_file = _CacheFiles(Path(cache.cache_path), function.__name__)
        target._cache = cache
    return target


class _CacheFiles:
    """One file per compiled function, named by all that it depends on.

    numba's own index misses edits to a function called from another file, and processes that
    start together can overwrite each other's entries in it.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.name = folder, name

    def load(self, key: object) -> Any:
        try:
            return pickle.loads(self._path(key).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            return None

    def save(self, key: object, data: object) -> None:
        draft = self.folder / uuid.uuid4().hex
        try:
            # Modules load lazily, so after an edit the code may mix two versions.
            if _source_digest() != _DIGEST:
                return
            draft.write_bytes(serialize.dumps(data))
            os.replace(draft, self._path(key))  # noqa: PTH105
        except OSError:  # a full disk costs the next process a compilation, no more
            draft.unlink(missing_ok=True)

    def _path(self, key: object) -> Path:
        identity = repr((key, _DIGEST, numba.__version__, np.__version__, sys.version))
        return self.folder / f"{self.name}-{hashlib.sha256(identity.encode()).hexdigest()[:24]}.nbc"


def _sources() -> list[Path]:
    """Return every file that can reach compiled code, if only with a constant."""
    package = Path(__file__).parent
    return [file for pattern in _SOURCES for file in sorted(package.glob(pattern))]


def _source_digest() -> str:
    hashes = (hashlib.sha256(file.read_bytes()).digest() for file in _sources())
    return hashlib.sha256(b"".join(hashes)).hexdigest()


# Read now: the files may be updated while this process still runs the old code.
_DIGEST = _source_digest()
