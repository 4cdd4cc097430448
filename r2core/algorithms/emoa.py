"""The indicator-based algorithms: R2-EMOA and SMS-EMOA."""

from typing import Any

import numpy as np

from r2core.algorithms.compiled import CompiledAlgorithm, check_order
from r2core.algorithms.population import Population, anchor_at_ideal
from r2core.algorithms.scaling import CEILING
from r2core.algorithms.select_chain import new_chain_selection
from r2core.algorithms.select_outside import OutsideSelection, new_outside_selection
from r2core.algorithms.select_sweep import new_sweep_selection
from r2core.algorithms.select_table import new_table_selection
from r2core.algorithms.variation import Variation
from r2core.checks import Floats
from r2core.indicators import R2, ExactR2, Hypervolume, Indicator, volume_losses
from r2core.problems import Problem

MAX_SMS_OBJECTIVES = 5


class _IndicatorBased(CompiledAlgorithm):
    """The paper's Algorithm 1: of the worst front, the member that loses least goes."""

    normalise: bool

    def _selection(self, indicator: Indicator, problem: Problem, population: Population) -> Any:
        self._check_objectives(indicator.n_objectives, problem)
        if self.normalise:
            population.state["normalise"], population.state["ceiling"] = True, CEILING
        slots = self.mu + self.offspring
        if problem.n_objectives == 2:
            return new_chain_selection(indicator.measure.chain, slots)
        if isinstance(indicator, R2):
            self._check_utilities(len(indicator.weights))
            return new_table_selection(indicator.measure.columns, slots)
        m, measure = problem.n_objectives, indicator.measure
        if m == 3:
            return new_sweep_selection(isinstance(indicator, Hypervolume), slots)
        if isinstance(indicator, ExactR2):
            measure.foresee(slots * measure.gain_seconds(slots, m), m)
        return new_outside_selection(slots)

    def _answer(self, selection: OutsideSelection, population: Population) -> None:
        front = selection.front[: selection.asked[0]]
        population.loss[front] = self._losses(population.points[front])
        selection.answered[0] = True

    def _losses(self, points: Floats) -> Floats:
        raise NotImplementedError


class R2EMOA(_IndicatorBased):
    """The R2-EMOA of Brockhoff, Wagner and Trautmann.

    Parameters
    ----------
    indicator
        An `R2` or `ExactR2`. Without an ideal point it takes the problem's, or else the best
        feasible value of each objective so far.
    mu
        The population size.
    offspring
        Children per generation. More than one gives the (μ + λ) version, which removes members
        greedily, one at a time.
    normalise
        Divide each objective by its range on the front, from the ideal point on, for objectives
        of very different scales. Some children then search for the front's corners. Penalties far
        above all other values do not count.
    variation
        The operators' settings; by default the paper's.
    """

    def __init__(
        self,
        indicator: R2 | ExactR2,
        mu: int = 10,
        *,
        offspring: int = 1,
        normalise: bool = False,
        variation: Variation | None = None,
    ) -> None:
        if not isinstance(indicator, R2 | ExactR2):
            raise ValueError(
                f"R2EMOA needs an R2 or ExactR2, not {indicator!r}; SMSEMOA takes a Hypervolume"
            )
        super().__init__(mu, offspring, variation)
        self.indicator, self.normalise = indicator, bool(normalise)

    def _prepare(self, problem: Problem, population: Population) -> Any:
        indicator = self.indicator
        selection = self._selection(indicator, problem, population)
        _check_orientation(indicator, indicator.ideal is not None, problem)
        anchor_at_ideal(population, problem.ideal if indicator.ideal is None else indicator.ideal)
        return selection

    def _losses(self, points: Floats) -> Floats:
        return self.indicator.measure.losses(points)


class SMSEMOA(_IndicatorBased):
    """The SMS-EMOA of Beume, Naujoks and Emmerich, for up to five objectives.

    Beyond three objectives Python computes the contributions at each step, which is far slower.

    Parameters
    ----------
    mu, offspring, normalise, variation
        As for `R2EMOA`.
    indicator
        A `Hypervolume` whose reference point to use. By default that is the worst front's maximum
        plus 1 in each objective, as in the paper.
    """

    _weighs_ranges = False

    def __init__(
        self,
        mu: int = 10,
        *,
        indicator: Hypervolume | None = None,
        offspring: int = 1,
        normalise: bool = False,
        variation: Variation | None = None,
    ) -> None:
        if not isinstance(indicator, Hypervolume | None):
            raise ValueError(f"SMSEMOA takes a Hypervolume, not {indicator!r}")
        super().__init__(mu, offspring, variation)
        # With a fixed reference point, scaling changes all contributions by one factor.
        self.indicator, self.normalise = indicator, bool(normalise) and indicator is None

    def _prepare(self, problem: Problem, population: Population) -> Any:
        if problem.n_objectives > MAX_SMS_OBJECTIVES:
            raise ValueError(
                f"SMSEMOA takes up to {MAX_SMS_OBJECTIVES} objectives, not {problem.n_objectives}, "
                "since the hypervolume's cost grows exponentially; use R2EMOA"
            )
        indicator = self.indicator or Hypervolume(np.zeros(problem.n_objectives))
        selection = self._selection(indicator, problem, population)
        if self.indicator is not None:
            _check_orientation(indicator, True, problem)
            population.anchor[:] = indicator.reference * population.signs
            population.state["ceiling"] = population.points[-1] = 0
        elif self.normalise:
            anchor_at_ideal(population, None)
        return selection

    def _losses(self, points: Floats) -> Floats:
        if self.indicator is not None:
            return self.indicator.measure.losses(points)
        return volume_losses(points, points.max(axis=0) + 1)


def _check_orientation(indicator: Indicator, has_anchor: bool, problem: Problem) -> None:
    """An indicator with no point of its own and no `maximise` simply follows the problem."""
    check_order(indicator.labels, problem, "the indicator")
    if (has_anchor or indicator.maximise.any()) and (indicator.maximise != problem.maximise).any():
        raise ValueError(
            f"the indicator has maximise={indicator.maximise.tolist()}, but {problem.name} has "
            f"maximise={problem.maximise.tolist()}; give both the same"
        )
