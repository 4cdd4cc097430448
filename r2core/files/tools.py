"""The formats of the MOEA Framework and of COCO, whose comments describe their rows."""

import math
import re
from collections.abc import Callable

import numpy as np

from r2core.files.lines import Lines
from r2core.files.numbers import to_number
from r2core.files.reading import Reading
from r2core.files.sets import numbered_names
from r2core.files.source import check_cells
from r2core.files.table import Table
from r2core.text import quoted

# Each rule takes a value, the constraint's limits and its tolerance.
_MOEA_CONSTRAINTS: dict[str, tuple[int, Callable[..., bool]]] = {
    "LessThanOrEqual": (1, lambda value, limit, eps=1e-10: value <= limit + eps),
    "LessThan": (1, lambda value, limit, eps=1e-10: value < limit - eps),
    "GreaterThanOrEqual": (1, lambda value, limit, eps=1e-10: value >= limit - eps),
    "GreaterThan": (1, lambda value, limit, eps=1e-10: value > limit + eps),
    "Equal": (1, lambda value, limit, eps=1e-10: abs(value - limit) <= eps),
    "NotEqual": (1, lambda value, limit, eps=1e-10: abs(value - limit) > eps),
    "Between": (2, lambda value, low, high, eps=1e-10: low - eps <= value <= high + eps),
    "Outside": (2, lambda value, low, high, eps=1e-10: value < low - eps or value > high + eps),
}


def read_moea(lines: Lines, reading: Reading) -> Table | None:
    """A MOEA Framework result file, or None if the header is not of one.

    A row holds the variables (if they were kept), the objectives and, since version 5, the
    constraints. A line that starts with # ends an entry, which may be empty.
    """
    header = _moea_header(lines)
    counts = [header.get(kind, "0") for kind in ("Variables", "Objectives", "Constraints")]
    if not all(count.isdecimal() for count in counts) or int(counts[1]) == 0:
        return None
    if not header.keys() & {"Problem", "Variables", "Version"}:
        return None
    n_variables, n_objectives, n_constraints = map(int, counts)
    full = n_variables + n_objectives + n_constraints
    check_cells(full * max(len(lines.rows), 1))
    rules = [_moea_constraint(header, number + 1) for number in range(n_constraints)]

    cells: list[str] = []
    for number, line in zip(lines.numbers, lines.rows, strict=True):
        row = line.split()
        if len(row) in (n_objectives, n_objectives + n_constraints):
            row = [""] * n_variables + row
        elif len(row) != full:
            raise ValueError(
                f"line {number} has {len(row)} cells, but the header announces {n_variables} "
                f"variables, {n_objectives} objectives and {n_constraints} constraints"
            )
        constraints = row[n_variables + n_objectives :]
        values = [to_number(cell) for cell in constraints]
        if None in values:
            column = len(line.split()) - n_constraints + values.index(None) + 1
            cell = quoted(constraints[values.index(None)])
            raise ValueError(f"line {number}, column {column}: {cell} is not a number")
        feasible = all(rule(value) for rule, value in zip(rules, values, strict=False))
        cells += [*row[: n_variables + n_objectives], str(feasible)]

    objectives = range(n_variables, n_variables + n_objectives)
    directions = [header.get(f"Objective.{n + 1}.Definition", "") for n in range(n_objectives)]
    names = [f"x{n + 1}" for n in range(n_variables)] + [*numbered_names(n_objectives), "feasible"]
    starts, labels = _moea_entries(lines, reading)
    return Table(
        names,
        [cells[column :: len(names)] for column in range(len(names))],
        lines.numbers,
        np.searchsorted(starts, lines.numbers, side="right") - 1,
        labels,
        maximise={
            column: direction.startswith("Maximize")
            for column, direction in zip(objectives, directions, strict=True)
            if direction.startswith(("Maximize", "Minimize"))
        },
    )


def read_coco(lines: Lines, name: str) -> Table | None:
    """A COCO archive, or None if it is none. Rows hold a count, the objectives, maybe variables."""
    instances = {
        number: match[1]
        for number, comment in lines.others.items()
        if (match := re.match(r"%\s*instance\s*=\s*(\d+)", comment))
    }
    legend = next(
        (text for text in lines.others.values() if re.match(r"%\s*f.* eval.*\|", text)), ""
    )
    count = re.search(r"\|\s*(\d{1,3}) objectives", legend)
    if legend and not count:
        raise ValueError("this COCO log holds no objective vectors; read the run's .adat archive")
    if not (instances or count or re.search(r"\.adat(\.gz|\.xz)?$", name, re.IGNORECASE)):
        return None
    names = ["", *numbered_names(int(count[1]) if count else 2)]
    check_cells(len(names) * len(lines.rows))

    cells: list[str] = []
    for number, line in zip(lines.numbers, lines.rows, strict=True):
        row = line.split()[: len(names)]
        if len(row) < len(names) or not row[0].isdecimal():
            raise ValueError(
                f"line {number} is no row of a COCO archive (evaluations, then the objectives): "
                f"{quoted(line)}"
            )
        cells += row
    labels: list[dict[str, str]] = [{}, *({"instance": each} for each in instances.values())]
    if len(set(instances.values())) < len(instances):
        labels = [label | {"set": str(number)} for number, label in enumerate(labels)]
    blocks = np.searchsorted(list(instances), lines.numbers)
    if instances and blocks.all():
        labels, blocks = labels[1:], blocks - 1
    columns = [cells[column :: len(names)] for column in range(len(names))]
    return Table(names, columns, lines.numbers, blocks, labels)


def _moea_header(lines: Lines) -> dict[str, str]:
    end = lines.numbers[0] if lines.rows else math.inf
    return {
        match[1]: match[2]
        for number, comment in lines.others.items()
        if number < end and (match := re.fullmatch(r"#\s*(?:NumberOf)?(\S+?)\s*=\s*(.*)", comment))
    }


def _moea_constraint(header: dict[str, str], number: int) -> Callable[..., bool]:
    # Without a definition, the framework's convention is that only 0 is feasible.
    definition = header.get(f"Constraint.{number}.Definition", "Equal(0.0)")
    match = re.fullmatch(r'(?:.*\.)??(\w+)\((?:".*",)?(.*)\)', definition)
    if match and match[1] in _MOEA_CONSTRAINTS:
        n_limits, rule = _MOEA_CONSTRAINTS[match[1]]
        limits = [to_number(word) for word in match[2].split(",")]
        if None not in limits and len(limits) - n_limits in (0, 1):
            return lambda value: rule(value, *limits)
    raise ValueError(f"cannot tell which rows meet constraint {number}, {quoted(definition)}")


def _moea_entries(lines: Lines, reading: Reading) -> tuple[list[int], list[dict[str, str]]]:
    """The first line and the labels of each entry."""
    starts: list[int] = []
    labels: list[dict[str, str]] = []
    is_open = False
    for number, text in sorted(
        (dict.fromkeys(lines.numbers.tolist(), "row") | lines.others).items()
    ):
        if text.startswith("#"):
            is_open = False
        elif text == "row" or text.startswith("//"):
            if not is_open:
                starts.append(number)
                labels.append({"set": str(len(starts))})
                is_open = True
            if text.startswith("//NFE="):
                labels[-1]["nfe"] = text.removeprefix("//NFE=")
    if is_open:
        reading.notices.append("the last set has no closing # and may be incomplete")
    return starts, labels if len(labels) != 1 else [{}]
