"""Optuna's distributions as variables of a search.

A parameter with choices or steps becomes the index of its value. Any other becomes a position from
0 to 1 in its range, so no range is too wide for a search.
"""

import dataclasses
import math
from abc import ABC, abstractmethod
from typing import Any

from optuna.distributions import CategoricalDistribution, IntDistribution

from r2core.problems import Choice, Integer, Real

# Beyond this, a float no longer holds every index.
_MAX_STEPS = 2**53 - 1
_MOST_INDICES = 10_000


class Parameter(ABC):
    """Translates between the values of a distribution and those of its `variable`."""

    variable: Real | Integer | Choice

    def __init__(self, distribution: Any) -> None:
        self.distribution = distribution

    @abstractmethod
    def decode(self, x: float) -> Any:
        """Return the parameter's value."""

    @abstractmethod
    def encode(self, value: Any) -> float:
        """Return the variable's value, which is out of bounds if `value` is out of range."""

    def conditional(self, when: dict[str, list[int]]) -> Real | Integer | Choice:
        """Return its variable with a condition."""
        if isinstance(self.variable, Choice):
            return Choice(self.variable.options, when=when)
        return dataclasses.replace(self.variable, when=when)

    def indices_except(self, stored: frozenset[float]) -> list[int]:
        """Return its variable's values, if those are few, but for some as a storage holds them."""
        count = 0 if isinstance(self.variable, Real) else self.variable.upper + 1
        indices = range(count if count <= _MOST_INDICES else 0)
        return [
            i for i in indices if self.distribution.to_internal_repr(self.decode(i)) not in stored
        ]

    def from_unit(self, u: float) -> float:
        """Return the variable's value for a uniform number in [0, 1)."""
        return u if isinstance(self.variable, Real) else int(u * (self.variable.upper + 1))


def parameter_of(name: str, distribution: Any) -> Parameter:
    if isinstance(distribution, CategoricalDistribution):
        return _Categorical(distribution)
    low, high, step = distribution.low, distribution.high, distribution.step
    if not (math.isfinite(low) and math.isfinite(high)):
        raise ValueError(f"the range of {name!r} must be finite, not {low} to {high}")
    is_stepped = step is not None and not distribution.log and (high - low) / step < _MAX_STEPS
    return _Stepped(distribution) if is_stepped else _Continuous(distribution)


class _Categorical(Parameter):
    def __init__(self, distribution: Any) -> None:
        super().__init__(distribution)
        self.variable = Choice(range(len(distribution.choices)))

    def decode(self, x: float) -> Any:
        return self.distribution.choices[int(x)]

    def encode(self, value: Any) -> float:
        return self.distribution.to_internal_repr(value)


class _Stepped(Parameter):
    def __init__(self, distribution: Any) -> None:
        super().__init__(distribution)
        self.variable = Integer(0, int(self.encode(distribution.high)))

    def decode(self, x: float) -> Any:
        return min(self.distribution.low + int(x) * self.distribution.step, self.distribution.high)

    def encode(self, value: Any) -> float:
        return round((value - self.distribution.low) / self.distribution.step)


class _Continuous(Parameter):
    """Reals; and whole numbers on a log scale or too many to count, which are rounded."""

    variable = Real(0, 1)

    def __init__(self, distribution: Any) -> None:
        super().__init__(distribution)
        self._is_whole = isinstance(distribution, IntDistribution)
        margin = 0.5 * self._is_whole  # The two ends get their full share.
        self._start = self._scaled(distribution.low - margin)
        self._span = self._scaled(distribution.high + margin) - self._start

    def decode(self, x: float) -> Any:
        low, high, step = self.distribution.low, self.distribution.high, self.distribution.step
        if not 0 < x < 1:
            return high if x > 0 else low
        scaled = self._start + x * self._span
        value = math.exp(scaled) if self.distribution.log else 2 * scaled
        if self._is_whole:
            value = low + round((value - low) / step) * step
        return min(max(value, low), high)

    def encode(self, value: Any) -> float:
        return (self._scaled(value) - self._start) / (self._span or 1)

    def _scaled(self, value: float) -> float:
        """Halved, the width of a range cannot overflow."""
        return math.log(value) if self.distribution.log else value / 2
