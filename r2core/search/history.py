"""The populations of a run, recorded on the way."""

import math
from dataclasses import dataclass

import numpy as np

from r2core.checks import Floats, Indices

_CHECKPOINTS = 50


@dataclass(frozen=True, eq=False)
class History:
    """The population at up to 50 evaluation counts, evenly spaced on a log scale.

    `F` has shape (k, μ, m) and `violation` (k, μ). `indicator.many(history.F)` gives the
    convergence curve. A run that ends early has its last count too, and each extension adds more.
    """

    evaluations: Indices
    F: Floats
    violation: Floats


def checkpoints(mu: int, budget: int) -> list[int]:
    """The evaluation counts of a history."""
    if budget < mu:
        return [budget]
    # Python's power, since NumPy's last bit depends on the processor.
    shares = (i / (_CHECKPOINTS - 1) for i in range(_CHECKPOINTS))
    return sorted({round(mu * (budget / mu) ** share) for share in shares})


class Recorder:
    """Keeps the populations of a run. Each is rows of objectives, then the violation."""

    def __init__(self, mu: int, budget: int) -> None:
        self._mu = mu
        self._populations: dict[int, Floats] = {}
        self.plan(budget)

    def plan(self, budget: int) -> None:
        """Set the checkpoints that are still to come."""
        last = max(self._populations, default=-1)
        self._coming = [count for count in checkpoints(self._mu, budget) if count > last][::-1]

    @property
    def due(self) -> float:
        """The next checkpoint."""
        return self._coming[-1] if self._coming else math.inf

    def record(self, population: Floats, until: float) -> None:
        """Note the population that stands at all counts below `until`."""
        while self.due < until:
            self._populations[self._coming[-1]] = population
            self._coming.pop()

    def history(self, last: Floats, end: int | None = None) -> History:
        """Return what was recorded; if the run has ended, up to that count and with `last`."""
        kept = self._populations
        if end is not None:
            kept = {count: each for count, each in kept.items() if count < end} | {end: last}
        # A population that was smaller than the others is filled up as if with failed designs.
        size = max(map(len, kept.values()), default=self._mu)
        past = np.full((len(kept), size, last.shape[1]), np.nan)
        past[:, :, -1] = np.inf
        for rows, population in zip(past, kept.values(), strict=True):
            rows[: len(population)] = population
        past = np.take_along_axis(past, past[:, :, :1].argsort(axis=1, kind="stable"), axis=1)
        return History(np.array([*kept], np.intp), past[:, :, :-1].copy(), past[:, :, -1].copy())
