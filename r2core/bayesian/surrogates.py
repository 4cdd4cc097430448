"""The models of a problem: of each objective, of each constraint, and of where it fails."""

import math
from collections import defaultdict
from functools import partial

import numpy as np
from scipy import special

from r2core.bayesian.inputs import Inputs
from r2core.bayesian.observations import Observations
from r2core.bayesian.warped import WarpedProcess
from r2core.checks import Floats

# No model is exact enough for an equality's tolerance, so it aims for this part of its spread.
_EQUALITY_BAND = 0.05


class Surrogates:
    """All designs are points of the unit cube."""

    def __init__(self, inputs: Inputs, n_objectives: int, is_noisy: bool) -> None:
        new_model = partial(WarpedProcess, inputs, is_noisy)
        self.objectives = [new_model() for _ in range(n_objectives)]
        self._others: dict[str, WarpedProcess] = defaultdict(new_model)
        # The models of the outputs that must lie between two bounds, with those bounds.
        self._limits: list[tuple[WarpedProcess, float, float]] = []

    def update(self, seen: Observations, pending: Floats) -> None:
        """Fit the models. They expect no more news from the `pending` designs."""
        self._limits = []

        def limit(name: str, U: Floats, y: Floats, lower: float, upper: float) -> None:
            self._others[name].update(U, y, 0.0)
            self._others[name].believe(pending)
            self._limits.append((self._others[name], lower, upper))

        failed = seen.U[~seen.has_values]
        if (is_unusable := seen.is_unusable).any():
            limit("failure", seen.U, np.where(is_unusable, 1.0, -1.0), -math.inf, 0.0)
            # A region of failures would stay unknown, and so attractive. A chance failure is none.
            failed = failed[self.log_feasibility(failed) < math.log(0.5)]
        for model, y in zip(self.objectives, seen.F[seen.has_values].T, strict=True):
            if len(y) > 1:
                model.update(seen.U[seen.has_values], y, y.min())
                model.believe(np.vstack([pending, failed]))
        for j, (U, y) in enumerate(seen.outputs("constraints")):
            if y.min() == 0 < y.max():  # It is cut off at 0, or is true or false.
                y = np.where(y > 0, y, -np.median(y[y > 0]))
            if np.ptp(y) or y[0] > 0:
                limit(f"constraint {j}", U, y, -math.inf, 0.0)
        for j, (U, y) in enumerate(seen.outputs("equalities")):
            band = _EQUALITY_BAND * abs(y).max()
            limit(f"equality {j}", U, y, -band, band)

    def predict(self, U: Floats) -> tuple[Floats, Floats]:
        """Return the means and standard deviations of the warped objectives, a column for each."""
        means, deviations = zip(*(model.predict(U) for model in self.objectives), strict=True)
        return np.column_stack(means), np.column_stack(deviations)

    def medians(self, U: Floats) -> Floats:
        """Return the predicted objectives in their own units."""
        return np.column_stack([each.warp.inverse(each.predict(U)[0]) for each in self.objectives])

    def violations(self, U: Floats) -> Floats:
        """Return by how much the designs are expected to violate the inequality constraints."""
        models = [model for name, model in self._others.items() if name.startswith("constraint")]
        return sum((model.estimate(U)[0].clip(min=0) for model in models), np.zeros(len(U)))

    def log_feasibility(self, U: Floats) -> Floats:
        """The logarithm of the probability that a design neither fails nor violates anything."""
        total = np.zeros(len(U))
        for model, lower, upper in self._limits:
            mean, deviation = model.predict(U)
            low, high = model.warp(np.array([lower, upper]))
            total += special.log_ndtr((high - mean) / deviation)
            if lower > -math.inf:
                total += special.log_ndtr((mean - low) / deviation)
        return total
