"""How near a search came to a feasible design, if it ends without one."""

import math

from r2core.problems import Evaluator, Outcome
from r2core.search.result import Result
from r2core.text import listed, quoted


def infeasibility(result: Result, nearest: Outcome, evaluator: Evaluator) -> str | None:
    """What to say of a result without a feasible member. Failures have their own warning.

    `nearest` is the outcome with the least violation, since a result holds only the totals.
    """
    least = float(result.violation.min(initial=math.inf))
    if not 0 < least < math.inf:
        return None
    best: Outcome | None = nearest
    if not (0 < nearest.violation <= least and _misses(nearest, evaluator)):
        best = evaluator.compiled_outcome(result.X[result.violation.argmin()])
    if best and (misses := _misses(best, evaluator)):
        nearness = f"{best.violation:.3g}: it misses {listed(misses, 5)}"
    else:
        nearness = f"{least:.3g}; the values of its constraints were not recorded"
    return (
        f"the search ended without a feasible design after {result.evaluations:,} evaluations. "
        f"The nearest has a violation of {nearness}"
    )


def _misses(outcome: Outcome, evaluator: Evaluator) -> list[str]:
    """Each violated constraint with its part of the violation, the largest first."""
    beyond = [abs(value) - evaluator.tolerance for value in outcome.equalities]
    parts = [
        (amount, f"{kind} {_name(place, len(amounts), names)} by {amount:.3g}")
        for kind, amounts, names in (
            ("constraint", outcome.constraints, evaluator.constraint_names),
            ("equality", beyond, evaluator.equality_names),
        )
        for place, amount in enumerate(amounts)
        if amount > 0
    ]
    # A journal of format 1 has the equalities' values, but not those of the other constraints.
    if not math.isclose(sum(amount for amount, _ in parts), outcome.violation):
        return []
    return [words for _, words in sorted(parts, key=lambda part: -part[0])]


def _name(place: int, count: int, names: tuple[str, ...]) -> str:
    return quoted(names[place]) if len(names) == count else f"{place + 1} of {count}"
