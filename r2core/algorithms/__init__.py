"""The algorithms, and what they have in common with every search.

An `Algorithm` proposes designs and learns from the table of `Evaluations`. pymoo's algorithms do so
through `pymoo_algorithm`. Ours are `compiled`: an `Engine` runs them through one `loop`, which
keeps a `population`, breeds it by `variation`, and cuts it back by the algorithm's selection. When
that loop evaluates by itself, it also fills the search's `archive`.
"""

from r2core.algorithms.adaptive import AdaptiveR2
from r2core.algorithms.algorithm import (
    IGNORES_NOISE,
    MAX_POPULATION,
    Algorithm,
    Standing,
    best_by_preferences,
    best_first,
)
from r2core.algorithms.archive import Archive, best_within, default_limit, front_rows
from r2core.algorithms.compiled import MAX_UTILITIES, CompiledAlgorithm
from r2core.algorithms.emoa import MAX_SMS_OBJECTIVES, R2EMOA, SMSEMOA
from r2core.algorithms.engine import Engine
from r2core.algorithms.evaluations import MAX_EVALUATIONS, Evaluation, Evaluations, design_key
from r2core.algorithms.left_out import far_parts
from r2core.algorithms.moead import MOEAD
from r2core.algorithms.msops import MSOPS
from r2core.algorithms.pymoo_algorithm import PymooAlgorithm
from r2core.algorithms.replicates import Replicates
from r2core.algorithms.variation import Variation

__all__ = [
    "IGNORES_NOISE",
    "MAX_EVALUATIONS",
    "MAX_POPULATION",
    "MAX_SMS_OBJECTIVES",
    "MAX_UTILITIES",
    "MOEAD",
    "MSOPS",
    "R2EMOA",
    "SMSEMOA",
    "AdaptiveR2",
    "Algorithm",
    "Archive",
    "CompiledAlgorithm",
    "Engine",
    "Evaluation",
    "Evaluations",
    "PymooAlgorithm",
    "Replicates",
    "Standing",
    "Variation",
    "best_by_preferences",
    "best_first",
    "best_within",
    "default_limit",
    "design_key",
    "far_parts",
    "front_rows",
]
