"""What becomes of evaluations that fail."""

import warnings

from r2core.checks import Floats
from r2core.problems import Outcome, Space
from r2core.search.result import Failure
from r2core.text import unknown

# So many failures without one success point to the function, not to the designs.
_PATIENCE = 50
ADVICE = 'on_failure="skip" would count it as failed and go on'


class Failures:
    """The failed designs of one search."""

    def __init__(self, on_failure: str, space: Space) -> None:
        if on_failure not in ("raise", "skip"):
            raise unknown("on_failure", on_failure, ("raise", "skip"))
        self.are_skipped, self._space = on_failure == "skip", space
        self._failed: dict[int, Failure] = {}
        self._reported = self._excused = 0

    def __len__(self) -> int:
        return len(self._failed)

    def refuse(self, outcome: Outcome) -> None:
        """Raise a failure, unless they are skipped."""
        if outcome.error and not self.are_skipped:
            raise ValueError(f"{outcome.error}; {ADVICE}") from outcome.cause

    def add(self, number: int, x: Floats, error: str) -> None:
        self._failed[number] = Failure(x.copy(), self._space.decode(x), error)

    def listed(self) -> tuple[Failure, ...]:
        return tuple(self._failed[number] for number in sorted(self._failed))

    def check_hope(self, evaluations: int, budget: int) -> None:
        """Raise the first error if the first evaluations have all failed."""
        if len(self) == evaluations >= max(min(self._excused + _PATIENCE, budget), 1):
            self._excused = evaluations  # Whoever runs the search again has mended the cause.
            first = self.listed()[0].error
            raise ValueError(f"all of the first {evaluations} evaluations failed; first, {first}")

    def report(self, evaluations: int) -> None:
        """Warn, if there are new ones."""
        if len(self) > self._reported:
            self._reported = len(self)
            warnings.warn(
                f"{len(self):,} of {evaluations:,} evaluations failed, and are listed in the "
                f"result's `failures`; first, {self.listed()[0].error}",
                stacklevel=4,
            )
