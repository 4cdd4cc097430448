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
from r2core.study.merge.designs import Pool, Recommendation, findings
from r2core.study.merge.problems import declare_problems, put_yardstick
from r2core.study.merge.scoring import Points, Yardstick, refuse_impossible
from r2core.study.merge.source import counted
from r2core.study.store import SET, library_versions

_CHECKPOINTS, _DESIGNS = 50, 20
_MOST_NUMBERS = 2**27


@dataclass(frozen=True)
class GivenRun:
    """Where a run ended, and what is known of its way there.

    A `log` gives the evaluation at which each of the pool's points was found. `snapshots` are its
    sets by the evaluations that had been used.
    """

    pool: Pool
    log: Points | None = None
    snapshots: Mapping[float, Points] | None = None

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
    problems, found = Cube(**axes), []
    declare_problems(problems)
    problems.put({}, comparison_size=[size])
    for each in given:
        maximise, m = np.array(each.maximise), len(each.objectives)
        front = Pool.empty(m, 0).joined([run.pool for run in each.all_runs]).front(maximise)
        if not len(front.points):
            raise ValueError(f"no run of {each.label} has a usable point")
        settings = each.ideal, each.hv_reference, normalise
        stick = put_yardstick(problems, each.label, maximise, [scheme], front.points, *settings)
        chosen = (
            [] if each.builtin else [Recommendation.of(stick, front, mu or _DESIGNS, scheme, size)]
        )
        found.append((stick, front, chosen))
    comparison = _comparison(given, [stick for stick, *_ in found], axes, scheme, size, mu)
    largest = comparison.points.notnull().any("objective").sum("point").max(("algorithm", "seed"))
    problems.declare(reference=("problem", "scheme"), reference_bound=("problem", "scheme"))
    for each, (stick, front, _), most in zip(given, found, largest.values.tolist(), strict=True):
        _put_reference(problems, each, stick, front, scheme, size, mu or most * bool(each.builtin))
    merged = problems.dataset(
        mu=mu or int(largest.max()) * any(each.builtin for each in given),
        comparison_weights=size,
        missing="[]",
    ).merge(findings(found, axes | {"variable": [1]}))
    # Beyond two objectives a subset is not proven best, and a reference must not lose to a run.
    best_run = comparison.value.min(("algorithm", "seed"))
    is_kept = (merged.reference_kind != "pooled") | (merged.reference <= best_run)
    merged["reference"] = merged.reference.where(is_kept, best_run)
    comparison = comparison.assign(gap=comparison.value - merged.reference)
    refuse_impossible(comparison.value, merged.reference_bound)
    names = {each.label: {"objectives": list(each.objectives)} for each in given}
    attrs = {"names": json.dumps(names), "versions": json.dumps(library_versions())}
    return {
        "problems": merged.assign_attrs(attrs),
        "comparison": comparison.assign(reference=merged.reference).assign_attrs(attrs),
    }


def _put_reference(
    cube: Cube,
    given: GivenProblem,
    stick: Yardstick,
    front: Pool,
    scheme: SchemeEntry,
    size: float,
    mu: int,
) -> None:
    key, builtin = {"problem": given.label, "scheme": scheme.name}, given.builtin
    if builtin is None:
        best = stick.best_subset(front.points, mu or len(front.points), scheme, size)
        cube.put(key, reference=stick.r2(best, scheme, size), reference_kind="pooled")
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
    cube = Cube(**axes, **own, checkpoint=counted(len(checkpoints)))
    at = ("problem", "algorithm", "seed")
    cube.declare(points=(*at, *SET), hv=at, set_size=at, value=(*at, "scheme"))
    if len(checkpoints):
        cube.declare(history=(*at, "scheme", "checkpoint"), evaluations=("checkpoint",))
        cube.put({}, evaluations=checkpoints)
    for key, stick, run, front in cells:
        points = stick.best_subset(front, mu or len(front), scheme, size)
        key["scheme"] = scheme.name
        cube.put(key, points=points, hv=stick.hypervolume(points), set_size=len(front))
        cube.put(key, value=stick.r2(points, scheme, size))
        if len(checkpoints) and (run.log is not None or run.snapshots):
            sets = _course(run, checkpoints, stick.maximise)
            cube.put(key, history=[stick.r2(stick.within(s, scheme), scheme, size) for s in sets])
    return cube.dataset()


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
