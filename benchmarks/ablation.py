"""Switch off each part of AdaptiveR2 in turn, and print the table of docs/method.md."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks import re_suite
from benchmarks.coco_suite import shares
from r2core import R2, AdaptiveR2, Hypervolume, Problem, get_problem, minimize, sobol_weights
from r2core.algorithms.adaptive.mixture import Mixture
from r2core.algorithms.adaptive.model import new_model
from r2core.algorithms.adaptive.ways import LEAST_SHARES


class Without(AdaptiveR2):
    """Only its archive is scored, so it spares itself the choice of a result."""

    def __init__(self, part: str) -> None:
        super().__init__()
        self.part = part

    def _prepare(self, problem: Problem, population: Any) -> Mixture:
        mixture = super()._prepare(problem, population)
        if self.part in LEAST_SHARES:
            mixture.ways.least[[*LEAST_SHARES].index(self.part)] = 0
        elif self.part == "adapted shares":
            mixture.ways.least[:] = (mixture.ways.least > 0) / 6
        elif self.part == "model":
            return mixture._replace(model=new_model(0, problem.n_variables, problem.n_objectives))
        return mixture

    def _choose(self, population: Any, front: np.ndarray, members: np.ndarray) -> np.ndarray:
        return np.arange(1)


def main() -> None:
    warnings.simplefilter("ignore")
    dtlz3 = get_problem("dtlz3")
    moved = Problem(dtlz3.function, 0, [1] + [1.3] * (dtlz3.n_variables - 1))
    print(
        "| Without | COCO, 100n | COCO, 1,000n | RE, 250 | RE, 1,000 | DTLZ3 | Spheres |\n"
        + "|---" * 7
        + "|"
    )
    base = None
    for part in ("nothing", *LEAST_SHARES, "model", "adapted shares"):
        algorithm = Without(part)

        def solve(problem: Problem, budget: int, seed: int, algorithm: Without = algorithm) -> Any:
            return minimize(problem, algorithm, budget, seed, on_failure="skip").archive.F

        coco = shares(solve, 10, 2, [100, 1000])
        logs = [
            np.mean([_engineering(solve, name, b) for name in re_suite.NAMES]) for b in (250, 1000)
        ]
        logs.append(np.mean([np.log(_r2(solve(moved, 15_000, seed))) for seed in range(1, 10)]))
        logs.append(_spheres(solve))
        base = logs if base is None else base
        cells = [
            *(f"{s:.3f}" for s in coco),
            *(f"{r:.2f}" for r in np.exp(np.subtract(logs, base))),
        ]
        print(f"| {part} | {' | '.join(cells)} |", flush=True)


def _engineering(solve: Callable[..., np.ndarray], name: str, budget: int) -> float:
    sets = (solve(re_suite.problem(name), budget, seed) for seed in range(1, 6))
    return np.mean([np.log(_r2(re_suite.scaled(name, F))) for F in sets])


def _spheres(solve: Callable[..., np.ndarray]) -> float:
    """The logarithm of the hypervolume that is missing from a smooth front after a long run."""
    a, b = np.random.default_rng(1).random((2, 10))
    size = (a - b) @ (a - b)
    problem = Problem(lambda x: ((x - a) @ (x - a) / size, (x - b) @ (x - b) / size), 0, [1] * 10)
    volumes = [Hypervolume((1, 1))(solve(problem, 30_000, seed)) for seed in range(1, 4)]
    return np.log(5 / 6 - np.array(volumes)).mean()


def _r2(points: np.ndarray) -> float:
    return R2(sobol_weights(256, points.shape[1]), np.zeros(points.shape[1]))(points)


if __name__ == "__main__":
    main()
