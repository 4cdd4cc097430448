"""Write a page on which to choose a design: linked plots, sliders for priorities, and limits.

The page needs no network, and can be mailed. It shows the non-dominated rows of all the files.

examples:
  r2core explore panel/journal.csv -o front.html
  r2core explore lab.csv --columns yield,cost --maximise yield -o front.html
  r2core explore trials.csv -o front.html               # from Optuna's trials_dataframe()
  r2core explore F.txt --variables X.txt -o front.html  # pymoo's res.F and res.X
"""

import argparse
import contextlib
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from r2core.choosing import FrontTable, add_column, explorer
from r2core.cli.inputs import (
    Input,
    add_input_arguments,
    by_problem,
    label_columns,
    maximised,
    note_objectives,
    read_inputs,
)
from r2core.cli.output import note, warnings_as_notes
from r2core.files import display_name, numbered_names, read_sets
from r2core.text import free_name, listed, plural


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="a .html file")
    add("--variables", metavar="FILE", help="a table of the variables, with a row for each point")
    add("--title", metavar="TEXT", help="the page's title (default: the file's name)")
    add_input_arguments(parser)


@warnings_as_notes()
def run(args: argparse.Namespace) -> None:
    _follow_journal(args)
    inputs = read_inputs(args, variables=True)
    if len(problems := by_problem(inputs)) > 1:
        raise ValueError(f"the points are of several problems ({listed(problems)}); see --where")
    maximise = maximised(args.maximise, inputs)
    note_objectives(args, inputs)
    if args.maximise is None and inputs[0].set.maximise is None:
        note("all objectives are taken to be minimised; see --maximise")
    front = _front(inputs, maximise, args.variables)
    names = dict.fromkeys(Path(display_name(each.file)).name for each in inputs)
    continuation = explorer.for_any_tool(len(maximise))
    path = explorer.write_page(args.output, front, args.title or listed(names, 3), continuation)
    print(f"Wrote {path} with {plural(len(front.frame), 'design')}.")


def _follow_journal(args: argparse.Namespace) -> None:
    """The designs of `r2core optimize` have their objectives and directions in its journal."""
    paths = [*map(Path, args.files)]
    if args.columns is None and paths and all(path.name == "designs.csv" for path in paths):
        with contextlib.suppress(OSError, ValueError), warnings.catch_warnings(action="ignore"):
            (journal,) = read_sets(paths[0].with_name("journal.csv"))
            senses = enumerate(journal.maximise or (), 1)
            args.columns = [*journal.columns]
            args.maximise = args.maximise or [str(number) for number, flag in senses if flag]


def _front(inputs: list[Input], maximise: list[bool], variables_file: str | None) -> FrontTable:
    import moocore
    import pandas as pd

    F = np.vstack([each.set.points for each in inputs])
    if not len(F):
        raise ValueError("there is no feasible point")
    tables = [pd.DataFrame(each.set.variables, index=range(len(each.set))) for each in inputs]
    frame = pd.concat(tables, ignore_index=True)
    if variables_file:
        frame = _variables_in(variables_file, len(F)).join(frame, rsuffix="_")
    variables = [*frame]
    is_new_result = ~pd.DataFrame(F).duplicated()
    if variables and len(inputs) == 1 and (frame.duplicated() & is_new_result).any():
        note("some designs come again with other values, so the front may hold lucky measurements")
    add = partial(add_column, frame)
    objectives = [*map(add, inputs[0].set.columns, F.T)]
    lines = np.concatenate([each.set.lines for each in inputs])
    if len(inputs) > 1:
        headings, labels = label_columns(inputs, len({each.file for each in inputs}) > 1)
        for heading, cells in zip(headings, zip(*labels, strict=True), strict=True):
            variables.append(add(heading, np.repeat(cells, [len(each.set) for each in inputs])))
        add("line", lines)
    index = pd.Index(lines if len(inputs) == 1 else frame.index + 1)
    frame.index = index.rename(free_name("line" if len(inputs) == 1 else "number", [*frame]))
    is_front = moocore.is_nondominated(F, maximise=maximise)
    if left_out := int((~is_front).sum()):
        note(f"left out {plural(left_out, 'point')}, since others are as good in every objective")
    return FrontTable(frame[is_front], objectives, maximise, variables)


def _variables_in(file: str, count: int) -> Any:
    import pandas as pd

    sets = read_sets(file, columns=["1-"], group_by=[])
    X, names = np.vstack([each.points for each in sets]), sets[0].columns
    if len(X) != count:
        raise ValueError(f"{file} has {plural(len(X), 'row')}, but there are {count:,} points")
    is_unnamed = names == numbered_names(len(names))
    return pd.DataFrame(X, columns=[f"x{name[1:]}" if is_unnamed else name for name in names])
