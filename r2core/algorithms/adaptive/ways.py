"""The ways to breed, and their shares of the children: a least one each, the rest by gain."""

from typing import NamedTuple

import numpy as np

from r2core.algorithms.adaptive.dice import Dice, uniform
from r2core.algorithms.randomness import exp, log
from r2core.checks import Floats
from r2core.jit import inner

LEAST_SHARES = {
    "step": 0.12,
    "mean": 0.06,
    "difference": 0.14,
    "jump": 0.16,
    "strategy": 0.14,
    "descent": 0.04,
}
STEP, MEAN, DIFFERENCE, JUMP, STRATEGY, DESCENT = range(len(LEAST_SHARES))


class Ways(NamedTuple):
    least: Floats
    # These fade with time.
    gains: Floats
    children: Floats
    usual_gain: Floats


def new_ways(least: dict[str, float]) -> Ways:
    shares = np.array([*least.values()], float)
    return Ways(shares, np.zeros_like(shares), np.zeros_like(shares), np.zeros(1))


@inner
def choose(ways: Ways, count: int, age: float, dice: Dice) -> int:
    """Draw one of the first `count` ways. `age` is the evaluations for each variable."""
    # A restart pays rarely, and then much; so the older the search, the more it gets.
    bonus = ways.least[STRATEGY] * 1.5 * min(age / 2000, 1.0)
    rates, reserved = 0.0, bonus
    for way in range(count):
        rates, reserved = rates + _rate(ways, way), reserved + ways.least[way]
    left, chosen = uniform(dice) * max(reserved, 1.0), 0
    for way in range(count):
        if ways.least[way] and left >= 0:
            chosen = way
            left -= ways.least[way] + bonus * (way == STRATEGY)
            left -= max(1 - reserved, 0.0) * _rate(ways, way) / rates
    return chosen


@inner
def credit(ways: Ways, way: int, gain: float, evaluations: int) -> None:
    """Gains shrink by orders of magnitude, so each counts relative to those of its time."""
    fading = 1 / min(40 + evaluations / 20, 3000)
    gain = exp(0.7 * log(gain)) if gain > 1e-300 else 0.0
    ways.usual_gain[0] += 2 * fading * (gain - ways.usual_gain[0])
    for other in range(len(ways.gains)):
        ways.gains[other] *= 1 - fading
        ways.children[other] *= 1 - fading
    ways.gains[way] += gain / ways.usual_gain[0] if gain else 0.0
    ways.children[way] += 1


@inner
def _rate(ways: Ways, way: int) -> float:
    return (ways.gains[way] + 1e-3) / (ways.children[way] + 1) * (ways.least[way] > 0)
