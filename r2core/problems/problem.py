"""An optimization problem: a function, its bounds, and what is known about its optimum."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Floats, as_count, as_flags, as_floats, as_rows, as_vector, frozen
from r2core.problems.evaluator import Evaluator
from r2core.problems.front import Front
from r2core.weights import MAX_OBJECTIVES

Function = Callable[[Floats], Any]


class Problem:
    """A function of real variables within bounds.

    Parameters
    ----------
    function
        Maps one decision vector to `n_objectives` numbers. If it is numba-compiled (and so are
        the constraints), the whole search stays compiled. None serves `Search`'s ask and tell.
    lower, upper
        The bounds; one of them may be a single number. Equal bounds fix a variable.
    constraints
        Maps a decision vector to numbers that are all ≤ 0 where it is feasible. The *violation*
        is the sum of the positive ones.
    maximise
        One flag, or one per objective.
    ideal
        The best value of each objective. Without it, a search estimates it.
    front
        The Pareto front, if there are two minimised objectives and it is known.

    Examples
    --------
    >>> problem = Problem(lambda x: (x[0] ** 2, (x[0] - 2) ** 2), lower=[-5], upper=[5])
    >>> problem.evaluate([[0], [1]]).tolist()
    [[0.0, 4.0], [1.0, 1.0]]
    """

    def __init__(
        self,
        function: Function | None,
        lower: ArrayLike,
        upper: ArrayLike,
        n_objectives: int = 2,
        *,
        constraints: Function | None = None,
        maximise: ArrayLike = False,
        ideal: ArrayLike | None = None,
        front: Front | None = None,
        name: str | None = None,
    ) -> None:
        for label, given in (("function", function), ("constraints", constraints)):
            if given is not None and not callable(given):
                raise ValueError(f"{label} must be a function of one vector, not {given!r}")
        self.function, self.constraints = function, constraints
        self.n_variables = max(as_floats(lower, "lower").size, as_floats(upper, "upper").size)
        self.lower = frozen(as_vector(lower, "lower", self.n_variables))
        self.upper = frozen(as_vector(upper, "upper", self.n_variables))
        if (self.lower > self.upper).any():
            i = (self.lower > self.upper).argmax()
            raise ValueError(
                f"the bounds of variable {i} are reversed: "
                f"lower is {self.lower[i]}, upper is {self.upper[i]}"
            )
        m = self.n_objectives = as_count(n_objectives, "n_objectives", 2, MAX_OBJECTIVES)
        self.maximise = frozen(as_flags(maximise, m))
        self.ideal = None if ideal is None else frozen(as_vector(ideal, "ideal", m))
        if front is not None and (not isinstance(front, Front) or m != 2 or self.maximise.any()):
            raise ValueError("front must be a Front, and needs two minimised objectives")
        self._front = front
        self.name = name or getattr(function, "__name__", "problem")

    def __repr__(self) -> str:
        return (
            f"Problem({self.name!r}, {self.n_variables} variables, {self.n_objectives} objectives)"
        )

    @property
    def front(self) -> Front | None:
        return self._front

    @staticmethod
    def from_pymoo(problem: Any) -> "Problem":
        """Adapt a pymoo problem with real variables and inequality constraints."""
        if problem.n_eq_constr:
            raise ValueError(
                f"{problem.name()} has equality constraints; state them as |h| − ε ≤ 0"
            )
        is_real = problem.vtype in (None, float, np.float64) and not hasattr(problem, "vars")
        if not is_real or not problem.has_bounds():
            raise ValueError(f"{problem.name()} must have real variables, all with bounds")
        adapter = _PymooFunctions(problem)
        return Problem(
            adapter.objectives,
            problem.xl,
            problem.xu,
            problem.n_obj,
            constraints=adapter.constraints if problem.n_ieq_constr else None,
            name=problem.name(),
        )

    def evaluate(self, X: ArrayLike) -> Floats:
        """Return the objectives of each row of `X`, or of one vector."""
        F = Evaluator(self).objectives(as_rows(X, "X", self.n_variables))
        return F[0] if np.ndim(X) == 1 else F


class _PymooFunctions:
    """Splits pymoo's one evaluation into two functions, without evaluating twice."""

    def __init__(self, problem: Any) -> None:
        self.problem = problem
        self.last: tuple[bytes, Any] = (b"", None)

    def objectives(self, x: Floats) -> Any:
        self.last = (x.tobytes(), self.problem.evaluate(x, return_as_dictionary=True))
        return self.last[1]["F"]

    def constraints(self, x: Floats) -> Any:
        if x.tobytes() != self.last[0]:
            self.objectives(x)
        return self.last[1]["G"]
