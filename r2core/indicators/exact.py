"""The exact R2 indicator: the integral over all weights."""

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Floats
from r2core.indicators.base import TchebycheffIndicator
from r2core.indicators.chain import ANGLE_SPACE, WEIGHT_SPACE, Chain
from r2core.indicators.measure import Measure
from r2core.jit import compiled, inner

MAX_EXACT_OBJECTIVES = 3


class ExactR2(TchebycheffIndicator):
    """R2 over all weights at once, for two or three objectives. Lower is better.

    The two-objective form is due to Schäpermeier and Kerschke (arXiv:2407.01504); value and
    contributions take O(n log n) time. With three objectives the value takes one sweep over the
    sorted points, and the contributions one sweep each.

    Parameters
    ----------
    ideal, maximise
        As for `R2`.
    space
        "weight" is the limit of `uniform_weights`; "angle" (two objectives) of `angle_weights`.

    Examples
    --------
    >>> round(ExactR2(ideal=(0, 0))([(1, 3), (2, 2), (3, 1)]), 12)
    0.95
    """

    def __init__(
        self, ideal: ArrayLike | None = None, maximise: ArrayLike = False, space: str = "weight"
    ) -> None:
        if space not in ("weight", "angle"):
            raise ValueError(f"space must be 'weight' or 'angle', not {space!r}")
        super().__init__(2 if space == "angle" else None, ideal, maximise)
        check_exact_objectives(self.n_objectives or 2)
        self.space = space
        self.measure = _Integral(Chain(ANGLE_SPACE if space == "angle" else WEIGHT_SPACE))

    def __repr__(self) -> str:
        ideal = None if self.ideal is None else self.ideal.tolist()
        return f"ExactR2(ideal={ideal}, maximise={self.maximise.tolist()}, space={self.space!r})"


class _Integral(Measure):
    def _cost_beyond_two(self, points: Floats) -> float:
        rising = points[np.lexsort(points.T)]
        return _undominated(rising, -1, np.empty((len(points) + 2, 2)))

    def _losses_beyond_two(self, points: Floats) -> Floats:
        order = np.lexsort(points.T)
        rising, stairs = points[order], np.empty((len(points) + 2, 2))
        losses = np.empty(len(points))
        losses[order] = [_undominated(rising, i, stairs) for i in range(len(points))]
        return losses


def check_exact_objectives(n_objectives: int) -> None:
    if not 2 <= n_objectives <= MAX_EXACT_OBJECTIVES:
        raise ValueError(
            f"exact R2 is available for 2 or 3 objectives, not {n_objectives}; use a weight set, "
            f"such as R2(uniform_weights(1000, {n_objectives}), ideal)"
        )


@compiled
def _undominated(points: Floats, without: int, stairs: Floats) -> float:
    """Measure the region that no point dominates, sweeping up the third objective.

    From the origin (`without` < 0) that is R2. From the point `without`, left out, it is that
    point's contribution. `stairs` holds the outline of what is dominated at the current height.
    """
    x0 = y0 = z0 = 0.0
    if without >= 0:
        x0, y0, z0 = points[without, 0], points[without, 1], points[without, 2]
    stairs[0, 0], stairs[0, 1] = x0, np.inf
    stairs[1, 0], stairs[1, 1] = np.inf, y0
    size, total = 2, 0.0
    for i in range(len(points)):
        x, y, z = max(points[i, 0], x0), max(points[i, 1], y0), max(points[i, 2], z0)
        low, high = 0, size - 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if stairs[middle, 0] <= x else (low, middle)
        if i == without or stairs[low, 1] <= y:
            continue
        # The area that this point is the first to cover was free up to its height.
        left, top = x, stairs[low, 1]
        while True:
            total += _block(left, stairs[high, 0], y, top, z0, z)
            if stairs[high, 1] < y or high == size - 1:
                break
            left, top = stairs[high, 0], stairs[high, 1]
            high += 1
        if x == x0 and y == y0:
            return total
        size = _replace_steps(stairs, size, low + 1, high, x, y)
    for k in range(size - 1):
        total += _block(stairs[k, 0], stairs[k + 1, 0], y0, stairs[k, 1], z0, np.inf)
    return total


@inner
def _replace_steps(stairs: Floats, size: int, start: int, stop: int, x: float, y: float) -> int:
    shift = start + 1 - stop
    if shift != 0:
        for k in range(size - stop):
            source = size - 1 - k if shift > 0 else stop + k
            stairs[source + shift, 0] = stairs[source, 0]
            stairs[source + shift, 1] = stairs[source, 1]
    stairs[start, 0], stairs[start, 1] = x, y
    return size + shift


@inner
def _block(x0: float, x1: float, y0: float, y1: float, z0: float, z1: float) -> float:
    """Measure a box: that from the origin to (x, y, z) has 1 / (3 (1/x + 1/y + 1/z))."""
    if x1 <= x0 or y1 <= y0 or z1 <= z0:
        return 0.0
    total = 0.0
    for x, x_sign in ((x0, -1.0), (x1, 1.0)):
        for y, y_sign in ((y0, -1.0), (y1, 1.0)):
            # abs: an anchored coordinate can be -0.0
            base = abs(1 / x) + abs(1 / y)
            total += x_sign * y_sign * (1 / (base + 1 / z1) - 1 / (base + abs(1 / z0)))
    return max(total / 3, 0.0)
