"""The explorer: a page on which a design is chosen by hand. It needs no network and no other file.

`figures.py` sets up two empty Bokeh plots, and `explorer.html.j2` lays out the page. The scripts
fill it: `choice.js` applies priorities and limits, `text.js` words numbers, calls and CSV,
`plots.js` draws, `panels.js` makes the controls and tables, and `main.js` joins them.
"""

import base64
import hashlib
import math
import os
import re
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from r2core.choosing.front import FrontTable
from r2core.choosing.preferences import is_numeric, label_of
from r2core.drawing.pages import render
from r2core.text import spreadsheet_safe

MOST_CELLS = 10_000_000
# A search goes on with all weights that are at least this part of the preferred ones.
FOCUS = 0.8
# More variables, or more options of one, are in the table alone.
_MOST_VARIABLE_AXES, _MOST_OPTIONS = 20, 30
_SCRIPTS = ("choice.js", "text.js", "plots.js", "panels.js", "main.js")


class Continuation(NamedTuple):
    """How the search goes on with the page's preferences: a sentence, and a text to copy.

    In the `text`, `{lower}` becomes the least weight of each objective, and `{priorities}` a list
    such as `3,1`. Only a front `in_python` also gets the call of `run.best`.
    """

    sentence: str
    text: str
    in_python: bool = False


def for_any_tool(n_objectives: int) -> Continuation:
    """The continuation for a front of which nothing else is known."""
    sentence = "In Python, with your problem as an r2core.Problem, this searches near the star."
    lines = (
        weights_line(n_objectives),
        "run = r2core.minimize(problem, r2core.AdaptiveR2(weights=weights), evaluations=1000)",
        "# Or, in Optuna:",
        "# study.sampler = r2core.optuna.R2Sampler(algorithm=r2core.BayesianR2(weights=weights))",
    )
    return Continuation(sentence, "\n".join(lines))


def weights_line(n_objectives: int) -> str:
    """The line of Python that makes the weights of the page's preferences."""
    return (
        f"weights = r2core.restrict_weights(r2core.sobol_weights(256, {n_objectives}), {{lower}})"
    )


class Explorer(NamedTuple):
    """What a page needs to hold the explorer: its `html`, and the `policy` that lets it run."""

    html: str
    policy: str


def write_page(
    path: str | os.PathLike[str], front: FrontTable, title: str, continuation: Continuation
) -> Path:
    """Write a page that holds the explorer alone, and return its path."""
    front.check_filled()
    path = Path(path).expanduser()
    if path.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"the page's name must end in .html, unlike {path.name!r}")
    page = render(
        "choosing/explorer/page.html.j2", title=title, explorer=explorer(front, continuation)
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(page, encoding="utf-8", errors="replace", newline="\n")
    return path


def explorer(front: FrontTable, continuation: Continuation) -> Explorer:
    """Return the explorer as a part of a page."""
    from r2core.choosing.explorer import figures

    if front.frame.size > MOST_CELLS:
        raise ValueError(
            f"the front has {len(front.frame):,} designs of {front.frame.shape[1]:,} columns, and "
            f"a page takes at most {MOST_CELLS:,} cells"
        )
    columns = [_column(front, name) for name in front.frame]
    for column in [each for each in columns if each["role"] == "variable"][_MOST_VARIABLE_AXES:]:
        column["role"] = "other"
    data = {
        "numbers": front.frame.index.tolist(),
        "numberName": front.frame.index.name or "number",
        "columns": columns,
        "objectives": [[*front.frame].index(name) for name in front.objectives],
        "continuation": continuation.text,
        "focus": FOCUS,
        "figures": figures.serialised(sum(each["role"] != "other" for each in columns)),
    }
    scripts = [*figures.library(), _own_script()]
    hashes = (base64.b64encode(hashlib.sha256(each.encode()).digest()).decode() for each in scripts)
    # Only these scripts may run. Bokeh compiles its callbacks, which counts as `eval`.
    policy = " ".join(["script-src 'unsafe-eval'", *(f"'sha256-{each}'" for each in hashes)])
    values = {"data": data, "scripts": scripts, "continuation": continuation}
    return Explorer(render("choosing/explorer/explorer.html.j2", **values), policy)


def _column(front: FrontTable, name: str) -> dict[str, Any]:
    """A column of texts holds positions among its `options`. `cells` are those for a CSV file."""
    values = front.frame[name]
    column: dict[str, Any] = {"name": name, "cell": spreadsheet_safe(name)}
    if is_numeric(values):
        column["values"] = [value if math.isfinite(value) else None for value in values.tolist()]
    else:
        labels = [*map(label_of, values)]
        options = sorted({label for label in labels if label is not None})
        places = {label: place for place, label in enumerate(options)}
        column |= {"options": options, "cells": [*map(spreadsheet_safe, options)]}
        column["values"] = [None if label is None else places[label] for label in labels]
    if name in front.objectives:
        is_maximised = bool(front.maximise[front.objectives.index(name)])
        return column | {"role": "objective", "maximise": is_maximised}
    has_axis = len(set(column["values"])) > 1 and len(column.get("options", ())) <= _MOST_OPTIONS
    return column | {"role": "variable" if name in front.variables and has_axis else "other"}


def _own_script() -> str:
    """The modules as one. A page that is opened from a file cannot import others."""
    text = "\n".join(files(__name__).joinpath(name).read_text("utf-8") for name in _SCRIPTS)
    return re.sub(r"(?m)^import [^;]*;\n|^export ", "", text)
