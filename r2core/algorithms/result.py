"""What a search returns, and how it is recorded on the way."""

from dataclasses import dataclass

import numpy as np

from r2core.checks import Floats, Indices

_CHECKPOINTS = 50


@dataclass(frozen=True, eq=False)
class History:
    """The population at up to 50 evaluation counts, evenly spaced on a log scale.

    `F` has shape (k, μ, m) and `violation` (k, μ). `indicator.many(history.F)` gives the
    convergence curve.
    """

    evaluations: Indices
    F: Floats
    violation: Floats


@dataclass(frozen=True, eq=False)
class Result:
    """The last population, sorted by its first objective.

    Attributes
    ----------
    X, F
        Variables (μ, n) and objectives (μ, m), in the problem's own orientation.
    violation
        Per member, the sum of its positive constraint values: 0 if it is feasible.
    evaluations
        How many were used.
    ideal
        The ideal point that the search ended with, if it used one.
    ideal_moved
        Whether a point beat the given ideal point in every objective, so that it had to move.
    """

    X: Floats
    F: Floats
    violation: Floats
    evaluations: int
    history: History
    ideal: Floats | None = None
    ideal_moved: bool = False


class SearchError(ValueError):
    """A problem's function failed. `result` holds the population so far."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message, result)
        self.result = result

    def __str__(self) -> str:
        return f"{self.args[0]} (the population so far is in this error's `result`)"


class IdealMovedWarning(UserWarning):
    """A point beat the ideal point in every objective, so the search moved it."""


class Recorder:
    """Keeps the populations of a run. Each is rows of objectives, then the violation."""

    def __init__(self, mu: int, budget: int, n_objectives: int) -> None:
        # Python's power, since NumPy's last bit depends on the processor.
        shares = (i / (_CHECKPOINTS - 1) for i in range(_CHECKPOINTS))
        self.checkpoints = sorted({round(mu * (budget / mu) ** share) for share in shares})
        self.populations = np.empty((len(self.checkpoints), mu, n_objectives + 1))
        self.count = 0

    @property
    def due(self) -> float:
        """The next checkpoint."""
        return self.checkpoints[self.count] if self.count < len(self.checkpoints) else np.inf

    def record(self, population: Floats, until: float) -> None:
        """Note the population that stands at all counts below `until`."""
        while self.due < until:
            self.populations[self.count] = population
            self.count += 1

    def result(
        self, X: Floats, F: Floats, used: int, ideal: Floats | None = None, moved: bool = False
    ) -> Result:
        past = self.populations[: self.count]
        past = np.take_along_axis(past, past[:, :, :1].argsort(axis=1, kind="stable"), axis=1)
        counts = np.array(self.checkpoints[: self.count], np.intp)
        history = History(counts, past[:, :, :-1].copy(), past[:, :, -1].copy())
        order = F[:, 0].argsort(kind="stable")
        return Result(X[order], F[order, :-1], F[order, -1], used, history, ideal, moved)
