"""All that the executor reads from Snakemake beyond its plugin interface. Nothing is changed."""

import os
from typing import Any, NamedTuple


class RunOptions(NamedTuple):
    cores: int
    keep_going: bool
    latency: float


def run_options(workflow: Any) -> RunOptions:
    limits, execution = workflow.resource_settings, workflow.execution_settings
    cores = min(limits.cores or os.cpu_count() or 1, limits.nodes)
    return RunOptions(cores, execution.keep_going, execution.latency_wait)


def priority(job: Any) -> int:
    return job.priority


def will_retry(failed: Any) -> bool:
    return failed.attempt <= failed.restart_times


def plain_command(job: Any, workflow: Any) -> str | None:
    """The job's shell command, if it has one that Snakemake would run without any wrapping."""
    if job.is_group() or not job.is_shell or job.is_shadow or job.benchmark:
        return None
    if workflow.deployment_settings.deployment_method and (
        job.conda_env_spec or job.container_img_url or job.env_modules
    ):
        return None
    return job.shellcmd.strip()


def profile_settings(words: list[str]) -> tuple[Any, float]:
    """The executor's settings and `latency-wait`, as `snakemake WORDS` would read them."""
    from snakemake.cli import parse_args
    from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

    _, args = parse_args(words)
    return ExecutorPluginRegistry().get_plugin("r2dask").get_settings(args), args.latency_wait
