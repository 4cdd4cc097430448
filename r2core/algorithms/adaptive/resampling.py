"""AdaptiveR2 on a noisy problem: designs are evaluated again, and ranked by their means.

The search follows Fieldsend and Everson's rolling tide (2015): beside each new design, the member
of the front with the fewest evaluations gets another. Whatever is chosen for its good values owes
some of them to luck. So the result is chosen before the budget ends, and is reported by the
evaluations after that, which had no say in the choice. A search that has not got so far chooses by
every other evaluation of each design, and reports the rest.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from r2core.algorithms.adaptive.operators import DIFFERENTIAL
from r2core.algorithms.adaptive.state import replace_elite
from r2core.algorithms.algorithm import Algorithm, Standing, best_by_preferences, best_first
from r2core.algorithms.compiled import CompiledAlgorithm
from r2core.algorithms.evaluations import MAX_EVALUATIONS, Evaluation, design_key
from r2core.algorithms.replicates import Replicates, standard_errors
from r2core.checks import Floats, Indices
from r2core.indicators import on_front

# The last parts of the budget: repeats that choose the result, and then repeats of the result.
_CHOOSING, _CONFIRMING = 0.1, 0.15
# With more designs than this many beyond μ, the worse half is forgotten.
_KEPT = 400
# A design needs so many evaluations before it may be chosen, if there are enough such designs.
_PROVEN = 3
# Small steps are lost in noise. So Gaussian steps have this size, and more steps are differences.
_SIGMA, _DIFFERENTIAL_PROBABILITY = 0.15, 0.3
_TOO_FEW = (
    "too few designs have been evaluated again to tell luck from merit, so the result's values may "
    "be too good; more evaluations will mend that"
)


class Resampling(Algorithm):
    """`inner` breeds the new designs, from an elite that is kept here."""

    keeps_archive, _rows_needed = True, CompiledAlgorithm._rows_needed

    def __init__(self, inner: CompiledAlgorithm, weights: Floats | None) -> None:
        super().__init__(inner.mu, offspring=inner.offspring)
        self._inner, self._weights = inner, weights
        self._designs: dict[bytes, Replicates] = {}
        self._front: list[Replicates] = []
        # Once the result is chosen: the evaluations of its designs since then.
        self._fresh: dict[bytes, Replicates] = {}

    def __repr__(self) -> str:
        return repr(self._inner)

    def ask(self) -> Floats:
        table, engine = self.evaluations, self._inner.engine
        count = 1 if table.is_asynchronous else self.offspring if self._designs else self.mu
        under_way = Counter(design_key(row.x) for row in table.pending.values())
        X = []
        for asked in range(table.asked, table.asked + min(count, table.room)):
            if among := self._to_repeat(asked):
                design = min(among, key=lambda d: max(d.tries + under_way[d.key], d.requests))
                under_way[design.key] += 1
                design.requests = max(design.requests + 1, design.tries + under_way[design.key])
                X.append(design.x)
            else:
                x = engine.breed(asked, 1)[0]
                # The children of failures are likely to fail, so any design is better.
                X.append(x if table.has_guidance else np.full_like(x, np.nan))
        return np.reshape(X, (-1, self.problem.n_variables))

    def tell(self, evaluations: list[Evaluation]) -> None:
        for row in (row for row in evaluations if row.is_inside):
            if (key := design_key(row.x)) not in self._designs:
                self._designs[key] = Replicates(row.x, len(row.f), self.problem.tolerance)
                values = *row.outcome.objectives, row.violation
                self._inner.engine.absorb(max(row.number - 1, -1), row.x, values)
            self._designs[key].add(row)
            if key in self._fresh:
                self._fresh[key].add(row)
        self._update_front()

    def _begin(self, initial: Floats, known: list[Evaluation]) -> None:
        inner = self._inner
        inner._attach(self.problem, self.evaluations, self.random)
        inner._begin(initial, [])
        inner.engine.go_one_by_one()
        inner.engine.selection.state["fine_from"] = np.iinfo(np.int64).max
        inner.engine.selection.operators.min_probabilities[DIFFERENTIAL] = _DIFFERENTIAL_PROBABILITY
        self.tell(known)

    def _propose(self) -> Floats:
        return self.ask()

    def _change_stream(self) -> None:
        self._inner._change_stream()

    def _to_repeat(self, asked: int) -> list[Replicates]:
        """The designs of which one is to be evaluated after so many others; none for a new one."""
        budget = self.evaluations.budget
        confirming = max(int(_CONFIRMING * budget), min(2 * self.mu, budget // 4))
        if budget - asked <= confirming:
            if not self._fresh:
                count = max(min(self.mu, (budget - asked) // 2), 1)
                chosen = self._best(self._designs.values(), count, _PROVEN)
                self._fresh = {each.key: each.anew() for each in chosen}
            return [*self._fresh.values()]
        self._fresh = {}
        is_choosing = budget - asked <= confirming + _CHOOSING * budget
        return self._front if is_choosing or (asked % 2 and self._inner.engine["size"]) else []

    def _update_front(self) -> None:
        """Replace the elite, which knows only first evaluations, by the front of the means."""
        designs = [*self._designs.values()]
        values = self._values(designs)
        if len(designs) > _KEPT + 2 * self.mu:
            rows = best_first(values, self.mu)[: _KEPT // 2 + self.mu]
            designs, values = [designs[row] for row in rows], values[rows]
            self._designs = {each.key: each for each in designs}
        rows = np.flatnonzero(values[:, -1] == 0)
        rows = rows[on_front(values[rows, :-1])] if len(rows) else rows
        self._front = [designs[row] for row in rows[values[rows, 0].argsort()]]
        if self._front:
            U = self.problem.space.to_unit(np.array([each.x for each in self._front]))
            replace_elite(
                self._inner.engine.selection, U, self._values(self._front)[:, :-1], _SIGMA
            )

    def _best(self, among: Iterable[Replicates], count: int, tries: int = 1) -> list[Replicates]:
        """The best by their means; if there are enough, of those with so many `tries`."""
        designs = [each for each in among if each.cautious[-1] < math.inf]
        for least in range(tries, 0, -1):
            proven = [each for each in designs if each.count >= least]
            if 2 * len(proven) >= count and any(each.cautious[-1] == 0 for each in proven):
                designs = proven
                break
        rows = best_first(self._values(designs), count, self._choose)[:count]
        return [designs[row] for row in rows]

    def _choose(self, F: Floats, count: int) -> Indices:
        rows = np.flatnonzero(on_front(F))
        points = (F[rows] - F[rows].min(axis=0)) * self._inner.engine.selection.elite.scale
        return rows[best_by_preferences(points.clip(0, 1e100), count, self._weights)]

    def _values(self, designs: Sequence[Replicates]) -> Floats:
        return np.reshape([each.cautious for each in designs], (-1, self.problem.n_objectives + 1))

    def _members(self, untold: Sequence[Evaluation] = ()) -> tuple[Floats, Floats]:
        if not self._designs:
            return self.evaluations.arrays(untold)
        designs = [*self._designs.values()]
        return self._arrays(
            [designs[i] for i in best_first(self._values(designs), self.mu)[: self.mu]]
        )

    def _standing(self, front: tuple[Floats, Floats] | None, stop_reason: str | None) -> Standing:
        designs, warnings = [each for each in self._fresh.values() if each.count], []
        is_over = stop_reason or all(each.tries for each in self._fresh.values())
        if not (is_over and 2 * len(designs) > len(self._fresh)):
            designs = self._held_out()
        if not designs:
            designs = self._best(self._designs.values(), self.mu)
            is_final = stop_reason or self.evaluations.budget == MAX_EVALUATIONS
            warnings = [_TOO_FEW] if is_final and self._front else []
        if not designs:
            return Standing(*self._members(self.evaluations.untold))
        errors = standard_errors(designs, [*self._designs.values()])
        counts = np.array([each.count for each in designs])
        return Standing(*self._arrays(designs), None, warnings, errors, counts)

    def _held_out(self) -> list[Replicates]:
        """The best designs by one half of their evaluations, with only the other half."""
        halves = {key: each.halves() for key, each in self._designs.items() if each.count > 1}
        repeated = sum(each.key in halves for each in self._front)
        if 2 * repeated <= len(self._front) and 2 * len(halves) < self.mu:
            return []
        chosen = self._best((first for first, _ in halves.values()), self.mu)
        return [halves[each.key][1] for each in chosen]

    def _arrays(self, designs: Sequence[Replicates]) -> tuple[Floats, Floats]:
        values = np.array([each.estimate for each in designs])
        return np.array([each.x for each in designs]), values * np.append(self.evaluations.signs, 1)
