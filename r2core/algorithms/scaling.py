"""`normalise`: each objective's scale, from the first front and from a search for its corners.

The front alone would not do. R2 drops extreme points; a range that shrinks for that reason weighs
more, and so shrinks further, until the objective collapses. And one penalty such as 1e12, which is
non-dominated if it is best in another objective, would flatten all real values.
"""

from typing import NamedTuple

import numpy as np

from r2core.algorithms.population import Population, violation
from r2core.checks import Floats, Indices
from r2core.jit import inlined, inner

# Of two points almost on an axis, the one nearer the ideal point is the corner.
_WEIGHT_OF_DISTANCE = 0.03
# Magnitudes are counted by their binary exponent, from that of rounding noise on.
_BIAS, _NOISE = 1023, 1023 - 48
# Penalties lie this many exponents above all else, and more for each that they span themselves.
# A wider band is real, and what lies far below it is rounding, such as cos(π/2) in large units.
_GAP, _GAP_PER_WIDTH, _MAX_WIDTH = 7, 4, 3
# How many values must be seen above a gap and below it.
_SEEN_ABOVE, _SEEN_BELOW = 3, 20
# Products of five scaled objectives must stay finite.
CEILING = 1e50


class Scaling(NamedTuple):
    # Row j: the variables and objectives of the point nearest to axis j so far; or infinity.
    corner_X: Floats
    corner_F: Floats
    # Row j: the objectives of the feasible point that is best in objective j, penalised or not.
    extremes: Floats
    # Per objective, how many feasible values had each binary exponent; and the least penalty.
    magnitudes: Indices
    penalties: Floats
    # How many evaluations have been taken into account.
    counted: Indices
    # Scratch: each objective's worst value in the first front and the corners, and in the rest.
    front: Floats
    rest: Floats


def new_scaling(n_variables: int, m: int) -> Scaling:
    return Scaling(
        np.zeros((m, n_variables)),
        np.full((m, m), np.inf),
        np.full((m, m), np.inf),
        np.zeros((m, 2 * _BIAS + 1), np.intp),
        np.full(m, np.inf),
        np.zeros(1, np.intp),
        *np.zeros((2, m)),
    )


