"""The ZDT and DTLZ test problems. To add one, write its kernel under `@_problem`."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from r2core.checks import as_count
from r2core.jit import inlined
from r2core.problems.curve import falling_intervals
from r2core.problems.front import Front
from r2core.problems.native import Kernel, Native, Pointer
from r2core.problems.problem import Problem
from r2core.problems.surface import Ball, Islands, Surface
from r2core.text import unknown
from r2core.weights import MAX_OBJECTIVES

MAX_VARIABLES = 100_000


@dataclass(frozen=True)
class _Definition:
    kernel: Kernel
    # The default number of variables is this, plus one for each objective but the first.
    distance_variables: int
    front: Callable[[], Front]
    ideal: Callable[[int], Any] = np.zeros
    # The front for m > 2 objectives, if the problem takes so many.
    surface: Callable[[int], Surface] | None = None
    first_bounds: tuple[float, float] = (0, 1)
    other_bounds: tuple[float, float] = (0, 1)


_DEFINITIONS: dict[str, _Definition] = {}


def _problem(name: str, *facts: Any, **more: Any) -> Callable[[Kernel], Kernel]:
    def register(kernel: Kernel) -> Kernel:
        _DEFINITIONS[name] = _Definition(kernel, *facts, **more)
        return kernel

    return register


def get_problem(
    name: str, n_variables: int | None = None, n_objectives: int | None = None
) -> Problem:
    """Return a built-in problem, with its ideal point and its `front` or `surface`.

    The names are zdt1, zdt2, zdt3, zdt4, zdt6, dtlz1, dtlz2, dtlz3, dtlz4, dtlz1_inverted,
    dtlz2_inverted, dtlz7 (the paper's variant, with variables up to 2.116426807) and
    dtlz7_standard. DTLZ problems but the paper's variant take up to 15 objectives.

    Examples
    --------
    >>> get_problem("ZDT1")
    Problem('zdt1', 30 variables, 2 objectives)
    >>> get_problem("dtlz2", n_objectives=5)
    Problem('dtlz2', 14 variables, 5 objectives)
    """
    key = str(name).strip().lower()
    if key not in _DEFINITIONS:
        raise unknown("problem", name, _DEFINITIONS)
    definition = _DEFINITIONS[key]
    m = 2 if n_objectives is None else as_count(n_objectives, "n_objectives", 2, MAX_OBJECTIVES)
    if m > 2 and not definition.surface:
        others = ", ".join(other for other, d in _DEFINITIONS.items() if d.surface)
        raise ValueError(f"{key} has two objectives; these take more: {others}")
    n = definition.distance_variables + m - 1 if n_variables is None else n_variables
    return _BuiltinProblem(key, as_count(n, f"n_variables of {key}", m, MAX_VARIABLES), m)


class _BuiltinProblem(Problem):
    def __init__(self, name: str, n: int, m: int) -> None:
        definition = _DEFINITIONS[name]
        lower, upper = np.transpose([definition.first_bounds] + [definition.other_bounds] * (n - 1))
        function = Native(definition.kernel, name, n, m)
        super().__init__(function, lower, upper, m, ideal=definition.ideal(m), name=name)

    @property
    def front(self) -> Front | None:
        return _front_of(self.name) if self.n_objectives == 2 else None

    @property
    def surface(self) -> Surface | None:
        make = _DEFINITIONS[self.name].surface
        return make(self.n_objectives) if make and self.n_objectives > 2 else None


@functools.cache
def _front_of(name: str) -> Front:
    return _DEFINITIONS[name].front()


@inlined
def _mean(x: Pointer, start: int, stop: int) -> float:
    # Four running sums, since one would make each addition wait for the last.
    a = b = c = d = 0.0
    blocked = stop - (stop - start) % 4
    for i in range(start, blocked, 4):
        a, b, c, d = a + x[i], b + x[i + 1], c + x[i + 2], d + x[i + 3]
    for i in range(blocked, stop):
        a += x[i]
    return ((a + b) + (c + d)) / (stop - start)


def _convex_front() -> Front:
    return Front(lambda x: 1 - np.sqrt(x), [(0, 1)])


@_problem("zdt1", 29, _convex_front)
def _zdt1(x: Pointer, n: int, f: Pointer, m: int) -> None:
    g = 1 + 9 * _mean(x, 1, n)
    f[0], f[1] = x[0], g - math.sqrt(x[0] * g)


@_problem("zdt2", 29, lambda: Front(lambda x: 1 - x * x, [(0, 1)]))
def _zdt2(x: Pointer, n: int, f: Pointer, m: int) -> None:
    g = 1 + 9 * _mean(x, 1, n)
    f[0], f[1] = x[0], g - x[0] * x[0] / g


def _zdt3_front() -> Front:
    def curve(x: Any) -> Any:
        return 1 - np.sqrt(x) - x * np.sin(10 * np.pi * x)

    def slope(x: Any) -> Any:
        angle = 10 * np.pi * x
        return -0.5 / np.sqrt(x) - np.sin(angle) - angle * np.cos(angle)

    return Front(curve, falling_intervals(curve, slope, 0, 1))


@_problem("zdt3", 29, _zdt3_front, ideal=lambda m: (0, -0.7735))
def _zdt3(x: Pointer, n: int, f: Pointer, m: int) -> None:
    g = 1 + 9 * _mean(x, 1, n)
    f[0], f[1] = x[0], g - math.sqrt(x[0] * g) - x[0] * math.sin(10 * math.pi * x[0])


@_problem("zdt4", 9, _convex_front, other_bounds=(-5, 5))
def _zdt4(x: Pointer, n: int, f: Pointer, m: int) -> None:
    g = 1.0
    for i in range(1, n):
        g += x[i] * x[i] + 10 * (1 - math.cos(4 * math.pi * x[i]))
    f[0], f[1] = x[0], g - math.sqrt(x[0] * g)


# f1's derivative vanishes first where tan(6πx) = 9π.
_ZDT6_PEAK = math.atan(9 * math.pi) / (6 * math.pi)
_ZDT6_LEAST = 1 - math.exp(-4 * _ZDT6_PEAK) * math.sin(6 * math.pi * _ZDT6_PEAK) ** 6


def _zdt6_front() -> Front:
    return Front(lambda x: 1 - x * x, [(_ZDT6_LEAST, 1)])


@_problem("zdt6", 9, _zdt6_front, ideal=lambda m: (_ZDT6_LEAST, 0))
def _zdt6(x: Pointer, n: int, f: Pointer, m: int) -> None:
    g = 1 + 9 * math.sqrt(math.sqrt(_mean(x, 1, n)))
    f[0] = 1 - math.exp(-4 * x[0]) * math.sin(6 * math.pi * x[0]) ** 6
    f[1] = g - f[0] * f[0] / g


@inlined
def _rugged_distance(x: Pointer, n: int, m: int) -> float:
    g = 0.0
    for i in range(m - 1, n):
        g += (x[i] - 0.5) ** 2 + (1 - math.cos(20 * math.pi * (x[i] - 0.5)))
    return 100 * g


@inlined
def _smooth_distance(x: Pointer, n: int, m: int) -> float:
    g = 0.0
    for i in range(m - 1, n):
        g += (x[i] - 0.5) ** 2
    return g


@inlined
def _on_simplex(x: Pointer, f: Pointer, m: int, rest: float) -> None:
    for i in range(m - 1):
        f[m - 1 - i] = rest * (1 - x[i])
        rest *= x[i]
    f[0] = rest


@inlined
def _on_sphere(x: Pointer, f: Pointer, m: int, radius: float, bias: float) -> None:
    for i in range(m - 1):
        angle = (x[i] if bias == 1 else x[i] ** bias) * math.pi / 2
        f[m - 1 - i] = radius * math.sin(angle)
        radius *= math.cos(angle)
    f[0] = radius


def _circular_front() -> Front:
    return Front(lambda x: np.sqrt((1 - x) * (1 + x)), [(0, 1)])


def _linear_front() -> Front:
    return Front(lambda x: 0.5 - x, [(0, 0.5)])


_simplex = functools.partial(Ball, norm=1, radius=0.5)
_sphere = functools.partial(Ball, norm=2, radius=1.0)


@_problem("dtlz1", 5, _linear_front, surface=_simplex)
def _dtlz1(x: Pointer, n: int, f: Pointer, m: int) -> None:
    _on_simplex(x, f, m, 0.5 * (1 + _rugged_distance(x, n, m)))


@_problem("dtlz2", 10, _circular_front, surface=_sphere)
def _dtlz2(x: Pointer, n: int, f: Pointer, m: int) -> None:
    _on_sphere(x, f, m, 1 + _smooth_distance(x, n, m), 1.0)


@_problem("dtlz3", 10, _circular_front, surface=_sphere)
def _dtlz3(x: Pointer, n: int, f: Pointer, m: int) -> None:
    _on_sphere(x, f, m, 1 + _rugged_distance(x, n, m), 1.0)


@_problem("dtlz4", 10, _circular_front, surface=_sphere)
def _dtlz4(x: Pointer, n: int, f: Pointer, m: int) -> None:
    _on_sphere(x, f, m, 1 + _smooth_distance(x, n, m), 100.0)


@_problem("dtlz1_inverted", 5, _linear_front, surface=functools.partial(_simplex, inverted=True))
def _dtlz1_inverted(x: Pointer, n: int, f: Pointer, m: int) -> None:
    size = 0.5 * (1 + _rugged_distance(x, n, m))
    _on_simplex(x, f, m, size)
    for j in range(m):
        f[j] = size - f[j]


@_problem(
    "dtlz2_inverted",
    10,
    lambda: Front(lambda x: 1 - np.sqrt(x * (2 - x)), [(0, 1)]),
    surface=functools.partial(_sphere, inverted=True),
)
def _dtlz2_inverted(x: Pointer, n: int, f: Pointer, m: int) -> None:
    size = 1 + _smooth_distance(x, n, m)
    _on_sphere(x, f, m, size, 1.0)
    for j in range(m):
        f[j] = size - f[j]


_PAPER_RANGE = (0, 2.116426807)
# The largest x (1 + sin 3πx) on [0, 1], rounded up so that the ideal point stays utopian.
_DTLZ7_DROP = 1.6929956345


def _dtlz7_front(high: float) -> Front:
    def curve(x: Any) -> Any:
        return 4 - x * (1 + np.sin(3 * np.pi * x))

    def slope(x: Any) -> Any:
        angle = 3 * np.pi * x
        return -1 - np.sin(angle) - angle * np.cos(angle)

    return Front(curve, falling_intervals(curve, slope, 0, high))


@_problem(
    "dtlz7_standard",
    20,
    lambda: _dtlz7_front(1),
    ideal=lambda m: [0] * (m - 1) + [2 * m - (m - 1) * _DTLZ7_DROP],
    surface=lambda m: Islands(m, _front_of("dtlz7_standard").segments),
)
@_problem(
    "dtlz7",
    20,
    lambda: _dtlz7_front(_PAPER_RANGE[1]),
    first_bounds=_PAPER_RANGE,
    other_bounds=_PAPER_RANGE,
)
def _dtlz7(x: Pointer, n: int, f: Pointer, m: int) -> None:
    last = m * (2 + 9 * _mean(x, m - 1, n))
    for i in range(m - 1):
        f[i] = x[i]
        last -= x[i] * (1 + math.sin(3 * math.pi * x[i]))
    f[m - 1] = last


PROBLEM_NAMES = tuple(_DEFINITIONS)
