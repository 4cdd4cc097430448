"""Indicators: objects that score a set of points."""

from r2core.indicators.base import Indicator
from r2core.indicators.exact import ExactR2
from r2core.indicators.hypervolume import Hypervolume
from r2core.indicators.r2 import R2

__all__ = ["R2", "ExactR2", "Hypervolume", "Indicator"]
