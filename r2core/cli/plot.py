"""Draw sets of points: fronts, attainment surfaces, a 3-D scatter or parallel coordinates.

Sets that differ only in their run, seed or number form one series.

examples:
  r2core plot front.dat --problem zdt3 -o front.png
  r2core plot runs.csv -o attainment.pdf             # best, median and worst of the runs
  r2core plot FUN*.tsv --series-by none -o runs.svg  # each file is a run of one algorithm
"""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING

from r2core.analysis import write_plot
from r2core.cli.inputs import Input, add_input_arguments, maximised, read_inputs, word_list
from r2core.cli.output import note, warnings_as_notes
from r2core.cli.problem_option import problem_for
from r2core.text import listed

if TYPE_CHECKING:
    import numpy as np

_SUFFIXES = (".png", ".pdf", ".svg")
_MOST_SERIES = 16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help="a .png, .pdf or .svg file"
    )
    parser.add_argument(
        "--kind",
        choices=("scatter", "attainment", "parallel"),
        help="default: attainment for several runs of two objectives, scatter up to three, "
        "parallel beyond",
    )
    parser.add_argument(
        "--series-by",
        type=word_list,
        metavar="LIST",
        help="the labels that tell series apart, such as file or algorithm, or none",
    )
    parser.add_argument("--problem", metavar="NAME", help="draw this built-in problem's front too")
    parser.add_argument("--title", default="", metavar="TEXT", help="a title above the plot")
    add_input_arguments(parser)


@warnings_as_notes()
def run(args: argparse.Namespace) -> None:
    if args.output.suffix.lower() not in _SUFFIXES:
        raise ValueError(f"--output must end in .png, .pdf or .svg, not {args.output.name!r}")
    if not args.output.parent.is_dir():
        raise ValueError(f"--output: there is no folder {str(args.output.parent)!r}")
    inputs = read_inputs(args)
    maximise = maximised(args.maximise, inputs)
    problem = problem_for(args.problem, inputs, maximise)
    series = _series(inputs, args.series_by)

    kind = args.kind or _default_kind(series, len(maximise))
    front = None if problem is None or kind == "parallel" else problem.front
    if problem is not None and front is None:
        note("the problem's front is drawn only in a plane of two objectives")
    write_plot(args.output, series, inputs[0].set.columns, kind, maximise, front, args.title)


def _series(inputs: list[Input], wanted: list[str] | None) -> dict[str, list[np.ndarray]]:
    """The runs of each series, under a name made of the labels in which the series differ."""
    from r2core.files import names_a_run, plain

    files = {each.file for each in inputs}
    short = len({Path(file).name for file in files}) == len(files)
    labels = [
        {"file": Path(each.file).name if short else each.file} | each.set.labels for each in inputs
    ]
    known = list(dict.fromkeys(name for label in labels for name in label))
    if wanted is None:
        varying = [name for name in known if len({label.get(name) for label in labels}) > 1]
        names = [name for name in varying if not names_a_run(name)]
    elif not set(names := [plain(word) for word in wanted]) <= set(known):
        raise ValueError(f"--series-by takes labels among {listed(known)}, not {listed(wanted)}")

    series: dict[str, list[np.ndarray]] = {}
    for each, label in zip(inputs, labels, strict=True):
        parts = [
            f"{name} {label[name]}" if re.fullmatch(r"[\d.]+|inf", label[name]) else label[name]
            for name in names
            if name in label
        ]
        series.setdefault(", ".join(parts), []).append(each.set.points)
    if len(series) > _MOST_SERIES:
        raise ValueError(
            f"{len(series):,} series (by {listed(names)}) are more than the {_MOST_SERIES} that a "
            "plot can show; merge them with --series-by or choose with --where"
        )
    return series


def _default_kind(series: dict[str, list[np.ndarray]], n_objectives: int) -> str:
    if n_objectives == 2 and any(len(runs) > 1 for runs in series.values()):
        return "attainment"
    return "scatter" if n_objectives <= 3 else "parallel"
