"""A front in a few lines: as text for a terminal, and as a table for a notebook."""

import html
from collections.abc import Sequence
from typing import Any

from r2core.choosing.front import FrontTable
from r2core.text import printable

_MOST_VARIABLES = 6
_FORM: dict[str, Any] = {"max_rows": 20, "float_format": "{:.6g}".format}


def as_text(sentences: Sequence[str], front: FrontTable) -> str:
    """At most 22 lines follow the sentences."""
    table = [] if front.frame.empty else [_narrowed(front).to_string(**_FORM)]
    return "\n".join([*map(printable, sentences), *table])


def as_html(sentences: Sequence[str], front: FrontTable) -> str:
    table = "" if front.frame.empty else _narrowed(front).to_html(**_FORM, border=0)
    # Otherwise Jupyter takes a name between dollar signs for a formula.
    words = "<br>".join(map(html.escape, sentences))
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{words}</p>{table}</div>'


def _narrowed(front: FrontTable) -> Any:
    """All objectives are shown, but only the first variables."""
    frame = front.frame.drop(columns=[*front.variables[_MOST_VARIABLES:]])
    if len(front.variables) > _MOST_VARIABLES:
        frame.insert(_MOST_VARIABLES, "...", "...", allow_duplicates=True)
    return frame
