"""All variables of a problem, and how a design is written as a row of numbers.

Within r2core, a variable that does not apply holds the middle of its range, so that equal designs
are equal rows. Users get such rows `masked`, with NaN in its place.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np

from r2core.checks import Floats, RowError, as_floats, as_rows, frozen
from r2core.labels import by_labels, labels_of, match_labels
from r2core.problems.conditions import applying, exclusions_of
from r2core.problems.variables import (
    CHOICE,
    INTEGER,
    LINEAR,
    LOGARITHMIC,
    Choice,
    Integer,
    Real,
    Variable,
)
from r2core.text import quoted

# A value that misses its grid by this part of a step has only been rounded.
_ON_GRID = 1e-6


class Space:
    """Without `variables` they are real, and named by `labels`.

    Attributes
    ----------
    steps
        For each variable, the distance between its values; 0 if it has any value.
    is_discrete, is_whole
        Whether it has a step, and whether it is an `Integer` or a `Choice`.
    exclusions
        Where variables do not apply; see `conditions`.
    """

    def __init__(
        self,
        lower: Floats,
        upper: Floats,
        variables: Mapping[str, Variable] | None = None,
        labels: Sequence[str] = (),
    ) -> None:
        self.lower, self.upper, self.labels = lower, upper, labels
        self.is_declared = variables is not None
        self.kinds, self.steps = np.zeros(len(lower), np.intp), np.zeros(len(lower))
        self.is_whole = np.zeros(len(lower), bool)
        declared = [*(variables or {}).values()]
        if variables is not None:
            self.variables = dict(variables)
            self.kinds[:] = [*map(_kind, declared)]
            self.is_whole[:] = [not isinstance(each, Real) for each in declared]
            self.steps[:] = [each.step or 0 if isinstance(each, Real) else 1 for each in declared]
        self.is_discrete = frozen(self.steps > 0)
        self.exclusions = exclusions_of(variables or {})
        self._stepped = np.flatnonzero(self.is_discrete & ~self.is_whole)
        grids = [each.grid for each in declared if isinstance(each, Real) and each.step]
        self._grids = np.array(grids, float).reshape(-1, 4).T
        self._logs = np.flatnonzero(self.kinds == LOGARITHMIC)

    @classmethod
    def of(cls, variables: Mapping[str, Variable]) -> "Space":
        lower, upper = np.array([*map(_ends, variables.values())], float).T
        return cls(frozen(lower.copy()), frozen(upper.copy()), variables)

    @cached_property
    def variables(self) -> dict[str, Variable]:
        bounds = zip(self.lower.tolist(), self.upper.tolist(), strict=True)
        names = self.labels or [f"x{number + 1}" for number in range(len(self.lower))]
        return {name: Real(*ends) for name, ends in zip(names, bounds, strict=True)}

    @cached_property
    def counts(self) -> Floats:
        """How many values each variable has."""
        spans = self.upper - self.lower
        counts = np.where(spans > 0, np.inf, 1.0)
        counts[self.is_discrete] = (
            np.rint(spans[self.is_discrete] / self.steps[self.is_discrete]) + 1
        )
        return counts

    @cached_property
    def size(self) -> float:
        """The number of combinations of values; infinite if a real variable can vary."""
        if not self.is_declared or np.isinf(self.counts).any():
            return math.inf
        return math.prod(map(int, self.counts))

    @cached_property
    def is_plain(self) -> bool:
        """Whether the operators for each kind of variable give proper designs, with no rounding."""
        return not (len(self.exclusions) or (self.is_discrete & (self.kinds < INTEGER)).any())

    @cached_property
    def middle(self) -> Floats:
        return self.from_unit(np.full(len(self.lower), 0.5))

    def from_unit(self, U: Floats) -> Floats:
        """Map the unit cube onto the designs, so that uniform points give uniform designs."""
        X = self.lower + U * (self.upper - self.lower + self.steps)
        if self.is_declared:
            logs, margins = self._logs, self.steps[self._logs] / 2
            low, high = self.lower[logs] - margins, self.upper[logs] + margins
            X[..., logs] = np.maximum(low * (high / low) ** U[..., logs] + margins, low + margins)
            X = self.on_grid(X, np.floor)
        return np.minimum(X, self.upper)

    def to_unit(self, X: Floats) -> Floats:
        """The inverse of `from_unit`; a discrete value lies in the middle of its share."""
        spans, logs = self.upper - self.lower + self.steps, self._logs
        offsets = X - self.lower + 0.5 * self.steps
        if len(logs):
            margins = self.steps[logs] / 2
            offsets[..., logs] = np.log(X[..., logs] / (self.lower[logs] - margins))
            spans[logs] = np.log((self.upper[logs] + margins) / (self.lower[logs] - margins))
        return offsets / np.where(spans > 0, spans, 1)

    def on_grid(self, X: Floats, rounded: np.ufunc = np.rint) -> Floats:
        """Round each discrete variable to one of its values, in a copy."""
        X = np.where(self.is_whole, rounded(X), X)
        if len(self._stepped):
            first, step, unit, _ = self._grids
            places = (X[..., self._stepped] * unit - first) / step
            nearest = np.rint(places)
            places = np.where(abs(places - nearest) <= _ON_GRID, nearest, rounded(places))
            X[..., self._stepped] = (first + step * places) / unit
        return X

    def nearest(self, X: Floats) -> Floats:
        """Return the designs that are nearest to any rows of numbers."""
        return self.filled(self.on_grid(X).clip(self.lower, self.upper))

    def applies(self, X: Floats) -> np.ndarray:
        """Flag the variables that apply."""
        return applying(self.exclusions, X)

    def filled(self, X: Floats) -> Floats:
        """Return rows with the `middle` for the variables that do not apply."""
        return np.where(self.applies(X), X, self.middle) if len(self.exclusions) else X

    def masked(self, X: Floats) -> Floats:
        """Return rows with NaN for the variables that do not apply."""
        return np.where(self.applies(X), X, np.nan) if len(self.exclusions) else X

    def decode(self, x: Floats) -> dict[str, Any]:
        """Return one row as plain values by name, without the variables that do not apply."""
        pairs = zip(self.variables.items(), self.masked(x).tolist(), strict=True)
        return {name: plain(each, value) for (name, each), value in pairs if not math.isnan(value)}

    def columns(self, X: Floats) -> dict[str, np.ndarray]:
        """Return an array for each name. What does not apply is NaN, or None in a choice."""
        pairs = zip(self.variables.items(), self.masked(X).T, strict=True)
        return {name: _column(variable, column) for (name, variable), column in pairs}

    def encode(self, designs: Any, name: str, *, are_results: bool = False) -> Floats:
        """Return rows of numbers, given those, or mappings by name, or a DataFrame.

        If they `are_results`, whole numbers too may lie outside their bounds.
        """
        if is_one_record(designs):
            designs = [designs]
        if hasattr(designs, "columns"):
            designs = self._completed(designs)
            table = by_labels(designs, [*self.variables], name, required=self.is_declared)
            if self.is_declared:
                if hasattr(table, "iloc"):  # Each column keeps its own type.
                    table = [record.values() for record in table.to_dict("records")]
                table = [self._encode(values, row, name) for row, values in enumerate(table)]
            designs = table
        elif isinstance(designs, Sequence) and any(map(is_one_record, designs)):
            designs = [self._row(design, row, name) for row, design in enumerate(designs)]
        rows = self.rows(designs, name)
        is_bounded = self.kinds == CHOICE if are_results else self.is_whole
        is_outside = ((rows < self.lower) | (rows > self.upper)) & is_bounded
        self._refuse(rows, is_outside | ((rows != np.round(rows)) & self.is_whole), name)
        return rows

    def rows(self, numbers: Any, name: str) -> Floats:
        """Return checked rows of numbers. Values that are all but on their grid are put onto it."""
        if len(self.exclusions):
            numbers = as_floats(numbers, name)
            if numbers.ndim in (1, 2) and numbers.shape[-1] == len(self.lower):
                numbers = np.atleast_2d(self.filled(numbers))
                for i, j in np.argwhere(np.isnan(numbers))[:1].tolist():
                    raise RowError(i, f"of {name} lacks a value for {quoted([*self.variables][j])}")
        rows = as_rows(numbers, name, len(self.lower))
        if not len(self._stepped):
            return rows
        exact = self.on_grid(rows)
        return np.where(abs(exact - rows) <= _ON_GRID * self.steps * ~self.is_whole, exact, rows)

    def contains(self, x: Floats, margin: float = 0.0) -> bool:
        """Whether a design is within the bounds, or beyond them by this part of a range at most."""
        if ((self.lower <= x) & (x <= self.upper)).all():
            return True
        with np.errstate(divide="ignore", invalid="ignore"):  # A logarithmic value may be 0.
            excess = abs(self.to_unit(x) - self.to_unit(x.clip(self.lower, self.upper)))
        return bool(margin > 0 and (excess <= margin * ~self.is_whole).all())

    def check_bounds(self, rows: Floats, name: str) -> None:
        self._refuse(rows, (rows < self.lower) | (rows > self.upper), name)

    def check_steps(self, rows: Floats, name: str) -> None:
        exact = self.on_grid(rows) if len(self._stepped) else rows
        for i, j in np.argwhere(exact != rows)[:1].tolist():
            raise RowError(
                i,
                f"of {name} has {rows[i, j]} for {quoted([*self.variables][j])}, which goes in "
                f"steps of {self.steps[j]}; the nearest value is {exact[i, j]}",
            )

    def _refuse(self, rows: Floats, faulty: np.ndarray, name: str) -> None:
        for i, j in np.argwhere(faulty)[:1].tolist():
            label = repr(list(self.variables)[j]) if self.is_declared else j
            allowed = f"{'a whole number in ' * int(self.is_whole[j])}"
            allowed += f"[{self.lower[j]}, {self.upper[j]}]"
            reason = f"of {name} is out of bounds: variable {label} is {rows[i, j]}, not {allowed}"
            raise RowError(i, reason)

    def _completed(self, designs: Any) -> Any:
        """Add to a mapping or a DataFrame the conditional variables that it lacks, as NaN."""
        if not len(self.exclusions):
            return designs
        match = match_labels(labels_of(designs), tuple(self.variables))
        lacking = self.variables.keys() - match.found.keys() - set(match.ambiguous)
        blanks = {name: math.nan for name in lacking if self.variables[name].when}
        if hasattr(designs, "assign"):
            return designs.assign(**blanks)
        return {**designs, **blanks} if hasattr(designs, "keys") else designs

    def _row(self, design: Any, row: int, name: str) -> Any:
        """Under its name a choice is an option; in a row of numbers, the position of one."""
        design = self._completed(design)
        values = by_labels(design, [*self.variables], f"row {row} of {name}")
        return design if values is design else self._encode(values, row, name)

    def _encode(self, values: Iterable[Any], row: int, name: str) -> list[Any]:
        try:
            return [*map(_number, self.variables.values(), values)]
        except ValueError as error:
            raise RowError(row, f"of {name} has an {error}") from None


def is_one_record(designs: Any) -> bool:
    """Whether this is a single design with labels: a mapping, a Series or a named tuple."""
    if hasattr(designs, "iloc"):
        return bool(designs.ndim == 1)
    return isinstance(designs, Mapping) or (isinstance(designs, tuple) and any(labels_of(designs)))


def plain(variable: Variable, number: float) -> Any:
    """Return the value that a number in a row stands for."""
    if isinstance(variable, Choice):
        return variable.options[int(number)]
    return int(number) if isinstance(variable, Integer) else number


def _number(variable: Variable, value: Any) -> Any:
    is_blank = variable.when and str(value) in ("", "nan", "None", "<NA>")
    if not isinstance(variable, Choice):
        return math.nan if is_blank else value
    try:
        return variable.position(value)
    except ValueError:
        if is_blank:
            return math.nan
        raise


def _ends(variable: Variable) -> tuple[float, float]:
    """A variable with a step ends at its last value."""
    if not (isinstance(variable, Real) and variable.step):
        return variable.lower, variable.upper
    first, step, unit, count = map(float, variable.grid)
    return first / unit, (first + step * count) / unit


def _kind(variable: Variable) -> int:
    if isinstance(variable, Choice):
        return CHOICE
    return LOGARITHMIC if variable.log else LINEAR if isinstance(variable, Real) else INTEGER


def _column(variable: Variable, column: Floats) -> np.ndarray:
    if not isinstance(variable, Choice):
        return column.astype(int if isinstance(variable, Integer) and not variable.when else float)
    options = (*variable.options, None) if variable.when else variable.options
    is_uniform = len(set(map(type, options))) == 1 and isinstance(options[0], str | Number)
    table = np.array(options) if is_uniform else np.fromiter(options, object)
    return table[np.nan_to_num(column, nan=-1).astype(int)]
