"""Best sets of a given size: on a front, or out of a finite set.

`certified` proves optima on a front, by `cells` for few points and by `priced` for many.
`heuristic` holds the paper's own searches, and `subset` chooses from given points. All see the
indicator as a chain, along which `path` and `layers` find shortest paths. More objectives have
methods of their own, in `beyond_two`.
"""

from r2core.optimal.certified import Optimum, optimal_distribution
from r2core.optimal.heuristic import (
    Approximation,
    approximate_distribution,
    refine_distribution,
    start_points,
)
from r2core.optimal.placement import MAX_MU
from r2core.optimal.subset import GreedyWarning, Subset, best_subset, select_subset

__all__ = [
    "MAX_MU",
    "Approximation",
    "GreedyWarning",
    "Optimum",
    "Subset",
    "approximate_distribution",
    "best_subset",
    "optimal_distribution",
    "refine_distribution",
    "select_subset",
    "start_points",
]
