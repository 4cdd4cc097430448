"""The exact R2 indicator: the integral over all weights."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Floats, Indices, as_count
from r2core.indicators.base import TchebycheffIndicator
from r2core.indicators.chain import ANGLE_SPACE, WEIGHT_SPACE, Chain
from r2core.indicators.measure import Measure, growth, on_front, span
from r2core.indicators.strips import swept_losses
from r2core.indicators.undominated import undominated_measures
from r2core.weights import MAX_OBJECTIVES

_MOST_SECONDS = 300


class ExactR2(TchebycheffIndicator):
    """R2 over all weights at once. Lower is better.

    With two objectives (Schäpermeier and Kerschke, arXiv:2407.01504) or three, value and
    contributions take O(n log n) time. Beyond that, time grows exponentially with their number,
    and what would take more than about five minutes is refused at once: a value of more than
    about 130,000 non-dominated points with 6 objectives, 2,700 with 8, or 20 with 15.

    Parameters
    ----------
    ideal, maximise
        As for `R2`.
    space
        "weight" is the limit of `sobol_weights`; "angle" (two objectives) of `angle_weights`.

    Examples
    --------
    >>> round(ExactR2(ideal=(0, 0))([(1, 3), (2, 2), (3, 1)]), 12)
    0.95
    >>> round(ExactR2(ideal=(0, 0, 0, 0))([(1, 1, 1, 1)]) * 48, 12)
    25.0
    """

    def __init__(
        self, ideal: ArrayLike | None = None, maximise: ArrayLike = False, space: str = "weight"
    ) -> None:
        if space not in ("weight", "angle"):
            raise ValueError(f"space must be 'weight' or 'angle', not {space!r}")
        super().__init__(2 if space == "angle" else None, ideal, maximise)
        if self.n_objectives is not None:
            as_count(self.n_objectives, "the number of objectives", 2, MAX_OBJECTIVES)
        self.space = space
        self.measure = _Integral(Chain(ANGLE_SPACE if space == "angle" else WEIGHT_SPACE))

    def __repr__(self) -> str:
        ideal = None if self.ideal is None else self.ideal.tolist()
        return f"ExactR2(ideal={ideal}, maximise={self.maximise.tolist()}, space={self.space!r})"


class _Integral(Measure):
    """R2 is the measure of all that a set leaves undominated: what the ideal point would gain."""

    def costs(self, sets: Floats) -> Floats:
        k, n, m = sets.shape
        if k > 1 and k * _seconds(n, m) > _MOST_SECONDS:
            self.foresee(sum(_seconds(on_front(points).sum(), m) for points in sets), m)
        return super().costs(sets)

    def gains(self, chosen: Floats, candidates: Floats) -> Floats:
        return undominated_measures(chosen, candidates, _MOST_SECONDS)

    def gain_seconds(self, n: int, m: int) -> float:
        return _gain_seconds(n, m)

    def foresee(self, seconds: float, m: int) -> None:
        if seconds > _MOST_SECONDS:
            raise ValueError(
                f"exact R2 of this many points in {m} objectives would take {span(seconds)}, and "
                f"its limit is {_MOST_SECONDS // 60} minutes; use a weight set, such as 4,096 "
                "Sobol weights"
            )

    def _cost_beyond_two(self, points: Floats) -> float:
        m = points.shape[1]
        ideal = np.zeros((1, m))
        if m == 3:
            return float(swept_losses(np.vstack([ideal, points]))[0])
        if _seconds(*points.shape) > 0.1:
            points = points[self._front(points, lambda size: _seconds(size, m))]
        return float(self.gains(points, ideal)[0])

    def _losses_beyond_two(self, points: Floats) -> Floats:
        n, m = points.shape
        if m == 3:
            return swept_losses(points)
        owners = self._front(points, lambda size: size * (_gain_seconds(size, m) + 1e-8 * n * m))
        losses = np.zeros(n)
        losses[owners] = undominated_measures(points, points[owners], _MOST_SECONDS, owners)
        return losses

    def _front(self, points: Floats, seconds: Callable[[int], float]) -> Indices:
        """Return the non-dominated rows, unless the work on so many would take too long.

        Finding them all is slow too. But no later row in the order of sums dominates an earlier
        one, so the first rows may already show that there are too many.
        """
        order, size = points.sum(axis=1).argsort(), 4096
        while True:
            front = order[:size][on_front(points[order[:size]])]
            self.foresee(seconds(len(front)), points.shape[1])
            if size >= len(points):
                return front
            size *= 8


def exact_losses_seconds(n: int, m: int) -> float:
    """Estimate the time for all contributions of n non-dominated points."""
    return n * (1e-7 if m <= 3 else _gain_seconds(n, m))


def _gain_seconds(n: int, m: int) -> float:
    return 1e-8 * n * m + _seconds(n, m) * m / (n + m)


def _seconds(n: int, m: int) -> float:
    """Estimate the time for a value, as fitted to points on a sphere, a hard case."""
    power = max(1.1 + 0.075 * m, 0.35 * m - 0.5, 0.45 * m - 1.3)
    return 4e-8 * 2**m * growth(n, power) if m > 3 else 2e-7 * n
