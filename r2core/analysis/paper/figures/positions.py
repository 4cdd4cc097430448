"""The paper's Figures 4 and 5: where the points lie, by the number of weights."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from r2core.analysis import names
from r2core.analysis.drawing.axes import BEST, OPTIMUM, RUNS, position_axis
from r2core.analysis.drawing.sheet import Panel, Plot, columns_for
from r2core.analysis.results import Results
from r2core.checks import Floats
from r2core.drawing.style import BLACK

_MARKS = (
    "Grey dots are the runs, black dots the run with the best R2, and rings the certified "
    "optimum. Where the optimum is not unique, the rings show one."
)


def figures_4_and_5(results: Results) -> Iterator[Plot]:
    """Yield CMA-ES's results on the connected fronts, and on the disconnected ones."""
    if not results.has("cmaes") and len(results.labels("optimum", "n_weights")) < 2:
        return
    for number, shape, note in (
        (4, "connected", "Vertical lines are CMA-ES's starting points."),
        (5, "disconnected", "The front's segments are shaded."),
    ):
        yield _plot(
            results,
            "cmaes",
            results.problems_by_shape[shape],
            f"figure_{number:02}_{shape}_fronts",
            f"Optimal {results.mu}-distributions on {shape} fronts",
            f"Positions found by CMA-ES, for each number of weights. {_MARKS} {note}"
            if results.has("cmaes")
            else "Positions of the certified optimum, for each number of weights.",
        )


def r2emoa_positions(results: Results) -> Iterator[Plot]:
    """Yield the same view of R2-EMOA's final populations."""
    if len(results.labels("r2emoa", "n_weights")) > 1:
        yield _plot(
            results,
            "r2emoa",
            list(results.fronts),
            "r2emoa_positions",
            "R2-EMOA's populations by the number of weights",
            f"Positions found by R2-EMOA, which does not know the front. {_MARKS}",
        )


def _plot(
    results: Results, family: str, problems: Sequence[str], name: str, title: str, caption: str
) -> Plot:
    panels, most_rows = [], 0
    for problem in problems:
        for scheme in results.schemes:
            rows = _rows(results, family, problem, scheme)
            most_rows = max(most_rows, len(rows))
            draw = partial(_draw, results, family, problem, scheme, rows)
            panels.append(Panel(names.setting_name(problem, scheme), draw) if rows else None)
    columns = columns_for(len(results.schemes))
    return Plot(name, title, caption, panels, columns, height=max(0.9, 0.13 * most_rows), left=0.66)


def _rows(
    results: Results, family: str, problem: str, scheme: str
) -> dict[float, tuple[Floats, list[Floats]]]:
    """Return the optimum and the runs, best first, for each |Λ| that has either."""
    rows = {}
    for n in sorted(
        {*results.labels("optimum", "n_weights"), *results.labels(family, "n_weights")}
    ):
        optimum = results.optimum(problem, scheme, n)
        runs = results.ranked_sets(family, problem=problem, scheme=scheme, n_weights=n)
        if len(optimum) or runs:
            rows[n] = optimum, runs
    return rows


def _draw(
    results: Results,
    family: str,
    problem: str,
    scheme: str,
    rows: dict[float, tuple[Floats, list[Floats]]],
    axes: Axes,
) -> None:
    front = results.fronts[problem]
    if family == "cmaes" and front.connected:
        at = {"problem": problem, "scheme": scheme}
        starts = (results.points(family, "start_points", n_weights=n, **at) for n in reversed(rows))
        for x, _ in next(filter(len, starts), []):
            axes.axvline(x, color=BLACK, lw=0.35, zorder=1, label="starting point")
    algorithm = names.algorithm_name(family)
    for sets, look in (
        ([runs[1:] for _, runs in rows.values()], RUNS | {"label": f"{algorithm} runs"}),
        ([runs[:1] for _, runs in rows.values()], BEST | {"label": "best run"}),
        ([[optimum] for optimum, _ in rows.values()], OPTIMUM),
    ):
        dots = [(x, row) for row, some in enumerate(sets) for points in some for x in points[:, 0]]
        if dots:
            axes.plot(*np.transpose(dots), **look)
    axes.set_yticks(range(len(rows)), map(names.count, rows))
    axes.set(ylabel="Weights |Λ|", ylim=(-0.7, len(rows) - 0.3))
    position_axis(axes, front)
