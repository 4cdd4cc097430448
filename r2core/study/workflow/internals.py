"""All that the study needs from Snakemake and that Snakemake does not document.

Nothing of Snakemake's is replaced. If a version lacks something that is used here, the user gets
one line: an error where the study cannot do without, and otherwise a notice of what is lost.
"""

import functools
import importlib
import os
import sys
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

Method = TypeVar("Method", bound=Callable[..., Any])


def _guarded(loss: str | None = None) -> Callable[[Method], Method]:
    """Without a `loss`, the method is needed. With one, it returns None if it cannot work."""

    def decorate(method: Method) -> Any:
        @functools.wraps(method)
        def guarded(self: "Internals", *arguments: Any) -> Any:
            try:
                return None if loss in self.losses else method(self, *arguments)
            except (AttributeError, TypeError) as error:
                line = f"Snakemake {version('snakemake')} lacks what r2core uses ({error})"
                if loss is None:
                    raise ValueError(f"{line}; upgrade r2core, or install Snakemake 9.27") from None
                self.losses.add(loss)
                print(f"r2core: {line}, so {loss}", file=sys.stderr)

        return guarded

    return decorate


class Internals:
    """Questions to the `workflow` object that every Snakefile has."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.losses: set[str] = set()

    # While the Snakefile is read.

    @_guarded()
    def command_line_config(self) -> tuple[list[Path], dict[str, Any], dict[str, Any]]:
        """The files of `--configfile`, the values of `--config`, and Snakemake's merge of both."""
        given = self._workflow.config_settings
        return list(map(Path, given.configfiles)), dict(given.config), given.overwrite_config

    @_guarded()
    def is_module(self) -> bool:
        return not self._workflow.modifier.is_main_snakefile()

    @_guarded()
    def config_is_given(self) -> bool:
        """Whether this is a module with a `config:`."""
        return bool(self._workflow.modifier.skip_configfile)

    @_guarded()
    def snakefile_folder(self) -> Path:
        """That of the Snakefile that includes the rules."""
        outer = self._workflow.included_stack[-2]
        return Path(outer.get_basedir().get_path_or_uri(secret_free=True))

    @_guarded()
    def uses_conda(self) -> bool:
        methods = self._workflow.deployment_settings.deployment_method
        return any(method.name == "CONDA" for method in methods)

    # While the jobs are chosen.

    @_guarded()
    def is_main_process(self) -> bool:
        """False in the Snakemake that an executor starts for a job or a group of jobs."""
        return bool(self._workflow.is_main_process)

    @_guarded()
    def runs_jobs(self) -> bool:
        """False in a dry run, and for commands such as --summary and --report."""
        return self._workflow.executor_plugin is not None and not self._workflow.dryrun

    @_guarded()
    def deletes_output(self) -> bool:
        flags = (word for word in sys.argv if word.startswith("--delete-a"))  # It may be shortened.
        return any(flags) and not self._workflow.output_settings.dryrun

    @_guarded("a failed experiment ends the others of its Slurm job")
    def keep_going_in_group(self) -> None:
        """Snakemake does not pass --keep-going on to a group of jobs."""
        if self._workflow.remote_exec and not self._workflow.execution_settings.keep_going:
            self._workflow.execution_settings.keep_going = True

    @_guarded("a result that was mended is made once more")
    def recorded_inputs(self, path: str) -> list[str] | None:
        """The inputs of the job that made a file. If they change, Snakemake makes it again."""
        record = self._workflow.persistence._read_record(path)
        return record and record.input

    @_guarded("results that landed just before a kill are made again")
    def unmark_incomplete(self, paths: Iterable[str]) -> None:
        """As `snakemake --cleanup-metadata`, which cannot be called from a running Snakemake."""
        for path in self._workflow.persistence._filter_incomplete_keys(paths):
            self._workflow.persistence._unmark_incomplete(path)

    # For the executor, whose plugin interface leaves these out.

    @_guarded("all cores of this machine are used")
    def core_limit(self) -> int | None:
        limits = self._workflow.resource_settings
        return min(limits.cores or os.cpu_count() or 1, limits.nodes)

    @_guarded("a job does not wait for inputs that show late")
    def latency_wait(self) -> float | None:
        return self._workflow.execution_settings.latency_wait

    @_guarded("jobs run without regard to their priority")
    def priority(self, job: Any) -> int | None:
        return job.priority

    @_guarded("a failed job does not stop the others")
    def failure_ends_run(self, job: Any) -> bool | None:
        return not self._workflow.execution_settings.keep_going and job.attempt > job.restart_times

    @_guarded("each job starts a new Python")
    def plain_command(self, job: Any) -> str | None:
        """The job's shell command, if it has one that Snakemake would run without any wrapping."""
        if job.is_group() or not job.is_shell or job.is_shadow or job.benchmark:
            return None
        deploys = self._workflow.deployment_settings.deployment_method
        if deploys and (job.conda_env_spec or job.container_img_url or job.env_modules):
            return None
        return job.shellcmd.strip()

    @_guarded()
    def arguments(self, words: list[str]) -> Any:
        """Those of `snakemake WORDS`, with its profiles' values. This needs no workflow."""
        return importlib.import_module("snakemake.cli").parse_args(words)[1]

    # At the end. `onsuccess:` and `onerror:` are the user's, and are ignored in a module.

    @_guarded("the run does not say where its results are")
    def outputs_if_all_done(self) -> set[str] | None:
        """The outputs of all jobs, if the run has come to its end with nothing left to do."""
        dag = self._workflow.dag
        if self._workflow.scheduler is None or any(dag.needrun_jobs()):
            return None
        return {str(path) for job in dag.jobs for path in job.output}

    @_guarded("an experiment that ends without a word counts as missing, not as failed")
    def outputs_of_failed_jobs(self) -> set[str] | None:
        failed = self._workflow.scheduler.failed if self._workflow.scheduler else ()
        return {str(path) for job in failed for path in job.output}
