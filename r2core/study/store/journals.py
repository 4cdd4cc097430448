"""Where a slow search keeps its journal: beside its result, under the name of its course."""

import glob
from contextlib import suppress
from pathlib import Path


def journal_of(output: Path, course: str, budget: int) -> Path:
    """The file to go on from. That of a finished run serves a larger budget only.

    Whoever has a run made again at the same budget wants its evaluations made again too.
    """
    journal = output.with_suffix(f".{course}.csv")
    for finished in _beside(output, f"{course}.*.csv"):
        earlier = finished.suffixes[-2][1:]
        if earlier.isdecimal() and int(earlier) < budget and not journal.exists():
            finished.replace(journal)
    return journal


def close_journal(journal: Path, budget: int) -> None:
    """Mark a journal, if there is one, as that of a finished run."""
    with suppress(FileNotFoundError):
        journal.replace(journal.with_suffix(f".{budget}.csv"))


def journalled_bytes(output: Path) -> int:
    """Grows with each evaluation of the search that is to write `output`, if that is slow."""
    try:
        return sum(journal.stat().st_size for journal in _beside(output, "*.csv"))
    except OSError:
        return 0


def _beside(output: Path, pattern: str) -> list[Path]:
    return sorted(output.parent.glob(f"{glob.escape(output.stem)}.{pattern}"))
