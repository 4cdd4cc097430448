"""The keys of a problem file, and the arguments of `Problem.from_variables` that they stand for."""

import contextlib
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from r2core.problems.conditions import exclusions_of
from r2core.problems.file import command
from r2core.problems.file.entries import Entry
from r2core.problems.file.expressions import rules_from
from r2core.problems.file.program import Program
from r2core.problems.limits import SIGNS, Limit
from r2core.problems.variables import Choice, Integer, Real, Variable
from r2core.text import quoted
from r2core.weights import MAX_OBJECTIVES

_KEYS = (
    *("variables", "objectives", "constraints", "tolerance", "rules", "noisy", "ideal", "name"),
    *command.KEYS,
)
_KEYS_OF_TYPE = {
    "real": ("lower", "upper", "step", "log"),
    "integer": ("lower", "upper", "log"),
    "choice": ("options",),
}
_VARIABLE_KEYS = ("type", "lower", "upper", "step", "log", "options", "when")
_DIRECTIONS = ("minimise", "maximise", "minimize", "maximize", "min", "max")


class Statement(NamedTuple):
    """What a problem file states."""

    program: Program | None
    variables: dict[str, Variable]
    limits: tuple[Limit, ...]
    keywords: dict[str, Any]


def read_problem_file(path: Path) -> Statement:
    """Read and check a problem file. An error names the line and the key."""
    top = Entry.of_file(path)
    keys = top.mapping(_KEYS)
    for key in ("variables", "objectives"):
        if key not in keys:
            raise ValueError(f"{top.file}: the key `{key}` is missing")
    variables = _variables(keys["variables"])
    directions = _objectives(keys["objectives"])
    objectives = tuple(directions)
    limits = _limits(keys["constraints"], variables) if "constraints" in keys else ()
    keywords: dict[str, Any] = {
        "objectives": objectives,
        "maximise": [direction.startswith("max") for direction in directions.values()],
        "constraints": [each.label for each in limits if each.kind != "equals"] or None,
        "equalities": [each.label for each in limits if each.kind == "equals"] or None,
        "name": keys["name"].text() if "name" in keys else path.stem,
        "noisy": "noisy" in keys and keys["noisy"].flag(),
        "rules": [],
    }
    for entry in keys["rules"].items() if "rules" in keys else ():
        with entry.blamed():
            keywords["rules"] += rules_from(entry.text(), variables)
    if "tolerance" in keys:
        keywords["tolerance"] = keys["tolerance"].number()
    if "ideal" in keys:
        entries = keys["ideal"].mapping(objectives, "objective")
        keywords["ideal"] = {name: entry.number() for name, entry in entries.items()}
    program = command.read_program(keys, path.resolve().parent, variables, objectives, limits)
    return Statement(program, variables, limits, keywords)


def _variables(entry: Entry) -> dict[str, Variable]:
    entries = entry.mapping(kind="variable")
    if not entries:
        raise entry.error("there is no variable")
    variables = {}
    for name, each in entries.items():
        with each.blamed():
            variables[name] = _variable(each)
    with entry.blamed():
        exclusions_of(variables)
    return variables


def _variable(entry: Entry) -> Variable:
    if entry.is_list:
        choice = Choice(_options(entry))
        if len(choice.options) == 2 and not isinstance(choice.options[0], str):
            one, other = choice.options
            warnings.warn(
                f"{entry.place()}: this is a choice of two values. For a range, write {{lower: "
                f"{one}, upper: {other}}}; if the choice is meant, {{options: [{one}, {other}]}}",
                stacklevel=6,
            )
        return choice
    if not entry.is_mapping:
        raise ValueError("expected a range such as {lower: 0, upper: 1}, or a list such as [a, b]")
    keys = entry.mapping(_VARIABLE_KEYS)
    kind = "choice" if "options" in keys else "real"
    kind = keys["type"].word(_KEYS_OF_TYPE, "type") if "type" in keys else kind
    for key in (key for key in keys if key not in ("type", "when", *_KEYS_OF_TYPE[kind])):
        raise keys[key].error(f"a variable of the type {kind} has no `{key}`")
    for key in (key for key in _KEYS_OF_TYPE[kind][:2] if key not in keys):
        raise ValueError(f"the key `{key}` is missing")
    when = None
    if "when" in keys:
        parents = keys["when"].mapping(kind="variable").items()
        when = {name: [_as_typed(each) for each in values.items()] for name, values in parents}
    if kind == "choice":
        return Choice(_options(keys["options"]), when=when)
    is_log = "log" in keys and keys["log"].flag()
    if kind == "integer":
        return Integer(keys["lower"].whole(), keys["upper"].whole(), is_log, when=when)
    step = keys["step"].number() if "step" in keys else None
    return Real(keys["lower"].number(), keys["upper"].number(), is_log, step=step, when=when)


def _options(entry: Entry) -> list[Any]:
    """They are numbers only if all of them are, and would be written again as they were typed."""
    if not entry.is_list:
        raise entry.error("expected a list, such as [NaCl, KBr]")
    options = [_as_typed(item) for item in entry.items()]
    are_numbers = not any(isinstance(option, str) for option in options)
    return options if are_numbers and len(set(options)) == len(options) else [*map(str, options)]


def _as_typed(entry: Entry) -> str | int | float:
    text = entry.text()
    for kind in () if entry.is_quoted or text.isalpha() else (int, float):
        with contextlib.suppress(ValueError):
            if str(kind(text)) == text and text != "-inf":
                return kind(text)
    return text


def _objectives(entry: Entry) -> dict[str, str]:
    if not entry.is_mapping:
        raise entry.error(
            "expected a direction for each, such as {yield: maximise, cost: minimise}"
        )
    entries = entry.mapping(kind="objective")
    if not 2 <= len(entries) <= MAX_OBJECTIVES:
        raise entry.error(f"expected 2 to {MAX_OBJECTIVES} objectives, but found {len(entries)}")
    return {name: each.word(_DIRECTIONS, "direction") for name, each in entries.items()}


def _limits(entry: Entry, variables: Mapping[str, Variable]) -> tuple[Limit, ...]:
    limits = []
    for name, each in entry.mapping(kind="output").items():
        if name in variables:
            raise each.error(f"{quoted(name)} is a variable; limit it by its bounds, or by `rules`")
        if not each.is_mapping:
            raise each.error("expected a limit, such as {at_most: 5}")
        bounds = {kind: bound.number() for kind, bound in each.mapping(SIGNS).items()}
        if not bounds or ("equals" in bounds and len(bounds) > 1):
            raise each.error("expected either `equals`, or `at_least`, `at_most` or both")
        if len(bounds) == 2 and bounds["at_least"] > bounds["at_most"]:
            raise each.error("`at_least` is above `at_most`, so no design could keep both")
        limits += [Limit(name, kind, bounds[kind]) for kind in SIGNS if kind in bounds]
    return tuple(limits)
