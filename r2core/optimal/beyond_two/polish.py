"""Local search on a surface: each point in turn moves to the best of some random places near it."""

import numpy as np

from r2core.checks import Floats
from r2core.optimal.beyond_two.view import View

_LEAST_RADIUS = 1e-8


def trials(view: View) -> int:
    """Return how many places a point tries in a pass."""
    return 8 * view.surface.n_objectives


def polished(view: View, places: Floats, passes: int, radius: float) -> Floats:
    """Return a set that is no worse. The radius follows the moves that succeed."""
    places, points, n = places.copy(), view.at(places), trials(view)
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
