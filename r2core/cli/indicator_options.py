"""The options that choose an indicator, shared by `score`, `select` and `optimum`."""

from __future__ import annotations

import argparse
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from r2core.cli.output import note
from r2core.text import listed, quoted

if TYPE_CHECKING:
    import numpy as np

    from r2core import Indicator, Problem
    from r2core.cli.inputs import Input

_DEFAULT_WEIGHTS = "500"
# The paper's reference point, which suits the built-in problems only.
_BUILT_IN_REFERENCE = 11.0
_APPLIES_TO = {
    "ideal": ("r2", "r2-exact"),
    "space": ("r2", "r2-exact"),
    "weights": ("r2",),
    "reference": ("hv",),
}


def add_indicator_arguments(parser: argparse.ArgumentParser) -> None:
    """Offer `--indicator` and its parameters."""
    group = parser.add_argument_group("indicator")
    group.add_argument(
        "--indicator",
        type=str.lower,
        choices=("r2", "r2-exact", "hv"),
        default="r2",
        help="R2 over a set of weights (default), R2 over all weights, or hypervolume",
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
    flag = "reference" if args.indicator == "hv" else "ideal"
    point = getattr(args, flag)
    if point is None and problem is not None and problem.ideal is not None:
        return list(problem.ideal) if flag == "ideal" else [_BUILT_IN_REFERENCE] * len(names)
    if point is None:
        raise ValueError(f"{args.indicator} needs --{flag}, a value for each of {listed(names)}")
    if len(point) != len(names):
        raise ValueError(
            f"--{flag} has {len(point)} value{'s' * (len(point) > 1)}, "
            f"but there are {len(names)} objectives: {listed(names)}"
        )
    return point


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


def note_odd_anchor(
    args: argparse.Namespace, inputs: Sequence[Input], point: list[float], maximise: list[bool]
) -> None:
    """Point out what usually means a wrong ideal or reference, or a forgotten `--maximise`."""
    import numpy as np

    sizes = [len(each.set) for each in inputs]
    points = np.concatenate([each.set.points for each in inputs])
    better = np.where(maximise, points > point, points < point)
    if args.indicator == "hv":
        owners = np.repeat(np.arange(len(inputs)), sizes)
        outside = np.setdiff1d(owners, owners[better.all(axis=1)])
        if len(outside):
            more = f" and {len(outside) - 1:,} more sets" if len(outside) > 1 else ""
            note(f"{inputs[outside[0]]}{more}: no point is better than --reference; see --maximise")
        return
    for name, beyond in zip(inputs[0].set.columns, better.sum(axis=0), strict=True):
        if beyond:
            note(
                f"{beyond:,} of {len(points):,} points are better than the ideal in "
                f"{quoted(name)}; see --ideal and --maximise"
            )


def _weights(args: argparse.Namespace, n_objectives: int) -> np.ndarray:
    from r2core import angle_weights, sobol_weights, uniform_weights
    from r2core.files import read_weights

    word = _DEFAULT_WEIGHTS if args.weights is None else args.weights
    if not word.removeprefix("-").isdecimal():
        if args.space:
            raise ValueError("--space spreads a number of weights; a file gives them as they are")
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
