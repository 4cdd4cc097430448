"""The command line of each job, and what a run does before its first one."""

import json
import shlex
import sys
from collections import defaultdict
from collections.abc import Iterable

from r2core.study.config import format_config, parse_config
from r2core.study.plan import Study, refined_run
from r2core.study.store import MISSING, OUTDATED, replacing, run_warnings, warning_kind

_MAX_NAMED = 20
_MAX_ARGUMENT = 120_000


def step_command(*arguments: str) -> str:
    """An `r2core step` line for the shell, lacking only its `--log`."""
    return shlex.join([sys.executable, "-m", "r2core", "step", *map(str, arguments)])


def experiment_inputs(study: Study, name: str) -> list[str]:
    return [study.layout.run(refined_run(name))] if name.startswith("refine/") else []


def experiment_command(study: Study, name: str) -> str:
    """The line carries the experiment's own settings, so no job depends on a shared file."""
    if name not in study.experiments:
        raise ValueError(f"{study.layout.run(name)} is not part of this config")
    arguments = ["run", study.experiments[name].to_json(), study.layout.run(name)]
    for path in experiment_inputs(study, name):
        arguments += ["--start", path]
    if study.config.time_limit:
        arguments += ["--time-limit", str(study.config.time_limit)]
    return step_command(*arguments)


def dataset_inputs(study: Study, dataset: str) -> list[str]:
    if dataset not in study.datasets:
        raise ValueError(f"{study.layout.data(dataset)} is not part of this config")
    runs = [study.layout.run(each.name) for each in study.datasets[dataset]]
    return runs + [study.layout.data(name) for name in study.datasets_before(dataset)]


def config_argument(study: Study) -> str:
    """The whole config on one line, for the jobs that merge."""
    line = json.dumps(format_config(study.config), ensure_ascii=False)
    if len(shlex.quote(line).encode()) > _MAX_ARGUMENT:
        raise ValueError(
            f"config: longer than {_MAX_ARGUMENT:,} bytes; use patterns for `external` files, "
            "and put bulky `parameters` into a file"
        )
    return line


def study_from_argument(line: str) -> Study:
    return Study(parse_config(json.loads(line)))


def files_to_redo(study: Study) -> tuple[list[str], list[str]]:
    """The stored files that must be made again, and the lines that tell the user so."""
    runs = {study.layout.run(name): fault for name, fault in study.run_faults().items()}
    data = {study.layout.data(name): fault for name, fault in study.data_faults().items()}
    faults = {path: fault for path, fault in (runs | data).items() if fault != MISSING}
    lines = listed(
        f"{path} is {fault}; it will be made again"
        for path, fault in faults.items()
        if fault != OUTDATED
    )
    if outdated := list(runs.values()).count(OUTDATED):
        lines.append(f"Results of other settings, to be made again: {outdated:,}")
    return list(faults), lines


def listed(lines: Iterable[str], limit: int = _MAX_NAMED) -> list[str]:
    """The first few lines, and a count of the rest."""
    lines = list(lines)
    return lines[:limit] + [f"... and {len(lines) - limit:,} more"] * (len(lines) > limit)


def warning_lines(study: Study, unfinished: Iterable[str]) -> list[str]:
    """One line for each kind of warning that the finished experiments gave."""
    unfinished, kinds = set(unfinished), defaultdict(list)
    for name in study.experiments:
        for text in [] if name in unfinished else run_warnings(study.layout.run(name)):
            kinds[warning_kind(text)].append((name, text))
    return [
        f"{name}{f' and {len(others):,} more' if others else ''}: {text}"
        for (name, text), *others in kinds.values()
    ]


def require_results(study: Study) -> None:
    if set(study.run_faults()) == set(study.experiments):
        raise ValueError(f"no experiment of this config has finished in {study.layout.root}")


def remember_config(study: Study) -> None:
    with replacing(study.layout.last_config) as draft:
        draft.write_text(format_config(study.config), encoding="utf-8")
