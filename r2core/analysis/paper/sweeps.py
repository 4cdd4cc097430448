"""What a point would contribute elsewhere on the front: the paper's Figures 6 and 7."""

from typing import NamedTuple

import numpy as np

from r2core.checks import Floats
from r2core.indicators import Indicator
from r2core.problems import Front


class Sweep(NamedTuple):
    """What one point would contribute at each of the places `f1`, the others staying put."""

    f1: Floats
    contribution: Floats

    @property
    def best_f1(self) -> float:
        """The place where the point contributes most."""
        return float(self.f1[self.contribution.argmax()])


def sweep(front: Front, indicator: Indicator, others: Floats, f1: Floats) -> Sweep:
    """Return the contribution of one more point at each of the places `f1`."""
    sets = np.concatenate(
        [np.broadcast_to(others, (len(f1), *others.shape)), front.points(f1)[:, None]], axis=1
    )
    gain = indicator.many(sets) - indicator(others)
    return Sweep(f1, gain if indicator.higher_is_better else -gain)


def places(front: Front, low: float, high: float, samples: int) -> Floats:
    """Return evenly spaced f1 values on the front from `low` to `high`, and its segments' ends."""
    start, stop = front.to_unit([low, high])
    inner = front.from_unit(np.linspace(start, stop, samples))
    f1 = np.unique(np.concatenate([inner, front.segments.ravel(), [low, high]]))
    return f1[(low <= f1) & (f1 <= high)]


def weakest_sweep(
    front: Front, indicator: Indicator, points: Floats, samples: int
) -> tuple[int, Sweep]:
    """Move the least-contributing of two or more points over the whole front; return which too."""
    least = int(indicator.contributions(points).argmin())
    f1 = places(front, front.segments.min(), front.segments.max(), samples)
    return least, sweep(
        front, indicator, np.delete(points, least, axis=0), np.union1d(f1, points[:, 0])
    )


def neighbour_sweeps(
    front: Front, indicator: Indicator, points: Floats, samples: int
) -> list[Sweep]:
    """Move each of two or more points in turn between its neighbours, or to the front's end.

    Each sweep includes the point's own place. Only the neighbours are scored with it, since no
    other point bears on its contribution (the paper's Corollary 1).
    """
    limits = np.r_[front.segments.min(), points[:, 0], front.segments.max()]
    return [
        sweep(
            front,
            indicator,
            points[[j for j in (i - 1, i + 1) if 0 <= j < len(points)]],
            np.union1d(places(front, limits[i], limits[i + 2], samples), points[i, 0]),
        )
        for i in range(len(points))
    ]
