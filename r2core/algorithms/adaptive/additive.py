"""An additive model of the discrete variables: what each value adds to each output.

It is learnt from the differences between children and their parents. Among hundreds of bits it
finds the rare pair of changes that gains something and keeps the constraints.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from r2core.algorithms.adaptive.random_stream import RandomStream, log_uniform, randint, uniform
from r2core.algorithms.evaluations import Evaluation
from r2core.checks import Floats, Indices
from r2core.jit import inner
from r2core.problems import Problem, Rules
from r2core.references import optimise_for_size

# It models so many constraints, and tells so many values of a variable apart.
_CONSTRAINTS, _LEVELS = 8, 32
_LEAST_TRIES, _MOST_TRIES, _SINGLE_PROBABILITY = 10.0, 1000.0, 0.2


class AdditiveModel(NamedTuple):
    """The outputs are the objectives, and then the constraints and the linear rules."""

    variables: Indices
    counts: Floats  # how many values each variable has; 0 for one that is not modelled
    effects: Floats  # by variable, level and output
    constraints: Floats  # a ring buffer, by a child's number
    outputs: Floats  # by the elite's slots


def new_additive_model(problem: Problem, children: int, slots: int) -> AdditiveModel:
    """Noise would drown the differences that it learns from, so it then has no variables."""
    space, width = problem.space, problem.n_objectives + _CONSTRAINTS
    counts = np.where(space.is_discrete & (space.counts > 1) & (not problem.noisy), space.counts, 0)
    shapes = (len(counts), int(min(counts.max(), _LEVELS)), width), (children, _CONSTRAINTS)
    arrays = map(np.zeros, (*shapes, (slots * counts.any(), width)))
    return AdditiveModel(np.flatnonzero(counts), counts, *arrays)


def give_constraints(model: AdditiveModel, evaluations: Sequence[Evaluation], rules: Rules) -> None:
    """The loop knows only the violation, which does not say how much room a design has left."""
    for row in evaluations if len(model.variables) else ():
        values = [*row.constraints] or [min(row.violation, 1e100)]
        values = (values + rules.linear.inequalities(row.x) if rules else values)[:_CONSTRAINTS]
        given = model.constraints[max(row.number - 1, -1) % len(model.constraints)]
        given[: len(values)], given[len(values) :] = values, 0


@inner
def note(model: AdditiveModel, child: int, slot: int, values: Floats) -> None:
    """Keep a child's outputs, for its slot in the elite."""
    optimise_for_size()
    m = len(values) - 1
    for k in range(model.outputs.shape[1]):
        model.outputs[slot, k] = values[k] if k < m else model.constraints[child, k - m]


@inner
def learn(model: AdditiveModel, slot: int, u: Floats, parent: int, before: Floats) -> None:
    """Kaczmarz's method: the least change of the effects that explains this child."""
    optimise_for_size()
    effects, levels, changes = model.effects, model.effects.shape[1], 0
    for j in range(len(u)):
        if u[j] != before[j] and not model.counts[j]:
            return
        changes += u[j] != before[j]
    for k in range(model.outputs.shape[1]):
        error = model.outputs[slot, k] - model.outputs[parent, k]
        for j in model.variables:
            error -= effects[j, _level(u[j], levels), k] - effects[j, _level(before[j], levels), k]
        for j in model.variables[: len(u) if 0 < abs(error) < 1e50 else 0]:
            if u[j] != before[j]:
                effects[j, _level(u[j], levels), k] += error / (2 * changes)
                effects[j, _level(before[j], levels), k] -= error / (2 * changes)


@inner
def change(
    model: AdditiveModel, slot: int, weight: Floats, stream: RandomStream, u: Floats
) -> None:
    """Of many random changes to one or two variables, make the one that the model rates best."""
    optimise_for_size()
    effects, levels, count = model.effects, model.effects.shape[1], len(model.variables)
    least, best = (np.inf, np.inf), (model.variables[0], u[0], model.variables[0], u[0])
    for _ in range(int(log_uniform(stream, _LEAST_TRIES, min(_MOST_TRIES, 10.0 + count**2)))):
        i, j = model.variables[randint(stream, count)], model.variables[randint(stream, count)]
        a, b = (
            _other_value(model.counts[i], u[i], stream),
            _other_value(model.counts[j], u[j], stream),
        )
        b = u[j] if i == j or uniform(stream) < _SINGLE_PROBABILITY else b
        violation = loss = 0.0
        for k in range(effects.shape[2]):
            effect = effects[i, _level(a, levels), k] - effects[i, _level(u[i], levels), k]
            effect += effects[j, _level(b, levels), k] - effects[j, _level(u[j], levels), k]
            if k < len(weight):
                loss += weight[k] * effect
            else:
                violation += max(model.outputs[slot, k] + effect, 0.0)
        if (violation, loss) < least:
            least, best = (violation, loss), (j, b, i, a)
    if least[0] < np.inf:
        u[best[0]] = best[1]
        u[best[2]] = best[3]


@inner
def _other_value(count: float, value: float, stream: RandomStream) -> float:
    return (value + (1 + randint(stream, int(count) - 1)) / count) % 1


@inner
def _level(value: float, levels: int) -> int:
    return min(max(int(value * levels), 0), levels - 1)
