"""The kinds of variable, and how a design is written as a row of numbers."""

import math
import numbers
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from r2core.checks import Floats, RowError, as_count, as_rows, frozen
from r2core.labels import by_labels, labels_of
from r2core.text import unknown

LINEAR, LOGARITHMIC, INTEGER, CHOICE = range(4)
# Beyond this, a float no longer holds every whole number.
_MAX_INTEGER = 2**53 - 1


@dataclass(frozen=True)
class Real:
    """A real variable between two bounds. With `log`, it is searched by orders of magnitude."""

    lower: float
    upper: float
    log: bool = False

    def __post_init__(self) -> None:
        ends = self.lower, self.upper
        if not all(isinstance(end, numbers.Real) and math.isfinite(end) for end in ends):
            raise ValueError(f"the bounds of {self} must be finite numbers")
        if self.lower > self.upper:
            raise ValueError(f"the bounds of {self} are reversed")
        if self.log and not 1e-150 <= self.lower <= self.upper <= 1e150:
            raise ValueError(f"the bounds of {self} must be positive, within 1e-150 and 1e150")


@dataclass(frozen=True)
class Integer:
    """A whole number between two bounds, which are included."""

    lower: int
    upper: int

    def __post_init__(self) -> None:
        for end in (self.lower, self.upper):
            as_count(end, f"a bound of {self}", -_MAX_INTEGER, _MAX_INTEGER)
        if self.lower > self.upper:
            raise ValueError(f"the bounds of {self} are reversed")


