"""The default algorithm on COCO's bi-objective suite."""

import warnings
from collections.abc import Iterator

import numpy as np

from benchmarks.coco_suite import shares
from benchmarks.measure import Row, figure
from r2core import Problem, minimize

# AdaptiveR2 was tuned on instances 1, 2, 3, 6 and 7.
INSTANCES = (4, 5)
TARGETS = {100: 0.29, 1000: 0.42, 10_000: 0.55}


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore")
    for n in (5, 10):
        found = np.mean([shares(ours, n, i, [*TARGETS]) for i in INSTANCES], axis=0)
        for share, (budget, target) in zip(found, TARGETS.items(), strict=True):
            work = f"bbob-biobj, n = {n}: share of the targets at {budget:,}n"
            yield Row(
                work, figure(share, target, 3), target=f"≥ {target}", met=bool(share >= target)
            )


def ours(problem: Problem, budget: int, seed: int) -> None:
    minimize(problem, evaluations=budget, seed=seed)
