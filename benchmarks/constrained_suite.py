"""pymoo's problems with constraints, and what NSGA-II reaches there."""

import functools
from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize as pymoo_minimize
from pymoo.problems import get_problem
from pymoo.problems.multi import Carside

from benchmarks import re_suite
from benchmarks.measure import kept
from r2core import Problem

NAMES, SEEDS = ("osy", "tnk", "welded_beam", "carside"), range(1, 16)
# Little is feasible in these. AdaptiveR2 was tuned on every other one, from the first on.
SCARCE = {
    "MW": [f"mw{number}" for number in range(1, 15)],
    "DC-DTLZ": ["dc1dtlz1", "dc1dtlz3", "dc2dtlz3", "dc2dtlz1", "dc3dtlz1", "dc3dtlz3"],
    "DAS-CMOP": [f"dascmop{number}" for number in range(1, 10)],
}


def problem(name: str) -> Problem:
    return Problem.from_pymoo(_theirs(name))


def r2(name: str, F: np.ndarray) -> float:
    """R2 of the best 20 of some feasible points; infinite without any."""
    front = _front(name)
    points = np.maximum((F - front.min(axis=0)) / np.ptp(front, axis=0), 0)
    return re_suite.scores(points)[0] if len(F) else np.inf


def nsga2(name: str, evaluations: int, seed: int) -> np.ndarray:
    """The feasible non-dominated ones of all that a run has evaluated."""

    def compute() -> np.ndarray:
        seen, theirs = [], _theirs(name)

        def note(algorithm: NSGA2) -> None:
            seen.extend(each.F for each in algorithm.off if each.feas)

        pymoo_minimize(theirs, NSGA2(100), ("n_eval", evaluations), seed=seed, callback=note)
        return moocore.filter_dominated(np.array(seen)) if seen else np.empty((0, theirs.n_obj))

    return kept("pymoo", f"NSGA-II-{name}-{evaluations}-{seed}", compute)


@functools.cache
def _front(name: str) -> np.ndarray:
    """A single run, however long, may miss a part of the front; on osy it does."""
    runs = [nsga2(name, 20_000, 0), *(nsga2(name, 5000, seed) for seed in SEEDS)]
    return moocore.filter_dominated(np.vstack(runs))


def _theirs(name: str) -> Any:
    if name == "carside":
        return Carside()
    # DAS-CMOP's eighth setting makes all three of its difficulties moderate.
    theirs = get_problem(name, 8) if name.startswith("dascmop") else get_problem(name)
    if name.startswith("d") and name[-4:] not in ("mop1", "mop2", "mop3", "mop9"):
        # AdaptiveR2 tries the centre first, which is optimal unless the bounds are moved.
        theirs.xu[theirs.n_obj - 1 :] = 1.3
    return theirs
