"""The next experiments, from nothing but the problem and the sheet."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from r2core.algorithms import MAX_EVALUATIONS, Evaluations, front_rows
from r2core.bayesian import COVERAGE, PredictingR2, Prediction
from r2core.campaign.designs import Table, design_cells, table_of
from r2core.campaign.sheet import Experiment, Sheet
from r2core.checks import Floats
from r2core.problems import Problem, limits, variables
from r2core.search import Core, Start

__all__ = ["COVERAGE", "MOST_EXPERIMENTS", "Advice", "Sheet", "suggest"]

# The time of the models grows with the cube of this.
MOST_EXPERIMENTS = 1000
# A variable without a step is rounded to a power of ten that leaves it at least so many values.
_LEVELS, _MORE_DIGITS, _ROUNDINGS = 500, 4, 200


@dataclass(frozen=True)
class Advice:
    """The next designs `X`, the `predictions` of their outputs by name, and the `best` so far."""

    X: Floats
    predictions: dict[str, Prediction]
    best: Table

    def table(self, problem: Problem) -> Table:
        """The next designs alone."""
        return Table([*problem.variables], [design_cells(problem, x) for x in self.X])


def suggest(problem: Problem, sheet: Sheet, count: int, seed: int) -> Advice:
    """Propose up to `count` designs; fewer only if no others are left."""
    if len(sheet.experiments) + count > MOST_EXPERIMENTS:
        raise ValueError(
            f"{sheet.name} has {len(sheet.experiments):,} experiments, and with {count:,} more it "
            f"would pass the limit of {MOST_EXPERIMENTS:,}"
        )
    core = _core_with(problem, sheet.experiments, seed)
    _note_doubts(sheet, problem)
    random, designs = np.random.default_rng(seed), []
    for _ in range(count):
        for row in core.hand_out(1):
            core.change(row.number, _rounded(row.x, core.table, random))
            designs.append(row.x)
    algorithm, X = core.algorithm, np.reshape(designs, (-1, problem.n_variables))
    assert isinstance(algorithm, PredictingR2)
    return Advice(X, _predictions(algorithm, problem, X), _best(algorithm, problem, sheet))


def _core_with(problem: Problem, experiments: list[Experiment], seed: int) -> Core:
    settings: dict[str, Any] = {"on_failure": "skip", "stop": None, "archive_limit": 0}
    start = Start.of(problem)
    core = Core(problem, PredictingR2(), start, budget=MAX_EVALUATIONS, seed=seed, **settings)
    if any((problem.space.on_grid(each.x) != each.x).any() for each in experiments):
        core.table.is_countable = False  # A design off the grid uses up none on it.
    # The advice is the same however the sheet is sorted.
    ordered = sorted(experiments, key=lambda e: (e.x.tolist(), str(e.outcome and e.outcome[:4])))
    for number, x, outcome in ordered:
        if outcome:
            core.add(-number, x, outcome)
        else:
            core.add_pending(x)
    return core


def _note_doubts(sheet: Sheet, problem: Problem) -> None:
    results = [each for each in sheet.experiments if each.outcome and not each.outcome.error]
    if outside := [each.number for each in results if not problem.rules.admit(each.x)]:
        sheet.note(
            f"results outside the bounds{' or the rules' * bool(problem.rules)} count as data, but "
            f"not among the best trade-offs ({sheet.places(outside)})"
        )
    firsts: dict[bytes, Experiment] = {}
    for each in () if problem.noisy else results:
        first = firsts.setdefault(each.x.tobytes(), each)
        assert first.outcome and each.outcome
        if not np.allclose(
            first.outcome.objectives, each.outcome.objectives, atol=0, equal_nan=True
        ):
            sheet.note(
                f"{sheet.places([first.number, each.number])} have the same design and different "
                "results. Write `noisy: true` into the problem file, or the luckiest results will "
                "pass for the best"
            )
            break


def _rounded(x: Floats, table: Evaluations, random: np.random.Generator) -> Floats:
    """A design near `x` with few digits, which keeps the rules and is as new as `x`."""
    space = table.space
    spans = space.upper - space.lower
    free = np.flatnonzero(~space.is_discrete & space.applies(x) & (spans > 0))
    spans = np.where(space.kinds == variables.LOGARITHMIC, np.minimum(spans, 5 * x), spans)
    for more in range(_MORE_DIGITS if len(free) else 0):
        digits = more - np.floor(np.log10(spans[free] / _LEVELS))
        # The nearest values come first. A sum that must be exact may need some of the others.
        shifts = np.vstack([np.zeros(len(free)), random.uniform(-1, 1, (_ROUNDINGS, len(free)))])
        for shift in shifts * 10.0**-digits:
            near = x.copy()
            near[free] = [
                round(v, int(d)) for v, d in zip((x[free] + shift).tolist(), digits, strict=True)
            ]
            is_known = table.copies(near) > (near == x).all() and not table.is_noisy
            if space.contains(near) and table.rules.hold(near[None])[0] and not is_known:
                return near
    return x


def _predictions(algorithm: PredictingR2, problem: Problem, X: Floats) -> dict[str, Prediction]:
    if not len(X) or not (found := algorithm.predictions(X)):
        return {}
    named = dict(zip(problem.objectives, found, strict=False))
    stated = limits.in_order_of_values(problem.limits)
    for limit, excess in zip(stated, found[problem.n_objectives :], strict=True):
        median, *ends = (limit.output_at(each) for each in excess)
        named.setdefault(limit.output, Prediction(median, *np.sort(ends, axis=0)))
    return named


def _best(algorithm: PredictingR2, problem: Problem, sheet: Sheet) -> Table:
    rows, errors, counts = algorithm.estimates()
    X, values = algorithm.evaluations.arrays(rows)
    F = values[:, :-1]
    best = front_rows(F, values[:, -1], algorithm.evaluations.signs)
    more = () if errors is None or counts is None else (errors[best], counts[best])
    finished = [each for each in sheet.experiments if each.outcome]
    return table_of(problem, sheet.table.row_word, finished, X[best], F[best], *more)
