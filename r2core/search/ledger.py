"""A search's books: which designs are out, and what came of the others."""

from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np

from r2core.algorithms import Algorithm, Engine
from r2core.checks import Floats
from r2core.problems import Outcome, Problem
from r2core.search.failures import Failures
from r2core.search.feasibility import LeastViolation
from r2core.search.journal import Entry, Journal
from r2core.search.start import Start
from r2core.search.steering import Steering
from r2core.search.stopping import Rules

Designs = dict[int, Floats]
"""Designs by their number, which counts from 0 in the order in which they were made."""


class Ledger:
    """Designs go out in batches, until the first `draw`. From then on they are *loose*."""

    def __init__(
        self,
        problem: Problem,
        algorithm: Algorithm,
        start: Start,
        budget: int,
        seed: int | list[int] | None,
        *,
        on_failure: str,
        stop: Any = None,
        archive_limit: int = 0,
    ) -> None:
        mu, random = algorithm.mu, np.random.default_rng(seed)
        self.failures, self.rules = Failures(on_failure, problem.space), Rules(stop, mu)
        start = start.population(problem, mu, random)
        self.engine = Engine(
            problem, algorithm, start.X, start.known, budget, random, archive_limit
        )
        steering = Steering(problem, start, mu, int(random.integers(2**63)))
        self.least_violation = LeastViolation()
        self.interruption: str | None = None
        self.journal: Journal | None = None
        self.is_loose = False
        self._steering, self._steered = steering, 0
        self.out: Designs = {}
        self._recalled: deque[int] = deque()
        self.set_budget(budget)

    def set_budget(self, evaluations: int) -> None:
        self.budget = evaluations
        self.engine.budget = int(min(evaluations, self._steering.unseen))
        self.engine.recorder.plan(evaluations)

    def resume(self) -> None:
        """Go on after a callback or the clock has stopped the search."""
        self.interruption = None
        self.rules.restart_clock()

    @property
    def stop_reason(self) -> str | None:
        evaluations = self.engine.evaluations
        if evaluations == self.engine.budget:
            return "exhausted" if evaluations == self._steering.unseen else "budget"
        return "stalled" if self.rules.has_stalled else self.interruption

    @property
    def is_plain(self) -> bool:
        """Whether the loop can breed and evaluate by itself, with nothing to see to in between."""
        return self._steering.is_idle and not (self.is_loose or self.journal)

    def open(self) -> Designs:
        """Return the designs that lack their values; if there are none, the next batch."""
        if self.is_loose:
            return dict(self.out) or self.draw(self.engine.algorithm.offspring)
        engine, budget = self.engine, self.engine.budget
        if not engine["pending"]:
            engine.advance(budget)
        self.out = {number: x for number, x in engine.open().items() if number < budget}
        for number, x in self.out.items():
            if number >= self._steered and not self._steering.is_idle:
                x[:], self._steered = self._steering.steer(number, x), number + 1
        return dict(self.out)

    def draw(self, count: int) -> Designs:
        """Return up to `count` designs besides those that are out, as far as the budget goes."""
        self._loosen()
        designs: Designs = {}
        while len(designs) < count and (self._recalled or self._breed()):
            if (number := self._recalled.popleft()) in self.out:
                designs[number] = self.out[number]
        return designs

    def recall(self) -> None:
        """Let `draw` hand out again the designs that are out."""
        self._recalled = deque(self.out if self.is_loose else ())

    def enter(self, number: int, outcome: Outcome) -> None:
        """Take the outcome of an open design."""
        self.failures.refuse(outcome)
        if self.journal:
            asked = self.engine["bred"] if self.is_loose else None
            self.journal.append(Entry(number, asked, self.out[number], outcome))
            self.journal = self.journal if self.journal.is_wanted else None
        self._take(number, outcome)

    def amend(self, number: int, x: Floats) -> None:
        """Note what was evaluated in place of an open design."""
        if not np.array_equal(self.out[number], x):
            self._steering.exchange(self.out[number], x)
            self.out[number][:] = x

    def adopt(self, x: Floats, outcome: Outcome) -> None:
        """Take the outcome of a design that was never handed out. No journal gets it."""
        self._loosen()
        self._steering.exchange(x, x)
        self._steering.learn(-1, x, outcome)
        self.engine.absorb(-1, x, (*outcome.objectives, outcome.violation), is_free=True)

    def settle(self) -> None:
        """Select, if a batch is complete, and look whether the search has stalled."""
        engine = self.engine
        engine.select()
        if engine.settled >= self.rules.due:
            values = engine.members()[1]
            feasible = values[values[:, -1] == 0, :-1] * engine.population.signs
            self.rules.watch(engine.settled, feasible)

    def check_hope(self) -> None:
        if self.failures and not self._steering.has_values and (self.is_loose or not self.out):
            self.failures.check_hope(self.engine.evaluations, self.engine.budget)

    def replay(self, entries: Iterable[Entry]) -> None:
        """Take a journal's rows, as they once came. A repeated one is passed over."""
        evaluated = []
        for number, asked, x, outcome in entries:
            if number >= self.engine.budget:
                continue
            if asked is not None:
                self._loosen()
                while self.engine["bred"] < asked and self._breed():
                    pass
            elif not self.out:
                self.open()
            if number in self.out:
                # Another version or processor may breed a little differently; the row is the truth.
                self.amend(number, x)
                self._take(number, outcome)
                self.settle()
                evaluated.append(x)
        self._steering.avoid(evaluated, self.out.values())
        self.recall()

    def _take(self, number: int, outcome: Outcome) -> None:
        x, values = self.out.pop(number), (*outcome.objectives, outcome.violation)
        self._steering.learn(number, x, outcome)
        self.least_violation.note(outcome)
        if outcome.error:
            self.failures.add(number, x, outcome.error)
        if self.is_loose:
            self.engine.absorb(number, x, values)
            self.settle()
        else:
            self.engine.fill(number, values)

    def _loosen(self) -> None:
        if not self.is_loose:
            self.out = {number: x.copy() for number, x in self.open().items()}
            self.engine.withdraw()
            self.is_loose = True
            self.recall()

    def _breed(self) -> bool:
        if self.engine["bred"] >= self.engine.budget:
            return False
        number, x = self.engine.breed()
        self.out[number] = self._steering.steer(number, x)
        self._recalled.append(number)
        return True
