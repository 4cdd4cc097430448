"""Using up a search's budget with the problem's own functions: here, or on workers."""

import math
import time
from collections.abc import Callable

import numpy as np

from r2core.problems import Evaluator
from r2core.search.ledger import Ledger
from r2core.search.workers import Workers

# The loop cannot be interrupted, so it comes up for air about this often.
_BREATH_SECONDS = 0.1


def drive_serially(
    ledger: Ledger, evaluator: Evaluator, look: Callable[[], None], is_watched: bool
) -> None:
    """Call `look` every so often; if `is_watched`, after each generation."""
    engine, batch = ledger.engine, ledger.engine.algorithm.offspring
    address, kernel = evaluator.address(), None
    if evaluator.fits_kernel and not address:
        kernel = engine.python_kernel(evaluator)
        address = kernel.address
    stretch = batch
    while not ledger.stop_reason:
        began, before = time.perf_counter(), engine.settled
        is_quick = address and stretch > batch and ledger.is_plain and not is_watched
        if is_quick and not engine["pending"]:
            engine.advance(int(min(before + stretch, ledger.rules.due + batch - 1)), address)
            if kernel:
                ledger.least_violation.note(*kernel.least_violated)
                if failure := kernel.fault():
                    ledger.enter(min(ledger.open()), failure)
        else:
            designs = ledger.open()
            X = np.array([*designs.values()])
            for number, outcome in zip(designs, evaluator.outcomes(X), strict=True):
                ledger.enter(number, outcome)
                if ledger.rules.is_late and not evaluator.vectorised:
                    break
        rate = (engine.evaluations - before) / max(time.perf_counter() - began, 1e-9)
        stretch = max(min(8 * stretch, math.floor(rate * _BREATH_SECONDS)), batch)
        look()


def drive_workers(
    ledger: Ledger, workers: Workers, look: Callable[[], None], asynchronous: bool
) -> None:
    """After an error or a stop, the evaluations under way are still waited for, and kept."""
    errors: dict[int, ValueError] = {}
    ledger.recall()
    while True:
        if errors or ledger.stop_reason:
            workers.drop_unstarted()
        elif asynchronous:
            workers.submit(ledger.draw(workers.count - len(workers)))
        else:
            workers.submit({} if len(workers) else ledger.open())
        if not len(workers):
            break
        for number, outcome in workers.finished(5 * _BREATH_SECONDS):
            try:
                if isinstance(outcome, ValueError):
                    raise outcome
                ledger.enter(number, outcome)
            except ValueError as error:
                errors[number] = error
            ledger.settle()
        look()
    if errors:
        raise errors[min(errors)]
