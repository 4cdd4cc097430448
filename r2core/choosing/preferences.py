"""A user's priorities and limits, checked."""

import numbers
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from r2core.checks import Floats, as_vector
from r2core.labels import match_labels
from r2core.text import listed, quoted, unknown

if TYPE_CHECKING:
    import pandas as pd

# A design that misses a limit by less is still told from one that meets it.
_LEAST_SHARE = 1e-300


class Miss(NamedTuple):
    """By how much each design misses the limit on one column, in parts of that column's range."""

    name: str
    wanted: str
    values: "pd.Series"
    shares: Floats

    def described(self, row: int) -> str:
        value = self.values.iloc[row]
        has = "does not apply" if label_of(value) is None else f"is {label_of(value)}"
        return f"{self.name} {has}, but should be {self.wanted}"


def weights_of(priorities: Any, objectives: Sequence[str]) -> Floats:
    """Return a weight for each objective, up to 1. One that is not named has the priority 1."""
    weights = np.ones(len(objectives))
    if hasattr(priorities, "keys"):
        for name, weight in _by_name(priorities, objectives, "priorities", "objective").items():
            weights[objectives.index(name)] = as_vector(weight, f"the priority of {name}", 1)[0]
    elif priorities is not None:
        weights = as_vector(priorities, "priorities", len(objectives))
    if weights.min() < 0 or weights.max() == 0:
        raise ValueError(f"priorities must be 0 or more, and not all 0, but are {weights.tolist()}")
    return weights / weights.max()


def misses_of(limits: Any, frame: "pd.DataFrame", maximise: Mapping[str, bool]) -> list[Miss]:
    """Apply each limit to its column. `maximise` has the direction of each objective."""
    if limits is not None and not hasattr(limits, "keys"):
        example = {next(iter(maximise)): 1}
        raise ValueError(f"limits must give a limit by name, such as {example}, not {limits!r}")
    named = _by_name({} if limits is None else limits, [*frame], "limits", "name")
    return [
        _of_number(name, frame[name], limit, maximise.get(name))
        if is_numeric(frame[name])
        else _of_option(name, frame[name], limit)
        for name, limit in named.items()
        if limit is not None
    ]


def is_numeric(column: "pd.Series") -> bool:
    return column.dtype.kind in "fiu"


def label_of(value: Any, short: bool = False) -> str | None:
    """A cell as text; None where a variable does not apply."""
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return None
    if short and isinstance(value, float):
        return f"{value:.6g}"
    return getattr(value, "__name__", None) or str(value)


def _by_name(given: Any, names: Sequence[str], what: str, kind: str) -> dict[str, Any]:
    found = {}
    for label, value in dict(given).items():
        place = match_labels(tuple(names), (str(label),)).found.get(str(label))
        if place is None:
            raise ValueError(f"{what} has an {unknown(kind, label, names)}")
        if names[place] in found:
            raise ValueError(f"{what} has {quoted(names[place])} twice")
        found[names[place]] = value
    return found


def _of_number(name: str, column: "pd.Series", limit: Any, is_maximised: bool | None) -> Miss:
    if isinstance(limit, numbers.Real) and is_maximised is not None:
        limit = (limit, None) if is_maximised else (None, limit)
    ends = limit if isinstance(limit, tuple | list) and len(limit) == 2 else [np.nan]
    if not all(end is None or (isinstance(end, numbers.Real) and end == end) for end in ends):
        forms = "a number, or " * (is_maximised is not None)
        raise ValueError(f"the limit on {name} must be {forms}a pair (least, most), not {limit!r}")
    low, high = -np.inf if limit[0] is None else limit[0], np.inf if limit[1] is None else limit[1]
    if low > high:
        raise ValueError(f"the limits on {name} are reversed: {limit!r}")
    values = column.to_numpy(float)
    with np.errstate(over="ignore", invalid="ignore"):
        shares = np.maximum(low - values, values - high) / (column.max() - column.min() or 1)
    shares = np.where(
        (low <= values) & (values <= high),
        0,
        np.nan_to_num(shares, nan=1).clip(_LEAST_SHARE, 1e300),
    )
    sides = zip(("at least", "at most"), limit, strict=True)
    return Miss(
        name, " and ".join(f"{w} {end}" for w, end in sides if end is not None), column, shares
    )


def _of_option(name: str, column: "pd.Series", limit: Any) -> Miss:
    options = limit if isinstance(limit, list | tuple | set) else [limit]
    allowed = [label for label in map(label_of, options) if label is not None]
    shares = np.array([label_of(value) not in allowed for value in column], float)
    return Miss(name, f"one of [{listed(allowed)}]", column, shares)
