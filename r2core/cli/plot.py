"""Draw sets of points: fronts, attainment surfaces, a 3-D scatter or parallel coordinates.

Sets that differ only in their run, seed or number form one series.

examples:
  r2core plot front.dat --problem zdt3 -o front.png
  r2core plot runs.csv -o attainment.pdf             # best, median and worst of the runs
  r2core plot FUN*.tsv --series-by none -o runs.svg  # each file is a run of one algorithm
"""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from r2core.analysis import write_plot
from r2core.cli.inputs import Input, add_input_arguments, label_text, maximised, read_inputs
from r2core.cli.normalising import (
    add_normalise_argument,
    normalised,
    refuse_with_problem,
    with_points,
)
from r2core.cli.output import note, warnings_as_notes
from r2core.cli.problem_option import problem_for
from r2core.cli.series import add_series_argument, series_labels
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
    add_series_argument(parser, "series")
    add_normalise_argument(parser)
    parser.add_argument("--problem", metavar="NAME", help="draw this built-in problem's front too")
    parser.add_argument("--title", default="", metavar="TEXT", help="a title above the plot")
    add_input_arguments(parser)


@warnings_as_notes()
def run(args: argparse.Namespace) -> None:
    if args.output.suffix.lower() not in _SUFFIXES:
        raise ValueError(f"--output must end in .png, .pdf or .svg, not {args.output.name!r}")
    if not args.output.parent.is_dir():
        raise ValueError(f"--output: there is no folder {str(args.output.parent)!r}")
    refuse_with_problem(args)
    inputs = read_inputs(args)
    maximise = maximised(args.maximise, inputs)
    problem = problem_for(args.problem, inputs, maximise)
    objectives = inputs[0].set.columns
    if args.normalise:
        # 0 is then the best value and 1 the worst, in every objective.
        signs = [-1 if flag else 1 for flag in maximise]
        inputs = [with_points(e, e.set.points * signs) for e in normalised(inputs, maximise)]
        objectives, maximise = tuple(f"{n}, normalised" for n in objectives), [False] * len(signs)
    series = _series(inputs, args.series_by)

    kind = args.kind or _default_kind(series, len(maximise))
    front = None if problem is None or kind == "parallel" else problem.front
    if problem is not None and front is None:
        note("the problem's front is drawn only in a plane of two objectives")
    write_plot(args.output, series, objectives, kind, maximise, front, args.title)


def _series(inputs: list[Input], wanted: list[str] | None) -> dict[str, list[np.ndarray]]:
    """The runs of each series, under a name made of the labels in which the series differ."""
    from r2core.files import names_a_run

    files = {each.file for each in inputs}
    short = len({Path(file).name for file in files}) == len(files)
    labels = [
        {"file": Path(each.file).name if short else each.file} | each.set.labels for each in inputs
    ]
    names = series_labels(labels, wanted, names_a_run)
    series: dict[str, list[np.ndarray]] = {}
    for each, label in zip(inputs, labels, strict=True):
        series.setdefault(label_text(label, names), []).append(each.set.points)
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
