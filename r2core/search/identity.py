"""What a journal's head says of its search, so that no other search goes on from it."""

import hashlib
from types import CodeType
from typing import Any
from urllib.parse import quote

import numpy as np

from r2core.algorithms import Algorithm, CompiledAlgorithm
from r2core.problems import Choice, Expression, Problem, Program
from r2core.search.start import Start

# Fixed, so that attributes which a later release adds leave earlier journals valid.
_SETTINGS = ("normalise", "neighbours", "weights", "ideal", "reference", "space")
_OPERATORS = ("crossover_eta", "crossover_probability", "swap_probability", "mutation_eta")


def identity(problem: Problem, algorithm: Algorithm, start: Start) -> dict[str, str]:
    """The facts by name. They hold no text that a spreadsheet could split or run."""
    variables = [
        (name, each.labels if isinstance(each, Choice) else _plain([each.lower, each.upper]))
        for name, each in problem.variables.items()
    ]
    space, rules = problem.space, problem.rules
    # What earlier releases could not state adds nothing to the facts unless it is used.
    details = () if space.is_plain else (_plain(space.steps), space.exclusions.tolist())
    linear = [(sorted(r.coefficients.items()), r.least, r.most) for r in rules.linear.rules]
    functions = problem.function, problem.constraints, problem.equalities
    senses = " ".join("max" if flag else "min" for flag in problem.maximise)
    kinds = problem.constraints is not None, problem.equalities is not None
    # A problem file's limits count, since the journal holds what each is exceeded by.
    limits = *kinds, problem.tolerance, *map(tuple, problem.limits)
    own_code = [*map(_code, functions)]
    code = _digest(own_code + [_code(rule.function) for rule in rules.functions])
    sizes = f"mu {algorithm.mu} offspring {algorithm.offspring}"
    return {
        # A lambda has no name to know it by.
        "problem": f"lambda {_digest(own_code)}"
        if problem.name == "<lambda>"
        else quote(problem.name),
        "variables": f"{len(variables)} {_digest(variables, space.kinds.tolist(), *details)}",
        "objectives": f"{senses} {_digest(problem.objectives, _plain(problem.ideal))}",
        "constraints": _digest(limits, _simple(linear), len(rules)) if rules else _digest(limits),
        "algorithm": f"{type(algorithm).__name__} {sizes} {_digest(_settings(algorithm))}",
        "initial designs": f"{len(start.X)} {_digest(_plain(start.X), _plain(start.known))}",
        "code": code,
    }


def _settings(algorithm: Algorithm) -> Any:
    if not isinstance(algorithm, CompiledAlgorithm):
        return _simple(vars(algorithm))
    owners = algorithm, getattr(algorithm, "indicator", None)
    settings = [_plain(getattr(owner, name, None)) for owner in owners for name in _SETTINGS]
    operators = [getattr(algorithm.variation, name) for name in _OPERATORS]
    return [*settings, _plain([*operators, algorithm.variation.mutation_probability])]


def _simple(value: Any) -> Any:
    """What is the same of a setting in every process: of other objects, only their class."""
    if isinstance(value, dict):
        return [(name, _simple(each)) for name, each in value.items() if isinstance(name, str)]
    if isinstance(value, list | tuple):
        return [_simple(each) for each in value]
    is_numeric = isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biuf"
    if is_numeric or isinstance(value, int | float | str | None):
        return _plain(value)
    return type(value).__name__


def _plain(value: Any) -> Any:
    """Numbers in single precision, since their last bits may depend on the machine."""
    if value is None or isinstance(value, str):
        return value
    with np.errstate(over="ignore"):
        return hashlib.sha256(np.array(value, "<f4").tobytes()).hexdigest()


def _code(function: Any) -> Any:
    if isinstance(function, Program | Expression):
        return function.source
    code = function if isinstance(function, CodeType) else getattr(function, "__code__", None)
    if code is None:
        return None
    constants = [c for c in code.co_consts if not isinstance(c, frozenset)]  # Their order varies.
    return code.co_code, code.co_names, [_code(c) or c for c in constants]


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]
