"""Python's handle on the compiled loop: its arrays, and the work that it hands back."""

import copy
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from r2core.algorithms.algorithm import Algorithm
from r2core.algorithms.archive import best_within, compacted, new_archive, without_spare_rows
from r2core.algorithms.history import Recorder
from r2core.algorithms.left_out import far_parts
from r2core.algorithms.loop import NEEDS_LOSSES, NEEDS_ROOM, NEEDS_VALUES, advance
from r2core.algorithms.population import COUNTS, FIXED, Population, new_population
from r2core.algorithms.scaling import new_scaling
from r2core.algorithms.variation import new_breeder
from r2core.checks import Floats, Indices
from r2core.problems import Evaluator, Problem, PythonKernel

_PLACES = {name: place for place, name in enumerate(COUNTS)}


class Engine:
    """One algorithm at work on one problem.

    *Values* are rows of objectives in the user's orientation, followed by the violation. Designs
    pass through in batches, which wait in the population's free slots; after `withdraw`, they
    leave by `breed` and return by `absorb`, one at a time and in any order.

    Parameters
    ----------
    X, known
        At least μ designs to start from, and the values of the first ones, which cost nothing.
    limit
        The most points of the archive; 0 for none.
    """

    def __init__(
        self,
        problem: Problem,
        algorithm: Algorithm,
        X: Floats,
        known: Floats,
        budget: int,
        random: np.random.Generator,
        limit: int,
    ) -> None:
        mu, n, m = algorithm.mu, problem.n_variables, problem.n_objectives
        self.algorithm, self.recorder = copy.copy(algorithm), Recorder(mu, budget)
        signs = np.where(problem.maximise, -1.0, 1.0)
        population = self.population = new_population(mu, algorithm.offspring, n, signs)
        self._counts = _counts_of(population)
        self._breeder = new_breeder(algorithm.variation, problem.space, random)
        self["key"] = int(random.integers(2**63))
        self._selection = algorithm._prepare(problem, population)
        self._scaling = None if algorithm.keeps_archive else new_scaling(n, m)
        self._limit, self._archive = limit, new_archive(mu if limit else 0, n, m)
        self._selected = -1

        self._free, first = len(known), min(len(known), mu)
        population.X[:mu], population.F[:first] = X[:mu], known[:mu]
        population.number[:] -= first
        self["bred"], self.budget = mu - first, budget
        self.select()
        for x, values in zip(X[mu:], known[mu:], strict=False):
            self.absorb(-1, x, values)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_counts": None, "_archive": without_spare_rows(self._archive)}

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        vars(self).update(attributes)
        self._counts = _counts_of(self.population)

    def __getitem__(self, name: str) -> int:
        """One of the counts in the loop's state."""
        return self._counts[_PLACES[name]]

    def __setitem__(self, name: str, count: int) -> None:
        self._counts[_PLACES[name]] = count

    @property
    def budget(self) -> int:
        return self["budget"] - self._free

    @budget.setter
    def budget(self, evaluations: int) -> None:
        self["budget"] = evaluations + self._free

    @property
    def settled(self) -> int:
        """The evaluations that the selection has been given."""
        return self["evaluations"] - self._free

    @property
    def evaluations(self) -> int:
        """Those, and the ones in the batch."""
        return self.settled + (len(self._told()) if self["pending"] else 0)

    def advance(self, limit: int, address: int = 0) -> None:
        """Run the loop up to `limit` evaluations, or until a design needs values from the caller.

        It evaluates by the kernel at `address`, if there is one.
        """
        limit += self._free
        while True:
            stop = int(min(limit, self.recorder.due + self._free))
            parts = self.population, self._breeder, self._selection, self._scaling, self._archive
            status = advance(*parts, address, stop)
            if status == NEEDS_LOSSES:
                self.algorithm._answer(self._selection, self.population)
            elif status == NEEDS_ROOM:
                self._archive = compacted(self._archive, self._limit, self["pending"])
            elif status == NEEDS_VALUES or self._record() or stop == limit:
                return

    def select(self) -> None:
        """Select from a batch that is complete, or finish what Ctrl-C has cut short."""
        if self["pending"] or self._selected != self["evaluations"]:
            self.advance(self.settled)
            self._selected = self["evaluations"]

    def python_kernel(self, evaluator: Evaluator) -> PythonKernel:
        current = self._counts[_PLACES["evaluating"] :]
        return PythonKernel(evaluator, self.population.X, self.population.F, current)

    def open(self) -> dict[int, Floats]:
        """The batch's designs that lack their values, by number. They may be changed in place."""
        X, F, number = self.population.X, self.population.F, self.population.number
        slots = self._batch().tolist()
        return {number.item(slot): X[slot] for slot in slots if math.isnan(F.item(slot, -1))}

    def fill(self, number: int, values: Any) -> None:
        """Give a design of the batch its values."""
        population, size = self.population, self["size"]
        place = size + number - population.number.item(population.members.item(size))
        population.F[population.members.item(place)] = values

    def withdraw(self) -> None:
        """Take the open designs out of the batch, and go on one design at a time."""
        population, told = self.population, self._told()
        rows = zip(population.number[told], population.X[told], population.F[told], strict=True)
        population.F[self._batch(), -1] = np.nan
        self["offspring"], self["told"] = 1, 0
        self["pending"] = 0 if self["size"] else self["mu"]
        for row in rows:
            self.absorb(*row)

    def breed(self) -> tuple[int, Floats | None]:
        """Return the next design's number, and the design unless there is no population yet."""
        number = self["bred"]
        if not self["size"]:
            self["bred"] += 1
            return number, None
        self["pending"] = 0  # An interrupt may have left a child here.
        self.advance(self.settled + 1)
        self["pending"] = 0
        return number, self.population.X[self.population.members[self["size"]]].copy()

    def absorb(self, number: int, x: Floats, values: Any, is_free: bool = False) -> None:
        """Take in one evaluated design, and select."""
        self._free, self["budget"] = self._free + is_free, self["budget"] + is_free
        population = self.population
        slot = population.members[self["size"] + self["told"]]
        population.number[slot], population.X[slot], population.F[slot] = number, x, values
        self["pending"] = max(self["pending"], 1)
        self.select()

    def with_batch_cut_short(self) -> "Engine":
        """Return a copy that has selected from as much of the batch as is evaluated."""
        twin = copy.deepcopy(self)
        twin.withdraw()
        return twin

    def members(self) -> tuple[Floats, Floats]:
        """The population's designs and values; of the first one, as many as are evaluated."""
        population, size = self.population, self["size"]
        slots = population.members[:size] if size else self._told()
        values = population.F[slots]
        if size:
            values[:, :-1] *= population.signs
        return population.X[slots], values

    def archive(self) -> tuple[Floats, Floats, bool] | None:
        """The archive's designs and objectives, and whether it is complete."""
        if not self._limit:
            return None
        archive, population = self._archive, self.population
        used, told = archive.slots[: archive.used[0]], self._told()
        told = told[population.F[told, -1] == 0]
        F = np.vstack([archive.F.take(used, axis=0), population.F[told, :-1] * population.signs])
        rows, is_thinned = best_within(F, self._limit)
        rows = rows[:: int(population.signs[0])]
        slots, is_new = np.append(used, told)[rows], rows >= len(used)
        X = archive.X.take(slots, axis=0, mode="clip")
        X[is_new] = population.X[slots[is_new]]
        return X, F.take(rows, axis=0) * population.signs, not (is_thinned or archive.is_thinned)

    def chosen(self, X: Floats, F: Floats) -> tuple[Floats, Floats]:
        """The designs and values that the algorithm recommends, given the archive's."""
        members, values = self.members()
        signs = self.population.signs
        if not (self.algorithm.keeps_archive and self["size"] and len(F)):
            return members, values
        kept = values[values[:, -1] == 0, :-1] * signs
        rows = self.algorithm._choose(self.population, F * signs, kept)
        X, best = X[rows], np.column_stack([F[rows], np.zeros(len(rows))])
        # Where the front has fewer than μ points, other members make up the number.
        taken = {x.tobytes() for x in X}
        others = np.lexsort((values[:, -1], np.array([x.tobytes() in taken for x in members])))
        others = others[: len(members) - len(rows)]
        return np.vstack([X, members[others]]), np.vstack([best, values[others]])

    def left_out(self, F: Floats, archived: Floats | None, names: Sequence[str]) -> list[str]:
        """Say what the scale leaves out, given the objectives of the result and the archive."""
        population, scaling = self.population, self._scaling
        if not (getattr(self.algorithm, "normalise", False) and self["size"] and len(F)):
            return []
        signs, ranges = population.signs, 1 / population.scale
        returned = F * signs
        found = returned if archived is None else archived * signs
        penalties = np.full(len(signs), -np.inf)
        if scaling is not None:
            penalties = scaling.penalties
            found = np.vstack([found, scaling.extremes]) if archived is None else found
        with np.errstate(over="ignore"):  # A penalty may be the largest float.
            parts = list(far_parts(found, returned, ranges, penalties))
        return [part.described(names, signs, archived is not None) for part in parts]

    @property
    def ideal(self) -> Floats | None:
        population = self.population
        is_known = self["anchoring"] != FIXED and np.isfinite(population.anchor).all()
        return 0.0 + population.anchor * population.signs if is_known else None

    @property
    def ideal_moved(self) -> bool:
        return bool(self.population.state["ideal_moved"].item())

    def _record(self) -> bool:
        """At a pause, note the population for the checkpoints; tell whether the run is over."""
        settled, budget = self.settled, self.budget
        until = math.inf if settled == budget else min(settled + self["offspring"], budget)
        if self.recorder.due < until and settled >= 0:
            self.recorder.record(self.members()[1], min(until, budget + 1))
        return settled == budget

    def _batch(self) -> Indices:
        size = self["size"]
        return self.population.members[size : size + self["pending"]]

    def _told(self) -> Indices:
        batch = self._batch()
        return batch[~np.isnan(self.population.F[batch, -1])]


def _counts_of(population: Population) -> memoryview:
    """NumPy would take ten times as long over each look at one."""
    return population.state.view(np.int64).data
