"""BayesianR2 on rough problems and on many variables, beside AdaptiveR2 and TPE."""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np
from pymoo.problems import get_problem

from benchmarks import coco_suite, re_suite
from benchmarks.measure import Row, figure, kept
from r2core import AdaptiveR2, BayesianR2, ExactR2, Problem, minimize

SEEDS, BUDGET = range(1, 6), 200
# Every fifth of COCO's functions, on instances that BayesianR2 was not tuned on.
INSTANCES, STRIDE = range(6, 11), 5
WFG = tuple(f"wfg{k}" for k in range(1, 10))


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore")
    for n in (5, 20):
        names = [f"f{k}" for k in range(1, 56, STRIDE)]
        yield _row(f"COCO, {n} variables: missing hypervolume", names, _coco(n))
    yield _row("WFG, 40 variables: R2", WFG, np.transpose([_wfg(name) for name in WFG]))


def _row(title: str, names: Sequence[str], medians: np.ndarray) -> Row:
    """`medians` has a row each for BayesianR2, AdaptiveR2 and TPE; less is better."""
    ratios = medians[0] / medians[1:]
    behind = [", ".join(np.array(names)[each > 1]) or "none" for each in ratios]
    middle = np.median(ratios, axis=1)
    return Row(
        f"{title} at {BUDGET}, median of {len(names)} functions",
        f"{np.median(medians[0]):.3f}",
        f"AdaptiveR2, ahead on {behind[0]}; TPE, ahead on {behind[1]}",
        " and ".join(figure(each, 1, 2) for each in middle),
        "both < 1",
        bool((middle < 1).all()),
    )


def _coco(n: int) -> np.ndarray:
    def gaps(solve: coco_suite.Solver) -> np.ndarray:
        setting = [BUDGET // n], STRIDE
        runs = [coco_suite.gaps(solve, "bbob-biobj", n, each, *setting) for each in INSTANCES]
        return np.median(runs, axis=0)[:, 0]

    ours = [gaps(lambda p, b, s, a=a: minimize(p, a(), b, s)) for a in (BayesianR2, AdaptiveR2)]
    return np.array([*ours, kept("optuna", f"TPE-coco-{n}-{BUDGET}", lambda: gaps(_tpe))])


def _wfg(name: str) -> list[float]:
    theirs = get_problem(name, n_var=40, n_obj=2)
    problem = Problem(theirs.evaluate, theirs.xl, theirs.xu)

    def r2(runs: list[np.ndarray]) -> np.ndarray:
        return np.median([ExactR2((0, 0))(F / [2, 4]) for F in runs])

    ours = [
        r2([minimize(problem, kind(), BUDGET, seed).archive.F for seed in SEEDS])
        for kind in (BayesianR2, AdaptiveR2)
    ]

    def tpe() -> np.ndarray:
        return r2([_tpe(problem, BUDGET, seed) for seed in SEEDS])

    return [*ours, kept("optuna", f"TPE-{name}-{BUDGET}", tpe)]


def _tpe(problem: Problem, budget: int, seed: int) -> np.ndarray:
    seen = []

    def evaluate(x: np.ndarray) -> list[float]:
        seen.append(problem.function(x).tolist())
        return seen[-1]

    re_suite.tpe(problem, evaluate, budget, seed)
    return np.array(seen)
