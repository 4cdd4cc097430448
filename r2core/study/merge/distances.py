"""IGD+ and additive ε: how far each run ends from its problem's reference front."""

from functools import partial

import moocore
import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from r2core.indicators import PooledFront, has_range
from r2core.problems import Front, get_problem
from r2core.study.merge.scoring import Points, unpadded
from r2core.weights import sobol_weights

_ON_CURVE, _ON_SURFACE, _DIRECTIONS = 1000, 5000, 2048
_DISTANCES = {"igd_plus": moocore.igd_plus, "epsilon": moocore.epsilon_additive}
_RUN = ("problem", "algorithm", "seed")


def with_distances(comparison: xr.Dataset, problems: xr.Dataset) -> xr.Dataset:
    """Add each run's `igd_plus` and `epsilon`, on R2's scale. An infeasible run's are infinite."""
    exists = comparison.value.notnull().any("scheme").transpose(*_RUN).values
    found = {name: np.where(exists, np.inf, np.nan) for name in _DISTANCES}
    for place, label in enumerate(comparison.problem.values):
        problem = problems.sel(problem=label)
        m = int(problem.n_objectives)
        scale = np.where(problem.maximise.values[:m], -1, 1) * problem.scale.values[:m]
        stored = comparison.points.values[place, ..., :m]
        sets = {run: unpadded(stored[run]) for run in map(tuple, np.argwhere(exists[place]))}
        if not (sets := {run: points for run, points in sets.items() if len(points)}):
            continue
        known = _known_points(problem)
        front = (_pooled_front(problem, list(sets.values())) if known is None else known) / scale
        is_unequal = len({*exists[place].sum(axis=1)} - {0}) > 1
        # The pool is densest where most runs went, which would favour the algorithm with more.
        even = _evenly_resampled(front) if known is None and is_unequal else front
        for (algorithm, seed), points in sets.items():
            for name, reference in (("igd_plus", even), ("epsilon", front)):
                found[name][place, algorithm, seed] = _DISTANCES[name](points / scale, reference)
    return comparison.assign({name: (_RUN, values) for name, values in found.items()})


def known_front(problem: xr.Dataset) -> Front | None:
    """The true front of two objectives, given one problem's part of `problems.nc`."""
    if not problem.has_front:
        return None
    if builtin := problem.builtin.item():
        return get_problem(builtin, n_objectives=2).front
    # A user's front is redrawn from its samples: reading results must not run their code.
    samples = problem.front.values[:, :2]
    parts = map(unpadded, np.split(samples, np.flatnonzero(np.isnan(samples[:, 0]))))
    f1, f2 = unpadded(samples).T
    return Front(partial(np.interp, xp=f1, fp=f2), [p[[0, -1], 0] for p in parts if len(p)])


def _known_points(problem: xr.Dataset) -> Points | None:
    if front := known_front(problem):
        return np.vstack(front.sample(_ON_CURVE))
    if problem.reference_kind != "best_found":
        return None
    surface = get_problem(problem.builtin.item(), n_objectives=int(problem.n_objectives)).surface
    assert surface is not None
    return surface.sample(_ON_SURFACE)


def _pooled_front(problem: xr.Dataset, sets: list[Points]) -> Points:
    """The stored front. Datasets of earlier releases have only a best front, or neither."""
    m = int(problem.n_objectives)
    for name in ("pooled_front", "best_front"):
        if name in problem and len(stored := unpadded(problem[name].values[:, :m])):
            return stored
    return PooledFront(sets, problem.maximise.values[:m]).front


def _evenly_resampled(front: Points) -> Points:
    """For each of many even directions from the ideal point, the nearest point of the front.

    A point then counts by how much of the front it stands for, however close its neighbours are.
    """
    if not (varies := has_range(front)).sum() > 1:
        return front
    unit = (front - front.min(axis=0))[:, varies] / np.ptp(front, axis=0)[varies]
    directions = unit / np.maximum(unit.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    return front[KDTree(directions).query(sobol_weights(_DIRECTIONS, varies.sum()))[1]]
