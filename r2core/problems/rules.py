"""A problem's rules: which designs are allowed, and the repair of those that are not."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from r2core.checks import Floats, RowError
from r2core.problems.function_rules import FunctionRule
from r2core.problems.linear_rules import Linear, LinearSystem
from r2core.problems.space import Space
from r2core.problems.variables import CHOICE

# People round what they set. That may take a design past a bound or a `Linear` rule, by this part
# of a variable's range.
ROUNDING = 0.01
_STARTS, _REPAIRS, _BISECTIONS = 100, 30, 8


class Rules:
    """It raises at once if it finds no design that keeps them all."""

    def __init__(self, rules: Any, space: Space, by_name: bool) -> None:
        rules = [rules] if isinstance(rules, Linear) or callable(rules) else rules or ()
        if not isinstance(rules, list | tuple):
            raise ValueError(f"rules must be a list of Linear rules and functions, not {rules!r}")
        self.space, self.functions = space, []
        for number, rule in enumerate(rules, 1):
            if callable(rule):
                self.functions.append(FunctionRule(rule, number, space, by_name))
            elif not isinstance(rule, Linear):
                raise ValueError(f"rule {number} must be a Linear or a function, not {rule!r}")
        self.linear = LinearSystem([rule for rule in rules if isinstance(rule, Linear)], space)
        if rules:
            self._example = self._find_example(np.random.default_rng(0))

    def __len__(self) -> int:
        return len(self.linear.rules) + len(self.functions)

    def hold(self, X: Floats) -> np.ndarray:
        """Flag the rows that keep all rules."""
        flags = np.ones(len(X), bool)
        if self.linear.rules:
            flags &= ~self.linear.broken(X).any(axis=1)
        for rule in self.functions:
            flags[flags] = rule.holds(X[flags])
        return flags

    def admit(self, x: Floats, margin: float = 0.0) -> bool:
        """Whether a result is within the bounds and keeps the rules, up to `margin`.

        Nobody types thirds that add up to 1, so an equality always allows for `ROUNDING`.
        """
        return self.space.contains(x, margin) and not (self and self._broken(x, margin, ROUNDING))

    def check(self, X: Floats, name: str) -> None:
        """Refuse designs that a search would not propose."""
        self.space.check_bounds(X, name)
        self.space.check_steps(X, name)
        for row, x in enumerate(X if self else ()):
            if broken := self._broken(x, 0.0, ROUNDING):
                raise RowError(row, f"of {name} breaks {broken}")

    def repair(self, X: Floats, random: np.random.Generator, most: int | None = None) -> Floats:
        """Return an allowed design near each row. One that is allowed stays, up to rounding.

        Rows that break a function are slow to repair; all but `most` of them are left out.
        """
        X = self.linear.projected(self.space.nearest(X), random)
        broken = random.permutation(np.flatnonzero(~self.hold(X)))
        for row in broken[:most]:
            x = self._allowed_near(X[row], random)
            if x is None or not all(rule.is_listed for rule in self.functions):
                x = self._moved_towards(self._example if x is None else x, X[row], random)
            X[row] = x
        return X if most is None else np.delete(X, broken[most:], axis=0)

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        """Return allowed designs at random, so that the rarest too have a fair chance."""
        X = self.space.from_unit(random.random((count, len(self.space.lower))))
        for rule in self.functions:
            for row in np.flatnonzero(np.logical_not(rule.holds(self.space.nearest(X)))):
                X[row] = rule.mended(X[row], None, random)
        return self.repair(X, random)

    def _broken(self, x: Floats, margin: float, equality_margin: float) -> str:
        """Name the first rule that a design breaks."""
        for place in np.flatnonzero(self.linear.broken(x, margin, equality_margin)):
            return repr(self.linear.rules[int(place)])
        return next((rule.label for rule in self.functions if not rule.holds(x[None])[0]), "")

    def _find_example(self, random: np.random.Generator) -> Floats:
        def draw(count: int) -> Floats:
            # Every other design has many variables at their bounds, as in "a is 0 or b is 0".
            U = random.random((count, len(self.space.lower)))
            U[::2] = (1.6 * U[::2] - 0.3).clip(0, 1)
            return self.linear.projected(self.space.nearest(self.space.from_unit(U)), random)

        solution = self.linear.solution() if self.linear.rules else None
        for rule in self.functions:
            rule.find_examples(random, draw)

        def starts() -> Iterator[Floats]:
            yield from draw(3)
            if solution is not None:
                yield self.space.nearest(solution)
            yield from draw(_STARTS)

        for start in starts():
            if (x := self._allowed_near(start, random)) is not None:
                return x
        raise ValueError(
            "no design was found that keeps all the rules together; the last one that was tried "
            f"breaks {self._broken(start, 0.0, 0.0)}. Check whether they contradict each other"
        )

    def _allowed_near(self, x: Floats, random: np.random.Generator) -> Floats | None:
        """Mend one broken rule after another, with ever more distant examples."""
        for attempt in range(_REPAIRS if self.functions else 1):
            if broken := [rule for rule in self.functions if not rule.holds(x[None])[0]]:
                x = broken[random.integers(len(broken))].mended(x, 1 + attempt**2 // 4, random)
            X = self.linear.projected(self.space.nearest(x[None]), random)
            if self.hold(X)[0]:
                return X[0]
            if not broken and np.array_equal(x, X[0]):
                break
            x = X[0]
        return None

    def _moved_towards(self, x: Floats, wanted: Floats, random: np.random.Generator) -> Floats:
        """Give an allowed design as many of the `wanted` values as the rules permit.

        Groups of variables are halved until they can be taken; a single number is bisected.
        """

        def tried(variables: np.ndarray, values: Floats) -> Floats | None:
            X = x[None].copy()
            X[0, variables] = values
            X = self.space.nearest(X)
            X = self.linear.projected(X, random, attempts=4 if self.linear.is_equality.any() else 0)
            return X[0] if self.hold(X)[0] else None

        groups = [random.permutation(np.flatnonzero(x != wanted))]
        while groups:
            group = groups.pop()
            if (nearer := tried(group, wanted[group])) is not None:
                x = nearer
            elif len(group) > 1:
                groups += np.array_split(group, 2)
            elif self.space.kinds[group[0]] != CHOICE:
                beyond = wanted[group]
                for _ in range(_BISECTIONS):
                    middle = (x[group] + beyond) / 2
                    nearer = tried(group, middle)
                    x, beyond = (x, middle) if nearer is None else (nearer, beyond)
        return x
