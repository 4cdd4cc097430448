"""A bound on the gain of every point of a surface, by cells whose corners dominate them."""

import numpy as np

from r2core.optimal.beyond_two.view import Gains, View, halved

_SECONDS, _CELL_SECONDS = 4, 3e-7
# The cells that are kept at once have at most this many coordinates.
_MOST_COORDINATES = 6_000_000


def gain_bound(view: View, gains: Gains, slack: float, gain_seconds: float) -> float:
    """Return a gain that no point exceeds: within `slack` of the greatest, if the cells suffice.

    The cells of most gain are halved, and those that cannot beat a real point by `slack` are done.
    """
    surface, (low, high), m = view.surface, view.patches, view.surface.n_objectives
    # Beyond three objectives no number of cells would suffice, and more help little.
    most_cells = int(_SECONDS / (1 if m == 3 else m) / (gain_seconds + m * _CELL_SECONDS))
    if len(low) > most_cells:
        low, high = low.min(axis=0)[None], high.max(axis=0)[None]
    tops = gains(view.anchored(surface.corners(low, high)))
    left = min(most_cells, _MOST_COORDINATES // surface.n_sides) - len(tops)
    batch, reached, done = max(1, left // 100), 0.0, 0.0
    while left > 0 and len(tops):
        greatest = tops.argmax()
        reached = max(reached, gains(view.at((low[[greatest]] + high[[greatest]]) / 2))[0])
        is_open = tops > reached + slack
        done = max(done, tops[~is_open].max(initial=0))
        is_cut = is_open & (tops >= np.partition(tops, -min(batch, len(tops)))[-batch:].min())
        is_cut[np.flatnonzero(is_cut)[batch:]] = False
        (start, end), kept = halved(low[is_cut], high[is_cut]), is_open & ~is_cut
        low, high = np.vstack([low[kept], start]), np.vstack([high[kept], end])
        tops = np.append(tops[kept], gains(view.anchored(surface.corners(start, end))))
        left -= len(start)
    return float(max(done, tops.max(initial=0)))
