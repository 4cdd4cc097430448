"""Sets of points, from a table of cells or from an array."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import DTypeLike, NDArray

from r2core.checks import Floats, Indices
from r2core.files.cells.table import Table
from r2core.files.cells.values import decimal_mark, encode_labels, parse_numbers, parse_objectives
from r2core.files.meaning.columns import choose_columns
from r2core.files.meaning.doubts import account_for_hidden, account_for_unused, refuse_counters
from r2core.files.meaning.rows import (
    notice_left_out,
    refuse_totals,
    usable_rows,
    wanted_label,
    wanted_rows,
)
from r2core.files.meaning.variables import variables_of
from r2core.files.names import (
    Role,
    counts_evaluations,
    names_a_run,
    numbered_names,
    pick_columns,
    plain,
)
from r2core.files.options import Options
from r2core.text import listed, quoted

Labels = dict[str, str]


@dataclass(frozen=True, eq=False)
class PointSet:
    """One set of objective vectors. It can stand wherever an array of points is expected.

    Attributes
    ----------
    points
        Finite float64 values, a row per point. A run without a feasible point has no rows.
    labels
        What tells this set from the file's others, such as ``{"algorithm": "1to2", "run": "3"}``.
    columns
        The objectives' names; ``f1``, ``f2``, … where the file has none.
    lines
        Each point's line in a text file, or its position in an array or JSON list, from 1.
    maximise
        Which objectives are maximised, if the file says so.
    evaluations
        At which evaluation each point was found, if the file says so.
    variables
        If they were asked for, the table's other columns by name, as numbers or as texts.
    """

    points: Floats
    labels: dict[str, str]
    columns: tuple[str, ...]
    lines: Indices = field(repr=False)
    maximise: tuple[bool, ...] | None = None
    evaluations: Floats | None = field(default=None, repr=False)
    variables: dict[str, np.ndarray] = field(default_factory=dict, repr=False)

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of points and of objectives."""
        return self.points.shape

    def __len__(self) -> int:
        return len(self.points)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.points, dtype=dtype, copy=copy)


def table_to_sets(table: Table, options: Options) -> list[PointSet]:
    """The table's sets, in the order of their first rows."""
    table, on_labels = wanted_rows(table, options.where)
    table = choose_columns(table, options)
    refuse_totals(table)
    for column in [*table.objectives, *table.labels]:
        table.check_formulas(column)
    # Grouping comes first, so that a run without a usable row still counts as a run.
    groups, labels = _group(table, options)
    usable = usable_rows(table, options)
    table, groups = table.keep(usable), groups[usable]
    decimal = decimal_mark(table, options)
    points = parse_objectives(table, decimal)
    if table.logs_failures:
        finite = np.asarray(np.isfinite(points).all(axis=1))
        notice_left_out(table, ~finite, "missing or infinite point", options)
        table, groups, points = table.keep(finite), groups[finite], points[finite]
    if options.columns is None:
        refuse_counters(table, points)
    account_for_hidden(table, options)
    account_for_unused(table, groups, options)

    names = tuple(table.names[c] or f"f{n}" for n, c in enumerate(table.objectives, 1))
    senses = tuple(table.maximise[c] for c in table.objectives if c in table.maximise)
    maximise = senses if len(senses) == len(names) else None
    sizes = np.bincount(groups, minlength=len(labels))
    if len(labels) > 2 and (sizes == 1).all() and options.group_by is None:
        options.notice("every set has a single point; --group-by none makes them one set")
    members = np.split(np.argsort(groups, kind="stable"), np.cumsum(sizes)[:-1])
    counts, sets = _evaluations(table, decimal), []
    variables = variables_of(table, decimal) if options.variables else {}
    for rows, label in zip(members, labels, strict=False):
        own = None if counts is None else counts[rows]
        designs = {name: values[rows] for name, values in variables.items()}
        sets.append(PointSet(points[rows], label, names, table.lines[rows], maximise, own, designs))
    return wanted_sets(sets, on_labels)


