"""The atlas for three objectives: the best sets found, seen along the diagonal."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from r2core.analysis import names
from r2core.analysis.drawing.sheet import Panel, Plot
from r2core.analysis.results import Results
from r2core.checks import Floats
from r2core.drawing.style import BLUE
from r2core.problems import Surface, get_problem

# Where each objective's axis points on the page.
_AXES = np.array([(-np.sqrt(0.75), -0.5), (np.sqrt(0.75), -0.5), (0, 1)])
_GRID, _COLUMNS = 20, 6


def best_sets(results: Results) -> Iterator[Plot]:
    """Yield a figure for each problem, with a row for each indicator and a column for each μ."""
    problems = [p for p in results.labels("atlas", "problem") if results.n_objectives(p) == 3]
    for number, problem in enumerate(problems, 1):
        sets = {
            (indicator, mu): points
            for indicator in results.labels("atlas", "indicator")
            for mu in results.labels("atlas", "mu")
            if len(points := results.points("atlas", problem=problem, indicator=indicator, mu=mu))
        }
        builtin = results.text("problems", "builtin", problem=problem)
        sizes = {mu for _, mu in sets}
        columns = min(max(len(sizes), 2), _COLUMNS)
        panels: list[Panel | None] = []
        for (indicator, mu), points in sets.items():
            label = names.indicator_name(indicator) * (len(panels) % columns == 0)
            panels.append(Panel(f"μ = {mu}", partial(_draw, builtin, points, label)))
            panels += [None] * (-len(panels) % columns) * (mu == max(sizes))
        yield Plot(
            "atlas_3d" if number == 1 else f"atlas_3d_problem_{number}",
            f"Atlas: the best sets found on {names.problem_name(problem)}, three objectives",
            "The front is seen along the diagonal from behind, with each objective scaled to its "
            "range, and is darker where their sum is lower. An objective grows "
            f"towards its name. The discrete R2 has |Λ| = {names.count(results.comparison_weights)}"
            ". The table of the atlas has each set's bound.",
            panels,
            columns,
            height=min(6 / columns, 2),
            left=0.25,
            row_labels=True,
        )


def _draw(builtin: str, points: Floats, label: str, axes: Axes) -> None:
    surface = get_problem(builtin, n_objectives=3).surface
    assert surface is not None
    grids = _grids(surface)
    least, extent = grids.min(axis=(0, 1, 2)), np.ptp(grids, axis=(0, 1, 2))
    grids, points = (grids - least) / extent, (points - least) / extent
    flat, depths = grids @ _AXES, grids.sum(axis=-1) - grids.sum(axis=-1).max()
    for grid, depth in zip(flat, depths, strict=True):
        look: dict[str, Any] = {"cmap": "Greys_r", "vmin": -2.6, "vmax": 0.5, "rasterized": True}
        axes.pcolormesh(grid[..., 0], grid[..., 1], depth[1:, 1:], shading="flat", **look)
    axes.plot(*(points @ _AXES).T, "o", ms=3.2, mew=0, color=BLUE)
    for name, direction in zip(("f₁", "f₂", "f₃"), _AXES, strict=True):
        x, y = direction * ((flat @ direction).max() + 0.2)
        axes.text(x, y, name, ha="center", va="center", size=7)
    axes.set(xlim=(-1.15, 1.15), ylim=(flat[..., 1].min() - 0.2, flat[..., 1].max() + 0.35))
    axes.set(aspect="equal", xticks=[], yticks=[], ylabel=label, frame_on=False)


def _grids(surface: Surface) -> Floats:
    """Return a square grid of points on each patch of the front."""
    square = np.stack(np.meshgrid(*[np.linspace(0, 1, _GRID)] * 2), axis=-1).reshape(-1, 2)
    grids = [
        surface.at(low + square @ np.diag(high - low)[high > low])
        for low, high in zip(*surface.patches, strict=True)
    ]
    return np.reshape(grids, (-1, _GRID, _GRID, 3))
