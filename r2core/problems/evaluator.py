"""Calling a problem's functions, and checking what they return."""

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from r2core.checks import Floats, as_floats
from r2core.problems.native import Native, wrap

if TYPE_CHECKING:
    from r2core.problems.problem import Problem


class Evaluator:
    """A problem's functions as one search calls them. A pickle leaves out a user's own."""

    def __init__(self, problem: "Problem") -> None:
        self.function, self.constraints = problem.function, problem.constraints
        self.name, self.n_objectives = problem.name, problem.n_objectives
        self._native = _as_native(problem)
        self._warned = False

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"function": self._native, "constraints": None}

    def objectives(self, X: Floats) -> Floats:
        """Return the objectives of each row."""
        if self.function is None:
            raise ValueError("this problem has no function; drive it with Search.ask and tell")
        if self._native:
            return self._native(X)
        return np.array([self._call(self.function, "function", x, self.n_objectives) for x in X])

    def outcome(self, x: Floats) -> list[float]:
        """Return one vector's objectives, and last its violation."""
        objectives = self.objectives(x[None])[0].tolist()
        if self.constraints is None:
            return [*objectives, 0.0]
        return [*objectives, total_violation(self._call(self.constraints, "constraints", x, None))]

    def address(self) -> int:
        """Return the address of the problem's kernel, or 0 if Python has to evaluate it."""
        from numba.core.errors import NumbaError

        if self._native:
            return self._native.address
        try:
            kernel = wrap(self.function, self.constraints)
        except (TypeError, NumbaError):  # calling it from Python names the fault
            return 0
        return kernel.address if kernel else 0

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

    def _call(self, function: Callable[..., Any], role: str, x: Floats, size: int | None) -> Floats:
        try:
            returned = function(x.copy())
        except Exception as error:
            raise ValueError(
                f"the {role} of {self.name} raised {error!r} at x = {x.tolist()}"
            ) from error
        if size is None:
            self.warn_of_conditions(returned)
        try:
            values = np.atleast_1d(as_floats(returned, role))
            if values.ndim == 1 and size in (None, len(values)) and np.isfinite(values).all():
                return values
        except ValueError:
            pass
        raise ValueError(
            f"the {role} of {self.name} returned {returned!r} at x = {x.tolist()}; "
            f"expected {size or 'a list of'} finite numbers"
        )


def _as_native(problem: "Problem") -> Native | None:
    """Return the built-in function, if that is all there is to the problem."""
    function, shape = problem.function, (problem.n_variables, problem.n_objectives)
    if isinstance(function, Native) and problem.constraints is None:
        return function if shape == (function.n_variables, function.n_objectives) else None
    return None


def _has_booleans(values: Any) -> bool:
    if isinstance(values, list | tuple):
        return any(map(_has_booleans, values))
    return isinstance(values, bool) or getattr(values, "dtype", None) == np.bool_


def total_violation(constraints: Floats) -> float:
    """Add up from left to right, as the compiled kernels do."""
    total = 0.0
    for value in constraints.tolist():
        total += max(value, 0.0)
    return total
