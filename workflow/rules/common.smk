# Loads the study, and holds all that ties it to Snakemake's inner workings.

import atexit
import functools
import gc
import math
import sys
from contextlib import contextmanager
from pathlib import Path

import snakemake.common
import snakemake.rules

from r2core import __version__
from r2core.study.config import load_config
from r2core.study.plan import METHODS, Study
from r2core.study.store import claim
from r2core.study.workflow import jobs

# Snakemake makes millions of objects that stay, and Python would keep searching them for garbage.
gc.set_threshold(100_000)
# It would also inspect the same few functions ten times for every job.
_parameters = functools.lru_cache(snakemake.common.get_function_params)
snakemake.common.get_function_params = snakemake.rules.get_function_params = _parameters


@contextmanager
def one_line_errors():
    """Snakemake would wrap the message in a traceback."""
    try:
        yield
    except (ValueError, OSError) as error:
        sys.exit(f"r2core: {error}")


def config_files():
    """Not the `configfile:` directive: its reader lets repeated keys pass and fails on UTF-16."""
    folders = (Path(), Path(workflow.main_snakefile).parent)
    defaults = [path for folder in folders if (path := folder / "config.yaml").exists()]
    return [*defaults[:1], *workflow.config_settings.configfiles]


with one_line_errors():
    study = Study(load_config(config_files(), workflow.config_settings.config))
    study_argument = jobs.config_argument(study)
layout = study.layout
config.update(study.config.model_dump(mode="json"))
time_limit = study.config.time_limit
experiment_minutes = math.ceil(time_limit / 60) + 2 if time_limit else 10


def build_dag(build=workflow._build_dag):
    """Snakemake has no hook this early: `onstart:` follows the choice of jobs, and skips dry runs."""
    if workflow.remote_exec:
        # Snakemake does not pass --keep-going on to a group of jobs.
        workflow.execution_settings.keep_going = True
    elif workflow.is_main_process:
        atexit.register(say_where_results_are)
        with one_line_errors():
            # The partial report takes no lock, so that it can be built while the study runs.
            if set(workflow.dag_settings.targets) == {"partial_report"}:
                jobs.require_results(study)
            else:
                check_results_folder()
    build()


workflow._build_dag = build_dag


def check_results_folder():
    # Commands such as --summary and --report have no executor.
    writes = workflow.executor_plugin is not None and not workflow.dryrun
    if writes:
        atexit.register(claim(layout.root).close)
    paths, lines = jobs.files_to_redo(study)
    if writes:
        jobs.remember_config(study)
    for line in (*study.design.notices, *lines):
        logger.warning(line)
    workflow.dag.forcefiles.update(paths)
    trust_checked_files()


def trust_checked_files():
    """After a kill, Snakemake would redo results that had landed. Ours are atomic and checked."""
    checked = {*map(layout.run, study.experiments), *map(layout.data, study.datasets)}
    marked = workflow.persistence.incomplete

    async def incomplete(job):
        return [] if checked.issuperset(job.output) else await marked(job)

    workflow.persistence.incomplete = incomplete


def say_where_results_are():
    """Not `onsuccess:`, which is skipped when there is nothing to do."""
    if workflow.dryrun or workflow.scheduler is None or any(workflow.dag.needrun_jobs()):
        return
    done = {job.rule.name for job in workflow.dag.jobs}
    if "partial_report" in done:
        print(f"The report on what has finished is {layout.path('partial/report.html')}")
    elif "report" in done:
        print(f"Results are in {layout.root}; start with {layout.path('report.html')}")
    else:
        print(f"Results are in {layout.root}")


def all_runs(wildcards):
    return [layout.run(name) for name in study.experiments]


def all_data(wildcards):
    return [layout.data(name) for name in study.datasets]


def run_to_refine(wildcards):
    (path,) = jobs.experiment_inputs(study, f"refine/{wildcards.experiment}")
    # The fingerprint covers this input, and a copy changes times, so these do not count.
    return path if rules.r2emoa.rule in workflow.dag.forcerules else ancient(path)


def dataset_inputs(wildcards):
    with one_line_errors():
        return jobs.dataset_inputs(study, wildcards.dataset)


# Snakemake does not track a parameter whose function takes `output`. That is wanted for the
# commands: neither the path of Python nor a time limit may rerun anything, only fingerprints.


def experiment_command(method):
    def command(wildcards, output):
        with one_line_errors():
            return jobs.experiment_command(study, f"{method}/{wildcards.experiment}")

    return command


def step(*arguments):
    return lambda wildcards, output: jobs.step_command(*arguments, *wildcards)


def running_environment(wildcards):
    """Jobs use the Python that runs Snakemake, so they name a conda environment only if it is one."""
    wanted = any(
        method.name == "CONDA" for method in workflow.deployment_settings.deployment_method
    )
    return sys.prefix if wanted and Path(sys.prefix, "conda-meta").is_dir() else None
