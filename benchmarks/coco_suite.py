"""COCO's bi-objective suites, measured by COCO's own logger."""

import contextlib
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import cocoex
import numpy as np

from r2core import Integer, Problem, Real

TARGETS = 10.0 ** -np.linspace(0, 5, 51)
Solver = Callable[[Problem, int, int], object]


def shares(solve: Solver, n: int, instance: int, budgets: Sequence[int]) -> np.ndarray:
    """The share of bbob-biobj's targets that is reached at each budget per variable."""
    return (gaps(solve, "bbob-biobj", n, instance, budgets)[..., None] <= TARGETS).mean(axis=(0, 2))


def gaps(
    solve: Solver, suite: str, n: int, instance: int, budgets: Sequence[int], stride: int = 1
) -> np.ndarray:
    """The hypervolume that is missing, for each function and each budget per variable.

    `solve` takes a problem, a budget and a seed. Real variables lie in [−5, 5]. With a `stride`,
    only every so many functions are taken.
    """
    cocoex.log_level("error")
    chosen = cocoex.Suite(suite, f"instances: {instance}", f"dimensions: {n}")
    rows = []
    for number, theirs in enumerate(chosen):
        if number % stride:
            continue
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            observer = cocoex.Observer("bbob-biobj", "log_nondominated: none")  # must stay alive
            theirs.observe_with(observer)
            solve(_adapted(theirs), max(budgets) * n, 100 * instance + number)
            theirs.free()
            logs = [np.loadtxt(f, comments="%", ndmin=2)[:, :2] for f in Path().rglob("*_hyp.dat")]
        counts, missing = np.vstack(logs).T
        rows.append([missing[counts <= b * n].min() for b in budgets])
    return np.array(rows)


def _adapted(theirs: cocoex.Problem) -> Problem:
    k, n = theirs.number_of_integer_variables, theirs.dimension
    if not k:
        return Problem(theirs, -5, [5] * n)
    bounds = zip(theirs.lower_bounds[:k], theirs.upper_bounds[:k], strict=True)
    variables = [Integer(*ends) for ends in bounds] + [Real(-5, 5)] * (n - k)
    named = {f"x{j}": variable for j, variable in enumerate(variables)}
    return Problem.from_variables(lambda design: theirs([*design.values()]), named)
