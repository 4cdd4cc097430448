"""From a config's problem entry to the problem: built in, from pymoo, or from a user's files."""

from __future__ import annotations

import copy
import importlib.util
import inspect
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import r2core
from r2core.study.config import ProblemEntry
from r2core.study.plan.sources import UsersFile, files_digest
from r2core.text import listed, nearest, unknown

if TYPE_CHECKING:
    from r2core.problems import Problem


def is_builtin(entry: ProblemEntry) -> bool:
    from r2core.problems import PROBLEM_NAMES

    return entry.name in PROBLEM_NAMES


def source_digest(entry: ProblemEntry) -> str:
    """A hash of the user's files that a problem's entry names; empty if there are none."""
    depends = entry.depends if entry.file else ()
    if entry.is_problem_file:
        depends = entry.name, *map(str, _from_problem_file(entry).function.files), *entry.depends
    return files_digest(entry.file, [*depends, entry.initial] if entry.initial else depends)


def starting_designs(entry: ProblemEntry, problem: Problem) -> dict[str, Any]:
    """The arguments of `minimize` for the table `initial`, whose columns are known by name."""
    if entry.initial is None:
        return {}
    from r2core.files import read_columns

    variables = problem.variables
    # In a result's table, an objective that is called like a variable has an underscore.
    objectives = [name + "_" * (name in variables) for name in problem.objectives]
    choices = [name for name, each in variables.items() if isinstance(each, r2core.Choice)]
    numbers = [name for name in (*variables, *objectives) if name not in choices]
    # A variable or an objective of that name is not the constraints' violation.
    extra = [] if "violation" in map(str.casefold, numbers + choices) else ["violation"]
    table = read_columns(entry.initial, numbers + extra, choices)
    has_values = any(name in table for name in objectives)
    given = [name for name, each in variables.items() if name in table or not each.when]
    if missing := [n for n in (*given, *objectives * has_values) if n not in table]:
        raise ValueError(f"{entry.initial} has no column {listed(missing)}")
    rows = zip(*(table[name] for name in given), strict=True)
    X = problem.space.encode([dict(zip(given, r, strict=True)) for r in rows], entry.initial)
    problem.space.check_bounds(X, entry.initial)
    if not has_values:
        problem.rules.check(X, entry.initial)
        return {"initial": X}
    F = np.column_stack([table[name] for name in objectives])
    violation = table.get("violation") if extra else None
    return {"initial": X, "initial_F": F, "initial_violation": violation}


def has_named_objectives(problem: Problem) -> bool:
    return problem.objectives != tuple(f"f{n}" for n in range(1, problem.n_objectives + 1))


def names_of(problem: Problem) -> dict[str, Any]:
    """What the stored results say of the objectives and variables; empty if nothing is named."""
    if not (has_named_objectives(problem) or problem.space.is_declared or problem.space.labels):
        return {}
    variables = problem.variables
    return {
        "objectives": problem.objectives,
        "variables": list(variables),
        "integers": [n for n, each in variables.items() if isinstance(each, r2core.Integer)],
        "choices": {n: v.labels for n, v in variables.items() if isinstance(v, r2core.Choice)},
    }


def load_problem(entry: ProblemEntry) -> Problem:
    """The problem of a config entry, with the entry's ideal point.

    A user's file is imported anew, so nothing that an earlier experiment did to it remains.
    """
    try:
        return _load(entry)
    except ValueError as error:
        raise ValueError(f"problem {entry.label!r}: {error}") from error


