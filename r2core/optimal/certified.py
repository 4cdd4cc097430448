"""Optimal μ-distributions with a bound that proves them."""

import math
from dataclasses import dataclass

import numpy as np

from r2core.checks import Floats, as_count
from r2core.indicators import R2, Indicator
from r2core.optimal.cells import branch_and_bound
from r2core.optimal.path import best_path, priced_path
from r2core.optimal.placement import MAX_MU, Placement
from r2core.problems import Front

# Beyond this, few cells can be ruled out for each point, and one fine sweep does better.
_MAX_BRANCHING_MU = 30
_MAX_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best set found, and a bound. The true optimum lies between `value` and `bound`.

    Attributes
    ----------
    points
        Shape (μ, 2), on the front, sorted by f1.
    value
        The indicator of `points`.
    bound
        No set of μ points has a lower R2, or a higher hypervolume.
    """

    points: Floats
    value: float
    bound: float

    @property
    def gap(self) -> float:
        """How much better than `points` a set could at most be."""
        return abs(self.value - self.bound)


def optimal_distribution(
    front: Front, mu: int, indicator: Indicator, *, tolerance: float | None = None
) -> Optimum:
    """Return the `mu` points of a front that score best, and a bound that no such set beats.

    The certificate is computed in floating point, and assumes that the front decreases. Where the
    optimum is not unique, one is returned; points that add nothing fill the widest spaces.

    Parameters
    ----------
    tolerance
        The gap at which to stop. The default is 1e-8 for `R2` with up to 500 weights and 1e-6
        otherwise, scaled down for fronts much smaller than 1. The work is capped, so a large `mu`
        can end with a wider gap: read `gap`.

    Examples
    --------
    >>> from r2core import ExactR2, get_problem
    >>> best = optimal_distribution(get_problem("zdt1").front, 10, ExactR2(ideal=(0, 0)))
    >>> round(best.value, 7), best.gap <= 1e-6
    (0.1404053, True)
    """
    mu = as_count(mu, "mu", most=MAX_MU)
    placement = Placement(front, indicator)
    if tolerance is None:
        tolerance = _default_tolerance(front, indicator)
    elif not 0 < tolerance < math.inf:
        raise ValueError(f"tolerance must be a positive number, not {tolerance}")
    tolerance *= 0.95  # so that rounding cannot carry the gap past it

    best, bound = np.empty(0), -math.inf
    if isinstance(indicator, R2):
        best, bound = _on_rays(placement, indicator, mu)
    if not best.size or placement.cost(best) - bound > tolerance:
        best, price = _first_guess(placement, mu, best)
        if mu <= _MAX_BRANCHING_MU:
            best, proven = branch_and_bound(placement, _filled(front, best, mu), tolerance)
        else:
            proven = _priced_bound(placement, mu, price, placement.cost(best), tolerance)
        bound = max(bound, proven)

    best = _filled(front, best, mu)
    cost = placement.cost(best)
    sign = -1 if indicator.higher_is_better else 1
    return Optimum(front.points(best), 0.0 + sign * cost, 0.0 + sign * float(min(bound, cost)))


def _default_tolerance(front: Front, indicator: Indicator) -> float:
    size = front.curve.extent.prod() if indicator.higher_is_better else front.curve.extent.max()
    if isinstance(indicator, R2):
        size *= indicator.weights.max()
    few_weights = isinstance(indicator, R2) and len(indicator.weights) <= 500
    return (1e-8 if few_weights else 1e-6) * min(1.0, 4 * float(size))


def _on_rays(placement: Placement, r2: R2, mu: int) -> tuple[Floats, float]:
    """Return the best set on the weights' rays and the segments' ends, and a bound.

    Giving each weight its own best point bounds any set (Theorem 1). On a concave front a point's
    cost is concave between two rays, so the best μ of these positions are optimal.
    """
    front, chain = placement.front, placement.chain
    assert r2.ideal is not None
    before, after = front.curve.ray_brackets(r2.weights, r2.ideal)
    # A ray's position is known to the last bit or so; a cell covers that doubt, but no gap.
    in_gap = front.segment_of(before) != front.segment_of(after)
    cells = np.column_stack([before, after])[~in_gap]
    cells = np.unique(np.vstack([cells, front.segments.reshape(-1, 1).repeat(2, axis=1)]), axis=0)
    corners = placement.corners(*(placement.anchored(front.curve.at(f1)) for f1 in cells.T))
    bounding = best_path(chain, corners, mu)[0] if front.curve.is_concave else slice(None)
    bound = float(r2.measure.costs(np.ascontiguousarray(corners[None, bounding, :2]))[0])

    positions = front.ray_intersections(r2.weights, r2.ideal)[:, 0]
    positions = np.unique(np.append(positions, front.segments))
    return positions[best_path(chain, placement.nodes(positions), mu)[0]], bound


def _first_guess(placement: Placement, mu: int, candidates: Floats) -> tuple[Floats, float]:
    """Return the polished best set on a grid, and the price per point at which μ is best."""
    grid = np.unique(np.concatenate(placement.front.curve.spread(max(2048, 64 * mu))))
    positions = np.union1d(grid, candidates)
    chosen, price = best_path(placement.chain, placement.nodes(positions), mu)
    widths = np.diff(grid)
    step = np.minimum(np.append(widths, np.inf), np.append(np.inf, widths))
    best = positions[chosen]
    return placement.polish(best, step[np.searchsorted(grid, best)]), price


def _priced_bound(
    placement: Placement, mu: int, price: float, upper: float, tolerance: float
) -> float:
    """Bound by one path over fine cells: at any price, no μ-set undercuts the cheapest path."""
    n = 64 * mu
    for _ in range(3):
        grids = [placement.nodes(f1) for f1 in placement.front.curve.spread(n)]
        left, right = np.vstack([g[:-1] for g in grids]), np.vstack([g[1:] for g in grids])
        path = priced_path(placement.chain, placement.corners(left, right), price)
        bound = path.cost + price * (len(path.indices) - mu)
        if upper - bound <= tolerance or n >= _MAX_CELLS:
            break
        # The gap shrinks in proportion to the cells.
        n = int(min(1.15 * n * (upper - bound) / tolerance, _MAX_CELLS))
    return bound


def _filled(front: Front, f1: Floats, mu: int) -> Floats:
    """Return μ distinct sorted positions: those given, and others as far from them as can be."""
    positions = list(np.unique(f1))
    if len(positions) < mu:
        spare = front.from_unit(np.linspace(0, 1, 4 * mu + 1))
        distance = np.full(len(spare), np.inf)
        for i in range(mu):
            if i == len(positions):
                positions.append(spare[distance.argmax()])
            distance = np.minimum(distance, np.abs(spare - positions[i]))
    return np.sort(positions)
