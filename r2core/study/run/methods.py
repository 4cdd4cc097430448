"""What each kind of experiment computes and stores."""

from __future__ import annotations

import json
import random
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, chdir, contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

import r2core
from r2core.optimal import (
    approximate_distribution,
    optimal_distribution,
    refine_distribution,
    start_points,
)
from r2core.problems import Front, Problem
from r2core.study.config import AlgorithmEntry, Emoa, ExternalEntry, ProblemEntry, SchemeEntry
from r2core.study.plan import (
    Experiment,
    Setting,
    digest,
    external_files,
    load_problem,
    make_algorithm,
    make_indicator,
    read_external,
    scheme_ideal,
    source_digest,
    weights_digest,
)
from r2core.study.store import SET, Variables, read_run, warning_kind, write_run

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
    output, job = Path(output).absolute(), _Job(experiment, Path.cwd(), start)
    # A user's function may draw from the global generators; its runs should repeat too.
    random.seed(experiment.random_seed)
    np.random.seed(experiment.random_seed % 2**32)  # noqa: NPY002
    with limit or nullcontext(), _noting_warnings(job.notes):
        began = time.perf_counter()
        variables = _METHODS[experiment.method](job)
        run_time = time.perf_counter() - began
    attrs = {
        "experiment": experiment.name,
        "revision": experiment.revision,
        **experiment.key,
        "random_seed": str(experiment.random_seed),
        "parameters": json.dumps(experiment.settings),
        **job.notes,
    }
    write_run(output, experiment.fingerprint, {**variables, "run_time": ((), run_time)}, attrs)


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


@dataclass
class _Job:
    """An experiment's settings as the library's objects."""

    experiment: Experiment
    home: Path
    start: str | Path | None
    notes: dict[str, str] = field(default_factory=dict)

    def __getitem__(self, setting: str) -> Any:
        return self.experiment.settings[setting]

    @cached_property
    def entry(self) -> ProblemEntry:
        return ProblemEntry.model_validate(self["problem"])

    @cached_property
    def problem(self) -> Problem:
        self.expect("problem_files", source_digest(self.entry), self.entry.name)
        return load_problem(self.entry)

    @property
    def front(self) -> Front:
        assert self.problem.front is not None
        return self.problem.front

    @cached_property
    def indicator(self) -> Any:
        key = self.experiment.key
        if key.get("indicator") == "hv":
            return r2core.Hypervolume(self["hv_reference"], self.problem.maximise)
        if "indicator" in key:
            scheme = SchemeEntry.model_validate(
                "angle" if key["indicator"] == "r2_angle" else "weight"
            )
            size = self.experiment.settings.get("n_weights", "inf")
        else:
            scheme, size = SchemeEntry.model_validate(self["scheme"]), key["n_weights"]
        ideal = scheme_ideal(scheme, self.problem.ideal)
        with chdir(self.home):
            self.expect("weights_file", weights_digest(scheme), scheme.file)
            return make_indicator(scheme, float(size), self.problem, ideal)

    def expect(self, setting: str, found: str, file: str | None) -> None:
        """A result must not be filed under the fingerprint of an earlier version of a file."""
        if found != self.experiment.settings.get(setting, ""):
            raise ValueError(f"{file} was edited after the study started; start it again")


def _optimum(job: _Job) -> Variables:
    best = optimal_distribution(job.front, job["mu"], job.indicator)
    return {"points": (SET, best.points), "value": ((), best.value), "bound": ((), best.bound)}


def _atlas(job: _Job) -> Variables:
    sizes = np.arange(2, job["max_mu"] + 1)
    points = np.full((len(sizes), job["max_mu"], 2), np.nan)
    values, bounds = np.empty((2, len(sizes)))
    for row, mu in enumerate(sizes.tolist()):
        best = optimal_distribution(job.front, mu, job.indicator, tolerance=job["tolerance"])
        points[row, :mu], values[row], bounds[row] = best.points, best.value, best.bound
    return {
        "mu": (("mu",), sizes),
        "points": (("mu", *SET), points),
        "value": (("mu",), values),
        "bound": (("mu",), bounds),
    }


def _cmaes(job: _Job) -> Variables:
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


def _restarts(job: _Job) -> Variables:
    """Section 5.3: CMA-ES with restarts, and then local search from its result."""
    return _refined(job, np.asarray(_cmaes(job)["points"][1]))


def _local(job: _Job) -> Variables:
    return _refined(job, start_points(job.front, job["mu"], job.indicator))


def _refine(job: _Job) -> Variables:
    if job.start is None:
        raise ValueError("a `refine` experiment needs --start")
    run = read_run(job.home / job.start)
    if (run["violation"] > 0).any():
        # Too few feasible points to start from: this run adds nothing to the baseline.
        nowhere = np.full_like(run["points"], np.nan)
        return {"points": (SET, nowhere), "value": ((), np.nan), "start_value": ((), np.nan)}
    return _refined(job, run["points"])


def _refined(job: _Job, start: np.ndarray) -> Variables:
    found = refine_distribution(job.front, start, job.indicator)
    return {
        "points": (SET, found.points),
        "value": ((), found.value),
        "start_points": (SET, start),
        "start_value": ((), job.indicator(start)),
    }


def _search(job: _Job) -> Variables:
    method, settings = job.experiment.method, job.experiment.settings
    algorithm = make_algorithm(
        Setting(
            AlgorithmEntry.model_validate(settings.get("algorithm", method)),
            job.problem,
            job["mu"],
            Emoa.model_validate(settings.get("emoa", {})),
            job.entry.normalise,
            job.indicator if "scheme" in settings else None,
        )
    )
    try:
        run = r2core.minimize(
            job.problem, algorithm, job["evaluations"], job.experiment.random_seed
        )
    except r2core.SearchError as error:
        # Without its pointer to the population so far, which a log cannot offer.
        raise ValueError(error.args[0]) from error
    order = np.lexsort((run.F[:, 0], run.violation > 0))
    ideal = np.full(run.F.shape[1], np.nan) if run.ideal is None else run.ideal
    return {
        "points": (SET, run.F[order]),
        "x": (("point", "variable"), run.X[order]),
        "violation": (("point",), run.violation[order]),
        "maximise": (("objective",), job.problem.maximise),
        "ideal": (("objective",), ideal),
        "ideal_moved": ((), run.ideal_moved),
        "evaluations": (("checkpoint",), run.history.evaluations),
        "history_points": (("checkpoint", *SET), run.history.F),
        "history_violation": (("checkpoint", "point"), run.history.violation),
    }


def _external(job: _Job) -> Variables:
    entry = ExternalEntry.model_validate(job["external"])
    job.expect("contents", digest(external_files(entry)), f"a file of {entry.label}")
    runs = read_external(entry, job["maximise"])
    sets = [points for each in runs.values() for points in each]
    job.notes["algorithms"] = json.dumps({name: len(each) for name, each in runs.items()})
    # End to end rather than padded, since sizes may differ by orders of magnitude. The last row
    # only keeps the dimension from being empty, which NetCDF would take for unlimited.
    rows = np.vstack([*sets, np.full(len(job["maximise"]), np.nan)])
    return {"rows": (("row", "objective"), rows), "set_size": (("set",), [len(s) for s in sets])}


_METHODS: dict[str, Callable[[_Job], Variables]] = {
    "optimum": _optimum,
    "atlas": _atlas,
    "cmaes": _cmaes,
    "restarts": _restarts,
    "local": _local,
    "r2emoa": _search,
    "refine": _refine,
    "smsemoa": _search,
    "rival": _search,
    "external": _external,
}
