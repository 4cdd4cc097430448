"""An experiment that searches the decision space, and what it stores."""

import json
from contextlib import chdir
from typing import Any

import numpy as np

import r2core
from r2core.search import Journal, Result, checkpoints
from r2core.study.config import AlgorithmEntry, Emoa
from r2core.study.plan import (
    Setting,
    is_builtin,
    make_algorithm,
    names_of,
    starting_designs,
)
from r2core.study.run.job import Job
from r2core.study.store import SET, Variables, journal_of

_MAX_ERRORS, _ERROR_LENGTH = 100, 500


def search(job: Job) -> Variables:
    experiment, entry, budget = job.experiment, job.entry, job["evaluations"]
    settings, problem = experiment.settings, job.problem
    method = AlgorithmEntry.model_validate(settings.get("algorithm", experiment.method))
    emoa = Emoa.model_validate(settings.get("emoa", {}))
    indicator = job.indicator if "scheme" in settings else None
    algorithm = make_algorithm(
        Setting(method, problem, job["mu"], emoa, entry.normalise, indicator)
    )
    journal = None
    if not is_builtin(entry):
        journal = Journal(journal_of(job.output, experiment.course, budget), if_slow=True)
    with chdir(job.home):
        options = starting_designs(entry, problem)
    options |= {"on_failure": entry.on_failure, "archive": entry.archive, "stop": entry.stop}
    try:
        run = r2core.minimize(
            problem, algorithm, budget, experiment.random_seed, checkpoint=journal, **options
        )
    except r2core.SearchError as error:
        # Without its pointer to the population so far, which a log cannot offer.
        raise ValueError(
            error.args[0].replace('on_failure="skip"', "`on_failure: skip`")
        ) from error
    if journal:
        job.earlier_seconds = journal.replayed_seconds
        job.journal = journal.path
    job.notes["stop_reason"] = str(run.stop_reason)
    if names := names_of(problem):
        job.notes["names"] = json.dumps({experiment.key["problem"]: names})
    if run.failures:
        errors = [failure.error[:_ERROR_LENGTH] for failure in run.failures[:_MAX_ERRORS]]
        job.notes["errors"] = json.dumps(errors)
    stored = {"maximise": (("objective",), problem.maximise), **_stored(run, job["mu"], budget)}
    if entry.archive and run.archive:
        stored["archive_points"] = ("archived", "objective"), run.archive.F
        stored["archive_x"] = ("archived", "variable"), run.archive.X
    return stored


def _stored(run: Result, mu: int, budget: int) -> Variables:
    order = np.lexsort((run.F[:, 0], run.violation > 0))
    ideal = np.full(run.F.shape[1], np.nan) if run.ideal is None else run.ideal
    # All runs of a study share their checkpoints: one that ends early stays as it ended.
    counts, history = checkpoints(mu, budget), run.history
    rows = np.searchsorted(history.evaluations, counts).clip(max=len(history.evaluations) - 1)
    stored: dict[str, Any] = {
        "points": (SET, run.F[order]),
        "x": (("point", "variable"), run.X[order]),
        "violation": (("point",), run.violation[order]),
        "ideal": (("objective",), ideal),
        "ideal_moved": ((), run.ideal_moved),
        "evaluations": (("checkpoint",), counts),
        "history_points": (("checkpoint", *SET), history.F[rows]),
        "history_violation": (("checkpoint", "point"), history.violation[rows]),
        "evaluations_used": ((), run.evaluations),
    }
    # NetCDF would take an empty dimension for an unlimited one.
    if run.failures:
        stored["failed_x"] = ("failure", "variable"), [failure.x for failure in run.failures]
    return stored
