"""A surface seen through an indicator. Sets are arrays of places, and costs are minimised."""

import copy
from collections.abc import Callable
from itertools import islice
from typing import Self

import numpy as np

from r2core.checks import Floats
from r2core.indicators import Hypervolume, Indicator
from r2core.optimal.beyond_two.greedy import additions, cost_of
from r2core.problems import Surface

# The gain of each anchored point. It must not rise with any objective.
Gains = Callable[[Floats], Floats]


def halved(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Cut each box of places across its longest side."""
    longest = np.arange(low.shape[1]) == (high - low).argmax(axis=1)[:, None]
    middle = (low + high) / 2
    return (
        np.vstack([low, np.where(longest, middle, low)]),
        np.vstack([np.where(longest, middle, high), high]),
    )


class View:
    def __init__(self, surface: Surface, indicator: Indicator) -> None:
        m = surface.n_objectives
        if indicator.n_objectives not in (None, m) or indicator.maximise.any():
            raise ValueError(f"the front has {m} minimised objectives, unlike {indicator!r}")
        self.surface, self.measure = surface, indicator.measure
        self.patches = surface.patches
        self._limits = np.zeros(surface.n_sides), np.ones(surface.n_sides)
        self.random = np.random.default_rng(0)
        if isinstance(indicator, Hypervolume):
            self.anchor, self._range = indicator.reference, (-np.inf, 0.0)
            return
        if (ideal := getattr(indicator, "ideal", None)) is None:
            raise ValueError("an optimum needs an ideal point: give the indicator `ideal=`")
        if surface.beats(ideal):
            raise ValueError(
                f"part of the front is better than the ideal point {ideal.tolist()} in every "
                "objective; choose an ideal point that no point beats"
            )
        self.anchor, self._range = ideal, (0.0, np.inf)

    def each_patch(self) -> list[Self]:
        """Return views that are confined to one patch each."""
        return [self._within(low, high) for low, high in zip(*self.patches, strict=True)]

    def halves(self) -> list[Self]:
        """Halve a view that is confined to one box."""
        return [self._within(low, high) for low, high in zip(*halved(*self.patches), strict=True)]

    def _within(self, low: Floats, high: Floats) -> Self:
        view = copy.copy(self)
        view.patches, view._limits = np.stack([[low], [high]]), (low, high)
        return view

    def confined(self, places: Floats) -> Floats:
        return np.clip(places, *self._limits)

    def anchored(self, points: Floats) -> Floats:
        """Unlike the indicator, accept a cell's corner that beats the ideal point."""
        return np.clip(points - self.anchor, *self._range)

    def at(self, places: Floats) -> Floats:
        return self.anchored(self.surface.at(places))

    def cost(self, places: Floats) -> float:
        return cost_of(self.measure, self.at(places))

    def anywhere(self, n: int) -> Floats:
        return self.confined(self.surface.random_places(n, self.random))

    def around(self, places: Floats, n: int, radius: float) -> Floats:
        """Return n places near these, at distances from `radius` down to a sixteenth of it.

        Half of them move along few sides only, which keeps to the front's boundary and to kinks.
        """
        random, shape = self.random, (n, places.shape[1])
        steps = random.uniform(-radius, radius, shape) / 2 ** random.integers(5, size=(n, 1))
        moving = random.random(shape)
        steps[::2] *= (moving <= moving.min(axis=1, keepdims=True) + 0.1)[::2]
        return self.confined(places[np.arange(n) % len(places)] + steps)

    def spacing(self, mu: int) -> float:
        """Return roughly how far apart μ places lie."""
        return round(mu ** (-1 / (self.surface.n_objectives - 1)), 3)

    def greedy(self, offered: Floats, count: int) -> Floats:
        """Return the greedy choice among the distinct points of some places."""
        points, first = np.unique(self.surface.at(offered), axis=0, return_index=True)
        added = islice(additions(self.measure, self.anchored(points), count), count)
        return offered[[first[i] for i, _ in added]]
