"""What the Snakemake rules call: each job's command line, and the checks before the first job."""

from r2core.study.workflow.jobs import (
    config_argument,
    dataset_inputs,
    experiment_command,
    experiment_inputs,
    files_to_redo,
    listed,
    remember_config,
    require_results,
    step_command,
    study_from_argument,
    warning_lines,
)

__all__ = [
    "config_argument",
    "dataset_inputs",
    "experiment_command",
    "experiment_inputs",
    "files_to_redo",
    "listed",
    "remember_config",
    "require_results",
    "step_command",
    "study_from_argument",
    "warning_lines",
]
