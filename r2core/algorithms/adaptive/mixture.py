"""All that AdaptiveR2 keeps between two steps."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.adaptive.cube import Cube
from r2core.algorithms.adaptive.descent import Descent, new_descent
from r2core.algorithms.adaptive.dice import Dice
from r2core.algorithms.adaptive.elite import MANY, Elite, new_elite
from r2core.algorithms.adaptive.model import MODELLED, Model, new_model
from r2core.algorithms.adaptive.strategy import Strategy, new_strategy
from r2core.algorithms.adaptive.vectors import MAX_MATRIX
from r2core.algorithms.adaptive.ways import LEAST_SHARES, Ways, new_ways
from r2core.algorithms.population import Population
from r2core.algorithms.select_table import TableSelection, new_table_selection
from r2core.checks import Floats, Indices
from r2core.problems import Problem
from r2core.references import passed_by_reference

FIRST_SIGMA = 0.05
VOID = -(2**62)
_REGIONS = 8

_STATE = np.dtype(
    [(name, np.int64) for name in ("refit_at", "soundings", "descents_from")]
    # The chances that a parent is chosen for a member, for the front's rim, and for a weight.
    + [(name, np.float64) for name in ("by_member", "by_rim", "by_weight")]
    + [(name, np.bool_) for name in ("has_begun", "is_feasible", "normalise")],
    align=True,
)
# What is remembered of a child while it is evaluated. `detail` is its way's own.
_TICKET = np.dtype(
    [(name, np.int64) for name in ("number", "fingerprint", "way", "detail", "parent", "birth")]
    + [("sigma", np.float64)],
    align=True,
)
# Of a member of the elite: its design's birth, its step size, and its children in vain.
_MEMBER = np.dtype([("birth", np.int64), ("sigma", np.float64), ("tries", np.float64)], align=True)


@passed_by_reference
class Mixture(NamedTuple):
    state: NDArray[Any]
    population: Population  # the loop's own, which is passed by reference from here
    dice: Dice
    cube: Cube
    table: TableSelection
    elite: Elite
    strategy: Strategy
    descent: Descent
    model: Model
    ways: Ways
    members: NDArray[Any]
    # Per region of the front, the shape of a step.
    shapes: Floats
    # A ring, by the child's number: its ticket, and the normal draws that made it.
    tickets: NDArray[Any]
    draws: Floats
    recent: Indices  # fingerprints, so that hardly a design is bred twice
    # Per objective: the least and the greatest value so far, and scratch.
    lowest: Floats
    highest: Floats
    vector: Floats
    scratch: Floats


def new_mixture(problem: Problem, population: Population, weights: Floats) -> Mixture:
    space, n, m = problem.space, problem.n_variables, problem.n_objectives
    is_free = space.upper > space.lower
    reals, least = np.flatnonzero(is_free & ~space.is_discrete), dict(LEAST_SHARES)
    if not 0 < len(reals) <= MAX_MATRIX or problem.equalities is not None:
        least["descent"], reals = 0, reals[:0]
    # The front's ends and corners keep its scale, whatever the weights prefer.
    ends, corners = np.eye(m) + 1e-9, 1 - np.eye(m) + 1e-3
    rim = ends if m == 2 else corners if m >= MANY else np.vstack([ends, corners])
    elite = new_elite(np.vstack([weights, rim / rim.sum(axis=1, keepdims=True)]), n)
    tickets = np.zeros(max(min(4096, 2**20 // n), 2 * len(population.members)), _TICKET)
    tickets["number"] = VOID
    free = np.flatnonzero(is_free) if is_free.any() else np.zeros(1, np.intp)
    return Mixture(
        np.zeros(1, _STATE),
        population,
        np.array([population.state["key"][0], 0], np.uint64),
        Cube(space.kinds, space.lower.copy(), space.upper.copy(), free),
        new_table_selection(weights.T.copy(), len(population.members)),
        elite,
        new_strategy(n, m),
        new_descent(reals, n, m),
        new_model(MODELLED * (n <= MAX_MATRIX), n, m),
        new_ways(least),
        np.zeros(len(elite.order), _MEMBER),
        np.tile(np.eye(n * (n <= MAX_MATRIX)), (_REGIONS if m == 2 else m, 1, 1)),
        tickets,
        np.zeros((len(tickets), n)),
        np.zeros(2**16, np.intp),
        np.full(m, np.inf),
        np.full(m, -np.inf),
        np.zeros(m),
        np.zeros((3, n)),
    )
