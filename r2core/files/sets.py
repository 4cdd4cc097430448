"""A set of points as read from a file."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import DTypeLike, NDArray


@dataclass(frozen=True, eq=False)
class PointSet:
    """One set of objective vectors. It can stand wherever an array of points is expected.

    Attributes
    ----------
    points
        Finite float64 values, a row per point. A run without a feasible point has no rows.
    labels
        What tells this set from the file's others, such as ``{"algorithm": "1to2", "run": "3"}``.
    columns
        The objectives' names; ``f1``, ``f2``, … where the file has none.
    lines
        Each point's line in a text file, or its position in an array or JSON list, from 1.
    maximise
        Which objectives are maximised, if the file says so.
    """

    points: NDArray[np.float64]
    labels: dict[str, str]
    columns: tuple[str, ...]
    lines: NDArray[np.intp] = field(repr=False)
    maximise: tuple[bool, ...] | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of points and of objectives."""
        return self.points.shape

    def __len__(self) -> int:
        return len(self.points)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.points, dtype=dtype, copy=copy)


def numbered_names(count: int) -> tuple[str, ...]:
    """The names of objectives that have none."""
    return tuple(f"f{number}" for number in range(1, count + 1))
