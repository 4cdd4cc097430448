"""The algorithms of evolutionary search, and the compiled loop that they share.

An `Algorithm` holds settings. An `Engine` runs one through the `loop`, which keeps a `population`,
breeds it by `variation`, cuts it back by the algorithm's selection, and may fill an `archive`.
"""

from r2core.algorithms.adaptive import AdaptiveR2
from r2core.algorithms.algorithm import MAX_POPULATION, MAX_UTILITIES, Algorithm
from r2core.algorithms.archive import best_within, default_limit
from r2core.algorithms.emoa import MAX_SMS_OBJECTIVES, R2EMOA, SMSEMOA
from r2core.algorithms.engine import Engine
from r2core.algorithms.history import History, Recorder, checkpoints
from r2core.algorithms.moead import MOEAD
from r2core.algorithms.msops import MSOPS
from r2core.algorithms.variation import Variation

__all__ = [
    "MAX_POPULATION",
    "MAX_SMS_OBJECTIVES",
    "MAX_UTILITIES",
    "MOEAD",
    "MSOPS",
    "R2EMOA",
    "SMSEMOA",
    "AdaptiveR2",
    "Algorithm",
    "Engine",
    "History",
    "Recorder",
    "Variation",
    "best_within",
    "checkpoints",
    "default_limit",
]
