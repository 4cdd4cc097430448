"""Files that hold several tables, such as a workbook's sheets."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from r2core.files.cells.table import NoPointsError, Table
from r2core.files.cells.values import as_label
from r2core.files.meaning.rows import wanted_label
from r2core.files.names import plain
from r2core.files.options import Options
from r2core.files.sets import Labels, PointSet
from r2core.text import listed

# A table's labels, and what reads it. One that `where` rules out is never read.
Part = tuple[Labels, Callable[[Options], Table]]


def parts_to_sets(
    parts: Sequence[Part], to_sets: Callable[[Table, Options], list[PointSet]], options: Options
) -> list[PointSet]:
    """The sets of all parts. They get their part's labels, unless there is only one."""
    where = {}
    for name, value in options.where.items():
        key = plain(name)
        if labels := [as_label(own[key]) for own, _ in parts if key in own]:
            wanted = labels[wanted_label(name, value, labels)]
            parts = [part for part in parts if as_label(part[0].get(key, "")) == wanted]
        else:
            where[name] = value
    found, notices = [], dict[str, list[str]]()
    for labels_of_part, read in parts:
        own = replace(options, where=where, columns=options.columns and [*options.columns])
        place = listed(f"{key} {label}" for key, label in labels_of_part.items())
        try:
            found.append((labels_of_part, to_sets(read(own), own)))
        except ValueError as error:
            if len(parts) == 1:
                raise
            if not isinstance(error, NoPointsError):
                hint = f" (--where {'|'.join(labels_of_part)}=… reads only one)"
                raise ValueError(f"{place}: {error}{hint}") from None
            own.notice("left out, since it holds no points")
        for notice in own.notices:
            notices.setdefault(notice, []).append(place)
    for notice, places in notices.items():
        options.notice(f"{listed(places, 3)}: {notice}" if parts[1:] else notice)
    if len(found) > 2 and all(len(each) == 1 for _, sets in found for each in sets):
        options.notice("every set has a single point; to make them one set, put them in one table")
    return [
        replace(each, labels=labels_of_part | each.labels) if found[1:] else each
        for labels_of_part, sets in found
        for each in sets
    ]
