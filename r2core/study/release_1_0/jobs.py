from r2core.study.plan import Study
from r2core.study.store import MISSING
from r2core.study.workflow.checks import file_faults, redo_lines, remember_config, require_results
from r2core.study.workflow.commands import (
    config_argument,
    dataset_inputs,
    experiment_command,
    experiment_inputs,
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


def files_to_redo(study: Study) -> tuple[list[str], list[str]]:
    """The stored files that must be made again, and the lines that tell the user so."""
    faults = file_faults(study)
    return [path for path, fault in faults.items() if fault != MISSING], redo_lines(study, faults)
