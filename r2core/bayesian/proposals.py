"""One step of the search: fit the models, and find the design that promises most."""

import copy
import math
from collections.abc import Callable

import numpy as np

from r2core.algorithms import Evaluation
from r2core.bayesian.candidates import Candidates
from r2core.bayesian.improvement import ExpectedR2, expected_improvement
from r2core.bayesian.inputs import Inputs
from r2core.bayesian.observations import Observations
from r2core.bayesian.scale import Scale, given_ideal
from r2core.bayesian.surrogates import Surrogates
from r2core.checks import Floats
from r2core.indicators import is_above_rounding, on_front
from r2core.problems import Problem
from r2core.weights import sobol_weights

# Maps the means and standard deviations of the warped objectives to an expected improvement.
Gain = Callable[[Floats, Floats], Floats]

# Each step takes so many weights out of a larger set.
_WEIGHTS, _ALL_WEIGHTS = 128, 4096
# Every so many designs, one is spent on a single objective. It must gain this part of the range.
_EXTREME_EVERY, _EXTREME_GAIN = 3, 0.002
# An objective loses its turn if no candidate promises this much, in its standard deviations.
_LEAST_IMPROVEMENT = 1e-4
# A failed or infeasible design says little about the objective, and counts as part of a miss.
_PART_OF_A_MISS = 0.3
# R2 is measured from this part of the ranges below the best values; from further at the start.
_MARGIN, _FIRST_MARGIN = 0.02, 0.1


class Proposer:
    """All designs are points of the unit cube, and all objectives are minimised."""

    def __init__(
        self, problem: Problem, weights: Floats | None, normalise: bool, random: np.random.Generator
    ) -> None:
        m, inputs = problem.n_objectives, Inputs(problem.space)
        weights = sobol_weights(_ALL_WEIGHTS, m) if weights is None else random.permutation(weights)
        self._weights = np.array_split(weights, math.ceil(len(weights) / _WEIGHTS))
        self._given_ideal = given_ideal(problem)
        self._normalise, self._random = normalise, random
        self._is_noisy = problem.noisy
        self._models = Surrogates(inputs, m, problem.noisy)
        self._candidates = Candidates(problem.rules, inputs, random)
        # The objective and the goal of each pending design that is spent on a single objective.
        self._goals: dict[int, tuple[int, float]] = {}
        # For each objective, how many such designs in a row have missed their goal.
        self._misses = np.zeros(m)

    def tell(self, row: Evaluation) -> None:
        if row.number in self._goals:
            j, goal = self._goals.pop(row.number)
            if row.violation == 0:
                self._misses[j] = 0 if row.f[j] < goal else self._misses[j] + 1
            else:
                self._misses[j] += _PART_OF_A_MISS

    def propose(self, seen: Observations, pending: Floats, number: int) -> Floats:
        """Return the design that will have this number."""
        models, count = self._models, len(seen.U) + len(pending)
        taken = pending if self._is_noisy else np.vstack([seen.U, pending])
        models.update(seen, pending)
        if not seen.is_eligible.any() or seen.has_values.sum() < 2:
            nearest = seen.U[np.argsort(seen.violation, kind="stable")[:5]]
            return self._candidates.maximise(models.log_feasibility, nearest, taken)

        U, F = seen.U[seen.is_eligible], seen.F[seen.is_eligible]
        if self._is_noisy:  # A lucky draw would set a mark that no design can beat.
            is_feasible = models.violations(U) == 0
            U = U[is_feasible] if is_feasible.any() else U
            F = models.medians(U)
        ranges = Scale.of(F).ranges
        if len(pending):  # They count with their predicted values, as the "kriging believer".
            likely = pending[models.log_feasibility(pending) > np.log(0.5)]
            U, F = np.vstack([U, likely]), np.vstack([F, models.medians(likely)])
        is_front = on_front(F)
        gain = None
        if count % _EXTREME_EVERY == 0:
            gain = self._single_objective(U[is_front], F, ranges, number, count)
        gain = gain or self._r2(F[is_front], ranges)

        def log_acquisition(U: Floats) -> Floats:
            mean, deviation = models.predict(U)
            # Where nothing promises a gain, the least known design is taken.
            exploration = 1e-14 * deviation.mean(axis=1)
            return np.log(gain(mean, deviation) + exploration) + models.log_feasibility(U)

        return self._candidates.maximise(log_acquisition, U[is_front], taken)

    def fitted(self, seen: Observations) -> Surrogates:
        """Return models of all that was seen. They are a copy, so the proposals do not change."""
        models = copy.deepcopy(self._models)
        models.update(seen, seen.U[:0])
        return models

    def _r2(self, front: Floats, ranges: Floats) -> Gain:
        weights = self._weights[self._random.integers(len(self._weights))]
        weights = weights if self._normalise else weights * (ranges / ranges.max())
        margin = _MARGIN if len(front) > 2 else _FIRST_MARGIN
        scale = Scale(np.minimum(front.min(axis=0) - margin * ranges, self._given_ideal), ranges)
        warps = [each.warp for each in self._models.objectives]
        return ExpectedR2(scale(front), *scale, weights, warps)

    def _single_objective(
        self, parents: Floats, F: Floats, ranges: Floats, number: int, count: int
    ) -> Gain | None:
        """Push out an end of the front, without which its scale would collapse.

        The objectives take turns. Each miss halves the chance that one gets its turn, and so does
        each tie for its best value, which hints at a bound.
        """
        models, best, m = self._models, F.min(axis=0), F.shape[1]
        for j in (np.arange(m) + count // _EXTREME_EVERY) % m:
            ties = (~is_above_rounding(F[:, j] - best[j], ranges[j])).sum() - 1
            if self._random.random() > 0.5 ** (self._misses[j] + ties):
                continue
            model, goal = models.objectives[j], best[j] - _EXTREME_GAIN * ranges[j]
            U, warped = self._candidates.around(parents), model.warp(goal)
            gains = expected_improvement(warped, *model.predict(U))
            if (gains * np.exp(models.log_feasibility(U))).max() > _LEAST_IMPROVEMENT:
                self._goals[number] = j, goal
                return lambda mean, std: expected_improvement(warped, mean[:, j], std[:, j])
        return None
