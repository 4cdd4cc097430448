"""Which pending designs a user means: by their numbers, or by values that may be rounded."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from r2core.algorithms import Evaluation, Evaluations, design_key
from r2core.checks import Floats, RowError, as_count
from r2core.problems import Space, variables
from r2core.text import listed

# The name of the index of `Search.pending`.
INDEX = "design"
# Distances are the largest difference in any variable, as a part of its range. A row stands for the
# nearest pending design if that is this near, and any other design so many times as far.
_NEAR, _LEAD = 0.05, 3
# Nobody could tell designs apart that are this near.
_ALIKE = 1e-4
# A workbook keeps 15 digits.
_LOST_DIGITS = 1e-14


def numbers_of(F: Any, numbers: Any) -> Any:
    """A table with the index of `pending` has its numbers with it."""
    if getattr(getattr(F, "index", None), "name", None) != INDEX:
        return numbers
    if numbers is not None and np.ravel(numbers).tolist() != F.index.tolist():
        raise ValueError(f"F is indexed by the designs {listed(F.index)}, which `numbers` are not")
    return F.index


def by_numbers(table: Evaluations, numbers: Any) -> list[Evaluation]:
    found: dict[int, Evaluation] = {}
    for given in np.ravel(numbers).tolist():
        number = as_count(given, "a design's number")
        if number in found:
            raise ValueError(f"numbers has {number} twice")
        if number not in table.pending:
            cause = "was told already" if number <= table.asked else "was not asked for"
            others = f"pending are {listed(table.pending)}" if table.pending else "none is pending"
            raise ValueError(f"design number {number} {cause}; {others}")
        found[number] = table.pending[number]
    return list(found.values())


def by_values(table: Evaluations, X: Floats) -> list[Evaluation]:
    """Return the pending design for each row of `X`."""
    twins: dict[bytes, list[Evaluation]] = {}
    for row in table.pending.values():
        twins.setdefault(design_key(row.x), []).append(row)
    found = {i: same.pop(0) for i, x in enumerate(X) if (same := twins.get(design_key(x)))}
    for i in sorted(set(range(len(X))) - found.keys()):
        taken = {row.number for row in found.values()}
        free = [row for number, row in table.pending.items() if number not in taken]
        found[i] = _nearest(table, free, X[i], i)
    return [found[i] for i in range(len(X))]


def as_run(planned: Floats, told: Floats) -> Floats:
    """The designs that were told; the planned ones where a file has only lost their last digits."""
    is_same = (abs(told - planned) <= _LOST_DIGITS * abs(planned)).all(axis=1, keepdims=True)
    return np.where(is_same, planned, told)


def _nearest(table: Evaluations, free: list[Evaluation], x: Floats, place: int) -> Evaluation:
    space, own = table.space, "use add() for a design of your own"
    to_free, to_done = _distances(space, x, free), _distances(space, x, table.finished)
    nearest = to_free.min(initial=np.inf)
    is_repeat = table.is_noisy and to_done.min(initial=np.inf) == nearest
    if to_done.min(initial=np.inf) <= min(nearest, _NEAR) and not is_repeat:
        number = table.finished[int(to_done.argmin())].number
        raise RowError(
            place,
            f"of X is nearest to design number {number}, which was told already. Pass `numbers` "
            f"if you mean a pending one, or {own}",
        )
    if not free:
        raise RowError(place, f"of X matches no design, since none is pending for it; {own}")
    best = free[int(to_free.argmin())]
    if not nearest <= _NEAR:
        raise RowError(
            place,
            f"of X matches no pending design. The nearest is number {best.number}; pass "
            f"numbers=[{best.number}], or {own}",
        )
    is_rival = (to_free < _LEAD * nearest) & (_distances(space, best.x, free) > _ALIKE)
    if is_rival.any():
        rivals = [best.number, *(free[i].number for i in np.flatnonzero(is_rival))]
        raise RowError(
            place, f"of X is about as near to the designs {listed(rivals)}; say which by `numbers`"
        )
    return best


def _distances(space: Space, x: Floats, rows: Iterable[Evaluation]) -> Floats:
    X = np.reshape([row.x for row in rows], (-1, len(x)))
    with np.errstate(divide="ignore", invalid="ignore"):  # A logarithmic value may be 0.
        gaps = np.nan_to_num(abs(space.to_unit(X) - space.to_unit(x)), nan=1.0, posinf=1.0)
    return np.where(space.kinds == variables.CHOICE, x != X, gaps).max(axis=1)
