"""The best μ points on a surface, and a cost that no μ points of it beat."""

from functools import partial

import numpy as np

from r2core.checks import Floats
from r2core.indicators import WeightMeasure
from r2core.optimal.beyond_two.cells import gain_bound
from r2core.optimal.beyond_two.greedy import cost_of
from r2core.optimal.beyond_two.polish import FEWEST_PASSES, finished, pass_seconds, polished
from r2core.optimal.beyond_two.view import View
from r2core.optimal.beyond_two.weighted import by_prices

# Work is limited by its estimated seconds, never by the clock, so that results repeat.
_MOST_SECONDS, _RESTART_SECONDS, _MOST_STARTS = 300, 6, 24
# The share of the cost that the cells' size may add to the gap.
_SLACK = 1e-3


def distribute(view: View, mu: int) -> tuple[Floats, float]:
    """Return μ places, and the bound."""
    if 3 * FEWEST_PASSES * pass_seconds(view, mu) > _MOST_SECONDS:
        raise ValueError(
            f"the best {mu:,} points of {view.surface.n_objectives} objectives would take over "
            f"{_MOST_SECONDS // 60} minutes to find; take fewer, or R2 with fewer weights"
        )
    if isinstance(view.measure, WeightMeasure):
        return by_prices(view, view.measure, mu, _SLACK)
    places = _by_restarts(view, mu)
    return places, _submodular_bound(view, places)


def _by_restarts(view: View, mu: int) -> Floats:
    """Polish greedy choices a little, then changes to the best of them, and last the best fully."""
    affordable = int(_RESTART_SECONDS / (FEWEST_PASSES * pass_seconds(view, mu)))
    starts, found = min(max(affordable, 1), _MOST_STARTS), list[Floats]()
    for start in range(starts):
        offered = view.anywhere(40 + 10 * mu)
        if start <= starts // 3:
            places = view.greedy(offered, mu)
        else:
            places = min(found, key=view.cost).copy()
            gains = view.measure.gains(view.at(places), view.at(offered))
            places[view.random.integers(mu)] = offered[gains.argmax()]
        found.append(polished(view, places, FEWEST_PASSES, view.spacing(mu)))
    return finished(view, min(found, key=view.cost), view.spacing(mu) / 4)


def _submodular_bound(view: View, places: Floats) -> float:
    """No μ points beat any set less μ times its greatest gain; a larger set comes closer."""
    measure, mu, surface = view.measure, len(places), view.surface
    bound = cost_of(measure, view.anchored(surface.corners(*view.patches).min(axis=0)[None]))
    size = next((n for n in (3 * mu + 10, 2 * mu) if pass_seconds(view, n) < 1), None)
    if mu == 1:
        # Beside the nadir point a single point gains just what it is worth.
        points = view.anchored(surface.corners(*view.patches[::-1]).max(axis=0)[None])
    elif size:
        larger = view.greedy(np.vstack([places, view.anywhere(20 * size)]), size)
        points = view.at(polished(view, larger, 3, view.spacing(size)))
    else:
        return bound
    cost, seconds = cost_of(measure, points), measure.gain_seconds(*points.shape)
    slack = _SLACK * abs(view.cost(places)) / mu
    gain = gain_bound(view, partial(measure.gains, points), slack, seconds)
    return max(bound, cost - mu * gain)
