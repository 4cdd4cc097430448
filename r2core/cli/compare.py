"""Compare algorithms by their files: write a report with tables and figures, as a study has.

Problems, algorithms and runs are told apart by the files' columns, or else by their names. Where
the files count evaluations, the report also shows how soon the algorithms get there.

examples:
  r2core compare runs.csv -o report --normalise
  r2core compare nsga2/FUN*.tsv smpso/FUN*.tsv -o report --problem zdt1 -k 20
  r2core compare data/*/*/FUN*.tsv --labels '{algorithm}/{problem}/FUN{run}.tsv' -o report
"""

from __future__ import annotations

import argparse
import math
import os
import shlex
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from r2core.cli import file_names, normalising, runs
from r2core.cli import indicator_options as options
from r2core.cli.inputs import (
    Input,
    add_input_arguments,
    by_problem,
    check_same_objectives,
    maximised,
    note_objectives,
    read_files,
)
from r2core.cli.output import note, warnings_as_notes
from r2core.cli.problem_option import problem_for
from r2core.cli.series import add_series_argument
from r2core.text import listed, printable

if TYPE_CHECKING:
    import xarray as xr

    from r2core.study.config import SchemeEntry
    from r2core.study.merge import GivenProblem

_MOST_ALGORITHMS = 30
_WRITTEN = ("report.html", "tables", "figures", "data")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write into"
    )
    parser.add_argument(
        "-k", type=options.count, help="first cut each set to its best k points (default: keep all)"
    )
    parser.add_argument(
        "--evaluations",
        type=options.count,
        metavar="N",
        help="count only what each run had found after N evaluations (default: all)",
    )
    parser.add_argument(
        "--labels",
        metavar="PATTERN",
        help="labels from the end of each file's path, such as {algorithm}/{problem}/FUN{run}.tsv",
    )
    add_series_argument(parser, "algorithms")
    parser.add_argument(
        "--problem", metavar="NAME", help="measure from this built-in problem's optimum and front"
    )
    normalising.add_normalise_argument(parser)
    options.add_indicator_arguments(parser, with_hypervolume=False)
    add_input_arguments(parser)


@warnings_as_notes()
def run(args: argparse.Namespace) -> None:
    # Some cluster file systems refuse HDF5's locks, and nobody else uses the drafts.
    os.environ["HDF5_USE_FILE_LOCKING"] = "FALSE"
    from r2core.analysis import cautions_about
    from r2core.study.merge import merge_given

    normalising.refuse_with_problem(args)
    _refuse_to_overwrite(args.output, args.files)
    inputs, readings = file_names.labelled(read_files(args), args.labels)
    names, problems = runs.algorithm_labels(inputs, args.series_by), by_problem(inputs)
    if args.problem and len(problems) > 1:
        raise ValueError(f"the sets are of {listed(problems)}; choose one with --where")
    if args.labels is None and args.series_by is None and len(problems) == 1:
        file_names.refuse_mixed_benchmarks(inputs)
    given = [_problem(args, label, members, names) for label, members in problems.items()]
    roster = _roster(given, names)
    for reading in readings[:1]:
        note(reading)
    note(f"{listed(roster, 3)}; --series-by and --labels group them otherwise")
    datasets = merge_given(given, *_scheme(args, given), args.k, args.normalise)
    for name, each in zip(problems, given, strict=True):
        _note_pooled(datasets["problems"].sel(problem=each.label), name, each.objectives)
    command = shlex.join(["r2core", *map(printable, args.words)])
    lines = [command, "", *map(printable, roster), "", *readings]
    datasets["problems"].attrs["command"] = "\n".join(lines).strip()
    for caution in cautions_about(datasets):
        note(caution)
    _write(datasets, args.output)
    print(printable(str(args.output / "report.html")))


