"""An indicator's arithmetic, without checks, as searches and subset selection use it."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from r2core.checks import Floats
from r2core.indicators.chain import Chain, fill_costs, fill_losses


class Measure(ABC):
    """Turns *anchored* points (see `Indicator.anchored`) into *costs*: lower is better.

    Two objectives go through `chain`; a subclass says how to measure more.
    """

    def __init__(self, chain: Chain) -> None:
        self.chain = chain

    def costs(self, sets: Floats) -> Floats:
        """Return the cost of each set, given as an array of shape (k, n, m)."""
        if sets.shape[2] > 2:
            return np.array([self._cost_beyond_two(points) for points in sets])
        costs = np.empty(len(sets))
        fill_costs(self.chain, sets, sets[:, :, 0].argsort(), costs)
        return costs

    def losses(self, points: Floats) -> Floats:
        """Return by how much the cost rises without each point."""
        if points.shape[1] > 2:
            return self._losses_beyond_two(points)
        losses = np.zeros(len(points))
        fill_losses(self.chain, points, points[:, 0].argsort(), losses)
        return losses

    def singles(self, points: Floats) -> Floats:
        """Return the cost of each point alone."""
        return self.costs(points[:, None])

    @abstractmethod
    def gains(self, chosen: Floats, candidates: Floats) -> Floats:
        """Return by how much each candidate would lower the cost of `chosen`, beyond two."""

    @abstractmethod
    def gain_seconds(self, n: int, m: int) -> float:
        """Estimate the time of one gain, or loss, in a hard set of n points of m objectives."""

    def foresee(self, seconds: float, m: int) -> None:  # noqa: B027
        """Warn of long work, or refuse it, before it starts."""

    @abstractmethod
    def _cost_beyond_two(self, points: Floats) -> float: ...

    @abstractmethod
    def _losses_beyond_two(self, points: Floats) -> Floats: ...


def on_front(points: Floats) -> NDArray[np.bool_]:
    """Flag the non-dominated points; of equal ones, only one."""
    import moocore

    return moocore.is_nondominated(points)


def growth(n: int, power: float) -> float:
    """Return the binomial coefficient (n + power, n), by which box decompositions grow."""
    return math.exp(math.lgamma(n + power + 1) - math.lgamma(n + 1) - math.lgamma(power + 1))


def span(seconds: float) -> str:
    """Put a rough time into words."""
    spans = (90, "a minute"), (3600, "minutes"), (86400, "hours"), (math.inf, "days or longer")
    return next(text for most, text in spans if seconds < most)
