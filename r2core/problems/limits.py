"""Limits on a problem's outputs, as a problem file states its constraints."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from r2core.checks import Floats

SIGNS = {"at_most": "≤", "at_least": "≥", "equals": "="}


class Limit(NamedTuple):
    """The `output` must be "at_most" or "at_least" the `bound`, or it "equals" that."""

    output: str
    kind: str
    bound: float

    @property
    def label(self) -> str:
        """Its name among the problem's constraints or equalities."""
        return f"{self.output} {SIGNS[self.kind]} {self.bound:.15g}"

    def excess(self, value: Any) -> Any:
        """The constraint's value, which is positive where the limit is exceeded."""
        return self.bound - value if self.kind == "at_least" else value - self.bound

    def output_at(self, excess: Floats) -> Floats:
        """The inverse of `excess`."""
        return self.bound - excess if self.kind == "at_least" else self.bound + excess


def limited_outputs(limits: Sequence[Limit]) -> list[str]:
    """The names of the outputs that have a limit, each once."""
    return list(dict.fromkeys(limit.output for limit in limits))


def excesses(limits: Sequence[Limit], outputs: Floats) -> tuple[Floats, Floats]:
    """Return the constraints and the equalities, for rows of the `limited_outputs`."""
    columns = dict(zip(limited_outputs(limits), outputs.T, strict=True))
    values = np.reshape([each.excess(columns[each.output]) for each in limits], (-1, len(outputs)))
    is_equality = np.array([each.kind == "equals" for each in limits], bool)
    return values[~is_equality].T, values[is_equality].T


def in_order_of_values(limits: Sequence[Limit]) -> list[Limit]:
    """The limits as an evaluation holds their values: the constraints, then the equalities."""
    return sorted(limits, key=lambda limit: limit.kind == "equals")