def _problem(
    args: argparse.Namespace, label: str, inputs: Sequence[Input], names: Sequence[str]
) -> GivenProblem:
    from r2core import ExactR2
    from r2core.study.merge import GivenProblem

    check_same_objectives(inputs)
    options.refuse_too_many_objectives(inputs)
    note_objectives(args, inputs)
    maximise, objectives = maximised(args.maximise, inputs), inputs[0].set.columns
    builtin = problem_for(args.problem, inputs, maximise)
    ideal, reference = (
        options.anchor_of(args, f, objectives, builtin) for f in ("ideal", "reference")
    )
    if ideal is not None:
        options.note_beaten_ideal(inputs, ideal, maximise)
        options.refuse_beaten_ideal(inputs, ExactR2(ideal, maximise))
    found = {
        algorithm: [runs.as_given(sets, args.evaluations) for sets in own]
        for algorithm, own in runs.runs_of(inputs, names).items()
    }
    known = inputs[0].set.labels.get("problem") or (builtin.name if builtin else "the problem")
    return GivenProblem(label or known, objectives, maximise, found, ideal, reference, builtin)


def _roster(given: Sequence[GivenProblem], names: Sequence[str]) -> list[str]:
    """A line for each problem, with its algorithms and their numbers of runs."""
    if (count := len({a for each in given for a in each.runs})) > _MOST_ALGORITHMS:
        raise ValueError(
            f"{count:,} algorithms (by {listed(names)}) are more than the {_MOST_ALGORITHMS} that "
            "a report can show; group the runs with --series-by or --labels, or choose with --where"
        )
    return [
        f"{each.label} has "
        + ", ".join(f"{a} ({len(own):,} run{'s' * (len(own) > 1)})" for a, own in each.runs.items())
        for each in given
    ]


def _scheme(args: argparse.Namespace, given: Sequence[GivenProblem]) -> tuple[SchemeEntry, float]:
    from r2core.study.config import SchemeEntry

    # The same checks and messages as for `score`.
    own = argparse.Namespace(**vars(args) | {"reference": None})
    sizes = {len(each.objectives) for each in given}
    indicators = [options.build_indicator(own, [0.0] * m, [False] * m) for m in sizes]
    weights = getattr(indicators[0], "weights", None)
    if weights is None:
        return SchemeEntry.model_validate("angle" if args.space == "angle" else "weight"), math.inf
    if args.weights and not args.weights.isdecimal():
        return SchemeEntry(name="file", file=args.weights), len(weights)
    return SchemeEntry.model_validate(args.space or "weight"), len(weights)


def _note_pooled(problem: xr.Dataset, name: str, objectives: Sequence[str]) -> None:
    from r2core.study.merge import unpadded

    m = len(objectives)
    ideal = problem.ideal.values[:m] if problem.ideal_kind == "pooled" else None
    ranges = problem.scale.values[:m] if problem.scale_kind == "pooled" else None
    front = unpadded(problem.pooled_front.values[:, :m])
    normalising.note_scale(name, objectives, front, ideal, ranges)


def _refuse_to_overwrite(folder: Path, files: Sequence[str]) -> None:
    """Only an earlier comparison is replaced."""
    from r2core.study.store import read_dataset

    if folder.exists() and not folder.is_dir():
        raise ValueError(f"--output: {str(folder)!r} is a file, not a folder")
    if not (taken := [name for name in _WRITTEN if os.path.lexists(folder / name)]):
        return
    earlier = folder / "data" / "problems.nc"
    if not (earlier.is_file() and "command" in read_dataset(earlier).attrs):
        raise ValueError(f"--output: {str(folder)!r} has its own {listed(taken)}; choose another")
    for file in files:
        if any(Path(file).resolve().is_relative_to((folder / name).resolve()) for name in taken):
            raise ValueError(f"--output would replace {file!r}; choose another folder")


def _write(datasets: dict[str, xr.Dataset], folder: Path) -> None:
    from r2core.analysis import write_all
    from r2core.study.store import discard, write_dataset

    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=folder) as draft:
        for name, dataset in datasets.items():
            write_dataset(Path(draft, "data", f"{name}.nc"), "compare", dataset)
        write_all(draft)
        for name in _WRITTEN:
            discard(folder / name)
            Path(draft, name).replace(folder / name)
