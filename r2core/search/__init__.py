"""Running an algorithm on a problem: at once with `minimize`, or step by step with `Search`.

A search's `ledger` hands out designs and takes in their outcomes. On the way out they pass the
`steering`, which avoids repeats and follows `equalities`; on the way in, the `journal` and the list
of `failures`. The `driver` does the evaluating, if need be on `workers`, until the budget or a rule
of `stopping` ends it in a `result`; `feasibility` says how near an infeasible one came. pymoo's
algorithms have a loop of their own.
"""

from r2core.search.journal import Journal
from r2core.search.ledger import Ledger
from r2core.search.minimize import minimize
from r2core.search.pymoo_algorithm import PymooAlgorithm
from r2core.search.result import IdealMovedWarning, Result, SearchError
from r2core.search.search import Search
from r2core.search.start import MAX_EVALUATIONS, Start
from r2core.search.stopping import Stalled

__all__ = [
    "MAX_EVALUATIONS",
    "IdealMovedWarning",
    "Journal",
    "Ledger",
    "PymooAlgorithm",
    "Result",
    "Search",
    "SearchError",
    "Stalled",
    "Start",
    "minimize",
]
