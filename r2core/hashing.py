"""The hash by which an edit of a user's files is noticed."""

import hashlib
from collections.abc import Iterable
from pathlib import Path


def digest(paths: Iterable[str | Path], settings: str = "") -> str:
    """A hash of the `settings` and of the files' contents, in order."""
    total = hashlib.sha256(settings.encode())
    for path in paths:
        with Path(path).open("rb") as file:
            total.update(hashlib.file_digest(file, "sha256").digest())
    return total.hexdigest()[:32]
