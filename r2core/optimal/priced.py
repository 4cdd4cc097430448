"""Many points: the best set on a grid, and a bound from one path over fine cells.

Few cells could be ruled out for each of many points, so there is no branching. Instead the cells
are cut so that each one's corner flatters a set about equally, however long the front's tails or
unequal its axes.
"""

from collections.abc import Callable

import numpy as np

from r2core.checks import Floats, Indices
from r2core.indicators.chain import Chain
from r2core.jit import compiled
from r2core.optimal.cells import between, split
from r2core.optimal.path import nodes_of, priced_path, row
from r2core.optimal.placement import Placement

MAX_CELLS = 2_000_000
_CELLS_PER_POINT = 64
_MAX_ROUNDS = 40
_MAX_PIECES = 32


def price_and_bound(
    placement: Placement, mu: int, candidates: Floats, aim_for: Callable[[float], float]
) -> tuple[Floats, float]:
    """Return a set of at most μ points, and a bound within `aim_for(its cost)`, if it can be.

    At any price per point, no μ-set undercuts the cheapest path over the cells' corners.
    """
    low, high = _grid_for(placement, mu)
    best, price = placement.best_on_grid(np.union1d(low, high), mu, candidates)
    upper, errors = placement.cost(best), _errors(placement, low, high, best)
    tolerance = aim_for(upper)
    bound, aim = -np.inf, 0.8 * tolerance / mu
    for _ in range(3):
        finest = max(errors.sum() / MAX_CELLS, np.finfo(float).tiny)
        ends = placement.ends(*split(low, high, _pieces(errors, max(aim, finest))))
        path = priced_path(placement.chain, placement.corners(ends[::2], ends[1::2]), price)
        bound = max(bound, path.cost + price * (len(path.indices) - mu))
        if upper - bound <= tolerance or aim <= finest:
            break
        # The gap shrinks in proportion to the cells.
        aim *= 0.8 * tolerance / (upper - bound)
    return best, bound


def _grid_for(placement: Placement, mu: int) -> tuple[Floats, Floats]:
    """Cut cells until none is much coarser than the rest, as the best set on them sees it."""
    n = _CELLS_PER_POINT * mu
    low, high = placement.cells(n // 4)
    for _ in range(_MAX_ROUNDS):
        errors = _errors(placement, low, high, placement.choose(np.union1d(low, high), mu)[0])
        if errors.max() <= 2 * errors.sum() / n or len(low) > 4 * n:
            break
        pieces = np.minimum(_pieces(errors, errors.sum() / n), _MAX_PIECES)
        low, high = split(low, high, pieces)
    return low, high


def _pieces(errors: Floats, aim: float) -> Indices:
    return np.maximum(np.ceil(errors / aim), 1).astype(np.intp)


def _errors(placement: Placement, low: Floats, high: Floats, chosen: Floats) -> Floats:
    """Return by how much each cell's corner beats its ends, in place of the nearest of `chosen`."""
    chosen = np.unique(chosen)
    nearest = np.searchsorted((chosen[:-1] + chosen[1:]) / 2, (low + high) / 2)
    chain, ends, errors = placement.chain, placement.ends(low, high), np.empty(len(low))
    corners = placement.corners(ends[::2], ends[1::2])
    lows, highs = nodes_of(chain, ends[::2]), nodes_of(chain, ends[1::2])
    _fill_errors(chain, corners, lows, highs, placement.nodes(chosen), nearest, errors)
    return errors


@compiled
def _fill_errors(
    chain: Chain,
    corners: Floats,
    lows: Floats,
    highs: Floats,
    chosen: Floats,
    nearest: Indices,
    errors: Floats,
) -> None:
    for cell in range(len(errors)):
        # With the very next neighbours, a cell between two of R2's rays could seem to serve none.
        left, right = nearest[cell] - 2, nearest[cell] + 2
        right = right if right < len(chosen) else -1
        real = min(
            between(chain, chosen, left, row(lows, cell), right),
            between(chain, chosen, left, row(highs, cell), right),
        )
        errors[cell] = max(real - between(chain, chosen, left, row(corners, cell), right), 0.0) / 2
