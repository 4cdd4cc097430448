"""The little linear algebra that is needed, without allocating and in a fixed order."""

import math

from r2core.checks import Floats
from r2core.jit import inner
from r2core.references import optimise_for_size

# Beyond this many variables no matrix is learnt, as that would take too long to pay.
MAX_MATRIX = 100


@inner
def copy(source: Floats, target: Floats) -> None:
    optimise_for_size()
    for j in range(len(target)):
        target[j] = source[j]


@inner
def dot(one: Floats, other: Floats) -> float:
    optimise_for_size()
    total = 0.0
    for j in range(len(one)):
        total += one[j] * other[j]
    return total


@inner
def add(target: Floats, factor: float, vector: Floats) -> None:
    for j in range(len(target)):
        target[j] += factor * vector[j]


@inner
def multiply(target: Floats, factor: float) -> None:
    optimise_for_size()
    for j in range(len(target)):
        target[j] *= factor


@inner
def fill(target: Floats, value: float) -> None:
    optimise_for_size()
    for j in range(len(target)):
        target[j] = value


@inner
def transform(matrix: Floats, z: Floats, target: Floats) -> None:
    """An empty matrix stands for the identity."""
    optimise_for_size()
    for i in range(len(target)):
        target[i] = dot(matrix[i], z) if len(matrix) else z[i]


@inner
def set_diagonal(matrix: Floats, value: float) -> None:
    optimise_for_size()
    for i in range(len(matrix)):
        fill(matrix[i], 0.0)
        matrix[i, i] = value


@inner
def add_outer(matrix: Floats, factor: float, left: Floats, right: Floats) -> None:
    optimise_for_size()
    for i in range(len(matrix)):
        add(matrix[i], factor * left[i], right)


@inner
def solve(matrix: Floats, vector: Floats) -> bool:
    """Solve in place by Cholesky's method, unless the matrix is not positive definite."""
    optimise_for_size()
    n = len(vector)
    for i in range(n):
        for j in range(i + 1):
            rest = matrix[i, j] - dot(matrix[i, :j], matrix[j])
            if j == i and not rest > 0:
                return False
            matrix[i, j] = math.sqrt(rest) if j == i else rest / matrix[j, j]
        vector[i] = (vector[i] - dot(matrix[i, :i], vector)) / matrix[i, i]
    for i in range(n - 1, -1, -1):
        vector[i] /= matrix[i, i]
        add(vector[:i], -vector[i], matrix[i])
    return True