def _load(entry: ProblemEntry) -> Problem:
    if entry.name.endswith(".py"):
        raise ValueError("write FILE.py:NAME, where NAME is the problem in that file")
    if entry.file:
        _refuse(entry, "n_variables", "n_objectives", why="pass it in `parameters`")
        problem = _from_file(UsersFile(entry.file), entry)
    elif entry.is_problem_file:
        _refuse(entry, "n_variables", "n_objectives", "parameters", why="the file states all")
        problem = _from_problem_file(entry)
    elif is_builtin(entry):
        _refuse(entry, "parameters", "depends", why="a built-in problem has none")
        problem = r2core.get_problem(entry.name, entry.n_variables, entry.n_objectives)
    else:
        _refuse(entry, "depends", why="it is for FILE.py:NAME")
        problem = _from_pymoo(entry)
    for key in ("ideal", "hv_reference"):
        if (point := getattr(entry, key)) and len(point) != problem.n_objectives:
            raise ValueError(
                f"{key} has {len(point)} numbers for {problem.n_objectives} objectives"
            )
    if entry.normalise and problem.front is not None:
        raise ValueError("`normalise` is for problems without a known front")
    ideal = entry.ideal or problem.ideal
    if ideal is None and problem.front is not None:
        ideal = front_corners(problem)[0]
    problem = copy.copy(problem)
    problem.ideal = None if ideal is None else np.array(ideal, dtype=float)
    return problem


def front_corners(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """The ideal and the nadir point of a problem's known front."""
    assert problem.front is not None
    ends = problem.front.points(problem.front.segments.ravel())
    return ends.min(axis=0), ends.max(axis=0)


def _refuse(entry: ProblemEntry, *keys: str, why: str) -> None:
    for key in keys:
        if getattr(entry, key):
            raise ValueError(f"`{key}` does not apply: {why}")


def _from_problem_file(entry: ProblemEntry) -> Any:
    if not Path(entry.name).is_file():
        raise ValueError(f"there is no file {entry.name!r}")
    problem = r2core.Problem.from_file(entry.name)
    if problem.function is None:
        raise ValueError(
            f"{entry.name} has no `command` that would evaluate a design. For experiments that you "
            "do yourself, use `r2core suggest`"
        )
    return problem


def _from_file(file: UsersFile, entry: ProblemEntry) -> Problem:
    name = entry.name.rpartition(":")[2]
    found = file.load(name, f"r2core_problem_{source_digest(entry)}")
    advice = "must be an r2core.Problem, a pymoo problem, or a function that returns one"
    if not _is_problem(found) and callable(found):
        try:
            inspect.signature(found).bind(**entry.parameters)
        except TypeError as error:
            raise ValueError(f"{name} {advice} given `parameters` ({error})") from None
        with file.errors_by_line():
            found = found(**entry.parameters)
    else:
        _refuse(entry, "parameters", why=f"{name} is not a function")
    if not _is_problem(found):
        raise ValueError(f"{name} {advice}, not {type(found).__name__}")
    return found if isinstance(found, r2core.Problem) else r2core.Problem.from_pymoo(found)


def _is_problem(candidate: Any) -> bool:
    from_pymoo = any(base.__module__ == "pymoo.core.problem" for base in type(candidate).__mro__)
    return from_pymoo or isinstance(candidate, r2core.Problem)


def _from_pymoo(entry: ProblemEntry) -> Problem:
    from r2core.problems import PROBLEM_NAMES

    name = entry.name.removeprefix("pymoo:")
    if importlib.util.find_spec("pymoo") is None:
        hint = unknown("name", entry.name, PROBLEM_NAMES)
        raise ValueError(f"{hint} (pymoo's problems need `pip install pymoo`)")
    from pymoo.problems import get_problem

    sizes = {"n_var": entry.n_variables, "n_obj": entry.n_objectives}
    arguments = {key: size for key, size in sizes.items() if size} | entry.parameters
    try:
        problem = get_problem(name, **arguments)
    except Exception as error:
        if "not found" not in str(error):
            raise ValueError(f"pymoo refuses it: {' '.join(str(error).split())}") from error
        # pymoo keeps its list of names inside this function.
        names = re.findall(r'"([\w-]+)": [A-Z]', inspect.getsource(get_problem))
        if nearest(name, PROBLEM_NAMES, cutoff=0.7):
            names = []
        raise unknown("name", name, dict.fromkeys([*PROBLEM_NAMES, *names])) from None
    return r2core.Problem.from_pymoo(problem)
