"""The first population."""

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Floats, RowError, as_rows
from r2core.problems import Problem


def start_population(
    problem: Problem, mu: int, initial: ArrayLike | None, random: np.random.Generator
) -> Floats:
    """Return the rows of `initial`, checked, filled up to μ uniformly at random."""
    lower, upper = problem.lower, problem.upper
    X = np.minimum(lower + random.random((mu, len(lower))) * (upper - lower), upper)
    if initial is not None:
        rows = as_rows(initial, "initial", len(lower))
        if len(rows) > mu:
            raise ValueError(f"initial has {len(rows)} rows, more than mu = {mu}")
        for i, j in np.argwhere((rows < lower) | (rows > upper))[:1].tolist():
            bounds = f"[{lower[j]}, {upper[j]}]"
            raise RowError(
                i, f"of initial is out of bounds: variable {j} is {rows[i, j]}, {bounds}"
            )
        X[: len(rows)] = rows
    return X
