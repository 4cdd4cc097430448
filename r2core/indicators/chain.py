"""Two objectives as a chain (the paper's Corollary 1), for every indicator alike.

Points are minimised and measured from the indicator's anchor: x, y ≥ 0 from R2's ideal point, and
x, y ≤ 0 from the hypervolume's reference point. A set's *cost* is its R2, or minus its
hypervolume. Sorted by x, a non-dominated set costs `head` of its first point, plus a `link` per
pair of neighbours, plus `tail` of its last point. Each takes constant time.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.checks import Floats, Indices
from r2core.jit import compiled, inlined, inner

DISCRETE, WEIGHT_SPACE, ANGLE_SPACE, VOLUME = range(4)
_TINY, _LEAST_AREA = 5e-324, 1e-300

# A point with its `masses`: (x, y, a, b).
Node = tuple[float, float, float, float]


class Chain(NamedTuple):
    """An indicator as compiled code sees it."""

    kind: int
    # Weights sorted by ray: λ1, λ2, the sum of λ1 before the row, and of λ2 from the row on.
    table: Floats = np.zeros((1, 4))
    # For equal slices of y / (x + y), the rows among which the ray through (x, y) falls.
    buckets: NDArray[np.uint32] = np.zeros((1, 2), np.uint32)


def discrete_chain(weights: Floats) -> Chain:
    """Tabulate weights, so that no operation depends on their number."""
    with np.errstate(divide="ignore"):
        weights = weights[np.argsort(weights[:, 0] / weights[:, 1], kind="stable")]
    table = np.zeros((len(weights) + 1, 4))
    table[:-1, :2] = weights
    table[1:, 2] = np.cumsum(weights[:, 0]) / len(weights)
    table[-2::-1, 3] = np.cumsum(weights[::-1, 1]) / len(weights)
    rays = np.maximum.accumulate(weights[:, 0] / weights.sum(axis=1))
    slices = 4 * len(weights)
    edges = np.arange(slices + 2) / slices
    first, last = np.searchsorted(rays, [edges[:-1] - 1e-12, edges[1:] + 1e-12])
    return Chain(DISCRETE, table, np.column_stack([first, last]).astype(np.uint32))


@inlined
def masses(chain: Chain, x: float, y: float) -> tuple[float, float]:
    """Split the weights at the ray through (x, y).

    Return the mean of λ1 on the side where y decides the Tchebycheff value, and of λ2 on the side
    where x does. Each is small where its coordinate is large, so outliers cost no precision.
    """
    if chain.kind == DISCRETE:
        return _discrete_masses(chain, x, y)
    if chain.kind == VOLUME:
        return 0.0, 0.0
    u, v = (x / (x + y), y / (x + y)) if x + y > 0 else (0.5, 0.5)
    if chain.kind == WEIGHT_SPACE:
        return 0.5 * v * v, 0.5 * u * u
    return _angle_masses(u, v)


@inlined
def _discrete_masses(chain: Chain, x: float, y: float) -> tuple[float, float]:
    table = chain.table
    bucket = np.uint32(y / max(x + y, _TINY) * (len(chain.buckets) - 1))
    row, last = chain.buckets[bucket, 0], chain.buckets[bucket, 1]
    if last > row + 1:
        row = _last_row_before(table, x, y, np.intp(row), np.intp(last))
    split = np.uintp(row) + np.uintp(table[row, 0] * x < table[row, 1] * y)
    return table[split, 2], table[split, 3]


@inner
def _last_row_before(table: Floats, x: float, y: float, low: int, high: int) -> np.uint32:
    """Bisect a bucket that several rays share."""
    while high - low > 1:
        middle = (low + high) // 2
        if table[middle, 0] * x < table[middle, 1] * y:
            low = middle
        else:
            high = middle
    return np.uint32(low)


@inner
def _angle_masses(u: float, v: float) -> tuple[float, float]:
    half_log = -0.5 * math.log1p(-2 * u * v)
    return (math.atan2(v, u) - half_log) / math.pi, (math.atan2(u, v) - half_log) / math.pi


@inlined
def _totals(chain: Chain) -> tuple[float, float]:
    if chain.kind == DISCRETE:
        return chain.table[len(chain.table) - 1, 2], chain.table[0, 3]
    return 0.5, 0.5


@inlined
def node(chain: Chain, x: float, y: float) -> Node:
    a, b = masses(chain, x, y)
    return x, y, a, b


@inlined
def head(chain: Chain, first: Node) -> float:
    x, y, a, _ = first
    return -x * y if chain.kind == VOLUME else x * (_totals(chain)[0] - a)


@inlined
def link(chain: Chain, left: Node, right: Node) -> float:
    x, y = right[0], left[1]
    if chain.kind == VOLUME:
        return x * (y - right[1])
    a, b = masses(chain, x, y)
    return y * (b - left[3]) + x * (a - right[2])


@inlined
def tail(chain: Chain, last: Node) -> float:
    _, y, _, b = last
    return 0.0 if chain.kind == VOLUME else y * (_totals(chain)[1] - b)


@inlined
def single(chain: Chain, x: float, y: float) -> float:
    """Return R2 of one point, or 0 for a corner at infinity, which drops out of every loss."""
    x, y = (x, y) if x + y < np.inf else (0.0, 0.0)
    point = node(chain, x, y)
    return head(chain, point) + tail(chain, point)


@inlined
def box(chain: Chain, x: float, y: float, right: float, top: float) -> float:
    """Return the loss of a point whose neighbours are at x = `right` and y = `top`.

    A missing neighbour is at infinity; for the hypervolume that means 1 away, SMS-EMOA's rule.
    A point that wins no weight loses exactly 0.
    """
    if right <= x or top <= y:
        return 0.0
    if chain.kind == VOLUME:
        return (1.0 if right == np.inf else right - x) * (1.0 if top == np.inf else top - y)
    if chain.kind == WEIGHT_SPACE:
        return _exact_box(x, y, right, top)
    # Choosing between ready values, unlike branching, costs no time at the chain's ends.
    is_first, is_last = top == np.inf, right == np.inf
    top, right = y if is_first else top, x if is_last else right
    total_a, total_b = _totals(chain)
    a, b = masses(chain, x, y)
    left, after, knee = masses(chain, x, top), masses(chain, right, y), masses(chain, right, top)
    left_a, left_b = (total_a, 0.0) if is_first else left
    right_a, right_b = (0.0, total_b) if is_last else after
    knee_a, knee_b = (total_a, 0.0) if is_first else (0.0, total_b) if is_last else knee
    own = y * (right_b - b) + x * (left_a - a)
    loss = max(right * (knee_a - right_a) + top * (knee_b - left_b) - own, 0.0)
    return np.inf if is_first and is_last else loss


@inlined
def _exact_box(x: float, y: float, right: float, top: float) -> float:
    """Integrate xy / (x + y)³ over the box, in a form that subtracts only its sides."""
    u, v = (x / (x + y), y / (x + y)) if x + y > 0 else (0.5, 0.5)
    if top == np.inf:
        return np.inf if right == np.inf else 0.5 * (right - x) / (right + y) * (right + x * v)
    if right == np.inf:
        return 0.5 * (top - y) / (top + x) * (top + y * u)
    sides = (right - x) / (right + y) * ((top - y) / (top + x))
    area = 0.5 * sides * (u * right * (y + top) + v * top * (x + right))
    if _LEAST_AREA < area < np.inf:
        return area / (right + top)
    # A product of two lengths has left the range of floats. Dividing first is slower, but safe.
    short, long = min(right, top), max(right, top)
    return 0.5 * sides * (u * (1 + y / top) + v * (1 + x / right)) * (short / (1 + short / long))


@inlined
def _reported_box(chain: Chain, x: float, y: float, right: float, top: float) -> float:
    """Like `box`, but keep a tiny loss in angle space from drowning in the rounding of the value.

    It is the loss in weight space times a mean of the angles' density on the rays through the box.
    Where one objective dwarfs the other, these rays are so close that the density hardly varies.
    """
    loss = box(chain, x, y, right, top)
    if chain.kind != ANGLE_SPACE or right <= x or top <= y:
        return loss
    first, last = x / (x + top), 1 - y / (right + y)
    least = min(_angle_density(first), _angle_density(last))
    most = _angle_density(min(max(first, 0.5), last))
    plain = _exact_box(x, y, right, top)
    return min(max(loss, least * plain), most * plain)


@inlined
def _angle_density(u: float) -> float:
    return 2 / math.pi / (u * u + (1 - u) * (1 - u))


@compiled
def fill_costs(chain: Chain, sets: Floats, orders: Indices, costs: Floats) -> None:
    """Compute the cost of each set, given the order of its points by x."""
    for s in range(len(sets)):
        points, order = sets[s], orders[s]
        last = node(chain, points[order[0], 0], points[order[0], 1])
        cost, lost = head(chain, last), 0.0
        for i in order:
            if points[i, 1] < last[1]:
                following = node(chain, points[i, 0], points[i, 1])
                # Compensated summation keeps a million links accurate.
                term = link(chain, last, following) - lost
                lost = (cost + term) - cost - term
                cost += term
                last = following
        costs[s] = cost + tail(chain, last)


@compiled
def fill_losses(chain: Chain, points: Floats, order: Indices, losses: Floats) -> None:
    """Add each point's contribution to `losses`; dominated points step in for a removed one."""
    edge = 0.0 if chain.kind == VOLUME else np.inf
    owner = order[0]
    x, y, top = points[owner, 0], points[owner, 1], edge
    for i in order[1:]:
        if points[i, 1] < top:
            losses[owner] += _reported_box(chain, x, y, points[i, 0], top)
            x = points[i, 0]
            if points[i, 1] < y:
                owner, y, top = i, points[i, 1], y
            else:
                top = points[i, 1]
    losses[owner] += _reported_box(chain, x, y, edge, top)
