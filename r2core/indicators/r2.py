"""The R2 indicator over a finite set of weights."""

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Floats, Indices, frozen
from r2core.indicators.base import TchebycheffIndicator
from r2core.indicators.chain import DISCRETE, Chain, discrete_chain
from r2core.indicators.measure import Measure
from r2core.jit import compiled, inlined
from r2core.weights import as_weights


class R2(TchebycheffIndicator):
    """The mean over the weights λ of min over the points a of max_j λ_j (a_j − ideal_j).

    Lower is better. This is Definition 4 of Brockhoff, Wagner and Trautmann, with signed
    differences. For n points, two objectives take O(n log n) time whatever the number of weights;
    m objectives take O(n |Λ| m) time and O(n + |Λ|) rows of memory.

    Parameters
    ----------
    weights
        Shape (|Λ|, m), not negative. They are used as given, without rescaling.
    ideal
        The utopian point, in the objectives' own orientation. Only a search can do without.
    maximise
        One flag, or one per objective.

    Examples
    --------
    >>> from r2core import uniform_weights
    >>> R2(uniform_weights(3), ideal=(0, 0))([(1, 3), (2, 2), (3, 1)])
    1.0
    """

    measure: "WeightMeasure"

    def __init__(
        self, weights: ArrayLike, ideal: ArrayLike | None = None, maximise: ArrayLike = False
    ) -> None:
        rows = as_weights(weights)
        super().__init__(rows.shape[1], ideal, maximise)
        self.measure = WeightMeasure(rows)
        self.weights = frozen(rows)

    def __repr__(self) -> str:
        ideal = None if self.ideal is None else self.ideal.tolist()
        return f"R2({len(self.weights)} weights, ideal={ideal}, maximise={self.maximise.tolist()})"


class WeightMeasure(Measure):
    """The mean over a finite set of weights, which are the columns of `columns`."""

    def __init__(self, weights: Floats) -> None:
        super().__init__(discrete_chain(weights) if weights.shape[1] == 2 else Chain(DISCRETE))
        self.columns = weights.T.copy()

    def _cost_beyond_two(self, points: Floats) -> float:
        return float(self._two_best(points)[0].mean())

    def _losses_beyond_two(self, points: Floats) -> Floats:
        best, second, owner = self._two_best(points)
        return np.bincount(owner, second - best, len(points)) / len(best)

    def costs_with(self, chosen: Floats, candidates: Floats) -> Floats:
        best, costs = self._two_best(chosen)[0], np.empty(len(candidates))
        _fill_costs_with(self.columns, best, candidates, np.empty_like(best), costs)
        return costs

    def _two_best(self, points: Floats) -> tuple[Floats, Floats, Indices]:
        best, second, scratch = np.full((3, self.columns.shape[1]), np.inf)
        owner = np.zeros(len(best), np.intp)
        _fill_two_best(self.columns, points, scratch, best, second, owner)
        return best, second, owner


@inlined
def fill_utilities(columns: Floats, point: Floats, utilities: Floats) -> None:
    """Compute an anchored point's Tchebycheff value for each weight (a column of `columns`)."""
    for w in range(len(utilities)):
        utilities[w] = 0.0
    for j in range(len(point)):
        weights, distance = columns[j], point[j]
        for w in range(len(utilities)):
            utilities[w] = max(utilities[w], weights[w] * distance)


@compiled
def _fill_two_best(
    columns: Floats, points: Floats, utilities: Floats, best: Floats, second: Floats, owner: Indices
) -> None:
    for i in range(len(points)):
        fill_utilities(columns, points[i], utilities)
        for w in range(len(best)):
            second[w] = min(second[w], max(best[w], utilities[w]))
            owner[w] = i if utilities[w] < best[w] else owner[w]
            best[w] = min(best[w], utilities[w])


@compiled
def _fill_costs_with(
    columns: Floats, best: Floats, candidates: Floats, utilities: Floats, costs: Floats
) -> None:
    for i in range(len(candidates)):
        fill_utilities(columns, candidates[i], utilities)
        total = 0.0
        for w in range(len(best)):
            total += min(best[w], utilities[w])
        costs[i] = total / len(best)
