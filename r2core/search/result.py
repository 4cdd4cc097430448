"""What a search returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from r2core.checks import Floats, Indices
from r2core.problems import Problem, Space
from r2core.search.history import History

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Columns:
    """What a problem's designs and objectives are called."""

    space: Space
    objectives: tuple[str, ...]

    @classmethod
    def of(cls, problem: Problem) -> "Columns":
        return cls(problem.space, problem.objectives)

    def frame(self, X: Floats, F: Floats, /, **more: Floats) -> "pd.DataFrame":
        import pandas as pd

        columns = self.space.columns(X)
        for name, values in (*zip(self.objectives, F.T, strict=True), *more.items()):
            while name in columns:
                name += "_"
            columns[name] = values
        return pd.DataFrame(columns)


@dataclass(frozen=True, eq=False)
class Archive:
    """The feasible non-dominated points of all evaluations, sorted by the first objective.

    It is `complete` unless there were more than its limit, and it had to be thinned out. On a
    noisy problem it has only the non-dominated ones of the result's estimates.
    """

    X: Floats
    F: Floats
    complete: bool
    _columns: Columns = field(repr=False)

    def __len__(self) -> int:
        return len(self.F)

    def to_dataframe(self) -> "pd.DataFrame":
        """Return a column for each variable and objective, by name."""
        return self._columns.frame(self.X, self.F)


@dataclass(frozen=True, eq=False)
class Failure:
    """A design without a value: as a row of `X`, as plain values by name, and why."""

    x: Floats
    design: dict[str, Any]
    error: str


@dataclass(frozen=True, eq=False)
class Result:
    """The last population or the best μ designs of a search, sorted by the first objective.

    Attributes
    ----------
    X, F
        Variables (μ, n) and objectives (μ, m), in the problem's own orientation. A variable that
        does not apply is NaN. On a noisy problem, `F` holds estimates.
    standard_errors, counts
        On a noisy problem, the standard error of each estimate (μ, m), and how many evaluations of
        each design it rests on. Otherwise None.
    violation
        Per member, the sum of its positive constraint values and of what its equalities miss by
        beyond the tolerance: 0 if it is feasible. A failed design stays only while there is no
        other, with an infinite violation and NaN in `F`. An infeasible one may have NaN there too.
    evaluations
        How many were used.
    ideal
        The ideal point that the search ended with, if it used one.
    ideal_moved
        Whether a point beat the given ideal point in every objective, so that it had to move.
    stop_reason
        "budget", "exhausted" (no design is left), "algorithm" (it proposes no more), "stalled",
        "time" or "callback"; None while the search goes on.
    archive, failures
        The `Archive`, if one was kept, and each `Failure` that was skipped.
    """

    X: Floats
    F: Floats
    violation: Floats
    evaluations: int
    history: History
    ideal: Floats | None
    ideal_moved: bool
    stop_reason: str | None
    archive: Archive | None
    failures: tuple[Failure, ...]
    _columns: Columns = field(repr=False)
    standard_errors: Floats | None = None
    counts: Indices | None = None

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the columns of `X`."""
        return tuple(self._columns.space.variables)

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names of the columns of `F`."""
        return self._columns.objectives

    def to_dataframe(self) -> "pd.DataFrame":
        """Return a column for each variable and objective, and `violation` if there is any.

        A noisy problem's objective "cost" also has "cost_se", and each design its `count`.
        """
        more: dict[str, Any] = {"violation": self.violation} if self.violation.any() else {}
        if self.standard_errors is not None:
            names = (f"{name}_se" for name in self.objectives)
            more |= dict(zip(names, self.standard_errors.T, strict=True), count=self.counts)
        return self._columns.frame(self.X, self.F, **more)


class SearchError(ValueError):
    """A problem's function failed. `result` holds the population so far."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message, result)
        self.result = result

    def __str__(self) -> str:
        return f"{self.args[0]} (the population so far is in this error's `result`)"


class IdealMovedWarning(UserWarning):
    """A point beat the ideal point in every objective, so the search moved it."""
