"""Which members of the elite breed. They are named by their positions in its order."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.adaptive.dice import Dice, below, log_uniform
from r2core.algorithms.adaptive.elite import Elite
from r2core.checks import Floats
from r2core.jit import inner


@inner
def best_for(elite: Elite, weight: Floats) -> int:
    """Return the member with the least Tchebycheff value."""
    F, order, ideal, scale = elite.F, elite.order, elite.ideal, elite.scale
    low, high = 0, elite.size[0]
    while len(weight) == 2 and high - low > 2:
        middle = (low + high) >> 1
        x, y = (F[order[middle], 0] - ideal[0]), (F[order[middle], 1] - ideal[1])
        is_left = weight[0] * x * scale[0] < weight[1] * y * scale[1]
        low, high = (middle, high) if is_left else (low, middle + 1)
    best, least = low, np.inf
    for position in range(low, high):
        value = 0.0
        for j in range(len(weight)):
            value = max(value, weight[j] * (F[order[position], j] - ideal[j]) * scale[j])
        best, least = (position, value) if value < least else (best, least)
    return best


@inner
def position_of(elite: Elite, slot: int) -> int:
    position = elite.size[0] - 1
    while position and elite.order[position] != slot:
        position -= 1
    return position


@inner
def in_a_gap(elite: Elite, members: NDArray[Any], dice: Dice) -> int:
    """Of a few members on two objectives, the one with most room, less for each try in vain."""
    F, order, size = elite.F, elite.order, elite.size[0]
    best, most = 0, -1.0
    for _ in range(12):
        position = below(dice, size)
        left, right = order[max(position - 1, 0)], order[min(position + 1, size - 1)]
        room = (F[right, 0] - F[left, 0]) * (F[left, 1] - F[right, 1])
        room /= 5 + members[order[position]].tries
        best, most = (position, room) if room > most else (best, most)
    return best


@inner
def any_reach(elite: Elite, dice: Dice) -> float:
    return log_uniform(dice, 2.0, elite.size[0] + 2.0)


@inner
def near(elite: Elite, position: int, reach: float, dice: Dice) -> int:
    """Return another member, if there is one, from among about the `reach` nearest."""
    F, order, size = elite.F, elite.order, elite.size[0]
    if size == 1:
        return position
    if F.shape[1] == 2:
        low, high = max(position - int(reach), 0), min(position + int(reach), size - 1)
        other = low + below(dice, high - low)
        return other + (other >= position)
    best, least = position, np.inf
    for _ in range(1 + int(min(size / reach, 100))):
        other, distance = below(dice, size - 1), 0.0
        other += other >= position
        for j in range(F.shape[1]):
            distance += abs(F[order[other], j] - F[order[position], j]) * elite.scale[j]
        best, least = (other, distance) if distance < least else (best, least)
    return best


@inner
def region_of(elite: Elite, slot: int, count: int) -> int:
    """On two objectives, one of `count` sectors; on more, the objective that is worst."""
    region, total, largest = 0, 1e-300, 0.0
    for j in range(len(elite.ideal)):
        distance = max(elite.F[slot, j] - elite.ideal[j], 0.0) * elite.scale[j]
        region, largest = (j, distance) if distance > largest else (region, largest)
        total += distance
    if len(elite.ideal) > 2:
        return region
    return min(int(count * (largest if region else total - largest) / total), count - 1)
