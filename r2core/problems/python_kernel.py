"""A plain Python function as a kernel, which the compiled loop calls like any other.

Leaving the loop for each evaluation would cost ten times as much as a simple function does.
"""

import ctypes
import math
import struct
from collections.abc import Iterator, Sequence

import numpy as np

from r2core.checks import Floats
from r2core.problems.evaluator import Evaluator, Outcome


class PythonKernel:
    """Fills the row of `F` that `current[0]` names, from that of `X`.

    If it cannot, the row stays as it is, which stops the loop, and `fault` tells why. With
    constraints, `least_violated` holds the outcome with the least violation so far.
    """

    def __init__(self, evaluator: Evaluator, X: Floats, F: Floats, current: Sequence[int]) -> None:
        self._fault: list[Outcome | BaseException] = []
        self.least_violated = [Outcome((), math.inf)]
        # An exception must not pass through compiled code. In a generator even Ctrl-C arrives
        # inside the `try`, where a function would meet it on entry.
        calls = _calls(evaluator, X, F, current, self._fault, self.least_violated)
        next(calls)
        self._callback = ctypes.CFUNCTYPE(None)(calls.__next__)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0

    def fault(self) -> Outcome | None:
        """Return the outcome without objectives that has stopped the loop, or raise the error."""
        fault = self._fault.pop() if self._fault else None
        if isinstance(fault, BaseException):
            raise fault
        return fault


def _calls(
    evaluator: Evaluator,
    X: Floats,
    F: Floats,
    current: Sequence[int],
    faults: list[Outcome | BaseException],
    least_violated: list[Outcome],
) -> Iterator[None]:
    function, rows, memory, stride = evaluator.function, list(X), F.data, F.strides[0]
    assert function is not None
    write, is_finite = struct.Struct(f"{F.shape[1]}d").pack_into, math.isfinite
    simple = (tuple, list, np.ndarray) if evaluator.constraints is None else ()
    try:
        while True:
            yield
            slot = current[0]
            try:
                returned = function(rows[slot].copy())
            except Exception as error:
                faults.append(evaluator.failure_by(error, rows[slot]))
                continue
            if type(returned) in simple:
                try:
                    total = sum(returned, 0.0)  # Only finite real numbers have such a sum.
                    if isinstance(total, float) and is_finite(total):
                        write(memory, slot * stride, *returned, 0.0)
                        continue
                except (TypeError, ValueError, OverflowError, struct.error):
                    pass
            outcome = evaluator.conclude(rows[slot], returned)
            if math.isnan(outcome.objectives[0]):
                faults.append(outcome)
            else:
                write(memory, slot * stride, *outcome.objectives, outcome.violation)
                if outcome.violation < least_violated[0].violation:
                    least_violated[0] = outcome
    except GeneratorExit:
        raise
    except BaseException as error:
        faults.append(error)
    yield
