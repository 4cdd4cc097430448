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
    from r2core.indicators import PooledFront


def add_normalise_argument(parser: argparse.ArgumentParser) -> None:
    """Offer `--normalise`."""
    parser.add_argument(
        "--normalise",
        "--normalize",
        action="store_true",
        help="take the ideal point and each objective's range from the non-dominated points of all "
        "files together, without stray points, and print them",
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

    from r2core.indicators import PooledFront

    scaled: dict[int, Floats] = {}
    for problem, members in by_problem(inputs).items():
        pooled = PooledFront([each.set.points for each in members], maximise)
        if not len(pooled.rows):
            scaled |= {id(each): each.set.points for each in members}
            continue
        ideal, ranges = pooled.scale
        _note_strays(members, pooled)
        note_scale(problem, members[0].set.columns, pooled.front, ideal, ranges)
        start = ideal + beyond * np.where(maximise, -ranges, ranges) if origin is None else origin
        scaled |= {id(each): (each.set.points - start) / ranges for each in members}
    return [with_points(each, scaled[id(each)]) for each in inputs]


def with_points(each: Input, points: Floats) -> Input:
    """The same set with other values."""
    return replace(each, set=replace(each.set, points=points))


def note_scale(
    problem: str,
    objectives: Sequence[str],
    front: Floats,
    ideal: Floats | None,
    ranges: Floats | None,
) -> None:
    """Print what was taken from the pooled `front`, in the form that `--ideal` takes."""
    from r2core.indicators import has_range

    where = f"{problem}: " * bool(problem)
    parts = [
        f"{words} {','.join(map(repr, values.tolist()))}"
        for words, values in (("pooled ideal point is", ideal), ("ranges are", ranges))
        if values is not None
    ]
    if parts:
        note(f"{where}the {' and the '.join(parts)}")
    flat = [name for name, varies in zip(objectives, has_range(front), strict=True) if not varies]
    if flat and ranges is not None:
        note(f"{where}the best points all agree in {listed(flat)}, so its range is taken as 1")


def note_dwarfing(inputs: Sequence[Input], maximise: Sequence[bool]) -> None:
    """Point out the first problem on which R2 sees little but one objective."""
    from r2core.indicators import PooledFront, dwarfing

    for problem, members in by_problem(inputs).items():
        front = PooledFront([each.set.points for each in members], maximise).front
        if words := dwarfing(front, members[0].set.columns):
            note(f"{f'{problem}: ' * bool(problem)}{words}; see --normalise")
            return


def _note_strays(inputs: Sequence[Input], pooled: PooledFront) -> None:
    import numpy as np

    from r2core.files import display_name

    if len(pooled.strays):
        owners = np.repeat(np.arange(len(inputs)), [len(each.set) for each in inputs])
        lines = np.concatenate([each.set.lines for each in inputs])
        places = [f"{display_name(inputs[owners[r]].file)} line {lines[r]}" for r in pooled.strays]
        note(f"the scale leaves out what lies far outside all other points: {listed(places, 5)}")
