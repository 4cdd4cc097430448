"""The hypervolume indicator."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Floats, as_count, as_vector, frozen
from r2core.indicators.base import Indicator
from r2core.indicators.boxes import added_volumes, covered_volume, exclusive_volumes
from r2core.indicators.chain import VOLUME, Chain
from r2core.indicators.measure import Measure, growth, on_front, span
from r2core.indicators.strips import swept_losses
from r2core.weights import MAX_OBJECTIVES

# moocore is the faster for small tasks, but Ctrl-C does not reach it.
_UNINTERRUPTED_SECONDS = 0.2
_SLOW_SECONDS = 20


class Hypervolume(Indicator):
    """The volume that a set dominates, up to a reference point. Higher is better.

    Two or three objectives take O(n log n) time. Beyond that, time grows exponentially with their
    number, and a warning says beforehand if it will be long. A point that does not dominate the
    reference point adds nothing.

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
        super().__init__(size, maximise, reference)
        self.measure = _Volume(Chain(VOLUME))

    def __repr__(self) -> str:
        return f"Hypervolume({self.reference.tolist()}, maximise={self.maximise.tolist()})"

    def anchored(self, points: ArrayLike) -> Floats:
        return np.minimum(self._from(self.reference, points), 0)


class _Volume(Measure):
    def costs(self, sets: Floats) -> Floats:
        if len(sets) * _seconds(*sets.shape[1:]) > _SLOW_SECONDS:
            m = sets.shape[2]
            _warn_if_slow(sum(_seconds(on_front(points).sum(), m) for points in sets), m)
        return super().costs(sets)

    def singles(self, points: Floats) -> Floats:
        return -np.abs(points).prod(axis=1)

    def gains(self, chosen: Floats, candidates: Floats) -> Floats:
        return added_volumes(chosen, candidates, np.zeros(chosen.shape[1]))

    def gain_seconds(self, n: int, m: int) -> float:
        return 1e-6 + 2 * _seconds(n, m) / n + 1.5e-8 * n * m

    def foresee(self, seconds: float, m: int) -> None:
        _warn_if_slow(seconds, m)

    def _cost_beyond_two(self, points: Floats) -> float:
        import moocore

        origin = np.zeros(points.shape[1])
        if _seconds(*points.shape) > _UNINTERRUPTED_SECONDS:
            return -covered_volume(points[on_front(points)], origin)
        return -moocore.hypervolume(points, ref=origin)

    def _losses_beyond_two(self, points: Floats) -> Floats:
        return volume_losses(points, np.zeros(points.shape[1]))


def volume_losses(points: Floats, reference: Floats) -> Floats:
    """Return the contributions of minimised points with three or more objectives."""
    n, m = points.shape
    if m == 3:
        return swept_losses(points, reference)
    owners = np.flatnonzero(on_front(points))
    _warn_if_slow(2 * _seconds(len(owners), m) + 1.5e-8 * len(owners) * n * m, m)
    losses = np.zeros(n)
    losses[owners] = exclusive_volumes(points, owners, reference)
    return losses


def _seconds(n: int, m: int) -> float:
    """Estimate the time for a volume, as fitted to points on a sphere, a hard case."""
    return 5e-6 * growth(n, 0.42 * m - 0.6) if m > 3 else 0.0


def _warn_if_slow(seconds: float, m: int) -> None:
    if seconds > _SLOW_SECONDS:
        warnings.warn(
            f"the hypervolume of this many points in {m} objectives may take {span(seconds)}; "
            "Ctrl-C stops it, and R2 with a weight set is fast",
            stacklevel=2,
        )
