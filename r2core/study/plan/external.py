"""Other tools' results, as the config lists them."""

from __future__ import annotations

import glob
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from r2core.labels import label_order, match_labels
from r2core.study.config import ExternalEntry
from r2core.text import listed

if TYPE_CHECKING:
    from r2core.files import PointSet

_RUN_LABELS = ("set", "run", "seed")


def external_files(entry: ExternalEntry) -> list[str]:
    """The entry's files; those of a pattern in natural order, so that FUN2 precedes FUN10."""
    files: list[str] = []
    for pattern in entry.files:
        matches = [pattern] if Path(pattern).is_file() else glob.glob(pattern, recursive=True)  # noqa: PTH207 (patterns may be absolute)
        if not (matches := [match for match in matches if Path(match).is_file()]):
            raise ValueError(f"no file matches {pattern!r}")
        files += sorted(matches, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(20), name))
    return list(dict.fromkeys(files))


def read_external(
    entry: ExternalEntry, maximise: list[bool], objectives: Sequence[str] = ()
) -> dict[str, list[PointSet]]:
    """The runs of each algorithm in the entry's files.

    Files that hold several algorithms give the names `LABEL/ALGORITHM`. If the problem names its
    `objectives`, columns of those names are taken in its order.
    """
    from r2core.files import advising, read_sets, same_objectives, with_config_keys

    options = entry.model_dump(exclude={"label", "problem", "files"}, exclude_defaults=True)
    runs = defaultdict(list)
    others = defaultdict(set)
    headers: dict[tuple[str, ...], str] = {}
    for file in external_files(entry):
        with advising(with_config_keys):
            sets = read_sets(file, **options)
        for each in sets:
            if each.points.shape[1] != len(maximise):
                raise ValueError(
                    f"{file} has {each.points.shape[1]} objectives and {entry.problem} has "
                    f"{len(maximise)}; choose them with `columns`"
                )
            each = _in_order(each, objectives, file, is_chosen=bool(entry.columns))
            if each.maximise is not None and list(each.maximise) != maximise:
                raise ValueError(f"{file} and {entry.problem} maximise different objectives")
            for columns, other in headers.items():
                if columns != each.columns and not same_objectives(columns, each.columns):
                    raise ValueError(
                        f"{other} has the objectives {listed(columns)}, but {file} has "
                        f"{listed(each.columns)}; name them in `columns`"
                    )
            headers.setdefault(each.columns, file)
            runs[each.labels.get("algorithm", "")].append(each)
            for name in each.labels.keys() - {"algorithm", *_RUN_LABELS}:
                others[name].add(each.labels[name])
    # Sets of different problems or settings must not pass for repeated runs.
    for name, values in others.items():
        if len(values) > 1 and name not in (str(key).lower() for key in entry.group_by or ()):
            raise ValueError(
                f"the sets differ in {name!r}: choose one with `where`, "
                "or name it in `group_by` if it tells runs apart"
            )
    if len(runs) == 1:
        return {entry.label: next(iter(runs.values()))}
    return {f"{entry.label}/{name}": sets for name, sets in runs.items()}


def evaluations_used(run: PointSet) -> float:
    """A run's budget, by its label or else by its last point; NaN if the file does not count."""
    from r2core.files import counts_evaluations

    stated = [n for name, n in run.labels.items() if counts_evaluations(name) and n.isdecimal()]
    if stated:
        return float(stated[0])
    return math.nan if run.evaluations is None else max(run.evaluations, default=math.nan)


def _in_order(found: PointSet, objectives: Sequence[str], file: str, is_chosen: bool) -> PointSet:
    """`columns` settles the order, unless that goes against the names."""
    labels = tuple(name.removeprefix("values_") for name in found.columns)  # as Optuna heads them
    if not objectives or (is_chosen and not match_labels(labels, tuple(objectives)).is_misplaced):
        return found
    advice = f"list its columns in `columns`, in the order of {listed(objectives)}"
    if (order := label_order(labels, objectives, file, advice=advice)) is None:
        return found
    return replace(
        found,
        points=found.points[:, order],
        columns=tuple(objectives),
        maximise=found.maximise and tuple(found.maximise[column] for column in order),
    )
