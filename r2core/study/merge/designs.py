"""What a problem's runs have found together: the best front, and the designs to choose from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from r2core.algorithms import best_within
from r2core.checks import Indices
from r2core.study.config import SchemeEntry
from r2core.study.merge.cube import Cube
from r2core.study.merge.scoring import Points, Yardstick
from r2core.study.plan import scheme_weights

_MOST_POINTS = 10_000
_WEIGHTS_FOR_EXACT = 10_001


@dataclass(frozen=True)
class Pool:
    """Feasible points with their variables, NaN if unknown, and the `sources` that each is from."""

    points: Points
    x: Points
    sources: np.ndarray

    @classmethod
    def empty(cls, n_objectives: int, n_variables: int) -> "Pool":
        return cls(np.empty((0, n_objectives)), np.empty((0, n_variables)), np.empty(0, object))

    def joined(self, others: Sequence["Pool"]) -> "Pool":
        parts = ((each.points, each.x, each.sources) for each in (self, *others))
        return Pool(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, rows: Indices) -> "Pool":
        return Pool(self.points[rows], self.x[rows], self.sources[rows])

    def front(self, maximise: np.ndarray, most: int | None = None) -> "Pool":
        """Its distinct non-dominated points by rising f1, thinned out to `most`."""
        minimised = np.where(maximise, -self.points, self.points)
        rows = best_within(minimised, most or len(minimised))[0]
        return self.take(rows[::-1] if maximise[0] else rows)


@dataclass(frozen=True)
class Recommendation:
    """The designs that are best together under a scheme with so many weights."""

    scheme: SchemeEntry
    size: float
    designs: Pool

    @classmethod
    def of(cls, stick: Yardstick, front: Pool, mu: int, scheme: SchemeEntry, size: float) -> Self:
        return cls(scheme, size, front.take(stick.best_rows(front.points, mu, scheme, size)))


def findings(
    found: Sequence[tuple[Yardstick, Pool, Sequence[Recommendation]]], axes: Mapping[str, Sequence]
) -> xr.Dataset:
    """The variables `best_front` and `design_*`, given each problem's front and recommendations."""
    fronts = [front.front(stick.maximise, _MOST_POINTS).points for stick, front, _ in found]
    most = max((len(each.designs.points) for *_, chosen in found for each in chosen), default=1)
    cube = Cube(
        **axes,
        front_point=range(1, max(1, *map(len, fronts)) + 1),
        design=range(1, most + 1),
    )
    design = ("problem", "scheme", "design")
    vector = (*design, "objective")
    cube.declare(best_front=("problem", "front_point", "objective"), design_points=vector)
    cube.declare(design_x=(*design, "variable"), design_share=design, design_weights=vector)
    cube.declare(design_least_weights=vector, design_most_weights=vector)
    cube.declare("", design_source=design)
    for (stick, _, chosen), points in zip(found, fronts, strict=True):
        cube.put({"problem": stick.label}, best_front=points)
        for each in chosen:
            _put_designs(cube, stick, each)
    return cube.dataset()


def _put_designs(cube: Cube, stick: Yardstick, chosen: Recommendation) -> None:
    """A design that is the best for no weight is left out."""
    scheme, designs = chosen.scheme, chosen.designs
    if np.isinf(chosen.size) and len(stick.ideal) > 2:
        scheme = scheme.model_copy(update={"base": "sobol"})
    count = _WEIGHTS_FOR_EXACT if np.isinf(chosen.size) else int(chosen.size)
    weights = scheme_weights(scheme, count, len(stick.ideal))
    offsets = (designs.points - stick.utopian_point(scheme)) / stick.scale
    least, winners = np.full(len(weights), np.inf), np.zeros(len(weights), int)
    for row, offset in enumerate(np.where(stick.maximise, -offsets, offsets)):
        utilities = (weights * offset).max(axis=1)
        winners[utilities < least], least = row, np.minimum(least, utilities)
    for number, row in enumerate(np.unique(winners), 1):
        won = weights[winners == row]
        cube.put(
            {"problem": stick.label, "scheme": scheme.name, "design": number},
            design_points=designs.points[row],
            design_x=designs.x[row],
            design_source=designs.sources[row],
            design_share=len(won) / len(weights),
            # Beyond two objectives their mean need not be one of them.
            design_weights=won[np.square(won - won.mean(axis=0)).sum(axis=1).argmin()],
            design_least_weights=won.min(axis=0),
            design_most_weights=won.max(axis=0),
        )
