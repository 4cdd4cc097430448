"""Shortest paths along the chain where each of the μ points has its own candidates."""

from typing import NamedTuple

import numpy as np

from r2core.checks import Floats, Indices
from r2core.indicators.chain import Chain, head, link, tail
from r2core.jit import compiled
from r2core.optimal.path import row


class Layers(NamedTuple):
    """Point k may be any of the nodes `members[offsets[k]:offsets[k + 1]]`, a rising list."""

    members: Indices
    offsets: Indices


class Sweep(NamedTuple):
    """Per entry of the layers: the least cost on one side of it, and the entry next on that way."""

    costs: Floats
    via: Indices


def sweep(chain: Chain, nodes: Floats, layers: Layers, forward: bool) -> Sweep:
    """Find the cheapest way from the first layer to each entry, or from each to the last.

    A path may stay on a node, which stands for a set of fewer points.
    """
    found = Sweep(np.empty(len(layers.members)), np.empty(len(layers.members), np.intp))
    _fill_sweep(chain, nodes, *layers, forward, *found)
    return found


def cheapest(chain: Chain, nodes: Floats, layers: Layers, ahead: Sweep) -> tuple[Indices, float]:
    """Return the nodes and the cost of the best whole path, given the forward sweep."""
    path = np.empty(len(layers.offsets) - 1, np.intp)
    return path, _fill_cheapest(chain, nodes, *layers, *ahead, path)


@compiled
def _fill_sweep(
    chain: Chain,
    nodes: Floats,
    members: Indices,
    offsets: Indices,
    forward: bool,
    costs: Floats,
    via: Indices,
) -> None:
    depth = len(offsets) - 1
    layer = 0 if forward else depth - 1
    for e in range(offsets[layer], offsets[layer + 1]):
        end = row(nodes, members[e])
        costs[e], via[e] = head(chain, end) if forward else tail(chain, end), -1
    for _ in range(depth - 1):
        first, last = offsets[layer], offsets[layer + 1] - 1
        layer += 1 if forward else -1
        start, stop = offsets[layer], offsets[layer + 1]
        # Best neighbours never cross, so those found at one stride fence in the next finer one.
        stride = 1
        while 2 * stride <= stop - start:
            stride *= 2
        while stride >= 1:
            for e in range(start + stride - 1, stop, 2 * stride):
                low = via[e - stride] if e - stride >= start else first
                high = via[e + stride] if e + stride < stop else last
                here = row(nodes, members[e])
                best, least = low if forward else high, np.inf
                for other in range(low, high + 1):
                    if members[other] > members[e] if forward else members[other] < members[e]:
                        continue
                    there = row(nodes, members[other])
                    left, right = (there, here) if forward else (here, there)
                    cost = costs[other] + link(chain, left, right)
                    if cost < least:
                        best, least = other, cost
                costs[e], via[e] = least, best
            stride //= 2


@compiled
def _fill_cheapest(
    chain: Chain,
    nodes: Floats,
    members: Indices,
    offsets: Indices,
    costs: Floats,
    via: Indices,
    path: Indices,
) -> float:
    entry, least = offsets[-2], np.inf
    for e in range(offsets[-2], offsets[-1]):
        cost = costs[e] + tail(chain, row(nodes, members[e]))
        if cost < least:
            entry, least = e, cost
    for k in range(len(path) - 1, -1, -1):
        path[k], entry = members[entry], via[entry]
    return least
