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
        return float(self.least_utilities(points).mean())

    def _losses_beyond_two(self, points: Floats) -> Floats:
        best, second, owner = self._two_best(points)
        return np.bincount(owner, second - best, len(points)) / len(best)

    def singles(self, points: Floats) -> Floats:
        return self._means(np.empty(0), points)

    def gains(self, chosen: Floats, candidates: Floats) -> Floats:
        return self.gains_at(self.least_utilities(chosen), candidates)

    def gain_seconds(self, n: int, m: int) -> float:
        return 4e-10 * self.columns.size

    def least_utilities(self, points: Floats) -> Floats:
        """Return each weight's best Tchebycheff value."""
        least, scratch = np.full((2, self.columns.shape[1]), np.inf)
        _fill_least(self.columns, points, scratch, least)
        return least

    def gains_at(self, prices: Floats, candidates: Floats) -> Floats:
        """Return the mean amount by which each candidate's utilities undercut finite prices."""
        return self._means(prices, candidates)

    def _means(self, prices: Floats, points: Floats) -> Floats:
        means, scratch = np.empty(len(points)), np.empty(self.columns.shape[1])
        # In stretches, between which Python notices Ctrl-C.
        stretch = 1 + 500_000_000 // self.columns.size
        for start in range(0, len(points), stretch):
            some = slice(start, start + stretch)
            _fill_means(self.columns, prices, points[some], scratch, means[some])
        return means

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
            # Without the + 0.0 this compiles to masked stores, which some processors are slow at.
            utilities[w] = max(utilities[w], weights[w] * distance) + 0.0


@compiled
def _fill_least(columns: Floats, points: Floats, utilities: Floats, least: Floats) -> None:
    for i in range(len(points)):
        fill_utilities(columns, points[i], utilities)
        for w in range(len(least)):
            least[w] = min(least[w], utilities[w]) + 0.0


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
def _fill_means(
    columns: Floats, prices: Floats, points: Floats, terms: Floats, means: Floats
) -> None:
    """Average each point's utilities or, if there are prices, how far they lie below those."""
    for i in range(len(points)):
        fill_utilities(columns, points[i], terms)
        for w in range(len(prices)):
            terms[w] = max(prices[w] - terms[w], 0.0)
        # Adding half onto half is accurate, and unlike a running sum it uses vector instructions.
        size = len(terms)
        while size > 1:
            upper = terms[(size + 1) // 2 : size]
            for w in range(len(upper)):
                terms[w] += upper[w]
            size -= len(upper)
        means[i] = terms[0] / len(terms)
