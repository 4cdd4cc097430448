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
    """The only one that is optimised for speed: the updates of large matrices consist of it."""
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
def substitute_forward(lower: Floats, vector: Floats, n: int, shift: float) -> None:
    """Solve `lower @ x = vector - shift` in place, for the first n rows of a triangular matrix."""
    optimise_for_size()
    for i in range(n):
        vector[i] = (vector[i] - (shift + dot(vector[:i], lower[i]))) / lower[i, i]


@inner
def substitute_back(lower: Floats, vector: Floats, n: int) -> None:
    """Solve `lower.T @ x = vector` likewise."""
    optimise_for_size()
    for i in range(n - 1, -1, -1):
        vector[i] /= lower[i, i]
        add(vector[:i], -vector[i], lower[i])


@inner
def solve(matrix: Floats, vector: Floats) -> bool:
    """Solve in place by Cholesky's method, unless the matrix is not positive definite."""
    optimise_for_size()
    for i in range(len(vector)):
        row = matrix[i]
        substitute_forward(matrix, row, i, 0.0)
        pivot = row[i] - dot(row[:i], row)
        if not pivot > 0:
            return False
        row[i] = math.sqrt(pivot)
    substitute_forward(matrix, vector, len(vector), 0.0)
    substitute_back(matrix, vector, len(vector))
    return True
