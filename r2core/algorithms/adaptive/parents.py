"""Mating selection from the elite. A parent is identified by its position in `elite.order`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.adaptive.elite import Elite
from r2core.algorithms.adaptive.random_stream import RandomStream, log_uniform, randint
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
def best_for_any_weight(elite: Elite, stream: RandomStream, weight: Floats) -> int:
    """Draw one of the elite's weight vectors into `weight`, and return the best member for it."""
    column = randint(stream, elite.weights.shape[1])
    for j in range(len(weight)):
        weight[j] = elite.weights[j, column]
    return best_for(elite, weight)


@inner
def position_of(elite: Elite, slot: int) -> int:
    position = elite.size[0] - 1
    while position and elite.order[position] != slot:
        position -= 1
    return position


@inner
def least_crowded(elite: Elite, members: NDArray[Any], stream: RandomStream) -> int:
    """For two objectives: a tournament by crowding area, discounted for each failed child."""
    F, order, size = elite.F, elite.order, elite.size[0]
    best, most = 0, -1.0
    for _ in range(12):
        position = randint(stream, size)
        left, right = order[max(position - 1, 0)], order[min(position + 1, size - 1)]
        area = (F[right, 0] - F[left, 0]) * (F[left, 1] - F[right, 1])
        area /= 5 + members[order[position]].failures
        best, most = (position, area) if area > most else (best, most)
    return best


@inner
def draw_radius(elite: Elite, stream: RandomStream) -> float:
    return log_uniform(stream, 2.0, elite.size[0] + 2.0)


@inner
def neighbour(elite: Elite, position: int, radius: float, stream: RandomStream) -> int:
    """Return the slot of another member, if there is one, among about the `radius` nearest."""
    F, order, size = elite.F, elite.order, elite.size[0]
    if size == 1:
        return order[position]
    if F.shape[1] == 2:
        low, high = max(position - int(radius), 0), min(position + int(radius), size - 1)
        other = low + randint(stream, high - low)
        return order[other + (other >= position)]
    best, least = position, np.inf
    for _ in range(1 + min(int(size / radius), 100)):
        other, distance = randint(stream, size - 1), 0.0
        other += other >= position
        for j in range(F.shape[1]):
            distance += abs(F[order[other], j] - F[order[position], j]) * elite.scale[j]
        best, least = (other, distance) if distance < least else (best, least)
    return order[best]


@inner
def region_of(elite: Elite, slot: int, count: int) -> int:
    """On two objectives, one of `count` sectors; on more, the objective that is worst."""
    region, total, largest = 0, 1e-300, 0.0
    for j in range(len(elite.ideal)):
        # With the largest floats as penalties, an overflow would end in an index out of bounds.
        distance = min(max(elite.F[slot, j] - elite.ideal[j], 0.0) * elite.scale[j], 1e300)
        region, largest = (j, distance) if distance > largest else (region, largest)
        total += distance
    if len(elite.ideal) > 2:
        return region
    return min(int(count * (largest if region else total - largest) / total), count - 1)
