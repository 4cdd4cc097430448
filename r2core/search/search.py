"""A search that can be driven step by step."""

import contextlib
import functools
import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from r2core.algorithms import (
    MAX_EVALUATIONS,
    AdaptiveR2,
    Algorithm,
    Evaluation,
    PymooAlgorithm,
    default_limit,
    design_key,
)
from r2core.checks import Floats, as_count
from r2core.labels import warn_of_row_order
from r2core.problems import Problem
from r2core.search import matching
from r2core.search.advice import Advice
from r2core.search.core import Core
from r2core.search.driver import Driver
from r2core.search.feasibility import infeasibility
from r2core.search.identity import identity
from r2core.search.interrupts import Interrupts
from r2core.search.journal import Journal
from r2core.search.journal_format import Row
from r2core.search.progress import progress_bar
from r2core.search.replay import replay
from r2core.search.result import (
    Columns,
    IdealMovedWarning,
    Result,
    SearchError,
)
from r2core.search.start import Start
from r2core.search.summary import summary
from r2core.search.told_values import ToldValues
from r2core.search.workers import Workers
from r2core.text import listed

if TYPE_CHECKING:
    import pandas as pd


class Search:
    """A run whose evaluations you do yourself. The arguments are those of `minimize`.

    The budget is optional. With a `checkpoint`, the same call in a later process goes on where this
    one ends, and knows what is pending. A search can also be pickled at any time (without the
    problem's functions), and resumed by the same version of r2core.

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
        self._is_default = algorithm is None
        algorithm = AdaptiveR2() if algorithm is None else algorithm
        if not isinstance(algorithm, Algorithm):
            raise ValueError(_no_algorithm(algorithm))
        start = Start.of(problem, initial, initial_F, initial_violation, on_failure == "skip")
        budget = MAX_EVALUATIONS if evaluations is None else evaluations
        budget = as_count(budget, "evaluations", 0 if len(start.known) else 1, MAX_EVALUATIONS)
        limit = _archive_limit(archive or algorithm.keeps_archive, problem)
        seed = None if seed is None else as_count(seed, "seed", 0)
        self._journal = None
        if checkpoint is not None:
            self._journal = checkpoint if isinstance(checkpoint, Journal) else Journal(checkpoint)
            seed = self._journal.open(problem, identity(problem, algorithm, start), seed)
        settings = {"seed": seed, "on_failure": on_failure, "stop": stop, "archive_limit": limit}
        parts = problem.without_functions(), algorithm._copy(), start
        self._new_core = functools.partial(Core, *parts, **settings)
        self._evaluator, self._columns = problem.evaluator(), Columns.of(problem)
        self._values = ToldValues(problem, on_failure == "skip")
        self._wants_archive, self._is_running = bool(archive), False
        self._warned: set[str] = set()
        self._restore(budget)
        # Pending designs that this object has not handed out, and whether an earlier one has.
        rows = self._journal.rows if self._journal else {}
        self._unclaimed = {number: number in rows for number in self._core.table.pending}
        self._knows_of_earlier = False
        # Whether the caller has seen the pending designs since others changed the journal.
        self._is_shown = True
        self._warn_of_outside(start.X[: len(start.known)])
        self._warn_of_noise()

    def __getstate__(self) -> dict[str, Any]:
        bare = self._evaluator.without_users_code()
        return vars(self) | {"_evaluator": bare, "_is_running": False}

    @property
    def evaluations(self) -> int:
        """How many designs were asked for and told. Those of `add` and `initial_F` are free."""
        return self._core.count

    @property
    def done(self) -> bool:
        """Whether the budget or the space is used up, or a rule has stopped the search."""
        return self._core.stop_reason is not None

    @property
    def pending(self) -> "pd.DataFrame":
        """The designs that were asked for and not told: a table, indexed by their numbers."""
        import pandas as pd

        self._follow_journal()
        self._unclaimed, self._is_shown = {}, True
        rows = self._core.table.pending
        columns = self._columns.space.columns(self._designs(list(rows.values())))
        return pd.DataFrame(columns, pd.Index(list(rows), dtype=int, name=matching.INDEX))

    def ask(self, count: int | None = None) -> Floats:
        """Return designs to evaluate, as rows; `pending` has their numbers and names.

        A variable that does not apply is NaN.

        Without `count`, they are a generation: μ at first, then `offspring`. Asking again before
        `tell` returns the same ones.

        With `count`, they are that many besides those that are pending, or what is left of the
        budget. From then on the algorithm learns from each result as it is told.
        """
        count = None if count is None else as_count(count, "count", 0)
        with self._turn():
            table = self._core.table
            rows = self._generation() if count is None else self._more(count)
            self._unclaimed |= {row.number: False for row in rows}  # in case the disk is full
            if self._journal:
                new = [row for row in rows if row.number not in self._journal.rows]
                self._write([Row.of(table, row.number, row.x, None) for row in new])
            for row in rows:
                del self._unclaimed[row.number]
            self._is_shown = True
        return self._columns.space.masked(self._designs(rows))

    def tell(
        self,
        F: ArrayLike | Mapping[str, Any],
        constraints: ArrayLike | None = None,
        *,
        equalities: ArrayLike | None = None,
        X: Any = None,
        numbers: ArrayLike | None = None,
    ) -> None:
        """Give the results of pending designs: by default, of the rows of `ask()`.

        Values that are refused change nothing, so you can tell again.

        Parameters
        ----------
        F
            The objectives, a row for each design. With `on_failure="skip"`, a row with NaN or
            infinity says that its design has failed. One that violates a constraint may lack its
            objectives in any case.
        constraints, equalities
            Their values, if the problem has any.
        numbers
            Which pending designs these are, in any order. A table that has the index of `pending`
            says so itself.
        X
            The designs as they were really run. Without `numbers`, each row stands for the nearest
            pending design, where that is unambiguous.
        """
        with self._turn():
            core, table = self._core, self._core.table
            warn_of_row_order(X=X, F=F, constraints=constraints, equalities=equalities)
            numbers = matching.numbers_of(F, numbers)
            if X is None and numbers is None and not self._is_shown:
                raise ValueError("the journal has changed since `ask`, so pass `numbers` or `X`")
            run = None if X is None else table.space.encode(X, "X", are_results=True)
            rows = self._meant(run, numbers)
            planned = self._designs(rows)
            if run is not None and len(run) != len(rows):
                raise ValueError(f"X has {len(run)} rows, but there are {len(rows)} numbers")
            run = planned if run is None else matching.as_run(planned, run)
            told = self._told([row.number for row in rows], run, F, constraints, equalities)
            self._write(told)
            for number, _, x, outcome in told:
                assert outcome is not None
                self._knows_of_earlier |= self._unclaimed.pop(number, False)
                core.finish(number, outcome, None if X is None else x)
            self._warn_of_outside([row.x for row in rows if not row.is_inside])
            with self._keeping_result():
                self._look()

    def add(
        self,
        X: Any,
        F: ArrayLike | Mapping[str, Any],
        constraints: ArrayLike | None = None,
        *,
        equalities: ArrayLike | None = None,
    ) -> None:
        """Give results that were not asked for. They cost no budget, and go into the journal.

        The arguments are those of `tell`. A design that the search holds with the very same
        objectives is passed over, so a script may add its data each time that it runs.
        """
        with self._turn():
            core, table = self._core, self._core.table
            core.check_takes_results("add()")
            warn_of_row_order(X=X, F=F, constraints=constraints, equalities=equalities)
            X = table.space.encode(X, "X", are_results=True).copy()
            held = Counter(_key(row.x, row.outcome) for row in (*table.finished, *table.untold))
            new = []
            for row in self._told([-1] * len(X), X, F, constraints, equalities):
                if not held[key := _key(row.x, row.outcome)]:
                    new.append(row)
                elif table.is_noisy:  # Replicates may well have the same values.
                    held[key] -= 1
            new = [row._replace(number=-table.given - i) for i, row in enumerate(new, 1)]
            self._write(new)
            for number, _, x, outcome in new:
                assert outcome is not None
                core.add(number, x, outcome)
            self._warn_of_outside([row.x for row in new])
            self._look()

    def extend(self, evaluations: int) -> None:
        """Add to the budget, also of a search that has stopped."""
        more, budget = as_count(evaluations, "evaluations", 0), self._core.table.budget
        if self._journal and max(self._journal.rows, default=0) > budget:
            self._restore(min(budget + more, MAX_EVALUATIONS))
        self._core.set_budget(min(budget + more, MAX_EVALUATIONS))
        self._core.stopping.forget()
        self._core.resume()

    def run(
        self,
        *,
        progress: bool = False,
        executor: Any = None,
        asynchronous: bool = False,
        workers: int | None = None,
        callback: Callable[["Search"], Any] | None = None,
    ) -> Result:
        """Go on with the problem's own function until the search stops; after Ctrl-C, again."""
        evaluator, budget = self._evaluator, self._core.table.budget
        if evaluator.function is None:
            raise ValueError("this search has no function to call; drive it with ask and tell")
        if executor is None and (asynchronous or workers is not None):
            raise ValueError("`asynchronous` and `workers` need an `executor`")
        if not (callback is None or callable(callback)):
            raise ValueError(f"callback must be a function of the search, not {callback!r}")
        has_budget = budget < MAX_EVALUATIONS
        if not (has_budget or callback or self._core.stopping):
            raise ValueError(
                "nothing would end this search: give `evaluations`, `stop` or `callback`"
            )
        pool = executor
        if not (executor is None or isinstance(executor, Workers)):
            pool = Workers(executor, workers, evaluator)
        size = self._core.algorithm.offspring
        if pool is not None and not asynchronous and size < pool.count:
            warnings.warn(
                f"offspring={size} keeps only {size} of {pool.count} workers busy; raise it, or "
                "pass asynchronous=True",
                stacklevel=3,
            )
        seen = 0

        def look() -> None:
            nonlocal seen
            self._look()
            if core.told > seen:
                show(seen := core.told)
                if callback is not None and interrupts.allowing(callback, self):
                    core.interruption = "callback"

        table = self._core.table
        total = min(budget, table.asked + table.unseen) if has_budget else None
        with self._turn() as interrupts, progress_bar(progress, evaluator.name, total) as show:
            core, self._is_running = self._core, True
            core.resume()
            try:
                with self._keeping_result():
                    advice = Advice(budget) if self._is_default else None
                    driver = Driver(core, self._journal, look, interrupts, advice)
                    if pool is None:
                        look()
                        driver.run_here(evaluator, is_watched=callback is not None)
                    else:
                        with contextlib.closing(pool):
                            driver.run_on(pool, asynchronous)
            finally:
                self._is_running = False
        result = self.result()
        core.failures.report(core.table)
        if result.stop_reason == "exhausted":
            which = "designs" if core.table.is_countable else "designs that could be found"
            self._warn(
                f"all {core.table.distinct:,} {which} are evaluated, so the search has ended"
            )
        return result

    def result(self) -> Result:
        """Return the population as it stands. Once `done`, warn if none of it is feasible."""
        result, messages = summary(self._core, self._columns)
        if self._wants_archive and result.archive and not result.archive.complete:
            self._warn("the archive reached its limit and was thinned out; `archive=N` sets it")
        self._warn_of_moved_ideal()
        nearest = self._core.table.least_violated
        nearness = result.stop_reason and infeasibility(result, nearest, self._evaluator)
        for message in filter(None, [*messages, nearness]):
            self._warn(message)
        return result

    def _restore(self, budget: int) -> None:
        """Begin a new core, and give it the journal's rows."""
        core = self._new_core(budget=budget)
        if self._journal:
            replay(core, self._journal.rows.values())
            self._readings = self._journal.readings
            outcomes = [row.outcome for row in self._journal.rows.values() if row.outcome]
            for name in self._values.due:
                self._values.due[name] |= any(getattr(outcome, name) for outcome in outcomes)
        self._core = core

    def _follow_journal(self) -> None:
        """Take in what an editor or another search has written."""
        if self._journal and self._journal.is_wanted and not self._is_running:
            self._journal.refresh()
            if self._journal.readings != self._readings:
                self._restore(self._core.table.budget)
                self._is_shown = False

    @contextlib.contextmanager
    def _turn(self) -> Iterator[Interrupts]:
        """Within this, the table agrees with the journal, and nothing else changes either."""
        journal = self._journal
        with Interrupts() as interrupts, journal.locked() if journal else contextlib.nullcontext():
            self._follow_journal()
            if journal:
                journal.catch_up()
            yield interrupts

    def _write(self, rows: list[Row]) -> None:
        if self._journal and rows:
            self._journal.write(rows)

    def _generation(self) -> list[Evaluation]:
        reason, budget = self._core.stop_reason, self._core.table.budget
        if reason == "budget":
            raise ValueError(f"the budget of {budget} evaluations is used up; see `extend`")
        if reason:
            raise ValueError(f"the search has stopped: {reason}")
        return self._core.generation()

    def _more(self, count: int) -> list[Evaluation]:
        """What a crash may have lost comes first; last, if the caller has told any of it."""
        core, pending = self._core, self._core.table.pending
        if self.done:
            return []
        unclaimed = [pending[number] for number in self._unclaimed if number in pending]
        last = [row for row in unclaimed if self._knows_of_earlier and self._unclaimed[row.number]]
        rows = [row for row in unclaimed if row not in last][:count]
        rows += core.hand_out(count - len(rows))
        rows += last[: (count - len(rows)) * (core.table.room <= 0)]
        if again := [row.number for row in rows if self._unclaimed.get(row.number)]:
            self._warn(
                f"the designs {listed(again)} were pending in the journal, and are handed out "
                "again. If they are under way, read `pending` first, and `ask` gives new ones"
            )
        return rows

    def _meant(self, X: Floats | None, numbers: Any) -> list[Evaluation]:
        """The pending designs that a call of `tell` is about."""
        core, table = self._core, self._core.table
        if numbers is not None:
            return matching.by_numbers(table, numbers)
        if table.is_asynchronous and X is None and len(table.pending) != 1:
            raise ValueError(
                f"{len(table.pending)} are pending: say with `X` or `numbers` which these are"
            )
        if not (table.pending or table.is_asynchronous):  # `ask` may be left out.
            if X is None and table.asked and not core.stop_reason:
                self._warn("no design was pending, so the values count for the next generation")
            if X is None and not core.has_no_more:
                self._generation()
            elif X is not None and {*map(design_key, X)} & {*map(design_key, core.upcoming())}:
                core.generation()
        return list(table.pending.values()) if X is None else matching.by_values(table, X)

    def _told(
        self, numbers: list[int], X: Floats, F: Any, constraints: Any, equalities: Any
    ) -> list[Row]:
        table, has_limits = self._core.table, constraints is not None or equalities is not None
        if (
            has_limits
            and isinstance(self._core.algorithm, PymooAlgorithm)
            and not table.may_violate
        ):
            raise ValueError(
                "pymoo must know of constraints at the start: name them in the Problem"
            )
        outcomes = self._values.outcomes(self._evaluator, X, F, constraints, equalities)
        return [Row.of(table, *row) for row in zip(numbers, X, outcomes, strict=True)]

    def _designs(self, rows: list[Evaluation]) -> Floats:
        return np.array([row.x for row in rows]).reshape(-1, len(self._columns.space.lower))

    def _look(self) -> None:
        """After evaluations: see whether the search must end."""
        self._warn_of_moved_ideal()
        self._warn_of_noise()
        self._core.failures.check_hope(self._core.table)
        if self._core.stopping.is_late:
            self._core.interruption = "time"

    def _warn_of_moved_ideal(self) -> None:
        if self._core.algorithm._ideal_moved:
            message = (
                "a point beats the ideal point in every objective; it is estimated from now on"
            )
            self._warn(message, IdealMovedWarning)

    def _warn_of_outside(self, X: Any) -> None:
        rules = self._core.table.rules
        if outside := [x for x in X if not rules.admit(x)]:
            fault = "lie outside the bounds" + " or break a rule" * bool(rules)
            self._warn(
                f"{len(outside):,} of the results given {fault}, the first "
                f"{self._evaluator.place(outside[0])}. They can be no part of the search's result"
            )

    def _warn_of_noise(self) -> None:
        if (check := self._core.noise_check) and check.disagreement:
            one, other = (list(row.outcome.objectives) for row in check.disagreement)
            self._warn(
                f"two evaluations {self._evaluator.place(check.disagreement[0].x)} gave {one} and "
                f"{other}. If the values are noisy, give the Problem `noisy=True`; otherwise the "
                "result will hold the luckiest draws"
            )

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


def _no_algorithm(given: Any) -> str:
    hint = ""
    if isinstance(given, int | float):
        hint = "; a budget is given as `evaluations=`"
    elif isinstance(given, type):
        hint = f"; call the class: {given.__name__}()"
    return f"expected R2EMOA, AdaptiveR2 or another r2core.Algorithm, not {given!r}{hint}"


def _key(x: Floats, outcome: Any) -> tuple[bytes, bytes]:
    return design_key(x), design_key(np.array(outcome.objectives, float))


def _archive_limit(archive: bool | int, problem: Problem) -> int:
    if archive is True:
        return default_limit(problem.n_variables, problem.n_objectives)
    return 0 if archive is False else as_count(archive, "archive", problem.n_objectives)
