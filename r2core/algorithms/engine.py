"""Python's handle on the compiled loop: its arrays, and the work that it hands back."""

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from r2core.algorithms.archive import Archive
from r2core.algorithms.loop import NEEDS_LOSSES, NEEDS_ROOM, advance
from r2core.algorithms.population import COUNTS, FIXED, Population, new_population
from r2core.algorithms.scaling import Scaling
from r2core.algorithms.variation import Breeder
from r2core.checks import Floats, Indices
from r2core.problems import Evaluator, PythonKernel

_PLACES = {name: place for place, name in enumerate(COUNTS)}
_NO_ARCHIVE = Archive(0, 0, 1, 2)


class Engine:
    """The population of one search, and the loop's other arrays.

    *Values* are rows of objectives in the user's orientation, followed by the violation. A
    generation waits in the population's free slots until `fill` has given it its values. After
    `go_one_by_one`, each child leaves at once, and returns by `absorb` in any order.
    """

    selection: Any
    answer: Callable[[Any, Population], None]

    def __init__(
        self, mu: int, offspring: int, signs: Floats, breeder: Breeder, scaling: Scaling | None
    ) -> None:
        self.population = new_population(mu, offspring, len(breeder.lower), signs)
        self._counts = _counts_of(self.population)
        self._breeder, self.scaling = breeder, scaling
        self._is_one_by_one, self._selected = False, -1

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_counts": None}

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        vars(self).update(attributes)
        self._counts = _counts_of(self.population)

    def __getitem__(self, name: str) -> int:
        """One of the counts in the loop's state."""
        return self._counts[_PLACES[name]]

    def __setitem__(self, name: str, count: int) -> None:
        self._counts[_PLACES[name]] = count

    def copy(self) -> "Engine":
        return copy.deepcopy(self, {id(self.answer): self.answer})

    def begin(self, X: Floats, known: Floats) -> None:
        """Start from at least μ designs, the first of which have the values `known`."""
        population, mu = self.population, self["mu"]
        first = min(len(known), mu)
        population.X[:mu], population.F[:first] = X[:mu], known[:mu]
        population.number[:] -= first
        self["bred"] = mu - first
        self.select()
        for x, values in zip(X[mu:], known[mu:], strict=False):
            self.absorb(-1, x, values)

    def breed(self, bred: int, room: int) -> Floats:
        """Return the next generation, at most `room` children, after `bred` earlier designs."""
        self.select()
        if not self["size"] and self._is_one_by_one:  # There are no parents yet.
            return np.full((1, self.population.X.shape[1]), np.nan)
        if not self["size"]:
            return self.population.X[self._generation()[self["told"] :]]
        self["bred"] = bred
        self.run(self["offspring"], room)
        X = self.population.X[self._generation()]
        self["pending"] *= not self._is_one_by_one
        return X

    def fill(self, number: int, x: Floats, values: Any) -> None:
        """Give a design of the generation its values."""
        population, size = self.population, self["size"]
        place = size + number - population.number.item(population.members.item(size))
        slot = population.members.item(place)
        population.X[slot], population.F[slot] = x, values

    def go_one_by_one(self) -> None:
        """Free the slots of the generation. Those of its designs that have values are absorbed."""
        if not self._is_one_by_one:
            population, told = self.population, self._told()
            rows = zip(population.number[told], population.X[told], population.F[told], strict=True)
            population.F[self._generation(), -1] = np.nan
            self._is_one_by_one, self["offspring"], self["told"] = True, 1, 0
            self["pending"] = 0 if self["size"] else self["mu"]
            for row in rows:
                self.absorb(*row)

    def absorb(self, number: int, x: Floats, values: Any) -> None:
        """Take in one evaluated design, and select."""
        self.select()
        population = self.population
        slot = population.members[self["size"] + self["told"]]
        population.number[slot], population.X[slot], population.F[slot] = number, x, values
        self["pending"] = max(self["pending"], 1)
        self.select()

    def select(self) -> None:
        """Select from a generation that is complete, or finish what Ctrl-C has cut short."""
        if self["pending"] or self._selected != self["evaluations"]:
            self.run(-math.inf, 2**62)
            self._selected = self["evaluations"]

    def run(self, most: float, room: int, address: int = 0, archive: Archive = _NO_ARCHIVE) -> None:
        """Run whole generations of `most` designs in all, or until one needs values from outside.

        The loop evaluates by the kernel at `address`, if there is one. Only the last generation
        within `room` may be short.
        """
        self["budget"], stop = self["evaluations"] + room, int(max(self["evaluations"] + most, 0))
        parts = self.population, self._breeder, self.selection, self.scaling
        while True:
            status = advance(*parts, archive.arrays, address, stop)
            if status == NEEDS_LOSSES:
                self.answer(self.selection, self.population)
            elif status == NEEDS_ROOM:
                archive.make_room(self["pending"])
            else:
                return

    def python_kernel(self, evaluator: Evaluator) -> PythonKernel:
        current = self._counts[_PLACES["evaluating"] :]
        return PythonKernel(evaluator, self.population.X, self.population.F, current)

    def unfinished(self) -> tuple[Floats, Floats]:
        """The designs of the generation under way, and their values or NaN."""
        slots = self._generation()
        return self.population.X[slots], self.population.F[slots]

    def members(self) -> tuple[Floats, Floats]:
        """The population's designs and values; of the first one, as many as are evaluated."""
        self.select()
        population, size = self.population, self["size"]
        slots = population.members[:size] if size else self._told()
        values = population.F[slots]
        if size:
            values[:, :-1] *= population.signs
        return population.X[slots], values

    @property
    def ideal(self) -> Floats | None:
        population = self.population
        is_known = self["anchoring"] != FIXED and np.isfinite(population.anchor).all()
        return 0.0 + population.anchor * population.signs if is_known else None

    def _generation(self) -> Indices:
        size = self["size"]
        return self.population.members[size : size + self["pending"]]

    def _told(self) -> Indices:
        slots = self._generation()
        return slots[~np.isnan(self.population.F[slots, -1])]


def _counts_of(population: Population) -> memoryview:
    """NumPy would take ten times as long over each look at one."""
    return population.state.view(np.int64).data
