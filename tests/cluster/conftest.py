"""A small study in a folder of its own, and the means to run and disturb it as a user would."""

import contextlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
import xarray as xr
import yaml

from r2core.cli import main
from r2core.study import plan
from r2core.study.config import load_config
from r2core.study.merge import merge_finished
from r2core.study.store import read_run
from r2core.study.workflow.commands import experiment_command

# Only a failing test waits this long. It allows for a loaded machine and a cold numba cache.
DEADLINE = 600
PROBLEMS = ("ant", "bee", "cat", "dog", "eel")
CONFIG = {
    "problems": [f"traps.py:{name}" for name in PROBLEMS],
    "algorithms": ["r2emoa"],
    "schemes": ["weight"],
    "n_weights": [10],
    "comparison_weights": 10,
    "mu": 4,
    "seeds": 1,
    "evaluations": 40,
    "baseline": False,
    "atlas": False,
}


def until(condition, explain=lambda: ""):
    """Wait until the condition gives something true, and return that."""
    start = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - start
        assert waited < DEADLINE, f"waited in vain\n{explain()}"
        time.sleep(min(0.5, 0.05 + waited / 20))
    return value


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def search_path(folder):
    """A PATH without Python's folder, and without any Slurm but the throw-away one."""
    if "R2CORE_TEST_SLURM" in os.environ:
        return "/usr/bin:/bin"
    folder.mkdir()
    for tool in ("bash", "cat", "rm", "sh", "sleep", "touch", "tr", "which"):
        (folder / tool).symlink_to(shutil.which(tool))
    return str(folder)


class Command:
    """A command running in the background, in a process group of its own as at a terminal."""

    def __init__(self, words, folder, log, environment, **options):
        self._log = log
        with log.open("w") as file:
            options = {"stdout": file, "stderr": file, "stdin": subprocess.DEVNULL} | options
            self.process = psutil.Popen(
                words, cwd=folder, env=environment, start_new_session=True, **options
            )

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    def until(self, condition):
        def check():
            ended = self.process.poll() is not None
            value = condition()
            assert value or not ended, f"ended early:\n{self.output}"
            return value

        return until(check, lambda: self.output)

    def wait(self):
        until(lambda: self.process.poll() is not None, lambda: self.output)
        return self.process.returncode

    def succeeds(self):
        assert self.wait() == 0, self.output
        return self.output

    def fails(self):
        assert self.wait() != 0, self.output
        assert "Traceback" not in self.output, self.output
        return self.output

    def failures(self):
        """The lines of the list of failed jobs, its title first."""
        lists = re.findall(r"^\d+ jobs? failed:\n(?:  .*\n)+", self.fails(), re.M)
        assert len(lists) == 1, self.output
        return lists[0].splitlines()

    def family(self):
        return [self.process, *self.process.children(recursive=True)]

    def listening(self):
        """The addresses on which the command or its children accept connections."""
        found = set()
        for process in self.family():
            with contextlib.suppress(psutil.NoSuchProcess):
                sockets = process.net_connections()
                found |= {each.laddr for each in sockets if each.status == psutil.CONN_LISTEN}
        return found

    def signal(self, number):
        """Signal the process group, as the terminal does; then see every descendant end."""
        family = self.family()
        os.killpg(self.process.pid, number)
        self.fails()
        until(lambda: not any(map(is_running, family)), lambda: list(filter(is_running, family)))

    def kill(self):
        if self.process.poll() is None:
            for process in self.family():
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
            self.process.wait()


