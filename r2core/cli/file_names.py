"""The labels that the files' paths give: which algorithm, problem and run each file holds."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from r2core.cli.inputs import Input
from r2core.text import listed, printable, quoted

Labels = dict[str, dict[str, str]]
"""Each file's labels."""

_FIELD = re.compile(r"\{(\w*)\}|\*")
_PLATEMO = re.compile(r"(?P<names>.+_.+)(?P<size>_M\d+_D\d+)_(?P<run>\d+)\.mat")
# PlatEMO's families of problems that have an underscore in their names.
_PLATEMO_PROBLEM = re.compile(r"D?C\d_DTLZ\d|Sparse_[A-Z]+|ZXH_CF\d+|(CEC\d{4}|SOP|BBOB)_F\d+")
_BENCHMARK = re.compile(r"(?<![a-z])(?:zdt|dtlz|wfg)\d+", re.IGNORECASE)


def labelled(inputs: Sequence[Input], pattern: str | None) -> tuple[list[Input], list[str]]:
    """Add the labels of the paths, by a pattern or by how tools name their files.

    Also return a line for each different way in which a name was read.
    """
    paths = {each.file: Path(os.path.abspath(each.file)) for each in inputs}  # noqa: PTH100 (a link keeps its name)
    labels = _by_pattern(paths, pattern) if pattern is not None else _as_platemo(paths)
    labels = labels or _by_difference(paths)
    readings: dict[str, str] = {}
    # The longest names first, as they have the most places to be split wrongly.
    for file in sorted(labels, key=lambda file: -len(re.findall(r"[-_. ]", paths[file].name))):
        words = [f"{name} {quoted(value)}" for name, value in labels[file].items()]
        kind = str([item for item in labels[file].items() if item[0] != "run"])
        readings.setdefault(kind, f"{printable(file)} is taken as {', '.join(words)}")
    found = [replace(e, set=replace(e.set, labels=e.set.labels | labels[e.file])) for e in inputs]
    return found, [*readings.values()] if "file" not in labels[inputs[0].file] else []


def refuse_mixed_benchmarks(inputs: Sequence[Input]) -> None:
    """Files that are named after different test problems must not pass for one problem's."""
    named: dict[frozenset[str], str] = {}
    for each in inputs:
        if found := _BENCHMARK.findall(each.file):
            named.setdefault(frozenset(map(str.lower, found)), each.file)
    if len(named) > 1:
        first, second, *_ = map(printable, named.values())
        raise ValueError(
            f"{first} and {second} seem to be of different problems; say where the paths name "
            "them, as in --labels '{algorithm}_{problem}_{run}.csv', or give --series-by file if "
            "they are of one problem"
        )


def _by_pattern(paths: dict[str, Path], pattern: str) -> Labels:
    # A run that is just a number leaves the other parts of a name to the other labels.
    for run in (r"[\d_.-]+?", "[^/]+?"):
        expression = f"(?:^|/){_expression(pattern, run)}$"
        matches = {file: re.search(expression, path.as_posix()) for file, path in paths.items()}
        if not (misfits := [file for file, match in matches.items() if not match]):
            return {file: match.groupdict() for file, match in matches.items() if match}
    raise ValueError(f"--labels {quoted(pattern)} does not fit {listed(misfits, 3)}")


def _expression(pattern: str, run: str) -> str:
    """The regular expression of a pattern like {algorithm}/{problem}/FUN{run}.tsv."""
    from r2core.files import plain

    texts, fields, seen = _FIELD.split(pattern)[::2], _FIELD.findall(pattern), set()
    expression = re.escape(texts[0].removeprefix("./").removeprefix("/"))
    for name, text in zip(map(plain, fields), texts[1:], strict=True):
        content = run if name == "run" else "[^/]+?"
        group = f"(?P={name})" if name in seen else f"(?P<{name}>{content})"
        expression += (group if name.isidentifier() else "[^/]*") + re.escape(text)
        seen.add(name)
    if not any(map(str.isidentifier, seen)):
        raise ValueError("--labels needs a name in braces, as in {algorithm}/FUN{run}.tsv")
    return expression


def _as_platemo(paths: dict[str, Path]) -> Labels:
    """PlatEMO writes ALGORITHM/ALGORITHM_PROBLEM_M2_D30_RUN.mat. Either name may hold a `_`."""
    matches = {file: m for file, path in paths.items() if (m := _PLATEMO.fullmatch(path.name))}
    if len(matches) < len(paths):
        return {}
    stems = {file: (paths[file].parent.name, match["names"]) for file, match in matches.items()}
    everyone = {names for _, names in stems.values()}
    splits = {stem: _likely_splits(*stem, everyone) for stem in dict.fromkeys(stems.values())}
    # Splitting early or late may change no more than the spelling of the labels.
    for part in (0, 1):
        pairs = {(each[0][part], each[-1][part]) for each in splits.values()}
        if not len(pairs) == len(dict(pairs)) == len({late for _, late in pairs}):
            file = next(file for file, stem in stems.items() if len(splits[stem]) > 1)
            ways = " or ".join(f"{quoted(a)} on {quoted(p)}" for a, p in splits[stems[file]][:3])
            raise ValueError(
                f"{printable(file)} could hold {ways}. If the algorithm's name ends at the first "
                "underscore, give --labels '{algorithm}_{problem}_{run}.mat'; otherwise put each "
                "algorithm's files into a folder of its name"
            )
    return {
        file: {"algorithm": algorithm, "problem": problem + match["size"], "run": match["run"]}
        for file, match in matches.items()
        for algorithm, problem in splits[stems[file]][-1:]
    }


def _likely_splits(folder: str, names: str, everyone: set[str]) -> list[tuple[str, str]]:
    """The ways to part `names` into algorithm and problem that the best evidence allows."""
    splits = [(names[: m.start()], names[m.end() :]) for m in re.finditer(r"(?<=.)_(?=.)", names)]
    rivals = [other for other in everyone if other.split("_")[0] != names.split("_")[0]]
    return (
        [split for split in splits if split[0] == folder]
        or [split for split in splits if _PLATEMO_PROBLEM.fullmatch(split[1])]
        or [split for split in splits if any(other.endswith(f"_{split[1]}") for other in rivals)]
        or splits
    )


def _by_difference(paths: dict[str, Path]) -> Labels:
    """What differs between the paths is the `file`. Files that are numbered alike are runs."""
    whole = {file: path.as_posix() for file, path in paths.items()}
    stems = {file: re.sub(r"(\.[A-Za-z]\w*)?(\.gz|\.xz)?$", "", p) for file, p in whole.items()}
    stems = stems if len({*stems.values()}) == len(paths) else whole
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
