"""The core of a search: it asks the algorithm for designs, tables them, and tells their results."""

import math
from collections import deque
from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np

from r2core.algorithms import Algorithm, Archive, CompiledAlgorithm, Engine, Evaluation, Evaluations
from r2core.checks import Floats
from r2core.problems import Outcome, Problem
from r2core.search.equalities import Follower
from r2core.search.failures import Failures
from r2core.search.history import Recorder
from r2core.search.noise import NoiseCheck
from r2core.search.repeats import RepeatFilter
from r2core.search.start import Start
from r2core.search.stopping import Stopping


class Core:
    """Designs go out by generations, and the algorithm is told each generation as a whole.

    From the first `hand_out` or `add` on, the search is *asynchronous*: any number of designs are
    pending, and each result is told as it comes, unless the algorithm is `generational`.
    """

    def __init__(
        self,
        problem: Problem,
        algorithm: Algorithm,
        start: Start,
        *,
        budget: int,
        seed: int | None,
        on_failure: str,
        stop: Any,
        archive_limit: int,
    ) -> None:
        mu, random = algorithm.mu, np.random.default_rng(seed)
        self.failures = Failures(on_failure, has_constraints=problem.constraints is not None)
        self.stopping = Stopping(stop, mu)
        self.recorder = Recorder(mu, budget)
        # On a noisy problem, the non-dominated evaluations would be the luckiest draws.
        limit = 0 if problem.noisy else archive_limit
        self.archive = Archive(limit, mu, problem.n_variables, problem.n_objectives)
        table = Evaluations(problem, budget, algorithm._rows_needed, self.failures.are_skipped)
        self.table, self.algorithm = table, algorithm._for(problem)
        self.noise_check = None if problem.noisy else NoiseCheck()
        self.interruption: str | None = None
        # Designs that the algorithm has proposed, and that are not handed out yet.
        self._proposed: deque[Floats] = deque()
        self.has_no_more = False
        # Pending designs that a generational algorithm has gone on without.
        self._overdue: set[int] = set()
        self._running: Engine | None = None  # during a short cut

        results = enumerate(start.results(), 1)
        known = [table.add(-place, x, outcome) for place, (x, outcome) in results]
        if known:
            self.check_takes_results("initial_F")
        self._keep(known)
        own, initial = self.algorithm, start.X[len(known) :]
        own._attach(problem, table, random)
        own._begin(initial, known)

        self._initial = deque(initial if own._is_adjusted else ())
        self._repeats = self._follower = None
        if own._is_adjusted:
            self._repeats = RepeatFilter(table, int(random.integers(2**63)))
            if problem.equalities is not None:
                self._follower = Follower(problem.space, problem.tolerance)
        # A search that is begun each day, with one seed and more results, must not repeat itself.
        for _ in known:
            own._change_stream()
        self._look_ahead()

    @property
    def stop_reason(self) -> str | None:
        table = self.table
        if not table.pending and table.room <= 0:
            return "exhausted" if table.unseen <= 0 else "budget"
        if not table.pending and self.has_no_more:
            return self.algorithm._last_word
        return "stalled" if self.stopping.has_stalled else self.interruption

    @property
    def count(self) -> int:
        """How many evaluations are finished. The table catches up after a short cut."""
        engine = self._running
        return engine["bred"] - engine["pending"] + engine["told"] if engine else self.table.count

    @property
    def told(self) -> int:
        """How many of the evaluations the algorithm has been told."""
        return self.table.count - len(self.table.untold)

    def set_budget(self, evaluations: int) -> None:
        self.table.budget, self.has_no_more = evaluations, False
        self.recorder.plan(evaluations)

    def resume(self) -> None:
        """Go on after a callback or the clock has stopped the search."""
        self.interruption = None
        self.stopping.restart_clock()

    def check_takes_results(self, source: str) -> None:
        if self.algorithm.generational:
            raise ValueError(
                f"{self.algorithm!r} learns only from the generations that it proposes, so it "
                f"cannot take results from {source}"
            )

    def upcoming(self) -> deque[Floats]:
        """Return what is left of the generation, or else ask the algorithm for the next one."""
        table = self.table
        is_waiting = self.algorithm.generational and table.pending.keys() - self._overdue
        if not (self._proposed or is_waiting) and table.room > 0:
            if table.count == self.recorder.due:  # Ctrl-C has ended a short cut just here.
                self.recorder.record(self._population(), table.count + 1)
            X = self.algorithm._propose()
            self.has_no_more = not len(X) and not table.pending
            for number, x in enumerate(X, table.asked + 1):
                if self._initial:
                    x = self._initial.popleft()
                elif self._follower and not (math.isnan(x[0]) or self._is_repeat(x)):
                    x = self._follower.move(number, x)
                self._proposed.append(x)
        return self._proposed

    def generation(self) -> list[Evaluation]:
        """Return the pending designs; if there are none, hand out the next generation."""
        if self.table.pending:
            return list(self.table.pending.values())
        size = self.algorithm.offspring if self._is_one_by_one else len(self.upcoming())
        return self._hand_out(size)

    def hand_out(self, count: int) -> list[Evaluation]:
        """Return up to `count` new designs, as far as the budget and the algorithm allow."""
        self.go_asynchronous()
        return self._hand_out(count)

    def go_asynchronous(self) -> None:
        if not self.table.is_asynchronous:
            self.table.is_asynchronous = True
            self._tell()

    def finish(self, number: int, outcome: Outcome, x: Floats | None = None) -> None:
        """Take the outcome of a pending design, or of the design `x` in its place."""
        table = self.table
        if x is not None:
            self.change(number, x)
        row = table.finish(number, outcome)
        if self._follower:
            self._follower.note(row)
        if number in self._overdue:
            self._overdue.remove(number)
            self._keep([table.untold.pop()])
        elif not row.is_inside:  # It leaves a gap in its generation.
            self.go_asynchronous()
        self._tell()
        if table.count >= self.recorder.due:
            self.recorder.record(self._population(), table.count + 1)

    def add(self, number: int, x: Floats, outcome: Outcome) -> None:
        """Take the outcome of a design that was not asked for."""
        self.go_asynchronous()
        row, self.has_no_more = self.table.add(number, x, outcome), False
        if self._follower:
            self._follower.note(row)
        self._keep([row])
        self.algorithm.tell([row])
        self.algorithm._change_stream()
        if self._repeats:
            self._repeats.change_stream()
        self._look_ahead()

    def add_pending(self, x: Floats) -> None:
        """Take a design that is under way, but was not asked for."""
        self.go_asynchronous()
        self.table.hand_out(x, self.table.rules.admit(x))
        self.algorithm._change_stream()
        self._look_ahead()

    def change(self, number: int, x: Floats) -> None:
        """Put another design in the place of a pending one."""
        self.table.change(number, x)
        self._look_ahead()

    def pass_over_pending(self) -> None:
        """Let a generational algorithm go on without the pending designs, as if they had failed."""
        missing = [row for row in self.table.pending.values() if row.number not in self._overdue]
        if missing and self.algorithm.generational:
            self._overdue.update(row.number for row in missing)
            nothing = Outcome(missing[0].f.tolist(), math.inf, error="its result is missing")
            self._tell([Evaluation(row.number, row.x, row.f, nothing) for row in missing])

    def renew_repeat(self, number: int) -> None:
        """Move a pending design that has become the repeat of another."""
        x = self.table.pending[number].x
        if self._repeats and self.table.copies(x) > 1 and self.table.unseen > 0:
            self.change(number, self._repeats.unseen_near(x))

    @property
    def can_short_cut(self) -> bool:
        """Whether the compiled loop can breed and evaluate by itself, with nothing in between."""
        table = self.table
        is_adjusting = self._initial or self._follower or table.space.is_declared or table.rules
        is_busy = table.is_asynchronous or table.pending or self._proposed
        is_compiled = isinstance(self.algorithm, CompiledAlgorithm)
        return bool(is_compiled and table.asked and table.has_values) and not (
            is_adjusting or is_busy
        )

    def short_cut(self, limit: int, address: int, call: Callable[..., None]) -> None:
        """Let the compiled loop evaluate by the kernel at `address`, up to `limit` evaluations.

        The table only counts those. A generation that the loop cannot finish becomes its rows.
        The loop runs through `call`, within which an interrupt loses nothing.
        """
        assert isinstance(self.algorithm, CompiledAlgorithm)
        engine, table, recorder = self.algorithm.engine, self.table, self.recorder
        size, limit = self.algorithm.offspring, min(limit, table.budget)
        engine.select()
        try:
            self._running = engine
            while True:
                stop, done = min(limit, recorder.due), engine["bred"]
                call(engine.run, stop - done, table.budget - done, address, self.archive)
                if engine["pending"]:
                    break
                # This population stands until the next generation is complete.
                until = min(engine["bred"] + size, max(table.budget, engine["bred"] + 1))
                if recorder.due < until:
                    recorder.record(engine.members()[1], until)
                if stop == limit:
                    break
        finally:
            self._running, table.asked = None, engine["bred"] - engine["pending"]
            X, values = engine.unfinished()
            for row, own in zip([table.hand_out(x) for x in X], values.tolist(), strict=True):
                if not math.isnan(own[-1]):
                    self.finish(row.number, Outcome(own[:-1], own[-1]))
        self._watch()

    @property
    def _is_one_by_one(self) -> bool:
        return self.table.is_asynchronous and not self.algorithm.generational

    def _hand_out(self, count: int) -> list[Evaluation]:
        rows: list[Evaluation] = []
        while len(rows) < count and self.table.room > 0 and (self._proposed or self.upcoming()):
            x = self._proposed[0]  # It stays there if one of the user's rules raises.
            rows.append(self.table.hand_out(self._repeats.unseen_near(x) if self._repeats else x))
            self._proposed.popleft()
            self._look_ahead()
        return rows

    def _look_ahead(self) -> None:
        if self._repeats:
            self._repeats.look_ahead()

    def _is_repeat(self, x: Floats) -> bool:
        return self.table.is_noisy and self.table.copies(x) > 0

    def _tell(self, stand_ins: list[Evaluation] | None = None) -> None:
        """Tell the algorithm the untold results, if they are due."""
        table, is_one_by_one = self.table, self._is_one_by_one
        if not is_one_by_one and (self._proposed or len(table.pending) > len(self._overdue)):
            return
        rows, table.untold = sorted(table.untold, key=attrgetter("number")), []
        self._keep(rows)
        if rows := sorted(rows + stand_ins, key=attrgetter("number")) if stand_ins else rows:
            self.algorithm.tell(rows)
            self._watch()

    def _keep(self, rows: list[Evaluation]) -> None:
        self.table.finished.extend(rows)
        self.archive.add(rows)
        if self.noise_check:
            self.noise_check.note(rows)

    def _population(self) -> Floats:
        """Without the generation under way, whose order depends on the workers; but not empty."""
        table = self.table
        return self.algorithm._members(() if self.told else table.untold)[1]

    def _watch(self) -> None:
        if self.told >= self.stopping.due:
            values = self._population()
            self.stopping.watch(self.told, values[values[:, -1] == 0, :-1] * self.table.signs)
