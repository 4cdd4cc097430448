"""Indicators: objects that score a set of points.

An `Indicator` checks and orients a user's points, and its `Measure` does the arithmetic. Two
objectives are a `chain`. Exact R2 and the hypervolume share a sweep over `strips` for three; for
more, exact R2 adds up each `undominated` box's `box_measure`, and the hypervolume splits `boxes`.
`running` follows a log, `ranges` compares a front's ranges, and `pooled` finds several sets' scale.
Compiled code in other packages uses the `chain` module, `sweep` and `fill_utilities`.
"""

from r2core.indicators import chain
from r2core.indicators.base import Indicator
from r2core.indicators.exact import ExactR2, exact_losses_seconds
from r2core.indicators.hypervolume import Hypervolume, volume_losses
from r2core.indicators.measure import Measure, on_front
from r2core.indicators.pooled import PooledFront, Scale
from r2core.indicators.r2 import R2, WeightMeasure, fill_utilities
from r2core.indicators.ranges import (
    dwarfing,
    front_of,
    has_range,
    is_above_rounding,
    no_better_than,
)
from r2core.indicators.strips import Strips, new_strips, sweep

__all__ = [
    "R2",
    "ExactR2",
    "Hypervolume",
    "Indicator",
    "Measure",
    "PooledFront",
    "Scale",
    "Strips",
    "WeightMeasure",
    "chain",
    "dwarfing",
    "exact_losses_seconds",
    "fill_utilities",
    "front_of",
    "has_range",
    "is_above_rounding",
    "new_strips",
    "no_better_than",
    "on_front",
    "sweep",
    "volume_losses",
]
