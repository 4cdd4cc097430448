"""From a table of cells to sets of points."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from r2core.files.columns import Columns, choose_columns
from r2core.files.doubts import account_for_unused, refuse_counters
from r2core.files.labels import Codes, as_label, encode_labels
from r2core.files.names import names_a_run, plain
from r2core.files.numbers import parse_columns
from r2core.files.reading import Reading
from r2core.files.rows import is_optuna, refuse_totals, usable_rows
from r2core.files.sets import PointSet, numbered_names
from r2core.files.table import Table
from r2core.text import listed, quoted


def table_to_sets(table: Table, reading: Reading) -> list[PointSet]:
    """The table's sets, in the order of their first rows."""
    table, on_labels = _filter_rows(table, reading.where)
    columns = choose_columns(table, reading)
    refuse_totals(table, columns)
    # Grouping comes first, so that a run without a usable row still counts as a run.
    groups, labels = _group(table, columns, reading)
    usable = usable_rows(table, columns, reading)
    table, groups = table.keep(usable), groups[usable]
    points = parse_columns(table, columns.objectives, reading)
    if reading.columns is None:
        refuse_counters(table, columns, points)
    account_for_unused(table, columns, groups, reading)

    fallback = numbered_names(len(columns.objectives))
    names = tuple(
        (table.names and table.names[column]) or name
        for column, name in zip(columns.objectives, fallback, strict=True)
    )
    stated = all(column in table.maximise for column in columns.objectives)
    maximise = tuple(table.maximise[column] for column in columns.objectives) if stated else None
    sizes = np.bincount(groups, minlength=len(labels))
    if len(labels) > 2 and (sizes == 1).all() and reading.group_by is None:
        reading.notices.append("every set has a single point; --group-by none makes them one set")
    members = np.split(np.argsort(groups, kind="stable"), np.cumsum(sizes)[:-1])
    sets = [
        PointSet(points[rows], label, names, table.lines[rows], maximise)
        for rows, label in zip(members, labels, strict=False)
    ]
    return filter_sets(sets, on_labels)


def filter_sets(sets: list[PointSet], where: Mapping[str, str]) -> list[PointSet]:
    """The sets whose labels have the wanted values."""
    for name, value in where.items():
        found = [each.labels.get(plain(name)) for each in sets]
        if not any(found):
            known = listed(dict.fromkeys(key for each in sets for key in each.labels))
            raise ValueError(
                f"--where: no column or label {quoted(name)}; the labels are {known or 'none'}"
            )
        if as_label(value) not in found:
            raise _no_match(name, value, [label for label in found if label])
        sets = [each for each, label in zip(sets, found, strict=True) if label == as_label(value)]
    return sets


def _filter_rows(table: Table, where: Mapping[str, str]) -> tuple[Table, dict[str, str]]:
    """Apply the conditions on columns, and return the rest."""
    rest = {}
    for name, value in where.items():
        column = table.find(name)
        if column is None:
            rest[name] = value
            continue
        codes, values = encode_labels(table.cells[column])
        if as_label(value) not in values:
            raise _no_match(name, value, values)
        table = table.keep(codes == values.index(as_label(value)))
        left, blocks = np.unique(table.blocks, return_inverse=True)
        table = replace(table, blocks=blocks, block_labels=[table.block_labels[i] for i in left])
    return table, rest


def _no_match(name: str, value: str, values: list[str]) -> ValueError:
    known = listed(dict.fromkeys(values))
    return ValueError(f"--where: {quoted(name)} is never {quoted(value)}, only {known}")


def _group(table: Table, columns: Columns, reading: Reading) -> tuple[Codes, list[dict[str, str]]]:
    """Each row's set, and each set's labels."""
    keys: dict[str, tuple[Codes, list[str]]] = {}
    for column in columns.labels:
        codes, values = encode_labels(table.cells[column])
        if values == [""]:
            continue
        if reading.group_by is None:
            _check_labels(table, column, codes, values, reading)
        named = table.names and plain(table.names[column])
        key = named.removeprefix("set_") if named else f"column_{column + 1}"
        keys[key if key not in keys else f"{key}_{column + 1}"] = codes, values
    groups, labels = _combine(keys, len(table))
    if reading.group_by is not None or is_optuna(table) or any(map(names_a_run, keys)):
        return groups, labels

    if keys:
        keys["set"] = table.blocks, [label.get("set", "") for label in table.block_labels]
    finer = _combine(keys, len(table)) if keys else (table.blocks, table.block_labels)
    if keys and len(finer[1]) == len(labels):
        return groups, labels
    if table.names and table.delimiter and len(finer[1]) > 1:
        reading.notices.append(
            f"blank lines or comments divide the table into {len(finer[1]):,} sets; "
            f"--group-by {','.join(map(table.name, columns.labels)) or 'none'} ignores them"
        )
    return finer


def _combine(
    keys: dict[str, tuple[Codes, list[str]]], n_rows: int
) -> tuple[Codes, list[dict[str, str]]]:
    """Number the combinations of labels in the order of their first rows."""
    groups = np.zeros(n_rows, dtype=np.intp)
    for codes, values in keys.values():
        groups = np.unique(groups * len(values) + codes, return_inverse=True)[1]
    firsts = np.unique(groups, return_index=True)[1]
    labels = [
        {key: values[codes[row]] for key, (codes, values) in keys.items()}
        for row in np.sort(firsts)
    ]
    return np.argsort(np.argsort(firsts))[groups], labels


def _check_labels(
    table: Table, column: int, codes: Codes, values: list[str], reading: Reading
) -> None:
    if "" in values:
        row = int(np.argmax(codes == values.index("")))
        raise table.bad_cell(row, column, "leaves open which set the row is in; see --group-by")
    spellings: dict[str, str] = {}
    for value in values:
        if (other := spellings.setdefault(value.casefold().rstrip("."), value)) != value:
            reading.notices.append(f"{quoted(other)} and {quoted(value)} count as different sets")
            break
