"""Running an algorithm on a problem: at once with `minimize`, or step by step with `Search`.

A search's `core` asks the algorithm for designs, keeps them in the table of evaluations, and tells
it their results. On the way out, designs follow `equalities`, keep the problem's rules, and avoid
`repeats`. Results come from the `driver`, if need be on `workers`, or from the user (`told_values`,
`matching`), and are checked for `noise`. The `journal` is the table on disk, and `replay` restores
a core from it. The budget or a rule of `stopping` ends the search, and `summary` makes its
`result`.
"""

from r2core.search.advice import SMALL_BUDGET
from r2core.search.core import Core
from r2core.search.history import checkpoints
from r2core.search.journal import Journal
from r2core.search.journal_format import Row
from r2core.search.lock import locked
from r2core.search.minimize import minimize
from r2core.search.result import IdealMovedWarning, Result, SearchError
from r2core.search.search import Search
from r2core.search.start import Start
from r2core.search.stopping import Stalled
from r2core.search.workers import WorkerLostError, Workers, evaluate_design

__all__ = [
    "SMALL_BUDGET",
    "Core",
    "IdealMovedWarning",
    "Journal",
    "Result",
    "Row",
    "Search",
    "SearchError",
    "Stalled",
    "Start",
    "WorkerLostError",
    "Workers",
    "checkpoints",
    "evaluate_design",
    "locked",
    "minimize",
]
