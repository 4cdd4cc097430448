"""AdaptiveR2, the default algorithm.

`mixture` chooses among the `moves`, a restarted `strategy` and a `descent` by what each adds to the
`elite`, from which the `parents` and the `scale` come. All work in the unit `cube`.
"""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from r2core.algorithms.adaptive.mixture import Mixture, new_mixture
from r2core.algorithms.adaptive.scale import refit
from r2core.algorithms.algorithm import Algorithm
from r2core.algorithms.population import Population, anchor_at_ideal
from r2core.algorithms.scaling import CEILING
from r2core.checks import Floats, Indices, frozen
from r2core.indicators import R2
from r2core.problems import Problem
from r2core.weights import as_weights, uniform_weights

P = np.array(
    [
        1e-3,
        0.15,
        4,
        0.2,
        0.2,
        1e-5,
        0.3,
        0.02,
        0.1,
        0.5,
        1.0,
        1e-6,
        0.01,
        1e-3,
        0.3,
        8,
        1e-3,
        3,
        0.8,
        0.08,
        8,
        2.0,
        8,
        0.2,
        1.4,
        0.92,
        1.0,
        60,
        0.05,
        0.7,
        2.0,
        0.1,
        0.4,
        0,
        0,
        0,
        0,
        0,
        0,
        0,
    ]
)
LEAST = np.array([0.04, 0.04, 0.03, 0.03, 0.02, 0.04, 0.2, 0.01])


def even_weights(n, m):
    if m == 2:
        return uniform_weights(n)
    from scipy.stats import qmc

    u = np.sort(qmc.Sobol(m - 1, seed=5).random(n), axis=1)
    return np.diff(u, axis=1, prepend=0, append=1)


class AdaptiveR2(Algorithm):
    """x"""

    keeps_archive = True

    def __init__(
        self,
        mu: int = 20,
        weights: ArrayLike | None = None,
        *,
        normalise: bool = True,
        offspring: int = 1,
    ) -> None:
        super().__init__(mu, offspring, None)
        self.weights = None if weights is None else frozen(as_weights(weights))
        self.normalise = bool(normalise)

    def _prepare(self, problem: Problem, population: Population) -> Mixture:
        m = problem.n_objectives
        weights = even_weights(512 if m > 2 else 256, m) if self.weights is None else self.weights
        anchor_at_ideal(population, problem.ideal)
        population.state["ceiling"] = CEILING
        mixture = new_mixture(problem, population, weights, LEAST, P)
        mixture.state["normalise"] = self.normalise
        mixture.state["by_member"] = P[31] if m == 2 else P[32]
        mixture.state["by_weight"] = (
            (0 if self.weights is None else 0.6) if m == 2 else 1 - P[32] - P[19]
        )
        return mixture
