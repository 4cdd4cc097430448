"""A study's two main datasets, made from given runs of other tools without any config."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

import r2core
from r2core.indicators import front_of
from r2core.study.config import SchemeEntry
from r2core.study.merge.cube import Cube
from r2core.study.merge.designs import Finding, Pool, PooledRuns, findings
from r2core.study.merge.distances import with_distances
from r2core.study.merge.scoring import VARIANTS, Points, Yardstick, refuse_impossible
from r2core.study.merge.source import counted
from r2core.study.merge.yardsticks import declare_yardsticks, put_yardstick
from r2core.study.store import SET, library_versions

_CHECKPOINTS, _DESIGNS = 50, 20
_MOST_NUMBERS = 2**27


@dataclass(frozen=True)
class GivenRun:
    """Where a run ended, and what is known of its way there.

    A `log` gives the evaluation at which each of the pool's points was found. `snapshots` are its
    sets by the evaluations that had been used. `evaluations` are those that it used in all.
    """

    pool: Pool
    log: Points | None = None
    snapshots: Mapping[float, Points] | None = None
    evaluations: float = math.nan

    @property
    def counts(self) -> list[float]:
        """The evaluations at which its course begins and ends; none if that is unknown."""
        known = np.array([*(self.snapshots or ())]) if self.log is None else self.log
        return [max(known.min(), 1), known.max()] if len(known) else []


@dataclass(frozen=True)
class GivenProblem:
    """A problem as its runs show it, by algorithm. What is None is pooled from them."""

    label: str
    objectives: Sequence[str]
    maximise: Sequence[bool]
    runs: Mapping[str, Sequence[GivenRun]]
    ideal: Sequence[float] | None = None
    hv_reference: Sequence[float] | None = None
    builtin: "r2core.Problem | None" = None

    @property
    def all_runs(self) -> list[GivenRun]:
        return [run for runs in self.runs.values() for run in runs]


def merge_given(
    given: Sequence[GivenProblem], scheme: SchemeEntry, size: float, mu: int | None, normalise: bool
) -> dict[str, xr.Dataset]:
    """`problems` and `comparison`. Sets are cut to their best `mu` points, or else stay whole."""
    axes: dict[str, Sequence] = {
        "problem": [each.label for each in given],
        "scheme": [scheme.name],
        "objective": counted(max(len(each.objectives) for each in given)),
    }
    problems, found = Cube(**axes, variant=VARIANTS), []
    declare_yardsticks(problems)
    problems.put({}, comparison_size=[size])
    for each in given:
        runs = PooledRuns([run.pool for run in each.all_runs], np.array(each.maximise))
        if not len(runs.pooled.rows):
            raise ValueError(f"no run of {each.label} has a usable point")
        stick = put_yardstick(
            problems,
            each.label,
            [scheme],
            runs.pooled,
            ideal=each.ideal,
            hv_reference=each.hv_reference,
            normalise=normalise,
            is_builtin=each.builtin is not None,
        )
        found.append(Finding(stick, runs, mu or _DESIGNS, [] if each.builtin else [(scheme, size)]))
    comparison = _comparison(given, [each.stick for each in found], axes, scheme, size, mu)
    largest = comparison.points.notnull().any("objective").sum("point").max(("algorithm", "seed"))
    problems.declare(reference=("problem", "scheme"), reference_bound=("problem", "scheme"))
    for each, finding, most in zip(given, found, largest.values.tolist(), strict=True):
        own = comparison.sel(problem=each.label)
        _put_reference(problems, each, finding, own, scheme, size, mu or most * bool(each.builtin))
    merged = problems.dataset(
        mu=mu or int(largest.max()) * any(each.builtin for each in given),
        comparison_weights=size,
        missing="[]",
    ).merge(findings(found, axes | {"variable": [1]}))
    refuse_impossible(comparison.value, merged.reference_bound)
    comparison = with_distances(comparison, merged).assign(gap=comparison.value - merged.reference)
    names = {each.label: {"objectives": list(each.objectives)} for each in given}
    attrs = {"names": json.dumps(names), "versions": json.dumps(library_versions())}
    return {
        "problems": merged.assign_attrs(attrs),
        "comparison": comparison.assign(reference=merged.reference).assign_attrs(attrs),
    }


def _put_reference(
    cube: Cube,
    given: GivenProblem,
    finding: Finding,
    comparison: xr.Dataset,
    scheme: SchemeEntry,
    size: float,
    mu: int,
) -> None:
    key, builtin = {"problem": given.label, "scheme": scheme.name}, given.builtin
    stick, front = finding.stick, finding.runs.pooled.front
    if builtin is None:
        best = stick.r2(stick.best_subset(front, mu or len(front), scheme, size), scheme, size)
        # Beyond two objectives a subset is not proven best, and a reference must not lose to a run.
        values = [
            comparison.value.sel(algorithm=algorithm).values[place].item()
            for algorithm, runs in given.runs.items()
            for place, run in enumerate(runs)
            if not stick.has_stray(run.pool.points)
        ]
        cube.put(key, reference=min([best, *values]), reference_kind="pooled")
        return
    shape: Any = builtin.front or builtin.surface
    optimum = r2core.optimal_distribution(shape, mu, stick.indicator(scheme, size))
    cube.put(key, reference=optimum.value, reference_bound=optimum.bound, builtin=builtin.name)
    cube.put(key, reference_kind="certified" if builtin.front else "best_found")
    cube.put(key, has_front=builtin.front is not None)


def _comparison(
    given: Sequence[GivenProblem],
    sticks: Sequence[Yardstick],
    axes: Mapping[str, Sequence],
    scheme: SchemeEntry,
    size: float,
    mu: int | None,
) -> xr.Dataset:
    cells = [
        ({"problem": each.label, "algorithm": algorithm, "seed": seed}, stick, run, points)
        for each, stick in zip(given, sticks, strict=True)
        for algorithm, runs in each.runs.items()
        for seed, run in enumerate(runs, 1)
        for points in [front_of(run.pool.points, stick.maximise)]
    ]
    # Cutting each checkpoint's set too would take far longer than all else.
    checkpoints = np.empty(0) if mu else _checkpoints([run for _, _, run, _ in cells])
    own: dict[str, Sequence] = {
        "algorithm": [*dict.fromkeys(algorithm for each in given for algorithm in each.runs)],
        "seed": counted(max(len(runs) for each in given for runs in each.runs.values())),
        "point": counted(min(max(len(points) for *_, points in cells), mu or _MOST_NUMBERS)),
    }
    if math.prod(map(len, [*axes.values(), *own.values()])) > _MOST_NUMBERS:
        raise ValueError(
            f"sets of up to {len(own['point']):,} non-dominated points are too many to store for "
            "so many runs; cut them with -k"
        )
    cube = Cube(**axes, **own, checkpoint=counted(len(checkpoints)), variant=VARIANTS)
    at = ("problem", "algorithm", "seed")
    cube.declare(points=(*at, *SET), hv=at, set_size=at, value=(*at, "scheme"))
    cube.declare(evaluations_used=at, variant_value=(*at, "variant"))
    if len(checkpoints):
        cube.declare(history=(*at, "scheme", "checkpoint"), evaluations=("checkpoint",))
        cube.put({}, evaluations=checkpoints)
    budgets = {each.label: _shared_budget(each) for each in given}
    for key, stick, run, front in cells:
        points = stick.best_subset(front, mu or len(front), scheme, size)
        key["scheme"] = scheme.name
        cube.put(key, points=points, hv=stick.hypervolume(points), set_size=len(front))
        cube.put(key, value=stick.r2(points, scheme, size), evaluations_used=run.evaluations)
        variants = stick.variants(run.pool.points, points, mu or len(run.pool.points), scheme, size)
        if budget := budgets[stick.label]:
            if run.evaluations > budget:
                then = stick.within(_course(run, np.array([budget]), stick.maximise)[0], scheme)
                points = stick.best_subset(then, mu or len(then), scheme, size)
            variants["equal_budget"] = stick.r2(points, scheme, size)
        for variant, value in variants.items():
            cube.put(key | {"variant": variant}, variant_value=value)
        if len(checkpoints) and (run.log is not None or run.snapshots):
            sets = _course(run, checkpoints, stick.maximise)
            cube.put(key, history=[stick.r2(stick.within(s, scheme), scheme, size) for s in sets])
    return cube.dataset()


def _shared_budget(given: GivenProblem) -> float | None:
    """The least of the algorithms' median budgets, if they differ and all runs can be cut to it."""
    typical = [np.median([run.evaluations for run in runs]) for runs in given.runs.values()]
    if not (least := float(np.min(typical))) < np.max(typical):
        return None
    longer = (run for run in given.all_runs if run.evaluations > least)
    is_known = (run.log is not None or min(run.snapshots or [np.inf]) <= least for run in longer)
    return least if all(is_known) else None


def _checkpoints(runs: Sequence[GivenRun]) -> Points:
    ends = [count for run in runs for count in run.counts]
    taken = np.unique([count for run in runs for count in run.snapshots or ()])
    if not ends or (len(taken) <= _CHECKPOINTS and all(run.log is None for run in runs)):
        return taken[taken > 0]
    return np.unique(np.geomspace(min(ends), max(*ends, 1), _CHECKPOINTS).round())


def _course(run: GivenRun, checkpoints: Points, maximise: np.ndarray) -> list[Points]:
    """At each checkpoint, the last snapshot or the front of all points so far."""
    points, sets = run.pool.points, [run.pool.points[:0]]
    for start, end in zip([-np.inf, *checkpoints], checkpoints, strict=False):
        if run.log is not None:
            new = points[(start < run.log) & (run.log <= end)]
            sets.append(front_of(np.vstack([sets[-1], new]), maximise))
        elif run.snapshots and (passed := [count for count in run.snapshots if count <= end]):
            sets.append(run.snapshots[max(passed)])
        else:
            sets.append(sets[0])
    return sets[1:]
