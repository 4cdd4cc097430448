"""Switch off each part of AdaptiveR2 in turn, and print the table of docs/method.md."""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pymoo.problems import get_problem as get_pymoo_problem

from benchmarks import constrained_suite, constraints, re_suite
from benchmarks.coco_suite import TARGETS, gaps
from r2core import R2, AdaptiveR2, Choice, Problem, Real, get_problem, minimize, sobol_weights
from r2core.algorithms.adaptive.operators import MIN_PROBABILITIES
from r2core.algorithms.adaptive.state import AdaptiveState
from r2core.algorithms.adaptive.surrogate import new_surrogate

# A problem, a budget and a seed give the archive's objectives.
Solver = Callable[[Problem, int, int], np.ndarray]
PROBABILITIES = {"relaxed elite": "by_relaxed", "branches": "by_branch"}
PARTS = *MIN_PROBABILITIES, "repeated jumps", *PROBABILITIES, "surrogate", "adaptive probabilities"


class Without(AdaptiveR2):
    """Only its archive is scored, so it spares itself the choice of a result."""

    def __init__(self, part: str) -> None:
        super().__init__()
        self.part = part

    def _prepare(self, problem: Problem, population: Any) -> AdaptiveState:
        adaptive = super()._prepare(problem, population)
        minima = adaptive.operators.min_probabilities
        if self.part in MIN_PROBABILITIES:
            minima[[*MIN_PROBABILITIES].index(self.part)] = 0
        elif self.part == "adaptive probabilities":
            minima /= minima.sum()
        elif self.part in PROBABILITIES:
            adaptive.state[PROBABILITIES[self.part]] = 0
        elif self.part == "repeated jumps":
            return adaptive._replace(operators=adaptive.operators._replace(jumps=np.zeros(0)))
        elif self.part == "surrogate":
            empty = new_surrogate(0, problem.n_variables, problem.n_objectives)
            return adaptive._replace(surrogate=empty)
        return adaptive

    def _choose(self, population: Any, front: np.ndarray, members: np.ndarray) -> np.ndarray:
        return np.arange(1)

    def solve(self, problem: Problem, budget: int, seed: int) -> np.ndarray:
        return minimize(problem, self, budget, seed, on_failure="skip").archive.F


def _coco(n: int, instances: tuple[int, ...], budget: int, solve: Solver) -> np.ndarray:
    missing = np.hstack([gaps(solve, "bbob-biobj", n, i, [budget]) for i in instances])
    return (missing[..., None] > TARGETS).mean(axis=2)


def _engineering(solve: Solver) -> np.ndarray:
    def score(name: str, seed: int) -> float:
        return _log_r2(re_suite.scaled(name, solve(re_suite.problem(name), 250, seed)))

    # RE31 and RE32 vary a hundredfold with the seed, and would drown all the others.
    names = [name for name in re_suite.NAMES if name not in ("RE31", "RE32")]
    return np.array([[score(name, seed) for seed in range(1, 9)] for name in names])


def _dtlz3(solve: Solver) -> np.ndarray:
    built = get_problem("dtlz3")
    moved = Problem(built.function, 0, [1] + [1.3] * (built.n_variables - 1))
    return np.array([_log_r2(solve(moved, 15_000, seed)) for seed in range(1, 41)])


def _choices(solve: Solver) -> np.ndarray:
    """Forty parts, each made in one of five ways at random costs."""
    costs = np.random.default_rng(1).random((40, 5, 2))
    costs -= costs.min(axis=1, keepdims=True)
    variables = {f"x{j}": Choice(range(5)) for j in range(40)}
    problem = Problem.from_variables(lambda d: costs[range(40), [*d.values()]].sum(0), variables)
    return np.array([_log_r2(solve(problem, 1500, seed)) for seed in range(1, 13)])


def _spheres(solve: Solver) -> np.ndarray:
    """The distances to two points in 200 variables, too many for quasi-Newton or a surrogate."""
    centres = 0.2 + 0.6 * np.random.default_rng(1).random((2, 200))
    problem = Problem(lambda x: ((x - centres) ** 2).sum(axis=1), 0, [1] * 200)
    return np.array([_log_r2(solve(problem, 5000, seed)) for seed in range(1, 9)])


def _wfg1(solve: Solver) -> np.ndarray:
    problem = Problem.from_pymoo(get_pymoo_problem("wfg1", n_var=12, n_obj=2))
    return np.array([_log_r2(solve(problem, 3000, seed)) for seed in range(1, 11)])


def _scarce(solve: Solver) -> np.ndarray:
    """1 for each run that finds nothing feasible."""
    problem = constrained_suite.problem("mw1")
    return np.array([not len(solve(problem, 5000, seed)) for seed in range(1, 13)], float)


def _knapsack(solve: Solver) -> np.ndarray:
    knapsack = constraints.Knapsack(100)
    return -np.log([knapsack.volume(solve(knapsack.ours(), 3000, seed)) for seed in range(1, 7)])


def _branches(solve: Solver) -> np.ndarray:
    """Two kinds of design with six variables each; one is worse by a constant."""
    optima = np.random.default_rng(1).uniform(0.1, 0.9, (2, 5))
    variables = {"kind": Choice([0, 1])}
    variables |= {f"{k}.{j}": Real(0, 1, when={"kind": k}) for k in (0, 1) for j in range(6)}

    def function(design: dict[str, Any]) -> tuple[float, float]:
        kind, x, *others = design.values()
        return x, 1 - x**0.5 + 5 * ((others - optima[kind]) ** 2).sum() + 0.3 * kind

    problem = Problem.from_variables(function, variables)
    return np.array([_log_r2(solve(problem, 1000, seed)) for seed in range(1, 21)])


def _log_r2(points: np.ndarray) -> float:
    return np.log(R2(sobol_weights(256, points.shape[1]), np.zeros(points.shape[1]))(points))


# Each gives a loss for each run: a share of targets that is missed, or the logarithm of a score.
COLUMNS: dict[str, Callable[[Solver], np.ndarray]] = {
    "COCO, 1,000n": partial(_coco, 10, (1, 6, 7), 1000),
    "COCO, 10,000n": partial(_coco, 5, (1,), 10_000),
    "RE, 250": _engineering,
    "DTLZ3": _dtlz3,
    "Choices": _choices,
    "Spheres": _spheres,
    "WFG1": _wfg1,
    "MW1": _scarce,
    "Knapsack": _knapsack,
    "Branches": _branches,
}


def main(parts: list[str]) -> None:
    warnings.simplefilter("ignore")
    print(f"| Without | {' | '.join(COLUMNS)} |\n{'|---' * (len(COLUMNS) + 1)}|")
    whole = [column(Without("nothing").solve) for column in COLUMNS.values()]
    for part in parts or PARTS:
        losses = (column(Without(part).solve) for column in COLUMNS.values())
        cells = (_change(100 * (own - base)) for own, base in zip(losses, whole, strict=True))
        print(f"| {part} | {' | '.join(cells)} |", flush=True)


def _change(differences: np.ndarray) -> str:
    """The mean and its standard error; in bold if it is over twice that."""
    if not differences.any():  # The part changes nothing on this problem.
        return ""
    mean, error = differences.mean(), differences.std(ddof=1) / np.sqrt(differences.size)
    text = f"{mean:+.1f} ± {error:.1f}".replace("-", "−")
    return f"**{text}**" if abs(mean) > 2 * error else text


if __name__ == "__main__":
    main(sys.argv[1:])
