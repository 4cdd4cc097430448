"""A search that can be driven step by step."""

import contextlib
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from r2core.algorithms import SMSEMOA, AdaptiveR2, Algorithm, default_limit
from r2core.checks import Floats, as_count
from r2core.indicators import dwarfing, front_of
from r2core.labels import warn_of_row_order
from r2core.problems import PROBLEM_NAMES, Evaluator, Problem
from r2core.search.driver import drive_serially, drive_workers
from r2core.search.identity import identity
from r2core.search.journal import Entry, Journal
from r2core.search.ledger import Ledger
from r2core.search.progress import progress_bar
from r2core.search.result import (
    Archive,
    Columns,
    IdealMovedWarning,
    Result,
    SearchError,
    by_first_objective,
)
from r2core.search.start import MAX_EVALUATIONS, Start
from r2core.search.telling import Teller
from r2core.search.workers import Workers


class Search:
    """A run whose evaluations you do yourself. The arguments are those of `minimize`.

    It drives the same compiled loop, so the result is the same too. It can be pickled at any time
    (without the problem's functions), and resumed by the same version of r2core.

    Examples
    --------
    >>> from r2core import SMSEMOA, Problem
    >>> search = Search(Problem(None, lower=[-5], upper=[5]), SMSEMOA(mu=5), 100, seed=1)
    >>> while not search.done:
    ...     X = search.ask()
    ...     search.tell([(x**2, (x - 2) ** 2) for (x,) in X])
    >>> search.result().F.shape
    (5, 2)
    """

    def __init__(
        self,
        problem: Problem,
        algorithm: Algorithm | None = None,
        evaluations: int | None = None,
        seed: int | None = None,
        *,
        initial: Any = None,
        initial_F: ArrayLike | None = None,
        initial_violation: ArrayLike | None = None,
        on_failure: str = "raise",
        archive: bool | int = False,
        checkpoint: str | os.PathLike[str] | Journal | None = None,
        stop: Any = None,
    ) -> None:
        algorithm = AdaptiveR2() if algorithm is None else algorithm
        if not isinstance(algorithm, Algorithm):
            known = "R2EMOA, SMSEMOA, MOEAD, MSOPS or AdaptiveR2"
            hint = "; a budget is given as `evaluations=`" * isinstance(algorithm, int | float)
            raise ValueError(f"expected {known}, not {algorithm!r}{hint}")
        mu = algorithm.mu
        start = Start.of(problem, initial, initial_F, initial_violation, on_failure == "skip")
        budget, limit = (
            start.budget(evaluations, mu),
            _archive_limit(archive or algorithm.keeps_archive, problem),
        )
        seed = None if seed is None else as_count(seed, "seed", 0)
        journal, entries = None, list[Entry]()
        if checkpoint is not None:
            journal = checkpoint if isinstance(checkpoint, Journal) else Journal(checkpoint)
            seed, entries = journal.open(problem, identity(problem, algorithm, start), seed)
        self._ledger = Ledger(
            problem,
            algorithm,
            start,
            budget,
            seed,
            on_failure=on_failure,
            stop=stop,
            archive_limit=limit,
        )
        self._ledger.replay(entries)
        self._ledger.journal = journal
        self._evaluator, self._columns = Evaluator(problem), Columns.of(problem)
        self._teller = Teller(problem, self._ledger.failures.are_skipped)
        self._wants_archive, self._maximise = bool(archive), problem.maximise
        # The test problems' ranges are alike, whatever a run makes of them.
        self._minds_ranges = (
            _weighs_raw(algorithm) and str(problem.name).lower() not in PROBLEM_NAMES
        )
        self._warned: set[str] = set()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_evaluator": self._evaluator.without_users_code()}

    @property
    def evaluations(self) -> int:
        """How many were told so far."""
        return self._ledger.engine.evaluations

    @property
    def done(self) -> bool:
        """Whether the budget or the space is used up, or a rule has stopped the search."""
        return self._ledger.stop_reason is not None

    def ask(self, count: int | None = None) -> Floats:
        """Return decision vectors to evaluate, as rows; `Problem.decode` gives their names.

        Without `count`, they are a generation: μ at first, then `offspring`. Asking again before
        `tell` returns the same ones.

        With `count`, they are that many besides those that are still out, or what is left of the
        budget. From then on each result is selected as it is told.
        """
        ledger = self._ledger
        self._settle()
        if count is not None:
            count = as_count(count, "count", 0)
            designs = {} if self.done else ledger.draw(count)
        elif (reason := ledger.stop_reason) == "budget":
            raise ValueError(f"the budget of {ledger.budget} evaluations is used up; see `extend`")
        elif reason:
            raise ValueError(f"the search has stopped: {reason}")
        else:
            designs = ledger.open()
        return np.array([*designs.values()]).reshape(len(designs), len(self._columns.space.lower))

    def tell(
        self,
        F: ArrayLike | Mapping[str, Any],
        constraints: ArrayLike | None = None,
        *,
        equalities: ArrayLike | None = None,
        X: Any = None,
    ) -> None:
        """Give the objectives of the rows of `ask()`, and their constraint values, if any.

        With `X`, they are those of any designs that are out, in any order. With
        `on_failure="skip"`, a row with NaN or infinity says that its design has failed. Values
        that are refused change nothing, so you can tell again.
        """
        ledger = self._ledger
        if not ledger.is_loose and (X is None or not ledger.out):
            self.ask()
        elif X is None and len(ledger.out) != 1:
            raise ValueError(f"{len(ledger.out)} designs are out: say with `X` which these are")
        designs = ledger.out if X is None else self._teller.find(X, ledger.out)
        warn_of_row_order(X=X, F=F, constraints=constraints, equalities=equalities)
        outcomes = self._teller.outcomes(self._evaluator, designs, F, constraints, equalities)
        for number, outcome in outcomes.items():
            ledger.enter(number, outcome)
        with self._keeping_result():
            self._look()

    def extend(self, evaluations: int) -> None:
        """Add to the budget, also of a search that has stopped."""
        ledger = self._ledger
        room = MAX_EVALUATIONS - ledger.budget
        ledger.set_budget(ledger.budget + as_count(evaluations, "evaluations", 0, room))
        ledger.rules.forget()
        ledger.resume()

    def run(
        self,
        *,
        progress: bool = False,
        executor: Any = None,
        asynchronous: bool = False,
        workers: int | None = None,
        callback: Callable[["Search"], Any] | None = None,
    ) -> Result:
        """Use up the budget with the problem's own function. After Ctrl-C it can be run again."""
        ledger, evaluator = self._ledger, self._evaluator
        if evaluator.function is None:
            raise ValueError("this search has no function to call; drive it with ask and tell")
        if executor is None and (asynchronous or workers is not None):
            raise ValueError("`asynchronous` and `workers` need an `executor`")
        if not (callback is None or callable(callback)):
            raise ValueError(f"callback must be a function of the search, not {callback!r}")
        pool = None if executor is None else Workers(executor, workers, evaluator)
        batch = ledger.engine.algorithm.offspring
        if pool is not None and not asynchronous and batch < pool.count:
            warnings.warn(
                f"offspring={batch} keeps only {batch} of {pool.count} workers busy; raise it, or "
                "pass asynchronous=True",
                stacklevel=3,
            )
        ledger.resume()
        seen = 0

        def look() -> None:
            nonlocal seen
            self._look()
            if (settled := ledger.engine.settled) > seen:
                show(seen := settled)
                if callback is not None and callback(self):
                    ledger.interruption = "callback"

        bar = progress_bar(progress, evaluator.name, ledger.engine.budget)
        with bar as show, self._keeping_result():
            look()
            if pool is None:
                drive_serially(ledger, evaluator, look, is_watched=callback is not None)
            else:
                with contextlib.closing(pool):
                    drive_workers(ledger, pool, look, asynchronous)
        result = self.result()
        ledger.failures.report(result.evaluations)
        if result.stop_reason == "exhausted":
            self._warn(
                f"all {evaluator.space.size:,} designs are evaluated, so the search has ended"
            )
        return result

    def result(self) -> Result:
        """Return the population as it stands. Once `done`, warn if none of it is feasible."""
        self._settle()  # Ctrl-C may have cut a selection short.
        ledger, reason = self._ledger, self._ledger.stop_reason
        engine = ledger.engine
        if reason == "time" and engine["pending"]:
            engine = engine.with_batch_cut_short()
        archive = (kept := engine.archive()) and Archive(*kept, self._columns)
        X, values = engine.members() if archive is None else engine.chosen(archive.X, archive.F)
        if archive is not None and not archive.complete and self._wants_archive:
            self._warn("the archive reached its limit and was thinned out; `archive=N` sets it")
        if reason:
            feasible = values[values[:, -1] == 0, :-1]
            if self._minds_ranges:
                self._look_at_ranges(feasible)
            archived = None if archive is None else archive.F
            for message in engine.left_out(feasible, archived, self._columns.objectives):
                self._warn(message)
        result = Result(
            *by_first_objective(X, values),
            engine.evaluations,
            engine.recorder.history(values, engine.evaluations if reason else None),
            engine.ideal,
            engine.ideal_moved,
            reason,
            archive,
            ledger.failures.listed(),
            self._columns,
        )
        if reason and (message := ledger.least_violation.warning(result, self._evaluator)):
            self._warn(message)
        return result

    def _settle(self) -> None:
        self._ledger.settle()
        if self._ledger.engine.ideal_moved:
            message = (
                "a point beats the ideal point in every objective; it is estimated from now on"
            )
            self._warn(message, IdealMovedWarning)

    def _look_at_ranges(self, F: Floats) -> None:
        names = self._columns.objectives
        if dwarfing(F, names) and (words := dwarfing(front_of(F, self._maximise), names)):
            self._minds_ranges = False
            remedy = "set `normalise`, or divide the objectives by their ranges"
            warnings.warn(f"{words}; {remedy}", stacklevel=5)

    def _look(self) -> None:
        """After evaluations: select, and see whether the search must end."""
        self._settle()
        self._ledger.check_hope()
        if self._ledger.rules.is_late:
            self._ledger.interruption = "time"

    def _warn(self, message: str, kind: type[Warning] = UserWarning) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(message, kind, stacklevel=4)

    @contextlib.contextmanager
    def _keeping_result(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise SearchError(str(error), self.result()) from error


def _weighs_raw(algorithm: Algorithm) -> bool:
    """Whether an objective with a larger range counts for more. For the hypervolume it does not."""
    return not (isinstance(algorithm, SMSEMOA) or getattr(algorithm, "normalise", False))


def _archive_limit(archive: bool | int, problem: Problem) -> int:
    if archive is True:
        return default_limit(problem.n_variables, problem.n_objectives)
    return 0 if archive is False else as_count(archive, "archive", problem.n_objectives)
