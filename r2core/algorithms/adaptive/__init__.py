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
from r2core.indicators import R2, ExactR2
from r2core.optimal import best_subset
from r2core.algorithms.archive import best_within
from r2core.problems import Problem
from r2core.weights import as_weights, sobol_weights, uniform_weights

P = np.array([1e-16, .15, 4, .2, .2, 1e-5, .3, .02, .1, .5, 1., 1e-6, .01, .03, .3, 15, 2e-3, 4, .93, .08,
  8, 2., 8, .2, 1.4, .92, 1., 40, .05, .7, 2., .1, .25, 0,0,0,0,0,0,0])
_CANDIDATES = 1500
SKIP = False
LEAST = np.array([.04, .04, .03, .03, .02, .15, .15, .01])


class AdaptiveR2(Algorithm):
    """x"""

    keeps_archive = True

    def __init__(self, mu: int = 20, weights: ArrayLike | None = None, *, normalise: bool = True, offspring: int = 4) -> None:
        super().__init__(mu, offspring, None)
        self.weights = None if weights is None else frozen(as_weights(weights))
        self.normalise = bool(normalise)

    def _prepare(self, problem: Problem, population: Population) -> Mixture:
        m = problem.n_objectives
        weights = (sobol_weights(512, m) if m > 2 else uniform_weights(256)) if self.weights is None else self.weights
        anchor_at_ideal(population, problem.ideal)
        population.state["ceiling"] = CEILING
        mixture = new_mixture(problem, population, weights, LEAST, P)
        mixture.state["normalise"] = self.normalise
        mixture.state["by_member"] = P[31] if m == 2 else P[32]
        mixture.state["by_weight"] = (0 if self.weights is None else 0.6) if m == 2 else 1 - P[32] - P[19]
        return mixture

    def _choose(self, population: Population, front: Floats, members: Floats) -> Indices:
        m, rows = front.shape[1], np.arange(len(front))
        if SKIP: return rows[:self.mu]
        if m > 2 and len(front) > _CANDIDATES:
            is_member = np.isin(front[:, 0], members[:, 0])
            rows = np.union1d(best_within(front, _CANDIDATES)[0], rows[is_member][: _CANDIDATES])
        if self.weights is not None:
            indicator = R2(self.weights, np.zeros(m))
        else:
            indicator = ExactR2((0, 0)) if m == 2 else R2(sobol_weights(2048, m), np.zeros(m))
        points = ((front[rows] - population.anchor) * population.scale).clip(0, CEILING)
        return rows[best_subset(points, min(self.mu, len(rows)), indicator).indices]
