"""Gaps to the reference: at the end, over the search, as targets reached, and by |Λ|."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from r2core.analysis import names
from r2core.analysis.drawing.axes import LogScale, algorithm_look
from r2core.analysis.drawing.sheet import Panel, Plot, columns_for, room_for
from r2core.analysis.results import Results
from r2core.analysis.standings import TARGETS_ARE, targets_reached
from r2core.analysis.statistics import quartiles
from r2core.checks import Floats
from r2core.drawing.style import BLACK, series, shorten

_ENDS = "Gaps of zero or less are drawn at “≤ 0”, and runs with no feasible point at “∞”."


def final_gaps(results: Results) -> Plot:
    """Return box plots of each algorithm's final gaps."""
    algorithms = results.compared_algorithms
    labels = [shorten(names.algorithm_name(algorithm), 26) for algorithm in algorithms]
    return Plot(
        "gaps",
        "Gaps of the final populations",
        f"R2 less the reference's R2, at {results.compared_at}; left "
        "is better. Boxes span the quartiles, with the median in black; whiskers span all runs, "
        f"and dots are single runs. {_ENDS}",
        _panels(results.gaps, partial(_boxes, results, algorithms, labels)),
        _columns(results.gaps),
        height=max(0.6, 0.22 * len(algorithms)),
        left=room_for(labels),
        row_labels=True,
    )


def convergence(results: Results) -> Iterator[Plot]:
    """Yield each algorithm's gap over the course of the search."""
    yield Plot(
        "convergence",
        "Convergence",
        f"The population's gap during the search: median and quartiles over the runs. {_ENDS}",
        _panels(results.histories, partial(_histories, results)),
        _columns(results.histories),
        height=1.25,
    )


def targets(results: Results) -> Iterator[Plot]:
    """Yield the share of targets reached over the evaluations, under each scheme."""
    panels = []
    for scheme in results.schemes:
        problems, shares = targets_reached(results, scheme)
        if shares:
            title = f"{names.plural(len(problems), 'problem')}, {names.scheme_name(scheme)}"
            title = title if problems[1:] else names.setting_name(problems[0], scheme)
            panels.append(Panel(title, partial(_targets, results, shares)))
    caption = f"Higher is better. {TARGETS_ARE}"
    yield Plot("targets", "Targets reached", caption, panels, columns_for(len(panels)), height=1.9)


def by_weights(results: Results) -> Iterator[Plot]:
    """Yield CMA-ES's and R2-EMOA's gaps over the grid of weights."""
    grids: dict[tuple[str, str], dict[str, dict[float, Floats]]] = {}
    for problem in results.problems:
        for scheme in results.schemes:
            for family in ("r2emoa", "cmaes"):
                if len(gaps := results.gaps_by_weights(family, problem, scheme)) > 1:
                    grids.setdefault((problem, scheme), {})[family] = gaps
    yield Plot(
        "gaps_by_weights",
        "Gaps by the number of weights",
        "Each search's gap in the indicator that it optimizes: median and quartiles over the "
        f"runs. {_ENDS}",
        _panels(grids, partial(_grid, results)),
        _columns(grids),
        height=1.15,
    )


def _panels(settings: dict[tuple[str, str], Any], draw: Callable[..., None]) -> list[Panel | None]:
    return [
        Panel(names.setting_name(problem, scheme), partial(draw, problem, scheme, data))
        for (problem, scheme), data in settings.items()
    ]


def _columns(settings: dict[tuple[str, str], Any]) -> int:
    schemes = {scheme for _, scheme in settings}
    return columns_for(len(schemes) if len(schemes) > 1 else len(settings))


def _gap_label(results: Results, problem: str) -> str:
    references = {"certified": "optimum", "best_found": "best found", "pooled": "pooled best"}
    return f"Gap to {references[results.reference_kind(problem)]}"


def _boxes(
    results: Results,
    algorithms: list[str],
    labels: list[str],
    problem: str,
    scheme: str,
    samples: dict[str, Floats],
    axes: Axes,
) -> None:
    # One scale for all of a problem's panels.
    scale = LogScale(
        s for key, by in results.gaps.items() if key[0] == problem for s in by.values()
    )
    for algorithm, sample in samples.items():
        row, colour = algorithms.index(algorithm), algorithm_look(results, algorithm)["color"]
        first, middle, third = scale(quartiles(sample))
        axes.plot(scale([sample.min(), sample.max()]), [row, row], color=colour, lw=0.7)
        axes.fill_between([first, third], row - 0.3, row + 0.3, color=colour, alpha=0.35, lw=0.6)
        spread = np.linspace(-0.25, 0.25, len(sample) + 2)[1:-1]
        axes.plot(scale(sample), row + spread, "o", ms=2.4, mew=0, color=colour)
        axes.plot([middle, middle], [row - 0.3, row + 0.3], color=BLACK, lw=1)
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    scale.label(axes.xaxis, _gap_label(results, problem))


def _bands(axes: Axes, bands: list[tuple[Floats, Floats, dict[str, Any]]], label: str) -> None:
    """Draw (x, the three quartiles at each x, look) for each series."""
    scale = LogScale(levels for _, levels, _ in bands)
    for x, levels, look in bands:
        first, middle, third = scale(levels)
        axes.fill_between(x, first, third, color=look["color"], alpha=0.18, lw=0)
        axes.plot(x, middle, **look, lw=1, ms=3)
    scale.label(axes.yaxis, label)


def _histories(
    results: Results, problem: str, scheme: str, histories: dict[str, Floats], axes: Axes
) -> None:
    x, looks = _over_evaluations(results, histories, axes)
    bands = [(x, quartiles(gaps), looks[algorithm]) for algorithm, gaps in histories.items()]
    _bands(axes, bands, _gap_label(results, problem))


def _targets(results: Results, shares: dict[str, Floats], axes: Axes) -> None:
    x, looks = _over_evaluations(results, shares, axes)
    for algorithm, share in shares.items():
        axes.plot(x, 100 * share, **looks[algorithm], lw=1, ms=3)
    axes.set(ylabel="Targets reached (%)", ylim=(-2, 102))
    axes.grid(axis="y")


def _over_evaluations(
    results: Results, algorithms: Iterable[str], axes: Axes
) -> tuple[Floats, dict[str, dict[str, Any]]]:
    """Lay out the horizontal axis; return the checkpoints' places, and each algorithm's look."""
    evaluations = results.array("comparison", "evaluations")
    scale, last = LogScale([evaluations]), len(evaluations) - 1
    scale.label(axes.xaxis, "Evaluations")
    if evaluations[-1] >= 100 * evaluations[0]:
        axes.set(xlim=scale(evaluations[[0, -1]]) + np.array([-0.1, 0.1]))
    return scale(evaluations), {
        algorithm: algorithm_look(results, algorithm)
        | {"label": names.algorithm_name(algorithm)}
        | {"markevery": slice(max(last - index, 0), None, -12)}
        for index, algorithm in enumerate(algorithms)
    }


def _grid(
    results: Results, problem: str, scheme: str, grid: dict[str, dict[float, Floats]], axes: Axes
) -> None:
    scale = LogScale(list(gaps) for gaps in grid.values())
    bands = [
        (
            scale(list(gaps)),
            np.transpose([quartiles(sample) for sample in gaps.values()]),
            series(3 * (family == "cmaes")) | {"label": names.algorithm_name(family)},
        )
        for family, gaps in grid.items()
    ]
    _bands(axes, bands, _gap_label(results, problem))
    scale.label(axes.xaxis, "Weights |Λ|")
