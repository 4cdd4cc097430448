"""The kinds of variable."""

import math
import numbers
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from r2core.checks import as_count
from r2core.text import unknown

# How a variable is varied. A step, or rounding to whole numbers on a log scale, comes on top.
LINEAR, LOGARITHMIC, INTEGER, CHOICE = range(4)
# Beyond this, a float no longer holds every whole number.
_MAX_INTEGER = 2**53 - 1
# A step must be this part of the bounds' size, or rounding would hide it.
_LEAST_STEP = 1e-13

When = Mapping[str, Any] | None


@dataclass(frozen=True)
class Real:
    """A real variable between two bounds.

    Parameters
    ----------
    lower, upper
        The bounds, which are included.
    log
        Whether it is searched by orders of magnitude.
    step
        If given, it takes only the values `lower`, `lower + step`, … up to `upper`.
    when
        If given, it applies only where the variables named here have this value, or one of this
        list of values. Elsewhere it is absent from the design.

    Examples
    --------
    >>> pitch = Real(1, 4, step=0.25, when={"kind": "ribbed"})
    """

    lower: float
    upper: float
    log: bool = False
    _: KW_ONLY
    step: float | None = None
    when: When = field(default=None, repr=False, hash=False)

    def __post_init__(self) -> None:
        ends = self.lower, self.upper
        if not all(map(_is_finite, ends)):
            raise ValueError(f"the bounds of {self} must be finite numbers")
        if self.lower > self.upper:
            raise ValueError(f"the bounds of {self} are reversed")
        if self.log and not 1e-150 <= self.lower <= self.upper <= 1e150:
            raise ValueError(f"the bounds of {self} must be positive, within 1e-150 and 1e150")
        if self.step is not None:
            self._check_step(self.step)
        _check_when(self)

    @property
    def grid(self) -> tuple[int, int, int, int]:
        """Whole numbers a, b, c and n, such that its values are (a + b k) / c for k from 0 to n.

        That division gives the float that a person would type: 3 / 10 is 0.3, unlike 3 × 0.1.
        """
        lower, upper, step = (_as_typed(each) for each in (self.lower, self.upper, self.step))
        unit = math.lcm(lower.denominator, step.denominator)
        count = math.floor((upper - lower) / step + Fraction(1, 10**9))
        return int(lower * unit), int(step * unit), unit, count

    def _check_step(self, step: float) -> None:
        if self.log:
            raise ValueError(f"{self} has both `log` and `step`; give only one of them")
        if not _is_finite(step) or step <= 0:
            raise ValueError(f"the step of {self} must be a positive number")
        if step < max(_LEAST_STEP * max(abs(self.lower), abs(self.upper)), 1e-150):
            raise ValueError(f"the step of {self} is too small for its bounds; leave it out")
        if self.lower < self.upper and not self.grid[-1]:
            raise ValueError(f"the step of {self} is larger than its range")


@dataclass(frozen=True)
class Integer:
    """A whole number between two bounds. The parameters are those of `Real`.

    Examples
    --------
    >>> size = Integer(1, 4096, log=True)
    """

    lower: int
    upper: int
    log: bool = False
    _: KW_ONLY
    when: When = field(default=None, repr=False, hash=False)

    def __post_init__(self) -> None:
        for end in (self.lower, self.upper):
            as_count(end, f"a bound of {self}", -_MAX_INTEGER, _MAX_INTEGER)
        if self.lower > self.upper:
            raise ValueError(f"the bounds of {self} are reversed")
        if self.log and self.lower < 1:
            raise ValueError(f"the bounds of {self} must be positive, since it has `log`")
        _check_when(self)


class Choice:
    """One of some options, which may be any objects and have no order.

    In a row of `X` it stands as its position among them, from 0. `when` is as for `Real`.
    """

    def __init__(self, options: Iterable[Any], *, when: When = None) -> None:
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
        self.when = when
        _check_when(self)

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


def _is_finite(number: Any) -> bool:
    return isinstance(number, numbers.Real) and math.isfinite(number)


def _as_typed(number: Any) -> Fraction:
    """The fraction that a float stands for: a simple one, such as 1/3, or else its decimals."""
    simple = Fraction(float(number)).limit_denominator(1000)
    return simple if float(simple) == number else Fraction(str(number))


def _check_when(variable: Variable) -> None:
    if not (variable.when is None or isinstance(variable.when, Mapping)):
        raise ValueError(
            f"`when` of {variable} must give other variables' values by name, such as "
            f"{{'kind': 'ribbed'}}, not {variable.when!r}"
        )
