"""All feasible non-dominated points of a search, in bounded memory.

Points are only appended. When the rows run out, the dominated ones are dropped all at once, which
is far quicker than keeping a front in order point by point.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from r2core.algorithms.evaluations import Evaluation
from r2core.checks import Floats, Indices
from r2core.indicators import on_front
from r2core.jit import inlined

_MAX_POINTS, _MAX_NUMBERS = 100_000, 2**23
_LEAST_ROOM = 2048


class ArchiveArrays(NamedTuple):
    """An archive as the compiled loop sees it."""

    X: Floats
    F: Floats  # minimised
    # The first `used` of these rows are in use. An archive without any is switched off.
    slots: Indices
    used: Indices
    # For two objectives, the front as it was last compacted: a row of rising f1, and one of f2.
    front: Floats


def default_limit(n_variables: int, n_objectives: int) -> int:
    """The most points that are kept unless the user says; with their room, 128 MiB at most."""
    return min(_MAX_POINTS, _MAX_NUMBERS // (n_variables + n_objectives))


@inlined
def offer(archive: ArchiveArrays, x: Floats, f: Floats) -> None:
    """Append a point, unless the last compacted front dominates it."""
    front, at, size = archive.front, 0, archive.front.shape[1]
    if size:
        while size > 1:
            half = size >> 1
            at += half * (front[0, np.uintp(at + half)] <= f[0])
            size -= half
        if (front[0, at] <= f[0]) & (front[1, at] <= f[1]):
            return
    slot = np.uintp(archive.slots[archive.used[0]])
    archive.used[0] += 1
    for j in range(len(x)):
        archive.X[slot, j] = x[j]
    for j in range(archive.F.shape[1]):
        archive.F[slot, j] = f[j]


class Archive:
    """Keeps at most `limit` points; with 0, none. It begins with room for `rows`."""

    def __init__(self, limit: int, rows: int, n_variables: int, n_objectives: int) -> None:
        self.limit, self._is_thinned, rows = limit, False, rows if limit else 0
        X, F = np.zeros((rows, n_variables)), np.zeros((rows, n_objectives))
        self.arrays = ArchiveArrays(X, F, np.arange(rows), np.zeros(1, np.intp), np.empty((2, 0)))

    def __getstate__(self) -> dict[str, Any]:
        X, F, slots = self.arrays[:3]
        return vars(self) | {"arrays": self.arrays._replace(X=X[: len(slots)], F=F[: len(slots)])}

    def add(self, evaluations: Sequence[Evaluation]) -> None:
        if self.limit and self.arrays.used[0] + len(evaluations) > len(self.arrays.slots):
            self.make_room(len(evaluations))
        X, F, slots, used, front = self.arrays
        for row in _eligible(evaluations) if self.limit else ():
            # As in `offer`, whose call from Python would cost more than this does.
            at = front[0].searchsorted(row.f[0], "right")
            if not at or front[1, at - 1] > row.f[1]:
                slot, used[0] = slots[used[0]], used[0] + 1
                X[slot], F[slot] = row.x, row.f

    def make_room(self, count: int) -> None:
        """Keep only non-dominated points, within the limit, and free at least `count` rows."""
        old, limit = self.arrays, self.limit
        X, F, used = old.X, old.F, old.slots[: old.used[0]]
        rows, is_thinned = best_within(F.take(used, axis=0), limit)
        kept = used[rows]
        size = max(len(old.slots), len(kept) + max(len(kept), min(_LEAST_ROOM, limit), count))
        if size > len(X):  # Rows take memory only once they are written to.
            X, F = (np.zeros((max(size, 2 * limit), array.shape[1])) for array in (X, F))
            X[kept], F[kept] = old.X[kept], old.F[kept]
        is_free = np.ones(size, bool)
        is_free[kept] = False
        front = F.take(kept, axis=0).T.copy() if F.shape[1] == 2 else old.front
        slots = np.append(kept, np.flatnonzero(is_free))
        self._is_thinned |= is_thinned
        self.arrays = ArchiveArrays(X, F, slots, np.array([len(kept)], np.intp), front)

    def points(self, more: Sequence[Evaluation], signs: Floats) -> tuple[Floats, Floats, bool]:
        """Return the designs, their objectives as the user sees them, and whether none is lost.

        `more` are evaluations that count as if they had been added.
        """
        arrays, more = self.arrays, _eligible(more)
        used = arrays.slots[: arrays.used[0]]
        F = np.vstack([arrays.F.take(used, axis=0), *(row.f for row in more)])
        rows, is_thinned = best_within(F, self.limit)
        rows = rows[:: int(signs[0])]
        X = arrays.X.take(np.append(used, 0).take(rows, mode="clip"), axis=0)
        for place in np.flatnonzero(rows >= len(used)):
            X[place] = more[rows[place] - len(used)].x
        return X, F.take(rows, axis=0) * signs, not (is_thinned or self._is_thinned)


def _eligible(evaluations: Sequence[Evaluation]) -> list[Evaluation]:
    return [row for row in evaluations if row.violation == 0 and row.is_inside]


def best_within(F: Floats, limit: int) -> tuple[Indices, bool]:
    """Return the distinct non-dominated rows by rising f1, and whether the limit cost any."""
    rows = F[:, 0].argsort(kind="stable")
    if len(rows) and F.shape[1] == 2:  # moocore would sort them again
        heights = F[:, 1].take(rows)
        rows = rows[np.append(True, heights[1:] < np.minimum.accumulate(heights)[:-1])]
        rows = rows[np.append(np.diff(F[:, 0].take(rows)) > 0, True)]
    elif len(rows):
        rows = rows[on_front(F[rows])]
    return (rows, False) if len(rows) <= limit else (rows[_thinned(F[rows], limit)], True)


def front_rows(F: Floats, violation: Floats, signs: Floats) -> Indices:
    """Return the feasible non-dominated rows, by the first objective as the user sees it."""
    rows = np.flatnonzero(violation == 0)
    rows = rows[best_within(F[rows] * signs, len(rows))[0]]
    return rows[np.argsort(F[rows, 0], kind="stable")]


def _thinned(F: Floats, limit: int) -> Indices:
    """Keep each objective's best point, and one for each cell of the finest grid that fits."""
    spans = np.ptp(F, axis=0)
    unit = (F - F.min(axis=0)) / np.where(spans > 0, spans, 1)
    factors = np.random.default_rng(0).integers(2**63, size=F.shape[1]) | 1  # to hash the cells
    best = kept = np.unique(F.argmin(axis=0))[:limit]
    coarse, fine = 0.0, 40.0
    for _ in range(12):
        middle = (coarse + fine) / 2
        cells = ((unit * 2**middle).astype(np.int64) * factors).sum(axis=1)
        trial = np.union1d(best, np.unique(cells, return_index=True)[1])
        kept, coarse, fine = (
            (trial, middle, fine) if len(trial) <= limit else (kept, coarse, middle)
        )
    return kept
