"""Compute the best μ points on a built-in problem's front, with a certificate.

`value` is the points' indicator value; no μ points beat `bound`; `gap` is the distance of the two.
Beyond two objectives the points are the best found, and the gap is wider.

examples:
  r2core optimum zdt1 --mu 10
  r2core optimum dtlz2 --mu 5 --indicator r2-exact --space angle --format json
  r2core optimum dtlz2 --objectives 3 --mu 15
  r2core optimum zdt3 --indicator hv --format csv > optimum.csv
"""

import argparse
import json

from r2core.cli import indicator_options as options
from r2core.cli.output import add_format_argument, print_rows, warnings_as_notes
from r2core.cli.problem_option import named_problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "problem",
        metavar="PROBLEM",
        help="zdt1 to zdt4, zdt6, dtlz1 to dtlz4, dtlz1_inverted, dtlz2_inverted, dtlz7 (the "
        "paper's) or dtlz7_standard",
    )
    parser.add_argument(
        "--objectives", type=options.count, default=2, metavar="M", help="how many (default: 2)"
    )
    parser.add_argument(
        "--mu", type=options.count, default=10, help="how many points (default: 10)"
    )
    add_format_argument(parser)
    options.add_indicator_arguments(parser)


@warnings_as_notes()
def run(args: argparse.Namespace) -> None:
    from r2core import optimal_distribution

    problem = named_problem(args.problem, args.objectives)
    front = problem.front or problem.surface
    assert front is not None
    names = [f"f{j + 1}" for j in range(args.objectives)]
    point = options.anchor(args, names, problem)
    indicator = options.build_indicator(args, point, [False] * len(names))
    best = optimal_distribution(front, args.mu, indicator)
    summary = {"value": float(best.value), "bound": float(best.bound), "gap": float(best.gap)}
    points = best.points.tolist()
    if args.format == "json":
        print(json.dumps(summary | {"points": points}), flush=True)
    elif args.format == "csv":
        rows = [[*each, *summary.values()] for each in points]
        print_rows([*names, *summary], rows, args.format)
    else:
        print("\n".join(f"# {name:5} {number!r}" for name, number in summary.items()))
        print_rows(names, points, args.format)
