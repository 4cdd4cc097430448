"""The best designs as a table for people: by name, with the outputs that the constraints limit."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from r2core.algorithms import design_key
from r2core.checks import Floats, Indices
from r2core.problems import Choice, Problem, limits
from r2core.text import free_name

Cell = str | int | float


class Table(NamedTuple):
    headings: list[str]
    rows: list[list[Cell]]


def table_of(
    problem: Problem,
    key: str,
    evaluations: Iterable[Any],
    X: Floats,
    F: Floats,
    errors: Floats | None = None,
    counts: Indices | None = None,
) -> Table:
    """Return a row for each design, which begins with the number of its first evaluation.

    `evaluations` have a `number`, `x` and `outcome`. With `errors` and `counts`, `F` has estimates.
    """
    keys = [design_key(x) for x in problem.space.filled(X)]
    found: dict[bytes, list[Any]] = defaultdict(list)
    for each in evaluations:
        if not each.outcome.error:
            found[design_key(each.x)].append(each)
    outputs = further_outputs(problem)
    headings = [*problem.variables]
    more = [*problem.objectives]
    more += [*(f"{name}_se" for name in more), "count"] if errors is not None else []
    for name in (*more, *outputs):
        headings.append(free_name(name, headings))
    rows = []
    for place, (x, f) in enumerate(zip(X, F.tolist(), strict=True)):
        own = found[keys[place]]
        if errors is None or counts is None:  # Of a design that was repeated, it is one evaluation.
            own = [each for each in own if [*each.outcome.objectives] == f][:1] or own
        else:
            f += [*errors[place].tolist(), int(counts[place])]
        values = output_values(problem, [each.outcome for each in own])
        cells = [*design_cells(problem, x), *f, *(values.get(name, "") for name in outputs)]
        rows.append([own[0].number if own else "", *cells])
    return Table([free_name(key, headings), *headings], rows)


def design_cells(problem: Problem, x: Floats) -> list[Cell]:
    """A design's values as a user writes them; empty where a variable does not apply."""
    values = zip(problem.variables.values(), problem.space.masked(x).tolist(), strict=True)
    cells: list[Cell] = []
    for (variable, value), is_whole in zip(values, problem.space.is_whole, strict=True):
        if math.isnan(value):
            cells.append("")
        elif isinstance(variable, Choice):
            option = variable.options[int(value)]
            cells.append(option if type(option) in (int, float) else variable.labels[int(value)])
        else:
            cells.append(int(value) if is_whole and value.is_integer() else value)
    return cells


def further_outputs(problem: Problem) -> list[str]:
    """The outputs that have a limit and are no objectives."""
    return [n for n in limits.limited_outputs(problem.limits) if n not in problem.objectives]


def output_values(problem: Problem, outcomes: Sequence[Any]) -> dict[str, float]:
    """The mean of each limited output, from what the evaluations exceed the limits by."""
    ordered = limits.in_order_of_values(problem.limits)
    rows = [[*outcome.constraints, *outcome.equalities] for outcome in outcomes]
    if not (rows := [row for row in rows if len(row) == len(ordered)]):
        return {}
    values = {}
    for limit, excess in zip(ordered, np.mean(rows, axis=0), strict=True):
        value = float(limit.output_at(excess))
        # Taking the bound off and adding it again has rounded the last digits.
        size = max(abs(value), abs(limit.bound))
        values[limit.output] = round(value, 14 - math.ceil(math.log10(size))) if size else 0.0
    return values
