"""All that AdaptiveR2 keeps between two steps."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from r2core.algorithms.adaptive.additive import AdditiveModel, new_additive_model
from r2core.algorithms.adaptive.branches import Branches, new_branches
from r2core.algorithms.adaptive.cma_es import CMAES, new_cma_es
from r2core.algorithms.adaptive.elite import MANY_OBJECTIVES, Elite, new_elite
from r2core.algorithms.adaptive.linalg import MAX_MATRIX
from r2core.algorithms.adaptive.operators import OperatorSelection, new_operator_selection
from r2core.algorithms.adaptive.quasi_newton import QuasiNewton, new_quasi_newton
from r2core.algorithms.adaptive.random_stream import RandomStream
from r2core.algorithms.adaptive.surrogate import Surrogate, new_surrogate
from r2core.algorithms.adaptive.unit_cube import UnitCube, new_unit_cube
from r2core.algorithms.population import Population
from r2core.algorithms.select_table import TableSelection, new_table_selection
from r2core.checks import Floats, Indices
from r2core.problems import Problem
from r2core.references import passed_by_reference

INITIAL_SIGMA, NO_CHILD = 0.05, -(2**62)
_REGIONS, _SURROGATE_DESIGNS = 8, 400

_STATE = np.dtype(
    # `fine_from` is the number of the first child that may differ minutely from its parent.
    [(name, np.int64) for name in ("rescale_at", "gap_samples", "fine_from")]
    # The probabilities that a parent is the best in a member's direction, for an extreme weight
    # vector, and for any weight vector; and that a branch is refined instead.
    + [(name, np.float64) for name in ("by_member", "by_extreme", "by_weight", "by_branch")]
    # That it is sought in the relaxed elite: until something is feasible, and from then on.
    + [("by_relaxed", np.float64, 2)]
    + [(name, np.bool_) for name in ("has_begun", "is_feasible", "normalise")],
    align=True,
)
# How a child was made. Its `tag` is a region, a CMA-ES generation or a finite difference's index.
_CHILD = np.dtype(
    [(name, np.int64) for name in ("number", "hash", "operator", "tag", "parent", "parent_birth")]
    + [("sigma", np.float64), ("is_relaxed", np.bool_)],
    align=True,
)
# A member of the elite: its design's birth, its step size, and its children that gained nothing.
_MEMBER = np.dtype([("birth", np.int64), ("sigma", np.float64), ("failures", np.float64)])


@passed_by_reference
class AdaptiveState(NamedTuple):
    state: NDArray[Any]
    population: Population  # the loop's own, so that it is passed by reference too
    stream: RandomStream
    cube: UnitCube
    table: TableSelection
    elite: Elite
    # The non-dominated designs if constraints are ignored, from the first violation on. They lead
    # across infeasible regions, and out of the violation's local minima.
    relaxed: Elite
    branches: Branches
    cma: CMAES
    newton: QuasiNewton
    surrogate: Surrogate
    additive: AdditiveModel
    operators: OperatorSelection
    members: NDArray[Any]
    relaxed_violations: Floats
    matrices: Floats  # per region of the front, what turns normal numbers into a Gaussian step
    # Ring buffers, by a child's number: its record, and the normal numbers that made it.
    children: NDArray[Any]
    normals: Floats
    seen: Indices  # a hash table of designs, so that hardly one is bred twice
    # Per objective: the least and the greatest value so far, NaN, and scratch.
    lowest: Floats
    highest: Floats
    no_values: Floats
    vector: Floats
    scratch: Floats


def new_state(problem: Problem, population: Population, weights: Floats) -> AdaptiveState:
    space, n, m = problem.space, problem.n_variables, problem.n_objectives
    is_free, is_small = space.upper > space.lower, n <= MAX_MATRIX
    reals = np.flatnonzero(is_free & ~space.is_discrete)
    # Finite differences would be moved back onto an equality, or be lost in noise.
    has_equalities = problem.equalities is not None or problem.rules.linear.is_equality.any()
    if len(reals) > MAX_MATRIX or has_equalities or problem.noisy:
        reals = reals[:0]
    # Extreme weights keep the front's ends and corners, and so its scale, whatever is preferred.
    ends, corners = np.eye(m) + 1e-9, 1 - np.eye(m) + 1e-3
    extremes = ends if m == 2 else corners if m >= MANY_OBJECTIVES else np.vstack([ends, corners])
    all_weights = np.vstack([weights, extremes / extremes.sum(axis=1, keepdims=True)])
    elite, relaxed = new_elite(all_weights, n), new_elite(all_weights, n)
    children = np.zeros(max(min(4096, 2**20 // n), 2 * len(population.members)), _CHILD)
    children["number"] = NO_CHILD
    additive = new_additive_model(problem, len(children), len(elite.order))
    return AdaptiveState(
        np.zeros(1, _STATE),
        population,
        np.array([population.state["key"][0], 0], np.uint64),
        new_unit_cube(space),
        new_table_selection(weights.T.copy(), len(population.members)),
        elite,
        relaxed,
        new_branches(space, m),
        new_cma_es(n, m),
        new_quasi_newton(reals, n, m),
        new_surrogate(_SURROGATE_DESIGNS * is_small, n, m),
        additive,
        new_operator_selection(len(additive.variables) > 0, has_quasi_newton=len(reals) > 0),
        np.zeros(len(elite.order), _MEMBER),
        np.zeros(len(relaxed.order)),
        np.tile(np.eye(n * is_small), (_REGIONS if m == 2 else m, 1, 1)),
        children,
        np.zeros((len(children), n)),
        seen=np.zeros(2**16, np.intp),
        lowest=np.full(m, np.inf),
        highest=np.full(m, -np.inf),
        no_values=np.full(m, np.nan),
        vector=np.zeros(m),
        scratch=np.zeros((3, n)),
    )


def replace_elite(adaptive: AdaptiveState, U: Floats, F: Floats, sigma: float) -> None:
    """Breed from these feasible non-dominated designs, which are sorted by the first objective."""
    elite = adaptive.elite
    if adaptive.state["is_feasible"]:
        size = elite.size[0] = min(len(U), len(elite.order) - 1)
        elite.order[:], elite.U[:size], elite.F[:size] = (
            np.arange(len(elite.order)),
            U[:size],
            F[:size],
        )
        adaptive.members[:size] = -1, sigma, 0
        adaptive.state["rescale_at"] = 0
