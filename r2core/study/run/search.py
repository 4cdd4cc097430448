"""An experiment that searches the decision space, and what it stores."""

import json
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from typing import Any

import numpy as np

import r2core
from r2core.search import Journal, Result, checkpoints
from r2core.study.plan import UsersFile, is_builtin, names_of, starting_designs
from r2core.study.run.job import Job
from r2core.study.store import SET, Variables, journal_of

_MAX_ERRORS, _ERROR_LENGTH = 100, 500


def search(job: Job) -> Variables:
    experiment, entry, budget = job.experiment, job.entry, job["evaluations"]
    # The problem's file is imported last, so that its modules are the same under every algorithm.
    algorithm, problem = job.algorithm, job.problem
    journal = None
    if not is_builtin(entry):
        journal = Journal(journal_of(job.output, experiment.course, budget), if_slow=True)
    with chdir(job.home):
        options = starting_designs(entry, problem)
    seed = experiment.random_seed
    options |= {"on_failure": entry.on_failure, "archive": entry.archive, "stop": entry.stop}
    with _errors_for_the_log(job):
        run = r2core.minimize(problem, algorithm, budget, seed, checkpoint=journal, **options)
    if not run.evaluations:
        raise ValueError(f"{job.algorithm_entry.name} proposed no design")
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


@contextmanager
def _errors_for_the_log(job: Job) -> Iterator[None]:
    """Word an error for the last line of a log, with its place in a user's algorithm."""
    with chdir(job.home):
        file = UsersFile(name) if (name := job.algorithm_entry.file) else None
    try:
        yield
    except (Exception, SystemExit) as error:
        is_wrapped = isinstance(error, r2core.SearchError)
        cause = (error.__cause__ or error) if is_wrapped else error
        if file and file.line_of(cause):
            raise ValueError(file.describe(cause)) from error
        if not is_wrapped:
            raise
        # Without its pointer to the population so far, which a log cannot offer.
        message = error.args[0].replace('on_failure="skip"', "`on_failure: skip`")
        raise ValueError(message) from error


def _stored(run: Result, mu: int, budget: int) -> Variables:
    order = np.lexsort((run.F[:, 0], run.violation > 0))
    ideal = np.full(run.F.shape[1], np.nan) if run.ideal is None else run.ideal
    # All runs of a study share their checkpoints: one that ends early stays as it ended.
    counts, history = checkpoints(mu, budget), run.history
    rows = np.searchsorted(history.evaluations, counts).clip(max=len(history.evaluations) - 1)
    size = max(history.F.shape[1], 1)
    stored: dict[str, Any] = {
        "points": (SET, _filled(run.F[order], size, np.nan)),
        "x": (("point", "variable"), _filled(run.X[order], size, np.nan)),
        "violation": (("point",), _filled(run.violation[order], size, np.inf)),
        "ideal": (("objective",), ideal),
        "ideal_moved": ((), run.ideal_moved),
        "evaluations": (("checkpoint",), counts),
        "history_points": (
            ("checkpoint", *SET),
            [_filled(F, size, np.nan) for F in history.F[rows]],
        ),
        "history_violation": (
            ("checkpoint", "point"),
            [_filled(v, size, np.inf) for v in history.violation[rows]],
        ),
        "evaluations_used": ((), run.evaluations),
    }
    if run.standard_errors is not None and run.counts is not None:
        stored["standard_errors"] = SET, _filled(run.standard_errors[order], size, np.nan)
        stored["counts"] = ("point",), _filled(run.counts[order], size, 0)
    # NetCDF would take an empty dimension for an unlimited one.
    if run.failures:
        stored["failed_x"] = ("failure", "variable"), [failure.x for failure in run.failures]
    return stored


def _filled(members: np.ndarray, size: int, filler: float) -> np.ndarray:
    """A population that has shrunk, or is empty, is filled up as if with failed designs."""
    return np.concatenate([members, np.full((size - len(members), *members.shape[1:]), filler)])
