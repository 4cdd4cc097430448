"""Merging a study's runs into the datasets under `data/`.

`problems`, `fronts` and `searches` each fill a `cube` from the runs of a `source`. `designs` pools
a problem's runs, `yardsticks` takes its scale from them, and `scoring` and `distances` measure the
runs on that scale. `given` makes the same datasets from other tools' runs alone.
"""

import json
from collections.abc import Iterable
from graphlib import TopologicalSorter
from pathlib import Path

from r2core.study.merge.designs import Pool
from r2core.study.merge.distances import known_front, with_distances
from r2core.study.merge.fronts import merge_atlas, merge_baseline, merge_cmaes, merge_optimum
from r2core.study.merge.given import GivenProblem, GivenRun, merge_given
from r2core.study.merge.problems import merge_problems
from r2core.study.merge.scoring import unpadded, without_rows
from r2core.study.merge.searches import merge_comparison, merge_search
from r2core.study.merge.source import Source
from r2core.study.plan import Study, names_of
from r2core.study.store import OUTDATED, data_fault, write_dataset

__all__ = [
    "GivenProblem",
    "GivenRun",
    "Pool",
    "known_front",
    "merge",
    "merge_finished",
    "merge_given",
    "unpadded",
    "with_distances",
    "without_rows",
]

_MERGES = {
    "problems": merge_problems,
    "optimum": merge_optimum,
    "atlas": merge_atlas,
    "cmaes": merge_cmaes,
    "cmaes_sigmas": merge_cmaes,
    "baseline": merge_baseline,
    "comparison": merge_comparison,
}


def merge(study: Study, name: str, data_dir: str | Path, missing: Iterable[str] = ()) -> None:
    """Write one dataset, reading only runs that are intact and belong to this config.

    Parameters
    ----------
    missing
        Experiments to do without; their cells are NaN and marked.
    """
    source = Source(study, Path(data_dir), missing)
    dataset = _MERGES.get(name, merge_search)(source, study.datasets[name])
    dataset.attrs["versions"] = source.versions()
    if names := {c.label: own for c in study.design.cases if (own := names_of(c.problem))}:
        dataset.attrs["names"] = json.dumps(names)
    write_dataset(source.data_dir / f"{name}.nc", study.fingerprint, dataset)
    if name == "problems":
        _remove_stale(study, source.data_dir)


def merge_finished(study: Study, data_dir: str | Path) -> None:
    """Write every dataset from the experiments that have finished."""
    missing = study.run_faults()
    order = TopologicalSorter({name: study.datasets_before(name) for name in study.datasets})
    for name in order.static_order():
        merge(study, name, data_dir, missing)


def _remove_stale(study: Study, data_dir: Path) -> None:
    """Tables read whatever is in the folder, so the datasets of an earlier config must go."""
    for path in data_dir.glob("*.nc"):
        if path.stem in study.datasets:
            continue
        if path.stem in (*_MERGES, "r2emoa", "smsemoa") or data_fault(path, "") == OUTDATED:
            path.unlink()
