import contextlib
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
import yaml

from r2core import Problem

PLANE = {
    "variables": {"a": {"lower": 0, "upper": 1}, "b": {"lower": 0, "upper": 1}},
    "objectives": {"cost": "minimise", "gain": "maximise"},
}


@pytest.fixture(autouse=True)
def in_its_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def examples():
    return Path(__file__).parents[2] / "examples"


@pytest.fixture
def problem_of():
    """Writes p.yaml from a text, or from keys beside those of a small problem, and loads it."""

    def load(text=None, **keys):
        Path("p.yaml").write_text(text or yaml.safe_dump(PLANE | keys, sort_keys=False))
        return Problem.from_file("p.yaml")

    return load


@pytest.fixture
def with_solver(problem_of):
    """The small problem, with a shell script as its solver. That gets a and b as $1 and $2."""

    def load(script, **keys):
        Path("solve").write_text(f"#!/bin/sh\n{script}\n")
        Path("solve").chmod(0o755)
        return problem_of(**{"command": ["./solve", "{a}", "{b}"]} | keys)

    return load


@pytest.fixture
def until():
    def wait(condition):
        deadline = time.monotonic() + 300  # Only a failing test waits this long.
        while not (value := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.02)
        return value

    return wait


@pytest.fixture
def all_gone(until):
    """Waits for the end of the processes whose numbers are in a file."""

    def is_gone(pid):
        with contextlib.suppress(psutil.NoSuchProcess):
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        return True

    def wait(file):
        pids = [*map(int, Path(file).read_text().split())]
        assert pids
        until(lambda: all(map(is_gone, pids)))

    return wait


@pytest.fixture
def start():
    """Starts r2core in a process group of its own, as a terminal does."""
    started = []

    def begin(*words):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        command = [sys.executable, "-m", "r2core", *map(str, words)]
        started.append(subprocess.Popen(command, start_new_session=True, **options))
        return started[-1]

    yield begin
    for process in started:
        process.kill()
        process.wait()
