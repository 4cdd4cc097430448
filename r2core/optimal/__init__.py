"""Best sets of a given size: on a front, or out of a finite set."""

from r2core.optimal.certified import Optimum, optimal_distribution
from r2core.optimal.heuristic import (
    Approximation,
    approximate_distribution,
    refine_distribution,
    start_points,
)
from r2core.optimal.placement import MAX_MU
from r2core.optimal.subset import GreedyWarning, select_subset

__all__ = [
    "MAX_MU",
    "Approximation",
    "GreedyWarning",
    "Optimum",
    "approximate_distribution",
    "optimal_distribution",
    "refine_distribution",
    "select_subset",
    "start_points",
]
