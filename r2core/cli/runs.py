"""From a pile of labelled sets to algorithms and their runs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from r2core.cli.inputs import Input, label_text, names_a_problem
from r2core.cli.series import series_labels

if TYPE_CHECKING:
    from r2core.study.merge import GivenRun


def algorithm_labels(inputs: Sequence[Input], wanted: list[str] | None) -> list[str]:
    """The labels that tell algorithms apart. Files do so only if nothing in them says it."""
    from r2core.files import counts_evaluations, names_a_run

    def is_other(name: str) -> bool:
        return names_a_run(name) or names_a_problem(name) or counts_evaluations(name)

    labels = [each.set.labels for each in inputs]
    names = series_labels(labels, wanted, is_other)
    shared = [name for name in labels[0] if not is_other(name) and all(name in o for o in labels)]
    if wanted is None and any(name != "file" and name in shared for name in names):
        _refuse_repeated_runs(inputs)
        return [name for name in names if name != "file"]
    return names or (shared[:1] if wanted is None else [])


def _refuse_repeated_runs(inputs: Sequence[Input]) -> None:
    """Files that hold the very same runs are more likely of different problems."""
    from r2core.files import display_name, names_a_run

    first: dict[frozenset, str] = {}
    for each in inputs:
        own = frozenset(item for item in each.set.labels.items() if item[0] != "file")
        is_counted = any(names_a_run(name) and name != "set" for name, _ in own)
        if is_counted and (other := first.setdefault(own, each.file)) != each.file:
            raise ValueError(
                f"{display_name(other)} and {display_name(each.file)} have runs with the same "
                "labels; are they different problems (such as --labels '{problem}.csv') or more "
                "runs of one (such as --series-by algorithm)?"
            )


def runs_of(
    inputs: Sequence[Input], names: Sequence[str]
) -> dict[str, list[dict[float | None, Input]]]:
    """One problem's runs by algorithm; each is one set, or its snapshots by their evaluations."""
    from r2core.files import counts_evaluations

    found: dict[str, dict[object, dict[float | None, Input]]] = defaultdict(dict)
    for place, each in enumerate(inputs):
        labels = dict(each.set.labels)
        counts = [labels.pop(name) for name in each.set.labels if counts_evaluations(name)]
        count = float(counts[0]) if counts and counts[0].isdecimal() else None
        if "nfe" in each.set.labels:
            labels.pop("set", None)  # It numbers the snapshots too.
        runs = found[label_text(labels, names) or "all runs"]
        run = runs.setdefault(place if count is None else (each.file, *labels.items()), {})
        if count in run:
            raise ValueError(f"{each} has two sets at {count:,.0f} evaluations; give a file a run")
        run[count] = each
    return {algorithm: list(runs.values()) for algorithm, runs in found.items()}


def as_given(sets: dict[float | None, Input], most: int | None) -> GivenRun:
    """A run ends with its last snapshot. A set of points from various evaluations is a log.

    Only what it had found within the first `most` evaluations counts, if that is given.
    """
    import numpy as np

    from r2core.files import display_name
    from r2core.study.merge import GivenRun, Pool

    limit, first = most or np.inf, next(iter(sets.values()))
    snapshots = {n: each.set.points for n, each in sets.items() if n is not None and n <= limit}
    last = sets[max(snapshots)] if snapshots else first
    file, counts = display_name(last.file), last.set.evaluations
    sources = np.array([f"{file}, line {line}" for line in last.set.lines.tolist()], object)
    pool = Pool.of(last.set.points, np.empty((len(last.set), 0)), sources)
    if snapshots:
        return GivenRun(pool, None, snapshots if len(snapshots) > 1 else None, max(snapshots))
    if None in sets and counts is not None and len(np.unique(counts)) != 1:
        rows = np.flatnonzero(counts <= limit)
        used = min(counts.max(), limit) if len(counts) else np.nan
        return GivenRun(pool.take(rows), counts[rows], evaluations=used)
    used = counts[0] if None in sets and counts is not None else np.nan
    if most and len(last.set) and not used <= most:
        raise ValueError(
            f"--evaluations: {first} does not show what it had found after {most:,} evaluations; "
            "that needs a log with a column of evaluations, or a snapshot from that early"
        )
    return GivenRun(pool, evaluations=used)
