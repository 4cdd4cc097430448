"""The hypervolume indicator."""

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Floats, as_count, as_vector, frozen
from r2core.indicators.base import Indicator
from r2core.indicators.chain import VOLUME, Chain
from r2core.indicators.measure import Measure
from r2core.weights import MAX_OBJECTIVES


class Hypervolume(Indicator):
    """The volume that a set dominates, up to a reference point. Higher is better.

    Two objectives take O(n log n) time. More go to moocore, whose time grows exponentially with
    their number. A point that does not dominate the reference point adds nothing.

    Parameters
    ----------
    reference
        The reference point, in the objectives' own orientation.
    maximise
        One flag, or one per objective.

    Examples
    --------
    >>> Hypervolume(reference=(4, 4)).contributions([(1, 1), (2, 2)]).tolist()
    [5.0, 0.0]
    """

    higher_is_better = True

    def __init__(self, reference: ArrayLike, maximise: ArrayLike = False) -> None:
        self.reference = frozen(as_vector(reference, "reference"))
        size = as_count(len(self.reference), "the length of reference", 2, MAX_OBJECTIVES)
        super().__init__(size, maximise)
        self.measure = _Volume(Chain(VOLUME))

    def __repr__(self) -> str:
        return f"Hypervolume({self.reference.tolist()}, maximise={self.maximise.tolist()})"

    def anchored(self, points: ArrayLike) -> Floats:
        return np.minimum(self._from(self.reference, points), 0)


class _Volume(Measure):
    def _cost_beyond_two(self, points: Floats) -> float:
        import moocore

        return -moocore.hypervolume(points, ref=np.zeros(points.shape[1]))

    def _losses_beyond_two(self, points: Floats) -> Floats:
        import moocore

        origin = np.zeros(points.shape[1])
        # Ignoring dominated points is much faster, and the same where there are none.
        all_count = bool(moocore.is_nondominated(points).all())
        losses = moocore.hv_contributions(points, ref=origin, ignore_dominated=all_count)
        return np.maximum(losses, 0)
