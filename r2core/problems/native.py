"""Objective functions as machine code, which the compiled search calls by address.

A *kernel* is `kernel(x, n, out, m)`: it reads n variables at the pointer x, and writes m objectives
at the pointer out, followed by the constraint violation if there are constraints.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.ccallback import CFunc
from numba.extending import intrinsic, is_jitted, overload
from numpy.typing import ArrayLike

from r2core.checks import Floats, as_rows
from r2core.jit import OPTIONS, cached, compiled

Pointer = Any
Kernel = Callable[[Pointer, int, Pointer, int], None]

_POINTER = types.CPointer(types.float64)
_ARGUMENTS = (_POINTER, types.intp, _POINTER, types.intp)


@dataclass(frozen=True)
class Native:
    """A built-in kernel as a function of one decision vector, or of rows of them."""

    kernel: Kernel
    name: str
    n_variables: int
    n_objectives: int

    def __call__(self, X: ArrayLike) -> Floats:
        rows = as_rows(X, "X", self.n_variables)
        F = np.empty((len(rows), self.n_objectives))
        _fill_objectives(self.address, rows, F)
        if not np.isfinite(F).all():
            x = rows[np.isfinite(F).all(axis=1).argmin()]
            raise ValueError(f"{self.name} is not defined at x = {x.tolist()}")
        return F[0] if np.ndim(X) == 1 else F

    @property
    def address(self) -> int:
        return _build(self.kernel).address


@functools.cache
def _build(kernel: Kernel) -> Any:
    """Compile a built-in kernel, or load it from the cache."""
    code = cached(CFunc(kernel, (_ARGUMENTS, types.void), locals={}, options=dict(OPTIONS)), kernel)
    code.compile()
    return code


@functools.cache
def wrap(function: Any, constraints: Any) -> Any:
    """Make a kernel of a user's functions, if all are numba-compiled.

    Any fault shows as NaN. The search then calls the functions from Python, to name it.
    """
    if not is_jitted(function) or not (constraints is None or is_jitted(constraints)):
        return None
    constraints = constraints or _unconstrained

    @numba.cfunc(types.void(*_ARGUMENTS))
    def kernel(x: Pointer, n: int, out: Pointer, m: int) -> None:
        try:
            objectives = _as_array(function(numba.carray(x, n).copy()))
            limits = _as_array(constraints(numba.carray(x, n).copy()))
            for j in range(m):
                out[j] = objectives[j] if len(objectives) == m else np.nan
            out[m] = 0.0
            for limit in limits:
                out[m] += max(limit, 0.0) if np.isfinite(limit) else np.nan
        except Exception:
            out[0] = np.nan

    return kernel


def returned_fields(function: Any) -> list[tuple[str, ...]]:
    """The fields of each named tuple that a compiled function is known to return."""
    kinds = (signature.return_type for signature in function.nopython_signatures)
    return [kind.fields for kind in kinds if hasattr(kind, "fields")]


@numba.njit
def _unconstrained(x: Floats) -> tuple[float]:
    return (0.0,)


def _as_array(values: Any) -> Any:
    """Return something to index and loop over, whatever a compiled function returned."""


@overload(_as_array)
def _choose_conversion(values):  # type: ignore[no-untyped-def]
    if isinstance(values, types.Number):
        return lambda values: (values,)
    if isinstance(values, types.Tuple):
        return lambda values: np.array(values)
    return lambda values: values


def _call(_context: Any, address: Any, x: Any, out: Any, m: Any) -> Any:
    """Call the kernel at `address` on two contiguous arrays."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        from llvmlite import ir

        source, target = (
            context.make_array(signature.args[i])(context, builder, values[i]) for i in (1, 2)
        )
        arguments = [source.data, source.nitems, target.data, values[3]]
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), arguments)

    return types.void(types.intp, x, out, types.intp), generate


call: Any = intrinsic(_call)


@compiled
def _fill_objectives(address: int, X: Floats, F: Floats) -> None:
    for i in range(len(X)):
        call(address, X[i], F[i], F.shape[1])
