"""The datasets of the searches in decision space, and their comparison."""

from typing import Any

import numpy as np
import xarray as xr

from r2core.study.config import SchemeEntry
from r2core.study.merge.cube import Cube
from r2core.study.merge.distances import with_distances
from r2core.study.merge.scoring import VARIANTS, Points, Yardstick, refuse_impossible
from r2core.study.merge.source import Source, algorithm_label, counted, outcomes
from r2core.study.plan import Experiment
from r2core.study.store import SET, Record


def merge_search(source: Source, experiments: list[Experiment]) -> xr.Dataset:
    """One algorithm's runs: R2-EMOA's on their own indicator, the others' on every scheme's."""
    own_indicator = experiments[0].method == "r2emoa"
    run = ("problem", "scheme", "n_weights", "seed") if own_indicator else ("problem", "seed")
    scored = run if own_indicator else ("problem", "scheme", "seed")
    cube = _cube_with_history(source, experiments, experiments, scored)
    cube.declare(points=(*run, *SET), x=(*run, "point", "variable"), run_time=run)
    cube.declare(evaluations_used=run, failures=run)
    if any(case.entry.archive for case in source.design.cases):
        cube.declare(archive_size=run, archive_value=scored)
    if any(case.problem.noisy for case in source.design.cases):
        cube.declare(standard_errors=(*run, *SET), counts=(*run, "point"))
    cube.declare(False, missing=run, ideal_moved=run)
    problems = source.dataset("problems")
    sticks = Yardstick.for_each_problem(source.design, problems)
    for experiment, record in source.fill(cube, experiments):
        key, feasible = experiment.key, record["violation"] <= 0
        stick, points = sticks[key["problem"]], record["points"][feasible]
        cube.put(key, points=points, x=record["x"][feasible])
        for name in {"standard_errors", "counts"} & record.arrays.keys():
            cube.put(key, **{name: record[name][feasible]})
        cube.put(key, run_time=record["run_time"], ideal_moved=record["ideal_moved"])
        if own_indicator:
            measures = [(source.config.scheme(key["scheme"]), float(key["n_weights"]))]
        else:
            measures = source.compared(stick.label)
        _put_scores(cube, key, stick, points, record, measures)
        if "archive_points" in record.arrays:
            _put_archive(cube, key, stick, record["archive_points"], source.config.mu, measures)
    merged = cube.dataset()
    reference = problems.reference if own_indicator else _at_comparison(problems).reference
    return merged.assign(gap=merged.value - reference)


def merge_comparison(source: Source, experiments: list[Experiment]) -> xr.Dataset:
    """Every algorithm on every measure, at the comparison's number of weights."""
    algorithms, seeds = _roster(source, experiments)
    run = ("problem", "algorithm", "seed")
    axes = {"algorithm": algorithms, "seed": counted(seeds), "variant": VARIANTS}
    cube = _cube_with_history(source, experiments, None, (*run, "scheme"), **axes)
    cube.declare(variant_value=(*run, "variant"))
    cube.declare(points=(*run, *SET), hv=run, set_size=run, evaluations_used=run, failures=run)
    cube.declare(False, missing=run)
    cube.declare("", own_scheme=("algorithm",))
    cube.put({}, own_scheme=list(algorithms.values()))
    problems = source.dataset("problems")
    sticks = Yardstick.for_each_problem(source.design, problems)
    for experiment in experiments:
        stick, record = sticks[experiment.key["problem"]], source.read(experiment)
        key = {"problem": stick.label, "algorithm": algorithm_label(experiment)}
        if record is None:
            cube.put(key | {"seed": experiment.key.get("seed", 1)}, missing=True)
            continue
        measures = source.compared(stick.label)
        for outcome in outcomes(experiment, record):
            cell = key | {"algorithm": outcome.algorithm, "seed": outcome.seed}
            points = stick.best_subset(outcome.points, source.config.mu, *measures[0])
            cube.put(cell, points=points, hv=stick.hypervolume(points))
            cube.put(cell, set_size=len(outcome.points), evaluations_used=outcome.evaluations)
            _put_scores(cube, cell, stick, points, record, measures)
            variants = stick.variants(outcome.points, points, source.config.mu, *measures[0])
            for variant, value in variants.items():
                cube.put(cell | {"variant": variant}, variant_value=value)
    merged, compared = cube.dataset(), _at_comparison(problems)
    baseline = xr.full_like(compared.reference, np.nan)
    if "baseline" in source.study.datasets:
        baseline = source.dataset("baseline").value.reindex_like(baseline)
    merged = merged.assign(
        gap=merged.value - compared.reference,
        reference=compared.reference,
        reference_points=compared.reference_points,
        reference_kind=problems.reference_kind,
        baseline=baseline,
    )
    refuse_impossible(merged.value, compared.reference_bound)
    return with_distances(merged, problems)


def _cube_with_history(
    source: Source,
    runs: list[Experiment],
    extent: list[Experiment] | None,
    scored: tuple[str, ...],
    **axes: Any,
) -> Cube:
    checkpoints = source.checkpoints(runs)
    cube = source.cube(extent, checkpoint=counted(len(checkpoints)), **axes)
    cube.declare(value=scored, history=(*scored, "checkpoint"))
    cube.declare(0, evaluations=("checkpoint",))
    cube.put({}, evaluations=checkpoints)
    return cube


def _put_scores(
    cube: Cube,
    key: dict[str, Any],
    stick: Yardstick,
    points: Points,
    record: Record,
    measures: list[tuple[SchemeEntry, float]],
) -> None:
    if "evaluations_used" in record.arrays:
        failures = len(record.arrays.get("failed_x", ()))
        cube.put(key, evaluations_used=record["evaluations_used"], failures=failures)
    for scheme, size in measures:
        cell = key | {"scheme": scheme.name}
        cube.put(cell, value=stick.r2(points, scheme, size))
        if "history_points" in record.arrays:
            cube.put(cell, history=stick.history(record, scheme, size))


def _put_archive(
    cube: Cube,
    key: dict[str, Any],
    stick: Yardstick,
    points: Points,
    mu: int,
    measures: list[tuple[SchemeEntry, float]],
) -> None:
    cube.put(key, archive_size=len(points))
    for scheme, size in measures:
        value = stick.r2(stick.best_subset(points, mu, scheme, size), scheme, size)
        cube.put(key | {"scheme": scheme.name}, archive_value=value)


def _at_comparison(problems: xr.Dataset) -> xr.Dataset:
    references = problems[["reference", "reference_bound", "reference_points"]]
    return references.sel(n_weights=problems.comparison_size).drop_vars("n_weights")


def _roster(source: Source, experiments: list[Experiment]) -> tuple[dict[str, str], int]:
    """The algorithms, each with the scheme it optimises, and the most runs that any has."""
    algorithms: dict[str, str] = {}
    seeds = source.config.seeds
    for entry in source.config.algorithms:
        if entry.name == "r2emoa":
            algorithms |= {f"r2emoa_{each.name}": each.name for each in source.config.schemes}
        elif entry.name != "cmaes":
            algorithms[entry.label] = ""
    for experiment in experiments:
        if experiment.method != "external":
            continue
        if record := source.read(experiment):
            for outcome in outcomes(experiment, record):
                algorithms[outcome.algorithm], seeds = "", max(seeds, outcome.seed)
        else:
            algorithms[algorithm_label(experiment)] = ""
    return algorithms, seeds
