"""The one compiled loop behind every search: breed, evaluate, select.

It is compiled once per kind of *selection*: a named tuple of arrays with a `survive` function, and
optionally a `mate` or a `breed` function, registered here. It hands back to Python for what
only Python can compute, and goes on from there when called again.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import overload

from r2core.algorithms.archive import ArchiveArrays, offer
from r2core.algorithms.population import (
    Population,
    normalise_members,
    register_evaluation,
    tournament,
    violation,
)
from r2core.algorithms.scaling import Scaling, rescale, with_corners
from r2core.algorithms.variation import Breeder, breed, mating_draws
from r2core.compiling import slow_to_compile
from r2core.jit import INLINE_OPTIONS, compiled
from r2core.problems import call

PAUSED, NEEDS_VALUES, NEEDS_LOSSES, NEEDS_ROOM = range(4)

_SURVIVAL: dict[type, Callable[..., Any]] = {}
_MATING: dict[type, Callable[..., Any]] = {}
_BREEDING: dict[type, Callable[..., Any]] = {}


def survival_of(kind: type) -> Callable[[Any], Any]:
    """Register `survive(selection, population)`, which cuts the members down to μ.

    It returns False if Python has to fill in losses first.
    """
    return lambda function: _SURVIVAL.setdefault(kind, function)


def mating_of(kind: type) -> Callable[[Any], Any]:
    """Register `mate(selection, population, bits)`, which returns two parents' slots."""
    return lambda function: _MATING.setdefault(kind, function)


def breeding_of(kind: type) -> Callable[[Any], Any]:
    """Register `breed(selection, population, breeder, scaling, child)`, which fills a slot's X."""
    return lambda function: _BREEDING.setdefault(kind, function)


def _survive(selection: Any, population: Population) -> Any:
    """Stands for the selection's own function in compiled code."""


def _mate(selection: Any, population: Population, bits: tuple[np.uint64, np.uint64]) -> Any:
    """Stands for the selection's own function in compiled code; by default, two tournaments."""
    return tournament(population, bits[0]), tournament(population, bits[1])


def _breed(
    selection: Any, population: Population, breeder: Breeder, scaling: Any, child: int
) -> None:
    """Stands for the selection's own function in compiled code; by default, SBX and mutation."""
    X, state = population.X, population.state[0]
    first, second = _mate(selection, population, mating_draws(breeder))
    parents = X[first], X[second]
    if state.normalise:
        parents = with_corners(scaling, population, state.bred, X[first], X[second])
    breed(breeder, parents[0], parents[1], X[child])


_INLINED: dict[str, Any] = {"jit_options": INLINE_OPTIONS, "strict": False}
overload(_survive, **_INLINED)(lambda selection, _: _SURVIVAL[selection.instance_class])
overload(_mate, **_INLINED)(lambda selection, _, __: _MATING.get(selection.instance_class, _mate))
overload(_breed, **_INLINED)(
    lambda selection, a, b, c, d: _BREEDING.get(selection.instance_class, _breed)
)


@slow_to_compile
@compiled
def advance(
    population: Population,
    breeder: Breeder,
    selection: Any,
    scaling: Scaling | None,
    archive: ArchiveArrays,
    address: int,
    stop: int,
) -> int:
    """Run whole generations up to `stop` evaluations. With `address` 0, Python evaluates."""
    state, members, X, F = population.state[0], population.members, population.X, population.F
    m = len(population.signs)
    while True:
        while state.told < state.pending:
            if np.isnan(violation(population, members[state.size + state.told])):
                return NEEDS_VALUES
            state.told += 1
        if state.pending:
            is_archiving = len(archive.slots) > 0
            if is_archiving and archive.used[0] + state.pending > len(archive.slots):
                return NEEDS_ROOM
            for position in range(state.size, state.size + state.pending):
                slot = members[position]
                register_evaluation(population, slot)
                if is_archiving and violation(population, slot) == 0:
                    offer(archive, X[slot], F[slot])
            state.size, state.selecting = state.size + state.pending, True
            state.pending = state.told = 0
            if state.stale:
                normalise_members(population)
        if state.selecting:
            if not _survive(selection, population):
                return NEEDS_LOSSES
            state.selecting = state.stale = False
            if scaling is not None and state.normalise:
                rescale(scaling, population)

        count = min(state.offspring, state.budget - state.evaluations)
        if count == 0 or state.evaluations + count > stop:
            return PAUSED
        state.pending, is_valid = count, address != 0
        for position in range(state.size, state.size + count):
            child = members[position]
            _breed(selection, population, breeder, scaling, child)
            population.number[child], state.bred = state.bred, state.bred + 1
            if is_valid:
                F[child, 0], F[child, m], state.evaluating = np.nan, 0.0, child
                call(address, X[child], F[child], m)
                for j in range(m + 1):
                    is_valid &= np.isfinite(F[child, j])
                state.told += is_valid
            # After a fault, Python evaluates this child and the later ones, and reports the fault.
            if not is_valid:
                F[child, m] = np.nan
