"""Maximising an acquisition function over the designs, as points of the unit cube."""

from collections.abc import Callable

import numpy as np

from r2core.bayesian.inputs import Inputs
from r2core.checks import Floats
from r2core.problems import Rules, variables

# So many points of each of the four kinds are tried first.
_EACH_KIND = 200
# Then the best few are changed, by smaller steps in each round.
_STEPS, _KEPT, _CHILDREN = np.geomspace(0.2, 0.002, 8), 4, 24
# Points that are this near in every variable count as one design.
_SAME = 1e-6
# Of the points in one round that break a rule, so many are repaired.
_MOST_REPAIRS = 12


class Candidates:
    """It needs no gradients, so it treats real, whole and categorical variables alike."""

    def __init__(self, rules: Rules, inputs: Inputs, random: np.random.Generator) -> None:
        space = self._space = rules.space
        self._rules, self._inputs, self._random = rules, inputs, random
        self._is_choice = space.kinds == variables.CHOICE
        self._least_step = 1 / space.counts * space.is_discrete

    def around(self, parents: Floats) -> Floats:
        """Random points, changes to `parents` in few and in all variables, and points between."""
        random, shape = self._random, (_EACH_KIND, parents.shape[1])
        first, second, third, fourth = parents[random.integers(len(parents), size=(4, shape[0]))]
        steps = 10 ** random.uniform(-2, 0, (shape[0], 1))
        share = random.uniform(-0.25, 1.25, (shape[0], 1))
        between = np.where(self._is_choice, random.random(shape) < share, share)
        kinds = [
            random.random(shape),
            self._changed(first, np.sqrt(steps), 1 / shape[1]),
            self._changed(second, steps / 3, 1.0),
            third + between * (fourth - third),
        ]
        return self._snapped(np.vstack(kinds))

    def maximise(self, score: Callable[[Floats], Floats], parents: Floats, taken: Floats) -> Floats:
        """Return the point with the best score that is not `taken`, if there is any."""
        scores = score(U := self.around(parents))
        for step in _STEPS:
            parents = U[np.argsort(-scores, kind="stable")[:_KEPT]].repeat(_CHILDREN, axis=0)
            rates = U.shape[1] ** -self._random.random((len(parents), 1))
            steps = step * np.exp(self._random.normal(size=rates.shape))
            children = self._snapped(self._changed(parents, steps, rates))
            U, scores = np.vstack([U, children]), np.append(scores, score(children))
        for i in np.argsort(-scores, kind="stable"):
            if (abs(taken - U[i]).max(axis=1) > _SAME).all():
                break
        return U[i]

    def _changed(self, U: Floats, steps: Floats, rate: Floats | float) -> Floats:
        """Change each variable with the probability `rate`, and at least one."""
        random, (n, d) = self._random, U.shape
        # A step in a discrete variable is never small, so those change one or two at a time.
        rates = np.where(self._space.is_discrete, np.minimum(rate, 1 / d + steps), rate)
        is_changed = random.random((n, d)) < rates
        is_changed[np.arange(n), random.integers(d, size=n)] = True
        shifts = np.maximum(steps, self._least_step) * random.normal(size=(n, d))
        moved = U + shifts
        if self._inputs.has_logs:  # Every other point moves on the logarithmic axes.
            moved[::2] = self._inputs.from_log(self._inputs.to_log(U[::2]) + shifts[::2])
        return np.where(is_changed, np.where(self._is_choice, random.random((n, d)), moved), U)

    def _snapped(self, U: Floats) -> Floats:
        X = self._rules.repair(self._space.from_unit(U.clip(0, 1)), self._random, _MOST_REPAIRS)
        return self._space.to_unit(X)
