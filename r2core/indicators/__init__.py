"""Indicators: objects that score a set of points.

An `Indicator` checks and orients a user's points, and its `Measure` does the arithmetic. Compiled
code in other packages uses the functions of the `chain` module for two objectives, and
`fill_utilities` for more.
"""

from r2core.indicators import chain
from r2core.indicators.base import Indicator
from r2core.indicators.exact import MAX_EXACT_OBJECTIVES, ExactR2, check_exact_objectives
from r2core.indicators.hypervolume import Hypervolume, volume_losses
from r2core.indicators.r2 import R2, fill_utilities

__all__ = [
    "MAX_EXACT_OBJECTIVES",
    "R2",
    "ExactR2",
    "Hypervolume",
    "Indicator",
    "chain",
    "check_exact_objectives",
    "fill_utilities",
    "volume_losses",
]
