"""Atomic writes: a file or folder is made beside its place, and then renamed."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_SUFFIX = ".r2partial"


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a path for a file or folder, which becomes `path` only if the block succeeds."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(8)}{_SUFFIX}")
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


def discard_drafts(results: Path) -> None:
    """Remove what a killed run left half written."""
    for place in (".", "data", "runs/**"):
        for draft in results.glob(f"{place}/.*{_SUFFIX}"):
            discard(draft)
