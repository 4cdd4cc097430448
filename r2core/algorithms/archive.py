"""All feasible non-dominated points of a search, in bounded memory.

The loop only appends. When the rows run out, `compacted` drops the dominated ones all at once,
which is far quicker than keeping a front in order point by point.
"""

from typing import NamedTuple

import numpy as np

from r2core.checks import Floats, Indices
from r2core.indicators import on_front
from r2core.jit import inlined

_MAX_POINTS, _MAX_NUMBERS = 100_000, 2**23
_LEAST_ROOM = 2048


class Archive(NamedTuple):
    X: Floats
    F: Floats  # minimised
    # The first `used` of these rows are in use. An archive without any is switched off.
    slots: Indices
    used: Indices
    # For two objectives, the front as it was last compacted: a row of rising f1, and one of f2.
    stairs: Floats
    is_thinned: bool = False


def default_limit(n_variables: int, n_objectives: int) -> int:
    """The most points that are kept unless the user says; with their room, 128 MiB at most."""
    return min(_MAX_POINTS, _MAX_NUMBERS // (n_variables + n_objectives))


def new_archive(rows: int, n_variables: int, n_objectives: int) -> Archive:
    X, F = np.zeros((rows, n_variables)), np.zeros((rows, n_objectives))
    return Archive(X, F, np.arange(rows), np.zeros(1, np.intp), np.empty((2, 0)))


@inlined
def offer(archive: Archive, x: Floats, f: Floats) -> None:
    """Append a point, unless the stairs show that it is dominated."""
    stairs, at, size = archive.stairs, 0, archive.stairs.shape[1]
    if size:
        while size > 1:
            half = size >> 1
            at += half * (stairs[0, np.uintp(at + half)] <= f[0])
            size -= half
        if (stairs[0, at] <= f[0]) & (stairs[1, at] <= f[1]):
            return
    slot = np.uintp(archive.slots[archive.used[0]])
    archive.used[0] += 1
    for j in range(len(x)):
        archive.X[slot, j] = x[j]
    for j in range(archive.F.shape[1]):
        archive.F[slot, j] = f[j]


def compacted(archive: Archive, limit: int, batch: int) -> Archive:
    """Return the archive with at most `limit` non-dominated points, and room for a batch."""
    X, F = archive.X, archive.F
    used = archive.slots[: archive.used[0]]
    rows, is_thinned = best_within(F.take(used, axis=0), limit)
    kept = used[rows]
    size = max(len(archive.slots), len(kept) + max(len(kept), min(_LEAST_ROOM, limit), batch))
    if size > len(X):  # Rows take memory only once they are written to.
        X, F = (np.zeros((max(size, 2 * limit), old.shape[1])) for old in (X, F))
        X[kept], F[kept] = archive.X[kept], archive.F[kept]
    is_free = np.ones(size, bool)
    is_free[kept] = False
    stairs = F.take(kept, axis=0).T.copy() if F.shape[1] == 2 else archive.stairs
    slots, count = np.append(kept, np.flatnonzero(is_free)), np.array([len(kept)], np.intp)
    return Archive(X, F, slots, count, stairs, is_thinned or archive.is_thinned)


def without_spare_rows(archive: Archive) -> Archive:
    """Return the same archive, as small as it can be pickled."""
    return archive._replace(X=archive.X[: len(archive.slots)], F=archive.F[: len(archive.slots)])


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
