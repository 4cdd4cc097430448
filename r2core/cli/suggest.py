"""Propose the next experiments, from those in your sheet.

  r2core suggest p.yaml lab.csv -n 4             print them
  r2core suggest p.yaml lab.csv -n 4 --append    add them to the sheet too

The sheet has a column for each variable and each result. A row with results is data, a row without
is under way, and a cell such as `failed` marks a failure. A missing sheet gets a first plan.
"""

import argparse
import contextlib
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from r2core.campaign import suggest
from r2core.checks import as_count
from r2core.cli.output import note, print_rows, print_text, warnings_as_notes
from r2core.problems import Problem
from r2core.search import locked
from r2core.text import plural, printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("problem", type=Path, metavar="PROBLEM", help="a problem file")
    add("file", type=Path, metavar="SHEET", help="a text table such as CSV, or a workbook")
    add("-n", "--number", type=int, default=1, metavar="N", help="how many (default: 1)")
    add("--append", action="store_true", help="add them to the sheet, which is made if needed")
    add("--seed", type=int, default=0, metavar="N", help="another one gives other proposals")
    add(
        "--format",
        type=str.lower,
        choices=("text", "csv", "json"),
        default="text",
        help="csv and json print the proposals alone, with all digits",
    )
    add("--decimal", choices=(".", ","), help="the decimal mark, if the sheet does not show it")
    add("--encoding", help="such as cp1251; UTF-8, UTF-16 and cp1252 need not be named")
    add("--sheet", metavar="NAME", help="the sheet of a workbook that has several")


def run(args: argparse.Namespace) -> None:
    count, seed = as_count(args.number, "-n", 0), as_count(args.seed, "--seed", 0)
    # Two people who share a sheet must not both add the same proposals.
    refusal = "another call of r2core suggest; try again when that has ended"
    turn = locked(args.file.resolve(), refusal) if args.append else contextlib.nullcontext()
    if not args.file.parent.is_dir():
        raise ValueError(f"there is no folder {args.file.parent}")
    with warnings_as_notes(), turn:
        if not args.problem.is_file():
            raise ValueError(f"there is no problem file {args.problem}")
        problem = Problem.from_file(args.problem)
        options = {"decimal": args.decimal, "encoding": args.encoding, "sheet": args.sheet}
        sheet = suggest.Sheet(args.file, problem, **options)
        if args.append:
            sheet.table.check_appendable()
        lines = [_inventory(sheet)]
        advice = suggest.suggest(problem, sheet, count, seed)
        if args.append and len(advice.X):
            sheet.append(advice.X)
    if len(advice.X) < count:
        note(f"only {plural(len(advice.X), 'design')} could be found that the sheet does not have")
    if args.format != "text":
        print_rows(*_with_all_digits(advice, problem), args.format)
        return
    lines += _next(advice, problem) + _best(advice, problem, sheet)
    if args.append and len(advice.X):
        lines += ["", f"Added {plural(len(advice.X), 'row')} to {sheet.name}."]
    print_text(lines)


def _inventory(sheet: suggest.Sheet) -> str:
    if not sheet.experiments:
        state = "has no experiments yet" if sheet.table.path.exists() else "does not exist yet"
        return f"{sheet.name} {state}, so this is a first plan."
    pending = [each.number for each in sheet.experiments if not each.outcome]
    failed = sum(bool(each.outcome and each.outcome.error) for each in sheet.experiments)
    results = plural(len(sheet.experiments) - len(pending) - failed, "result")
    under_way = f"{plural(len(pending), 'experiment')} under way"
    places = f" ({sheet.places(pending)})" * bool(pending)
    return f"{sheet.name} has {results}, {plural(failed, 'failure')} and {under_way}{places}."


def _next(advice: suggest.Advice, problem: Problem) -> list[str]:
    headings, rows = advice.table(problem)
    if not rows:
        return []
    title = "Next experiments (there are too few results to predict theirs):"
    if advice.predictions:
        title = (
            f"Next experiments, with predicted results and their {suggest.COVERAGE:.0%} intervals:"
        )
    for name, prediction in advice.predictions.items():
        headings.append(name)
        for row, (median, low, high) in zip(rows, zip(*prediction, strict=True), strict=True):
            shown = [_to_precision(value, (high - low) / 2) for value in (median, low, high)]
            row.append("{} ({} to {})".format(*shown))
    return ["", title, *_aligned(headings, rows)]


def _best(advice: suggest.Advice, problem: Problem, sheet: suggest.Sheet) -> list[str]:
    headings, rows = advice.best
    if not rows:
        has_results = any(each.outcome and not each.outcome.error for each in sheet.experiments)
        return ["", "No result so far keeps the bounds and the constraints."] * has_results
    if not problem.noisy:
        return ["", "Best trade-offs so far:", *_aligned(headings, rows)]
    first, m = 1 + problem.n_variables, problem.n_objectives
    for row in rows:
        pairs = zip(row[first : first + m], row[first + m : first + 2 * m], strict=True)
        row[first : first + 2 * m] = [_with_error(float(v), float(error)) for v, error in pairs]
    del headings[first + m : first + 2 * m]
    return [
        "",
        "Best trade-offs so far, as estimates ± standard errors:",
        *_aligned(headings, rows),
    ]


def _with_all_digits(advice: suggest.Advice, problem: Problem) -> tuple[list[str], list[Any]]:
    headings, rows = advice.table(problem)
    for name, prediction in advice.predictions.items():
        for part, values in zip(("predicted", "low", "high"), prediction, strict=True):
            headings.append(f"{name}_{part}")
            for row, value in zip(rows, values.tolist(), strict=True):
                row.append(value)
    return headings, rows


def _with_error(value: float, error: float) -> str:
    if math.isnan(error):
        return f"{value:.6g}"
    return f"{_to_precision(value, error)} ± {_to_precision(error, error)}"


def _to_precision(value: float, uncertainty: float) -> str:
    """Round to the second digit of the uncertainty.

    >>> [_to_precision(1234.567, each) for each in (0.25, 25, 250)], _to_precision(-0.01, 5)
    (['1234.57', '1235', '1230'], '0.0')
    """
    digits = 1 - math.floor(math.log10(uncertainty)) if 0 < uncertainty < math.inf else 99
    if not -6 < digits < 8 or abs(value) > 1e9:
        return f"{value:.6g}"
    return f"{round(value, digits) + 0.0:.{max(digits, 0)}f}"


def _aligned(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> list[str]:
    texts = [
        [f"{cell:.12g}" if isinstance(cell, float) else printable(str(cell)) or "-" for cell in row]
        for row in (headings, *rows)
    ]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    return [f"  {'  '.join(map(str.ljust, row, widths))}".rstrip() for row in texts]
