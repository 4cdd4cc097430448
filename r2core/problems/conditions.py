"""Which variables apply to a design, from the `when` of each."""

import graphlib
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from r2core.checks import Floats
from r2core.problems.variables import Choice, Integer, Variable
from r2core.text import quoted, unknown

# Its `variable` does not apply where its `parent` does not, or lies between `low` and `high`.
EXCLUSION = np.dtype(
    [("variable", np.intp), ("parent", np.intp), ("low", np.float64), ("high", np.float64)]
)
_MOST_VALUES = 100_000


def exclusions_of(variables: Mapping[str, Variable]) -> np.ndarray:
    """Return a row for each gap between the values of a `when`; those of parents come first."""
    places = {name: place for place, name in enumerate(variables)}
    parents = {name: dict(each.when or {}) for name, each in variables.items()}
    rows = []
    try:
        for name in graphlib.TopologicalSorter(parents).static_order():
            for parent, wanted in parents.get(name, {}).items():
                try:
                    gaps = _gaps(variables, parent, wanted)
                except ValueError as error:
                    raise ValueError(f"`when` of {quoted(name)} has {error}") from None
                rows += [(places[name], places[parent], *gap) for gap in gaps]
    except graphlib.CycleError as error:
        circle = ", which depends on ".join(map(quoted, reversed(error.args[1])))
        raise ValueError(f"the `when` conditions go in a circle: {circle}") from None
    return np.array(rows, EXCLUSION)


def applying(exclusions: np.ndarray, X: Floats) -> np.ndarray:
    """Flag the variables that apply, in one design or in rows of them."""
    flags = np.ones(X.shape, bool)
    for variable, parent, low, high in exclusions.tolist():
        values = X[..., parent]
        flags[..., variable] &= flags[..., parent] & ((values < low) | (values > high))
    return flags


def _gaps(variables: Mapping[str, Variable], name: str, wanted: Any) -> list[tuple[float, float]]:
    if name not in variables:
        raise ValueError(f"an {unknown('variable', name, variables)}")
    parent = variables[name]
    if not isinstance(parent, Choice | Integer):
        raise ValueError(f"{quoted(name)}, but it can depend only on a Choice or an Integer")
    values = sorted({_number(parent, name, value) for value in _values(parent, wanted)})
    if not values:
        raise ValueError(f"no value for {quoted(name)}, so it would never apply")
    ends = zip([-math.inf, *values], [*values, math.inf], strict=True)
    return [(low + 0.5, high - 0.5) for low, high in ends if high - low > 1]


def _values(parent: Choice | Integer, wanted: Any) -> Iterable[Any]:
    """A list stands for its items, unless it is itself one of the options."""
    if not isinstance(wanted, list | tuple | set | frozenset | range | np.ndarray):
        return [wanted]
    if len(wanted) > _MOST_VALUES:
        raise ValueError(f"{len(wanted):,} values, and the limit is {_MOST_VALUES:,}")
    options = parent.options if isinstance(parent, Choice) else ()
    is_option = any(type(each) is type(wanted) and str(each) == str(wanted) for each in options)
    return [wanted] if is_option else wanted


def _number(parent: Choice | Integer, name: str, value: Any) -> int:
    if isinstance(parent, Choice):
        try:
            return parent.position(value)
        except ValueError as error:
            raise ValueError(f"for {quoted(name)} an {error}") from None
    is_whole = isinstance(value, numbers.Real) and float(value).is_integer()
    if not (is_whole and parent.lower <= value <= parent.upper):
        raise ValueError(f"{value!r} for {quoted(name)}, which is no value of {parent}")
    return int(value)
