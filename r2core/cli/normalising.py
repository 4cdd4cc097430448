"""`--normalise`: the ideal point and the ranges, taken from the files themselves."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from r2core.cli.inputs import Input, by_problem
from r2core.cli.output import note
from r2core.text import listed

if TYPE_CHECKING:
    from r2core.checks import Floats


def add_normalise_argument(parser: argparse.ArgumentParser) -> None:
    """Offer `--normalise`."""
    parser.add_argument(
        "--normalise",
        "--normalize",
        action="store_true",
        help="take the ideal point and each objective's range from the non-dominated points of all "
        "files together, and print them",
    )


def refuse_with_problem(args: argparse.Namespace) -> None:
    """A built-in problem's optimum and front are on its own scale."""
    if args.normalise and getattr(args, "problem", None):
        raise ValueError("--normalise changes the scale on which --problem is known; give only one")


def normalised(
    inputs: Sequence[Input],
    maximise: Sequence[bool],
    origin: Sequence[float] | None = None,
    beyond: float = 0.0,
) -> list[Input]:
    """The sets in parts of their problem's ranges.

    They are measured from `origin`, or else from so many ranges `beyond` the ideal point, towards
    the worse.
    """
    import numpy as np

    from r2core.indicators import ideal_and_ranges

    scaled: dict[int, Floats] = {}
    for problem, members in by_problem(inputs).items():
        if not len(front := _pooled_front(members, maximise)):
            scaled |= {id(each): each.set.points for each in members}
            continue
        ideal, ranges = ideal_and_ranges(front, maximise)
        note_scale(problem, members[0].set.columns, front, maximise)
        start = ideal + beyond * np.where(maximise, -ranges, ranges) if origin is None else origin
        scaled |= {id(each): (each.set.points - start) / ranges for each in members}
    return [replace(each, set=replace(each.set, points=scaled[id(each)])) for each in inputs]


def note_scale(
    problem: str, objectives: Sequence[str], front: Floats, maximise: Sequence[bool]
) -> None:
    """Print a scale with all its digits, in the form that `--ideal` takes."""
    from r2core.indicators import ideal_and_ranges

    ideal, ranges = ideal_and_ranges(front, maximise)
    spans = front.max(axis=0) - front.min(axis=0)
    point, widths = (",".join(map(repr, vector.tolist())) for vector in (ideal, ranges))
    where = f"{problem}: " * bool(problem)
    note(f"{where}the pooled ideal point is {point} and the ranges are {widths}")
    if flat := [name for name, a, b in zip(objectives, ranges, spans, strict=True) if a != b]:
        note(f"{where}the best points all agree in {listed(flat)}, so its range is taken as 1")


def note_dwarfing(inputs: Sequence[Input], maximise: Sequence[bool]) -> None:
    """Point out the first problem on which R2 sees little but one objective."""
    from r2core.indicators import dwarfing

    for problem, members in by_problem(inputs).items():
        if words := dwarfing(_pooled_front(members, maximise), members[0].set.columns):
            note(f"{f'{problem}: ' * bool(problem)}{words}; see --normalise")
            return


def _pooled_front(inputs: Sequence[Input], maximise: Sequence[bool]) -> Floats:
    import numpy as np

    from r2core.indicators import front_of

    return front_of(np.vstack([each.set.points for each in inputs]), maximise)
