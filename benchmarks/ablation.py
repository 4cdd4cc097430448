"""Switch off each part of AdaptiveR2 in turn, and print the table of docs/method.md."""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks import re_suite
from benchmarks.coco_suite import TARGETS, gaps
from r2core import R2, AdaptiveR2, Choice, Problem, get_problem, minimize, sobol_weights
from r2core.algorithms.adaptive.operators import MIN_PROBABILITIES
from r2core.algorithms.adaptive.state import AdaptiveState
from r2core.algorithms.adaptive.surrogate import new_surrogate

# A problem, a budget and a seed give the archive's objectives.
Solver = Callable[[Problem, int, int], np.ndarray]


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


def _log_r2(points: np.ndarray) -> float:
    return np.log(R2(sobol_weights(256, points.shape[1]), np.zeros(points.shape[1]))(points))


# Each gives a loss for each run: a share of targets that is missed, or the logarithm of R2.
COLUMNS: dict[str, Callable[[Solver], np.ndarray]] = {
    "COCO, 1,000n": partial(_coco, 10, (1, 6, 7), 1000),
    "COCO, 10,000n": partial(_coco, 5, (1,), 10_000),
    "RE, 250": _engineering,
    "DTLZ3": _dtlz3,
    "Choices": _choices,
    "Spheres": _spheres,
}


def main(parts: list[str]) -> None:
    warnings.simplefilter("ignore")
    print(f"| Without | {' | '.join(COLUMNS)} |\n{'|---' * (len(COLUMNS) + 1)}|")
    whole = [column(Without("nothing").solve) for column in COLUMNS.values()]
    for part in parts or (*MIN_PROBABILITIES, "surrogate", "adaptive probabilities"):
        losses = (column(Without(part).solve) for column in COLUMNS.values())
        cells = (_change(100 * (own - base)) for own, base in zip(losses, whole, strict=True))
        print(f"| {part} | {' | '.join(cells)} |", flush=True)


def _change(differences: np.ndarray) -> str:
    """The mean and its standard error; in bold if it is over twice that."""
    mean, error = differences.mean(), differences.std(ddof=1) / np.sqrt(differences.size)
    text = f"{mean:+.1f} ± {error:.1f}".replace("-", "−")
    return f"**{text}**" if abs(mean) > 2 * error else text


if __name__ == "__main__":
    main(sys.argv[1:])
