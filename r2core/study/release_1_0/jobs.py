from r2core.study.workflow import (
    config_argument,
    dataset_inputs,
    experiment_command,
    experiment_inputs,
    files_to_redo,
    remember_config,
    require_results,
    step_command,
)

__all__ = [
    "config_argument",
    "dataset_inputs",
    "experiment_command",
    "experiment_inputs",
    "files_to_redo",
    "remember_config",
    "require_results",
    "step_command",
]