class Choice:
    """One of some options, which may be any objects and have no order.

    In a row of `X` it stands as its position among them, from 0.
    """

    def __init__(self, options: Iterable[Any]) -> None:
        # A set's order, and with it the search, would differ from one process to the next.
        if isinstance(options, str | bytes | set | frozenset) or not isinstance(options, Iterable):
            raise ValueError(f"a Choice takes a list of options, not {options!r}")
        self.options = tuple(options.tolist() if isinstance(options, np.ndarray) else options)
        if not self.options:
            raise ValueError("a Choice needs at least one option")
        plain = [repr(each) for each in self.options if isinstance(each, str | numbers.Number)]
        if len(set(plain)) < len(plain):
            raise ValueError(f"{self} lists an option twice")
        self.lower, self.upper = 0, len(self.options) - 1

    def __repr__(self) -> str:
        return f"Choice({list(self.options)!r})"

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The options as text for tables: their own, if that tells them apart in any process."""
        own = tuple(getattr(each, "__name__", None) or str(each) for each in self.options)
        if len(set(own)) == len(own) and not any(" at 0x" in label for label in own):
            return own
        return tuple(f"option {number}" for number in range(1, len(own) + 1))

    def position(self, value: Any) -> int:
        """Return the position of an option, or of its label."""
        for position, option in enumerate(self.options):
            if option is value or (type(option) is type(value) and np.array_equal(option, value)):
                return position
        # pandas turns None into NaN, and some programs split accents from their letters.
        text = "None" if isinstance(value, float) and math.isnan(value) else str(value)
        labels = [unicodedata.normalize("NFC", label) for label in self.labels]
        for known, word in (
            (self.labels, str(value)),
            (labels, unicodedata.normalize("NFC", text)),
        ):
            if word in known:
                return known.index(word)
        if isinstance(value, numbers.Number | np.bool_) and value in self.options:
            return self.options.index(value)
        raise unknown("option", value, self.labels)


Variable = Real | Integer | Choice


class Space:
    """All variables of a problem. Without `variables` they are real, and named by `labels`."""

    def __init__(
        self,
        lower: Floats,
        upper: Floats,
        variables: Mapping[str, Variable] | None = None,
        labels: Sequence[str] = (),
    ) -> None:
        self.lower, self.upper, self.labels = lower, upper, labels
        self.is_declared = variables is not None
        self.kinds = np.zeros(len(lower), np.intp)
        if variables is not None:
            self.variables = dict(variables)
            self.kinds[:] = [_kind(variable) for variable in variables.values()]
        self.is_discrete = frozen(self.kinds >= INTEGER)

    @cached_property
    def variables(self) -> dict[str, Variable]:
        bounds = zip(self.lower.tolist(), self.upper.tolist(), strict=True)
        names = self.labels or [f"x{number + 1}" for number in range(len(self.lower))]
        return {name: Real(*ends) for name, ends in zip(names, bounds, strict=True)}

    @cached_property
    def size(self) -> float:
        """The number of designs; infinite if a real variable can vary."""
        spans = self.upper - self.lower
        if not self.is_declared or spans[~self.is_discrete].any():
            return math.inf
        return math.prod(int(span) + 1 for span in spans)

    def from_unit(self, U: Floats) -> Floats:
        """Map the unit cube onto the designs, so that uniform points give uniform designs."""
        X = self.lower + U * (self.upper - self.lower + self.is_discrete)
        if self.is_declared:
            X = np.where(self.is_discrete, np.floor(X), X)
            logs = self.kinds == LOGARITHMIC
            X[..., logs] = self.lower[logs] * (self.upper[logs] / self.lower[logs]) ** U[..., logs]
        return np.minimum(X, self.upper)

    def to_unit(self, X: Floats) -> Floats:
        """The inverse of `from_unit`; a discrete value lies in the middle of its share."""
        spans, logs = self.upper - self.lower + self.is_discrete, self.kinds == LOGARITHMIC
        offsets = X - self.lower + 0.5 * self.is_discrete
        offsets[..., logs] = np.log(X[..., logs] / self.lower[logs])
        spans[logs] = np.log(self.upper[logs] / self.lower[logs])
        return offsets / np.where(spans > 0, spans, 1)

    def decode(self, x: Floats) -> dict[str, Any]:
        """Return one row as plain values by name."""
        pairs = zip(self.variables.items(), x.tolist(), strict=True)
        return {name: _plain(variable, number) for (name, variable), number in pairs}

    def columns(self, X: Floats) -> dict[str, np.ndarray]:
        """Return the rows as an array of values for each name."""
        pairs = zip(self.variables.items(), X.T, strict=True)
        return {name: _column(variable, column) for (name, variable), column in pairs}

    def encode(self, designs: Any, name: str, *, are_results: bool = False) -> Floats:
        """Return rows of numbers, given those, or mappings by name, or a DataFrame.

        If they `are_results`, whole numbers too may lie outside their bounds.
        """
        if is_one_record(designs):
            designs = [designs]
        if hasattr(designs, "columns"):
            table = by_labels(designs, [*self.variables], name, required=self.is_declared)
            if self.is_declared:
                if hasattr(table, "iloc"):  # Each column keeps its own type.
                    table = [record.values() for record in table.to_dict("records")]
                table = [self._encode(values, row, name) for row, values in enumerate(table)]
            designs = table
        elif isinstance(designs, Sequence) and any(map(is_one_record, designs)):
            designs = [self._row(design, row, name) for row, design in enumerate(designs)]
        rows = as_rows(designs, name, len(self.lower))
        is_bounded = self.kinds == CHOICE if are_results else self.is_discrete
        is_outside = ((rows < self.lower) | (rows > self.upper)) & is_bounded
        self._refuse(rows, is_outside | ((rows != np.round(rows)) & self.is_discrete), name)
        return rows

    def contains(self, x: Floats, margin: float = 0.0) -> bool:
        """Whether a design is within the bounds, or beyond them by this part of a range at most."""
        if ((self.lower <= x) & (x <= self.upper)).all():
            return True
        with np.errstate(divide="ignore", invalid="ignore"):  # A logarithmic value may be 0.
            excess = abs(self.to_unit(x) - self.to_unit(x.clip(self.lower, self.upper)))
        return bool(margin > 0 and (excess <= margin * ~self.is_discrete).all())

    def check_bounds(self, rows: Floats, name: str) -> None:
        self._refuse(rows, (rows < self.lower) | (rows > self.upper), name)

    def _refuse(self, rows: Floats, faulty: np.ndarray, name: str) -> None:
        for i, j in np.argwhere(faulty)[:1].tolist():
            label = repr(list(self.variables)[j]) if self.is_declared else j
            allowed = f"{'a whole number in ' * int(self.is_discrete[j])}"
            allowed += f"[{self.lower[j]}, {self.upper[j]}]"
            reason = f"of {name} is out of bounds: variable {label} is {rows[i, j]}, not {allowed}"
            raise RowError(i, reason)

    def _row(self, design: Any, row: int, name: str) -> Any:
        """Under its name a choice is an option; in a row of numbers, the position of one."""
        values = by_labels(design, [*self.variables], f"row {row} of {name}")
        return design if values is design else self._encode(values, row, name)

    def _encode(self, values: Iterable[Any], row: int, name: str) -> list[Any]:
        try:
            return [
                variable.position(value) if isinstance(variable, Choice) else value
                for variable, value in zip(self.variables.values(), values, strict=True)
            ]
        except ValueError as error:
            raise RowError(row, f"of {name} has an {error}") from None


def is_one_record(designs: Any) -> bool:
    """Whether this is a single design with labels: a mapping, a Series or a named tuple."""
    if hasattr(designs, "iloc"):
        return bool(designs.ndim == 1)
    return isinstance(designs, Mapping) or (isinstance(designs, tuple) and any(labels_of(designs)))


def _kind(variable: Variable) -> int:
    if isinstance(variable, Real):
        return LOGARITHMIC if variable.log else LINEAR
    return INTEGER if isinstance(variable, Integer) else CHOICE


def _plain(variable: Variable, number: float) -> Any:
    if isinstance(variable, Choice):
        return variable.options[int(number)]
    return int(number) if isinstance(variable, Integer) else number


def _column(variable: Variable, column: Floats) -> np.ndarray:
    if not isinstance(variable, Choice):
        return column.astype(int if isinstance(variable, Integer) else float)
    options = variable.options
    is_uniform = len(set(map(type, options))) == 1 and isinstance(options[0], str | numbers.Number)
    table = np.array(options) if is_uniform else np.fromiter(options, object)
    return table[column.astype(int)]
