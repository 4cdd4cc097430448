"""Final populations in three or more objectives."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from r2core.analysis import names
from r2core.analysis.drawing.axes import algorithm_look, joined, objective_names
from r2core.analysis.drawing.sheet import Panel, Plot, columns_for
from r2core.analysis.figures.populations import TYPICAL, typical_runs
from r2core.analysis.results import Results
from r2core.checks import Floats

# Objectives whose extents differ by more than this cannot be read from one axis.
_COMPARABLE = 100


def scatter_3d(results: Results) -> Iterator[Plot]:
    """Yield each algorithm's median run on the problems with three objectives."""
    problems = [problem for problem in results.problems if results.n_objectives(problem) == 3]
    yield Plot(
        "scatter_3d",
        "Final populations in three objectives",
        f"Each algorithm's median run, on the same axes for each problem. {TYPICAL}",
        *_grid(results, problems, _scatter),
        height=2.1,
        left=0.25,
        projection="3d",
    )


def parallel_coordinates(results: Results) -> Iterator[Plot]:
    """Yield each algorithm's median run, in a figure for each number of objectives from three."""
    for m in sorted(set(map(results.n_objectives, results.problems)) - {2}):
        problems = [problem for problem in results.problems if results.n_objectives(problem) == m]
        yield Plot(
            f"parallel_coordinates_m{m}",
            f"Final populations in parallel coordinates, {m} objectives",
            "Each line is a point of the algorithm's median run. Lines that touch both the bottom "
            "and the top are extreme points; central points stay level. Objectives of very "
            f"different sizes are each scaled to the range of the problem's panels. {TYPICAL}",
            *_grid(results, problems, _parallel, most_columns=3 if m <= 10 else 2),
            height=1.25,
            left=0.55,
        )


def _grid(
    results: Results, problems: list[str], draw: Callable[..., None], most_columns: int = 3
) -> tuple[list[Panel | None], int]:
    """Return the panels, each problem starting a row, and the number of columns."""
    typical = {problem: typical_runs(results, problem) for problem in problems}
    columns = min(most_columns, columns_for(max(map(len, typical.values()), default=0)))
    panels: list[Panel | None] = []
    for problem, runs in typical.items():
        for algorithm, points in runs.items():
            shown = np.concatenate(list(runs.values()))
            title = f"{names.problem_name(problem)}, {names.algorithm_name(algorithm)}"
            colour = algorithm_look(results, algorithm)["color"]
            labels = objective_names(results, problem)
            panels.append(Panel(title, partial(draw, points, shown, labels, colour)))
        panels += [None] * (-len(panels) % columns)
    return panels, columns


def _scatter(points: Floats, shown: Floats, labels: list[str], colour: str, axes: Any) -> None:
    axes.scatter(*points.T, s=9, color=colour, linewidths=0)
    axes.auto_scale_xyz(*shown.T, had_data=True)
    axes.view_init(elev=25, azim=45)
    for axis, label in zip((axes.xaxis, axes.yaxis, axes.zaxis), labels, strict=True):
        axis.set_major_locator(MaxNLocator(3))
        axis.set_tick_params(pad=-2)
        axis.set_pane_color((1, 1, 1, 0))
        axis.set_label_text(label)
        axis.set_rotate_label(False)
        axis.labelpad = -5


def _parallel(points: Floats, shown: Floats, labels: list[str], colour: str, axes: Axes) -> None:
    low, extents = shown.min(axis=0), np.ptp(shown, axis=0)
    scaled = np.ptp(shown) > _COMPARABLE * extents[extents > 0].min(initial=np.inf)
    if scaled:
        points, shown = ((part - low) / np.where(extents, extents, 1) for part in (points, shown))
    places = np.arange(len(labels))
    lines = joined(np.column_stack([places, point]) for point in points)
    axes.plot(*lines.T, color=colour, lw=0.5, alpha=0.7)
    axes.update_datalim([(0, shown.min()), (0, shown.max())])
    axes.autoscale_view()
    axes.set_xticks(
        places, [label.replace(" ", "\n") for label in labels], size=7 if len(labels) < 8 else 6
    )
    axes.set_ylabel("Share of range" if scaled else "Objective value")
    axes.grid(axis="x")
