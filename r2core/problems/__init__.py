"""Problems and their fronts.

A `Problem` describes, and its `Space` holds the `variables`. An `Evaluator` calls its functions and
checks what they return; compiled code does so through `call`, on a `native` kernel or a
`PythonKernel`. A `Front` answers users' questions, and its `Curve` holds the samples that
certificates rest on. A `Surface` is a front of more than two objectives.
"""

from r2core.problems import variables
from r2core.problems.builtin import PROBLEM_NAMES, get_problem
from r2core.problems.evaluator import Evaluator, Outcome
from r2core.problems.front import Front
from r2core.problems.native import call
from r2core.problems.problem import Problem
from r2core.problems.python_kernel import PythonKernel
from r2core.problems.surface import Surface
from r2core.problems.variables import Choice, Integer, Real, Space

__all__ = [
    "PROBLEM_NAMES",
    "Choice",
    "Evaluator",
    "Front",
    "Integer",
    "Outcome",
    "Problem",
    "PythonKernel",
    "Real",
    "Space",
    "Surface",
    "call",
    "get_problem",
    "variables",
]
