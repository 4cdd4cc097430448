"""How busy `r2core optimize` keeps 16 workers whose evaluations take 5 to 50 s."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Row, figure

WORKERS, EVALUATIONS, TARGET = 16, 300, 0.9
PROBLEM = """
variables:
  a: &unit {lower: 0, upper: 1}
  b: *unit
  c: *unit
  d: *unit
  e: *unit
objectives: {f: minimise, g: minimise}
command: ['{python}', -S, solver.py, '{a}', '{b}', '{c}', '{d}', '{e}']
"""
# It keeps the time itself, so that all which r2core does around it counts as idle.
SOLVER = """
import random, sys, time
began, (a, *rest) = time.time(), map(float, sys.argv[1:])
time.sleep(random.Random(str(sys.argv[1:])).uniform(5, 50))
g = 1 + sum((x - 0.3) ** 2 for x in rest)
print(f"f = {a}\\ng = {g * (1 - (a / g) ** 0.5)}")
open("times", "w").write(f"{began} {time.time()}")
"""


def rows(place: str = "on this machine", *words: str) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "p.yaml").write_text(PROBLEM)
        Path(folder, "solver.py").write_text(SOLVER)
        command = [sys.executable, "-m", "r2core", "optimize", "p.yaml", "--seed", "1", "-o", "out"]
        command += ["--evaluations", str(EVALUATIONS), "--workers", str(WORKERS), *words]
        began = time.time()
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        ended = time.time()
        times = np.array([np.loadtxt(file) for file in Path(folder).glob("out/runs/*/times")])

    def busy(start: float, end: float) -> float:
        return np.diff(times.clip(start, end)).sum() / (WORKERS * (end - start))

    work = f"{WORKERS} workers {place}, {EVALUATIONS} evaluations of 5 to 50 s: busy"
    whole, starts = busy(began, ended), np.sort(times[:, 0])
    ours, goal = figure(whole, TARGET, 1, "%"), f"≥ {TARGET:.0%}"
    yield Row(f"{work}, over the whole command", ours, target=goal, met=bool(whole >= TARGET))
    steady = busy(starts[2 * WORKERS], starts[-1])
    yield Row("The same, without the start and the last evaluations' end", f"{steady:.1%}")
