"""Subset selection: the best k of n points."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Floats, Indices, as_count
from r2core.indicators import Indicator
from r2core.optimal.path import best_path, nodes_of


class GreedyWarning(UserWarning):
    """A subset was chosen greedily, and may not be the best one."""


def select_subset(points: ArrayLike, k: int, indicator: Indicator) -> Indices:
    """Return the indices, in rising order, of the `k` points that score best together.

    For two objectives the answer is exact, in O(n log n) time per step of a short search, whatever
    `k` is. Emmerich (arXiv:2606.23365) first solved this for R2 by dynamic programming. Beyond
    two objectives, points are added greedily and a `GreedyWarning` says so. Dominated and
    repeated points are allowed, and chosen only to make up the number.

    Examples
    --------
    >>> from r2core import ExactR2
    >>> select_subset([(1, 3), (2, 2), (3, 3), (3, 1)], 2, ExactR2(ideal=(0, 0))).tolist()
    [0, 3]
    """
    anchored = indicator.anchored(points)
    k = as_count(k, "k", most=len(anchored))
    if k == len(anchored):
        return np.arange(k)
    # Anchoring flattens what lies beyond the anchor; among such ties, prefer dominating points.
    minimised = np.asarray(points, float) * np.where(indicator.maximise, -1, 1)
    order = np.lexsort(minimised.T[::-1])
    if anchored.shape[1] > 2:
        message = "beyond two objectives the subset is chosen greedily; a better one may exist"
        warnings.warn(message, GreedyWarning, stacklevel=2)
        return np.sort(order[_greedy(anchored[order], k, indicator)])
    second = minimised[order, 1]
    on_front = np.append(True, second[1:] < np.minimum.accumulate(second)[:-1])
    front = order[on_front]
    chosen, _ = best_path(
        indicator.measure.chain, nodes_of(indicator.measure.chain, anchored[front]), k
    )
    return np.sort(np.append(front[chosen], order[~on_front][: k - len(chosen)]))


def _greedy(points: Floats, k: int, indicator: Indicator, batch: int = 16) -> list[int]:
    """Add the point of most gain, k times. Gains only shrink, so old ones bound the new."""
    costs = indicator.measure.costs_with(points[:0], points)
    chosen, cost = [int(costs.argmin())], costs.min()
    gains = np.full(len(points), np.inf)
    while len(chosen) < k:
        gains[chosen] = -np.inf
        ranked = np.argsort(-gains, kind="stable")[: len(points) - len(chosen)]
        best = ranked[0]
        for start in range(0, len(ranked), batch):
            some = ranked[start : start + batch]
            if start and gains[some[0]] <= gains[best]:
                break
            gains[some] = cost - indicator.measure.costs_with(points[chosen], points[some])
            best = max(best, *some, key=gains.__getitem__)
        chosen.append(int(best))
        cost -= gains[best]
    return chosen
