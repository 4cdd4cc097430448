"""The atlas for three objectives: the best sets found, seen along the diagonal."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.tri import Triangulation

from r2core.analysis import names
from r2core.analysis.drawing.sheet import Panel, Plot
from r2core.analysis.drawing.style import BLUE
from r2core.analysis.results import Results
from r2core.checks import Floats
from r2core.problems import get_problem

# Where each objective's axis points on the page.
_AXES = np.array([(-np.sqrt(0.75), -0.5), (np.sqrt(0.75), -0.5), (0, 1)])
_SAMPLES, _COLUMNS = 4000, 6
# A triangle with a longer side spans a gap of the front.
_LONGEST_SIDE = 0.12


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
            title = f"{names.indicator_name(indicator)}, μ = {mu}"
            panels.append(Panel(title, partial(_draw, builtin, points)))
            panels += [None] * (-len(panels) % columns) * (mu == max(sizes))
        yield Plot(
            "atlas_3d" if number == 1 else f"atlas_3d_problem_{number}",
            f"Atlas: the best sets found on {names.problem_name(problem)}, three objectives",
            "The front is seen along the diagonal from behind, with each objective scaled to its "
            "range, and is darker where it is nearer to the ideal point. An objective grows "
            f"towards its name. The discrete R2 has |Λ| = {names.count(results.comparison_weights)}"
            ". The table of the atlas has each set's bound.",
            panels,
            columns,
            height=min(6.1 / columns, 2),
            left=0.05,
        )


def _draw(builtin: str, points: Floats, axes: Axes) -> None:
    surface = get_problem(builtin, n_objectives=3).surface
    assert surface is not None
    front = np.unique(surface.sample(_SAMPLES), axis=0)
    front, points = ((some - front.min(axis=0)) / np.ptp(front, axis=0) for some in (front, points))
    flat = front @ _AXES
    mesh = Triangulation(*flat.T)
    sides = flat[mesh.triangles] - flat[np.roll(mesh.triangles, 1, axis=1)]
    mesh.set_mask(np.linalg.norm(sides, axis=2).max(axis=1) > _LONGEST_SIDE)
    depth = front.sum(axis=1) - front.sum(axis=1).max()
    axes.tripcolor(mesh, depth, cmap="Greys_r", vmin=-2.6, vmax=0.5, rasterized=True)
    axes.plot(*(points @ _AXES).T, "o", ms=3.2, mew=0, color=BLUE)
    for name, direction in zip(("f₁", "f₂", "f₃"), _AXES, strict=True):
        x, y = direction * ((flat @ direction).max() + 0.2)
        axes.text(x, y, name, ha="center", va="center", size=7)
    middle = (flat[:, 1].min() + flat[:, 1].max()) / 2
    axes.set(xlim=(-1.1, 1.1), ylim=(middle - 1, middle + 1.2), aspect="equal")
    axes.set_axis_off()
