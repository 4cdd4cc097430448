"""A study's merged datasets, read so that whatever is absent is simply empty.

A family that is switched off, a scheme that does not fit a problem and an unfinished run all
look alike from here: NaN for a number, no entries for a sample or a set.
"""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from r2core.analysis.names import PLAIN_SCHEMES, count
from r2core.analysis.significance import PairTest, pair_tests
from r2core.checks import Floats
from r2core.indicators import R2, ExactR2, Hypervolume
from r2core.problems import Front
from r2core.study.config import Config, parse_config
from r2core.study.merge import known_front, unpadded, with_distances, without_rows
from r2core.study.plan import scheme_weights
from r2core.study.store import read_dataset

_FAMILIES = (
    "problems",
    "optimum",
    "cmaes",
    "cmaes_sigmas",
    "r2emoa",
    "baseline",
    "comparison",
    "atlas",
)
_POOLABLE = ("ideal", "scale", "hv_reference", "reference")


@dataclass(frozen=True)
class Results:
    """The datasets by family: `datasets["cmaes"]` is data/cmaes.nc."""

    datasets: dict[str, xr.Dataset]

    def __post_init__(self) -> None:
        # Earlier releases did not store the distances.
        if self.has("comparison") and "igd_plus" not in (stored := self.datasets["comparison"]):
            self.datasets["comparison"] = with_distances(stored, self.datasets["problems"])

    @classmethod
    def load(cls, folder: Path) -> Self:
        """Read a `data/` folder."""
        paths = {family: folder / f"{family}.nc" for family in _FAMILIES}
        if not paths["problems"].is_file():
            raise ValueError(f"{folder} holds no merged study: problems.nc is missing")
        return cls({name: read_dataset(path) for name, path in paths.items() if path.exists()})

    def has(self, family: str) -> bool:
        """Whether the study ran this family of experiments."""
        return family in self.datasets

    def labels(self, family: str, dimension: str) -> list[Any]:
        """Return the labels along one dimension."""
        dataset = self.datasets.get(family, xr.Dataset())
        return dataset[dimension].values.tolist() if dimension in dataset.dims else []

    def array(self, family: str, variable: str, **at: Any) -> NDArray[Any]:
        """Return a variable's cells at the given labels, with their NaN."""
        try:
            dataset = self.datasets[family]
            stored = dataset.variables[variable]
            index: dict[Any, Any] = {
                name: dataset.indexes[name].get_loc(label) for name, label in at.items()
            }
        except KeyError:
            return np.empty(0)
        return np.asarray(stored.values[tuple(index.get(d, slice(None)) for d in stored.dims)])

    def number(self, family: str, variable: str, **at: Any) -> float:
        """Return one cell, or NaN."""
        cell = self.array(family, variable, **at)
        return float(cell) if cell.size else np.nan

    def text(self, family: str, variable: str, **at: Any) -> str:
        """Return one cell of text, or ""."""
        cell = self.array(family, variable, **at)
        return str(cell.item()) if cell.size else ""

    def sample(self, family: str, variable: str, **at: Any) -> Floats:
        """Return the values of the runs that exist."""
        cells = self.array(family, variable, **at)
        return cells[~np.isnan(cells)]

    def points(self, family: str, variable: str = "points", **at: Any) -> Floats:
        """Return one set, without padding."""
        width = self.n_objectives(at["problem"])
        cells = self.array(family, variable, **at)
        return unpadded(cells[:, :width]) if cells.size else np.empty((0, width))

    def sets(self, family: str, **at: Any) -> list[Floats]:
        """Return each run's set, leaving out runs that have no point."""
        width = self.n_objectives(at["problem"])
        runs = (unpadded(run[:, :width]) for run in self.array(family, "points", **at))
        return [points for points in runs if len(points)]

    def runs(self, problem: str, scheme: str, algorithm: str) -> list[Floats]:
        """Return the set of each run in the comparison, an empty one if it is infeasible."""
        at, width = {"problem": problem, "algorithm": algorithm}, self.n_objectives(problem)
        exists = ~np.isnan(self.array("comparison", "value", scheme=scheme, **at))
        return [
            unpadded(run[:, :width]) for run in self.array("comparison", "points", **at)[exists]
        ]

    def ranked_sets(self, family: str, judge: str | None = None, **at: Any) -> list[Floats]:
        """Return each run's set, best first; in the comparison, by the scheme `judge`."""
        width = self.n_objectives(at["problem"])
        values = self.array(family, "value", **at, **({"scheme": judge} if judge else {}))
        runs = self.array(family, "points", **at)
        return [unpadded(runs[i, :, :width]) for i in np.argsort(values) if np.isfinite(values[i])]

    @property
    def attrs(self) -> dict[Any, Any]:
        """The study's config text, versions and the like."""
        return self.datasets["problems"].attrs

    @property
    def is_study(self) -> bool:
        """Whether there is a `config`; the files that `r2core compare` read have none."""
        return "config" in self.attrs

    @cached_property
    def config(self) -> Config:
        """The config that the study ran with."""
        return parse_config(self.attrs["config"])

    @cached_property
    def by_sigma(self) -> dict[float, "Results"]:
        """The study with its plain CMA-ES runs at each first step size, in rising order."""
        found = {self.config.cmaes.sigma: self}
        for sigma in self.labels("cmaes_sigmas", "sigma"):
            runs = self.datasets["cmaes_sigmas"].sel(sigma=sigma)
            found[sigma] = replace(self, datasets=self.datasets | {"cmaes": runs})
        return dict(sorted(found.items()))

    @property
    def mu(self) -> int:
        """The size of the sets; 0 if they are scored whole."""
        return int(self.attrs["mu"])

    @property
    def comparison_weights(self) -> float:
        """The |Λ| at which algorithms are compared."""
        return float(self.attrs["comparison_weights"])

    @property
    def missing(self) -> list[str]:
        """The experiments that were asked for and have not finished."""
        return list(json.loads(self.attrs["missing"]))

    @property
    def problems(self) -> list[str]:
        """The problems' labels."""
        return self.labels("problems", "problem")

    @property
    def schemes(self) -> list[str]:
        """The schemes' names."""
        return self.labels("problems", "scheme")

    @property
    def plain_schemes(self) -> list[str]:
        """Those of the paper's two schemes that the study has."""
        return [scheme for scheme in PLAIN_SCHEMES if scheme in self.schemes]

    @property
    def named_schemes(self) -> list[str]:
        """The schemes that state a preference."""
        return [scheme for scheme in self.schemes if scheme not in PLAIN_SCHEMES]

    def n_objectives(self, problem: str) -> int:
        """Return a problem's number of objectives."""
        return int(self.number("problems", "n_objectives", problem=problem))

    def names(self, problem: str, what: str) -> list[str]:
        """Return the names of a problem's "objectives" or "variables"; none if it has none."""
        return list(self._names.get(problem, {}).get(what, ()))

    @cached_property
    def _names(self) -> dict[str, dict[str, Any]]:
        return dict(json.loads(self.attrs.get("names", "{}")))

    def objectives(self, problem: str) -> list[str]:
        """Return the objectives' names, or f1, f2, …"""
        numbered = [f"f{number + 1}" for number in range(self.n_objectives(problem))]
        return self.names(problem, "objectives") or numbered

    def decode(self, problem: str, x: Floats) -> dict[str, Any]:
        """Return a design's variables by name, without those that are unknown or do not apply."""
        named = self.names(problem, "variables") or [f"x{j + 1}" for j in range(len(x))]
        design = {name: v for name, v in zip(named, x.tolist(), strict=False) if not np.isnan(v)}
        for name in design.keys() & self.names(problem, "integers"):
            design[name] = int(design[name])
        for name in design.keys() & self.names(problem, "choices"):
            design[name] = self._names[problem]["choices"][name][int(design[name])]
        return design

    def vector(self, variable: str, problem: str, **at: Any) -> Floats:
        """Return a problem's `ideal`, `maximise` or the like, one entry for each objective."""
        return self.array("problems", variable, problem=problem, **at)[: self.n_objectives(problem)]

    def reference_kind(self, problem: str) -> str:
        """Return what a problem's gaps are measured from: certified, best_found or pooled."""
        return self.text("problems", "reference_kind", problem=problem)

    def comparison_size(self, scheme: str) -> float:
        """Return a scheme's |Λ| in the comparison; weights from a file have their own."""
        return self.number("problems", "comparison_size", scheme=scheme)

    @property
    def compared_at(self) -> str:
        """The comparison's |Λ|, for a caption."""
        sizes = {scheme: self.comparison_size(scheme) for scheme in self.schemes}
        own = [f"{count(n)} for {s}" for s, n in sizes.items() if n != self.comparison_weights]
        return f"|Λ| = {count(self.comparison_weights)}" + f" ({', '.join(own)})" * bool(own)

    @cached_property
    def fronts(self) -> dict[str, Front]:
        """The known fronts, by problem."""
        stored = self.datasets["problems"]
        return {p: front for p in self.problems if (front := known_front(stored.sel(problem=p)))}

    def pooled_front(self, problem: str) -> Floats:
        """Return the front of all runs without stray points, which earlier releases left in."""
        name = "pooled_front" if "pooled_front" in self.datasets["problems"] else "best_front"
        return self.points("problems", name, problem=problem)

    def strays(self, problem: str) -> list[tuple[Floats, str]]:
        """Return the points that are left out of whatever is pooled, each with its source."""
        kinds = {self.text("problems", f"{name}_kind", problem=problem) for name in _POOLABLE}
        if "pooled" not in kinds:
            return []
        sources = self.array("problems", "stray_source", problem=problem).tolist()
        points = self.points("problems", "stray_points", problem=problem)
        return list(zip(points, sources, strict=False))

    def without_strays(self, problem: str, points: Floats) -> Floats:
        """Return a set's points that are no strays."""
        return without_rows(points, self.points("problems", "stray_points", problem=problem))

    def budgets(self, problem: str, algorithm: str) -> Floats:
        """Return the evaluations that each run used, as far as they are known."""
        return self.sample("comparison", "evaluations_used", problem=problem, algorithm=algorithm)

    def set_sizes(self, problem: str, algorithm: str) -> list[int]:
        """Return on how many points each feasible run is scored."""
        return list(map(len, self.sets("comparison", problem=problem, algorithm=algorithm)))

    @property
    def problems_by_shape(self) -> dict[str, list[str]]:
        """The problems with a "connected" front, and those with a "disconnected" one."""
        return {
            "connected": [p for p, front in self.fronts.items() if front.connected],
            "disconnected": [p for p, front in self.fronts.items() if not front.connected],
        }

    def r2(self, problem: str, scheme: str) -> R2 | ExactR2:
        """Return the comparison's R2 in a plain scheme, for a problem with a known front."""
        ideal, n = self.vector("ideal", problem), self.comparison_weights
        if np.isinf(n):
            return ExactR2(ideal, space=scheme)
        return R2(scheme_weights(self.config.scheme(scheme), int(n), 2), ideal)

    def hypervolume(self, problem: str) -> Hypervolume:
        """Return the hypervolume indicator of a problem with a known front."""
        return Hypervolume(self.vector("hv_reference", problem))

    def optimum(self, problem: str, scheme: str, n_weights: float | None = None) -> Floats:
        """Return the R2-optimal points, by default for the comparison's weights."""
        n = n_weights or self.comparison_size(scheme)
        return self.points("optimum", problem=problem, scheme=scheme, n_weights=n)

    def hv_optimum(self, problem: str) -> Floats:
        """Return the hypervolume-optimal points."""
        return self.points("optimum", "hv_points", problem=problem)

    def r2emoa_sets(self, problem: str, scheme: str) -> list[Floats]:
        """Return R2-EMOA's final populations for the comparison's weights, best first."""
        n = self.comparison_size(scheme)
        return self.ranked_sets("r2emoa", problem=problem, scheme=scheme, n_weights=n)

    @cached_property
    def gaps(self) -> dict[tuple[str, str], dict[str, Floats]]:
        """The comparison's gaps, by (problem, scheme that scores) and then by algorithm."""
        found: dict[tuple[str, str], dict[str, Floats]] = {}
        for problem in self.problems:
            for scheme in self.schemes:
                for algorithm in self.labels("comparison", "algorithm"):
                    at = {"problem": problem, "scheme": scheme, "algorithm": algorithm}
                    if len(sample := self._gaps("comparison", **at)):
                        found.setdefault((problem, scheme), {})[algorithm] = sample
        return found

    @cached_property
    def pair_tests(self) -> list[PairTest]:
        """All tests between the comparison's algorithms, by R2."""
        return pair_tests(self.gaps)

    @cached_property
    def first_schemes(self) -> dict[str, str]:
        """For each problem of the comparison, the first scheme that scores it."""
        first: dict[str, str] = {}
        for problem, scheme in self.gaps:
            first.setdefault(problem, scheme)
        return first

    @property
    def compared_algorithms(self) -> list[str]:
        """Those that have a gap on some problem."""
        ran = {algorithm for samples in self.gaps.values() for algorithm in samples}
        return [a for a in self.labels("comparison", "algorithm") if a in ran]

    @cached_property
    def histories(self) -> dict[tuple[str, str], dict[str, Floats]]:
        """Like `gaps`, at each checkpoint: a row for each run whose course is known."""
        found: dict[tuple[str, str], dict[str, Floats]] = {}
        for (problem, scheme), samples in self.gaps.items():
            at = {"problem": problem, "scheme": scheme}
            for algorithm in samples:
                runs = self.array("comparison", "history", algorithm=algorithm, **at)
                if runs.size and len(runs := unpadded(runs)):
                    reference = self.number("comparison", "reference", **at)
                    gaps = np.where(np.isinf(runs), np.inf, runs - reference)
                    found.setdefault((problem, scheme), {})[algorithm] = gaps
        return found

    def gaps_by_weights(self, family: str, problem: str, scheme: str) -> dict[float, Floats]:
        """Return the gaps of "cmaes" or "r2emoa" by |Λ|."""
        return {
            n: sample
            for n in sorted(self.labels(family, "n_weights"))
            if len(sample := self._gaps(family, problem=problem, scheme=scheme, n_weights=n))
        }

    def _gaps(self, family: str, **at: Any) -> Floats:
        values = self.sample(family, "value", **at)
        # Where no run at all is feasible there is no reference, yet those runs must be reported.
        return values if np.isinf(values).all() else self.sample(family, "gap", **at)
