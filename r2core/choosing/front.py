"""The non-dominated designs as a table, and the best of them for a user's preferences."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from r2core.checks import Floats
from r2core.choosing.preferences import label_of, misses_of, weights_of
from r2core.text import free_name, listed

if TYPE_CHECKING:
    import pandas as pd


def add_column(frame: "pd.DataFrame", name: str, values: Any) -> str:
    """Add a column under a name that is still free, and return that."""
    frame[name := free_name(name, [*frame])] = values
    return name


@dataclass(frozen=True)
class FrontTable:
    """`frame` has a row for each design, under its number, and may have further columns.

    `objectives` and `variables` name its columns of those kinds.
    """

    frame: "pd.DataFrame"
    objectives: Sequence[str]
    maximise: Sequence[bool]
    variables: Sequence[str]

    @property
    def F(self) -> Floats:
        return self.frame[[*self.objectives]].to_numpy(float)

    def check_filled(self) -> None:
        if not len(self.frame):
            raise ValueError("no feasible design has been found, so there is no front")

    def best(self, priorities: Any = None, limits: Any = None) -> "pd.Series":
        """Return the design with the least weighted Tchebycheff value among those within limits.

        explorer/choice.js does the same sums in the same order, so that it agrees to the last bit.
        """
        self.check_filled()
        weights = weights_of(priorities, self.objectives)
        misses = misses_of(
            limits, self.frame, dict(zip(self.objectives, self.maximise, strict=True))
        )
        total = sum((each.shares for each in misses), np.zeros(len(self.frame)))
        if not len(rows := np.flatnonzero(total == 0)):
            row = int(total.argmin())
            faults = "; ".join(each.described(row) for each in misses if each.shares[row])
            values = listed(
                (
                    f"{n} = {text}"
                    for n, v in self._row(row).items()
                    if (text := label_of(v, short=True))
                ),
                30,
            )
            raise ValueError(
                f"no design meets the limits. The nearest is number {self.frame.index[row]} of the "
                f"front ({values}): {faults}"
            )
        distances = self._distances()[rows].T
        weighted = distances * weights[:, None]
        # Ties go to the least weighted sum, and then to the least sum, for priorities of 0.
        return self._row(rows[np.lexsort((sum(distances), sum(weighted), weighted.max(axis=0)))[0]])

    def _distances(self) -> Floats:
        """Each objective from 0 at its best on the front to 1 at its worst."""
        halves = self.F * np.where(self.maximise, -0.5, 0.5)  # Their differences cannot overflow.
        spans = np.ptp(halves, axis=0)
        return (halves - halves.min(axis=0)) / np.where(spans > 0, spans, 1)

    def _row(self, place: int) -> "pd.Series":
        """Whole numbers stay whole beside others."""
        row = self.frame.iloc[[place]]
        return (row if row.dtypes.nunique() == 1 else row.astype(object)).iloc[0]
