"""Borg's runtime files: the MOEA Framework's entries, without its header."""

from r2core.files.cells import layout
from r2core.files.cells.lines import Lines
from r2core.files.cells.table import Table
from r2core.files.formats.moea import with_entries
from r2core.files.options import Options


def read(lines: Lines, options: Options) -> Table | None:
    """A block for each snapshot of the archive."""
    if not any(lines.comments("//NFE=")):
        return None
    table = layout.read(lines, options)
    if options.columns is None and len(table.names) > 2 and not any(table.names):
        options.notice(
            f"took all {len(table.names)} columns for objectives, but Borg writes the variables "
            "first; see --columns"
        )
    return with_entries(table, lines, options)
