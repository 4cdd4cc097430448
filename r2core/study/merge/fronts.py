"""The datasets of the experiments that place points on a known front."""

from collections import defaultdict
from typing import Any

import numpy as np
import xarray as xr

from r2core.study.merge.source import Source, counted
from r2core.study.plan import ATLAS_INDICATORS, Experiment
from r2core.study.store import SET

CELL = ("problem", "scheme", "n_weights")
SOURCE_KINDS = ("cmaes", "local", "cmaes+local", "r2emoa+local")
_AFTER_LOCAL_SEARCH = {"restarts": "cmaes+local", "local": "local", "refine": "r2emoa+local"}


def merge_optimum(source: Source, experiments: list[Experiment]) -> xr.Dataset:
    cube = source.cube(experiments)
    cube.declare(points=(*CELL, *SET), value=CELL, bound=CELL)
    cube.declare(hv_points=("problem", *SET), hv_value=("problem",), hv_bound=("problem",))
    cube.declare(False, missing=CELL, hv_missing=("problem",))
    for experiment in experiments:
        prefix = "" if "scheme" in experiment.key else "hv_"
        record = source.read(experiment)
        values: dict[str, Any] = {"missing": True}
        if record:
            values = {name: record[name] for name in ("points", "value", "bound")}
        cube.put(experiment.key, **{prefix + name: value for name, value in values.items()})
    return cube.dataset()


def merge_atlas(source: Source, experiments: list[Experiment]) -> xr.Dataset:
    assert source.config.atlas
    largest = source.config.atlas.max_mu
    cube = source.cube(
        experiments, indicator=ATLAS_INDICATORS, mu=range(2, largest + 1), point=counted(largest)
    )
    cell = ("problem", "indicator", "mu")
    cube.declare(points=(*cell, *SET), value=cell, bound=cell)
    cube.declare(False, missing=cell[:2])
    for experiment, run in source.fill(cube, experiments):
        for row, mu in enumerate(run["mu"].astype(int).tolist()):
            found = {name: run[name][row] for name in ("points", "value", "bound")}
            cube.put(experiment.key | {"mu": mu}, **found)
    return cube.dataset()


def merge_cmaes(source: Source, experiments: list[Experiment]) -> xr.Dataset:
    """The runs with the config's `sigma`, or else those with its `other_sigmas`."""
    config = source.config
    cube = source.cube(
        experiments, sigma=config.cmaes.other_sigmas, seed=counted(config.cmaes_seeds)
    )
    cell = ("sigma", *CELL, "seed") if "sigma" in experiments[0].key else (*CELL, "seed")
    cube.declare(points=(*cell, *SET), value=cell, evaluations=cell, run_time=cell)
    cube.declare(start_points=(*CELL, *SET))
    cube.declare(False, missing=cell)
    for experiment, record in source.fill(cube, experiments):
        cube.put(experiment.key, **record.arrays)
    merged = cube.dataset()
    return merged.assign(gap=merged.value - source.dataset("problems").reference)


def merge_baseline(source: Source, experiments: list[Experiment]) -> xr.Dataset:
    """Section 5.3: the best set that CMA-ES and local search found, and which of them found it."""
    cube, cell = source.cube(experiments, source_kind=SOURCE_KINDS), CELL[:2]
    cube.declare(points=(*cell, *SET), value=cell)
    cube.declare(source_value=(*cell, "source_kind"), r2emoa_gain=(*cell, "seed"))
    cube.declare("", source=cell)
    cube.declare(False, missing=cell)
    best: dict[tuple[str, str], dict[str, tuple[float, np.ndarray]]] = defaultdict(dict)
    for experiment, run in source.fill(cube, experiments):
        found = [(_AFTER_LOCAL_SEARCH[experiment.method], float(run["value"]), run["points"])]
        if experiment.method == "restarts":
            found.append(("cmaes", float(run["start_value"]), run["start_points"]))
        if experiment.method == "refine":
            cube.put(experiment.key, r2emoa_gain=run["start_value"] - run["value"])
        for kind, value, points in found:
            so_far = best[experiment.key["problem"], experiment.key["scheme"]]
            if value < so_far.get(kind, (np.inf,))[0]:
                so_far[kind] = value, points
    for (problem, scheme), kinds in best.items():
        if kinds:
            values = [kinds.get(kind, (np.nan,))[0] for kind in SOURCE_KINDS]
            winner = SOURCE_KINDS[np.nanargmin(values)]
            value, points = kinds[winner]
            key = {"problem": problem, "scheme": scheme}
            cube.put(key, points=points, value=value, source=winner, source_value=values)
    return cube.dataset()
