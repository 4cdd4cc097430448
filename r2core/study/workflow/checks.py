"""What a run finds in its results folder before the first job and after the last."""

from collections import defaultdict
from collections.abc import Iterable

from r2core.study.config import format_config
from r2core.study.plan import Study
from r2core.study.store import MISSING, OUTDATED, replacing, run_warnings, warning_kind

_MAX_LINES = 20


def file_faults(study: Study) -> dict[str, str]:
    """For each run and dataset that is not there and valid, its path and what is wrong."""
    runs = {study.layout.run(name): fault for name, fault in study.run_faults().items()}
    return runs | {study.layout.data(name): fault for name, fault in study.data_faults().items()}


def redo_lines(study: Study, faults: dict[str, str]) -> list[str]:
    """Tell the user which stored files must be made again."""
    lines = first_few(
        f"{path} is {fault}; it will be made again"
        for path, fault in faults.items()
        if fault not in (MISSING, OUTDATED)
    )
    runs = (faults.get(study.layout.run(name)) for name in study.experiments)
    if outdated := sum(fault == OUTDATED for fault in runs):
        lines.append(f"Results of other settings, to be made again: {outdated:,}")
    return lines


def warning_lines(study: Study, unfinished: Iterable[str]) -> list[str]:
    """One line for each kind of warning that the finished experiments gave."""
    unfinished, kinds = set(unfinished), defaultdict(list)
    for name in study.experiments:
        for text in [] if name in unfinished else run_warnings(study.layout.run(name)):
            kinds[warning_kind(text)].append((name, text))
    return [
        f"{name}{f' and {len(others):,} more' if others else ''}: {text}"
        for (name, text), *others in kinds.values()
    ]


def first_few(lines: Iterable[str]) -> list[str]:
    """The first few lines, and a count of the rest."""
    lines = list(lines)
    rest = len(lines) - _MAX_LINES
    return lines[:_MAX_LINES] + [f"... and {rest:,} more"] * (rest > 0)


def require_results(study: Study) -> None:
    if set(study.run_faults()) == set(study.experiments):
        raise ValueError(f"no experiment of this config has finished in {study.layout.root}")


def remember_config(study: Study) -> None:
    """For `r2core status`."""
    with replacing(study.layout.last_config) as draft:
        draft.write_text(format_config(study.config), encoding="utf-8")
    with replacing(study.layout.last_home) as draft:
        draft.write_bytes(bytes(study.home.absolute()))
