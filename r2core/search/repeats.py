"""Keeping a search from evaluating a design twice."""

import math
import random

import numpy as np

from r2core.algorithms import Evaluations
from r2core.checks import Floats
from r2core.problems import variables

_WALK = 20


class RepeatFilter:
    """Finds designs that the table does not hold. It has a random stream of its own."""

    def __init__(self, table: Evaluations, seed: int) -> None:
        self._table, self._space = table, table.space
        self._random = random.Random(seed)
        self._swept = 0

    def change_stream(self) -> None:
        self._random.seed(self._random.getrandbits(64))

    def unseen_near(self, x: Floats) -> Floats:
        """Return `x` if it is new, else a neighbour, else any new design. NaN stands for any."""
        if math.isnan(x[0]):
            x = self._anywhere()
        for _ in range(_WALK):
            if not self._table.copies(x):
                return x
            x = self._neighbour(x)
        while self._table.copies(x):
            x = self._anywhere() if self._space.size == math.inf else self._next_in_sweep()
        return x

    def _anywhere(self) -> Floats:
        return self._space.from_unit(np.array([self._random.random() for _ in self._space.kinds]))

    def _neighbour(self, x: Floats) -> Floats:
        space, x, draw = self._space, x.copy(), self._random.random
        free = np.flatnonzero(space.upper > space.lower)
        j = free[int(draw() * len(free))] if len(free) else 0
        if space.kinds[j] == variables.CHOICE:
            x[j] = self._anywhere()[j]
        elif space.kinds[j] == variables.INTEGER:
            x[j] = min(max(x[j] + (1 if draw() < 0.5 else -1), space.lower[j]), space.upper[j])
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
        for j, span in enumerate((space.upper - space.lower).tolist()):
            index, digit = divmod(index, int(span) + 1)
            x[j] += digit
        return x
