"""The built-in problem that `score` and `plot` compare sets with."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from r2core import Problem
    from r2core.cli.inputs import Input


def problem_for(name: str | None, inputs: Sequence[Input], maximise: list[bool]) -> Problem | None:
    """The problem that `--problem` names, unless the sets are plainly not of it."""
    if name is None:
        return None
    from r2core import get_problem
    from r2core.text import listed

    if any(maximise):
        raise ValueError("the built-in problems minimise all objectives, but these sets do not")
    labelled = dict.fromkeys(each.set.labels.get("problem") for each in inputs)
    labelled.pop(None, None)
    if len(labelled) > 1:
        raise ValueError(f"the sets are of {listed(labelled)}; choose with --where problem=NAME")
    from r2core.problems import PROBLEM_NAMES

    for label in map(str, labelled):
        if label.lower() in PROBLEM_NAMES and label.lower() != name.lower():
            raise ValueError(f"the sets are of the problem {label}, not {listed([name])}")
    return get_problem(name, n_objectives=inputs[0].set.shape[1])
