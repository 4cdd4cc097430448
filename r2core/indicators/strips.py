"""All contributions for three objectives in one sweep, for exact R2 and the hypervolume alike.

The sweep rises along z. At each height the plane is cut into *strips* along x. In a strip, one
point, its owner, dominates alone from its own y up to the runner-up's. When a newcomer changes a
strip, the box that the owner has held so far is added to its loss. Like strips merge, so n points
make O(n) boxes in O(n log n) time. Dominated and repeated points need no care, and no measure is
subtracted from another.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.checks import Floats, Indices
from r2core.indicators.box_measure import measure_of_three, reciprocal
from r2core.jit import compiled, inlined

_X, _Y, _Z, _RECIPROCAL = range(4)
_NEXT, _OWNER, _RUNNER_UP, _SINCE = range(4)


class Strips(NamedTuple):
    """Room for a sweep. Points count from 1 in order of x; a strip has its left point's number.

    Number 0 is the far edge of the space, and the strip left of all points.
    """

    numbers: NDArray[np.uint32]
    # x, y, z, and their reciprocals.
    rows: Floats
    # The strip to the right, and the points that give this one's lower y, upper y and lower z.
    links: NDArray[np.uint32]
    # A binary tree over the numbers: whether any strip starts below a node.
    started: NDArray[np.bool_]
    losses: Floats


def new_strips(n: int) -> Strips:
    numbers, links = np.empty(n, np.uint32), np.empty((n + 1, 4), np.uint32)
    started = np.empty(2 << n.bit_length(), bool)
    return Strips(numbers, np.empty((n + 1, 6)), links, started, np.empty(n + 1))


def swept_losses(points: Floats, reference: Floats | None = None) -> Floats:
    """Return the contributions to the volume below `reference`, or without one to exact R2."""
    edge = np.full(3, np.inf) if reference is None else reference
    by_x, by_z, losses = points[:, _X].argsort(), points[:, _Z].argsort(), np.empty(len(points))
    sweep(points, by_x, by_z, edge, reference is not None, new_strips(len(points)), losses)
    return losses


@compiled
def sweep(
    points: Floats,
    by_x: Indices,
    by_z: Indices,
    edge: Floats,
    is_volume: bool,
    strips: Strips,
    losses: Floats,
) -> None:
    """Write the losses within a set of some of the points, listed once by x and once by z."""
    numbers, rows, links, started, _ = strips
    for number in range(len(by_x) + 1):
        point = points[by_x[number - 1]] if number else edge
        strips.losses[number] = 0.0
        for j in range(3):
            rows[number, j], rows[number, _RECIPROCAL + j] = point[j], reciprocal(point[j])
    for number in range(len(by_x)):
        numbers[np.uintp(by_x[number])] = number + 1
    for node in range(len(started)):
        started[node] = False
    for link in range(4):
        links[0, link] = 0
    _start(started, np.uint32(0))
    for i in by_z:
        _insert(strips, numbers[np.uintp(i)], is_volume)
    strip = links[0, _NEXT]
    while strip:
        _close(strips, strip, np.uint32(0), is_volume)
        strip = links[strip, _NEXT]
    for number in range(len(by_x)):
        losses[np.uintp(by_x[number])] = strips.losses[number + 1]


@inlined
def _insert(strips: Strips, new: np.uint32, is_volume: bool) -> None:
    _, rows, links, started, _ = strips
    left, y = _strip_at(started, new), rows[new, _Y]
    if rows[links[left, _RUNNER_UP], _Y] <= y:
        return
    for link in range(4):
        links[new, link] = links[left, link]
    links[left, _NEXT] = strip = new
    _start(started, new)
    while strip and y < rows[links[strip, _RUNNER_UP], _Y]:
        _close(strips, strip, new, is_volume)
        held = links[strip, _OWNER]
        owner, runner_up = (new, held) if y < rows[held, _Y] else (held, new)
        if links[left, _OWNER] == owner and links[left, _RUNNER_UP] == runner_up:
            links[left, _NEXT] = links[strip, _NEXT]
            _end(started, strip)
        else:
            links[strip, _OWNER], links[strip, _RUNNER_UP] = owner, runner_up
            links[strip, _SINCE], left = new, strip
        strip = links[strip, _NEXT]


@inlined
def _close(strips: Strips, strip: np.uint32, top: np.uint32, is_volume: bool) -> None:
    """Add a strip's box, up to the z of the point `top`, to its owner's loss."""
    rows, links = strips.rows, strips.links
    owner = links[strip, _OWNER]
    x = _side(rows, strip, links[strip, _NEXT], _X)
    y = _side(rows, owner, links[strip, _RUNNER_UP], _Y)
    z = _side(rows, links[strip, _SINCE], top, _Z)
    if (x[0] > 0) & (y[0] > 0) & (z[0] > 0):
        strips.losses[owner] += x[0] * y[0] * z[0] if is_volume else measure_of_three(x, y, z)


@inlined
def _side(rows: Floats, low: np.uint32, high: np.uint32, j: int) -> tuple[float, float, float]:
    return rows[high, j] - rows[low, j], rows[low, _RECIPROCAL + j], rows[high, _RECIPROCAL + j]


@inlined
def _strip_at(started: NDArray[np.bool_], number: np.uint32) -> np.uint32:
    """Return the last strip that starts before a point."""
    leaves = len(started) >> 1
    node = leaves + number
    while not (node & 1) & started[np.uintp(node - 1)]:
        node >>= 1
    node -= 1
    while node < leaves:
        node = 2 * node + started[np.uintp(2 * node + 1)]
    return np.uint32(node - leaves)


@inlined
def _start(started: NDArray[np.bool_], strip: np.uint32) -> None:
    node = (len(started) >> 1) + strip
    while not started[np.uintp(node)]:
        started[np.uintp(node)] = True
        node >>= 1


@inlined
def _end(started: NDArray[np.bool_], strip: np.uint32) -> None:
    node = (len(started) >> 1) + strip
    started[np.uintp(node)] = False
    while not started[np.uintp(node ^ 1)]:
        node >>= 1
        started[np.uintp(node)] = False
