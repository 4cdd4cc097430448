"""The paper's Figures 8 and 9: the optimal distributions of R2 and HV side by side."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from r2core.analysis import names
from r2core.analysis.drawing.axes import objective_space
from r2core.analysis.drawing.sheet import Panel, Plot
from r2core.analysis.geometry import along
from r2core.analysis.results import Results
from r2core.checks import Floats
from r2core.drawing.style import BLACK, GREY, series

_PER_PAGE = 3


def figures_8_and_9(results: Results) -> Iterator[Plot]:
    """Yield the comparison on the connected fronts, and on the disconnected ones."""
    for number, (shape, problems) in enumerate(results.problems_by_shape.items(), 8):
        problems = [p for p in problems if len(results.hv_optimum(p)) and _r2_optima(results, p)]
        by_arc = shape == "connected"
        for page, start in enumerate(range(0, len(problems), _PER_PAGE), 1):
            columns = [_column(results, p, by_arc) for p in problems[start : start + _PER_PAGE]]
            yield Plot(
                f"figure_{number:02}_r2_and_hv_{shape}",
                f"R2's and HV's optima on {shape} fronts",
                f"The certified optimal {results.mu}-distributions, R2's with |Λ| = "
                f"{names.count(results.comparison_weights)}. Below them is how far each of R2's "
                "points lies to the right of HV's, in f₁"
                + " and along the front, as a share of its length" * by_arc
                + ".",
                [panel for row in zip(*columns, strict=True) for panel in row],
                len(columns),
                height=1.2,
                left=0.66,
            ).continued(page)


def _r2_optima(results: Results, problem: str) -> dict[str, Floats]:
    return {s: points for s in results.plain_schemes if len(points := results.optimum(problem, s))}


def _column(results: Results, problem: str, by_arc: bool) -> list[Panel | None]:
    name, optima = names.problem_name(problem), _r2_optima(results, problem)
    return [
        Panel(f"{name}, HV", partial(_distribution, results, problem, None)),
        *(
            Panel(f"{name}, R2 ({scheme})", partial(_distribution, results, problem, scheme))
            if scheme in optima
            else None
            for scheme in results.plain_schemes
        ),
        *(
            Panel(name, partial(_differences, results, problem, arc))
            for arc in (False, True)[: 1 + by_arc]
        ),
    ]


def _distribution(results: Results, problem: str, scheme: str | None, axes: Axes) -> None:
    objective_space(axes, results, problem)
    if scheme is None:
        axes.plot(*results.hv_optimum(problem).T, "D", ms=3.2, color=BLACK, label="HV")
    else:
        look = series(names.PLAIN_SCHEMES.index(scheme))
        look["linestyle"] = ""
        label = f"R2, {names.scheme_name(scheme)}"
        axes.plot(*results.optimum(problem, scheme).T, **look, ms=3.5, label=label)


def _differences(results: Results, problem: str, by_arc: bool, axes: Axes) -> None:
    def place(points: Floats) -> Floats:
        return along(results.fronts[problem], points[:, 0]) if by_arc else points[:, 0]

    axes.axhline(0, color=GREY, lw=0.6)
    for scheme, points in _r2_optima(results, problem).items():
        differences = place(points) - place(results.hv_optimum(problem))
        look = series(names.PLAIN_SCHEMES.index(scheme))
        axes.plot(
            np.arange(len(points)) + 1, differences, **look, ms=3.5, mfc="none", mew=0.8, lw=0.9
        )
    axes.xaxis.set_major_locator(MaxNLocator(10, integer=True, min_n_ticks=1))
    axes.set(
        xlabel="Point, from the left", ylabel=f"R2 − HV {'along front' if by_arc else 'in f₁'}"
    )
