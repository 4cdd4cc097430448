"""The best μ points on a surface under R2 with weights: prices, on ever better places."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations_with_replacement, product

import numpy as np

from r2core.checks import Floats
from r2core.indicators import WeightMeasure
from r2core.optimal.beyond_two.cells import gain_bound
from r2core.optimal.beyond_two.greedy import greatest
from r2core.optimal.beyond_two.polish import finished, polished
from r2core.optimal.beyond_two.prices import Relaxation, table_size
from r2core.optimal.beyond_two.view import View

_ROUNDS = 12
# With three objectives, a gap above this share of the cost gets more work.
_GOOD_GAP, _PAIR_SPLITS = 0.007, 6


def by_prices(view: View, measure: WeightMeasure, mu: int, slack: float) -> tuple[Floats, float]:
    """Return places and a bound. `slack` is the share of the cost that cells may add to the gap."""
    floor, rays = _on_rays(view, measure.columns.T)
    rays = view.random.permutation(rays)[:1000]
    places = view.greedy(np.vstack([rays, view.anywhere(1000 + 4 * mu)]), mu)
    bound, size, spacing = float(floor.mean()), table_size(measure, mu), view.spacing(mu)
    if view.cost(places) <= bound * (1 + 1e-12) + 1e-13:
        return places, bound
    if not size:
        return finished(view, places, spacing), bound

    relaxation = Relaxation(measure, floor, view.at(places), mu)
    for listed, shares in _rounds([view], relaxation, places, rays, size):
        likely = relaxation.drawn(shares, size // 4)
        near = view.around(places, size // 6, spacing / 2)
        offered = np.vstack([places, listed[likely], near])
        odds = np.concatenate([np.zeros(mu), shares[likely], np.zeros(len(near))])
        places = offered[relaxation.rounded(view.at(offered), odds)]
    for radius in spacing / np.array([2, 2, 4, 4, 8, 8]):
        near = np.vstack([places, view.around(places, size // 2, radius)])
        places = near[relaxation.rounded(view.at(near), np.ones(len(near)))]
        places = polished(view, places, 5, radius / 4)
    places = finished(view, places, spacing / 8)

    cost = view.cost(places)
    bound = max(bound, _proven([view], measure, relaxation.prices, mu, slack * cost))
    if view.surface.n_objectives > 3 or bound >= (1 - _GOOD_GAP) * cost:
        return places, bound
    if mu == 2:
        return places, max(bound, _pair_bound(view, measure, floor, places, 2 * slack))
    # The prices may have risen on a narrow peak that no listed place was on. Further rounds have
    # other such flaws, and their mean has little of any.
    prices = [relaxation.prices for _ in _rounds([view], relaxation, places, rays, size)]
    mean = np.mean(prices[_ROUNDS // 2 :], axis=0)
    return places, max(bound, _proven([view], measure, mean, mu, slack * cost / 2))


def _pair_bound(
    view: View, measure: WeightMeasure, floor: Floats, places: Floats, slack: float
) -> float:
    """Bound two points, each confined to a box, over pairs of boxes that cover all cases.

    Unconfined, they could be spread in parts over a centre and three corners, at a cost 5% below
    that of any real pair.
    """
    cost, size = view.cost(places), table_size(measure, 2) // 6

    def bounded(pair: tuple[View, View]) -> tuple[float, tuple[View, View]]:
        relaxation = Relaxation(measure, floor, view.at(places), 1, parts=2)
        for _ in _rounds(pair, relaxation, places, places, size):
            pass
        return _proven(pair, measure, relaxation.prices, 2, slack * cost), pair

    cases = list(map(bounded, combinations_with_replacement(view.each_patch(), 2)))
    for _ in range(_PAIR_SPLITS):
        cases.sort(key=lambda case: -case[0])
        if cases[-1][0] >= (1 - _GOOD_GAP) * cost:
            break
        one, other = cases.pop()[1]
        cases += map(bounded, product(one.halves(), other.halves()))
    return min(bound for bound, _ in cases)


def _rounds(
    views: Sequence[View], relaxation: Relaxation, start: Floats, rays: Floats, size: int
) -> Iterator[tuple[Floats, Floats]]:
    """Improve the prices with `size` places of each view; yield those, and their shares."""
    places, shares = start, np.ones(len(start))
    for number in range(_ROUNDS):
        parts = zip(views, np.split(places, len(views)), np.split(shares, len(views)), strict=True)
        new_places, new_shares = [], []
        for view, own, own_shares in parts:
            # Places with a share stay. Of the new ones most are those of the greatest gain; the
            # others lie anywhere, lest the prices rise where no place is listed.
            kept = relaxation.drawn(own_shares, size // 2)
            offered = view.anywhere(size)
            if number:
                near = view.around(own[kept], 2 * size, view.spacing(len(start)) / (2 + number))
                tried = np.vstack([offered, near, view.confined(rays)])
                gains = relaxation.measure.gains_at(relaxation.prices, view.at(tried))
                offered = np.vstack([tried[greatest(gains, size // 4)], near[: size // 8], offered])
            new_places.append(view.confined(np.vstack([own[kept], offered])[:size]))
            new_shares.append(np.append(own_shares[kept], np.zeros(size - len(kept))))
        places, shares = np.vstack(new_places), np.concatenate(new_shares)
        shares = relaxation.improve(views[0].at(places), shares, number / (_ROUNDS - 1))
        yield places, shares


def _proven(
    views: Sequence[View], measure: WeightMeasure, prices: Floats, k: int, slack: float
) -> float:
    """Return a cost that no k points beat, if each view has equally many of them."""
    gains = partial(measure.gains_at, prices)
    seconds = measure.gain_seconds(k, len(measure.columns))
    greatest_gains = [gain_bound(view, gains, slack / k, seconds) for view in views]
    return float(prices.mean() - k * np.mean(greatest_gains))


def _on_rays(view: View, weights: Floats) -> tuple[Floats, Floats]:
    """Return a utility that no point beats for each weight, and a place that about reaches it."""
    low = np.zeros(len(weights))
    high = 2 * (weights * view.at(view.anywhere(1))).max(axis=1)

    def reach(utilities: Floats) -> Floats:
        """The worst point that has this utility; a weight of 0 allows any value."""
        distances = np.full(weights.shape, np.inf)
        with np.errstate(over="ignore"):
            np.divide(utilities[:, None], weights, out=distances, where=weights > 0)
        return view.anchor + np.minimum(distances, 1e100)

    for _ in range(52):
        middle = (low + high) / 2
        is_reached = view.surface.attains(reach(middle))
        low, high = np.where(is_reached, low, middle), np.where(is_reached, middle, high)
    return low, view.surface.below(reach(high))
