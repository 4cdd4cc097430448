"""What each kind of experiment computes and stores."""

from __future__ import annotations

import json
import random
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from r2core.hashing import digest
from r2core.optimal import (
    approximate_distribution,
    optimal_distribution,
    refine_distribution,
    start_points,
)
from r2core.study.config import ExternalEntry
from r2core.study.plan import Experiment, evaluations_used, external_files, read_external
from r2core.study.run.job import Job
from r2core.study.run.search import search
from r2core.study.store import SET, Variables, close_journal, read_run, warning_kind, write_run

_MAX_WARNINGS = 10
_WARNING_LENGTH = 500


def run_experiment(
    experiment: Experiment,
    output: str | Path,
    start: str | Path | None = None,
    limit: AbstractContextManager[None] | None = None,
) -> None:
    """Compute an experiment within the context `limit`, and store it.

    `start` is the file of the run that a `refine` experiment starts from.
    """
    # A user's code may change directory.
    job = Job(experiment, Path.cwd(), Path(output).absolute(), start)
    # A user's function may draw from the global generators; its runs should repeat too.
    random.seed(experiment.random_seed)
    np.random.seed(experiment.random_seed % 2**32)  # noqa: NPY002
    with limit or nullcontext(), _noting_warnings(job.notes):
        began = time.perf_counter()
        variables = _METHODS[experiment.method](job)
        run_time = time.perf_counter() - began + job.earlier_seconds
    attrs = {
        "experiment": experiment.name,
        "revision": experiment.revision,
        **experiment.key,
        "random_seed": str(experiment.random_seed),
        "parameters": json.dumps(experiment.settings),
        **job.notes,
    }
    write_run(job.output, experiment.fingerprint, {**variables, "run_time": ((), run_time)}, attrs)
    if job.journal:
        close_journal(job.journal, job["evaluations"])


@contextmanager
def _noting_warnings(notes: dict[str, str]) -> Iterator[None]:
    """Keep the first warning of each kind for the run's file: nobody reads a good run's log."""
    first: dict[str, str] = {}

    def show_and_note(message: Warning | str, *place: Any, **more: Any) -> None:
        text = " ".join(str(message).split())[:_WARNING_LENGTH]
        first.setdefault(warning_kind(text), text)
        show(message, *place, **more)

    with warnings.catch_warnings():
        show, warnings.showwarning = warnings.showwarning, show_and_note
        yield
    if first:
        notes["warnings"] = json.dumps(list(first.values())[:_MAX_WARNINGS])


def _optimum(job: Job) -> Variables:
    best = optimal_distribution(job.front_or_surface, job["mu"], job.indicator)
    return {"points": (SET, best.points), "value": ((), best.value), "bound": ((), best.bound)}


def _atlas(job: Job) -> Variables:
    settings, front = job.experiment.settings, job.front_or_surface
    sizes = np.array(settings.get("sizes") or range(2, job["max_mu"] + 1))
    points = np.full((len(sizes), sizes[-1], job.problem.n_objectives), np.nan)
    values, bounds = np.empty((2, len(sizes)))
    for row, mu in enumerate(sizes.tolist()):
        best = optimal_distribution(front, mu, job.indicator, tolerance=settings.get("tolerance"))
        points[row, :mu], values[row], bounds[row] = best.points, best.value, best.bound
    return {
        "mu": (("mu",), sizes),
        "points": (("mu", *SET), points),
        "value": (("mu",), values),
        "bound": (("mu",), bounds),
    }


def _cmaes(job: Job) -> Variables:
    start = start_points(job.front, job["mu"], job.indicator)
    found = approximate_distribution(
        job.front,
        job["mu"],
        job.indicator,
        seed=job.experiment.random_seed,
        start=start,
        **job["cmaes"],
    )
    return {
        "points": (SET, found.points),
        "value": ((), found.value),
        "evaluations": ((), found.evaluations),
        "start_points": (SET, start),
    }


def _restarts(job: Job) -> Variables:
    """Section 5.3: CMA-ES with restarts, and then local search from its result."""
    return _refined(job, np.asarray(_cmaes(job)["points"][1]))


def _local(job: Job) -> Variables:
    return _refined(job, start_points(job.front, job["mu"], job.indicator))


def _refine(job: Job) -> Variables:
    if job.start is None:
        raise ValueError("a `refine` experiment needs --start")
    run = read_run(job.home / job.start)
    if (run["violation"] > 0).any():
        # Too few feasible points to start from: this run adds nothing to the baseline.
        nowhere = np.full_like(run["points"], np.nan)
        return {"points": (SET, nowhere), "value": ((), np.nan), "start_value": ((), np.nan)}
    return _refined(job, run["points"])


def _refined(job: Job, start: np.ndarray) -> Variables:
    found = refine_distribution(job.front, start, job.indicator)
    return {
        "points": (SET, found.points),
        "value": ((), found.value),
        "start_points": (SET, start),
        "start_value": ((), job.indicator(start)),
    }


def _external(job: Job) -> Variables:
    entry = ExternalEntry.model_validate(job["external"])
    job.expect("contents", digest(external_files(entry)), f"a file of {entry.label}")
    runs = read_external(entry, job["maximise"], job.experiment.settings.get("objectives", ()))
    sets = [run for each in runs.values() for run in each]
    job.notes["algorithms"] = json.dumps({name: len(each) for name, each in runs.items()})
    # End to end rather than padded, since sizes may differ by orders of magnitude. The last row
    # only keeps the dimension from being empty, which NetCDF would take for unlimited.
    rows = np.vstack([*(run.points for run in sets), np.full(len(job["maximise"]), np.nan)])
    return {
        "rows": (("row", "objective"), rows),
        "set_size": (("set",), [len(s) for s in sets]),
        "set_evaluations": (("set",), [evaluations_used(run) for run in sets]),
    }


_METHODS: dict[str, Callable[[Job], Variables]] = {
    "optimum": _optimum,
    "atlas": _atlas,
    "cmaes": _cmaes,
    "restarts": _restarts,
    "local": _local,
    "r2emoa": search,
    "refine": _refine,
    "smsemoa": search,
    "rival": search,
    "external": _external,
}
