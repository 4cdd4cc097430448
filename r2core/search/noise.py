"""Noticing noise that the problem does not state."""

import numpy as np

from r2core.algorithms import Evaluation, design_key

# Values that differ by less than this part of their size may only have lost digits in a file.
_ROUNDING = 1e-5
_MOST_DESIGNS = 10_000


class NoiseCheck:
    """`disagreement` holds the first two evaluations of one design whose objectives differ."""

    def __init__(self) -> None:
        self._first: dict[bytes, Evaluation] = {}
        self.disagreement: tuple[Evaluation, Evaluation] | None = None

    def note(self, rows: list[Evaluation]) -> None:
        for row in () if self.disagreement else rows:
            first = self._first.setdefault(design_key(row.x), row)
            if first is row:
                continue
            if np.isnan(first.f[0]):
                self._first[design_key(row.x)] = row
            elif (abs(first.f - row.f) > _ROUNDING * abs(first.f)).any():
                self.disagreement = first, row
                return
        if len(self._first) > _MOST_DESIGNS:
            self._first.clear()
