"""The best k of some non-dominated points, and a cost that no k of them beat."""

from itertools import islice

import numpy as np

from r2core.checks import Floats, Indices
from r2core.indicators import Measure, WeightMeasure
from r2core.optimal.beyond_two.branching import raised_bound
from r2core.optimal.beyond_two.greedy import additions, cost_of, greatest, swapped
from r2core.optimal.beyond_two.prices import Relaxation, table_size

_ROUNDS = 6
# A gap above this share of the cost gets more work.
_GOOD_GAP = 0.013
# Lazy greedy choice and swaps compute about this many gains for each point.
_GAINS_PER_POINT = 15
_QUICK_SECONDS = 10


def choose(measure: Measure, points: Floats, k: int) -> tuple[Indices, float]:
    n, m = points.shape
    if isinstance(measure, WeightMeasure) and table_size(measure, k) and k > 1:
        return _by_prices(measure, points, k)
    measure.foresee(_GAINS_PER_POINT * n * measure.gain_seconds(k, m), m)
    # The bound from a set of twice the size is closer.
    is_quick = _GAINS_PER_POINT * n * measure.gain_seconds(2 * k, m) < _QUICK_SECONDS
    added, bounds = zip(*islice(additions(measure, points, k), k + k * is_quick), strict=True)
    chosen, bound = swapped(measure, points, np.array(added[:k])), max(bounds)
    for some in (points[chosen], points[list(added)])[: 1 + is_quick]:
        bound = max(bound, cost_of(measure, some) - np.sort(measure.gains(some, points))[-k:].sum())
    if (
        m == 3
        or isinstance(measure, WeightMeasure)
        or n * measure.gain_seconds(n, m) < _QUICK_SECONDS
    ):
        bound = max(bound, cost_of(measure, points))
    return chosen, bound


def _by_prices(measure: WeightMeasure, points: Floats, k: int) -> tuple[Indices, float]:
    chosen = np.array([point for point, _ in islice(additions(measure, points, k), k)])
    floor, cost = measure.least_utilities(points), cost_of(measure, points[chosen])
    bound = float(floor.mean())
    if cost <= bound:
        return chosen, cost
    relaxation, size = Relaxation(measure, floor, points[chosen], 1), table_size(measure, k)
    shares = np.zeros(len(points))
    shares[chosen] = 1
    # The first table is a fair sample; the later ones hold the points of most gain.
    merits = np.random.default_rng(0).random(len(points))
    for number in range(_ROUNDS):
        merits[relaxation.drawn(shares, size // 2)] = merits[chosen] = np.inf
        listed = greatest(merits, size)
        before, shares = shares[listed], np.zeros(len(points))
        shares[listed] = relaxation.improve(points[listed], before, number / (_ROUNDS - 1))
        # Swaps are tried often among the likeliest points, and then once among all that are listed.
        for some, tries in ((relaxation.drawn(shares, size // 3), 20 * number), (listed, 0)):
            some = np.append(chosen, np.setdiff1d(some, chosen))
            found = some[relaxation.rounded(points[some], shares[some], tries)]
            if (found_cost := cost_of(measure, points[found])) < cost:
                chosen, cost = found, found_cost
        merits = measure.gains_at(relaxation.prices, points)
        bound = max(bound, relaxation.bound(relaxation.prices, merits))
        if cost - bound <= 1e-6 * (cost - floor.mean()):
            break
    if bound < (goal := (1 - _GOOD_GAP) * cost):
        bound = max(bound, raised_bound(relaxation, points, shares, goal))
    return chosen, bound
