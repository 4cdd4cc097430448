"""R2 of two objectives after each point of a log."""

import numpy as np

from r2core.checks import Floats, Indices
from r2core.indicators.chain import Chain, box
from r2core.jit import compiled


def gains_in_turn(chain: Chain, points: Floats) -> Floats:
    """Return by how much each anchored point lowers the cost of those before it."""
    n = len(points)
    order, ranks = points[:, 0].argsort(), np.empty(n, np.intp)
    ranks[order] = np.arange(1, n + 1)
    # By rank from 1. Rank 0 is the front's start and end, which lie at infinity.
    ranked = np.full((n + 1, 2), np.inf)
    ranked[1:] = points[order]
    gains, (lowest, following) = np.zeros(n), np.zeros((2, n + 1), np.intp)
    _fill_gains(chain, ranked, ranks, lowest, np.full(n + 1, np.inf), following, gains)
    return gains


@compiled
def _fill_gains(
    chain: Chain,
    ranked: Floats,
    ranks: Indices,
    lowest: Indices,
    heights: Floats,
    following: Indices,
    gains: Floats,
) -> None:
    """The front is a list, linked by `following`. A Fenwick tree finds a point's place in it.

    That place is after the `lowest` point so far to its left, which needs no removal from the tree.
    """
    for i, rank in enumerate(ranks):
        x, y = ranked[rank]
        node, best, top = rank, 0, np.inf
        while node and top > y:
            # Of equally low points the leftmost is on the front, and it comes last.
            best, top = (node, heights[node]) if heights[node] <= top else (best, top)
            node &= node - 1
        if top <= y:
            continue
        before = lowest[best]
        after = following[before]
        while True:
            right, height = ranked[after]
            gains[i] += box(chain, x, y, right, top)
            if not after or height < y:
                break
            x, top, after = right, height, following[after]
        following[before], following[rank], node = rank, after, rank
        while node < len(heights) and y <= heights[node]:
            lowest[node], heights[node] = rank, y
            node += node & -node
