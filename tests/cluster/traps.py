"""A user's problems that misbehave on request. The tests copy this file into their study.

While a file `traps/NAME` exists, problem NAME does what it says. The requests are outside this
file so that making one reruns nothing, and the results must equal those of an undisturbed run.

An experiment runs in a fork of a worker's warm process. The latter's number is what is noted.
"""

import itertools
import os
import time
from pathlib import Path

import psutil

from r2core import Problem

EVALUATIONS = itertools.count()


def calls_of(name):
    calls = Path("traps", f"{name}.calls")
    return calls.read_text().count("\n") if calls.exists() else 0


def spring(name):
    request = Path("traps", name)
    try:
        action = request.read_text()
    except FileNotFoundError:
        return
    if action == "raise":
        raise RuntimeError("the solver diverged")
    if action == "raise once":
        request.unlink()
        raise RuntimeError("the licence server was busy")
    if action == "crash" or (action == "slow, and crash" and next(EVALUATIONS) == 12):
        os.abort()
    is_early = action.startswith("slow until") and calls_of(name) < int(action.split()[-1])
    if is_early or action == "slow, and crash":
        time.sleep(0.1)
        return
    with Path("traps", f"{name}.held").open("a") as held:
        print(os.getppid(), file=held)
    if action == "kill its Dask worker":
        psutil.Process().parent().parent().kill()
    while request.exists():
        time.sleep(0.02)


def problem(name, power):
    def objectives(x):
        spring(name)
        with Path("traps", f"{name}.calls").open("a") as calls:
            print(os.getppid(), file=calls)
        return x[0], 1 - x[0] ** power + x[1]

    return Problem(objectives, [0, 0], [1, 1], ideal=(0, 0))


ant = problem("ant", 1)
bee = problem("bee", 2)
cat = problem("cat", 3)
dog = problem("dog", 4)
eel = problem("eel", 5)
