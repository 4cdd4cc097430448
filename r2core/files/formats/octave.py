"""Octave's text format, which is what its `save` writes unless told otherwise."""

from r2core.files.cells.lines import Lines
from r2core.files.options import Options
from r2core.text import listed


def read(lines: Lines, options: Options) -> None:
    """A single matrix is a plain table. Refuse the rest, whose variables would pass for sets."""
    names = [match[1] for _, match in lines.comments(r"[#%] name: (.+)")]
    if (
        names
        and any(lines.comments(r"[#%] type: "))
        and (names[1:] or any(lines.comments("# ndims")))
    ):
        raise ValueError(
            f"this is Octave's text format, with {listed(names)}; save it with the option -v7"
        )
