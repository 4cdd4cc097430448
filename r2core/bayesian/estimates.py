"""On a noisy problem: what the models make of each design that was evaluated."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from r2core.algorithms import Evaluation, Replicates, design_key
from r2core.bayesian.observations import Observations
from r2core.bayesian.surrogates import Surrogates
from r2core.checks import Floats, Indices
from r2core.problems import Outcome, Problem


class Estimates(NamedTuple):
    """A row for each distinct design within the bounds."""

    rows: list[Evaluation]
    standard_errors: Floats | None
    counts: Indices | None

    @classmethod
    def of(
        cls,
        rows: Sequence[Evaluation],
        problem: Problem,
        fitted: Callable[[Observations], Surrogates],
    ) -> "Estimates":
        """A design is feasible only if both its own evaluations and the models say so."""
        seen, m = Observations(rows, problem.space), problem.n_objectives
        designs: dict[bytes, Replicates] = {}
        places: dict[bytes, int] = {}
        for place, row in enumerate(rows):
            if row.is_inside:
                key = design_key(row.x)
                designs.setdefault(key, Replicates(row.x, m, problem.tolerance)).add(row)
                places[key] = place if seen.has_values[place] else places.get(key, place)
        values = np.reshape([each.estimate for each in designs.values()], (-1, m + 1))
        errors, at = np.full((len(values), m), np.nan), [*places.values()]
        if seen.has_values.sum() > 1 and (is_modelled := seen.has_values[at]).any():
            models, U = fitted(seen), seen.U[at][is_modelled]
            for j, model in enumerate(models.objectives):
                values[is_modelled, j], errors[is_modelled, j] = model.estimate(U)
            values[is_modelled, m] = np.maximum(values[is_modelled, m], models.violations(U))
        signs, estimated = np.where(problem.maximise, -1, 1), []
        for place, own in zip(at, values, strict=True):
            outcome = Outcome((own[:m] * signs).tolist(), float(own[m]))
            estimated.append(Evaluation(rows[place].number, rows[place].x, own[:m], outcome))
        return cls(estimated, errors, np.array([each.count for each in designs.values()], np.intp))
