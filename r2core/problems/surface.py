"""Known fronts of three or more objectives."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike, NDArray

from r2core.checks import Floats, as_count, as_rows

_ROUNDING = 1e-14


class Surface(ABC):
    """The front of a built-in problem with three or more minimised objectives.

    Its points are a function of *places* in a unit cube, and each objective only rises or only
    falls along each side of that cube. So a box of places has a corner that dominates all its
    points, which is what bounds rest on. Only `n_objectives`, `sample` and `attains` are public.
    """

    def __init__(self, rises: NDArray[np.bool_], patches: Floats) -> None:
        self.n_objectives, self.n_sides = rises.shape
        # Whether an objective (a row) rises along a side (a column).
        self._rises = rises
        # Boxes of places that cover the front: their lower and their upper ends.
        self.patches = patches

    @abstractmethod
    def at(self, places: Floats) -> Floats:
        """Return the front's point at each place."""

    @abstractmethod
    def below(self, points: Floats) -> Floats:
        """Return for each point a place that dominates it, if any does."""

    @abstractmethod
    def random_places(self, n: int, random: np.random.Generator) -> Floats:
        """Return places all over the front, some of them on its boundary."""

    def sample(self, n: int = 500) -> Floats:
        """Return n points all over the front, its boundary included; always the same ones."""
        n = as_count(n, "n", most=10_000_000)
        return self.at(self.random_places(n, np.random.default_rng(0)))

    def attains(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Flag the points that lie on the front or behind it."""
        rows = as_rows(points, "points", self.n_objectives)
        return np.asarray((self.at(self.below(rows)) <= rows + _ROUNDING).all(axis=1))

    def beats(self, ideal: Floats) -> bool:
        """Whether some of the front is better than a point in every objective."""
        return bool(self.attains(ideal - 100 * _ROUNDING)[0])

    def corners(self, low: Floats, high: Floats) -> Floats:
        """Return each objective's least value in each box of places."""
        least = [self.at(np.where(rises, low, high))[:, j] for j, rises in enumerate(self._rises)]
        return np.column_stack(least)


class Ball(Surface):
    """Where the 1-norm or the 2-norm is `radius`: DTLZ1's simplex, or DTLZ2's sphere.

    A place is a direction. `inverted` takes each point from (radius, …, radius) instead.
    """

    def __init__(self, m: int, norm: int, radius: float, inverted: bool = False) -> None:
        super().__init__(np.eye(m, dtype=bool) != inverted, np.stack([np.eye(m), np.ones((m, m))]))
        self._norm, self._radius, self._inverted = norm, radius, inverted

    def at(self, places: Floats) -> Floats:
        lengths = np.linalg.norm(places, self._norm, axis=1, keepdims=True)
        if not lengths.all():
            return self.at(places + (lengths == 0))
        points = self._radius * (places / lengths)
        return self._radius - points if self._inverted else points

    def below(self, points: Floats) -> Floats:
        shares = np.clip(points / self._radius, 0, 1)
        return 1 - shares if self._inverted else shares

    def random_places(self, n: int, random: np.random.Generator) -> Floats:
        shape = n, self.n_sides
        places = random.exponential(size=shape) ** (1 / self._norm)
        # One in four loses some of its coordinates, but never its greatest.
        kept = random.random(shape) > (random.random((n, 1)) - 0.75) * 4
        places /= places.max(axis=1, keepdims=True)
        return places * (kept | (places == 1))


class Islands(Surface):
    """DTLZ7's front. A place is all objectives but the last, each in one of two `intervals`."""

    def __init__(self, m: int, intervals: Floats) -> None:
        choices = np.indices([2] * (m - 1)).reshape(m - 1, -1).T
        rises = np.arange(m)[:, None].repeat(m - 1, axis=1) < m - 1
        super().__init__(rises, np.moveaxis(intervals[choices], 2, 0))
        self._intervals = intervals

    def at(self, places: Floats) -> Floats:
        (_, first_end), (second_start, end) = self._intervals
        x = np.minimum(places, np.where(places < second_start, first_end, end))
        drop = (x * (1 + np.sin(3 * np.pi * x))).sum(axis=1)
        return np.column_stack([x, 2 * self.n_objectives - drop])

    def below(self, points: Floats) -> Floats:
        return np.clip(points[:, :-1], 0, 1)

    def random_places(self, n: int, random: np.random.Generator) -> Floats:
        shape = n, self.n_sides
        low, high = np.moveaxis(self._intervals[random.integers(2, size=shape)], 2, 0)
        return low + (high - low) * np.clip(random.uniform(-0.05, 1.05, shape), 0, 1)
