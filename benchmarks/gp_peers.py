"""The Bayesian peers, which run in an environment of their own: see `make install-peers`."""

import contextlib
import functools
import json
import os
import subprocess
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import kept
from r2core import Problem

PEERS = ("GPSampler", "BoTorch")
PYTHON = Path(__file__).parents[1] / ".venv-peers/bin/python"
# A run ends early when it has used this much processor time or memory.
MOST_SECONDS, MOST_BYTES = 900, 6 * 2**30


def evaluations(peer: str, name: str, problem: Problem, budget: int, seed: int) -> np.ndarray:
    """The objectives and the violation of each evaluation of one run, in order."""

    def compute() -> np.ndarray:
        rows = []
        with running(peer, problem, seed) as step:
            while len(rows) < budget and (done := step()):
                rows.append(done[0])
        return np.array(rows)

    library = "optuna" if peer == "GPSampler" else "botorch"
    return kept(library, f"{peer}-{name}-{budget}-{seed}", compute, _version(library))


@contextlib.contextmanager
def running(
    peer: str, problem: Problem, seed: int, known: Sequence[Any] = ()
) -> Iterator[Callable[[], tuple[list[float], float] | None]]:
    """Give a function that makes one evaluation, and returns its values and the peer's seconds.

    `known` are pairs of a point in the unit cube and its objectives.
    """
    task = {"peer": peer, "n": problem.n_variables, "m": problem.n_objectives, "seed": seed}
    message: Any = task | {"known": known, "seconds": MOST_SECONDS, "bytes": MOST_BYTES}
    command, pipe = [PYTHON, "-P", Path(__file__).with_name("gp_peer.py")], subprocess.PIPE
    # BoTorch builds a faster kernel if it finds ninja.
    env = os.environ | {"PATH": f"{PYTHON.parent}{os.pathsep}{os.environ['PATH']}"}
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=env) as process:

        def step() -> tuple[list[float], float] | None:
            nonlocal message
            print(json.dumps(message), file=process.stdin, flush=True)
            if not (line := process.stdout.readline()):
                return None
            point, seconds = json.loads(line)
            (outcome,) = problem.evaluator().outcomes(problem.from_unit([point]))
            values = [*outcome.objectives], [*outcome.constraints]
            message = None if outcome.error else values
            return [*outcome.objectives, outcome.violation], seconds

        yield step


@functools.cache
def _version(library: str) -> str:
    code = f"from importlib.metadata import version; print(version({library!r}))"
    return subprocess.check_output([PYTHON, "-c", code], text=True).strip()
