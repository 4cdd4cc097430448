"""The files that the commands read, and the options for reading them."""

from __future__ import annotations

import argparse
import csv
import re
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING

from r2core.cli.output import note
from r2core.text import listed

if TYPE_CHECKING:
    from r2core.files import PointSet

_ALL = "all"


@dataclass(frozen=True)
class Input:
    """A set and the file it is from."""

    file: str
    set: PointSet

    def __str__(self) -> str:
        from r2core.files import display_name

        labels = [f"{name} {value}" for name, value in self.set.labels.items()]
        return ", ".join([display_name(self.file), *([listed(labels)] if labels else [])])

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        """Put the file, and a bad point's line, into the library's errors."""
        from r2core.checks import RowError
        from r2core.files import display_name

        try:
            yield
        except RowError as error:
            line = self.set.lines[error.row]
            raise ValueError(f"{self}: the point in line {line} {error.reason}") from None
        except ValueError as error:
            raise ValueError(f"{display_name(self.file)}: {error}") from None


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    """Offer the files, `--maximise` and the options that settle how a file is read."""
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="files of points; - or none for standard input"
    )
    parser.add_argument(
        "--maximise",
        "--maximize",
        nargs="?",
        const=[_ALL],
        type=word_list,
        metavar="LIST",
        help="the objectives to maximise, by name or by number among the objectives; all if bare",
    )
    group = parser.add_argument_group(
        "reading", "The form of a file is detected. Where it is ambiguous, one of these settles it."
    )
    group.add_argument(
        "--columns",
        type=word_list,
        metavar="LIST",
        help="the objectives, by name, number from 1 or range, such as cost,3-5",
    )
    group.add_argument(
        "--group-by",
        type=word_list,
        metavar="LIST",
        help="the columns that tell sets apart, or none",
    )
    group.add_argument(
        "--where",
        type=_condition,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="keep only the rows or sets with this value; may be repeated",
    )
    group.add_argument("--delimiter", metavar="CHAR", help="one character, tab or space")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ','")
    group.add_argument("--header", choices=("yes", "no"), help="whether the first row holds names")
    group.add_argument("--skip", type=int, default=0, metavar="N", help="pass over N lines first")
    group.add_argument("--encoding", metavar="NAME", help="a code page, such as cp1251")


def word_list(text: str) -> list[str]:
    """Words separated by commas, in double quotes if they hold one; `none` is the empty list."""
    try:
        words = [word.strip() for word in next(csv.reader([text], skipinitialspace=True), [])]
    except csv.Error:
        words = []
    if not (words and all(words)):
        raise argparse.ArgumentTypeError(f"expected words separated by commas, not {text!r}")
    return [] if text == "none" else words


def read_inputs(args: argparse.Namespace, variables: bool = False) -> list[Input]:
    """All sets of all files; they must have the same objectives."""
    inputs = read_files(args, variables)
    check_same_objectives(inputs)
    return inputs


def note_objectives(args: argparse.Namespace, inputs: Sequence[Input]) -> None:
    """Say which columns are scored, unless the user has chosen them."""
    if args.columns is None:
        names = inputs[0].set.columns
        advice = "; if some are not, name the objectives with --columns" * (len(names) > 2)
        # As a warning, it is shown once for all problems that have the same objectives.
        warnings.warn(f"the objectives are taken to be {listed(names, 99)}{advice}", stacklevel=1)


def read_files(args: argparse.Namespace, variables: bool = False) -> list[Input]:
    """All sets of all files."""
    from r2core.files import read_sets

    if not args.files and args.maximise and Path(args.maximise[0]).is_file():
        raise ValueError(f"--maximise took {args.maximise[0]!r} for an objective; put files first")
    if not args.files and (sys.stdin is None or sys.stdin.isatty()):
        raise ValueError("name a file, or pipe points into the command")
    if len(set(args.files)) < len(args.files):
        raise ValueError("a file is named twice")
    if len(dict(args.where)) < len(args.where):
        raise ValueError("--where takes one value for each name")
    return [
        Input(file, each)
        for file in args.files or ["-"]
        for each in read_sets(
            file,
            columns=args.columns,
            group_by=args.group_by,
            where=dict(args.where),
            delimiter="tab" if args.delimiter == r"\t" else args.delimiter,
            decimal=args.decimal,
            header=args.header and args.header == "yes",
            skip=args.skip,
            encoding=args.encoding,
            variables=variables,
        )
    ]


