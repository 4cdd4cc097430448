"""Problems and their fronts.

A `Problem` describes; an `Evaluator` calls its functions and checks what they return, and compiled
code does so through `call`. A `Front` answers users' questions, and its `Curve` holds the samples
that certificates rest on.
"""

from r2core.problems.builtin import PROBLEM_NAMES, get_problem
from r2core.problems.evaluator import Evaluator, total_violation
from r2core.problems.front import Front
from r2core.problems.native import call
from r2core.problems.problem import Problem

__all__ = [
    "PROBLEM_NAMES",
    "Evaluator",
    "Front",
    "Problem",
    "call",
    "get_problem",
    "total_violation",
]
