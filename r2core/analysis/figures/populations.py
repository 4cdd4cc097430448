"""Final populations in two objectives: of all algorithms, and under preferences."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from r2core.analysis import names
from r2core.analysis.drawing.axes import BEST, OPTIMUM, RUNS, algorithm_look, objective_space
from r2core.analysis.drawing.sheet import Panel, Plot, columns_for
from r2core.analysis.results import Results
from r2core.checks import Floats
from r2core.drawing.style import BLUE


def preferences(results: Results) -> Iterator[Plot]:
    """Yield where each scheme puts its points, if any scheme states a preference."""
    if not results.named_schemes:
        return
    panels = [
        Panel(names.setting_name(problem, scheme), partial(_preference, results, problem, scheme))
        for problem in results.problems
        for scheme in results.schemes
        if results.n_objectives(problem) == 2
        and (len(results.optimum(problem, scheme)) or results.r2emoa_sets(problem, scheme))
    ]
    yield Plot(
        "preferences",
        "Where each scheme puts its points",
        "The certified optimum and R2-EMOA's final populations under each scheme of weights, "
        "with the scheme's utopian point.",
        panels,
        columns_for(len(results.schemes)),
    )


def median_runs(results: Results) -> Iterator[Plot]:
    """Yield a typical final population of each algorithm."""
    panels = [
        Panel(names.problem_name(problem), partial(_algorithms, results, problem, runs))
        for problem in results.problems
        if results.n_objectives(problem) == 2 and (runs := typical_runs(results, problem))
    ]
    yield Plot(
        "populations",
        "Typical final populations",
        f"Each algorithm's median run. {TYPICAL}",
        panels,
        columns_for(min(len(panels), 2)),
        height=2,
        left=0.7,
    )


TYPICAL = (
    "Runs are ranked by the R2 that the algorithm optimizes, or else by the first scheme; runs "
    "with no feasible point are left out."
)


def typical_runs(results: Results, problem: str) -> dict[str, Floats]:
    """Return each algorithm's median run; the better of the two if their number is even."""
    typical = {}
    for algorithm in results.labels("comparison", "algorithm"):
        own = results.text("comparison", "own_scheme", algorithm=algorithm)
        for judge in filter(None, [own, *results.schemes]):
            if runs := results.ranked_sets(
                "comparison", judge, problem=problem, algorithm=algorithm
            ):
                typical[algorithm] = runs[(len(runs) - 1) // 2]
                break
    return typical


def draw_r2emoa(results: Results, problem: str, scheme: str, axes: Axes) -> None:
    """Draw R2-EMOA's final populations, the best of them, and the optimum."""
    objective_space(axes, results, problem)
    runs = results.r2emoa_sets(problem, scheme)
    if runs[1:]:
        axes.plot(*np.concatenate(runs[1:]).T, **RUNS, label="R2-EMOA runs")
    if runs:
        axes.plot(*runs[0].T, **BEST, label="best run")
    if len(optimum := results.optimum(problem, scheme)):
        axes.plot(*optimum.T, **OPTIMUM)


def _preference(results: Results, problem: str, scheme: str, axes: Axes) -> None:
    draw_r2emoa(results, problem, scheme, axes)
    utopian = results.vector("scheme_ideal", problem, scheme=scheme)
    axes.plot(*utopian, "*", ms=7, mew=0, color=BLUE, label="utopian point")
    # A problem's panels share their limits, so that a shift of the points shows as one.
    for other in results.schemes:
        utopian = results.vector("scheme_ideal", problem, scheme=other)
        axes.update_datalim(np.vstack([utopian, *results.r2emoa_sets(problem, other)]))
    axes.autoscale_view()


def _algorithms(results: Results, problem: str, runs: dict[str, Floats], axes: Axes) -> None:
    objective_space(axes, results, problem)
    for algorithm, points in runs.items():
        look = algorithm_look(results, algorithm)
        look["linestyle"] = ""
        axes.plot(*points.T, **look, mfc="none", mew=0.9, label=names.algorithm_name(algorithm))
