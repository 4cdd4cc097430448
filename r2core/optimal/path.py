"""The best k points of a sorted non-dominated set, as a shortest path along the chain.

Links have the Monge property, so the best cost is convex in k. Charging a *price* per point thus
turns the problem into one without k, solved in O(n log n) time and O(n) memory, and some price
makes k points the best number.
"""

from typing import NamedTuple

import numpy as np

from r2core.checks import Floats, Indices
from r2core.indicators.chain import Chain, Node, head, link, node, tail
from r2core.jit import compiled, inlined


class Path(NamedTuple):
    indices: Indices
    cost: float


def nodes_of(chain: Chain, points: Floats) -> Floats:
    """Prepare anchored points for the paths: x must not fall, and y must not rise."""
    nodes = np.empty((len(points), 4))
    _fill_nodes(chain, np.ascontiguousarray(points), nodes)
    return nodes


def best_path(chain: Chain, nodes: Floats, k: int) -> tuple[Indices, float]:
    """Return the best `k` nodes (all, if there are no more), and a price at which they are best."""
    many = _path(chain, nodes, np.arange(len(nodes)))
    if k >= len(nodes):
        return many.indices, 0.0
    few = _path(chain, nodes, np.array([_best_single(chain, nodes)]))
    price = max(few.cost - many.cost, 0.0)
    while len(few.indices) < k:
        price = max(few.cost - many.cost, 0.0) / (len(many.indices) - len(few.indices))
        found = priced_path(chain, nodes, price)
        if not len(few.indices) < len(found.indices) < len(many.indices):
            return _splice(few.indices, many.indices, k), price
        few, many = (found, many) if len(found.indices) <= k else (few, found)
    return few.indices, price


def priced_path(chain: Chain, nodes: Floats, price: float) -> Path:
    """Return the path with the least cost + `price` × length."""
    totals, work = np.empty(len(nodes)), np.empty((3, len(nodes)), np.intp)
    length = _fill_priced_path(chain, nodes, price, totals, *work)
    return _path(chain, nodes, work[1, :length][::-1].copy())


def _path(chain: Chain, nodes: Floats, indices: Indices) -> Path:
    return Path(indices, _cost(chain, nodes, indices))


def _splice(few: Indices, many: Indices, k: int) -> Indices:
    """Join two paths that are best at one price where they cross, to one of a length between."""
    extra = k - len(few)
    crossing = np.append(many[extra : extra + len(few)] <= few, True).argmax()
    return np.concatenate([many[: crossing + extra], few[crossing:]])


@inlined
def row(nodes: Floats, i: int) -> Node:
    at = np.uint64(i)
    return nodes[at, 0], nodes[at, 1], nodes[at, 2], nodes[at, 3]


@compiled
def _fill_nodes(chain: Chain, points: Floats, nodes: Floats) -> None:
    for i in range(len(points)):
        nodes[i, 0], nodes[i, 1], nodes[i, 2], nodes[i, 3] = node(chain, points[i, 0], points[i, 1])


@compiled
def _cost(chain: Chain, nodes: Floats, indices: Indices) -> float:
    cost = head(chain, row(nodes, indices[0])) + tail(chain, row(nodes, indices[-1]))
    for i in range(len(indices) - 1):
        cost += link(chain, row(nodes, indices[i]), row(nodes, indices[i + 1]))
    return cost


@compiled
def _best_single(chain: Chain, nodes: Floats) -> int:
    best, least = 0, np.inf
    for i in range(len(nodes)):
        cost = head(chain, row(nodes, i)) + tail(chain, row(nodes, i))
        if cost < least:
            best, least = i, cost
    return best


@inlined
def _via(chain: Chain, nodes: Floats, totals: Floats, source: int, target: int) -> float:
    return totals[np.uint64(source)] + link(chain, row(nodes, source), row(nodes, target))


@compiled
def _fill_priced_path(
    chain: Chain,
    nodes: Floats,
    price: float,
    totals: Floats,
    before: Indices,
    queue: Indices,
    starts: Indices,
) -> int:
    """Leave the path in `queue`, last node first, and return its length.

    `queue` lists the nodes that are yet to be the best predecessor, each from its `starts` on.
    """
    n = len(nodes)
    front, back, last, least = 0, -1, 0, np.inf
    for j in range(n):
        while front < back and starts[front + 1] <= j:
            front += 1
        total, before[j] = head(chain, row(nodes, j)), -1
        if back >= 0:
            linked = _via(chain, nodes, totals, queue[front], j)
            if linked < total:
                total, before[j] = linked, queue[front]
        totals[j] = total + price
        if totals[j] + tail(chain, row(nodes, j)) < least:
            last, least = j, totals[j] + tail(chain, row(nodes, j))
        if j == n - 1:
            break
        # A later predecessor that is better for one node is better for all that follow.
        low, high = j, n
        while back >= front:
            low = max(starts[back], j + 1)
            if _via(chain, nodes, totals, j, low) >= _via(chain, nodes, totals, queue[back], low):
                break
            low, high, back = j, low, back - 1
        if back < front:
            high = j + 1
        # The new node usually takes over soon after the last one, so gallop before bisecting.
        stride = 1
        while high - low > 1:
            probe = min(low + stride, (low + high) // 2)
            mine = _via(chain, nodes, totals, j, probe)
            if mine < _via(chain, nodes, totals, queue[back], probe):
                high = probe
            else:
                low, stride = probe, min(4 * stride, n)
        if high < n:
            back += 1
            queue[back], starts[back] = j, high
    length = 0
    while last >= 0:
        queue[length], last, length = last, before[last], length + 1
    return length
