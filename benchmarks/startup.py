"""What a new process pays: imports, loading compiled code, and compiling it once."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from benchmarks.measure import Row, duration, side_by_side, within

FIRST_RUN = """
from r2core import R2, R2EMOA, get_problem, minimize, uniform_weights
minimize(get_problem("zdt1"), R2EMOA(R2(uniform_weights(500))), 150_000, seed=1)
"""
README_EXAMPLE = """
from r2core import Choice, Integer, Problem, Real, minimize
def beam(d):
    return d["depth"] * d["ribs"] * d["wood"], 1 / (d["depth"] ** 3 * d["ribs"] * d["wood"] ** 2)
variables = {"depth": Real(1, 8), "ribs": Integer(1, 5), "wood": Choice([0.5, 0.7])}
problem = Problem.from_variables(beam, variables, objectives=["mass", "sag"])
minimize(problem, evaluations=1000, seed=1).to_dataframe()
"""
FIRST_OPTIMUM = """
from r2core import R2, get_problem, optimal_distribution, uniform_weights
optimal_distribution(get_problem("zdt1").front, 10, R2(uniform_weights(500), (0, 0)))
"""


def rows() -> Iterator[Row]:
    works = {
        "run": lambda _: _python("-c", FIRST_RUN),
        "help": lambda _: _python("-m", "r2core", "--help"),
    }
    times, _ = side_by_side(works, 7)
    yield within("`import r2core` and a first run of 150,000 evaluations", times["run"], 1.5)
    yield within("`r2core --help`", times["help"], 0.3)
    firsts = {
        "The README's first example": README_EXAMPLE,
        "The first run": FIRST_RUN,
        "The first certified optimum": FIRST_OPTIMUM,
    }
    for name, code in firsts.items():
        with tempfile.TemporaryDirectory() as empty:
            start = time.perf_counter()
            _python("-c", code, NUMBA_CACHE_DIR=empty)
            seconds = time.perf_counter() - start
        yield Row(f"{name} after installing, which compiles", duration(seconds))


def _python(*arguments: str, **variables: str) -> None:
    command = [sys.executable, *arguments]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env=os.environ | variables)
