"""Scoring sets of one problem, on the ideal point, scale and reference point chosen for it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import r2core
from r2core.checks import Indices, RowError
from r2core.indicators import Scale, no_better_than
from r2core.study.config import SchemeEntry
from r2core.study.plan import MAX_HV_OBJECTIVES, Design, make_indicator, scheme_ideal
from r2core.study.store import Record

Points = NDArray[np.float64]
# How far another tool's rounded output may seem to beat the certified optimum.
_ROUNDING = 1e-3
VARIANTS = (
    "own_units",
    "normalised",
    "with_strays",
    "without_extremes",
    "without_strays",
    "equal_budget",
)
"""The other ways in which runs are scored, to see whether the winner depends on the one in use."""


@dataclass
class Yardstick:
    """Scores feasible points. An empty set has R2 inf and hypervolume 0."""

    label: str
    maximise: NDArray[np.bool_]
    ideal: Points
    scale: Points
    hv_reference: Points
    is_ideal_pooled: bool
    other_scales: dict[str, Scale]
    strays: Points
    _indicators: dict[tuple[str, float], Any] = field(default_factory=dict, init=False)

    @classmethod
    def for_each_problem(cls, design: Design, problems: xr.Dataset) -> dict[str, Self]:
        """The yardsticks that `problems.nc` records."""
        sticks = {}
        for case in design.cases:
            m = case.problem.n_objectives
            row = problems.sel(problem=case.label, objective=slice(m))
            scales = map(Scale, row.variant_ideal.values, row.variant_scale.values)
            others = dict(zip(row.variant.values.tolist(), scales, strict=True))
            sticks[case.label] = cls(
                case.label,
                case.problem.maximise,
                row.ideal.values,
                row.scale.values,
                row.hv_reference.values,
                row.ideal_kind.item() == "pooled",
                {name: each for name, each in others.items() if not np.isnan(each).any()},
                unpadded(row.stray_points.values) if "stray_points" in row else np.empty((0, m)),
            )
        return sticks

    def r2(self, points: Points, scheme: SchemeEntry, size: float) -> float:
        if len(points) == 0:
            return np.inf
        try:
            return self.indicator(scheme, size)(self._scaled(points))
        except RowError as error:
            raise self._not_utopian(scheme, points[error.row]) from error

    def variants(
        self, run: Points, chosen: Points, mu: int, scheme: SchemeEntry, size: float
    ) -> dict[str, float]:
        """A run's R2 in the variants that apply, given all its points and its best `mu`."""
        values = {
            name: other.r2(other.within(chosen, scheme), scheme, size)
            for name, other in self._others.items()
        }
        if self.has_stray(run):
            chosen = self.best_subset(without_rows(run, self.strays), mu, scheme, size)
        if len(self.strays):
            values["without_strays"] = self.r2(chosen, scheme, size)
        return values

    def has_stray(self, run: Points) -> bool:
        """Whether a run has a stray point, with which it may beat the reference."""
        return len(without_rows(run, self.strays)) < len(run)

    def history(self, run: Record, scheme: SchemeEntry, size: float) -> Points:
        """R2 of the feasible points at each checkpoint of a search."""
        sets, feasible = run["history_points"], run["history_violation"] <= 0
        values = np.full(len(sets), np.inf)
        if (some := feasible.any(axis=1)).any():
            # A repeated point changes no value, so a feasible one stands in for the infeasible.
            stand_in = sets[np.arange(len(sets)), feasible.argmax(axis=1)]
            sets = np.where(feasible[..., None], sets, stand_in[:, None])[some]
            values[some] = self.indicator(scheme, size).many(self.within(sets, scheme) / self.scale)
        return values

    def within(self, points: Points, scheme: SchemeEntry) -> Points:
        """An ideal point pooled from final sets may lie behind a point that was lost on the way."""
        return no_better_than(points, self.utopian_point(scheme), self.maximise)

    def hypervolume(self, points: Points) -> float:
        if len(self.maximise) > MAX_HV_OBJECTIVES:
            return np.nan
        if len(points) == 0:
            return 0.0
        indicator = r2core.Hypervolume(self.hv_reference / self.scale, self.maximise)
        return indicator(points / self.scale)

    def best_subset(self, points: Points, mu: int, scheme: SchemeEntry, size: float) -> Points:
        """At most μ of the points, sorted by f1: the best, or beyond two objectives nearly so."""
        return points[self.best_rows(points, mu, scheme, size)]

    def best_rows(self, points: Points, mu: int, scheme: SchemeEntry, size: float) -> Indices:
        rows = np.arange(len(points))
        if len(points) > mu:
            self.r2(points, scheme, size)  # For its clear error.
            indicator = self.indicator(scheme, size)
            rows = r2core.best_subset(self._scaled(points), mu, indicator).indices
        return rows[np.argsort(points[rows, 0], kind="stable")]

    def utopian_point(self, scheme: SchemeEntry) -> Points:
        point = scheme_ideal(scheme, self.ideal)
        assert point is not None
        return point

    def indicator(self, scheme: SchemeEntry, size: float) -> Any:
        key = scheme.name, size
        if key not in self._indicators:
            ideal = self.utopian_point(scheme) / self.scale
            self._indicators[key] = make_indicator(scheme, size, self.maximise, ideal)
        return self._indicators[key]

    @cached_property
    def _others(self) -> dict[str, Self]:
        return {
            name: replace(self, ideal=ideal, scale=ranges, other_scales={})
            for name, (ideal, ranges) in self.other_scales.items()
        }

    def _scaled(self, points: Points) -> Points:
        """A stray point can beat a pooled ideal point, and then counts as reaching it."""
        if self.is_ideal_pooled:
            points = no_better_than(points, self.ideal, self.maximise)
        return points / self.scale

    def _not_utopian(self, scheme: SchemeEntry, point: Points) -> ValueError:
        return ValueError(
            f"{self.label}: a run found {point.tolist()}, which beats the utopian point "
            f"{self.utopian_point(scheme).tolist()} of scheme {scheme.name!r} in every objective; "
            "correct `ideal`"
        )


def unpadded(points: Points) -> Points:
    """The rows that hold no NaN."""
    return points[~np.isnan(points).any(axis=1)]


def without_rows(points: Points, others: Points) -> Points:
    """The points that are not among a few others."""
    return points[~(points[:, None] == others).all(axis=2).any(axis=1)]


def refuse_impossible(values: xr.DataArray, bounds: xr.DataArray) -> None:
    """A set that beats the optimum's bound is of another problem, or the front is wrong."""
    beats = (values < bounds - _ROUNDING * abs(bounds)).any("scheme")
    for place in np.argwhere(beats.values)[:1]:
        problem, algorithm, seed = (
            beats[d].values[i] for d, i in zip(beats.dims, place, strict=True)
        )
        raise ValueError(
            f"run {seed} of {algorithm} beats the certified optimum of {problem}: its points are "
            "not of this problem, or the problem's front is wrong"
        )
