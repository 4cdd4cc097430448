"""A pymoo problem in our terms."""

import threading
from typing import Any

import numpy as np

from r2core.checks import Floats
from r2core.problems.space import Space
from r2core.problems.variables import Choice, Integer, Real, Variable


def declared_variables(problem: Any) -> dict[str, Variable] | None:
    """Return a mixed or integer problem's variables; None if it has a vector of reals."""
    if hasattr(problem, "vars"):
        return {str(name): _variable(problem, name) for name in problem.vars}
    kind = np.dtype(problem.vtype).kind
    lower, upper = (np.zeros(problem.n_var), np.ones(problem.n_var))
    if problem.has_bounds():
        lower, upper = problem.xl, problem.xu
    if kind not in "fiub" or not (problem.has_bounds() or kind == "b"):
        raise ValueError(f"{problem.name()} must have real or integer variables, all with bounds")
    if kind == "f":
        return None
    bounds = zip(np.ceil(lower).tolist(), np.floor(upper).tolist(), strict=True)
    return {f"x{number}": Integer(*ends) for number, ends in enumerate(bounds, 1)}


def _variable(problem: Any, name: str) -> Variable:
    from pymoo.core import variable as theirs

    variable = problem.vars[name]
    if isinstance(variable, theirs.Binary):
        return Choice([False, True])
    if isinstance(variable, theirs.Choice):
        return Choice(variable.options)
    if not isinstance(variable, theirs.Real | theirs.Integer) or None in tuple(variable.bounds):
        raise ValueError(f"variable {name!r} of {problem.name()} needs a kind and two bounds")
    return (Real if isinstance(variable, theirs.Real) else Integer)(*variable.bounds)


class PymooFunctions:
    """Splits pymoo's one evaluation into three functions, without evaluating twice."""

    space: Space

    def __init__(self, problem: Any) -> None:
        self.problem = problem
        self._last: dict[int, tuple[bytes, Any]] = {}  # by thread

    def objectives(self, X: Floats) -> Any:
        values = self.problem.evaluate(self._theirs(X), return_as_dictionary=True)
        self._last[threading.get_ident()] = X.tobytes(), values
        return values["F"]

    def constraints(self, X: Floats) -> Any:
        return self._values(X)["G"]

    def equalities(self, X: Floats) -> Any:
        return self._values(X)["H"]

    def _values(self, X: Floats) -> Any:
        if self._last.get(threading.get_ident(), (None,))[0] != X.tobytes():
            self.objectives(X)
        return self._last[threading.get_ident()][1]

    def _theirs(self, X: Floats) -> Any:
        if not hasattr(self.problem, "vars"):
            return X.astype(self.problem.vtype if self.space.is_declared else float)
        rows = (self.space.decode(x).values() for x in np.atleast_2d(X))
        designs = [dict(zip(self.problem.vars, row, strict=True)) for row in rows]
        return np.array(designs) if X.ndim == 2 else designs[0]
