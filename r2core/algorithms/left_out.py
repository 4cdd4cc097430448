"""The non-dominated points that a search has found, but that its scale leaves out.

No rule can tell every penalty from a far part of the front, so the user is told of both.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from r2core.checks import Floats
from r2core.indicators import on_front
from r2core.text import quoted

# So many ranges out, a point wins hardly a weight.
_FAR = 10
# Far points that gain less than this share of every range are only dominance-resistant. Most
# problems have some, and nobody misses them.
_NOTABLE = 0.01
# Besides each objective's best, about so many far points are compared with all the near ones.
_SAMPLE = 32


class FarPart(NamedTuple):
    """The points that are far out in one objective, which is minimised here."""

    objective: int
    values: Floats
    # The worst value among the points that are not far out.
    border: float
    # The objective in which they improve most on those, and by how much.
    improved: int
    gain: float

    def described(self, names: Sequence[str], signs: Floats, is_archived: bool) -> str:
        """Put it into words. Without an archive, only some of the points are known."""
        name, sign, count = quoted(names[self.objective]), signs[self.objective], len(self.values)
        designs = f"{count:,} non-dominated design{'s' * (count > 1)}"
        farthest, border = 0.0 + sign * self.values.max(), 0.0 + sign * self.border
        source = "the result's archive" if is_archived else "a search with `archive` turned on"
        return (
            f"the search left {'' if is_archived else 'at least '}{designs} out of its scale and "
            f"its result for lying far out in {name}: as far as {farthest:.6g}, where the rest "
            f"end at {border:.6g}. What is left out is better in {quoted(names[self.improved])} by "
            f"up to {self.gain:.3g}. If such values of {name} are a penalty, state it as a "
            f"constraint. If not, take the designs from {source}, or scale the objectives yourself "
            "and turn `normalise` off"
        )


def far_parts(
    found: Floats, returned: Floats, ranges: Floats, penalties: Floats
) -> Iterator[FarPart]:
    """Yield, by objective, the far points of `found` if they improve notably on all the others.

    Objectives are minimised, and `ranges` are the scale's. A value below the objective's entry in
    `penalties` is never far. A far point that is `returned` is not left out.
    """
    ideal = found.min(axis=0)
    is_far = (found >= penalties) & (found - ideal > _FAR * ranges)
    is_near = ~is_far.any(axis=1)
    if is_near.all() or not is_near.any():
        return
    kept = np.vstack([found[is_near], returned])
    is_missing = ~is_near
    # Of equal points the first is flagged, which is the returned one.
    is_missing[is_missing] = on_front(np.vstack([returned, found[is_missing]]))[len(returned) :]
    for j in np.flatnonzero(is_far[is_missing].any(axis=0)).tolist():
        far = found[is_missing & is_far[:, j]]
        sample = np.vstack([far[far.argmin(axis=0)], far[:: 1 + len(far) // _SAMPLE]])
        gains = max((_gains(point, kept, ranges) for point in sample), key=np.max)
        if gains.max() > _NOTABLE:
            k, border = int(gains.argmax()), float(found[is_near, j].max())
            yield FarPart(j, far[:, j], border, k, float(gains[k] * ranges[k]))


def _gains(point: Floats, kept: Floats, ranges: Floats) -> Floats:
    """Return a point's lead in each objective over the kept one that most nearly dominates it."""
    leads = (kept - point) / ranges
    return np.asarray(leads[leads.max(axis=1).argmin()])
