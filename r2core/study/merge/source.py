"""What a merge reads from: the study's runs, checked one by one, and the datasets before it."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from r2core.study.config import SchemeEntry
from r2core.study.merge.cube import Cube
from r2core.study.plan import Experiment, Study
from r2core.study.store import Record, library_versions, read_dataset, read_run


class Source:
    """The finished runs of a study, and the axes that its datasets share.

    Parameters
    ----------
    data_dir
        Where the datasets merged so far are.
    missing
        The experiments to do without. Any other must have a valid, current result.
    """

    def __init__(self, study: Study, data_dir: Path, missing: Iterable[str] = ()) -> None:
        self.study = study
        self.config = study.config
        self.design = study.design
        self.data_dir = data_dir
        self.missing = dict.fromkeys(missing)
        self._versions = {json.dumps(library_versions())}

    def read(self, experiment: Experiment) -> Record | None:
        if experiment.name in self.missing:
            return None
        record = read_run(self.study.layout.run(experiment.name), experiment.fingerprint)
        self._versions.add(record.attrs["versions"])
        return record

    def fill(
        self, cube: Cube, experiments: Iterable[Experiment]
    ) -> Iterator[tuple[Experiment, Record]]:
        """The finished experiments with their records; the others are marked in `missing`."""
        for experiment in experiments:
            if record := self.read(experiment):
                yield experiment, record
            else:
                cube.put(experiment.key, missing=True)

    def dataset(self, name: str) -> xr.Dataset:
        return read_dataset(self.data_dir / f"{name}.nc")

    def cube(self, experiments: Iterable[Experiment] | None = None, **axes: Iterable[Any]) -> Cube:
        """A cube over the problems and sizes of these experiments (by default, of the study)."""
        cases, design = self.design.cases, self.design
        if experiments is None:
            sizes = {n for c in cases for scheme in c.schemes for n in design.sizes(c, scheme)}
        else:
            keys = [experiment.key for experiment in experiments]
            labels = {key["problem"] for key in keys}
            cases = [case for case in cases if case.label in labels]
            sizes = {float(key["n_weights"]) for key in keys if "n_weights" in key}
        shared: dict[str, Iterable[Any]] = {
            "problem": [case.label for case in cases],
            "scheme": [scheme.name for scheme in self.config.schemes],
            "n_weights": sorted(sizes),
            "seed": counted(self.config.seeds),
            "point": counted(self.config.mu),
            "objective": counted(max(case.problem.n_objectives for case in cases)),
            "variable": counted(max(case.problem.n_variables for case in cases)),
        }
        return Cube(**{**shared, **axes})

    def compared(self, problem: str) -> list[tuple[SchemeEntry, float]]:
        """A problem's schemes, each with its number of weights in the comparison."""
        case = next(case for case in self.design.cases if case.label == problem)
        return [(scheme, self.design.comparison_size[scheme.name]) for scheme in case.schemes]

    def checkpoints(self, experiments: Iterable[Experiment]) -> NDArray[np.float64]:
        """The evaluation counts of the histories, which all searches of a study share."""
        for experiment in experiments:
            if experiment.method != "external" and (record := self.read(experiment)):
                return record["evaluations"]
        return np.array([float(self.config.evaluations)])

    def versions(self) -> str:
        """JSON of the library versions here and in the runs read so far; all, if they differ."""
        seen = defaultdict(set)
        for text in self._versions:
            for library, version in json.loads(text).items():
                seen[library].add(version)
        return json.dumps({name: ", ".join(sorted(seen[name])) for name in sorted(seen)})


@dataclass(frozen=True)
class Outcome:
    """The feasible points that one run of one algorithm ended with, and its budget or NaN."""

    algorithm: str
    seed: int
    points: NDArray[np.float64]
    evaluations: float


def algorithm_label(experiment: Experiment) -> str:
    if experiment.method == "r2emoa":
        return f"r2emoa_{experiment.key['scheme']}"
    return experiment.key.get("algorithm", experiment.method)


def outcomes(experiment: Experiment, record: Record) -> Iterator[Outcome]:
    """The one outcome of a search, or the many of an external entry."""
    if experiment.method != "external":
        feasible = record["points"][record["violation"] <= 0]
        used = float(record.arrays.get("evaluations_used", record["evaluations"][-1]))
        yield Outcome(algorithm_label(experiment), experiment.key["seed"], feasible, used)
        return
    sets = iter(np.split(record["rows"], np.cumsum(record["set_size"]).astype(int)))
    budgets = iter(record["set_evaluations"])
    for algorithm, count in json.loads(record.attrs["algorithms"]).items():
        for seed in counted(count):
            yield Outcome(algorithm, seed, next(sets), next(budgets))


def counted(count: int) -> range:
    return range(1, count + 1)
