"""Placing points on a front: the problem that the certified and the heuristic search both solve."""

import numpy as np

from r2core.checks import Floats, RowError
from r2core.indicators import Indicator
from r2core.optimal.layers import Layers, cheapest, sweep
from r2core.optimal.path import best_path, nodes_of
from r2core.problems import Front

MAX_MU = 10_000


class Placement:
    """A front seen through an indicator. Sets are arrays of f1, and costs are minimised."""

    def __init__(self, front: Front, indicator: Indicator) -> None:
        if not isinstance(front, Front):
            raise ValueError(
                f"expected a Front, not {front!r}; a problem has one only if it has two objectives "
                "and its front is known (a built-in one with more has a `surface`)"
            )
        if indicator.n_objectives not in (None, 2) or indicator.maximise.any():
            raise ValueError(f"a front has two minimised objectives, unlike {indicator!r}")
        self.front, self.indicator, self.chain = front, indicator, indicator.measure.chain
        for outline in front.curve.outline:
            self.anchored(outline)

    def anchored(self, points: Floats) -> Floats:
        try:
            return self.indicator.anchored(points)
        except RowError as error:
            where = points[error.row].tolist()
            raise ValueError(f"the front's point {where} {error.reason}") from None

    def nodes(self, f1: Floats) -> Floats:
        """Return the chain's nodes for real points at the rising positions `f1`."""
        points = self.front.curve.at(f1)
        self.front.curve.check_decreasing(points)
        return nodes_of(self.chain, self.anchored(points))

    def cells(self, n: int) -> tuple[Floats, Floats]:
        """Cut the front into about n cells, and return the f1 at which each starts and ends."""
        grids = self.front.curve.spread(n)
        return np.concatenate([f1[:-1] for f1 in grids]), np.concatenate([f1[1:] for f1 in grids])

    def ends(self, low: Floats, high: Floats) -> Floats:
        """Return the anchored points at which cells start and end, in turn."""
        points = self.front.curve.at(np.column_stack([low, high]).ravel())
        self.front.curve.check_decreasing(points)
        return self.anchored(points)

    def corners(self, left: Floats, right: Floats) -> Floats:
        """Return the nodes of the corners that dominate the cells between anchored points."""
        # Rounding may break the order of y; lowering a corner keeps it a bound.
        y = np.minimum.accumulate(np.minimum(left[:, 1], right[:, 1]))
        return nodes_of(self.chain, np.column_stack([left[:, 0], y]))

    def cost(self, f1: Floats) -> float:
        return float(self.indicator.measure.costs(self.anchored(self.front.curve.at(f1))[None])[0])

    def choose(self, positions: Floats, mu: int) -> tuple[Floats, float]:
        """Return the best μ of rising positions, and the price per point at which μ is best."""
        chosen, price = best_path(self.chain, self.nodes(positions), mu)
        return positions[chosen], price

    def best_on_grid(self, grid: Floats, mu: int, candidates: Floats) -> tuple[Floats, float]:
        """Like `choose`, from a grid and further candidates, and polished."""
        best, price = self.choose(np.union1d(grid, candidates), mu)
        widths = np.diff(grid)
        step = np.minimum(np.append(widths, np.inf), np.append(np.inf, widths))
        return self.polish(best, step[np.searchsorted(grid, best)]), price

    def polish(self, f1: Floats, step: Floats) -> Floats:
        """Move all points at once to the best of their nearby positions, in ever smaller steps."""
        reach, cost = np.arange(-8, 9), self.cost(f1)
        offsets = np.arange(len(f1) + 1) * len(reach)
        low, high = self.front.segments.T[:, self.front.segment_of(f1), None]
        for _ in range(17):
            for _ in range(20 + len(f1) // 10):
                nearby = np.clip(f1[:, None] + step[:, None] * reach, low, high)
                positions, members = np.unique(nearby.ravel(), return_inverse=True)
                nodes, layers = self.nodes(positions), Layers(members, offsets)
                ahead = sweep(self.chain, nodes, layers, forward=True)
                moved = positions[cheapest(self.chain, nodes, layers, ahead)[0]]
                if not (moved_cost := self.cost(moved)) < cost:
                    break
                went_far = (np.abs(moved - f1) > 6.5 * step).any()
                f1, cost = moved, moved_cost
                if not went_far:
                    break
            step = step / 6
        return f1
