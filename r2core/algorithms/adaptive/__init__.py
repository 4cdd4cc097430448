"""AdaptiveR2, the default algorithm.

`breeding` draws one of the `operators`, which vary `parents` from the `elite`, or else `cma_es`,
`quasi_newton` or the `additive` model. It also refines the `branches` of conditional variables.
Early on, a `surrogate` screens the children. In `learning`, each operator is rewarded for what its
child adds to the elite, and `elite_ranges` normalises the objectives. All work in the `unit_cube`,
on the arrays of `state`. On a noisy problem, `resampling` decides what to evaluate again.
"""

import numpy as np
from numpy.typing import ArrayLike

from r2core.algorithms.adaptive import additive, breeding, learning  # noqa: F401 (they extend the loop)
from r2core.algorithms.adaptive.resampling import Resampling
from r2core.algorithms.adaptive.state import AdaptiveState, new_state
from r2core.algorithms.algorithm import Algorithm, best_by_preferences
from r2core.algorithms.archive import best_within
from r2core.algorithms.compiled import CompiledAlgorithm
from r2core.algorithms.evaluations import Evaluation
from r2core.algorithms.population import Population, anchor_at_ideal
from r2core.algorithms.scaling import CEILING
from r2core.checks import Floats, Indices, frozen
from r2core.problems import Problem
from r2core.weights import as_weights, sobol_weights, uniform_weights

# The most weights that guide the search, and beyond two objectives the candidates for its result.
_SEARCH_WEIGHTS, _CANDIDATES = 512, 1500
# After a design that it did not propose, so many proposals are made without minute steps.
_PAUSE = 100


class AdaptiveR2(CompiledAlgorithm):
    """The default algorithm, for any problem and with nothing to tune.

    It keeps an archive, finds the ideal point and each objective's range, favours the operators
    that have recently improved the front, and restarts. Its result is the archive's best μ points
    by R2. Unless the problem is noisy it does not plan by the budget, so a run can be extended at
    no loss.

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

    keeps_archive = _takes_noise = True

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
        self._pause_fine_steps(evaluations)
        additive.give_constraints(self.engine.selection.additive, evaluations, self.problem.rules)
        super().tell(evaluations)

    def _for(self, problem: Problem) -> Algorithm:
        own = self._copy()
        return Resampling(own, self.weights) if problem.noisy else own

    def _begin(self, initial: Floats, known: list[Evaluation]) -> None:
        super()._begin(initial, known)
        self._pause_fine_steps(known)

    def _change_stream(self) -> None:
        self.engine.selection.stream[0] += 1

    def _pause_fine_steps(self, evaluations: list[Evaluation]) -> None:
        """Steps like finite differences are wasted on one who rounds designs, or starts anew."""
        if any(row.number < 0 or row.is_changed for row in evaluations):
            self.engine.selection.state["fine_from"] = self.evaluations.asked + _PAUSE

    def _prepare(self, problem: Problem, population: Population) -> AdaptiveState:
        m, weights = problem.n_objectives, self.weights
        if weights is None:
            weights = uniform_weights(256) if m == 2 else sobol_weights(_SEARCH_WEIGHTS, m)
        self._check_objectives(weights.shape[1], problem)
        weights = weights[np.random.default_rng(0).permutation(len(weights))[:_SEARCH_WEIGHTS]]
        self._check_utilities(len(weights))
        anchor_at_ideal(population, problem.ideal)
        population.state["ceiling"] = CEILING
        adaptive = new_state(problem, population, weights / weights.sum(axis=1, keepdims=True))
        adaptive.state["normalise"] = self.normalise
        # The other parents are chosen by crowding, which needs two objectives and ignores weights.
        probabilities = (0.25, 1) if m > 2 else (0.1, 0) if self.weights is None else (0.6, 0.3)
        adaptive.state["by_member"], adaptive.state["by_weight"] = probabilities
        adaptive.state["by_extreme"] = max(0.08, 0.025 * m)
        adaptive.state["by_relaxed"] = 0.6, 0.15
        adaptive.state["by_branch"] = 0.3 * (len(adaptive.branches.variables) > 0)
        return adaptive

    def _choose(self, population: Population, front: Floats, members: Floats) -> Indices:
        m, rows = front.shape[1], np.arange(len(front))
        points = ((front - population.anchor) * population.scale).clip(0, CEILING)
        if m > 2 and len(front) > _CANDIDATES:
            known = {member.tobytes() for member in members}
            rows = np.flatnonzero([point.tobytes() in known for point in front])
            rows = np.union1d(rows, best_within(front, _CANDIDATES)[0])
        return rows[best_by_preferences(points[rows], self.mu, self.weights)]