def array_to_set(
    values: NDArray,
    rows: Indices,
    labels: Labels,
    options: Options,
    senses: NDArray | None = None,
    names: Sequence[str] = (),
) -> PointSet:
    """The set of these values, which are the `rows` of an array."""
    names = names or numbered_names(values.shape[1])
    chosen = pick_columns(
        names, ["1-"] if options.columns is None else options.columns, options.notice
    )
    if len(set(chosen)) < max(len(chosen), 2):
        raise ValueError("a point needs two or more different objectives")
    points = values[:, chosen].astype(np.float64, copy=False)
    if len(bad := np.argwhere(~np.isfinite(points))):
        row, column = bad[0]
        place = "".join(f"{name} {listed([label])}, " for name, label in labels.items())
        place += f"row {rows[row] + 1}, column {chosen[column] + 1}"
        raise ValueError(f"{place}: {points[row, column]} is not a finite number")
    maximise = None if senses is None else tuple(senses[chosen].tolist())
    return PointSet(points, labels, tuple(names[column] for column in chosen), rows + 1, maximise)


def wanted_sets(sets: list[PointSet], where: Labels) -> list[PointSet]:
    """The sets whose labels have the wanted values."""
    for name, value in where.items():
        found = list(dict.fromkeys(filter(None, (each.labels.get(plain(name)) for each in sets))))
        if not found:
            known = listed(dict.fromkeys(key for each in sets for key in each.labels)) or "none"
            raise ValueError(f"--where: no column or label {quoted(name)}; the labels are {known}")
        label = found[wanted_label(name, value, found)]
        sets = [each for each in sets if each.labels.get(plain(name)) == label]
    return sets


def _evaluations(table: Table, decimal: str) -> Floats | None:
    for column in table.others():
        name = plain(table.names[column])
        if table.roles[column] is Role.TRIAL or counts_evaluations(name):
            counts = parse_numbers(table.cells[column], decimal)
            if (np.isfinite(counts) & (counts >= 0) & (counts == counts.round())).all():
                return counts + (name == "number")  # Optuna counts from 0.
    return None


def _group(table: Table, options: Options) -> tuple[Indices, list[Labels]]:
    """Each row's set, and each set's labels."""
    groups, labels = np.zeros(len(table), np.intp), [Labels()]
    for column in table.labels:
        codes, values = encode_labels(table.cells[column])
        if values == [""]:
            continue
        if options.group_by is None:
            _check_labels(table, column, codes, values, options)
        key = plain(table.names[column]).removeprefix("set_") or f"column_{column + 1}"
        key += f"_{column + 1}" * (key in labels[0])
        groups, labels = _divide(groups, labels, key, codes, values)
    if options.group_by is not None or any(map(names_a_run, labels[0])):
        return groups, labels

    finer = table.blocks, table.block_labels
    if labels[0]:
        numbers = [label.get("set", "") for label in table.block_labels]
        finer = _divide(groups, labels, "set", table.blocks, numbers)
        if len(finer[1]) == len(labels):
            return groups, labels
    # Only in a text file without a header do blank lines separate sets by convention.
    is_table = any(table.names) or table.row_word == "row"
    if is_table and table.delimiter and not table.blocks_are_sets and len(finer[1]) > 1:
        options.notice(
            f"blank lines or comments divide the table into {len(finer[1]):,} sets; "
            f"--group-by {','.join(map(table.name, table.labels)) or 'none'} ignores them"
        )
    return finer


def _divide(
    groups: Indices, labels: list[Labels], key: str, codes: Indices, values: list[str]
) -> tuple[Indices, list[Labels]]:
    """Divide the sets by one more label, and number them in the order of their first rows."""
    pairs = groups * len(values) + codes
    _, firsts, parts = np.unique(pairs, return_index=True, return_inverse=True)
    finer = [labels[groups[row]] | {key: values[codes[row]]} for row in np.sort(firsts)]
    return np.argsort(np.argsort(firsts))[parts], finer


def _check_labels(
    table: Table, column: int, codes: Indices, values: list[str], options: Options
) -> None:
    if "" in values:
        row = int(np.argmax(codes == values.index("")))
        raise table.bad_cell(row, column, "leaves open which set the row is in; see --group-by")
    spellings: dict[str, str] = {}
    for value in values:
        if (other := spellings.setdefault(value.casefold().rstrip("."), value)) != value:
            options.notice(f"{quoted(other)} and {quoted(value)} count as different sets")
            break
