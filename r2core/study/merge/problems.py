"""`problems.nc`: what each problem's runs are measured against.

A known front gives the certified optimum or, beyond two objectives, the best set found. Without
one, the reference is the best μ-subset of all runs pooled. The pool also stands in for an unknown
ideal point, scale or reference point.
"""

import json
from collections import defaultdict

import moocore
import numpy as np
import xarray as xr

from r2core.study.config import format_config
from r2core.study.merge.cube import Cube
from r2core.study.merge.scoring import Points, Yardstick
from r2core.study.merge.source import Source, counted, outcomes
from r2core.study.plan import Case, Experiment, beyond_nadir, is_builtin
from r2core.study.store import SET


def merge_problems(source: Source, experiments: list[Experiment]) -> xr.Dataset:
    config, design = source.config, source.design
    fronts = {case.label: _drawn_front(case) for case in design.cases}
    cube = source.cube(sample=counted(max(1, *map(len, fronts.values()))))
    each, vector = ("problem",), ("problem", "objective")
    cube.declare(0, n_objectives=each, n_variables=each)
    cube.declare(False, has_front=each, maximise=vector)
    cube.declare("", builtin=each, reference_kind=each)
    cube.declare("", ideal_kind=each, scale_kind=each, hv_reference_kind=each)
    cube.declare(
        ideal=vector,
        scale=vector,
        hv_reference=vector,
        front=("problem", "sample", "objective"),
        scheme_ideal=("problem", "scheme", "objective"),
        comparison_size=("scheme",),
        reference=("problem", "scheme", "n_weights"),
        reference_bound=("problem", "scheme", "n_weights"),
        reference_points=("problem", "scheme", "n_weights", *SET),
    )
    cube.put({}, comparison_size=list(design.comparison_size.values()))
    by_problem = defaultdict(list)
    for experiment in experiments:
        by_problem[experiment.key["problem"]].append(experiment)
    for case in design.cases:
        problem = case.problem
        cube.put(
            {"problem": case.label},
            n_objectives=problem.n_objectives,
            n_variables=problem.n_variables,
            has_front=problem.front is not None,
            maximise=problem.maximise,
            builtin=case.entry.name if is_builtin(case.entry) else "",
            front=fronts[case.label],
            reference_kind=case.reference_kind,
        )
        _put_references(cube, source, case, by_problem[case.label])
    return cube.dataset(
        config=format_config(config, design_only=True),
        mu=config.mu,
        comparison_weights=float(config.comparison_weights),
        missing=json.dumps(list(source.missing)),
    )


def _put_references(cube: Cube, source: Source, case: Case, experiments: list[Experiment]) -> None:
    problem, runs = case.problem, list[Points]()
    for experiment in experiments:
        if not (record := source.read(experiment)):
            continue
        if experiment.method != "optimum":
            runs += [outcome.points for outcome in outcomes(experiment, record)]
        elif "scheme" in experiment.key:
            cube.put(experiment.key, reference=record["value"], reference_bound=record["bound"])
            cube.put(experiment.key, reference_points=record["points"])
    pool = np.vstack([np.empty((0, problem.n_objectives)), *runs])
    for experiment in experiments if case.entry.archive else ():
        if (record := source.read(experiment)) and "archive_points" in record.arrays:
            pool = _front_of(np.vstack([pool, record["archive_points"]]), case)
    pool = _front_of(pool, case)
    stick = _put_yardstick(cube, case, pool)
    if len(pool) and case.reference_kind == "pooled":
        _put_pooled(cube, source, stick, pool, runs)


def _put_pooled(
    cube: Cube, source: Source, stick: Yardstick, pool: Points, runs: list[Points]
) -> None:
    mu, case = source.config.mu, stick.case
    rivals = []
    if case.problem.n_objectives > 2:
        # A subset that is not proven best can lose to a single run, and a reference must not.
        first = case.schemes[0]
        size = source.design.comparison_size[first.name]
        rivals = [stick.best_subset(points, mu, first, size) for points in runs]
    for scheme in case.schemes:
        for size in source.design.sizes(case, scheme):
            sets = [stick.best_subset(pool, mu, scheme, size), *rivals]
            values = [stick.r2(points, scheme, size) for points in sets]
            key = {"problem": case.label, "scheme": scheme.name, "n_weights": size}
            cube.put(key, reference=min(values), reference_points=sets[np.argmin(values)])


def _front_of(points: Points, case: Case) -> Points:
    maximise = case.problem.maximise.tolist()
    return points[moocore.is_nondominated(points, maximise=maximise)] if len(points) else points


def _put_yardstick(cube: Cube, case: Case, pool: Points) -> Yardstick:
    problem, key = case.problem, {"problem": case.label}
    best = worst = np.full(problem.n_objectives, np.nan)
    if len(pool):
        best = np.where(problem.maximise, pool.max(axis=0), pool.min(axis=0))
        worst = np.where(problem.maximise, pool.min(axis=0), pool.max(axis=0))
    # An objective in which all points agree has no range; give it that of 1.
    spread = np.where(worst == best, np.where(problem.maximise, -1.0, 1.0), worst - best)
    stick = Yardstick(
        case,
        ideal=best if problem.ideal is None else problem.ideal,
        scale=np.abs(spread) if case.entry.normalise else np.ones_like(best),
        hv_reference=np.array(case.hv_reference or beyond_nadir(best, best + spread)),
    )
    given = case.entry.hv_reference or is_builtin(case.entry)
    cube.put(
        key,
        ideal=stick.ideal,
        scale=stick.scale,
        hv_reference=stick.hv_reference,
        ideal_kind="pooled" if problem.ideal is None else "given",
        scale_kind="pooled" if case.entry.normalise else "none",
        hv_reference_kind="pooled" if not case.hv_reference else "given" if given else "front",
    )
    for scheme in case.schemes:
        cube.put(key | {"scheme": scheme.name}, scheme_ideal=stick.utopian_point(scheme))
    return stick


def _drawn_front(case: Case) -> Points:
    """Points along the front, with a row of NaN between its segments."""
    gap = np.full((1, 2), np.nan)
    rows = [part for segment in case.outline for part in (gap, segment)]
    return np.vstack(rows[1:]) if rows else np.empty((0, 2))
