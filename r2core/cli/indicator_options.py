"""The options that choose an indicator, which the commands share."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from r2core.cli.inputs import Input, note_objectives
from r2core.cli.normalising import normalised, note_dwarfing, with_points
from r2core.cli.output import note
from r2core.text import listed, quoted

if TYPE_CHECKING:
    import numpy as np

    from r2core import Indicator, Problem

_DEFAULT_WEIGHTS = "500"
# The paper's reference point, which suits the built-in problems only.
_BUILT_IN_REFERENCE = 11.0
# With --normalise it lies a tenth of the ranges beyond the worst values.
_REFERENCE_BEYOND = 1.1
_APPLIES_TO = {
    "ideal": ("r2", "r2-exact"),
    "space": ("r2", "r2-exact"),
    "weights": ("r2",),
    "reference": ("hv",),
}


def add_indicator_arguments(parser: argparse.ArgumentParser, with_hypervolume: bool = True) -> None:
    """Offer `--indicator` and its parameters."""
    group = parser.add_argument_group("indicator")
    group.add_argument(
        "--indicator",
        type=str.lower,
        choices=("r2", "r2-exact", *["hv"] * with_hypervolume),
        default="r2",
        help="R2 over a set of weights (default), R2 over all weights"
        + ", or hypervolume" * with_hypervolume,
    )
    group.add_argument(
        "--ideal",
        type=_point,
        metavar="POINT",
        help="R2's ideal point, such as 0,0 (default with a built-in problem: its own)",
    )
    group.add_argument(
        "--reference",
        type=_point,
        metavar="POINT",
        help="hypervolume's reference point (default with a built-in problem: 11,11)",
    )
    group.add_argument(
        "--weights",
        metavar="N|FILE",
        help=f"how many weights, or a file with one a row (default: {_DEFAULT_WEIGHTS})",
    )
    group.add_argument(
        "--space",
        choices=("weight", "angle", "sobol"),
        help="how the weights are spread: evenly (weight, the default), at equal angles (two "
        "objectives), or as an unbiased sample",
    )


def count(text: str) -> int:
    """A whole number from 1."""
    if not (text.isdecimal() and int(text) >= 1):
        raise argparse.ArgumentTypeError(f"expected a whole number from 1, not {text!r}")
    return int(text)


def anchor(args: argparse.Namespace, names: Sequence[str], problem: Problem | None) -> list[float]:
    """The ideal point for R2, the reference point for hypervolume."""
    flag = _anchor_flag(args)
    if (point := anchor_of(args, flag, names, problem)) is None:
        remedy = ", or --normalise" * hasattr(args, "normalise")
        raise ValueError(
            f"{args.indicator} needs --{flag}, a value for each of {listed(names)}{remedy}"
        )
    return point


def anchor_of(
    args: argparse.Namespace, flag: str, names: Sequence[str], problem: Problem | None
) -> list[float] | None:
    """The "ideal" or the "reference" point, if it is given or the problem has one."""
    point: list[float] | None = getattr(args, flag)
    if point is None and problem is not None and problem.ideal is not None:
        return list(problem.ideal) if flag == "ideal" else [_BUILT_IN_REFERENCE] * len(names)
    if point is not None and len(point) != len(names):
        raise ValueError(
            f"--{flag} has {len(point)} value{'s' * (len(point) > 1)}, "
            f"but there are {len(names)} objectives: {listed(names)}"
        )
    return point


def scoring(
    args: argparse.Namespace, inputs: list[Input], maximise: list[bool], problem: Problem | None
) -> tuple[list[Input], Indicator]:
    """The sets on the scale that the options ask for, and the indicator for them."""
    from r2core import ExactR2
    from r2core.indicators import no_better_than

    refuse_too_many_objectives(inputs)
    names, is_volume = inputs[0].set.columns, args.indicator == "hv"
    # A given point counts the objectives, but does not show which columns they are.
    if args.normalise or (len(names) > 2 and not all(re.fullmatch(r"f\d+", n) for n in names)):
        note_objectives(args, inputs)
    if not args.normalise:
        point = anchor(args, names, problem)
        indicator = build_indicator(args, point, maximise)
        (_note_empty_volumes if is_volume else note_beaten_ideal)(inputs, point, maximise)
        if not (is_volume or problem):
            note_dwarfing(inputs, maximise)
        return inputs, indicator
    indicator = build_indicator(args, [0.0] * len(names), maximise)
    if (origin := anchor_of(args, _anchor_flag(args), names, None)) is not None:
        (_note_empty_volumes if is_volume else note_beaten_ideal)(inputs, origin, maximise)
        if not is_volume:
            refuse_beaten_ideal(inputs, ExactR2(origin, maximise))
    scaled = normalised(inputs, maximise, origin, _REFERENCE_BEYOND * is_volume)
    if origin is None and not is_volume:
        # A stray point can beat the pooled ideal point, and then counts as reaching it.
        scaled = [with_points(e, no_better_than(e.set.points, 0.0, maximise)) for e in scaled]
    return scaled, indicator


def refuse_too_many_objectives(inputs: Sequence[Input]) -> None:
    """So many columns are more likely a table of variables and objectives."""
    from r2core.files import display_name
    from r2core.weights import MAX_OBJECTIVES

    if len(names := inputs[0].set.columns) > MAX_OBJECTIVES:
        raise ValueError(
            f"{display_name(inputs[0].file)}: {len(names):,} columns were taken as objectives "
            f"({listed(names, 20)}), but the limit is {MAX_OBJECTIVES}; choose them with --columns"
        )


def build_indicator(
    args: argparse.Namespace, point: Sequence[float], maximise: Sequence[bool]
) -> Indicator:
    """The indicator that the options describe, with `point` from `anchor`."""
    from r2core import R2, ExactR2, Hypervolume

    for flag, indicators in _APPLIES_TO.items():
        if getattr(args, flag) is not None and args.indicator not in indicators:
            note(f"--{flag} has no effect on --indicator {args.indicator}")
    if args.indicator == "hv":
        return Hypervolume(point, maximise=maximise)
    if args.space == "angle" and len(point) > 2:
        raise ValueError(f"--space angle is for two objectives, not {len(point)}")
    if args.indicator == "r2":
        return R2(_weights(args, len(point)), point, maximise=maximise)
    return ExactR2(point, maximise=maximise, space="angle" if args.space == "angle" else "weight")


def note_beaten_ideal(inputs: Sequence[Input], ideal: list[float], maximise: list[bool]) -> None:
    """Point out what usually means a wrong ideal point, or a forgotten `--maximise`."""
    better = _is_better(inputs, ideal, maximise)
    for name, beyond in zip(inputs[0].set.columns, better.sum(axis=0), strict=True):
        if beyond:
            note(
                f"{beyond:,} of {len(better):,} points are better than the ideal in "
                f"{quoted(name)}; see --ideal and --maximise"
            )


def refuse_beaten_ideal(inputs: Sequence[Input], indicator: Indicator) -> None:
    """Name a point that beats the ideal in every objective, while it is in its file's units."""
    for each in filter(lambda each: len(each.set), inputs):
        with each.named_in_errors():
            indicator.anchored(each.set.points)


