"""The algorithms that run on the compiled loop, as a search sees them."""

import copy
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from r2core.algorithms.algorithm import Algorithm, Standing, best_first
from r2core.algorithms.engine import Engine
from r2core.algorithms.evaluations import Evaluation
from r2core.algorithms.left_out import far_parts
from r2core.algorithms.population import Population
from r2core.algorithms.scaling import new_scaling
from r2core.algorithms.variation import Variation, new_breeder
from r2core.checks import Floats, Indices, as_count
from r2core.indicators import dwarfing, front_of
from r2core.labels import label_order
from r2core.problems import PROBLEM_NAMES, Problem
from r2core.text import listed

# The utilities of every individual for every weight are kept in memory.
MAX_UTILITIES = 100_000_000


class CompiledAlgorithm(Algorithm):
    """An evolutionary algorithm: a subclass has its settings, and prepares its selection."""

    _rows_needed = 10_000  # by the search, to recognise what it has been told before
    # Whether an objective with a larger range counts for more, unless it is normalised.
    _weighs_ranges = True

    def __init__(self, mu: int, offspring: int, variation: Variation | None) -> None:
        super().__init__(mu, offspring=offspring)
        self.variation = Variation() if variation is None else variation
        if not isinstance(self.variation, Variation):
            raise ValueError(f"variation must be a Variation, not {variation!r}")

    def ask(self) -> Floats:
        table, engine = self.evaluations, self.engine
        if table.is_asynchronous and table.asked and engine["pending"]:
            engine.go_one_by_one()  # The generation in its slots is proposed already.
        are_children = engine["size"] > 0
        X = engine.breed(table.asked, table.room)
        if table.is_asynchronous:
            engine.go_one_by_one()
        # The children of failures are likely to fail, so any design is better.
        return np.full_like(X, np.nan) if are_children and not table.has_guidance else X

    def tell(self, evaluations: list[Evaluation]) -> None:
        self._enter(self.engine, evaluations, self.evaluations.is_asynchronous)

    @abstractmethod
    def _prepare(self, problem: Problem, population: Population) -> Any:
        """Check the problem, set the population's anchor, and return the loop's selection."""

    def _answer(self, selection: Any, population: Population) -> None:
        """Fill in the losses that the selection asked Python for."""
        raise NotImplementedError

    def _choose(self, population: Population, front: Floats, members: Floats) -> Indices:
        """If it `keeps_archive`: return the best rows of that front. Objectives are minimised."""
        raise NotImplementedError

    def _copy(self) -> Self:
        return copy.copy(self)  # The settings never change, and may be large.

    def _begin(self, initial: Floats, known: list[Evaluation]) -> None:
        problem, table, mu = self.problem, self.evaluations, self.mu
        n, m = problem.n_variables, problem.n_objectives
        X, values = table.arrays(known)
        if len(X) > mu:
            order = best_first(values * np.append(table.signs, 1), mu)
            order = np.append(order, order[:mu])  # Once more, for MOEA/D to give each its weight.
            X, values = X[order], values[order]
        anywhere = problem.space.from_unit(self.random.random((mu, n)))
        breeder = new_breeder(self.variation, problem.space, self.random)
        scaling = None if self.keeps_archive else new_scaling(n, m)
        engine = self.engine = Engine(mu, self.offspring, table.signs, breeder, scaling)
        engine["key"] = int(self.random.integers(2**63))
        engine.selection, engine.answer = self._prepare(problem, engine.population), self._answer
        engine.begin(np.vstack([X, anywhere[len(X) :]]), values)

    def _propose(self) -> Floats:
        return self.ask()

    @staticmethod
    def _enter(engine: Engine, evaluations: Sequence[Evaluation], one_by_one: bool) -> None:
        if one_by_one:
            engine.go_one_by_one()
        put = engine.absorb if one_by_one else engine.fill
        for row in evaluations:
            if row.is_inside:
                put(max(row.number - 1, -1), row.x, (*row.outcome.objectives, row.violation))
        engine.select()

    def _members(self, untold: Sequence[Evaluation] = ()) -> tuple[Floats, Floats]:
        X, values = self.engine.members()
        if self.engine["size"]:
            return X, values
        more = self.evaluations.arrays(untold)
        return np.vstack([X, more[0]]), np.vstack([values, more[1]])

    def _standing(self, front: tuple[Floats, Floats] | None, stop_reason: str | None) -> Standing:
        engine, untold = self.engine, self.evaluations.untold
        X, values = self._members(untold)
        if stop_reason and untold:  # A copy selects from as much of the generation as there is.
            engine = engine.copy()
            self._enter(engine, untold, one_by_one=True)
            X, values = engine.members()
        if front is not None and self.keeps_archive and engine["size"] and len(front[1]):
            X, values = self._best_of(engine.population, front, X, values)
        feasible, warnings = values[values[:, -1] == 0, :-1], []
        if stop_reason and len(feasible):
            warnings = self._warnings(engine, feasible, None if front is None else front[1])
        return Standing(X, values, engine.ideal, warnings)

    @property
    def _ideal_moved(self) -> bool:
        return bool(self.engine.population.state["ideal_moved"].item())

    def _best_of(
        self, population: Population, front: tuple[Floats, Floats], members: Floats, values: Floats
    ) -> tuple[Floats, Floats]:
        (X, F), signs = front, population.signs
        rows = self._choose(population, F * signs, values[values[:, -1] == 0, :-1] * signs)
        X, best = X[rows], np.column_stack([F[rows], np.zeros(len(rows))])
        # Where the front has fewer than μ points, other members make up the number.
        taken = {x.tobytes() for x in X}
        others = np.lexsort((values[:, -1], np.array([x.tobytes() in taken for x in members])))
        others = others[: len(members) - len(rows)]
        return np.vstack([X, members[others]]), np.vstack([best, values[others]])

    def _warnings(self, engine: Engine, F: Floats, archived: Floats | None) -> list[str]:
        """Say what the objectives' scales have done to the result, whose objectives are `F`."""
        names, signs = self.problem.objectives, self.evaluations.signs
        if not getattr(self, "normalise", False):
            # The test problems' ranges are alike, whatever a run makes of them.
            matters = self._weighs_ranges and str(self.problem.name).lower() not in PROBLEM_NAMES
            words = matters and dwarfing(F, names) and dwarfing(front_of(F, signs < 0), names)
            remedy = "set `normalise`, or divide the objectives by their ranges"
            return [f"{words}; {remedy}"] if words else []
        if not engine["size"]:
            return []
        returned, scaling = F * signs, engine.scaling
        found = returned if archived is None else archived * signs
        penalties = np.full(len(signs), -np.inf)
        if scaling is not None:
            penalties = scaling.penalties
            found = np.vstack([found, scaling.extremes]) if archived is None else found
        with np.errstate(over="ignore"):  # A penalty may be the largest float.
            parts = list(far_parts(found, returned, 1 / engine.population.scale, penalties))
        return [part.described(names, signs, archived is not None) for part in parts]

    def _check_utilities(self, n_weights: int) -> None:
        size = (self.mu + self.offspring) * n_weights
        as_count(size, "(mu + offspring) × the number of weights", most=MAX_UTILITIES)


def check_order(labels: tuple[str, ...], problem: Problem, what: str) -> None:
    """Refuse labels in another order than the problem's: the weights could be meant in either."""
    order = label_order(labels, problem.objectives, what) if any(labels) else None
    if order and order != sorted(order):
        raise ValueError(
            f"{what} has the objectives {listed(labels)}, but {problem.name} has "
            f"{listed(problem.objectives)}; give both in the same order"
        )
