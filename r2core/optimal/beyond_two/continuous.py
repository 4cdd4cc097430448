"""The best μ points on a surface, and a cost that no μ points of it beat."""

from functools import partial
from itertools import islice

import numpy as np

from r2core.checks import Floats
from r2core.indicators import WeightMeasure
from r2core.optimal.beyond_two.cells import gain_bound
from r2core.optimal.beyond_two.greedy import additions, cost_of, greatest
from r2core.optimal.beyond_two.polish import polished, trials
from r2core.optimal.beyond_two.prices import ROUNDS, Relaxation, table_size
from r2core.optimal.beyond_two.view import View

MAX_SURFACE_MU = 1000
# The work is limited by its estimated seconds, never by the clock, so that results repeat.
_SEARCH_SECONDS, _BOUND_SECONDS = 6, 4
_CALL_SECONDS, _CELL_SECONDS = 1e-4, 3e-7
_FEWEST_PASSES, _MOST_PASSES, _MOST_STARTS = 20, 200, 24


def distribute(view: View, mu: int, slack: float | None) -> tuple[Floats, float]:
    """Return places and a bound. `slack` is what the cells may add to the gap."""
    measure, m = view.measure, view.surface.n_objectives
    each = measure.gain_seconds(mu, m)
    measure.foresee(4 * _FEWEST_PASSES * mu * trials(view) * each, m)
    if isinstance(measure, WeightMeasure):
        return _with_weights(view, measure, mu, slack)
    places = _by_restarts(view, mu)
    return places, _submodular_bound(view, places, slack)


def _passes(view: View, mu: int, seconds: float) -> int:
    """Return how many passes of local search that time allows."""
    each = view.measure.gain_seconds(mu, view.surface.n_objectives)
    return int(seconds / (mu * (_CALL_SECONDS + (trials(view) + mu / 8) * each)))


def _finished(view: View, places: Floats, radius: float) -> Floats:
    passes = _passes(view, len(places), _SEARCH_SECONDS / 3)
    return polished(view, places, min(max(passes, _FEWEST_PASSES), _MOST_PASSES), radius)


def _spacing(view: View, mu: int) -> float:
    """Return roughly how far apart μ places lie."""
    return round(mu ** (-1 / (view.surface.n_objectives - 1)), 3)


def _greedy(view: View, offered: Floats, count: int) -> Floats:
    offered = view.distinct(offered)
    return offered[[i for i, _ in islice(additions(view.measure, view.at(offered), count), count)]]


