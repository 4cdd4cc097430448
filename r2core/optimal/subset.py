"""Subset selection: the best k of n points."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Indices, as_count
from r2core.indicators import Indicator, on_front
from r2core.optimal.beyond_two.finite import choose
from r2core.optimal.path import best_path, nodes_of


class GreedyWarning(UserWarning):
    """A subset is not proven to be the best one."""


@dataclass(frozen=True, eq=False)
class Subset:
    """The best subset found, and a bound. The best of all lies between `value` and `bound`.

    Attributes
    ----------
    indices
        Its rows, in rising order.
    value
        The indicator of those rows.
    bound
        No subset of that size has a lower R2, or a higher hypervolume.
    """

    indices: Indices
    value: float
    bound: float

    @property
    def gap(self) -> float:
        """How much better a subset could at most be."""
        return abs(self.value - self.bound)


def best_subset(points: ArrayLike, k: int, indicator: Indicator) -> Subset:
    """Return the `k` points that score best together, and a bound that no `k` of them beat.

    For two objectives the answer is exact, in O(n log n) time per step of a short search, whatever
    `k` is. Emmerich (arXiv:2606.23365) first solved this for R2 by dynamic programming. Beyond
    two, the subset is at least as good as the greedy one. The `gap` is then typically a few tenths
    of a percent for `R2`, and far wider for the other indicators. Dominated and repeated points
    are allowed, and chosen only to make up the number. The result never varies.

    Examples
    --------
    >>> from r2core import R2, get_problem, sobol_weights
    >>> points = get_problem("dtlz2", n_objectives=4).surface.sample(200)
    >>> best = best_subset(points, 5, R2(sobol_weights(128, 4), ideal=[0] * 4))
    >>> len(best.indices), best.gap < 0.01 * best.value
    (5, True)
    """
    points = indicator.aligned(points)
    (anchored, unit), measure = indicator.rescaled(indicator.anchored(points)), indicator.measure
    k = as_count(k, "k", most=len(anchored))
    # Anchoring flattens what lies beyond the anchor; among such ties, prefer dominating points.
    minimised = np.atleast_2d(np.asarray(points, float)) * np.where(indicator.maximise, -1, 1)
    order = np.lexsort(minimised.T[::-1])
    if anchored.shape[1] == 2:
        second = minimised[order, 1]
        is_front = np.append(True, second[1:] < np.minimum.accumulate(second)[:-1])
    else:
        is_front = on_front(minimised[order])
    chosen, bound = order[is_front], np.inf
    if k < len(chosen) and anchored.shape[1] == 2:
        chosen = chosen[best_path(measure.chain, nodes_of(measure.chain, anchored[chosen]), k)[0]]
    elif k < len(chosen):
        some, bound = choose(measure, anchored[chosen], k)
        chosen = chosen[some]
    indices = np.sort(np.append(chosen, order[~is_front][: k - len(chosen)]))
    cost = float(measure.costs(anchored[None, indices])[0])
    factor = -unit if indicator.higher_is_better else unit
    return Subset(indices, 0.0 + factor * cost, 0.0 + factor * float(min(bound, cost)))


def select_subset(points: ArrayLike, k: int, indicator: Indicator) -> Indices:
    """Return the `indices` of `best_subset`, with a `GreedyWarning` if a better one may exist.

    Examples
    --------
    >>> from r2core import ExactR2
    >>> select_subset([(1, 3), (2, 2), (3, 3), (3, 1)], 2, ExactR2(ideal=(0, 0))).tolist()
    [0, 3]
    """
    if len(indicator.anchored(points)) == as_count(k, "k"):
        return np.arange(int(k))  # whose value may be too costly to compute
    best = best_subset(points, k, indicator)
    if best.gap > 1e-12 * abs(best.value):
        message = f"a subset may exist that is better by up to {best.gap:.2g}; see best_subset"
        warnings.warn(message, GreedyWarning, stacklevel=2)
    return best.indices