def maximised(words: list[str] | None, inputs: Sequence[Input]) -> list[bool]:
    """Which objectives are maximised, from `--maximise` and from the files that say so."""
    from r2core.files import pick_columns

    names = inputs[0].set.columns
    try:
        chosen = pick_columns(names, ["1-"] if words == [_ALL] else words or [], note)
        if len(set(chosen)) < len(chosen):
            raise ValueError("it names one twice")
    except ValueError as error:
        raise ValueError(f"--maximise takes different objectives: {error}") from None
    stated = [each for each in inputs if each.set.maximise is not None]
    senses = [number in chosen for number in range(len(names))]
    if words is None and stated:
        senses = list(stated[0].set.maximise or ())
    for each in stated:
        if list(each.set.maximise or ()) != senses:
            other = stated[0] if words is None else "--maximise"
            raise ValueError(f"{each} maximises other objectives than {other}")
    return senses


def label_columns(inputs: Sequence[Input], with_file: bool) -> tuple[list[str], list[list[str]]]:
    """The headings and, for each set, the cells that say which set it is."""
    from r2core.files import label_heading

    labels = list(dict.fromkeys(name for each in inputs for name in each.set.labels))
    headings = [label_heading(label) for label in labels]
    rows = [[each.set.labels.get(label) or "none" for label in labels] for each in inputs]
    if with_file:
        headings = ["file", *("set_file" if name == "file" else name for name in headings)]
        rows = [[each.file, *row] for each, row in zip(inputs, rows, strict=True)]
    return headings, rows


def names_a_problem(label: str) -> bool:
    """Whether sets that differ in this label are of different problems."""
    return bool(re.fullmatch(r"(problem|instance|function)(_name|_id)?|dimension", label))


def by_problem(inputs: Sequence[Input]) -> dict[str, list[Input]]:
    """The sets of each problem, by the labels in which the problems differ; else all under ""."""
    labels = [each.set.labels for each in inputs]
    names = dict.fromkeys(name for own in labels for name in own if names_a_problem(name))
    telling = [name for name in names if len({own[name] for own in labels if name in own}) > 1]
    found: dict[str, list[Input]] = {}
    for each in inputs:
        if lacking := [name for name in telling if name not in each.set.labels]:
            raise ValueError(f"the sets differ in {listed(lacking)}, which {each} does not state")
        found.setdefault(label_text(each.set.labels, telling), []).append(each)
    return found


def label_text(labels: Mapping[str, str], names: Sequence[str]) -> str:
    """These labels' values; a bare number has its label's name before it.

    >>> label_text({"algorithm": "ga", "size": "50", "run": "1"}, ["algorithm", "size"])
    'ga, size 50'
    """
    own = {name: labels[name] for name in names if name in labels}
    return ", ".join(f"{n} {v}" if re.fullmatch(r"[\d.]+|inf", v) else v for n, v in own.items())


def check_same_objectives(inputs: Sequence[Input]) -> None:
    """Refuse sets that cannot be compared."""
    from r2core.files import same_objectives

    firsts: dict[tuple[str, ...], Input] = {}
    for each in inputs:
        firsts.setdefault(each.set.columns, each)
    for (ours, first), (theirs, each) in combinations(firsts.items(), 2):
        if not same_objectives(ours, theirs):
            raise ValueError(
                f"{first} has the objectives {listed(ours)}, but {each} has {listed(theirs)}; "
                "see --columns and --where"
            )


def _condition(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name, value
