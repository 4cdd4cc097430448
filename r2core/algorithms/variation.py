"""The authors' variation: simulated binary crossover, polynomial mutation, then clipping.

Integers are rounded, and mutate by at least 1. A choice is one of the parents', and mutates to any
other. A logarithmic variable is varied by its exponent. No random number depends on the parents, so
they are drawn ahead in vectorised blocks.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.randomness import draw, exp, halves, log, log_of_uniform, to_index
from r2core.checks import Floats, Indices
from r2core.jit import inlined, inner
from r2core.problems import Space
from r2core.problems.variables import CHOICE, INTEGER, LOGARITHMIC

_BLOCK = 1024
_NEVER = 2.0**60


@dataclass(frozen=True)
class Variation:
    """How a child is made of two parents. The defaults are the paper's.

    Attributes
    ----------
    crossover_eta, crossover_probability
        The distribution index of unbounded SBX, and its chance per variable.
    swap_probability
        The chance per variable, crossed or not, that the child takes after the second parent.
    mutation_eta, mutation_probability
        The distribution index of polynomial mutation, scaled by the variable's range, and its
        chance per variable: by default 1/n.
    """

    crossover_eta: float = 15
    crossover_probability: float = 0.9
    swap_probability: float = 0.5
    mutation_eta: float = 20
    mutation_probability: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            most = math.inf if name.endswith("eta") else 1
            if not (value is None and name == "mutation_probability") and not 0 <= value <= most:
                raise ValueError(f"{name} must lie between 0 and {most}, not {value}")


_STATE = np.dtype(
    [(name, np.uint64) for name in ("mating_key", "crossover_key", "mutation_key")]
    + [(name, np.float64) for name in ("crossover_power", "mutation_power", "gap_scale")]
    # A 32-bit number under `crossed` crosses; under `swapped` or in [crossed, copied) it swaps.
    + [(name, np.int64) for name in ("swapped", "crossed", "copied")]
    + [(name, np.int64) for name in ("matings", "blends_drawn", "blend", "steps_drawn", "step")]
    # How many variables are left alone before the next mutation.
    + [("skip", np.int64), ("is_mixed", np.bool_)],
    align=True,
)


class Breeder(NamedTuple):
    state: NDArray[Any]
    lower: Floats
    upper: Floats
    kinds: Indices
    # Per variable of the coming children: its position between the parents, at 0 and 1.
    blends: Floats
    # Per coming mutation: its size as a part of the range, and the distance to the next.
    steps: Floats
    gaps: Indices


def new_breeder(variation: Variation, space: Space, random: np.random.Generator) -> Breeder:
    n = len(space.lower)
    cross, swap = variation.crossover_probability, variation.swap_probability
    mutate = 1 / n if variation.mutation_probability is None else variation.mutation_probability
    gap_scale = -_NEVER * 2**32 if mutate == 0 else 0 if mutate == 1 else 1 / math.log1p(-mutate)
    blends, steps = np.zeros(max(1, _BLOCK // n) * n), np.zeros(_BLOCK // 4)
    state = (
        *random.bit_generator.random_raw(3),
        *(1 / (variation.crossover_eta + 1), 1 / (variation.mutation_eta + 1), gap_scale),
        *(round(2**32 * p) for p in (cross * swap, cross, cross + (1 - cross) * swap)),
        *(0, 0, len(blends), 0, len(steps)),
        int(min(math.log(1 - random.random()) * gap_scale, _NEVER)),
        space.is_declared,
    )
    gaps = np.zeros(len(steps), np.intp)
    variables = space.lower.copy(), space.upper.copy(), space.kinds
    return Breeder(np.array([state], _STATE), *variables, blends, steps, gaps)


@inlined
def mating_draws(breeder: Breeder) -> tuple[np.uint64, np.uint64]:
    """Return the random bits for choosing one child's parents."""
    state = breeder.state[0]
    state.matings += 2
    return draw(state.mating_key, state.matings - 1), draw(state.mating_key, state.matings)


@inlined
def breed(breeder: Breeder, first: Floats, second: Floats, child: Floats) -> None:
    state, n = breeder.state[0], len(child)
    if state.blend == len(breeder.blends):
        _draw_blends(breeder.state, breeder.blends)
    blends = breeder.blends[state.blend :]
    state.blend += n
    for j in range(n):
        child[j] = first[j] + blends[j] * (second[j] - first[j])
    if state.is_mixed:
        _cross_by_kind(breeder.kinds, blends, first, second, child)

    j = state.skip
    while j < n:
        if state.step == len(breeder.steps):
            _draw_steps(breeder.state, breeder.steps, breeder.gaps)
        step, lower, upper = breeder.steps[state.step], breeder.lower[j], breeder.upper[j]
        if state.is_mixed:
            child[j] = _mutated(breeder.kinds[j], child[j], lower, upper, step)
        else:
            child[j] += step * (upper - lower)
        j += 1 + breeder.gaps[state.step]
        state.step += 1
    state.skip = j - n

    for j in range(n):
        child[j] = min(max(child[j], breeder.lower[j]), breeder.upper[j])


@inner
def _cross_by_kind(
    kinds: Indices, blends: Floats, first: Floats, second: Floats, child: Floats
) -> None:
    for j in range(len(child)):
        # A copy is exact, or rounding would pass a known design off as a new one.
        if kinds[j] == CHOICE or blends[j] == 1:
            child[j] = second[j] if blends[j] > 0.5 else first[j]
        elif kinds[j] == INTEGER:
            child[j] = np.rint(child[j])
        elif kinds[j] == LOGARITHMIC:
            child[j] = first[j] * exp(min(max(blends[j] * log(second[j] / first[j]), -690), 690))


@inner
def _mutated(kind: int, value: float, lower: float, upper: float, step: float) -> float:
    if kind == CHOICE:
        # The step's size is no use here, but its bits are a seed.
        bits = halves(draw(np.float64(step).view(np.uint64), 1))[0]
        return (value + 1 + to_index(bits, int(upper))) % (upper + 1)
    if kind == INTEGER:
        whole = math.copysign(max(np.rint(abs(step) * (upper - lower)), 1), step)
        return value - whole if value == (upper if step > 0 else lower) else value + whole
    if kind == LOGARITHMIC:
        return value * exp(step * log(upper / lower))
    return value + step * (upper - lower)


@inner
def _draw_blends(states: NDArray[Any], blends: Floats) -> None:
    state = states[0]
    key, start, power = state.crossover_key, state.blends_drawn, state.crossover_power
    swapped, crossed, copied = state.swapped, state.crossed, state.copied
    for i in range(len(blends)):
        size, kind = halves(draw(key, start + i))
        # The spread β is u^power or its reciprocal, at even odds.
        spread = exp(log_of_uniform(size) * (power if size & 1 else -power))
        spread = spread if kind < crossed else 1.0
        swap = (kind < swapped) | ((kind >= crossed) & (kind < copied))
        blends[i] = 0.5 + (0.5 if swap else -0.5) * spread
    state.blends_drawn += len(blends)
    state.blend = 0


@inner
def _draw_steps(states: NDArray[Any], steps: Floats, gaps: Indices) -> None:
    state = states[0]
    key, start = state.mutation_key, state.steps_drawn
    power, gap_scale = state.mutation_power, state.gap_scale
    for i in range(len(steps)):
        size, wait = halves(draw(key, start + i))
        steps[i] = (1 - exp(log_of_uniform(size) * power)) * (1.0 if size & 1 else -1.0)
        gaps[i] = np.int64(min(log_of_uniform(wait) * gap_scale, _NEVER))
    state.steps_drawn += len(steps)
    state.step = 0
