"""Keep the best k points of each set, and print them with their lines in the file.

The choice is exact for two objectives. For more, a note gives each set's value, a bound that no k
of its points beat, and the gap between the two. The output reads back exactly.

examples:
  r2core select archive.dat -k 10 --indicator r2-exact --ideal 0,0
  r2core select runs.csv -k 5 --indicator hv --reference 11,11 --format csv > best.csv
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from r2core.cli import indicator_options as options
from r2core.cli.inputs import Input, add_input_arguments, label_columns, maximised, read_inputs
from r2core.cli.normalising import add_normalise_argument
from r2core.cli.output import add_format_argument, note, print_rows, warnings_as_notes

if TYPE_CHECKING:
    from r2core import Indicator


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-k", type=options.count, required=True, help="how many points to keep")
    add_normalise_argument(parser)
    add_format_argument(parser)
    options.add_indicator_arguments(parser)
    add_input_arguments(parser)


@warnings_as_notes()
def run(args: argparse.Namespace) -> None:
    from r2core.files import objective_headings

    inputs = read_inputs(args)
    maximise = maximised(args.maximise, inputs)
    objectives = inputs[0].set.columns
    scaled, indicator = options.scoring(args, inputs, maximise, None)
    names, labels = label_columns(inputs, with_file=len(args.files) > 1)
    rows: list[list[str | int | float]] = [
        [*label, int(each.set.lines[index]), *each.set.points[index].tolist()]
        for each, scored, label in zip(inputs, scaled, labels, strict=True)
        for index in _best(scored, args.k, indicator)
    ]
    if small := sum(len(each.set) < args.k for each in inputs):
        note(f"{small:,} of {len(inputs):,} sets have fewer than {args.k} points and stay whole")
    print_rows([*names, "line", *objective_headings(objectives)], rows, args.format)


def _best(each: Input, k: int, indicator: Indicator) -> Sequence[int]:
    from r2core import best_subset

    if not len(each.set):
        return []
    with each.named_in_errors():
        if len(indicator.anchored(each.set.points)) <= k:
            return range(len(each.set))
        best = best_subset(each.set.points, k, indicator)
    if len(each.set.columns) > 2:
        share = f" ({best.gap / best.value:.2%})" if best.value else ""
        note(f"{each}: value {best.value!r}, bound {best.bound!r}, gap {best.gap:.2g}{share}")
    return best.indices.tolist()