@inlined
def with_corners(
    scaling: Scaling, population: Population, number: int, first: Floats, second: Floats
) -> tuple[Floats, Floats]:
    """Return the parents of child `number`: for m of every μ + m, a corner replaces `first`.

    Its mate is in turn itself, another corner, and a member.
    """
    m = len(scaling.corner_F)
    cycle, axis = divmod(number, population.state[0].mu + m)
    if axis >= m or scaling.corner_F[axis, 0] == np.inf:
        return first, second
    mate = axis if cycle % 3 == 0 else (axis + 1 + cycle // 3 % (m - 1)) % m
    is_corner = cycle % 3 < 2 and scaling.corner_F[mate, 0] < np.inf
    return scaling.corner_X[axis], scaling.corner_X[mate] if is_corner else second


@inner
def rescale(scaling: Scaling, population: Population) -> None:
    """After a selection, learn from its newcomers, those that it removed included."""
    state, F = population.state[0], population.F
    slots, since = population.members[: state.evaluations], scaling.counted[0]
    scaling.counted[0] = state.evaluations
    for slot in slots:
        if population.birth[slot] >= since and violation(population, slot) == 0:
            _count_magnitudes(scaling, F[slot])
            _update_extremes(scaling, F[slot])
    _fit_scale(scaling, population)
    for slot in slots:
        is_new = population.birth[slot] >= since and population.rank[slot] == 0
        if is_new and _sets_scale(scaling, population, slot):
            _update_corners(scaling, population, slot)


@inner
def _fit_scale(scaling: Scaling, population: Population) -> None:
    """Make the corners and the first front reach 1 (the population, if they are flat)."""
    state, anchor, front, rest = population.state[0], population.anchor, scaling.front, scaling.rest
    for j in range(len(anchor)):
        corner = scaling.corner_F[j]
        front[j], rest[j] = corner[j] if _is_unpenalised(scaling, corner) else -np.inf, -np.inf
    for slot in population.members[: state.size]:
        if _sets_scale(scaling, population, slot):
            worst = front if population.rank[slot] == 0 else rest
            for j in range(len(anchor)):
                worst[j] = max(worst[j], population.F[slot, j])
    for j in range(len(anchor)):
        noise = 1e-14 * abs(anchor[j])
        span = (front[j] if front[j] - anchor[j] > noise else rest[j]) - anchor[j]
        if span > noise and 1 / span < np.inf and 1 / span != population.scale[j]:
            population.scale[j], state.stale = 1 / span, True


@inner
def _update_corners(scaling: Scaling, population: Population, slot: int) -> None:
    point = population.F[slot]
    for axis in range(len(scaling.corner_F)):
        corner, no_worse = scaling.corner_F[axis], True
        for j in range(len(corner)):
            no_worse &= point[j] <= corner[j]
        if (
            no_worse
            or not _is_unpenalised(scaling, corner)
            or _off_axis(population, point, axis) < _off_axis(population, corner, axis)
        ):
            for j in range(len(corner)):
                corner[j] = point[j]
            for j in range(population.X.shape[1]):
                scaling.corner_X[axis, j] = population.X[slot, j]


@inner
def _update_extremes(scaling: Scaling, point: Floats) -> None:
    for axis in range(len(scaling.extremes)):
        extreme = scaling.extremes[axis]
        if point[axis] <= extreme[axis]:
            no_worse = True
            for j in range(len(extreme)):
                no_worse &= point[j] <= extreme[j]
            if no_worse or point[axis] < extreme[axis]:
                for j in range(len(extreme)):
                    extreme[j] = point[j]


@inlined
def _off_axis(population: Population, point: Floats, axis: int) -> float:
    along = across = 0.0
    for j in range(len(population.anchor)):
        distance = max(point[j] - population.anchor[j], 0.0) * population.scale[j]
        along, across = (distance, across) if j == axis else (along, across + distance)
    return corner_distance(along, across) if along > 0 else np.inf


@inlined
def corner_distance(along: float, across: float) -> float:
    """How poor a corner a point is: its slope away from an axis, and a little for its distance."""
    return across / along + _WEIGHT_OF_DISTANCE * along


@inlined
def _sets_scale(scaling: Scaling, population: Population, slot: int) -> bool:
    return violation(population, slot) == 0 and _is_unpenalised(scaling, population.F[slot])


@inlined
def _is_unpenalised(scaling: Scaling, point: Floats) -> bool:
    unpenalised = True
    for j in range(len(scaling.penalties)):
        unpenalised &= point[j] < scaling.penalties[j]
    return unpenalised


@inner
def _count_magnitudes(scaling: Scaling, point: Floats) -> None:
    for j in range(len(scaling.penalties)):
        exponent = np.float64(abs(point[j])).view(np.int64) >> 52
        scaling.magnitudes[j, exponent] += 1
        if scaling.magnitudes[j, exponent] <= _SEEN_BELOW:
            scaling.penalties[j] = _least_penalty(scaling.magnitudes[j])


@inner
def _least_penalty(counts: Indices) -> float:
    """Find narrow bands of values at the top, above a wide gap that nothing has fallen into."""
    below = 0
    for count in counts[_NOISE:]:
        below += count
    least, top, bottom, band = np.inf, 0, 0, 0
    for exponent in range(len(counts) - 1, _NOISE - 1, -1):
        if counts[exponent] and below >= _SEEN_BELOW and top - bottom <= _MAX_WIDTH:
            if band >= _SEEN_ABOVE and bottom - exponent >= _GAP + _GAP_PER_WIDTH * (top - bottom):
                least, band = np.int64(bottom << 52).view(np.float64), 0
            top, bottom = top if band else exponent, exponent
            band, below = band + counts[exponent], below - counts[exponent]
    return least
