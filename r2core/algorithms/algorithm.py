"""What a search needs to know of an algorithm."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from r2core.algorithms.population import Population
from r2core.algorithms.variation import Variation
from r2core.checks import Floats, Indices, as_count
from r2core.labels import label_order
from r2core.problems import Problem
from r2core.text import listed

MAX_POPULATION = 100_000
# The utilities of every individual for every weight are kept in memory.
MAX_UTILITIES = 100_000_000


class Algorithm(ABC):
    """The settings of an algorithm on the compiled loop. One object can serve many runs."""

    # Whether its result is chosen from an archive, on a scale that it finds by itself.
    keeps_archive: ClassVar[bool] = False

    def __init__(self, mu: int, offspring: int, variation: Variation | None) -> None:
        self.mu = as_count(mu, "mu", most=MAX_POPULATION)
        self.offspring = as_count(offspring, "offspring", most=MAX_POPULATION)
        self.variation = Variation() if variation is None else variation
        if not isinstance(self.variation, Variation):
            raise ValueError(f"variation must be a Variation, not {variation!r}")

    def __repr__(self) -> str:
        return f"{type(self).__name__}(mu={self.mu})"

    @abstractmethod
    def _prepare(self, problem: Problem, population: Population) -> Any:
        """Check the problem, set the population's anchor, and return the loop's selection."""

    def _answer(self, selection: Any, population: Population) -> None:
        """Fill in the losses that the selection asked Python for."""
        raise NotImplementedError

    def _choose(self, population: Population, front: Floats, members: Floats) -> Indices:
        """If it `keeps_archive`: return the best rows of that front. Objectives are minimised."""
        raise NotImplementedError

    def _check_objectives(self, own: int | None, problem: Problem) -> None:
        if own not in (None, problem.n_objectives):
            raise ValueError(
                f"{self!r} is set up for {own} objectives, but {problem.name} has "
                f"{problem.n_objectives}"
            )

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
