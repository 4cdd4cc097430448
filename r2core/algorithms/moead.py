"""MOEA/D with the Tchebycheff function."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from r2core.algorithms.loop import mating_of, survival_of
from r2core.algorithms.population import Population, violation
from r2core.algorithms.randomness import halves, to_index
from r2core.algorithms.scalarising import Scalarising
from r2core.algorithms.variation import Variation
from r2core.checks import Floats, Indices, as_count
from r2core.jit import inlined
from r2core.problems import Problem


class Subproblems(NamedTuple):
    """Slot i holds the best point for weight i; the last slots are the children's."""

    weights: Floats
    neighbours: Indices


class MOEAD(Scalarising):
    """The MOEA/D of Zhang and Li (2007), with one individual per weight vector.

    Each weight in turn mates two of its neighbours, and the child replaces every neighbour that
    it improves on.

    Parameters
    ----------
    weights
        Shape (μ, m).
    ideal
        By default the problem's, or else the best feasible value of each objective so far.
    neighbours
        How many of the nearest weights, its own included, form a weight's neighbourhood.
    offspring
        How many weights breed before their children are evaluated, for parallel batches.
    variation
        As for `R2EMOA`.
    """

    def __init__(
        self,
        weights: ArrayLike,
        ideal: ArrayLike | None = None,
        *,
        neighbours: int = 20,
        offspring: int = 1,
        variation: Variation | None = None,
    ) -> None:
        super().__init__(weights, None, ideal, offspring, variation)
        self.neighbours = min(as_count(neighbours, "neighbours", 2), self.mu)

    def _prepare(self, problem: Problem, population: Population) -> Subproblems:
        weights = self._anchor(problem, population)
        self._check_utilities(self.neighbours)
        distances = (((weights - own) ** 2).sum(axis=1) for own in weights)
        nearest = [d.argsort(kind="stable")[: self.neighbours].copy() for d in distances]
        return Subproblems(weights, np.array(nearest))


@mating_of(Subproblems)
def _mate(
    selection: Subproblems, population: Population, bits: tuple[np.uint64, np.uint64]
) -> tuple[int, int]:
    state = population.state[0]
    neighbours = selection.neighbours[state.bred % state.mu]
    one, other = halves(bits[0])
    first = to_index(one, len(neighbours))
    second = (first + 1 + to_index(other, len(neighbours) - 1)) % len(neighbours)
    return neighbours[first], neighbours[second]


@survival_of(Subproblems)
def _survive(selection: Subproblems, population: Population) -> bool:
    state = population.state[0]
    for child in range(state.mu, state.size):
        # A design that came with its values was bred for no weight, and is offered to all.
        number = population.number[child]
        rivals = selection.neighbours[number % state.mu]
        for slot in rivals if number >= 0 else population.members[: state.mu]:
            if _improves(population, selection.weights[slot], child, slot):
                for array in (population.X, population.F, population.points):
                    for j in range(array.shape[1]):
                        array[slot, j] = array[child, j]
    state.size = state.mu
    return True


@inlined
def _improves(population: Population, weight: Floats, child: int, slot: int) -> bool:
    if violation(population, child) + violation(population, slot) > 0:
        return violation(population, child) < violation(population, slot)
    new = old = 0.0
    for j in range(len(weight)):
        new = max(new, weight[j] * population.points[child, j])
        old = max(old, weight[j] * population.points[slot, j])
    return new <= old
