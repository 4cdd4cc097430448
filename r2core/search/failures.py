"""What becomes of evaluations that fail."""

import warnings

from r2core.algorithms import Evaluations
from r2core.problems import Outcome
from r2core.search.result import Failure
from r2core.text import unknown

# So many failures without one success point to the function, not to the designs.
_PATIENCE = 50
ADVICE = 'on_failure="skip" would count it as failed and go on'


class Failures:
    """A search's `on_failure`."""

    def __init__(self, on_failure: str) -> None:
        if on_failure not in ("raise", "skip"):
            raise unknown("on_failure", on_failure, ("raise", "skip"))
        self.are_skipped = on_failure == "skip"
        self._reported = self._excused = 0

    def refuse(self, outcome: Outcome) -> None:
        """Raise a failure, unless they are skipped."""
        if outcome.error and not self.are_skipped:
            raise ValueError(f"{outcome.error}; {ADVICE}") from outcome.cause

    def check_hope(self, table: Evaluations) -> None:
        """Raise the first error if the first evaluations have all failed."""
        if table.has_values or (table.pending and not table.is_asynchronous):
            return
        count, possible = table.count, table.asked + table.room
        if len(table.failed) == count >= max(min(self._excused + _PATIENCE, possible), 1):
            self._excused = count  # Whoever runs the search again has mended the cause.
            first = failures_of(table)[0].error
            raise ValueError(f"all of the first {count} evaluations failed; first, {first}")

    def report(self, table: Evaluations) -> None:
        """Warn, if there are new ones."""
        if len(table.failed) > self._reported:
            self._reported = len(table.failed)
            warnings.warn(
                f"{len(table.failed):,} of {table.count:,} evaluations failed, and are listed in "
                f"the result's `failures`; first, {failures_of(table)[0].error}",
                stacklevel=4,
            )


def failures_of(table: Evaluations) -> tuple[Failure, ...]:
    rows = sorted(table.failed, key=lambda row: row.number)
    return tuple(Failure(r.x.copy(), table.space.decode(r.x), r.outcome.error) for r in rows)
