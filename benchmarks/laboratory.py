"""BayesianR2 on two public tables, each of which holds every experiment of its design.

The files are not part of r2core; docs/performance.md says where they are published.
"""

import functools
import os
from collections.abc import Iterator
from pathlib import Path

import moocore
import numpy as np
import pandas as pd

from benchmarks.measure import Row, figure
from r2core import (
    R2,
    AdaptiveR2,
    Algorithm,
    BayesianR2,
    Choice,
    Integer,
    Problem,
    minimize,
    sobol_weights,
)

FOLDER = Path(os.environ.get("LAB_TABLES", Path(__file__).parents[1] / ".cache/tables"))
FILES = {"arylation": "edboplus_arylation.csv", "redoxmers": "olympus_redoxmers.csv"}
SEEDS, QUARTILES = range(1, 52), (0.25, 0.5, 0.75)


def missing() -> str:
    absent = [file for file in FILES.values() if not (FOLDER / file).exists()]
    return f"{FOLDER} lacks {' and '.join(absent)}" if absent else ""


def rows() -> Iterator[Row]:
    for name in FILES:
        default = np.median(_gaps(name, AdaptiveR2()))
        for batch, target in ((1, 0.05), (5, 0.1)):
            low, median, high = np.quantile(_gaps(name, BayesianR2(offspring=batch)), QUARTILES)
            work = f"{name.title()}, 50 experiments{' in batches of 5' * (batch > 1)}: gap"
            ours = f"{figure(median, target, 1, '%')} (quartiles {low:.1%} and {high:.1%})"
            other = f"AdaptiveR2: {default:.0%}"
            yield Row(work, ours, other, target=f"< {target:.0%}", met=bool(median < target))


def _gaps(name: str, algorithm: Algorithm) -> list[float]:
    return [gap(name, minimize(problem(name), algorithm, 50, seed).archive.F) for seed in SEEDS]


def problem(name: str) -> Problem:
    """A column of words is a choice, and one of numbers the place among its levels."""
    designs, F = _table(name)
    variables: dict[str, Choice | Integer] = {}
    places = []
    for label, column in designs.items():
        levels, place = np.unique(column.tolist(), return_inverse=True)
        is_text = levels.dtype.kind == "U"
        variables[f"x{label}"] = Choice(range(len(levels))) if is_text else Integer(0, place.max())
        places.append(place)
    results = dict(zip(zip(*places, strict=True), F, strict=True))
    return Problem.from_variables(
        lambda design: results[*design.values()], variables, n_objectives=F.shape[1]
    )


def gap(name: str, found: np.ndarray) -> float:
    """R2 of what was found over that of the whole table, less 1, on the range of its front."""
    front = moocore.filter_dominated(_table(name)[1])
    ideal, spans, m = front.min(axis=0), np.ptp(front, axis=0), front.shape[1]
    r2 = R2(sobol_weights(1024, m), np.zeros(m))
    return r2((found - ideal) / spans) / r2((front - ideal) / spans) - 1


@functools.cache
def _table(name: str) -> tuple[pd.DataFrame, np.ndarray]:
    """The designs, and their objectives to minimise."""
    if name == "arylation":
        table = pd.read_csv(FOLDER / FILES[name], index_col=0)
        return table.iloc[:, :5], table[["yield", "cost"]].to_numpy() * [-1, 1]
    table = pd.read_csv(FOLDER / FILES[name], header=None)
    return table.iloc[:, :4], table.iloc[:, 4:].to_numpy()
