"""The utilities of a few points for every weight, and the quick searches that they allow.

The table is in single precision, since it only guides: whatever is returned to a user is computed
anew from the points.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.checks import Floats, Indices
from r2core.indicators import WeightMeasure, fill_utilities
from r2core.jit import compiled, inner

Singles = NDArray[np.float32]
_FAR = 1e4


class _Podium(NamedTuple):
    """Per weight, the two best utilities of a set, and the members that have them."""

    best: Singles
    second: Singles
    winner: Indices
    runner_up: Indices


class Table:
    """Utilities above each weight's `floor`, in multiples of `unit`."""

    def __init__(self, measure: WeightMeasure, points: Floats, floor: Floats, unit: float) -> None:
        self.by_point = np.empty((len(points), len(floor)), np.float32)
        _fill(measure.columns, points, floor, unit, np.empty_like(floor), self.by_point)
        self.by_weight = self.by_point.T.copy()

    def cost(self, chosen: Indices) -> float:
        return float(self.by_point[chosen].min(axis=0).mean(dtype=float))

    def gains(self, prices: Floats) -> Floats:
        """Return the mean amount by which each point undercuts the prices."""
        gains = np.zeros(len(self.by_point), np.float32)
        _add_gains(self.by_weight, prices.astype(np.float32), gains)
        return gains.astype(float) / len(prices)

    def cover(self, prices: Floats, shares: Floats) -> Floats:
        """Return for each weight the sum of the shares of the points that undercut its price."""
        cover = np.zeros(len(prices), np.float32)
        _add_cover(self.by_point, prices.astype(np.float32), shares, cover)
        return cover.astype(float)

    def swapped(self, chosen: Indices) -> Indices:
        """Make the best exchange of a member for another point, while there is a good one."""
        chosen, (n, n_weights) = chosen.copy(), self.by_point.shape
        podium = _Podium(*np.empty((2, n_weights), np.float32), *np.empty((2, n_weights), np.intp))
        _swap(self.by_point, self.by_weight, chosen, podium, np.zeros((len(chosen) + 2, n)))
        return chosen


@compiled
def _fill(
    columns: Floats, points: Floats, floor: Floats, unit: float, utilities: Floats, table: Singles
) -> None:
    for i in range(len(points)):
        fill_utilities(columns, points[i], utilities)
        for w in range(len(floor)):
            table[i, w] = min((utilities[w] - floor[w]) / unit, _FAR)


@compiled
def _add_gains(by_weight: Singles, prices: Singles, gains: Singles) -> None:
    for w in range(len(prices)):
        utilities, price = by_weight[w], prices[w]
        for i in range(len(gains)):
            gains[i] += max(price - utilities[i], np.float32(0))


@compiled
def _add_cover(by_point: Singles, prices: Singles, shares: Floats, cover: Singles) -> None:
    for i in range(len(shares)):
        if shares[i] > 0:
            utilities, share = by_point[i], np.float32(shares[i])
            for w in range(len(prices)):
                cover[w] += share if utilities[w] < prices[w] else np.float32(0)


@compiled
def _swap(
    by_point: Singles, by_weight: Singles, chosen: Indices, podium: _Podium, sums: Floats
) -> None:
    """Exchanging member r for point i costs `sums[r, i]`, less the point's gain `sums[k, i]`.

    An exchange changes the podiums of few weights, and only their terms are put right (Resende and
    Werneck's method for the k-median problem).
    """
    k, n_weights = len(chosen), len(by_weight)
    gains, least = sums[k], sums[k + 1]
    for w in range(n_weights):
        _rank(by_weight[w], chosen, podium, w)
        _account(by_weight[w], podium, w, 1.0, sums, gains)
    # Rounding could otherwise let two equal sets take turns for ever.
    for _ in range(20 * k):
        for i in range(len(least)):
            least[i] = np.inf
        for member in range(k):
            for i in range(len(least)):
                least[i] = min(least[i], sums[member, i]) + 0.0  # see fill_utilities
        new = gone = 0
        for i in range(len(least)):
            if least[i] - gains[i] < least[new] - gains[new]:
                new = i
        if least[new] - gains[new] > -1e-7 * n_weights:
            return
        while sums[gone, new] > least[new]:
            gone += 1
        chosen[gone] = new
        for w in range(n_weights):
            was_placed = (podium.winner[w] == gone) | (podium.runner_up[w] == gone)
            if was_placed | (by_point[new, w] < podium.second[w]):
                _account(by_weight[w], podium, w, -1.0, sums, gains)
                _rank(by_weight[w], chosen, podium, w)
                _account(by_weight[w], podium, w, 1.0, sums, gains)


@inner
def _rank(utilities: Singles, chosen: Indices, podium: _Podium, w: int) -> None:
    best = second = np.float32(2 * _FAR)
    winner = runner_up = 0
    for member in range(len(chosen)):
        utility = utilities[np.uintp(chosen[member])]
        if utility < best:
            best, second, winner, runner_up = utility, best, member, winner
        elif utility < second:
            second, runner_up = utility, member
    podium.best[w], podium.second[w] = best, second
    podium.winner[w], podium.runner_up[w] = winner, runner_up


@inner
def _account(
    utilities: Singles, podium: _Podium, w: int, sign: float, sums: Floats, gains: Floats
) -> None:
    best, second, losses = podium.best[w], podium.second[w], sums[podium.winner[w]]
    for i in range(len(utilities)):
        rise = np.float64(min(utilities[i], second)) - best
        losses[i] += sign * max(rise, 0.0)
        gains[i] -= sign * min(rise, 0.0)
