import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

from r2core.cli import main
from r2core.study.config import format_yaml, validate_config
from r2core.study.merge import merge_finished
from r2core.study.plan import Study
from r2core.study.workflow import commands

ROOT = Path(__file__).parents[2]
TINY = {
    "problems": ["zdt1"],
    "mu": 4,
    "seeds": 2,
    "schemes": ["weight"],
    "n_weights": [10],
    "n_weights_disconnected": [],
    "comparison_weights": 10,
    "evaluations": 200,
    "algorithms": ["r2emoa"],
    "cmaes": {"max_evaluations": 100},
    "baseline": False,
    "atlas": False,
}


class Bench:
    """A folder in which to plan and run tiny studies; settings are laid over `TINY`."""

    def __init__(self, folder):
        self.folder = folder

    def plan(self, **settings):
        return Study(validate_config(TINY | settings))

    def step(self, study, name):
        """Run an experiment's command line in this process, as a warm worker does."""
        words = shlex.split(commands.experiment_command(study, name))[3:]
        return main([*words, "--log", study.layout.log(name)])

    def run(self, **settings):
        study = self.plan(**settings)
        for name in study.run_faults():
            assert self.step(study, name) == 0, Path(study.layout.log(name)).read_text()
        return study

    def merged(self, study=None, **settings):
        study = study or self.run(**settings)
        merge_finished(study, study.layout.path("data"))
        return self.datasets(study.layout.root)

    def datasets(self, results="results"):
        files = (self.folder / results / "data").glob("*.nc")
        return {file.stem: xr.load_dataset(file) for file in files}

    def init(self, **settings):
        """Make the folder a study for Snakemake."""
        assert main(["init", str(self.folder)]) == 0
        self.configure(**settings)

    def configure(self, **settings):
        (self.folder / "config.yaml").write_text(format_yaml(TINY | settings), encoding="utf-8")

    def snakemake(self, *arguments, succeeds=True):
        """Run the real Snakemake, and return all that it printed."""
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            [sys.executable, "-m", "snakemake", *arguments],
            cwd=self.folder,
            env=os.environ | {"PATH": path},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=900,
        )
        assert (done.returncode == 0) == succeeds, done.stdout
        assert "lacks what r2core uses" not in done.stdout
        return done.stdout


@pytest.fixture
def bench(tmp_path, monkeypatch):
    folder = tmp_path / "my study"
    folder.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setattr(sys, "path", list(sys.path))
    return Bench(folder)


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def regenerate():
    """Whether to rewrite generated files in place of comparing them."""
    return os.environ.get("R2CORE_REGENERATE") == "1"
