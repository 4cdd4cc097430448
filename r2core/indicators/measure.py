"""An indicator's arithmetic, without checks, as searches and subset selection use it."""

from abc import ABC, abstractmethod

import numpy as np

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

    def costs_with(self, chosen: Floats, candidates: Floats) -> Floats:
        """Return the cost of `chosen` joined by each candidate in turn, beyond two objectives."""
        return np.array([self._cost_beyond_two(np.vstack([chosen, one])) for one in candidates])

    @abstractmethod
    def _cost_beyond_two(self, points: Floats) -> float: ...

    @abstractmethod
    def _losses_beyond_two(self, points: Floats) -> Floats: ...
