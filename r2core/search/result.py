"""What a search returns."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from r2core.algorithms import front_rows
from r2core.checks import Floats, Indices
from r2core.choosing import FrontTable
from r2core.problems import Problem, Space
from r2core.search.advice import SMALL_BUDGET
from r2core.search.history import History
from r2core.text import free_name, listed, plural

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_ENDINGS = {
    None: "and goes on",
    "budget": "which is its budget",
    "exhausted": "since no other design is left",
    "algorithm": "since its algorithm proposes no more",
    "stalled": "since it no longer improved",
    "time": "since its time was up",
    "callback": "since its callback said so",
}


@dataclass(frozen=True)
class Columns:
    """What a problem, its designs and its objectives are called."""

    space: Space
    objectives: tuple[str, ...]
    maximise: tuple[bool, ...]
    name: str

    @classmethod
    def of(cls, problem: Problem) -> "Columns":
        return cls(
            problem.space, problem.objectives, tuple(problem.maximise.tolist()), problem.name
        )

    def frame(self, X: Floats, F: Floats, /, **more: Floats) -> "pd.DataFrame":
        import pandas as pd

        columns = self.space.columns(X)
        for name, values in (*zip(self.objectives, F.T, strict=True), *more.items()):
            columns[free_name(name, columns)] = values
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


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The last population or the best μ designs of a search, sorted by the first objective.

    Some of those may be dominated or infeasible. To choose a design, see `front` and `best`.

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
        return self._columns.frame(self.X, self.F, **more | self._precision(slice(None)))

    @property
    def front(self) -> "pd.DataFrame":
        """The feasible non-dominated designs of all that the run has kept, as in `to_dataframe`.

        They are sorted by the first objective, and numbered from 0.
        """
        return self._front().frame

    def best(self, priorities: Any = None, limits: Any = None) -> "pd.Series":
        """Return the design of the `front` that suits your preferences best.

        Each objective is measured from its best value on the front, in parts of its range there.
        The design is the one whose largest such distance, times its priority, is least.

        Parameters
        ----------
        priorities
            How much each objective matters, by name or in order. One that is not named has 1.
        limits
            By name, the worst value that you accept of an objective. Any column also takes a pair
            (least, most), in which None leaves a side open, and a choice takes a list of options.

        Returns
        -------
        The design's variables and objectives by name. Its `name` is its number in `front`.

        Raises
        ------
        ValueError
            If no design meets the limits. It names the nearest one.

        Examples
        --------
        >>> from r2core import Integer, Problem, minimize
        >>> def line(design):
        ...     return design["x"], 100 - design["x"]
        >>> names = ["cost", "mass"]
        >>> problem = Problem.from_variables(line, {"x": Integer(0, 100)}, objectives=names)
        >>> run = minimize(problem, evaluations=101, seed=1)
        >>> run.best()["x"], run.best({"mass": 3})["x"], run.best(limits={"mass": 10})["x"]
        (50, 75, 90)
        """
        return self._front().best(priorities, limits)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the `front`: in a plane, in three dimensions, or in parallel coordinates.

        Parameters
        ----------
        ax
            The axes to draw on, which are returned; by default those of a new pyplot figure.

        Examples
        --------
        >>> from r2core import get_problem, minimize
        >>> minimize(get_problem("zdt1"), evaluations=500, seed=1).plot().get_xlabel()
        'f1'
        """
        from r2core.choosing import plot

        front, errors = self._front(), None
        if self.standard_errors is not None:
            errors = self.standard_errors[self._front_rows(self.F, self.violation)]
        return plot.draw(front, errors, ax)

    def explore(self, path: str | os.PathLike[str]) -> Path:
        """Write a page on which to choose from the `front` by hand, and return its path.

        Parameters
        ----------
        path
            The name of an HTML file. It needs no network and no other file.

        Examples
        --------
        >>> import tempfile
        >>> from r2core import get_problem, minimize
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     minimize(get_problem("zdt1"), evaluations=500).explore(f"{folder}/front.html").name
        'front.html'
        """
        from r2core.choosing import explorer

        budget = max(self.evaluations, 20)
        algorithm = "BayesianR2" if budget <= SMALL_BUDGET else "AdaptiveR2"
        lines = (
            explorer.weights_line(len(self.objectives)),
            "more = r2core.minimize(",
            f'    problem, r2core.{algorithm}(weights=weights), {budget}, on_failure="skip",',
            "    initial=run.front, initial_F=run.front, initial_violation=[0] * len(run.front),",
            ")",
        )
        sentence = "This goes on from the front, and spends its evaluations near the star."
        continuation = explorer.Continuation(sentence, "\n".join(lines), in_python=True)
        return explorer.write_page(path, self._front(), self._columns.name, continuation)

    def __repr__(self) -> str:
        from r2core.choosing import text

        return text.as_text(self._sentences(front := self._front()), front)

    def _repr_html_(self) -> str:
        from r2core.choosing import text

        return text.as_html(self._sentences(front := self._front()), front)

    def _sentences(self, front: FrontTable) -> list[str]:
        count, ending = plural(self.evaluations, "evaluation"), _ENDINGS.get(self.stop_reason, "")
        failed = f" Of those, {len(self.failures):,} failed." * bool(self.failures)
        first = f"The search of {self._columns.name} has used {count}, {ending}.{failed}"
        if front.frame.empty:
            return [first, "It has found no feasible design; to_dataframe() has the nearest ones."]
        maximised = [n for n, flag in zip(front.objectives, front.maximise, strict=True) if flag]
        senses = f" It maximises {listed(maximised, 15)}." * bool(maximised)
        return [first + senses, f"Its front has {plural(len(front.frame), 'design')}:"]

    def _front(self) -> FrontTable:
        X, F, violation = self.X, self.F, self.violation
        # The archive of a noisy problem is a part of these estimates.
        if self.archive and self.standard_errors is None:
            X, F = np.vstack([self.archive.X, X]), np.vstack([self.archive.F, F])
            violation = np.append(np.zeros(len(self.archive)), violation)
        rows, n = self._front_rows(F, violation), X.shape[1]
        frame = self._columns.frame(X[rows], F[rows], **self._precision(rows))
        names = [*frame]
        return FrontTable(frame, names[n : n + F.shape[1]], self._columns.maximise, names[:n])

    def _front_rows(self, F: Floats, violation: Floats) -> Indices:
        return front_rows(F, violation, np.where(self._columns.maximise, -1.0, 1.0))

    def _precision(self, rows: Indices | slice) -> dict[str, Any]:
        if self.standard_errors is None or self.counts is None:
            return {}
        names = (f"{name}_se" for name in self.objectives)
        return dict(zip(names, self.standard_errors[rows].T, strict=True), count=self.counts[rows])


class SearchError(ValueError):
    """A problem's function failed. `result` holds the population so far."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message, result)
        self.result = result

    def __str__(self) -> str:
        return f"{self.args[0]} (the population so far is in this error's `result`)"


class IdealMovedWarning(UserWarning):
    """A point beat the ideal point in every objective, so the search moved it."""
