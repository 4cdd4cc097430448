"""Reasons to end a search before its budget."""

import math
import numbers
import time
from collections import deque
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np

from r2core.checks import Floats, as_count, as_vector

_LEVEL = 0.05


@dataclass(frozen=True)
class Stalled:
    """Stops a search whose R2 no longer improves: Wagner, Trautmann and Naujoks's detection.

    It keeps the last `window` populations, one for each `every` evaluations (by default 5μ), and
    scores them on the last one's range. They have stalled if R2's standard deviation is
    significantly below `tolerance`, or if it has no significant trend, twice in a row.
    """

    tolerance: float = 1e-4
    window: int = 16
    every: int | None = None

    def __post_init__(self) -> None:
        if as_vector(self.tolerance, "tolerance", 1)[0] <= 0:
            raise ValueError(f"tolerance must be a positive number, not {self.tolerance!r}")
        as_count(self.window, "window", 3, 10_000)
        as_count(1 if self.every is None else self.every, "every")


def is_stagnant(sets: list[Floats], tolerance: float) -> bool:
    """Apply `Stalled`'s two tests to sets of minimised objectives, oldest first."""
    from scipy import special

    from r2core.indicators import R2
    from r2core.weights import uniform_weights

    ideal, m = np.vstack(sets).min(axis=0), sets[0].shape[1]
    spans = sets[-1].max(axis=0) - ideal
    r2, scale = R2(uniform_weights(500, m), np.zeros(m)), np.where(spans > 0, spans, 1)
    values = np.array([r2((points - ideal) / scale) for points in sets])
    squares, k = ((values - values.mean()) ** 2).sum(), len(values)
    if squares == 0 or special.chdtr(k - 1, squares / tolerance**2) < _LEVEL:
        return True
    # The share of the variance that a line explains follows a beta distribution.
    explained = np.corrcoef(np.arange(k), values)[0, 1] ** 2
    return bool(special.betainc(0.5, (k - 2) / 2, explained) < 1 - _LEVEL)


class Stopping:
    """The `stop` of one search: seconds, a `Stalled`, or a list of those."""

    def __init__(self, stop: Any, mu: int) -> None:
        self._seconds, self._stalled = math.inf, None
        for rule in stop if isinstance(stop, list | tuple) else [] if stop is None else [stop]:
            if isinstance(rule, timedelta):
                rule = rule.total_seconds()
            if isinstance(rule, Stalled) or rule == "stalled":
                self._stalled = Stalled() if rule == "stalled" else rule
            elif isinstance(rule, numbers.Real) and rule is not True and float(rule) > 0:
                self._seconds = min(self._seconds, float(rule))
            else:
                raise ValueError(
                    f'stop takes seconds, "stalled" or a Stalled, not {rule!r}; '
                    "a function goes to `callback`"
                )
        self._every = int(self._stalled.every or 5 * mu) if self._stalled else math.inf
        self.due = self._every
        self.forget()
        self.restart_clock()

    def __bool__(self) -> bool:
        return self._seconds < math.inf or self._stalled is not None

    def restart_clock(self) -> None:
        self._deadline = time.time() + self._seconds

    def forget(self) -> None:
        self._sets: deque[Floats] = deque(maxlen=int(self._stalled.window) if self._stalled else 0)
        self._in_a_row = 0

    @property
    def is_late(self) -> bool:
        return time.time() >= self._deadline

    @property
    def has_stalled(self) -> bool:
        return self._in_a_row >= 2

    def watch(self, evaluations: int, feasible: Floats) -> None:
        """Take the population's minimised objectives, once `due` evaluations are done."""
        assert self._stalled
        self.due = (evaluations // self._every + 1) * self._every
        if len(feasible) and not self.has_stalled:
            self._sets.append(feasible)
            is_full = len(self._sets) == self._sets.maxlen
            holds = is_full and is_stagnant(list(self._sets), self._stalled.tolerance)
            self._in_a_row = self._in_a_row + 1 if holds else 0
