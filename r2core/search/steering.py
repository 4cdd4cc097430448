"""The last word on a design before it is evaluated."""

import math
import random
from collections import deque
from collections.abc import Iterable

import numpy as np

from r2core.checks import Floats
from r2core.problems import Outcome, Problem, variables
from r2core.search.equalities import Follower
from r2core.search.start import Start

_WALK = 20


class Steering:
    """Replaces or moves children: for given designs, after failures, for equalities, if known.

    It learns in the order of the designs' numbers, so a batch may be told in any order.
    """

    def __init__(self, problem: Problem, start: Start, mu: int, seed: int) -> None:
        space = self._space = problem.space
        self._random = random.Random(seed)
        self._given = deque(start.X[max(mu, len(start.known)) :])
        self._first_child = max(mu - len(start.known), 0)
        self.has_values = bool(np.isfinite(start.known[:, -1]).any())
        self._follower = None if problem.equalities is None else Follower(space, problem.tolerance)
        self._news: list[tuple[int, Floats, Outcome]] = []
        self._seen = (
            {design_key(x) for x in start.X[: len(start.known)]} if space.is_declared else None
        )
        self.unseen = space.size - len(self._seen or ())
        self._swept = 0

    @property
    def is_idle(self) -> bool:
        """Whether it leaves all children alone from now on."""
        return self.has_values and not (self._given or self._follower) and self._seen is None

    def learn(self, number: int, x: Floats, outcome: Outcome) -> None:
        self.has_values |= not outcome.error
        if self._follower:
            self._news.append((number, x.copy(), outcome))

    def exchange(self, planned: Floats, actual: Floats) -> None:
        """Note that another design was evaluated in place of the one that was handed out."""
        if self._seen is not None:
            self._seen.discard(design_key(planned))
            self._seen.add(design_key(actual))

    def avoid(self, evaluated: Iterable[Floats], pending: Iterable[Floats]) -> None:
        """After exchanges, which may have freed or copied an evaluated design, repeat none."""
        if self._seen is not None:
            known = {design_key(x) for x in evaluated}
            self._seen |= known
            for x in pending:
                if design_key(x) in known:
                    x[:] = self._unseen_near(x, self._seen)
                self._seen.add(design_key(x))

    def steer(self, number: int, x: Floats | None) -> Floats:
        """Return the design to evaluate in place of `x`, which is None if none could be bred."""
        is_child = number >= self._first_child
        if is_child and self._given:
            x = self._given.popleft()
        elif x is None or (is_child and not self.has_values):
            x = self._anywhere()
        elif is_child and self._follower:
            for earlier, design, outcome in sorted(self._news, key=lambda news: news[0]):
                self._follower.learn(earlier, design, outcome.residuals)
            self._news.clear()
            x = self._follower.steer(number, x)
        if self._seen is not None:
            x = self._unseen_near(x, self._seen)
            self._seen.add(design_key(x))
        return x

    def _anywhere(self) -> Floats:
        return self._space.from_unit(np.array([self._random.random() for _ in self._space.kinds]))

    def _unseen_near(self, x: Floats, seen: set[bytes]) -> Floats:
        """Walk from a known design, one variable a step; if that finds nothing new, look afar."""
        for _ in range(_WALK):
            if design_key(x) not in seen:
                return x
            x = self._neighbour(x)
        while design_key(x) in seen and self._swept < min(self._space.size, 10**15):
            x = self._anywhere() if self._space.size == math.inf else self._next_in_sweep()
        return x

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


def design_key(x: Floats) -> bytes:
    """The same for equal designs, and for no others."""
    return (x + 0.0).tobytes()  # −0 is 0
