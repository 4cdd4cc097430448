"""The evaluations of one design of a noisy problem, and what they say of its true values."""

import math
from collections.abc import Sequence

import numpy as np

from r2core.algorithms.evaluations import Evaluation, design_key
from r2core.checks import Floats

# The pooled variance counts as much as so many degrees of freedom of a design's own.
_POOLED_FREEDOM = 4


class Moments:
    """The means of some vectors and their sums of squared deviations, by Welford's method."""

    def __init__(self, size: int) -> None:
        self.count, self.means, self.squares = 0, np.full(size, np.nan), np.zeros(size)

    def add(self, values: Floats) -> None:
        self.count += 1
        if self.count == 1:
            self.means = values
            return
        with np.errstate(over="ignore"):  # A penalty may be the largest float.
            deviations = values - self.means
            self.means = self.means + deviations / self.count
            self.squares = self.squares + deviations * (values - self.means)

    @property
    def freedom(self) -> int:
        return max(self.count - 1, 0)


class Replicates:
    """Failed evaluations count as `tries`, and for nothing else while there are others.

    Attributes
    ----------
    requests
        How often it was asked for. Someone may have evaluated a design nearby in its place.
    estimate
        The means of the minimised objectives, and then the violation of the constraints' means.
    cautious
        The same, but each constraint must hold by a standard error, since it may do so by luck.
    """

    def __init__(self, x: Floats, n_objectives: int, tolerance: float) -> None:
        self.x, self.key, self._tolerance = x, design_key(x), tolerance
        self.objectives, self.tries, self.requests = Moments(n_objectives), 0, 0
        self.estimate = self.cautious = np.append(self.objectives.means, math.inf)
        self._rows: list[Evaluation] = []
        self._total_violation = 0.0

    @property
    def count(self) -> int:
        return len(self._rows)

    def add(self, row: Evaluation) -> None:
        self.tries += 1
        if row.violation == math.inf:
            return
        self._rows.append(row)
        self._total_violation += row.violation
        if not math.isnan(row.f[0]):
            self.objectives.add(row.f)
        limits = np.array([*row.constraints, *row.equalities])
        if self.count == 1:
            self._limits = Moments(len(limits))
        if len(limits) == len(self._limits.means) > 0:
            self._limits.add(limits)
        self.estimate = np.append(self.objectives.means, self._violation(is_cautious=False))
        self.cautious = np.append(self.objectives.means, self._violation(is_cautious=True))

    def anew(self, rows: Sequence[Evaluation] = ()) -> "Replicates":
        """The same design with only these evaluations."""
        other = Replicates(self.x, len(self.objectives.means), self._tolerance)
        for row in rows:
            other.add(row)
        return other

    def halves(self) -> tuple["Replicates", "Replicates"]:
        return self.anew(self._rows[::2]), self.anew(self._rows[1::2])

    def _violation(self, is_cautious: bool) -> float:
        """Where the constraints' own values do not tell, it is the mean of the violations."""
        limits, split = self._limits, len(self._rows[0].constraints)
        if not (1 < limits.count == self.count and self.objectives.count):
            return self._total_violation / self.count
        margins = np.sqrt(limits.squares / (limits.freedom * limits.count)) * is_cautious
        misses = abs(limits.means[split:]) - self._tolerance
        return np.append((limits.means + margins)[:split], misses).clip(min=0).sum()


def standard_errors(designs: Sequence[Replicates], others: Sequence[Replicates]) -> Floats:
    """Return those of the designs' means; NaN if no design at all was repeated.

    A few evaluations say little of their variance, so it is moderated towards the pooled one of
    the designs, or else of the `others` (Smyth 2004).
    """
    squares, freedom = _squares(designs)
    pool = (squares, freedom) if freedom.sum() >= 2 * _POOLED_FREEDOM else _squares(others)
    with np.errstate(divide="ignore", invalid="ignore"):
        pooled = pool[0].sum(axis=0) / pool[1].sum()
        variances = (squares + _POOLED_FREEDOM * pooled) / (freedom + _POOLED_FREEDOM)
        errors = np.sqrt(variances / (freedom + 1))
    return np.where(np.isnan([each.objectives.means for each in designs]), np.nan, errors)


def _squares(designs: Sequence[Replicates]) -> tuple[Floats, Floats]:
    """Each design's sums of squared deviations, and their degrees of freedom."""
    moments = [each.objectives for each in designs]
    return np.array([each.squares for each in moments]), np.array([[m.freedom] for m in moments])
