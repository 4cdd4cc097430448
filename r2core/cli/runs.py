"""From a pile of sets to problems, algorithms and runs, by their labels and their files' names."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from r2core.cli.inputs import Input, label_text, names_a_problem
from r2core.cli.series import series_labels
from r2core.text import listed, quoted

if TYPE_CHECKING:
    from r2core.study.merge import GivenRun

_PLATEMO = r"(?P<algorithm>[^/]+)_(?P<problem>[^/_]+_M\d+_D\d+)_(?P<run>\d+)\.mat"
_FIELD = re.compile(r"\{(\w*)\}|\*")


def labelled(inputs: Sequence[Input], pattern: str | None) -> list[Input]:
    """Add the labels that the files' paths give: by a pattern, or by how tools name their files."""
    paths = {each.file: Path(os.path.abspath(each.file)).as_posix() for each in inputs}  # noqa: PTH100 (a link keeps its name)
    expression = f"(?:^|/){_PLATEMO if pattern is None else _expression(pattern)}$"
    matches = {file: re.search(expression, path) for file, path in paths.items()}
    if pattern and (misfits := [file for file, match in matches.items() if not match]):
        raise ValueError(f"--labels {quoted(pattern)} does not fit {listed(misfits, 3)}")
    labels = {file: match.groupdict() for file, match in matches.items() if match}
    if len(labels) < len(paths):
        labels = _by_name(paths)
    return [
        replace(each, set=replace(each.set, labels=each.set.labels | labels[each.file]))
        for each in inputs
    ]


def _expression(pattern: str) -> str:
    """The regular expression of a pattern like {algorithm}/{problem}/FUN{run}.tsv."""
    from r2core.files import plain

    texts, fields, seen = _FIELD.split(pattern)[::2], _FIELD.findall(pattern), set()
    expression = re.escape(texts[0].removeprefix("./").removeprefix("/"))
    for name, text in zip(map(plain, fields), texts[1:], strict=True):
        group = f"(?P={name})" if name in seen else f"(?P<{name}>[^/]+?)"
        expression += (group if name.isidentifier() else "[^/]*") + re.escape(text)
        seen.add(name)
    if not any(map(str.isidentifier, seen)):
        raise ValueError("--labels needs a name in braces, as in {algorithm}/FUN{run}.tsv")
    return expression


def _by_name(paths: dict[str, str]) -> dict[str, dict[str, str]]:
    """What differs between the paths is the `file`. Files that are numbered alike are runs."""
    stems = {file: re.sub(r"(\.[A-Za-z]\w*)?(\.gz|\.xz)?$", "", p) for file, p in paths.items()}
    stems = stems if len({*stems.values()}) == len(paths) else paths
    numbers: dict[str, list[int]] = defaultdict(list)
    groups = {}
    for file, stem in stems.items():
        if match := re.fullmatch(r"(.*?)(?:[-_. ]?(?:run|seed))?[-_. ]?(\d+)", stem):
            groups[file] = match[1]
            numbers[match[1]].append(int(match[2]))
    found = [sorted(each) for each in numbers.values()]
    is_counted = all(each[1:] and (each[0] <= 1 or each == found[0] == found[-1]) for each in found)
    if len(groups) == len(paths) and len(found) > 1 and is_counted:
        stems = groups
    parts = {file: stem.split("/") for file, stem in stems.items()}
    shared = set.intersection(*map(set, parts.values()))
    return {
        file: {"file": "/".join(p for p in own if p and p not in shared) or own[-1]}
        for file, own in parts.items()
    }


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


def as_given(sets: dict[float | None, Input]) -> GivenRun:
    """A run ends with its last snapshot. A set of points from various evaluations is a log."""
    import numpy as np

    from r2core.files import display_name
    from r2core.study.merge import GivenRun, Pool

    snapshots = {count: each.set.points for count, each in sets.items() if count is not None}
    last = sets[max(snapshots) if snapshots else None]
    file, log = display_name(last.file), last.set.evaluations
    sources = np.array([f"{file}, line {line}" for line in last.set.lines.tolist()], object)
    pool = Pool(last.set.points, np.empty((len(last.set), 0)), sources)
    if snapshots:
        return GivenRun(pool, snapshots=snapshots if len(snapshots) > 1 else None)
    return GivenRun(pool, log if log is not None and len(np.unique(log)) != 1 else None)
