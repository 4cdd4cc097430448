"""`problems.nc`: what each problem's runs are measured against.

A known front gives the certified optimum or, beyond two objectives, the best set found. Without
one, the reference is the best μ-subset of all runs pooled. The pool also stands in for an unknown
ideal point, scale or reference point.
"""

import json
from collections import defaultdict

import numpy as np
import xarray as xr

from r2core.study.config import format_config
from r2core.study.merge.cube import Cube
from r2core.study.merge.designs import Finding, Pool, PooledRuns, findings
from r2core.study.merge.scoring import VARIANTS, Points, Yardstick
from r2core.study.merge.source import Source, counted, outcomes
from r2core.study.merge.yardsticks import declare_yardsticks, put_yardstick
from r2core.study.plan import Case, Experiment, is_builtin
from r2core.study.store import SET, Record


def merge_problems(source: Source, experiments: list[Experiment]) -> xr.Dataset:
    config, design = source.config, source.design
    fronts = {case.label: _drawn_front(case) for case in design.cases}
    cube = source.cube(sample=counted(max(1, *map(len, fronts.values()))), variant=VARIANTS)
    declare_yardsticks(cube)
    cube.declare(0, n_variables=("problem",))
    cube.declare(
        front=("problem", "sample", "objective"),
        reference=("problem", "scheme", "n_weights"),
        reference_bound=("problem", "scheme", "n_weights"),
        reference_points=("problem", "scheme", "n_weights", *SET),
    )
    cube.put({}, comparison_size=list(design.comparison_size.values()))
    by_problem, found = defaultdict(list), []
    for experiment in experiments:
        by_problem[experiment.key["problem"]].append(experiment)
    for case in design.cases:
        cube.put(
            {"problem": case.label},
            n_variables=case.problem.n_variables,
            has_front=case.problem.front is not None,
            builtin=case.entry.name if is_builtin(case.entry) else "",
            front=fronts[case.label],
            reference_kind=case.reference_kind,
        )
        stick, runs = _put_references(cube, source, case, by_problem[case.label])
        if len(runs.pooled.rows):
            measures = [] if is_builtin(case.entry) else source.compared(case.label)
            found.append(Finding(stick, runs, config.mu, measures))
    merged = cube.dataset(
        config=format_config(config, design_only=True),
        mu=config.mu,
        comparison_weights=float(config.comparison_weights),
        missing=json.dumps(list(source.missing)),
    )
    axes = cube.axes("problem", "scheme", "objective", "variable")
    return merged.merge(findings(found, axes)) if found else merged


def _put_references(
    cube: Cube, source: Source, case: Case, experiments: list[Experiment]
) -> tuple[Yardstick, PooledRuns]:
    problem, entry, runs = case.problem, case.entry, list[Pool]()
    archives = Pool.of(np.empty((0, problem.n_objectives)), np.empty((0, problem.n_variables)), "")
    for experiment in experiments:
        if not (record := source.read(experiment)):
            continue
        if experiment.method != "optimum":
            runs += _pools(experiment, record, problem.n_variables)
            # A noisy run's archive is only a part of its result.
            if "archive_points" in record.arrays and not problem.noisy:
                archive = Pool.of(record["archive_points"], record["archive_x"], experiment.name)
                # One by one, since all archives together can be too large.
                archives = archives.joined([archive]).front(problem.maximise)
        elif "scheme" in experiment.key:
            cube.put(experiment.key, reference=record["value"], reference_bound=record["bound"])
            cube.put(experiment.key, reference_points=record["points"])
    together = PooledRuns([archives, *runs], problem.maximise)
    stick = put_yardstick(
        cube,
        case.label,
        case.schemes,
        together.pooled,
        ideal=problem.ideal,
        hv_reference=case.hv_reference,
        normalise=entry.normalise,
        is_builtin=is_builtin(entry),
    )
    if case.hv_reference and not (entry.hv_reference or is_builtin(entry)):
        cube.put({"problem": case.label}, hv_reference_kind="front")
    if len(together.pooled.rows) and case.reference_kind == "pooled":
        usual = [run.points for run in runs if not stick.has_stray(run.points)]
        _put_pooled(cube, source, case, stick, together.pooled.front, usual)
    return stick, together


def _pools(experiment: Experiment, record: Record, n_variables: int) -> list[Pool]:
    if experiment.method != "external":
        feasible, precision = record["violation"] <= 0, None
        if "counts" in record.arrays:
            precision = np.column_stack([record["standard_errors"], record["counts"]])[feasible]
        points, x = record["points"][feasible], record["x"][feasible]
        return [Pool.of(points, x, experiment.name, precision)]
    return [
        Pool.of(
            run.points,
            np.full((len(run.points), n_variables), np.nan),
            f"{run.algorithm}, run {run.seed}",
        )
        for run in outcomes(experiment, record)
    ]


def _put_pooled(
    cube: Cube, source: Source, case: Case, stick: Yardstick, front: Points, runs: list[Points]
) -> None:
    mu, rivals = source.config.mu, []
    if case.problem.n_objectives > 2:
        # A subset that is not proven best can lose to a single run, and a reference must not.
        rivals = [stick.best_subset(points, mu, *source.compared(case.label)[0]) for points in runs]
    for scheme in case.schemes:
        for size in source.design.sizes(case, scheme):
            sets = [stick.best_subset(front, mu, scheme, size), *rivals]
            values = [stick.r2(points, scheme, size) for points in sets]
            key = {"problem": case.label, "scheme": scheme.name, "n_weights": size}
            cube.put(key, reference=min(values), reference_points=sets[np.argmin(values)])


def _drawn_front(case: Case) -> Points:
    """Points along the front, with a row of NaN between its segments."""
    gap = np.full((1, 2), np.nan)
    rows = [part for segment in case.outline for part in (gap, segment)]
    return np.vstack(rows[1:]) if rows else np.empty((0, 2))
