"""The R2 indicator for multiobjective optimization.

The names in `__all__` are the public interface. Each loads on first use, so that the command line
starts quickly.
"""

import importlib
from typing import TYPE_CHECKING

__version__ = "1.2.0"

__all__ = [
    "MOEAD",
    "MSOPS",
    "R2",
    "R2EMOA",
    "SMSEMOA",
    "AdaptiveR2",
    "Algorithm",
    "BayesianR2",
    "Choice",
    "Evaluation",
    "ExactR2",
    "Front",
    "GreedyWarning",
    "Hypervolume",
    "IdealMovedWarning",
    "Indicator",
    "Integer",
    "Linear",
    "Problem",
    "PymooAlgorithm",
    "Real",
    "Result",
    "Search",
    "SearchError",
    "Stalled",
    "Variation",
    "angle_weights",
    "approximate_distribution",
    "best_subset",
    "get_problem",
    "lattice_weights",
    "minimize",
    "optimal_distribution",
    "read_sets",
    "refine_distribution",
    "restrict_weights",
    "select_subset",
    "skew_weights",
    "sobol_weights",
    "uniform_weights",
]

if TYPE_CHECKING:
    from r2core.algorithms import (
        MOEAD,
        MSOPS,
        R2EMOA,
        SMSEMOA,
        AdaptiveR2,
        Algorithm,
        Evaluation,
        PymooAlgorithm,
        Variation,
    )
    from r2core.bayesian import BayesianR2
    from r2core.files import read_sets
    from r2core.indicators import R2, ExactR2, Hypervolume, Indicator
    from r2core.optimal import (
        GreedyWarning,
        approximate_distribution,
        best_subset,
        optimal_distribution,
        refine_distribution,
        select_subset,
    )
    from r2core.problems import Choice, Front, Integer, Linear, Problem, Real, get_problem
    from r2core.search import (
        IdealMovedWarning,
        Result,
        Search,
        SearchError,
        Stalled,
        minimize,
    )
    from r2core.weights import (
        angle_weights,
        lattice_weights,
        restrict_weights,
        skew_weights,
        sobol_weights,
        uniform_weights,
    )
else:

    def __getattr__(name: str) -> object:
        if name == "optuna":
            return importlib.import_module("r2core.optuna")
        if name not in __all__:
            raise AttributeError(f"module 'r2core' has no attribute {name!r}")
        # Cheapest first: reading files needs no compiler.
        homes = ("weights", "indicators", "problems", "optimal", "algorithms", "search")
        apart = {"read_sets": ("files",), "BayesianR2": ("bayesian",)}
        modules = (importlib.import_module(f"r2core.{home}") for home in apart.get(name, homes))
        return next(getattr(module, name) for module in modules if hasattr(module, name))

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
