"""What the models see of a design, which is given as a point of the unit cube.

Many laws of engineering are products of powers, and those are simplest on logarithmic axes. So
each variable with positive bounds has a linear and a logarithmic coordinate, and a model chooses.
"""

import math

import numpy as np

from r2core.checks import Floats, as_count
from r2core.problems import Space, variables

MAX_INPUTS = 1000
# Any two options of a choice are as far apart as a fifth of the range of a number.
_OPTION = 0.2 / math.sqrt(2)


class Inputs:
    """`variables` says for each column of the inputs which variable it belongs to."""

    def __init__(self, space: Space) -> None:
        is_choice = space.kinds == variables.CHOICE
        counts = np.where(is_choice, space.upper + 1, 1).astype(int)
        as_count(counts.sum(), "the number of variables, with each option counted", most=MAX_INPUTS)
        self.variables = np.repeat(np.arange(len(counts)), counts)
        self._is_option = is_choice[self.variables]
        self._options = np.concatenate([(np.arange(n) + 0.5) / n for n in counts])
        # The value is proportional to `_offsets` + u. Within a factor of 2, a logarithm is a line.
        lower, upper = space.lower - space.steps / 2, space.upper + space.steps / 2
        has_log = (lower > 0) & (upper / 2 > lower) & (space.kinds != variables.LOGARITHMIC)
        self._logs = np.flatnonzero(has_log)
        self._offsets = (lower[has_log] / (upper - lower)[has_log]).clip(min=1e-12)
        self.has_logs = bool(has_log.any())

    def __call__(self, U: Floats, is_log: bool) -> Floats:
        """A choice has a column for each option."""
        Z = (self.to_log(U) if is_log else U)[:, self.variables]
        if not self._is_option.any():
            return Z - 0.5
        return np.where(self._is_option, (abs(Z - self._options) < 1e-9) * _OPTION, Z - 0.5)

    def to_log(self, U: Floats) -> Floats:
        """Return the logarithmic coordinates, which also run from 0 to 1."""
        V, ratios = U.copy(), U[:, self._logs] / self._offsets
        # A result from outside the bounds may have no logarithm, so the curve goes on straight.
        logs = np.log1p(ratios.clip(min=0)) + ratios.clip(max=0)
        V[:, self._logs] = logs / np.log1p(1 / self._offsets)
        return V

    def from_log(self, V: Floats) -> Floats:
        U, logs = V.copy(), V[:, self._logs].clip(0, 1) * np.log1p(1 / self._offsets)
        U[:, self._logs] = self._offsets * np.expm1(logs)
        return U
