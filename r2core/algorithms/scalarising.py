"""What MOEA/D and MSOPS share: a Tchebycheff function per weight vector."""

import numpy as np
from numpy.typing import ArrayLike

from r2core.algorithms.compiled import CompiledAlgorithm, check_order
from r2core.algorithms.population import Population, anchor_at_ideal
from r2core.algorithms.variation import Variation
from r2core.checks import Floats, as_vector, frozen
from r2core.labels import labels_of
from r2core.problems import Problem
from r2core.weights import as_weights

# Neither algorithm ranks by dominance, so a weight of 0 would keep dominated points for good.
_LEAST_WEIGHT = 1e-6


class Scalarising(CompiledAlgorithm):
    def __init__(
        self,
        weights: ArrayLike,
        mu: int | None,
        ideal: ArrayLike | None,
        offspring: int,
        variation: Variation | None,
    ) -> None:
        self.weights = frozen(as_weights(weights))
        size, m = self.weights.shape
        self.ideal = None if ideal is None else frozen(as_vector(ideal, "ideal", m))
        self._labels = labels_of(ideal)
        super().__init__(size if mu is None else mu, offspring, variation)

    def _anchor(self, problem: Problem, population: Population) -> Floats:
        """Set the population's anchor, and return the weights to select by."""
        self._check_objectives(self.weights.shape[1], problem)
        check_order(self._labels, problem, "ideal")
        anchor_at_ideal(population, problem.ideal if self.ideal is None else self.ideal)
        return np.maximum(self.weights, _LEAST_WEIGHT * self.weights.max(axis=1, keepdims=True))
