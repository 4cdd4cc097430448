"""From a config's algorithm entry to a rival of R2-EMOA."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import r2core
from r2core.study.config import COMPILED_RIVALS, OWN_RULE_ALGORITHMS, AlgorithmEntry, Emoa
from r2core.text import nearest, unknown

if TYPE_CHECKING:
    from r2core.algorithms import Variation
    from r2core.problems import Problem


def make_variation(emoa: Emoa) -> Variation:
    return r2core.Variation(**emoa.model_dump(exclude={"offspring"}))


def make_rival(entry: AlgorithmEntry, problem: Problem, mu: int, emoa: Emoa) -> Any:
    """MOEA/D or MSOPS on μ uniform weights and the study's variation, or a pymoo algorithm."""
    if entry.name not in COMPILED_RIVALS:
        return _from_pymoo(entry, mu)
    allowed = ["neighbours"] if entry.name == "moead" else []
    for option in entry.options:
        if option not in allowed:
            raise unknown("option", option, allowed) if allowed else ValueError("it has no options")
    weights = r2core.uniform_weights(mu, problem.n_objectives)
    variation = make_variation(emoa)
    if entry.name == "moead":
        options: dict[str, Any] = entry.options
        return r2core.MOEAD(weights, problem.ideal, variation=variation, **options)
    return r2core.MSOPS(weights, mu, problem.ideal, variation=variation)


def _from_pymoo(entry: AlgorithmEntry, mu: int) -> Any:
    try:
        return r2core.PymooAlgorithm(entry.name.removeprefix("pymoo:"), mu, **entry.options)
    except (ValueError, ImportError, TypeError) as error:
        ours = (*OWN_RULE_ALGORITHMS, *COMPILED_RIVALS)
        if ":" not in entry.name and nearest(entry.name, ours, cutoff=0.7):
            raise unknown("name", entry.name, ours) from None
        raise ValueError(str(error)) from error
