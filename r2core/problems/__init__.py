"""Problems and their fronts."""

from r2core.problems.builtin import PROBLEM_NAMES, get_problem
from r2core.problems.front import Front
from r2core.problems.problem import Problem

__all__ = ["PROBLEM_NAMES", "Front", "Problem", "get_problem"]