def _by_restarts(view: View, mu: int) -> Floats:
    """Polish greedy choices a little, among new places and parts of the best set; then the best."""
    starts = min(max(_passes(view, mu, _SEARCH_SECONDS) // _FEWEST_PASSES, 1), _MOST_STARTS)
    found: list[Floats] = []
    for start in range(starts):
        offered = view.anywhere(40 + 10 * mu)
        if start > starts // 3:
            places = _mended(view, min(found, key=view.cost), offered)
        else:
            places = _greedy(view, offered, mu)
        found.append(polished(view, places, _FEWEST_PASSES, _spacing(view, mu)))
    return _finished(view, min(found, key=view.cost), _spacing(view, mu) / 4)


def _mended(view: View, places: Floats, offered: Floats) -> Floats:
    """Move a random point to the offered place of most gain."""
    places, gains = places.copy(), view.measure.gains(view.at(places), view.at(offered))
    places[view.random.integers(len(places))] = offered[gains.argmax()]
    return places


def _submodular_bound(view: View, places: Floats, slack: float | None) -> float:
    """No μ points beat any set less μ times its greatest gain; a larger set gives a closer bound."""
    measure, mu, surface = view.measure, len(places), view.surface
    bound = cost_of(measure, view.anchored(surface.corners(*surface.patches).min(axis=0)[None]))
    # A size at which the gains are still quick.
    size = next((n for n in (3 * mu + 10, 2 * mu) if _passes(view, n, 2) >= 3), None)
    if size is not None:
        larger = _greedy(view, np.vstack([places, view.anywhere(20 * size)]), size)
        points = view.at(polished(view, larger, 3, _spacing(view, size)))
        gains, cost = partial(measure.gains, points), cost_of(measure, points)
        seconds = measure.gain_seconds(size, surface.n_objectives)
        slack = slack or 1e-3 * abs(cost)
        bound = max(bound, cost - mu * gain_bound(view, gains, slack / mu, _cells(view, seconds)))
    return bound


def _cells(view: View, gain_seconds: float) -> int:
    """Return how many cells to try. Beyond three objectives, many more would help little."""
    m = view.surface.n_objectives
    return int(_BOUND_SECONDS / (1 if m == 3 else m) / (gain_seconds + m * _CELL_SECONDS))


def _with_weights(
    view: View, measure: WeightMeasure, mu: int, slack: float | None
) -> tuple[Floats, float]:
    floor, rays = _on_rays(view, measure.columns.T)
    places = _greedy(view, np.vstack([rays[:2000], view.anywhere(1000 + 4 * mu)]), mu)
    bound, size = float(floor.mean()), table_size(measure, mu)
    if view.cost(places) <= bound * (1 + 1e-12) + 1e-13:
        return places, bound
    if not size:
        return _finished(view, places, _spacing(view, mu)), bound

    relaxation, spacing = Relaxation(measure, floor, view.at(places), mu), _spacing(view, mu)
    listed, shares, found = places, np.ones(mu), [places]
    for number in range(2 * ROUNDS):
        # The points with a share stay; beside them, the best of new ones near them and anywhere.
        kept = greatest(shares, min(np.count_nonzero(shares), size // 2))
        offered = view.anywhere(size)
        if number:
            near = view.around(listed[kept], 2 * size, spacing / (2 + number))
            offered = np.vstack([offered, near, view.random.permutation(rays)[:size]])
            offered = offered[greatest(measure.gains_at(relaxation.prices, view.at(offered)), size)]
        listed = np.vstack([listed[kept], offered])[:size]
        shares = np.append(shares[kept], np.zeros(size - len(kept)))
        shares = relaxation.improve(view.at(listed), shares, number / (2 * ROUNDS - 1))
        if number >= 2:
            found.append(_drawn(view, relaxation, listed, shares, found[-1]))
    places = min(found, key=view.cost)
    for radius in (spacing / 2, spacing / 4, spacing / 4, spacing / 8):
        near = np.vstack([places, view.around(places, size // 2, radius)])
        places = near[relaxation.rounded(view.at(near), np.ones(len(near)))]
        places = polished(view, places, 5, radius / 4)
    places = _finished(view, min(places, *found, key=view.cost), spacing / 8)

    prices, slack = relaxation.prices, (slack or 1e-3 * view.cost(places)) / mu
    cells = _cells(view, measure.gain_seconds(mu, len(measure.columns)))
    gain = gain_bound(view, partial(measure.gains_at, prices), slack, cells)
    return places, max(bound, float(prices.mean()) - mu * gain)


def _drawn(
    view: View, relaxation: Relaxation, listed: Floats, shares: Floats, best: Floats
) -> Floats:
    """Return a set, drawn by the shares and improved, that is about as good as `best` or better."""
    mu = len(best)
    likely = greatest(shares, max(len(listed) // 4, mu))
    near = view.around(best, len(listed) // 6, _spacing(view, mu) / 2)
    offered = np.vstack([best, listed[likely], near])
    odds = np.concatenate([np.zeros(mu), shares[likely], np.zeros(len(near))])
    return offered[relaxation.rounded(view.at(offered), odds)]


def _on_rays(view: View, weights: Floats) -> tuple[Floats, Floats]:
    """Return a utility that no point beats for each weight, and a place that about reaches it."""
    surface = view.surface
    low = np.zeros(len(weights))
    high = 2 * (weights * view.at(view.anywhere(1))).max(axis=1) + 1e-300

    def reach(utilities: Floats) -> Floats:
        """The worst point that has this utility; a weight of 0 allows any value."""
        with np.errstate(divide="ignore", over="ignore"):
            return view.anchor + np.minimum(utilities[:, None] / weights, 1e100)

    for _ in range(52):
        middle = (low + high) / 2
        is_reached = surface.attains(reach(middle))
        low, high = np.where(is_reached, low, middle), np.where(is_reached, middle, high)
    return low, surface.below(reach(high))
