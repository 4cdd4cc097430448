"""The built-in problem that a command names, and whether the sets can be of it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from r2core.cli.output import note
from r2core.text import listed

if TYPE_CHECKING:
    import numpy as np

    from r2core import Front, Problem
    from r2core.checks import Floats
    from r2core.cli.inputs import Input

# Our names that mean another problem in other tools, and our name for that one.
_ELSEWHERE = {"dtlz7": "dtlz7_standard"}
# How far rounding, to two decimals, may have moved a point.
_SLACK = 0.006


def named_problem(name: str, n_objectives: int) -> Problem:
    """The built-in problem, with a note if other tools mean another by its name."""
    from r2core import get_problem

    if (key := name.strip().lower()) in _ELSEWHERE:
        note(f"{key} is the paper's variant; other tools' {key.upper()} is {_ELSEWHERE[key]} here")
    return get_problem(name, n_objectives=n_objectives)


def problem_for(name: str | None, inputs: Sequence[Input], maximise: list[bool]) -> Problem | None:
    """The problem that `--problem` names, unless the sets are plainly not of it."""
    if name is None:
        return None
    from r2core.problems import PROBLEM_NAMES

    if any(maximise):
        raise ValueError("the built-in problems minimise all objectives, but these sets do not")
    labels = list(dict.fromkeys(filter(None, (each.set.labels.get("problem") for each in inputs))))
    if len(labels) > 1:
        raise ValueError(f"the sets are of {listed(labels)}; choose with --where problem=NAME")
    problem = named_problem(name, len(maximise))
    for label in map(str.lower, labels):
        if label in PROBLEM_NAMES and problem.name not in (label, _ELSEWHERE.get(label)):
            raise ValueError(f"the sets are of the problem {labels[0]}, not {problem.name}")
    _note_strangers(problem, inputs)
    return problem


def _note_strangers(problem: Problem, inputs: Sequence[Input]) -> None:
    """Point out the first set that the problem cannot give, or that traces another's front."""
    from r2core import get_problem
    from r2core.problems import PROBLEM_NAMES

    for each in inputs:
        if len(lines := each.set.lines[_unattainable(problem, each.set.points)]):
            share = f"{len(lines):,} of the {len(each.set):,} points (line {listed(lines, 3)})"
            causes = "is it another problem, scale or order of objectives?"
            note(f"{each}: {problem.name} cannot give {share}; {causes}")
            return
    # Fewer points may lie on another front by chance.
    strays = [each for each in inputs if problem.front and len(each.set) >= 10]
    fronts = {name: get_problem(name).front for name in PROBLEM_NAMES} if strays else {}
    for each in strays:
        traced = (name for name, front in fronts.items() if _traces(each.set.points, front))
        if not _traces(each.set.points, problem.front) and (other := next(traced, None)):
            note(f"{each} lies on the front of {other}, not on that of {problem.name}")
            return


def _unattainable(problem: Problem, points: Floats) -> np.ndarray:
    """Mark the points that lie beyond the front, or past the bounds, by more than rounding."""
    import numpy as np

    worse = points + _SLACK
    beyond = np.asarray((worse < np.asarray(problem.ideal)).any(axis=1))
    if problem.name.startswith(("zdt", "dtlz7")):
        # All objectives but the last are variables, or keep to their range.
        beyond |= (points[:, :-1] - _SLACK > problem.upper[0]).any(axis=1)
    if problem.front is not None:
        return beyond | (worse[:, 1] < problem.front.points(worse[:, 0])[:, 1])
    assert problem.surface is not None
    return beyond | ~problem.surface.attains(worse) if len(points) else beyond


def _traces(points: Floats, front: Front | None) -> bool:
    """Whether the points lie on the front, but for rounding, and span most of it."""
    import numpy as np

    if front is None or np.ptp(points[:, 0]) < 0.8 * np.ptp(front.segments):
        return False
    left, right = (front.points(points[:, 0] + step) for step in (-_SLACK, _SLACK))
    low, high = np.minimum(left, right), np.maximum(left, right)
    return bool(((low - _SLACK <= points) & (points <= high + _SLACK)).all())
