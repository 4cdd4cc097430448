"""The inputs and the command line of each job."""

import json
import shlex
import sys
from pathlib import Path

from r2core.study.config import format_config, parse_config
from r2core.study.plan import Study, refined_run

_MAX_ARGUMENT = 120_000


def step_command(*arguments: str, home: Path = Path()) -> str:
    """An `r2core step` line for the shell, lacking only its `--log`."""
    options = ["--home", str(home)] if home.parts else []
    return shlex.join([sys.executable, "-m", "r2core", "step", *arguments, *options])


def experiment_inputs(study: Study, name: str) -> list[str]:
    if name not in study.experiments:
        raise ValueError(f"{study.layout.run(name)} is not part of this config")
    return [study.layout.run(refined_run(name))] if name.startswith("refine/") else []


def experiment_command(study: Study, name: str) -> str:
    """The line carries the experiment's own settings, so no job depends on a shared file."""
    starts = [word for path in experiment_inputs(study, name) for word in ("--start", path)]
    arguments = ["run", study.experiments[name].to_json(), study.layout.run(name), *starts]
    if study.config.time_limit:
        arguments += ["--time-limit", str(study.config.time_limit)]
    return step_command(*arguments, home=study.home)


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


def study_from_argument(line: str, start: Path) -> Study:
    """The study of a `config_argument`, whose results folder is seen from `start`."""
    config = parse_config(json.loads(line))
    return Study(config.model_copy(update={"results_dir": str(start / config.results_dir)}))
