"""The best k points under R2 with weights are a k-median problem, and prices bound it.

Give each weight any price, and let a point's *gain* be the mean amount by which its utilities
undercut the prices. No k points cost less than the mean price less the k greatest gains. The best
prices are those of the relaxation in which a point may be chosen in part, by its *share*; and sets
drawn by these shares are good starts for swaps.
"""

import copy
import math
from typing import Self

import numpy as np

from r2core.checks import Floats, Indices
from r2core.indicators import WeightMeasure
from r2core.jit import compiled
from r2core.optimal.beyond_two.greedy import greatest
from r2core.optimal.beyond_two.table import Table

_STEPS, _TRIES = 70, 40
# How far a price moves in a step of the first and of the last round, and how far a share.
_FIRST_STEP, _LAST_STEP, _SHARE_STEP = 0.1, 0.004, 1
# The tries of one rounding have this many cells between them.
_SWAP_CELLS = 40_000_000
_TABLE_POINTS, _TABLE_CELLS = 1200, 20_000_000


def table_size(measure: WeightMeasure, k: int) -> int:
    """Return how many points a table may hold, or 0 if that is too few to choose k from."""
    size = min(max(_TABLE_POINTS, 4 * k), _TABLE_CELLS // max(measure.columns.shape[1], k))
    return size if size >= 2 * k else 0


class Relaxation:
    """Prices and shares, improved in rounds, each on a table of the most promising points.

    Parameters
    ----------
    floor
        Each weight's least utility among all points.
    start
        k points whose cost is above the floor's.
    most_share
        1 for given points. On a surface a point has neighbours as good as itself, so all of a
        part's.
    parts
        Into how many equal parts the points fall, of which each must give equally many.
    """

    def __init__(
        self, measure: WeightMeasure, floor: Floats, start: Floats, most_share: int, parts: int = 1
    ) -> None:
        self.measure, self.floor, self.k = measure, floor, len(start)
        self._most_share, self._parts = most_share, parts
        margins = measure.least_utilities(start) - floor
        self._unit = float(margins.mean())
        self._prices = margins / self._unit + 0.5
        self._ceiling = np.full(len(floor), np.inf)
        self._random = np.random.default_rng(0)

    def given(self, chosen: Floats) -> Self:
        """Return a copy in which these points are chosen: no price exceeds their utilities."""
        other = copy.copy(self)
        utilities = (self.measure.least_utilities(chosen) - self.floor) / self._unit
        other.k, other._ceiling = self.k - len(chosen), np.minimum(self._ceiling, utilities)
        other._prices = np.minimum(self._prices, other._ceiling)
        return other

    @property
    def prices(self) -> Floats:
        return self.floor + self._unit * self._prices

    def _table(self, points: Floats) -> Table:
        return Table(self.measure, points, self.floor, self._unit)

    def bound(self, prices: Floats, gains: Floats) -> float:
        """Return a cost that no k of the points with these gains beat."""
        count = self.k // self._parts // self._most_share
        greatest_gains = np.partition(gains.reshape(self._parts, -1), -count)[:, -count:]
        return float(prices.mean() - self._most_share * greatest_gains.sum())

    def improve(self, points: Floats, shares: Floats, progress: float) -> Floats:
        """Do a round, with steps that shrink as `progress` goes from 0 to 1; return new shares.

        A price rises while less than one whole point undercuts it, and a share while its point's
        gain is above the others'. Each looks one step ahead, which damps their swings.
        """
        step = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** progress
        table = self._table(points)
        prices, gains = self._prices, table.gains(self._prices)
        best, total = self.bound(prices, gains), np.zeros_like(shares)
        for done in range(_STEPS):
            prices = prices + step * np.clip(1 - table.cover(prices, shares), -1, 1)
            prices = np.minimum(prices, self._ceiling)
            before, gains = gains, table.gains(prices)
            shares = shares + _SHARE_STEP * self.k**2 / len(shares) / step * (2 * gains - before)
            for part in shares.reshape(self._parts, -1):
                _project(part, self.k // self._parts, self._most_share)
            total += shares * (done >= _STEPS // 2)
            if (bound := self.bound(prices, gains)) > best:
                best, self._prices = bound, prices
        return total * (self.k / total.sum())

    def rounded(self, points: Floats, shares: Floats, tries: int = _TRIES) -> Indices:
        """Return the best set that swaps reach from the first k points, or from drawn ones."""
        table = self._table(points)
        best = table.swapped(np.arange(self.k))
        for attempt in range(min(tries, math.ceil(_SWAP_CELLS / table.by_point.size))):
            # Every other start keeps most of the best set, to repair it where it is weak.
            kept = self._random.permutation(best)[: (attempt % 2) * self.k * 2 // 3]
            odds = shares + 1e-9
            odds[kept] = np.inf
            best = min(best, table.swapped(self.drawn(odds, self.k)), key=table.cost)
        return best

    def drawn(self, shares: Floats, most: int) -> Indices:
        """Draw points by their shares.

        Taking the greatest would miss a region whose share is spread over many near points.
        """
        luck = shares / self._random.exponential(size=len(shares))
        return greatest(luck, min(most, int(np.count_nonzero(shares))))


@compiled
def _project(shares: Floats, k: int, most: int) -> None:
    """Shift all shares alike, so that they sum to k when kept between 0 and `most`."""
    low, high = np.inf, -np.inf
    for share in shares:
        low, high = min(low, share - most), max(high, share)
    shift = 0.5 * (low + high)
    for _ in range(60):
        excess, free = -float(k), 0
        for share in shares:
            excess += min(max(share - shift, 0.0), most)
            free += (share > shift) & (share < shift + most)
        if abs(excess) < 1e-6:
            break
        low, high = (shift, high) if excess > 0 else (low, shift)
        # Newton's step, or else a bisection.
        shift += excess / free
        if not low < shift < high:
            shift = 0.5 * (low + high)
    for i in range(len(shares)):
        shares[i] = min(max(shares[i] - shift, 0.0), most)
