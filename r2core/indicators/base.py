"""What all indicators share: checked input and orientation."""

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Floats, RowError, as_flags, as_floats, as_rows, as_vector, frozen
from r2core.indicators.measure import Measure
from r2core.indicators.running import gains_in_turn
from r2core.labels import by_labels, labels_of

# Binary exponents. Coordinates within ±`_SAFE` leave room for sums, differences and reciprocals. A
# set that spans more than that may reach up to `_HIGHEST`.
_SAFE, _HIGHEST = 900, 1000


class Indicator(ABC):
    """Scores a set of points. The base of `R2`, `ExactR2` and `Hypervolume`.

    `labels`, `aligned`, `anchored`, `rescaled` and `measure` serve r2core's other packages, and
    are not public.
    """

    higher_is_better: ClassVar[bool] = False
    measure: Measure

    def __init__(
        self, n_objectives: int | None, maximise: ArrayLike, anchor: object = None
    ) -> None:
        # A labelled ideal or reference point names the objectives, and else `maximise` may.
        self.labels = next((own for own in map(labels_of, (anchor, maximise)) if any(own)), ())
        maximise = self.aligned(maximise, "maximise")
        if n_objectives is None and np.ndim(maximise) == 1:
            n_objectives = np.size(maximise)
        self.n_objectives = n_objectives
        self.maximise = frozen(as_flags(maximise, n_objectives or 1))

    def __call__(self, points: ArrayLike) -> float:
        """Return the value of a set of shape (n, m); dominated and repeated points may be in it."""
        return float(self._values(self.anchored(points)[None])[0])

    def many(self, sets: ArrayLike) -> Floats:
        """Return the values of k equally large sets, of shape (k, n, m), in one call."""
        if self.labels and isinstance(sets, list | tuple):
            sets = [self.aligned(each, "a set") for each in sets]
        array = as_floats(sets, "sets")
        if array.ndim != 3:
            raise ValueError(f"sets must have shape (k, n, m), not {array.shape}")
        try:
            anchored = self.anchored(array.reshape(-1, array.shape[2]))
        except RowError as error:
            index, row = divmod(error.row, array.shape[1])
            raise RowError(row, f"{error.reason}, in set {index}") from None
        return self._values(anchored.reshape(array.shape))

    def contributions(self, points: ArrayLike) -> Floats:
        """Return the loss on removing each point: at least 0, in input order.

        A repeated or dominated point loses 0. R2 of the empty set is infinite, and so is the
        contribution of a set's only point.
        """
        rows, unit = self.rescaled(self.anchored(points))
        return unit * self.measure.losses(rows)

    def aligned(self, data: Any, what: str = "points") -> Any:
        """Return labelled data in the order of the indicator's own labels, if it has any."""
        return by_labels(data, self.labels, what) if self.labels and all(self.labels) else data

    def rescaled(self, anchored: Floats) -> tuple[Floats, float]:
        """Return anchored points at a scale that is safe to compute in, and their costs' unit."""
        return anchored, 1.0

    def _values(self, sets: Floats) -> Floats:
        sets, unit = self.rescaled(sets)
        costs = unit * self.measure.costs(sets)
        return 0.0 - costs if self.higher_is_better else costs

    def _from(self, anchor: Floats, points: ArrayLike) -> Floats:
        rows = as_rows(self.aligned(points), "points", len(anchor))
        # Column by column: NumPy is slow along a short last axis.
        for column, origin, maximised in zip(rows.T, anchor, self.maximise, strict=True):
            np.subtract(*((origin, column) if maximised else (column, origin)), out=column)
        return rows

    @abstractmethod
    def anchored(self, points: ArrayLike) -> Floats:
        """Return checked points, minimised and measured from the ideal or reference point."""


class TchebycheffIndicator(Indicator):
    """An indicator that measures from a utopian point."""

    def __init__(
        self, n_objectives: int | None, ideal: ArrayLike | None, maximise: ArrayLike
    ) -> None:
        self.ideal = None if ideal is None else frozen(as_vector(ideal, "ideal", n_objectives))
        super().__init__(n_objectives if self.ideal is None else len(self.ideal), maximise, ideal)

    def running(self, points: ArrayLike) -> Floats:
        """Return the value of the first 1, 2, …, n points of two objectives, in O(n log n) time.

        Examples
        --------
        >>> from r2core import ExactR2
        >>> ExactR2(ideal=(0, 0)).running([(2, 2), (3, 3), (1, 3), (3, 1)]).round(3).tolist()
        [1.5, 1.5, 1.225, 0.95]
        """
        rows, unit = self.rescaled(self.anchored(points))
        if rows.shape[1] != 2:
            raise ValueError(f"running values are for two objectives, not {rows.shape[1]}")
        gains = gains_in_turn(self.measure.chain, rows)
        # Backwards nothing is subtracted, so a poor start costs the later values no precision.
        return unit * np.cumsum(np.append(self.measure.costs(rows[None]), gains[:0:-1]))[::-1]

    def rescaled(self, anchored: Floats) -> tuple[Floats, float]:
        """R2 is proportional to the scale, and a power of two as the unit changes no digit."""
        largest = smallest = anchored.max()
        if largest == np.inf:
            raise ValueError(
                "a point's distance from the ideal point is beyond the range of floating point; "
                "divide the objectives by a common factor"
            )
        # Two objectives take no reciprocals, so small coordinates matter only if all must shrink.
        if anchored.shape[-1] > 2 or largest > 2.0**_SAFE:
            smallest = anchored.min(where=anchored > 0, initial=largest)
        low, high = math.frexp(smallest)[1], math.frexp(largest)[1]
        shift = max(min(max(high - _SAFE, 0), low + _SAFE), high - _HIGHEST)
        return (np.ldexp(anchored, -shift), 2.0**shift) if shift else (anchored, 1.0)

    def anchored(self, points: ArrayLike) -> Floats:
        if self.ideal is None:
            raise ValueError("scoring needs an ideal point: give the indicator `ideal=`")
        rows = self._from(self.ideal, points)
        if rows.min() < 0:
            beyond = rows.max(axis=1) < 0
            if beyond.any():
                raise RowError(
                    int(beyond.argmax()),
                    f"is better than the ideal point {self.ideal.tolist()} in every objective; "
                    "choose an ideal point that no point beats",
                )
            # The largest weighted difference is never a negative one, so this changes no value.
            np.maximum(rows, 0, out=rows)
        return rows
