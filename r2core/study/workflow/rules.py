"""The functions that the rules name for their inputs and commands."""

import atexit
import inspect
import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from r2core.study.plan import METHODS
from r2core.study.store import MISSING, claim, record_failure
from r2core.study.workflow import checks, commands
from r2core.study.workflow.internals import Internals
from r2core.study.workflow.settings import load_study

REDO = ".snakemake/r2core-redo"
"""An input of the jobs whose stored file fails its check. It is newer than that file.

It is a folder, since Snakemake overlooks a newer file whose content is the same.
"""


@contextmanager
def _one_line_errors() -> Iterator[None]:
    """Snakemake would wrap the message in a traceback."""
    try:
        yield
    except (ValueError, OSError) as error:
        sys.exit(f"r2core: {error}")


def _signed(function: Any) -> Any:
    """Note a function's signature on it: Snakemake asks for it several times for every job."""
    function.__signature__ = inspect.signature(function)
    return function


@cache
def _hold(folder: Path) -> None:
    """Once for each folder: Snakemake reads a module anew for each `use rule`."""
    atexit.register(claim(os.path.relpath(folder)).close)


class Workflow:
    """A study as the rules see it, made from a Snakefile's `workflow`, `config` and `logger`."""

    methods = METHODS

    def __init__(self, workflow: Any, config: dict[str, Any], logger: Any) -> None:
        self._snakemake, self._logger = Internals(workflow), logger
        with _one_line_errors():
            self._study = load_study(self._snakemake, config)
            self.config_argument = commands.config_argument(self._study)
            in_conda = self._snakemake.uses_conda() and Path(sys.prefix, "conda-meta").is_dir()
        # Jobs use Snakemake's Python, so they name a conda environment only if that is in one.
        # The linter wants one named in any case; a function here would be asked for every job.
        self.environment = sys.prefix if in_conda or "--lint" in sys.argv else None
        config.update(self._study.config.model_dump(mode="json"))
        self.layout = self._study.layout
        limit = self._study.config.time_limit
        self.experiment_minutes = math.ceil(limit / 60) + 2 if limit else 10

    def all_runs(self, wildcards: Any) -> list[str]:
        return [self.layout.run(name) for name in self._study.experiments]

    def lost_runs(self, wildcards: Any) -> list[str]:
        """The missing runs of valid datasets: Snakemake does not look behind a current file."""
        faults, datasets = self._faults or {}, self._study.datasets
        valid = (runs for name, runs in datasets.items() if self.layout.data(name) not in faults)
        paths = dict.fromkeys(self.layout.run(each.name) for runs in valid for each in runs)
        return [path for path in paths if faults.get(path) == MISSING]

    def all_data(self, wildcards: Any) -> list[str]:
        return [self.layout.data(name) for name in self._study.datasets]

    def experiment_inputs(self, method: str) -> Callable[..., list[str]]:
        @_signed
        def inputs(wildcards: Any) -> list[str]:
            name = f"{method}/{wildcards.experiment}"
            path = self.layout.run(name)
            with _one_line_errors():
                starts = commands.experiment_inputs(self._study, name)
            return [*self._redo(path), *(self._start(path, start) for start in starts)]

        return inputs

    def dataset_inputs(self, wildcards: Any) -> list[str]:
        with _one_line_errors():
            sources = commands.dataset_inputs(self._study, wildcards.dataset)
        return [*self._redo(self.layout.data(wildcards.dataset)), *sources]

    def partial_report_inputs(self, wildcards: Any) -> list[str]:
        """None, and so no lock: it can be built while the study runs."""
        with _one_line_errors():
            checks.require_results(self._study)
            if self._snakemake.is_main_process() and self._snakemake.runs_jobs():
                atexit.register(self._end_partial_report)
        return []

    # Snakemake does not track a parameter whose function takes `output`. That is wanted for the
    # commands: neither the path of Python nor a time limit may rerun anything, only fingerprints.

    def experiment_command(self, method: str) -> Callable[..., str]:
        @_signed
        def command(wildcards: Any, output: Any) -> str:
            name = f"{method}/{wildcards.experiment}"
            with _one_line_errors():
                if os.path.normpath(output.run) != self.layout.run(name):
                    raise ValueError("as a module the study takes no prefix; set its results_dir")
                return commands.experiment_command(self._study, name)

        return command

    def step(self, *arguments: str) -> Callable[..., str]:
        home = self._study.home
        return lambda wildcards, output: commands.step_command(*arguments, *wildcards, home=home)

    def _redo(self, path: str) -> list[str]:
        if self._faults is None or (fault := self._faults.get(path)) == MISSING:
            return []
        if fault:
            return [REDO]
        # A mended file keeps the marker: to Snakemake, losing an input is a reason to run again.
        return [_ancient(REDO)] if REDO in (self._snakemake.recorded_inputs(path) or ()) else []

    def _start(self, path: str, start: str) -> str:
        """A valid result's fingerprint covers its start, so a newer one (in a copy) is no news."""
        if self._faults is None or path in self._faults:
            return start
        newer = start in self._faults or Path(start).stat().st_mtime > Path(path).stat().st_mtime
        return _ancient(start) if newer else start

    @cached_property
    def _faults(self) -> dict[str, str] | None:
        """Lock and check the folder, when the first of our jobs is asked for its inputs.

        `onstart:` would be too late: it follows the choice of jobs, and skips dry runs.
        """
        snakemake, study = self._snakemake, self._study
        with _one_line_errors():
            if not snakemake.is_main_process():
                snakemake.keep_going_in_group()
                return None
            runs, deletes = snakemake.runs_jobs(), snakemake.deletes_output()
            if runs or deletes:
                _hold(Path(self.layout.root).resolve())
            faults = checks.file_faults(study)
            _renew_marker([path for path, fault in faults.items() if fault != MISSING], runs)
            if runs:
                checks.remember_config(study)
                atexit.register(self._end, Path.cwd())
        if not deletes:
            for line in (*study.design.notices, *checks.redo_lines(study, faults)):
                self._logger.warning(line)
        # Our files appear whole or not at all, so one that passes its check is complete.
        snakemake.unmark_incomplete({*self.all_runs(None), *self.all_data(None)} - faults.keys())
        return faults

    def _end(self, folder: Path) -> None:
        with chdir(folder):  # Snakemake has left the folder of `--directory` by now.
            failed = self._snakemake.outputs_of_failed_jobs() or set()
            for name in self._study.experiments:
                if (path := self.layout.run(name)) in failed and not Path(path).exists():
                    record_failure(self.layout.log(name), "it ended without a result")
            if (done := self._snakemake.outputs_if_all_done()) is None:
                return
            others = (name for name in self._study.experiments if self.layout.run(name) not in done)
            for line in checks.first_few(checks.warning_lines(self._study, others)):
                print(f"Warning from {line}")
        report = self.layout.path("report.html")
        print(f"Results are in {self.layout.root}" + f"; start with {report}" * (report in done))

    def _end_partial_report(self) -> None:
        if self._snakemake.outputs_if_all_done() is not None:
            print(f"The report on what has finished is {self.layout.path('partial/report.html')}")


def _renew_marker(bad_files: list[str], may_write: bool) -> None:
    marker = Path(REDO)
    marker.mkdir(parents=True, exist_ok=True)
    if not bad_files:
        return
    os.utime(marker)
    now = marker.stat().st_mtime
    for file in map(Path, bad_files if may_write else ()):
        if file.stat().st_mtime >= now:  # From a clock that is ahead, or a coarse one.
            os.utime(file, (now - 2, now - 2))


def _ancient(path: str) -> str:
    from snakemake.io import ancient  # Not above: a job that merges needs no Snakemake.

    return ancient(path)
