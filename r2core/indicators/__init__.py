"""Indicators: objects that score a set of points.

An `Indicator` checks and orients a user's points, and its `Measure` does the arithmetic. Two
objectives are a `chain`. Exact R2 and the hypervolume share a sweep over `strips` for three; for
more, exact R2 adds up each `undominated` box's `box_measure`, and the hypervolume splits `boxes`.
`running` follows a log, and `ranges` finds the scale of a front.
Compiled code in other packages uses the `chain` module, `sweep` and `fill_utilities`.
"""

from r2core.indicators import chain
from r2core.indicators.base import Indicator
from r2core.indicators.exact import ExactR2, exact_losses_seconds
from r2core.indicators.hypervolume import Hypervolume, volume_losses
from r2core.indicators.measure import Measure, on_front
from r2core.indicators.r2 import R2, WeightMeasure, fill_utilities
from r2core.indicators.ranges import dwarfing, front_of, ideal_and_ranges
from r2core.indicators.strips import Strips, new_strips, sweep

__all__ = [
    "R2",
    "ExactR2",
    "Hypervolume",
    "Indicator",
    "Measure",
    "Strips",
    "WeightMeasure",
    "chain",
    "dwarfing",
    "exact_losses_seconds",
    "fill_utilities",
    "front_of",
    "ideal_and_ranges",
    "new_strips",
    "on_front",
    "sweep",
    "volume_losses",
]
