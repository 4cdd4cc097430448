"""The table of a search: every design with its number, its state and its values."""

import math
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from r2core.checks import Floats
from r2core.problems import ROUNDING, Outcome, Problem

MAX_EVALUATIONS = 10**15
_NOT_YET = Outcome((), math.nan)


@dataclass(slots=True, eq=False)
class Evaluation:
    """One row of the table.

    Attributes
    ----------
    number
        1, 2, … in the order in which the designs were proposed; −1, −2, … for results that were
        given to the search.
    x
        The design that was evaluated, which may differ from the one that was proposed.
    f
        The objectives, all minimised: a maximised one has changed its sign. NaN if it has failed;
        an infeasible design may lack them too.
    violation
        0 if the design is feasible, and infinite if it has failed.
    is_inside
        False for a design outside the bounds, or that breaks a rule. It is data, but can be no part
        of the result.
    """

    number: int
    x: Floats
    f: Floats
    outcome: Outcome = _NOT_YET
    is_inside: bool = True
    # Whether the user has evaluated something else than the search handed out.
    is_changed: bool = False

    @property
    def state(self) -> str:
        """ "pending", "complete" or "failed"."""
        if self.outcome is _NOT_YET:
            return "pending"
        return "failed" if self.outcome.error else "complete"

    @property
    def violation(self) -> float:
        return self.outcome.violation

    @property
    def constraints(self) -> Sequence[float]:
        """The value of each constraint; empty if only the violation is known."""
        return self.outcome.constraints

    @property
    def equalities(self) -> Sequence[float]:
        """The value of each equality; empty if only the violation is known."""
        return self.outcome.equalities


class Evaluations:
    """The table. Only the search changes it; an algorithm may read it.

    Attributes
    ----------
    pending
        The designs that are handed out and lack their values, by number.
    finished
        The rows that the algorithm has been told, in that order. With `keep`, only the latest.
    untold
        The finished rows that wait for the rest of their generation.
    budget, asked, count
        How many designs may be handed out, how many were, and how many of those are finished.
    may_violate
        Whether the problem has constraints, or failures are skipped.
    is_asynchronous
        Whether designs are handed out and come back in any order, and not by generations.
    has_values, has_guidance
        Whether any design has objectives; and whether any has those, or at least a violation.
    """

    def __init__(self, problem: Problem, budget: int, keep: int | None, may_fail: bool) -> None:
        self.may_violate = may_fail or (problem.constraints, problem.equalities) != (None, None)
        self.space, self.signs = problem.space, np.where(problem.maximise, -1.0, 1.0)
        self.rules, self.is_noisy = problem.rules, problem.noisy
        self.pending: dict[int, Evaluation] = {}
        self.finished: deque[Evaluation] = deque(maxlen=keep)
        self.untold: list[Evaluation] = []
        self.failed: list[Evaluation] = []
        self.budget, self.asked, self.given = budget, 0, 0
        self.is_asynchronous = self.has_values = self.has_guidance = False
        self.least_violated = Outcome((), math.inf)
        self._unknown = np.full(len(self.signs), np.nan)
        # Unless the designs can be counted, the search says when it finds no new one.
        self.is_countable, self.is_exhausted = self.space.is_plain and not self.rules, False
        is_tracked = self.space.is_declared or self.rules or problem.noisy
        self._designs: Counter[bytes] | None = Counter() if is_tracked else None

    def copies(self, x: Floats) -> int:
        """How many rows hold this design; always 0 for a plain function of a vector."""
        return 0 if self._designs is None else self._designs[design_key(x)]

    @property
    def count(self) -> int:
        return self.asked - len(self.pending)

    @property
    def unseen(self) -> float:
        """How many designs are left to hand out, whatever the budget."""
        if self.is_noisy or not self.is_countable:
            return 0 if self.is_exhausted else math.inf
        return self.space.size - self.distinct

    @property
    def distinct(self) -> int:
        return len(self._designs or ())

    @property
    def room(self) -> int:
        """How many more designs may be handed out."""
        return int(min(self.budget - self.asked, self.unseen))

    def hand_out(self, x: Floats, is_inside: bool = True) -> Evaluation:
        self.asked += 1
        row = self.pending[self.asked] = Evaluation(
            self.asked, x, self._unknown, is_inside=is_inside
        )
        self._note(row, 1)
        return row

    def change(self, number: int, x: Floats) -> None:
        """Put another design in the place of a pending one."""
        row = self.pending[number]
        if not np.array_equal(row.x, x):
            self._note(row, -1)
            row.x, row.is_inside, row.is_changed = x, self.rules.admit(x, ROUNDING), True
            self._note(row, 1)

    def finish(self, number: int, outcome: Outcome) -> Evaluation:
        row = self._filled(self.pending.pop(number), outcome)
        self.untold.append(row)
        if outcome.error:
            self.failed.append(row)
        return row

    def add(self, number: int, x: Floats, outcome: Outcome) -> Evaluation:
        """Return the row for a result that was not asked for. It costs no budget."""
        self.given = max(self.given, -number)
        row = Evaluation(number, x, self._unknown, is_inside=self.rules.admit(x))
        self._note(row, 1)
        return self._filled(row, outcome)

    def note_violation(self, outcome: Outcome) -> None:
        if outcome.violation < self.least_violated.violation:
            self.least_violated = outcome

    def arrays(self, rows: Iterable[Evaluation]) -> tuple[Floats, Floats]:
        """Return the designs of those rows that are inside the bounds, and their *values*.

        Values are the objectives in the user's orientation, followed by the violation.
        """
        rows = [row for row in rows if row.is_inside]
        X = np.reshape([row.x for row in rows], (-1, len(self.space.lower)))
        values = [(*row.outcome.objectives, row.violation) for row in rows]
        return X, np.reshape(values, (-1, len(self.signs) + 1))

    def _filled(self, row: Evaluation, outcome: Outcome) -> Evaluation:
        # An exception would keep all the frames of its traceback alive.
        row.outcome = outcome._replace(cause=None) if outcome.cause else outcome
        row.f = self.signs * outcome.objectives
        if row.is_inside and not outcome.error:
            self.has_guidance = True
            self.has_values = self.has_values or not math.isnan(outcome.objectives[0])
            self.note_violation(outcome)
        return row

    def _note(self, row: Evaluation, change: int) -> None:
        if self._designs is not None and row.is_inside:
            key = design_key(row.x)
            self._designs[key] += change
            if not self._designs[key]:
                del self._designs[key]


def design_key(x: Floats) -> bytes:
    """The same for equal designs, and for no others."""
    return (x + 0.0).tobytes()  # −0 is 0