class Study:
    problems = PROBLEMS

    def __init__(self, folder):
        self.folder = folder / "my study"
        self._commands = []
        assert main(["init", str(self.folder)]) == 0
        shutil.copy(Path(__file__).with_name("traps.py"), self.folder)
        (self.folder / "traps").mkdir()
        (self.folder / "config.yaml").write_text(yaml.safe_dump(CONFIG))
        # Nothing may rely on an activated environment, or on a path without spaces.
        self.python = sys.executable
        if sys.prefix != sys.base_prefix:
            (folder / "my env").symlink_to(sys.prefix)
            self.python = str(folder / "my env" / "bin" / "python")
        self.environment = os.environ | {"PATH": search_path(folder / "bin")}
        for name in ("FORCE_COLOR", "TTY_COMPATIBLE", "TTY_INTERACTIVE", "VIRTUAL_ENV"):
            self.environment.pop(name, None)

    def start(self, module, *words, prefix=(), **options):
        log = self.folder.parent / f"command-{len(self._commands)}.txt"
        words = [*prefix, self.python, "-m", module, *map(str, words)]
        self._commands.append(Command(words, self.folder, log, self.environment, **options))
        return self._commands[-1]

    def snakemake(self, profile, *words, target="experiments", **options):
        """Merging costs more than all the experiments, so only `target="data"` does it."""
        return self.start("snakemake", target, "--profile", profile, *words, **options)

    def compute(self):
        """Run and merge the study in this process, with neither Snakemake nor Dask."""
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(self.folder)
            patch.setattr(sys, "path", list(sys.path))
            study = plan.Study(load_config(["config.yaml"]))
            for name in study.experiments:
                words = shlex.split(experiment_command(study, name))[3:]
                assert main([*words, "--log", study.layout.log(name)]) == 0
            merge_finished(study, study.layout.path("data"))
        return self

    def close(self):
        for command in self._commands:
            command.kill()

    def configure(self, file, **changes):
        path = self.folder / file
        changes = {key.replace("_", "-"): value for key, value in changes.items()}
        path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text()) | changes))

    def keep_only(self, *problems):
        self.problems = problems
        self.configure("config.yaml", problems=[f"traps.py:{name}" for name in problems])

    def add_rules(self, *lines):
        with (self.folder / "Snakefile").open("a") as snakefile:
            print("", *lines, sep="\n", file=snakefile)

    def set_trap(self, name, action):
        (self.folder / "traps" / name).write_text(action)

    def clear_trap(self, name):
        (self.folder / "traps" / name).unlink()

    def holders(self, name):
        """The process of each attempt that has walked into a `hold` trap."""
        return self._numbers(f"{name}.held")

    def evaluators(self, name):
        """The process of each evaluation made so far."""
        return self._numbers(f"{name}.calls")

    def _numbers(self, file):
        path = self.folder / "traps" / file
        return [int(line) for line in path.read_text().split("\n")[:-1]] if path.exists() else []

    def finished(self):
        stored = [str(path.relative_to(self.folder)) for path in self.folder.glob("*/runs/**/*.nc")]
        return {name for name in PROBLEMS if any(name in path for path in stored)}

    def runs(self):
        """For each problem, its run's arrays but the run time, as bytes."""
        runs = {}
        for problem in self.problems:
            (path,) = self.folder.glob(f"results/runs/r2emoa/{problem}/**/*.nc")
            arrays = read_run(path).arrays
            runs[problem] = {name: arrays[name].tobytes() for name in arrays.keys() - {"run_time"}}
            assert runs[problem]["points"]
        return runs

    def data(self):
        """Every merged array but the run times, as bytes."""
        arrays = {}
        for path in self.folder.glob("results/data/*.nc"):
            dataset = xr.load_dataset(path).drop_vars("run_time", errors="ignore")
            for name, array in dataset.variables.items():
                values = array.values
                content = values.tolist() if values.dtype.kind in "OUT" else values.tobytes()
                arrays[path.name, name] = array.dims, content
        assert ("r2emoa.nc", "points") in arrays
        return arrays

    def assert_undisturbed(self, reference):
        """The same runs, bit for bit, and no experiment computed twice."""
        expected = reference.runs()
        assert self.runs() == {name: expected[name] for name in self.problems}
        budgets = {name: len(self.evaluators(name)) for name in self.problems}
        assert budgets == dict.fromkeys(self.problems, CONFIG["evaluations"])


@pytest.fixture(name="until")
def until_fixture():
    return until


@pytest.fixture
def gone():
    """Waits for a process to end."""

    def wait(pid):
        with contextlib.suppress(psutil.NoSuchProcess):
            process = psutil.Process(pid)
            until(lambda: not is_running(process))

    return wait


@pytest.fixture
def new_study(tmp_path_factory, reference):
    """After `reference`, which has compiled what each of the study's processes would."""
    with contextlib.ExitStack() as stack:

        def make(folder=None):
            study = Study(folder or tmp_path_factory.mktemp("run"))
            return stack.enter_context(contextlib.closing(study))

        yield make


@pytest.fixture
def study(new_study):
    return new_study()


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """The study as it ends when nothing disturbs it."""
    return Study(tmp_path_factory.mktemp("reference")).compute()
