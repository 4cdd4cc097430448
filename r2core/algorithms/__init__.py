"""Evolutionary search.

An `Algorithm` holds settings. `Search` runs one on a problem through the compiled `loop`, which
keeps a `population`, breeds it by `variation`, and cuts it back by the algorithm's selection.
"""

from r2core.algorithms.algorithm import MAX_UTILITIES
from r2core.algorithms.emoa import MAX_SMS_OBJECTIVES, R2EMOA, SMSEMOA
from r2core.algorithms.moead import MOEAD
from r2core.algorithms.msops import MSOPS
from r2core.algorithms.pymoo_algorithm import PymooAlgorithm
from r2core.algorithms.result import History, IdealMovedWarning, Result, SearchError
from r2core.algorithms.search import Search, minimize
from r2core.algorithms.variation import Variation

__all__ = [
    "MAX_SMS_OBJECTIVES",
    "MAX_UTILITIES",
    "MOEAD",
    "MSOPS",
    "R2EMOA",
    "SMSEMOA",
    "History",
    "IdealMovedWarning",
    "PymooAlgorithm",
    "Result",
    "Search",
    "SearchError",
    "Variation",
    "minimize",
]
