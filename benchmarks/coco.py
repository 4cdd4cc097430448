"""The default algorithm on COCO's bi-objective suites."""

import warnings
from collections.abc import Iterator

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.repair import Repair
from pymoo.optimize import minimize as pymoo_minimize

from benchmarks.coco_suite import shares
from benchmarks.measure import Row, kept
from r2core import Problem, minimize

# AdaptiveR2 was tuned on instances 1 and 6.
INSTANCES = (2, 3)
TARGETS = {100: 0.29, 1000: 0.42, 10_000: 0.55}


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore")
    for n in (5, 10):
        found = np.mean([shares(ours, "bbob-biobj", n, i, [*TARGETS]) for i in INSTANCES], (0, 1))
        for share, (budget, target) in zip(found, TARGETS.items(), strict=True):
            work = f"bbob-biobj, n = {n}: share of the targets at {budget:,}n"
            yield Row(work, f"{share:.3f}", target=f"≥ {target}", met=bool(share >= target))
    budgets = [100, 400]
    mixed = "bbob-biobj-mixint", 10, INSTANCES[0], budgets
    peer = kept("pymoo", "NSGA-II-mixint", lambda: shares(nsga2, *mixed)).mean(axis=0)
    for budget, share, theirs in zip(budgets, shares(ours, *mixed).mean(axis=0), peer, strict=True):
        work = f"bbob-biobj-mixint, n = 10: share of the targets at {budget:,}n"
        yield Row(work, f"{share:.3f}", f"NSGA-II: {theirs:.3f}", "", "ahead", bool(share > theirs))


def ours(problem: Problem, budget: int, seed: int) -> None:
    minimize(problem, evaluations=budget, seed=seed)


def nsga2(problem: Problem, budget: int, seed: int) -> None:
    """With pymoo's advice for integers: real operators, and rounding as a repair."""
    is_whole = problem.space.is_discrete

    class Rounding(Repair):
        def _do(self, _: object, X: np.ndarray, **__: object) -> np.ndarray:
            return np.where(is_whole, np.round(X), X)

    class Theirs(PymooProblem):
        def _evaluate(self, X: np.ndarray, out: dict) -> None:
            out["F"] = problem.evaluate(X)

    algorithm = NSGA2(100, repair=Rounding())
    theirs = Theirs(n_var=len(is_whole), n_obj=2, xl=problem.lower.copy(), xu=problem.upper.copy())
    pymoo_minimize(theirs, algorithm, ("n_eval", budget), seed=seed)
