"""A surface seen through an indicator. Sets are arrays of places, and costs are minimised."""

from collections.abc import Callable

import numpy as np

from r2core.checks import Floats
from r2core.indicators import Hypervolume, Indicator
from r2core.optimal.beyond_two.greedy import cost_of
from r2core.problems import Surface

# The gain of each anchored point. It must not rise with any objective.
Gains = Callable[[Floats], Floats]


class View:
    def __init__(self, surface: Surface, indicator: Indicator) -> None:
        m = surface.n_objectives
        if indicator.n_objectives not in (None, m) or indicator.maximise.any():
            raise ValueError(f"the front has {m} minimised objectives, unlike {indicator!r}")
        self.surface, self.measure = surface, indicator.measure
        self.random = np.random.default_rng(0)
        if isinstance(indicator, Hypervolume):
            self.anchor, self._range = indicator.reference, (-np.inf, 0.0)
            return
        if (ideal := getattr(indicator, "ideal", None)) is None:
            raise ValueError("an optimum needs an ideal point: give the indicator `ideal=`")
        if surface.attains(ideal - 1e-12)[0]:
            raise ValueError(
                f"part of the front is better than the ideal point {ideal.tolist()} in every "
                "objective; choose an ideal point that no point beats"
            )
        self.anchor, self._range = ideal, (0.0, np.inf)

    def anchored(self, points: Floats) -> Floats:
        """Unlike the indicator, accept a cell's corner that beats the ideal point."""
        return np.clip(points - self.anchor, *self._range)

    def at(self, places: Floats) -> Floats:
        return self.anchored(self.surface.at(places))

    def cost(self, places: Floats) -> float:
        return cost_of(self.measure, self.at(places))

    def anywhere(self, n: int) -> Floats:
        return self.surface.random_places(n, self.random)

    def around(self, places: Floats, n: int, radius: float) -> Floats:
        """Return n places near these, at distances from `radius` down to a sixteenth of it.

        Half of them move along few sides only, which keeps to the front's boundary and to kinks.
        """
        random, shape = self.random, (n, places.shape[1])
        steps = random.uniform(-radius, radius, shape) / 2 ** random.integers(5, size=(n, 1))
        moving = random.random(shape)
        steps[::2] *= (moving <= moving.min(axis=1, keepdims=True) + 0.1)[::2]
        return np.clip(places[np.arange(n) % len(places)] + steps, 0, 1)

    def distinct(self, places: Floats) -> Floats:
        """Leave out the places that repeat an earlier one's point."""
        return places[np.sort(np.unique(self.surface.at(places), axis=0, return_index=True)[1])]
