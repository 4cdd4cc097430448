"""Merged datasets written cell by cell, so that a test knows what its tables must say."""

import json
from collections import defaultdict
from functools import cache

import numpy as np
import pytest
import xarray as xr

from r2core import get_problem
from r2core.analysis.results import Results
from r2core.study.config import format_config, validate_config

builtin = cache(get_problem)


class Study:
    """Collects cells. Each entry of `problems` is a built-in problem, as the config gives it."""

    def __init__(self, problems, missing=(), **settings):
        self.config = validate_config({"problems": problems, **settings})
        self.missing = list(missing)
        self.cells = defaultdict(lambda: defaultdict(list))
        self.fronts = {}
        for entry in self.config.problems:
            problem = builtin(entry.name, n_objectives=entry.n_objectives)
            self.fronts[entry.label] = problem.front
            m, known = problem.n_objectives, problem.front is not None
            self.put(
                "problems",
                {"problem": entry.label},
                n_objectives=m,
                has_front=known,
                builtin=entry.name,
                reference_kind="certified" if known else "pooled",
                ideal=problem.ideal,
                hv_reference=np.full(m, 11),
                maximise=np.zeros(m),
                scale=np.ones(m),
            )
            for scheme in self.config.schemes:
                at = {"scheme": scheme.name}
                self.put("problems", {"problem": entry.label} | at, scheme_ideal=problem.ideal)
                self.put("problems", at, comparison_size=self.config.comparison_weights)

    def put(self, family, at, **variables):
        for name, value in variables.items():
            self.cells[family][name].append((at, np.asarray(value)))

    def on_front(self, problem, f1):
        return self.fronts[problem].points(np.sort(f1))

    def optimum(self, problem, f1, scheme="weight", n=500, value=1.0, bound=1.0):
        at = {"problem": problem, "scheme": scheme, "n_weights": float(n)}
        self.put("optimum", at, points=self.on_front(problem, f1), value=value, bound=bound)

    def hv_optimum(self, problem, f1):
        points = self.on_front(problem, f1)
        self.put("optimum", {"problem": problem}, hv_points=points, hv_value=9.0, hv_bound=9.0)

    def grid_runs(self, problem, runs, n, sigmas=None):
        """Add CMA-ES runs, as f1 values, at all or some of the config's σ; the first is best."""
        cmaes = self.config.cmaes
        for seed, f1 in enumerate(runs, 1):
            at = {"problem": problem, "scheme": "weight", "n_weights": float(n), "seed": seed}
            run = {"points": self.on_front(problem, f1), "value": 1.0 + seed, "gap": seed / 8}
            for sigma in sigmas or (cmaes.sigma, *cmaes.other_sigmas):
                if sigma == cmaes.sigma:
                    self.put("cmaes", at, **run)
                else:
                    self.put("cmaes_sigmas", {"sigma": sigma} | at, **run)

    def compare(self, problem, algorithm, gaps, scheme="weight", sets=None):
        """Add an algorithm's runs to the comparison, whose reference is 1."""
        self.put("comparison", {"problem": problem, "scheme": scheme}, reference=1.0)
        for seed, gap in enumerate(gaps, 1):
            at = {"problem": problem, "algorithm": algorithm, "seed": seed}
            self.put("comparison", at | {"scheme": scheme}, gap=gap, value=1 + gap)
            point = np.ones((1, self.config.problem(problem).n_objectives or 2))
            self.put("comparison", at, points=point if sets is None else sets[seed - 1])

    def results(self):
        datasets = {family: _dataset(variables) for family, variables in self.cells.items()}
        datasets["problems"].attrs = {
            "config": format_config(self.config),
            "versions": json.dumps({"r2core": "9.9"}),
            "mu": self.config.mu,
            "comparison_weights": self.config.comparison_weights,
            "missing": json.dumps(self.missing),
        }
        return Results(datasets)

    def write(self, folder):
        (folder / "data").mkdir()
        for family, dataset in self.results().datasets.items():
            dataset.to_netcdf(folder / "data" / f"{family}.nc")
        return folder


def _dataset(variables):
    labels, sizes, inner = defaultdict(dict), defaultdict(int), {}
    for name, cells in variables.items():
        for at, value in cells:
            inner[name] = ("point", "objective")[2 - value.ndim :]
            if name in ("history", "evaluations"):
                inner[name] = ("checkpoint",)
            for dimension, size in zip(inner[name], value.shape, strict=True):
                sizes[dimension] = max(sizes[dimension], size)
            for dimension, label in at.items():
                labels[dimension].setdefault(label, len(labels[dimension]))
    sizes |= {dimension: len(found) for dimension, found in labels.items()}
    arrays = {}
    for name, cells in variables.items():
        dimensions = (*cells[0][0], *inner[name])
        shape, is_text = [sizes[d] for d in dimensions], cells[0][1].dtype.kind == "U"
        array = np.full(shape, "", dtype=object) if is_text else np.full(shape, np.nan)
        for at, value in cells:
            index = [labels[dimension][label] for dimension, label in at.items()]
            array[(*index, *map(slice, value.shape))] = value.item() if is_text else value
        arrays[name] = dimensions, array
    return xr.Dataset(arrays, {dimension: list(found) for dimension, found in labels.items()})


@pytest.fixture(scope="session")
def new_study():
    return Study
