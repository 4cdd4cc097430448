"""Following equality constraints, with no evaluation beyond the search's own.

A child would hardly ever meet one by chance. So each is moved to where a model of the equalities
says that they hold, and one that still misses is corrected from there. The model is that of the
nearest design so far: a slope and a curvature for each variable, fitted to its neighbours.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from r2core.algorithms import Evaluation
from r2core.checks import Floats
from r2core.problems import Space

_MEMORY = 300
_CORRECTIONS = 5
_NEWTON_STEPS = 8
# How firmly a design's model keeps to that of its nearest neighbour.
_STIFFNESS = 0.1


class Follower:
    """Works in the unit cube, and moves the real variables only."""

    def __init__(self, space: Space, tolerance: float) -> None:
        self._space, self._tolerance = space, tolerance
        self._is_free = ~space.is_discrete & (space.upper > space.lower)
        self._points = np.empty((_MEMORY, len(space.lower)))
        self._residuals: Floats = np.empty(0)
        self._models: Floats = np.empty(0)
        self._count = 0
        # For the designs that are corrections: which one in a row, and the miss before it.
        self._tries: dict[int, tuple[int, float]] = {}
        self._missed: deque[tuple[Floats, int, float]] = deque(maxlen=_MEMORY // 2)
        self._news: list[Evaluation] = []

    def note(self, row: Evaluation) -> None:
        """Learn from a result at the next `move`: by number, whichever worker was first."""
        if row.is_inside:
            self._news.append(row)

    def _learn(self, number: int, x: Floats, residuals: Sequence[float]) -> None:
        tries, before = self._tries.pop(number, (0, np.inf))
        if not len(residuals):
            return
        point, values = self._space.to_unit(x), np.array(residuals)
        if not self._count:
            self._residuals = np.empty((_MEMORY, len(values)))
            self._models = np.zeros((_MEMORY, len(values), 2 * len(point)))
        elif len(values) != self._residuals.shape[1]:
            raise ValueError(f"there were {self._residuals.shape[1]} equalities, now {len(values)}")
        row = self._count % _MEMORY
        if self._count:
            self._models[row] = self._fitted(point, values)
        self._points[row], self._residuals[row] = point, values
        self._count += 1
        miss = abs(values).max()
        if self._tolerance < miss < before and tries < _CORRECTIONS:
            self._missed.append((x, tries + 1, miss))

    def move(self, number: int, x: Floats) -> Floats:
        """Return the child moved onto the equalities, or the correction of an earlier one."""
        for row in sorted(self._news, key=lambda row: row.number):
            self._learn(row.number, row.x, row.equalities)
        self._news.clear()
        if self._count < 2:
            return x
        if self._missed:
            x, tries, miss = self._missed.popleft()
            self._tries[number] = tries, miss
        point, is_free = self._space.to_unit(x), self._is_free.copy()
        nearest = int(self._distances(point).argmin())
        for _ in range(_NEWTON_STEPS):
            residuals, model = self._model_at(point, nearest)
            if abs(residuals).max() <= 1e-3 * self._tolerance or not is_free.any():
                break
            point[is_free] -= np.linalg.lstsq(model[:, : len(point)][:, is_free], residuals)[0]
            is_free &= (point >= 0) & (point <= 1)
            point = point.clip(0, 1)
        return np.where(self._is_free, self._space.from_unit(point), x)

    def _model_at(self, point: Floats, row: int) -> tuple[Floats, Floats]:
        """Move a design's model to another point; return its values there too."""
        step, model = point - self._points[row], self._models[row].copy()
        residuals = self._residuals[row] + model @ np.append(step, step**2)
        model[:, : len(step)] += 2 * model[:, len(step) :] * step
        return residuals, model

    def _fitted(self, point: Floats, values: Floats) -> Floats:
        """Change the nearest design's model as little as fits the neighbours, nearer ones first."""
        distances = self._distances(point)
        near = distances.argsort(kind="stable")[: 3 * len(point) + 3]
        prior = self._model_at(point, near[0])[1]
        steps, weights = self._points[near] - point, 1 / np.maximum(distances[near, None], 1e-8)
        terms = np.hstack([steps, steps**2]) * weights
        misfit = (self._residuals[near] - values) * weights - terms @ prior.T
        terms = np.vstack([terms, _STIFFNESS * np.eye(terms.shape[1])])
        return prior + np.linalg.lstsq(terms, np.vstack([misfit, np.zeros_like(prior.T)]))[0].T

    def _distances(self, point: Floats) -> Floats:
        return ((self._points[: self._count] - point) ** 2).sum(axis=1)
