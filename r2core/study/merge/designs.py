"""What a problem's runs have found together: the best front, and the designs to choose from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from r2core.algorithms import best_within
from r2core.checks import Indices
from r2core.indicators import PooledFront
from r2core.study.config import SchemeEntry
from r2core.study.merge.cube import Cube
from r2core.study.merge.scoring import Points, Yardstick
from r2core.study.merge.source import counted
from r2core.study.plan import scheme_weights

_MOST_POINTS = 10_000
_WEIGHTS_FOR_EXACT = 10_001


@dataclass(frozen=True)
class Pool:
    """Feasible points with their variables, NaN if unknown, and the `sources` that each is from.

    A noisy problem's points have their `precision`: the standard errors, and then the count.
    """

    points: Points
    x: Points
    sources: np.ndarray
    precision: Points

    @classmethod
    def of(
        cls, points: Points, x: Points, source: ArrayLike, precision: Points | None = None
    ) -> "Pool":
        unknown = np.full((len(points), points.shape[1] + 1), np.nan)
        sources = np.full(len(points), source, object)
        return cls(points, x, sources, unknown if precision is None else precision)

    def joined(self, others: Sequence["Pool"]) -> "Pool":
        parts = ((each.points, each.x, each.sources, each.precision) for each in (self, *others))
        return Pool(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, rows: Indices) -> "Pool":
        return Pool(self.points[rows], self.x[rows], self.sources[rows], self.precision[rows])

    def front(self, maximise: np.ndarray) -> "Pool":
        """Its distinct non-dominated points."""
        minimised = np.where(maximise, -self.points, self.points)
        return self.take(best_within(minimised, len(minimised))[0])


class PooledRuns:
    """All runs of a problem together.

    Attributes
    ----------
    pooled
        Their front without stray points, from which whatever is unknown of the problem is taken.
    best, strays
        Their front with the stray points, from which designs are chosen; and those points.
    """

    def __init__(self, runs: Sequence[Pool], maximise: np.ndarray) -> None:
        self.pooled = PooledFront([run.points for run in runs], maximise)
        together = runs[0].joined(runs[1:])
        self.best = together.take(self.pooled.rows_with_strays)
        self.strays = together.take(self.pooled.strays)


@dataclass(frozen=True)
class Finding:
    """A problem's runs. Its best `mu` designs are listed for each scheme and number of weights."""

    stick: Yardstick
    runs: PooledRuns
    mu: int
    measures: Sequence[tuple[SchemeEntry, float]]


def findings(found: Sequence[Finding], axes: Mapping[str, Sequence]) -> xr.Dataset:
    """The variables `best_front*`, `pooled_front`, `stray_*` and `design_*`."""
    bests = [e.runs.best.take(_thinned(e.runs.best.points, e.stick.maximise)) for e in found]
    pooled = [e.runs.pooled.front[_thinned(e.runs.pooled.front, e.stick.maximise)] for e in found]
    most = max(min(each.mu, len(each.runs.best.points)) * bool(each.measures) for each in found)
    cube = Cube(
        **axes,
        front_point=counted(max(map(len, [*(best.points for best in bests), *pooled]))),
        stray=counted(max(1, *(len(each.runs.strays.points) for each in found))),
        design=counted(max(1, most)),
    )
    front, stray = ("problem", "front_point", "objective"), ("problem", "stray")
    design = ("problem", "scheme", "design")
    vector = (*design, "objective")
    cube.declare(best_front=front, pooled_front=front, stray_points=(*stray, "objective"))
    cube.declare(design_points=vector, design_x=(*design, "variable"), design_share=design)
    cube.declare(design_weights=vector, design_least_weights=vector, design_most_weights=vector)
    if any(np.isfinite(each.runs.best.precision).any() for each in found):
        cube.declare(design_standard_errors=vector, design_counts=design)
        cube.declare(best_front_standard_errors=front)
    if any(each.measures for each in found):
        cube.declare(best_front_x=(*front[:2], "variable"))
        cube.declare("", best_front_source=front[:2])
    cube.declare("", stray_source=stray, design_source=design)
    for each, best, without_strays in zip(found, bests, pooled, strict=True):
        key, strays = {"problem": each.stick.label}, each.runs.strays
        cube.put(key, best_front=best.points, pooled_front=without_strays)
        if each.measures:
            cube.put(key, best_front_x=best.x, best_front_source=best.sources)
        if np.isfinite(best.precision).any():
            cube.put(key, best_front_standard_errors=best.precision[:, :-1])
        cube.put(key, stray_points=strays.points, stray_source=strays.sources)
        for scheme, size in each.measures:
            rows = each.stick.best_rows(each.runs.best.points, each.mu, scheme, size)
            _put_designs(cube, each.stick, each.runs.best.take(rows), scheme, size)
    return cube.dataset()


def _thinned(front: Points, maximise: np.ndarray) -> Indices:
    if len(front) <= _MOST_POINTS:
        return np.arange(len(front))
    return np.sort(best_within(np.where(maximise, -front, front), _MOST_POINTS)[0])


def _put_designs(
    cube: Cube, stick: Yardstick, designs: Pool, scheme: SchemeEntry, size: float
) -> None:
    """A design that is the best for no weight is left out."""
    if np.isinf(size) and len(stick.ideal) > 2:
        scheme = scheme.model_copy(update={"base": "sobol"})
    n_weights = _WEIGHTS_FOR_EXACT if np.isinf(size) else int(size)
    weights = scheme_weights(scheme, n_weights, len(stick.ideal))
    offsets = (designs.points - stick.utopian_point(scheme)) / stick.scale
    least, winners = np.full(len(weights), np.inf), np.zeros(len(weights), int)
    for row, offset in enumerate(np.where(stick.maximise, -offsets, offsets)):
        utilities = (weights * offset).max(axis=1)
        winners[utilities < least], least = row, np.minimum(least, utilities)
    for number, row in enumerate(np.unique(winners), 1):
        won = weights[winners == row]
        key = {"problem": stick.label, "scheme": scheme.name, "design": number}
        *errors, count = designs.precision[row]
        if not np.isnan(count):
            cube.put(key, design_standard_errors=errors, design_counts=count)
        cube.put(
            key,
            design_points=designs.points[row],
            design_x=designs.x[row],
            design_source=designs.sources[row],
            design_share=len(won) / len(weights),
            # Beyond two objectives their mean need not be one of them.
            design_weights=won[np.square(won - won.mean(axis=0)).sum(axis=1).argmin()],
            design_least_weights=won.min(axis=0),
            design_most_weights=won.max(axis=0),
        )
