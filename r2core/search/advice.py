"""Telling those who took the default algorithm when another one would suit them better."""

import functools
import logging

# A budget up to this is small, and an evaluation of so many seconds is slow.
SMALL_BUDGET, _SLOW_SECONDS = 500, 1.0


class Advice:
    """It waits for two slow evaluations in a row, since the first often loads or compiles."""

    def __init__(self, budget: int) -> None:
        self._is_small, self._was_slow = budget <= SMALL_BUDGET, False

    def note(self, seconds: float) -> None:
        is_slow = seconds >= _SLOW_SECONDS
        if self._is_small and is_slow and self._was_slow:
            _say_once()
        self._was_slow = is_slow


@functools.cache
def _say_once() -> None:
    # It is no warning, which a program may have turned into an error.
    logging.getLogger(__name__).warning(
        "The evaluations are slow and the budget is small, so BayesianR2 would probably find "
        "better designs than r2core's default algorithm. Pass algorithm=r2core.BayesianR2() to "
        "use it, or algorithm=r2core.AdaptiveR2() to keep the default without this message."
    )