def _note_empty_volumes(inputs: Sequence[Input], point: list[float], maximise: list[bool]) -> None:
    import numpy as np

    owners = np.repeat(np.arange(len(inputs)), [len(each.set) for each in inputs])
    outside = np.setdiff1d(owners, owners[_is_better(inputs, point, maximise).all(axis=1)])
    if len(outside):
        more = f" and {len(outside) - 1:,} more sets" if len(outside) > 1 else ""
        note(f"{inputs[outside[0]]}{more}: no point is better than --reference; see --maximise")


def _is_better(inputs: Sequence[Input], point: list[float], maximise: list[bool]) -> np.ndarray:
    import numpy as np

    points = np.concatenate([each.set.points for each in inputs])
    return np.where(maximise, points > point, points < point)


def _anchor_flag(args: argparse.Namespace) -> str:
    return "reference" if args.indicator == "hv" else "ideal"


def _weights(args: argparse.Namespace, n_objectives: int) -> np.ndarray:
    from r2core import angle_weights, sobol_weights, uniform_weights
    from r2core.files import advising, read_weights, without_options

    word = _DEFAULT_WEIGHTS if args.weights is None else args.weights
    if not word.removeprefix("-").isdecimal():
        if args.space:
            raise ValueError("--space spreads a number of weights; a file gives them as they are")
        # The flags for reading apply to the files of points alone.
        with advising(without_options):
            return read_weights(word, n_objectives)
    if args.space == "angle":
        return angle_weights(int(word))
    return (sobol_weights if args.space == "sobol" else uniform_weights)(int(word), n_objectives)


def _point(text: str) -> list[float]:
    try:
        point = [float(word) for word in text.replace("−", "-").strip("()[] ").split(",")]
    except ValueError:
        point = [math.nan]
    if not all(map(math.isfinite, point)):
        raise argparse.ArgumentTypeError(f"expected finite numbers like 0,-1.5, not {text!r}")
    return point
