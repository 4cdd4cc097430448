"""Running a search with the problem's own functions: here, or on workers."""

import math
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from r2core.algorithms import CompiledAlgorithm
from r2core.problems import Evaluator, Outcome
from r2core.search.advice import Advice
from r2core.search.core import Core
from r2core.search.interrupts import Interrupts
from r2core.search.journal import Journal
from r2core.search.journal_format import Row
from r2core.search.workers import Workers

# The compiled loop cannot be interrupted, so it returns about this often.
_PAUSE_SECONDS = 0.1


@dataclass
class Driver:
    """Evaluates until the search stops, and calls `look` every so often."""

    core: Core
    journal: Journal | None
    look: Callable[[], None]
    interrupts: Interrupts
    advice: Advice | None

    def run_here(self, evaluator: Evaluator, is_watched: bool) -> None:
        """If `is_watched`, `look` is called after each generation."""
        core, allowing, table = self.core, self.interrupts.allowing, self.core.table
        algorithm, address, kernel = core.algorithm, 0, None
        if isinstance(algorithm, CompiledAlgorithm) and not is_watched:
            address = allowing(evaluator.address)
            if evaluator.fits_kernel and not address:
                kernel = algorithm.engine.python_kernel(evaluator)
                address = kernel.address
        size = stretch = algorithm.offspring
        while not core.stop_reason:
            began, before = time.perf_counter(), table.count
            is_journalled = self.journal is not None and self.journal.is_wanted
            if address and stretch > size and not is_journalled and core.can_short_cut:
                limit = int(min(before + stretch, core.stopping.due + size - 1))
                core.short_cut(limit, address, allowing)
                if kernel:
                    table.note_violation(*kernel.least_violated)
                    if outcome := kernel.fault():
                        self._finish(min(table.pending), outcome)
            elif rows := core.generation():
                outcomes = iter(allowing(evaluator.outcomes, np.array([row.x for row in rows])))
                is_lazy = not evaluator.vectorised
                for row in rows:
                    self._finish(
                        row.number, allowing(next, outcomes) if is_lazy else next(outcomes)
                    )
                    if is_lazy and core.stopping.is_late:
                        break
            rate = (table.count - before) / max(time.perf_counter() - began, 1e-9)
            stretch = max(min(8 * stretch, math.floor(rate * _PAUSE_SECONDS)), size)
            self.look()

    def run_on(self, workers: Workers, asynchronous: bool) -> None:
        """After an error, a stop or Ctrl-C nothing starts, and what is under way is waited for.

        Ctrl-C ends it instead, if the workers can do that.
        """
        core, interrupts = self.core, self.interrupts
        errors: dict[int, BaseException] = {}
        is_announced = False
        workers.queue(core.table.pending.values())
        while True:
            if not (errors or interrupts.is_waiting):
                try:
                    self._keep_busy(workers, asynchronous)
                except BaseException as error:
                    errors[0] = error
            if errors or interrupts.is_waiting or core.stop_reason:
                workers.drop_unstarted()
            if not len(workers):
                break
            if interrupts.is_waiting and workers.cancel:
                workers.cancel()
            elif interrupts.is_waiting and not is_announced:
                is_announced = True
                advice = "Press Ctrl-C again to give them up."
                print(f"Waiting for the evaluations under way. {advice}", file=sys.stderr)
            for number, outcome in workers.finished(_PAUSE_SECONDS):
                try:
                    if isinstance(outcome, BaseException):
                        raise outcome
                    # Ctrl-C reaches a worker's programs too, which is no fault of the design.
                    if not (outcome.error and interrupts.is_waiting):
                        self._finish(number, outcome)
                except BaseException as error:
                    if error is not outcome and not isinstance(error, Exception):
                        raise
                    errors[number] = error
        if errors and not interrupts.is_waiting:
            raise errors[min(errors)]

    def _keep_busy(self, workers: Workers, asynchronous: bool) -> None:
        core = self.core
        self.look()
        if core.stop_reason:
            return
        if asynchronous:
            workers.queue(core.hand_out(workers.count - len(workers)))
        elif not len(workers):
            workers.queue(core.generation())
        if not self.interrupts.is_waiting:
            workers.start()
        if workers.while_busy and len(workers):
            workers.while_busy()

    def _finish(self, number: int, outcome: Outcome) -> None:
        core, table = self.core, self.core.table
        core.failures.refuse(outcome)
        if self.advice:
            self.advice.note(outcome.seconds)
        try:
            if self.journal and self.journal.is_wanted:
                self.journal.append(Row.of(table, number, table.pending[number].x, outcome))
        finally:  # The journal keeps a row that it could not write, and tries again.
            core.finish(number, outcome)
