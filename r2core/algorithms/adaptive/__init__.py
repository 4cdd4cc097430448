"""AdaptiveR2, the default algorithm.

Its `breeding` draws one of the `ways`: the `moves` from `parents` of the `elite`, a restarted
`strategy`, or a `descent`. At first a `model` picks among the moves. Its `learning` credits each
way with what it adds to the elite, from which the `scale` comes too. All work in the unit `cube`,
and keep their state in the `mixture`.
"""

import numpy as np
from numpy.typing import ArrayLike

from r2core.algorithms.adaptive import breeding, learning  # noqa: F401 (they join the loop)
from r2core.algorithms.adaptive.mixture import Mixture, new_mixture
from r2core.algorithms.archive import best_within
from r2core.algorithms.compiled import CompiledAlgorithm
from r2core.algorithms.evaluations import Evaluation
from r2core.algorithms.population import Population, anchor_at_ideal
from r2core.algorithms.scaling import CEILING
from r2core.checks import Floats, Indices, frozen
from r2core.indicators import R2, ExactR2
from r2core.problems import Problem
from r2core.weights import as_weights, sobol_weights, uniform_weights

# The most weights that steer the search, and beyond two objectives the candidates for its result.
_STEERING_WEIGHTS, _CANDIDATES = 512, 1500
# After a result that it did not ask for as it is, it proposes so many designs without a descent.
_DESCENT_PAUSE = 100


class AdaptiveR2(CompiledAlgorithm):
    """The default algorithm, for any problem and with nothing to tune.

    It keeps an archive, finds the ideal point and each objective's range, breeds in whichever ways
    have lately paid, and restarts. Its result is the archive's best μ points by R2. It does not
    plan by the budget, so a run can be extended at no loss.

    Parameters
    ----------
    mu
        How many points to return.
    weights
        Your preferences: a large weight on an objective asks for good values of it. By default all
        weights count alike.
    normalise
        If False, the weights apply to the objectives as they are, not to parts of their ranges.
    offspring
        How many designs are evaluated as one batch. For more workers raise it, or evaluate
        asynchronously.

    Examples
    --------
    >>> from r2core import Problem, minimize
    >>> problem = Problem(lambda x: (x @ x, 1e6 * (x - 2) @ (x - 2)), lower=[-5] * 3, upper=5)
    >>> run = minimize(problem, AdaptiveR2(mu=5), evaluations=1000, seed=1)
    >>> bool(np.ptp(run.X, axis=1).max() < 0.1)  # on the line from (0, 0, 0) to (2, 2, 2)
    True
    """

    keeps_archive = True

    def __init__(
        self,
        mu: int = 20,
        weights: ArrayLike | None = None,
        *,
        normalise: bool = True,
        offspring: int = 4,
    ) -> None:
        super().__init__(mu, offspring, None)
        self.weights = None if weights is None else frozen(as_weights(weights))
        self.normalise = bool(normalise)

    def tell(self, evaluations: list[Evaluation]) -> None:
        self._pause_descents(evaluations)
        super().tell(evaluations)

    def _begin(self, initial: Floats, known: list[Evaluation]) -> None:
        super()._begin(initial, known)
        self._pause_descents(known)

    def _pause_descents(self, evaluations: list[Evaluation]) -> None:
        """Finite differences are wasted on someone who rounds designs, or often starts anew."""
        if any(row.number < 0 or row.is_changed for row in evaluations):
            self.engine.selection.state["descents_from"] = self.evaluations.asked + _DESCENT_PAUSE

    def _prepare(self, problem: Problem, population: Population) -> Mixture:
        m, weights = problem.n_objectives, self.weights
        if weights is None:
            weights = uniform_weights(256) if m == 2 else sobol_weights(_STEERING_WEIGHTS, m)
        self._check_objectives(weights.shape[1], problem)
        weights = weights[np.random.default_rng(0).permutation(len(weights))[:_STEERING_WEIGHTS]]
        self._check_utilities(len(weights))
        anchor_at_ideal(population, problem.ideal)
        population.state["ceiling"] = CEILING
        mixture = new_mixture(problem, population, weights / weights.sum(axis=1, keepdims=True))
        mixture.state["normalise"] = self.normalise
        # The rest breed in gaps, which only two objectives have, and which know of no preference.
        by_member, by_weight = (
            (0.25, 1) if m > 2 else (0.1, 0) if self.weights is None else (0.6, 0.3)
        )
        mixture.state["by_member"], mixture.state["by_weight"] = by_member, by_weight
        mixture.state["by_rim"] = max(0.08, 0.025 * m)
        return mixture

    def _choose(self, population: Population, front: Floats, members: Floats) -> Indices:
        from r2core.optimal import best_subset

        m, rows = front.shape[1], np.arange(len(front))
        points = ((front - population.anchor) * population.scale).clip(0, CEILING)
        if m > 2 and len(front) > _CANDIDATES:
            known = {member.tobytes() for member in members}
            rows = np.flatnonzero([point.tobytes() in known for point in front])
            rows = np.union1d(rows, best_within(front, _CANDIDATES)[0])
        if self.weights is None and m == 2:
            indicator: R2 | ExactR2 = ExactR2((0, 0))
        else:
            weights = sobol_weights(2048, m) if self.weights is None else self.weights
            indicator = R2(weights, np.zeros(m))
        return rows[best_subset(points[rows], min(self.mu, len(rows)), indicator).indices]
