"""Score each set of points in your files: a row per set, with the indicator's `value`.

Lower is better for R2, higher for hypervolume.

examples:
  r2core score runs.csv --indicator r2-exact --ideal 0,0
  r2core score a.xlsx b.mat --normalise     # the ideal point and the ranges from the files
  r2core score FUN*.tsv --indicator hv --reference 11,11 --format csv
  r2core score front.dat --problem zdt1     # adds the gap to the certified optimum
  r2core score trials.csv --ideal 0,1 --maximise values_1
"""

from __future__ import annotations

import argparse
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from r2core.cli import indicator_options as options
from r2core.cli.inputs import Input, add_input_arguments, label_columns, maximised, read_inputs
from r2core.cli.normalising import add_normalise_argument, refuse_with_problem
from r2core.cli.output import add_format_argument, note, print_rows, warnings_as_notes
from r2core.cli.problem_option import problem_for

if TYPE_CHECKING:
    from r2core import Front, Indicator
    from r2core.problems import Surface

# Beyond two objectives the best set of each size takes some seconds to find.
_MOST_SURFACE_SIZES = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--problem",
        metavar="NAME",
        help="a built-in problem, such as zdt1: add the gap to the best set of the same size",
    )
    add_normalise_argument(parser)
    add_format_argument(parser)
    options.add_indicator_arguments(parser)
    add_input_arguments(parser)


@warnings_as_notes()
def run(args: argparse.Namespace) -> None:
    refuse_with_problem(args)
    inputs = read_inputs(args)
    maximise = maximised(args.maximise, inputs)
    problem = problem_for(args.problem, inputs, maximise)
    inputs, indicator = options.scoring(args, inputs, maximise, problem)
    values = [_value(each, indicator) for each in inputs]

    names, labels = label_columns(inputs, with_file=True)
    results: dict[str, Sequence[str | int | float]] = {
        "points": [len(each.set) for each in inputs],
        "value": values,
    }
    if problem is not None and problem.front is not None:
        results |= _gaps(inputs, values, problem.front, indicator)
    elif problem is not None and problem.surface is not None:
        try:
            results |= _gaps_to_best_found(inputs, values, problem.surface, indicator)
        except ValueError as error:
            note(f"there is no gap: {error}")
    rows = zip(labels, *results.values(), strict=True)
    print_rows([*names, *results], [[*label, *cells] for label, *cells in rows], args.format)


def _value(each: Input, indicator: Indicator) -> float:
    if not len(each.set):
        return 0.0 if indicator.higher_is_better else math.inf
    with each.named_in_errors():
        return float(indicator(each.set.points))


def _gaps_to_best_found(
    inputs: list[Input], values: list[float], surface: Surface, indicator: Indicator
) -> dict[str, Sequence[str | float]]:
    if (sizes := len({len(each.set) for each in inputs})) > _MOST_SURFACE_SIZES:
        raise ValueError(
            f"beyond two objectives it is given for sets of up to {_MOST_SURFACE_SIZES} different "
            f"sizes, not {sizes}; cut them to one size with `r2core select`"
        )
    gaps = _gaps(inputs, values, surface, indicator)
    return {**gaps, "reference_kind": ["best_found"] * len(inputs)}


def _gaps(
    inputs: list[Input], values: list[float], front: Front | Surface, indicator: Indicator
) -> dict[str, list[float]]:
    """The optimum for each set's size, its bound, and how far the set falls short."""
    from r2core import optimal_distribution
    from r2core.optimal import MAX_MU

    sizes = [max(len(each.set), 1) for each in inputs]
    if max(sizes) > MAX_MU:
        raise ValueError(
            f"--problem grades sets of up to {MAX_MU:,} points, not {max(sizes):,}; "
            "thin them with `r2core select`, or give --ideal or --reference instead"
        )
    # The largest first, since that is the one which may be refused.
    by_size = {n: optimal_distribution(front, n, indicator) for n in sorted(set(sizes))[::-1]}
    optima = [by_size[size] for size in sizes]
    sign = -1 if indicator.higher_is_better else 1
    for each, value, optimum in zip(inputs, values, optima, strict=True):
        if sign * (value - optimum.bound) < -1e-12 * abs(value):
            note(f"{each} beats the bound: its points are rounded, or are of another problem")
            break
    pairs = zip(values, optima, strict=True)
    return {
        "optimum": [float(optimum.value) for optimum in optima],
        "bound": [float(optimum.bound) for optimum in optima],
        "gap": [sign * (value - float(optimum.value)) + 0.0 for value, optimum in pairs],
    }
