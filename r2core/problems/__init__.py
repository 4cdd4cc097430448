"""Problems and their fronts.

A `Problem` describes. Its `Space` holds the `variables` and their `conditions`, and its `Rules`
say which designs are allowed (`linear_rules`, `function_rules`). An `Evaluator` calls its functions
and checks what they return; compiled code does so through `call`, on a `native` kernel or a
`PythonKernel`. A `Front` answers users' questions, and its `Curve` holds the samples that
certificates rest on. A `Surface` is a front of more than two objectives. A problem `file` states
its constraints as `limits`, and its function as a `Program`.
"""

from r2core.problems import limits, variables
from r2core.problems.builtin import PROBLEM_NAMES, get_problem
from r2core.problems.evaluator import Evaluator, Outcome, UnusableError
from r2core.problems.file.expressions import Expression
from r2core.problems.file.program import Program
from r2core.problems.front import Front
from r2core.problems.linear_rules import Linear
from r2core.problems.native import call
from r2core.problems.problem import Problem
from r2core.problems.python_kernel import PythonKernel
from r2core.problems.rules import ROUNDING, Rules
from r2core.problems.space import Space
from r2core.problems.surface import Surface
from r2core.problems.variables import Choice, Integer, Real

__all__ = [
    "PROBLEM_NAMES",
    "ROUNDING",
    "Choice",
    "Evaluator",
    "Expression",
    "Front",
    "Integer",
    "Linear",
    "Outcome",
    "Problem",
    "Program",
    "PythonKernel",
    "Real",
    "Rules",
    "Space",
    "Surface",
    "UnusableError",
    "call",
    "get_problem",
    "limits",
    "variables",
]
