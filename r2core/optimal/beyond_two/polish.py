"""Local search on a surface: each point in turn moves to the best of some random places near it."""

import numpy as np

from r2core.checks import Floats
from r2core.indicators import WeightMeasure
from r2core.optimal.beyond_two.view import View

FEWEST_PASSES, _MOST_PASSES = 20, 300
_TRIALS_PER_OBJECTIVE = 8
_LEAST_RADIUS = 1e-8
_FINISH_SECONDS, _CALL_SECONDS = 3, 1e-4


def pass_seconds(view: View, mu: int) -> float:
    """Estimate the time in which each point moves once."""
    m = view.surface.n_objectives
    # With weights, the other points' utilities cost as much as gains do.
    gains = _TRIALS_PER_OBJECTIVE * m + mu * isinstance(view.measure, WeightMeasure)
    return mu * (_CALL_SECONDS + gains * view.measure.gain_seconds(mu, m))


def finished(view: View, places: Floats, radius: float) -> Floats:
    """Polish for as long as is affordable."""
    passes = int(_FINISH_SECONDS / pass_seconds(view, len(places)))
    return polished(view, places, min(max(passes, FEWEST_PASSES), _MOST_PASSES), radius)


def polished(view: View, places: Floats, passes: int, radius: float) -> Floats:
    """Return a set that is no worse. The radius follows the moves that succeed."""
    places, points = places.copy(), view.at(places)
    n = _TRIALS_PER_OBJECTIVE * view.surface.n_objectives
    for _ in range(passes):
        longest = 0.0
        tried = view.around(places, n * len(places), radius)
        tried = np.vstack([places, tried]).reshape(n + 1, *places.shape).swapaxes(0, 1)
        offers = view.at(tried.reshape(-1, places.shape[1])).reshape(len(places), n + 1, -1)
        for i, offer in enumerate(offers):
            if len(places) > 1:
                best = view.measure.gains(np.delete(points, i, axis=0), offer).argmax()
            else:
                best = view.measure.singles(offer).argmin()
            longest = max(longest, np.abs(tried[i, best] - places[i]).max())
            places[i], points[i] = tried[i, best], offer[best]
        radius = min(max(2 * longest, radius / 4), 0.5)
        if radius < _LEAST_RADIUS:
            break
    return places
