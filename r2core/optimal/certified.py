"""Optimal μ-distributions with a bound that proves them."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from r2core.checks import Floats, as_count
from r2core.indicators import R2, Indicator
from r2core.optimal.beyond_two.continuous import distribute
from r2core.optimal.beyond_two.view import View
from r2core.optimal.cells import branch_and_bound
from r2core.optimal.path import best_path
from r2core.optimal.placement import MAX_MU, Placement
from r2core.optimal.priced import price_and_bound
from r2core.problems import Front, Surface

# Beyond this, few cells can be ruled out for each point, and one fine sweep does better.
_MAX_BRANCHING_MU = 30
_MAX_SURFACE_MU = 1000


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best set found, and a bound. The true optimum lies between `value` and `bound`.

    Attributes
    ----------
    points
        Shape (μ, m), on the front, sorted by f1.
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
    front: Front | Surface, mu: int, indicator: Indicator, *, tolerance: float | None = None
) -> Optimum:
    """Return the `mu` points of a front that score best, and a bound that no such set beats.

    The certificate is computed in floating point, and assumes that the front decreases. Where the
    optimum is not unique, one is returned; points that add nothing fill the widest spaces.

    On a problem's `surface`, of three or more objectives, the points are the best of a long search
    that never varies, and μ is at most 1,000. The bound is then within about 1% for `R2` with three
    objectives and μ ≤ 30, and can be far wider otherwise.

    Parameters
    ----------
    tolerance
        The gap at which to stop. The default is 1e-8 for `R2` with up to 500 weights and 1e-6
        otherwise, scaled down for fronts much smaller than 1; above 30 points it is at most 1e-5
        of the value. The work is capped, so the `gap` can end wider, which a warning says. On a
        surface the work is fixed, and a tolerance, if given, only decides on that warning.

    Examples
    --------
    >>> from r2core import ExactR2, get_problem
    >>> best = optimal_distribution(get_problem("zdt1").front, 10, ExactR2(ideal=(0, 0)))
    >>> round(best.value, 7), best.gap <= 1e-6
    (0.1404053, True)
    """
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise ValueError(f"tolerance must be a positive number, not {tolerance}")
    if isinstance(front, Surface):
        view = View(front, indicator)
        mu = as_count(mu, "mu, beyond two objectives,", most=_MAX_SURFACE_MU)
        places, bound = distribute(view, mu)
        points = front.at(places)
        points = points[np.lexsort(points.T[::-1])]
        return _reported(points, view.cost(places), bound, indicator, tolerance or math.inf)
    mu = as_count(mu, "mu", most=MAX_MU)
    placement = Placement(front, indicator)

    def allowed(cost: float) -> float:
        return tolerance or _default_tolerance(front, mu, indicator, cost)

    def aim_for(cost: float) -> float:
        return 0.95 * allowed(cost)  # so that rounding cannot carry the gap past it

    best, bound = np.empty(0), -math.inf
    if isinstance(indicator, R2):
        best, bound = _on_rays(placement, indicator, mu)
    if not best.size or placement.cost(best) - bound > aim_for(bound):
        if mu <= _MAX_BRANCHING_MU:
            best, _ = placement.best_on_grid(np.union1d(*placement.cells(2048)), mu, best)
            best = _filled(front, best, mu)
            best, proven = branch_and_bound(placement, best, aim_for(placement.cost(best)))
        else:
            best, proven = price_and_bound(placement, mu, best, aim_for)
        bound = max(bound, proven)

    best = _filled(front, best, mu)
    cost = placement.cost(best)
    return _reported(front.points(best), cost, bound, indicator, allowed(cost))


def _reported(
    points: Floats, cost: float, bound: float, indicator: Indicator, tolerance: float
) -> Optimum:
    sign = -1 if indicator.higher_is_better else 1
    found = Optimum(points, 0.0 + sign * cost, 0.0 + sign * float(min(bound, cost)))
    if found.gap > tolerance:
        warnings.warn(
            f"the optimum of {len(points):,} points, {found.value:.7g}, is proven only to within "
            f"{found.gap:.1e}, not the tolerance of {tolerance:.1e}",
            stacklevel=3,
        )
    return found


def _default_tolerance(front: Front, mu: int, indicator: Indicator, cost: float) -> float:
    size = front.curve.extent.prod() if indicator.higher_is_better else front.curve.extent.max()
    if isinstance(indicator, R2):
        size *= indicator.weights.max()
    few_weights = isinstance(indicator, R2) and len(indicator.weights) <= 500
    tolerance = (1e-8 if few_weights else 1e-6) * min(1.0, 4 * float(size))
    # Long tails make a front large, though its value may be tiny.
    return min(tolerance, 1e-5 * abs(cost)) if mu > _MAX_BRANCHING_MU and cost else tolerance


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
    return placement.choose(positions, mu)[0], bound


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
