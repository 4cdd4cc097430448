"""The default algorithm on COCO's bi-objective mixed-integer suite, beside NSGA-II."""

import warnings
from collections.abc import Iterator

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.repair import Repair
from pymoo.optimize import minimize as pymoo_minimize

from benchmarks.coco import ours
from benchmarks.coco_suite import gaps
from benchmarks.measure import Row, figure, kept
from r2core import Problem


def rows() -> Iterator[Row]:
    """COCO has no best known fronts for this suite, and so no targets; the volumes are compared."""
    warnings.simplefilter("ignore")
    for budget in (100, 400):
        setting = "bbob-biobj-mixint", 10, 2, [budget]
        own = 1 - gaps(ours, *setting)
        peer = 1 - kept("pymoo", f"NSGA-II-mixint-{budget}", lambda s=setting: gaps(nsga2, *s))
        yield _row(f"bbob-biobj-mixint, n = 10: median hypervolume at {budget:,}n", own, peer)


def _row(work: str, own: np.ndarray, peer: np.ndarray) -> Row:
    """The medians and the count of functions can disagree, and then neither side is ahead."""
    median, theirs, ahead = np.median(own), np.median(peer), (own > peer).sum()
    return Row(
        work,
        figure(median, theirs, 3),
        f"NSGA-II: {figure(theirs, median, 3)}",
        f"ahead on {ahead} of {len(own)}",
        "a higher median, and ahead on most",
        bool(median > theirs and ahead > len(own) / 2),
    )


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
