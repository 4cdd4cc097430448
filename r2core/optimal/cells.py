"""Branch and bound over cells of the front.

Every point of a cell is dominated by the cell's corner, so the best path over corners is a bound
that no real set beats. A cell stays a candidate for the k-th point only while the best path through
its corner could improve on the best real set by more than the tolerance.
"""

import numpy as np

from r2core.checks import Floats, Indices
from r2core.indicators.chain import Chain, Node, head, link, node, tail
from r2core.jit import compiled, inlined
from r2core.optimal.layers import Layers, Sweep, cheapest, sweep
from r2core.optimal.path import row
from r2core.optimal.placement import Placement

# Flat optima keep every cell alive, so the work needs a cap.
MAX_ENTRIES = 3_000_000
_MAX_ROUNDS = 40
_MAX_PIECES = 32


def branch_and_bound(placement: Placement, best: Floats, tolerance: float) -> tuple[Floats, float]:
    """Improve the μ-set `best` until its cost is within `tolerance` of the returned bound."""
    chain, mu = placement.chain, len(best)
    low, high = placement.cells(64 * mu)
    layers = Layers(np.tile(np.arange(len(low)), mu), np.arange(mu + 1) * len(low))
    upper, dropped, aim = placement.cost(best), np.inf, np.inf
    for _ in range(_MAX_ROUNDS):
        ends = placement.ends(low, high)
        corners = placement.corners(ends[::2], ends[1::2])
        ahead = sweep(chain, corners, layers, forward=True)
        path, lower = cheapest(chain, corners, layers, ahead)
        bound = min(lower, dropped)
        # The path may have found a better basin than the best set so far.
        found = placement.polish((low[path] + high[path]) / 2, (high[path] - low[path]) / 2)
        if (cost := placement.cost(found)) < upper:
            best, upper = found, cost
        if upper - lower <= tolerance:
            break

        behind = sweep(chain, corners, layers, forward=False)
        through = ahead.costs + behind.costs
        alive = through < upper - tolerance
        # What the next round's corners may be off by, summed over a path.
        aim = min(max((upper - lower) / 12, 0.9 * tolerance), aim / 1.5)
        pieces = _pieces(chain, corners, ends, layers, ahead, behind, alive, aim / mu)
        counts = np.where(alive, pieces[layers.members], 0)
        sizes = np.add.reduceat(counts, layers.offsets[:-1])
        if sizes.sum() > MAX_ENTRIES or not sizes.all():
            break
        dropped = through.min(initial=dropped, where=~alive)
        firsts = (np.cumsum(pieces) - pieces)[layers.members]
        layers = Layers(np.repeat(firsts, counts) + _ranks(counts), np.append(0, sizes.cumsum()))
        low, high = split(low, high, pieces)
    return best, bound


def _pieces(
    chain: Chain,
    corners: Floats,
    ends: Floats,
    layers: Layers,
    ahead: Sweep,
    behind: Sweep,
    alive: np.ndarray,
    error: float,
) -> Indices:
    """Return into how many pieces to cut each cell so that a corner is off by `error` at most."""
    errors = np.full(len(corners), -1.0)
    entries = np.flatnonzero(alive)
    _fill_errors(chain, corners, ends, layers.members, entries, ahead.via, behind.via, errors)
    return np.where(errors < 0, 0, np.clip(np.ceil(errors / error), 1, _MAX_PIECES)).astype(np.intp)


def _ranks(counts: Indices) -> Indices:
    """Count from 0 within each of the runs of the given lengths."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def split(low: Floats, high: Floats, pieces: Indices) -> tuple[Floats, Floats]:
    """Cut each cell into its number of equal pieces; 0 drops it."""
    kept = pieces > 0
    low, high, pieces = low[kept], high[kept], pieces[kept]
    starts = np.repeat(low, pieces) + _ranks(pieces) * np.repeat((high - low) / pieces, pieces)
    starts = np.minimum(starts, np.repeat(high, pieces))
    stops = np.roll(starts, -1)
    stops[np.cumsum(pieces) - 1] = high
    return starts, stops


@inlined
def between(chain: Chain, nodes: Floats, left: int, middle: Node, right: int) -> float:
    """Return the cost of the two links of `middle`; a neighbour of −1 is the chain's end."""
    before = head(chain, middle) if left < 0 else link(chain, row(nodes, left), middle)
    return before + (tail(chain, middle) if right < 0 else link(chain, middle, row(nodes, right)))


@compiled
def _fill_errors(
    chain: Chain,
    corners: Floats,
    ends: Floats,
    members: Indices,
    entries: Indices,
    before: Indices,
    after: Indices,
    errors: Floats,
) -> None:
    """Find by how much each cell's corner flatters the cell's ends, on its best paths."""
    for e in entries:
        cell = members[e]
        left = members[before[e]] if before[e] >= 0 else -1
        right = members[after[e]] if after[e] >= 0 else -1
        real = 0.0
        for end in range(2 * cell, 2 * cell + 2):
            point = node(chain, ends[end, 0], ends[end, 1])
            real += 0.5 * between(chain, corners, left, point, right)
        error = real - between(chain, corners, left, row(corners, cell), right)
        errors[cell] = max(errors[cell], abs(error))
