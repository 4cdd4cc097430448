"""Calling a problem's functions, and checking what they return."""

import copy
import math
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numba.extending import is_jitted

from r2core.checks import Floats, as_floats
from r2core.labels import by_labels, labels_of, match_labels, rows_by_labels
from r2core.problems.native import Native, returned_fields, wrap
from r2core.problems.space import Space

Function = Callable[[Any], Any]
_ROLES = ("function", "constraints", "equalities")


class Outcome(NamedTuple):
    """One evaluation. A failed one has an `error`, NaN objectives and an infinite violation.

    An infeasible one may have NaN objectives without having failed.
    """

    objectives: Sequence[float]
    violation: float = 0.0
    constraints: Sequence[float] = ()
    equalities: Sequence[float] = ()
    seconds: float = 0.0
    error: str = ""
    cause: BaseException | None = None


class FailureError(ValueError):
    """A design has no value, as opposed to a function that is written wrongly."""


class UnusableError(ValueError):
    """The function can evaluate no design at all, so the search must stop."""


@dataclass(eq=False)
class Evaluator:
    """A problem's functions as one search calls them. `names` are those of the objectives."""

    function: Function | None
    constraints: Function | tuple[str, ...] | None
    equalities: Function | tuple[str, ...] | None
    name: str
    names: tuple[str, ...]
    space: Space
    tolerance: float
    vectorised: bool
    takes_names: bool

    def __post_init__(self) -> None:
        self._native = self._as_native()
        self.constraint_names, self.equality_names = (
            given if isinstance(given, tuple) else ()
            for given in (self.constraints, self.equalities)
        )
        self._warned = False

    def without_users_code(self) -> "Evaluator":
        """Return a copy that can be pickled, whatever the functions are."""
        bare = copy.copy(self)
        bare.function, bare.constraints, bare.equalities = self._native, None, None
        return bare

    def objectives(self, X: Floats) -> Floats:
        """Return the objectives of each row."""
        if self.function is None:
            raise ValueError("this problem has no function; drive it with Search.ask and tell")
        if self._native:
            return self._native(X)
        try:
            if self.vectorised:
                F = self._rows(self._call("function", X), "function", X)
                return np.array(
                    [self._numbers(f, "function", x) for f, x in zip(F, X, strict=True)]
                )
            return np.array([self._numbers(self._call("function", x), "function", x) for x in X])
        except FailureError as failure:
            raise ValueError(str(failure)) from failure.__cause__

    def outcomes(self, X: Floats) -> Iterable[Outcome]:
        """Evaluate the rows: at once if the functions are vectorised, else each when it is due."""
        if not self.vectorised and not self._native:
            return map(self._outcome, X)
        try:
            return self._batch(X)
        except FailureError as failure:
            if len(X) == 1:
                return [self.failure(str(failure), failure.__cause__)]
        # Only one at a time shows which row is to blame.
        return (outcome for x in X for outcome in self.outcomes(x[None]))

    def violations(self, X: Floats, skip_failures: bool) -> list[float]:
        """Return each row's violation, without calling the function."""
        if not all(f is None or callable(f) for f in (self.constraints, self.equalities)):
            raise ValueError(
                f"only an evaluation gives {self.name}'s constraints: pass the violations"
            )
        without = copy.copy(self)
        without.function = lambda x: np.zeros((1,) * self.vectorised + (len(self.names),))
        outcomes = [outcome for x in X for outcome in without.outcomes(x[None])]
        for outcome in () if skip_failures else outcomes:
            if outcome.error:
                raise ValueError(f"initial: {outcome.error}") from outcome.cause
        return [outcome.violation for outcome in outcomes]

    def compiled_outcome(self, x: Floats) -> Outcome | None:
        """A design's constraints, if they are compiled: their kernel gives only the violation."""
        functions: tuple[Any, Any] = self.function, self.constraints
        if not (self.fits_kernel and all(map(is_jitted, functions))):
            return None
        return self.conclude(x, [0.0] * len(self.names))

    def failure(self, error: str, cause: BaseException | None = None) -> Outcome:
        return Outcome([math.nan] * len(self.names), math.inf, error=error, cause=cause)

    def failure_by(self, error: Exception, x: Floats) -> Outcome:
        return self.failure(self._raised("function", x, error), error)

    def without_objectives(
        self, constraints: Sequence[float], equalities: Sequence[float]
    ) -> Outcome | None:
        """The outcome of a design that has only these values, if they show it to be infeasible."""
        outcome = self.judge([math.nan] * len(self.names), constraints, equalities)
        is_known = all(map(math.isfinite, (*constraints, *equalities)))
        return outcome if is_known and 0 < outcome.violation < math.inf else None

    def judge(
        self, objectives: Sequence[float], constraints: Sequence[float], equalities: Sequence[float]
    ) -> Outcome:
        """Add up the violation from left to right, as the compiled kernels do."""
        violation = 0.0
        for value in constraints:
            violation += max(value, 0.0)
        for value in equalities:
            violation += max(abs(value) - self.tolerance, 0.0)
        return Outcome(objectives, violation, constraints, equalities)

    @property
    def fits_kernel(self) -> bool:
        """Whether the functions take one vector, and give all that the loop needs."""
        return self.equalities is None and not (self.vectorised or self.takes_names)

    def address(self) -> int:
        """Return the address of the problem's kernel, or 0 if Python has to evaluate it."""
        from numba.core.errors import NumbaError

        if self._native:
            return self._native.address
        try:
            kernel = self.fits_kernel and wrap(self.function, self.constraints)
        except (TypeError, NumbaError):  # calling it from Python names the fault
            return 0
        # Compiled code would read a named tuple by position.
        if not kernel or any(map(self._needs_labels, returned_fields(self.function))):
            return 0
        return kernel.address

    def warn_of_conditions(self, constraints: Any) -> None:
        """Warn, once, of constraint values that are True or False."""
        if not self._warned and _has_booleans(constraints):
            self._warned = True
            warnings.warn(
                f"a constraint of {self.name} is True or False, and True counts as violated; "
                "for a condition such as `x <= limit`, return `x - limit`, which is at most 0 "
                "where it holds",
                stacklevel=3,
            )

    def place(self, x: Floats) -> str:
        """A design as a message names it."""
        if x.ndim == 2 and len(x) > 1:
            return f"for {len(x)} rows"
        x = x.ravel()
        return f"at {self.space.decode(x)}" if self.space.is_declared else f"at x = {x.tolist()}"

    def _as_native(self) -> Native | None:
        """Return the built-in function, if that is all there is to the problem."""
        function, shape = self.function, (len(self.space.lower), len(self.names))
        if isinstance(function, Native) and self.constraints is None and self.equalities is None:
            return function if shape == (function.n_variables, function.n_objectives) else None
        return None

    def _needs_labels(self, fields: tuple[str, ...]) -> bool:
        match = match_labels(fields, self.names)
        return match.is_misplaced or bool(match.guesses) or len(fields) != len(self.names)

    def _outcome(self, x: Floats) -> Outcome:
        began = time.perf_counter()
        try:
            outcome = self.conclude(x, self._call("function", x))
        except FailureError as failure:
            outcome = self.failure(str(failure), failure.__cause__)
        return outcome._replace(seconds=time.perf_counter() - began)

    def conclude(self, x: Floats, returned: Any) -> Outcome:
        """Check what the function returned, and evaluate the constraints."""
        try:
            objectives = self._numbers(returned, "function", x)
        except FailureError as failure:
            return self._infeasible(x, returned) or self.failure(str(failure))
        except ValueError:
            is_mapping = isinstance(returned, Mapping)
            has_none = is_mapping and not match_labels(labels_of(returned), self.names).found
            if has_none and (outcome := self._infeasible(x, returned)):
                return outcome
            raise
        try:
            return self.judge(objectives, *self._sides(x, returned))
        except FailureError as failure:
            return self.failure(str(failure), failure.__cause__)

    def _sides(self, x: Floats, returned: Any) -> list[Sequence[float]]:
        """The values of the constraints, and those of the equalities."""
        return [
            ()
            if getattr(self, role) is None
            else self._numbers(self._side(role, x, returned), role, x)
            for role in _ROLES[1:]
        ]

    def _infeasible(self, x: Floats, returned: Any) -> Outcome | None:
        """The outcome of a design without objectives, if it is known to violate something."""
        try:
            return self.without_objectives(*self._sides(x, returned))
        except ValueError:
            return None

    def _batch(self, X: Floats) -> list[Outcome]:
        began = time.perf_counter()
        returned = self._call("function", X)
        tables = {"function": self._rows(returned, "function", X)}
        for role in _ROLES[1:]:
            is_absent = getattr(self, role) is None
            values = np.empty((len(X), 0)) if is_absent else self._side(role, X, returned)
            tables[role] = self._rows(values, role, X)
        seconds, outcomes = (time.perf_counter() - began) / len(X), []
        for row, x in enumerate(X):
            try:
                outcome = self.judge(*(self._numbers(t[row], r, x) for r, t in tables.items()))
            except FailureError as failure:
                sides = (tables[role][row].tolist() for role in _ROLES[1:])
                outcome = self.without_objectives(*sides) or self.failure(str(failure))
            outcomes.append(outcome._replace(seconds=seconds))
        return outcomes

    def _call(self, role: str, x: Floats) -> Any:
        """Call one of the functions on a vector, or on rows."""
        decode = self.space.decode if x.ndim == 1 else self.space.columns
        argument = decode(x) if self.takes_names else x.copy()
        try:
            return getattr(self, role)(argument)
        except UnusableError:
            raise
        except FailureError as failure:  # A program words its own.
            raise FailureError(f"{failure} ({self.place(x)})") from None
        except Exception as error:
            raise FailureError(self._raised(role, x, error)) from error

    def _side(self, role: str, x: Floats, returned: Any) -> Any:
        """The constraints or the equalities: from their function, or by name from the other's."""
        given = getattr(self, role)
        values = self._call(role, x) if callable(given) else self._pick(returned, given, x, True)
        self.warn_of_conditions(values)
        return values

    def _pick(self, returned: Any, names: Sequence[str], x: Floats, required: bool = False) -> Any:
        """Values that come with labels are taken by those."""
        what = "the returned value"
        try:
            if x.ndim == 2 and type(returned) is list and not required:
                return rows_by_labels(returned, names, what)
            return by_labels(returned, names, what, required=required)
        except ValueError as error:
            raise ValueError(f"in the function of {self.name} {self.place(x)}, {error}") from None

    def _numbers(self, returned: Any, role: str, x: Floats) -> list[float]:
        size = len(self.names) if role == "function" else None
        values = self._pick(returned, self.names, x) if size else returned
        try:
            array = as_floats(values, role)
        except ValueError:
            array = np.empty((0, 0))
        numbers = array.ravel().tolist()
        is_finite = all(map(math.isfinite, numbers))
        fits = array.ndim < 2 and size in (None, len(numbers))
        if fits and is_finite:
            return numbers
        # A lone None or NaN also says that there is no value.
        kind = FailureError if (fits or array.ndim == 0) and not is_finite else ValueError
        raise kind(self._returned(role, x, returned, f"{size or 'a list of'} finite numbers"))

    def _rows(self, returned: Any, role: str, X: Floats) -> Floats:
        """What a vectorised function returned, as a row for each design. A tuple holds columns."""
        if role == "function":
            returned = self._pick(returned, self.names, X)
        rows = as_floats(returned, f"what the {role} of {self.name} returned")
        rows = rows[:, None] if rows.ndim == 1 else rows.T if isinstance(returned, tuple) else rows
        width = len(self.names) if role == "function" else None
        if rows.ndim != 2 or len(rows) != len(X) or width not in (None, rows.shape[1]):
            raise ValueError(
                f"the {role} of {self.name} is vectorised, and returned the shape "
                f"{np.shape(returned)} {self.place(X)}; expected an array of shape "
                f"({len(X)}, {width or 'any'}), or a tuple of its columns"
            )
        return rows

    def _raised(self, role: str, x: Floats, error: Exception) -> str:
        return f"the {role} of {self.name} raised {error!r} {self.place(x)}"

    def _returned(self, role: str, x: Floats, returned: Any, expected: str) -> str:
        return (
            f"the {role} of {self.name} returned {returned!r} {self.place(x)}; expected {expected}"
        )


def _has_booleans(values: Any) -> bool:
    if isinstance(values, list | tuple):
        return any(map(_has_booleans, values))
    if hasattr(values, "iloc"):  # Each of its columns or values may have a type of its own.
        return any(_has_booleans(value) for _, value in values.items())
    return isinstance(values, bool) or getattr(values, "dtype", None) == np.bool_
