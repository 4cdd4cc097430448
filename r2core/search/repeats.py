"""Turning what an algorithm proposes into a design that is allowed, and not evaluated yet."""

import math
import random

import numpy as np

from r2core.algorithms import Evaluations
from r2core.checks import Floats
from r2core.problems import variables

_WALK = 20
# Where designs cannot be counted, so many combinations are still swept. Among more, so many draws
# in a row must be known designs before none counts as left.
_MOST_SWEPT, _DRAWS, _BATCH = 200_000, 2000, 50


class RepeatFilter:
    """Finds designs that the table does not hold. It has random streams of its own."""

    def __init__(self, table: Evaluations, seed: int) -> None:
        self._table, self._space = table, table.space
        self._random, self._repairs = random.Random(seed), np.random.default_rng(seed)
        self._swept = 0
        # New designs that were found in advance, so that the end is known before it is reached.
        self._spares: list[Floats] = []

    def change_stream(self) -> None:
        self._random.seed(self._random.getrandbits(64))

    def unseen_near(self, x: Floats) -> Floats:
        """Return `x` if it is new, else a neighbour, else any new design. NaN stands for any.

        On a noisy problem, a repeat is as good as a new design.
        """
        table = self._table
        if math.isnan(x[0]):
            x = self._anywhere()
        if table.is_noisy:
            return x if table.copies(x) else self._allowed(x)
        for _ in range(_WALK):
            if not table.copies(design := self._allowed(x)):
                return design
            x = self._neighbour(x)
        if not table.is_countable:
            return self._spares[-1]
        while table.copies(x):
            x = self._anywhere() if self._space.size == math.inf else self._next_in_sweep()
        return x

    def look_ahead(self) -> None:
        """Where designs cannot be counted, tell the table whether any is left."""
        table, space, draws = self._table, self._space, 0
        while not (table.is_countable or table.is_noisy or table.is_exhausted):
            while self._spares and table.copies(self._spares[-1]):
                self._spares.pop()
            if self._spares:
                return
            if space.size <= _MOST_SWEPT:
                table.is_exhausted = self._swept >= space.size
                X = space.nearest(np.array([self._next_in_sweep() for _ in range(_BATCH)]))
                self._spares = [*X[table.rules.hold(X)]]
            else:
                table.is_exhausted, draws = draws >= _DRAWS, draws + _BATCH
                self._spares = [*table.rules.draw(_BATCH, self._repairs)]

    def _allowed(self, x: Floats) -> Floats:
        return (
            x if self._table.is_countable else self._table.rules.repair(x[None], self._repairs)[0]
        )

    def _anywhere(self) -> Floats:
        return self._space.from_unit(np.array([self._random.random() for _ in self._space.kinds]))

    def _neighbour(self, x: Floats) -> Floats:
        space, x, draw = self._space, x.copy(), self._random.random
        free = np.flatnonzero((space.upper > space.lower) & space.applies(x))
        j = free[int(draw() * len(free))] if len(free) else 0
        if space.kinds[j] == variables.CHOICE:
            x[j] = self._anywhere()[j]
        elif space.is_discrete[j]:
            step = space.steps[j] if draw() < 0.5 else -space.steps[j]
            x[j] = min(max(x[j] + step, space.lower[j]), space.upper[j])
        else:
            x[j] = space.from_unit((space.to_unit(x) + 0.1 * (draw() - 0.5)).clip(0, 1))[j]
        return x

    def _next_in_sweep(self) -> Floats:
        """Visit every design of a discrete space once, in long strides."""
        size, space = int(self._space.size), self._space
        stride = size * 618_034 // 10**6
        while math.gcd(stride, size) != 1:
            stride += 1
        index, self._swept = self._swept * stride % size, self._swept + 1
        x = space.lower.copy()
        for j, count in enumerate(space.counts.tolist()):
            index, digit = divmod(index, int(count))
            x[j] += digit * space.steps[j]
        return x
