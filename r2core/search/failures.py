"""What becomes of evaluations that fail."""

import warnings

from r2core.algorithms import Evaluations
from r2core.problems import Outcome
from r2core.search.result import Failure
from r2core.text import unknown

# So many failures without one success point to the function, not to the designs.
_PATIENCE = 50
ADVICE = 'on_failure="skip" would count it as failed and go on'
_LEADING = (
    ". If it fails where a constraint is violated, let it return None there, so that the "
    "constraint can lead the search"
)


class Failures:
    """A search's `on_failure`."""

    def __init__(self, on_failure: str, has_constraints: bool) -> None:
        if on_failure not in ("raise", "skip"):
            raise unknown("on_failure", on_failure, ("raise", "skip"))
        self.are_skipped, self._has_constraints = on_failure == "skip", has_constraints
        self._reported = self._excused = 0

    def refuse(self, outcome: Outcome) -> None:
        """Raise a failure, unless they are skipped."""
        if outcome.error and not self.are_skipped:
            raise ValueError(f"{outcome.error}; {ADVICE}") from outcome.cause

    def check_hope(self, table: Evaluations) -> None:
        """Raise the first error if many evaluations have failed, and none has given objectives."""
        if table.has_values or (table.pending and not table.is_asynchronous):
            return
        count, possible = len(table.failed), table.asked + table.room
        if count >= max(min(self._excused + _PATIENCE, possible), 1):
            self._excused = count  # Whoever runs the search again has mended the cause.
            message = f"all of the first {count} evaluations failed"
            if count < table.count:
                message = f"{count} evaluations failed, and none has given objectives"
            message += f"; first, {failures_of(table)[0].error}"
            raise ValueError(message + _LEADING * (self._has_constraints and count == table.count))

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
    masked, decode = table.space.masked, table.space.decode
    return tuple(Failure(masked(row.x).copy(), decode(row.x), row.outcome.error) for row in rows)
