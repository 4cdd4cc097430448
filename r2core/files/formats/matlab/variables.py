"""Choose the variable of a .mat file that holds the points, and find its constraints."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from r2core.files.formats.matlab.values import (
    CONSTRAINTS,
    OBJECTIVES,
    UNSIGNED_CONSTRAINTS,
    Member,
    Struct,
    constraints_in,
    is_empty,
    is_numeric,
    is_scalar,
    members,
    pages_or_cells,
    snapshots,
    structs,
)
from r2core.files.options import Options
from r2core.text import listed, quoted

_DECISIONS = re.compile(r"(?i)(pop_?)?decs?|x")
_ONE_OBJECTIVE = re.compile(r"(?i)(f|obj|objective)_?\d+")
_HINT = "--where variable=NAME"


class Variable(NamedTuple):
    """A variable or a field, with its sets if it holds points, and the variables `beside` it."""

    path: str
    name: str
    value: Any
    sets: list[Member]
    beside: Struct

    def is_called(self, *patterns: re.Pattern[str]) -> bool:
        """Whether one of the patterns fits the name."""
        return any(pattern.fullmatch(self.name) for pattern in patterns)

    def holds_objectives(self) -> bool:
        """Whether its name or its layout says that its sets are objectives."""
        return self.is_called(OBJECTIVES) or "evaluations" in self.sets[0].labels

    def __str__(self) -> str:
        shape = getattr(self.value, "shape", ())
        return f"{self.path} ({' × '.join(map(str, shape))})" if shape[1:] else self.path


def choose(fields: Struct, options: Options) -> tuple[str, list[Member]]:
    """The name and the sets of the variable that is asked for, named like objectives, or alone."""
    variables = list(_variables(fields, ""))
    if not (usable := [each for each in variables if each.sets]):
        raise ValueError(
            "no variable holds a matrix with a column for each objective, or structs with one "
            f"field like `obj`; the variables are {listed(variables) or 'none'}"
        )
    if (wanted := options.where.get("variable")) is None:
        chosen = _likeliest(usable)
        _account_for_others(chosen, variables, options)
    elif asked := [each for each in usable if wanted in (each.path, each.path.split("{")[0])]:
        chosen = _likeliest(asked)
    else:
        paths = listed(each.path for each in usable)
        raise ValueError(f"--where: {quoted(wanted)} holds no points, only {paths}")
    return wanted or chosen.path, _with_constraints(chosen, variables, options)


def _variables(fields: Struct, prefix: str) -> Iterator[Variable]:
    """A single struct stands for its fields, and an array of snapshots for its columns."""
    for name, value in fields.items():
        if name.startswith("__"):
            continue
        if len(elements := structs(value)) == 1:
            yield from _variables(elements[0], f"{prefix}{name}.")
        elif columns := snapshots(value):
            for number, sets in columns.items():
                path = f"{prefix}{name}{{:,{number + 1}}}" if len(columns) > 1 else prefix + name
                yield Variable(path, name, value[:, number], _unless_empty(sets), fields)
        else:
            yield Variable(prefix + name, name, value, _unless_empty(members(value)), fields)


def _unless_empty(sets: list[Member]) -> list[Member]:
    return [] if all(is_empty(each.values) for each in sets) else sets


def _likeliest(usable: list[Variable]) -> Variable:
    likely = [each for each in usable if each.holds_objectives()] or usable
    others = [each for each in likely if not each.is_called(CONSTRAINTS, UNSIGNED_CONSTRAINTS)]
    if not all(each.is_called(_DECISIONS) for each in others):
        likely = others
    if len(likely) > 1:
        raise ValueError(f"which of {listed(v.path for v in likely)} is meant? Choose with {_HINT}")
    return likely[0]


def _account_for_others(chosen: Variable, variables: list[Variable], options: Options) -> None:
    """Say what else may hold the objectives, and never let decision variables stand in for them."""
    no_objectives = (_DECISIONS, CONSTRAINTS, UNSIGNED_CONSTRAINTS)
    others = [v for v in variables if v is not chosen and not v.is_called(*no_objectives)]
    unreadable = [v for v in others if not v.sets and v.is_called(OBJECTIVES, _ONE_OBJECTIVE)]
    if chosen.is_called(*no_objectives):
        doubt = f"{chosen.path} is named like decision variables or constraints"
        if unreadable:
            raise ValueError(
                f"{doubt}, and there is no matrix with a column for each objective in "
                f"{listed(unreadable)}; --where variable={chosen.path} reads it all the same"
            )
        options.notice(f"{doubt}, but was read as objectives, since nothing else holds points")

    def may_be_meant(other: Variable) -> bool:
        if other.sets or (other.name == chosen.name and other.beside is chosen.beside):
            return True
        if chosen.holds_objectives():
            return other.is_called(OBJECTIVES) and not is_scalar(other.value)
        # A column with a number for each point may be one objective.
        column = (chosen.sets[0].values.shape[0], 1)
        is_column = is_numeric(other.value) and other.value.shape == column != (1, 1)
        is_nested = structs(other.value) or any(map(members, pages_or_cells(other.value)))
        return other.is_called(OBJECTIVES, _ONE_OBJECTIVE) or is_column or bool(is_nested)

    if left := [other.path for other in others if may_be_meant(other)]:
        options.notice(f"read {chosen.path}, not {listed(left)}; see {_HINT}")


def _with_constraints(
    chosen: Variable, variables: list[Variable], options: Options
) -> list[Member]:
    """Give each set its share of the constraints that stand beside the variable."""
    neighbours = [v for v in variables if v.beside is chosen.beside and v.sets]
    # Beside the objectives and their constraints may stand another matrix, such as the true front.
    if not chosen.is_called(OBJECTIVES) and any(v.is_called(OBJECTIVES) for v in neighbours):
        return chosen.sets
    unrelated = [
        other.path
        for other in variables
        if other.is_called(CONSTRAINTS) and constraints_in({other.name: other.value})
        if other.beside is not chosen.beside
        if chosen.path.startswith(other.path.removesuffix(other.name))
    ]
    sets = chosen.sets
    for name, value in constraints_in(chosen.beside):
        # A single number is more likely a setting, such as how many constraints there are.
        if is_scalar(value) and (sets[1:] or sets[0].values.shape[0] > 1):
            unrelated += [name] if CONSTRAINTS.fullmatch(name) else []
        elif name != chosen.name:
            if len(shares := pages_or_cells(value) or [value]) != len(sets):
                shares = [None] * len(sets)
            sets = [
                each._replace(constraints=[*each.constraints, (name, share)])
                for each, share in zip(sets, shares, strict=True)
            ]
    if unrelated:
        options.notice(
            f"ignored {listed(unrelated)}; constraints stand beside {chosen.path}, with a row for "
            "each point"
        )
    return sets
