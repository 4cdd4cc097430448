"""Rules on weighted sums of variables: checking them, and moving designs onto them."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from r2core.checks import Floats, as_vector
from r2core.problems.space import Space
from r2core.problems.variables import Choice
from r2core.text import quoted, unknown

# A sum may miss its limit by this part of its terms' sizes, which is rounding.
_TOLERANCE = 1e-13
# Rounding to the steps of discrete variables is random, and is tried so often.
_ATTEMPTS, _ACTIVE_SETS = 40, 12
_SOLVER_SECONDS = 10


class Linear:
    """A rule for a weighted sum of variables. One that does not apply counts as 0.

    Parameters
    ----------
    coefficients
        The weight of each variable in the sum, by name.
    equals, at_least, at_most
        What the sum must be. `at_least` and `at_most` may be given together.

    Examples
    --------
    >>> Linear({"water": 1, "ethanol": 1, "acetone": 1}, equals=1)
    Linear({'water': 1, 'ethanol': 1, 'acetone': 1}, equals=1)
    """

    def __init__(
        self,
        coefficients: Mapping[str, float],
        *,
        equals: float | None = None,
        at_least: float | None = None,
        at_most: float | None = None,
    ) -> None:
        if not (hasattr(coefficients, "keys") and len(coefficients)):
            raise ValueError(f"Linear takes a weight for each of some names, not {coefficients!r}")
        self.coefficients = dict(coefficients)
        limits = {"equals": equals, "at_least": at_least, "at_most": at_most}
        self._limits = {word: limit for word, limit in limits.items() if limit is not None}
        for name, number in (*self.coefficients.items(), *self._limits.items()):
            as_vector(number, f"{name} in a Linear rule", 1)
        if not self._limits or (equals is not None and len(self._limits) > 1):
            raise ValueError(f"{self} needs either `equals`, or `at_least`, `at_most` or both")
        self.least = float(self._limits.get("at_least", self._limits.get("equals", -math.inf)))
        self.most = float(self._limits.get("at_most", self._limits.get("equals", math.inf)))
        if self.least > self.most:
            raise ValueError(f"the limits of {self} are reversed")

    def __repr__(self) -> str:
        limits = "".join(f", {word}={limit}" for word, limit in self._limits.items())
        return f"Linear({self.coefficients}{limits})"


class LinearSystem:
    """All `Linear` rules of a problem, as least ≤ A x ≤ most."""

    def __init__(self, rules: Sequence[Linear], space: Space) -> None:
        self.rules, self._space = rules, space
        self._A = np.reshape([_row(rule, space) for rule in rules], (-1, len(space.lower)))
        self._least = np.array([rule.least for rule in rules])
        self._most = np.array([rule.most for rule in rules])
        self.is_equality = self._least == self._most
        self._spans = space.upper - space.lower
        is_whole = ((self._A.round() == self._A) & space.is_whole) | (self._A == 0)
        self._most_rounding = np.where(is_whole.all(axis=1), 0.25, np.inf)
        # The largest change that one real variable can make to each sum.
        self._reach = (abs(self._A) * self._spans * ~space.is_whole).max(axis=1)

    def broken(self, X: Floats, margin: float = 0.0, equality_margin: float = 0.0) -> np.ndarray:
        """Flag the rules that each row breaks by more than the margins, as parts of a range."""
        slack = np.where(self.is_equality, equality_margin, margin) * self._reach
        return abs(self._excess(X)) > self._rounding(X) + slack

    def inequalities(self, x: Floats) -> list[float]:
        """The inequalities as constraints: a number for each limit, at most 0 where it is kept."""
        sums, rows = self._A @ (x * self._space.applies(x)), ~self.is_equality
        values = np.append((self._least - sums)[rows], (sums - self._most)[rows])
        return values[np.isfinite(values)].tolist()

    def projected(
        self, X: Floats, random: np.random.Generator, attempts: int = _ATTEMPTS
    ) -> Floats:
        """Move rows to designs nearby that keep the rules. For some, that may fail."""
        space, X, rows = self._space, X.copy(), np.arange(len(X))
        has_reals = (self._A.any(axis=0) & ~space.is_discrete).any()
        for attempt in range(attempts if self.rules else 0):
            is_off = self.broken(X[rows])
            if attempt == 0:  # Even a miss by rounding would spoil a user's `sqrt(1 - a - b)`.
                is_off |= (self._excess(X) != 0) & ~self.is_equality
            if not len(rows := rows[is_off.any(axis=1)]):
                break
            is_free = space.applies(X[rows])
            if attempt < 2:  # An ingredient that was left out stays out, if the others will do.
                is_free &= X[rows] > space.lower
            is_all_free = attempt >= 2 and not (has_reals and attempt % 2)
            if has_reals and attempt % 2:  # The real variables make up for the rounding.
                is_free &= ~space.is_discrete
            moved = self._moved(X[rows], is_free)
            if is_all_free:
                is_moving = (moved != X[rows]).any(axis=1)
                rows, moved = rows[is_moving], self._at_least_a_step(X[rows], moved)[is_moving]
            jitter = space.steps * random.uniform(-0.499, 0.499, moved.shape)
            X[rows] = space.nearest(moved + jitter)
        return X

    def solution(self) -> Floats | None:
        """Return a row that keeps the rules, if the solver finds one. Raise if there is none."""
        everything = [*range(len(self.rules))]
        x, is_impossible = self._solved(everything)
        if not is_impossible:
            return x
        needed = everything
        for rule in everything:
            fewer = [other for other in needed if other != rule]
            needed = fewer if fewer and self._solved(fewer)[1] else needed
        words = " together with ".join(repr(self.rules[rule]) for rule in needed)
        raise ValueError(f"no values of the variables, within their bounds and steps, keep {words}")

    def _excess(self, X: Floats) -> Floats:
        sums = (X * self._space.applies(X)) @ self._A.T
        return sums - sums.clip(self._least, self._most)

    def _rounding(self, X: Floats) -> Floats:
        return np.minimum(_TOLERANCE * abs(X) @ abs(self._A.T), self._most_rounding)

    def _moved(self, X: Floats, is_free: np.ndarray) -> Floats:
        """An active-set method: the shortest step in the unit cube onto the limits that are passed.

        A limit that was passed once is held from then on, and so is a variable at a bound.
        """
        space, is_active = self._space, self.is_equality
        sizes = np.maximum((abs(self._A) * self._spans).max(axis=1), 1e-300)
        for _ in range(_ACTIVE_SETS):
            excess, rounding = self._excess(X), self._rounding(X)
            if not (is_off := abs(excess) > rounding * self.is_equality).any():
                break
            is_active = is_active | is_off
            # An inequality is to end just inside its limit.
            excess = (excess + np.sign(excess) * ~self.is_equality * rounding / 2) / sizes
            B = self._A * self._spans / sizes[:, None] * is_free[:, None] * is_active[..., None]
            moved = X - (np.linalg.pinv(B) @ excess[..., None])[..., 0] * self._spans * is_free
            if np.array_equal(moved, X):
                break
            X = moved.clip(space.lower, space.upper)
            is_free = is_free & (moved == X)
        return X

    def _at_least_a_step(self, X: Floats, moved: Floats) -> Floats:
        """Stretch the moves of discrete variables that rounding would nearly always undo."""
        is_discrete, steps = self._space.is_discrete, self._space.steps
        length = abs((moved - X)[:, is_discrete] / steps[is_discrete]).sum(axis=1, keepdims=True)
        return np.where(is_discrete, X + (moved - X) / length.clip(1e-9, 1), moved)

    def _solved(self, rules: list[int]) -> tuple[Floats | None, bool]:
        """A mixed-integer program, in which a conditional variable may be anything down to 0."""
        from scipy import optimize

        space, A = self._space, self._A[rules]
        is_optional = np.array([bool(each.when) for each in space.variables.values()])
        lower = np.where(is_optional, np.minimum(space.lower, 0), space.lower)
        upper = np.where(is_optional, np.maximum(space.upper, 0), space.upper)
        is_counted = space.is_discrete & ~is_optional
        units = np.where(is_counted, space.steps, np.where(upper > lower, upper - lower, 1))
        sizes = np.maximum(abs(A * units).max(axis=1), 1e-300)
        limits = ((ends[rules] - A @ lower) / sizes for ends in (self._least, self._most))
        found = optimize.milp(
            np.zeros(len(lower)),
            integrality=is_counted,
            bounds=optimize.Bounds(0, np.rint((upper - lower) / units)),
            constraints=optimize.LinearConstraint(A * units / sizes[:, None], *limits),
            options={"time_limit": _SOLVER_SECONDS},
        )
        return None if found.x is None else lower + found.x * units, found.status == 2


def _row(rule: Linear, space: Space) -> list[float]:
    for name in rule.coefficients:
        if name not in space.variables:
            raise ValueError(f"{rule} has an {unknown('variable', name, space.variables)}")
        variable = space.variables[name]
        if isinstance(variable, Choice) and variable.labels not in (("0", "1"), ("False", "True")):
            raise ValueError(
                f"{rule} adds up {quoted(name)}, which is a Choice; make that an Integer or a "
                "Choice([0, 1]), or write the rule as a function"
            )
    return [float(rule.coefficients.get(name, 0)) for name in space.variables]
