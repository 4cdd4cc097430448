"""The MOEA Framework's result files, whose header describes their rows."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from r2core.files.cells.lines import Lines
from r2core.files.cells.table import Table
from r2core.files.cells.values import to_number
from r2core.files.names import numbered_names
from r2core.files.options import Options
from r2core.files.source import check_cells
from r2core.text import quoted

# The number of limits, and a rule that takes a value, the limits and a tolerance.
_CONSTRAINTS: dict[str, tuple[int, Callable[..., bool]]] = {
    "LessThanOrEqual": (1, lambda value, limit, eps=1e-10: value <= limit + eps),
    "LessThan": (1, lambda value, limit, eps=1e-10: value < limit - eps),
    "GreaterThanOrEqual": (1, lambda value, limit, eps=1e-10: value >= limit - eps),
    "GreaterThan": (1, lambda value, limit, eps=1e-10: value > limit + eps),
    "Equal": (1, lambda value, limit, eps=1e-10: abs(value - limit) <= eps),
    "NotEqual": (1, lambda value, limit, eps=1e-10: abs(value - limit) > eps),
    "Between": (2, lambda value, low, high, eps=1e-10: low - eps <= value <= high + eps),
    "Outside": (2, lambda value, low, high, eps=1e-10: value < low - eps or value > high + eps),
}


def read(lines: Lines, options: Options) -> Table | None:
    """A row holds the variables (if kept), the objectives and, since version 5, the constraints."""
    end = lines.numbers[0] if lines.rows else math.inf
    settings = lines.comments(r"#\s*(?:NumberOf)?(\S+?)\s*=\s*(.*)")
    header = {match[1]: match[2] for number, match in settings if number < end}
    counts = [header.get(kind, "0") for kind in ("Variables", "Objectives", "Constraints")]
    is_ours = header.keys() & {"Problem", "Variables", "Version"}
    if not (is_ours and all(map(str.isdecimal, counts)) and int(counts[1])):
        return None
    n, m, k = map(int, counts)
    check_cells((n + m + k) * max(len(lines.rows), 1))
    rules = [_constraint(header, number + 1) for number in range(k)]

    def cells(number: int, line: str) -> list[str]:
        words = line.split()
        row = [""] * n + words if len(words) in (m, m + k) else words
        if row is words and len(row) != n + m + k:
            raise ValueError(
                f"line {number} has {len(row)} cells, but the header announces {n} "
                f"variables, {m} objectives and {k} constraints"
            )
        values = [to_number(cell) for cell in row[n + m :]]
        if None in values:
            column = len(words) - k + values.index(None)
            cell = quoted(words[column])
            raise ValueError(f"line {number}, column {column + 1}: {cell} is not a number")
        feasible = all(rule(value) for rule, value in zip(rules, values, strict=False))
        return [*row[: n + m], str(feasible)]

    names = [*(f"x{i + 1}" for i in range(n)), *numbered_names(m), "feasible"]
    senses = {n + i: header.get(f"Objective.{i + 1}.Definition", "")[:8] for i in range(m)}
    maximise = {c: s == "Maximize" for c, s in senses.items() if s in ("Maximize", "Minimize")}
    table = Table.of(names, lines.cut(cells), lines.numbers, maximise=maximise)
    return with_entries(table, lines, options)


def with_entries(table: Table, lines: Lines, options: Options) -> Table:
    """The table with a block for each entry. A # ends an entry, which may be empty."""
    starts: list[int] = []
    labels: list[dict[str, str]] = []
    is_open = False
    for number in sorted([*lines.numbers.tolist(), *lines.others]):
        text = lines.others.get(number, "//")  # a row opens an entry as a property does
        is_next = text.startswith("//NFE=") and is_open and "nfe" in labels[-1]
        if text.startswith("#") or is_next:
            is_open = False
        if text.startswith("//") and not is_open:
            starts.append(number)
            labels.append({"set": str(len(starts))})
            is_open = True
        if text.startswith("//NFE="):
            labels[-1]["nfe"] = text.removeprefix("//NFE=").strip()
    if is_open:
        options.notice("the last set has no closing # and may be incomplete")
    blocks = np.searchsorted(starts, table.lines, side="right") - 1
    labels = labels if len(labels) != 1 else [{}]
    return replace(table, blocks=blocks, block_labels=labels, blocks_are_sets=True)


def _constraint(header: dict[str, str], number: int) -> Callable[..., bool]:
    # Without a definition, the framework's convention is that only 0 is feasible.
    definition = header.get(f"Constraint.{number}.Definition", "Equal(0.0)")
    match = re.fullmatch(r'(?:.*\.)??(\w+)\((?:".*",)?(.*)\)', definition)
    if match and match[1] in _CONSTRAINTS:
        n_limits, rule = _CONSTRAINTS[match[1]]
        limits = [to_number(word) for word in match[2].split(",")]
        if None not in limits and len(limits) - n_limits in (0, 1):
            return lambda value: rule(value, *limits)
    raise ValueError(f"cannot tell which rows meet constraint {number}, {quoted(definition)}")
