"""BayesianR2 after 100 evaluations, beside NSGA after 5,000."""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks import re_suite
from benchmarks.measure import Row, figure
from benchmarks.re_suite import NEAR
from r2core import AdaptiveR2, BayesianR2, minimize

SEEDS = range(1, 8)


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore")
    yield from _against_nsga("RE problems", re_suite.NAMES, 14)
    yield from _against_nsga("Problems that were not tuned on", re_suite.UNSEEN, None)


def _against_nsga(title: str, names: Sequence[str], target: int | None) -> Iterator[Row]:
    def ratio(name: str, algorithm: BayesianR2 | AdaptiveR2) -> float:
        runs = [
            minimize(re_suite.problem(name), algorithm, 100, s, on_failure="skip") for s in SEEDS
        ]
        found = [re_suite.scores(re_suite.scaled(name, run.archive.F))[0] for run in runs]
        return np.median(found) / re_suite.nsga_r2(name)

    table = []
    for name in names:
        table.append([ratio(name, BayesianR2()), ratio(name, AdaptiveR2())])
        ours, default = (figure(each, NEAR, 3) for each in table[-1])
        yield Row(
            f"{name}: R2 at 100, over the better NSGA's at 5,000", ours, f"AdaptiveR2: {default}"
        )
    near, default = (np.array(table) <= NEAR).sum(axis=0).tolist()
    goal = {"target": f"≥ {target}", "met": near >= target} if target else {}
    work = f"{title}: at 100, within 1% of the better NSGA at 5,000"
    yield Row(work, f"{near} of {len(names)}", f"AdaptiveR2: {default}", **goal)
