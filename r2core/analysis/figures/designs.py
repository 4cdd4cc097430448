"""The best front of all runs, with the recommended designs on it."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from r2core.analysis import names
from r2core.analysis.drawing.axes import joined, objective_names, objective_space
from r2core.analysis.drawing.sheet import Panel, Plot
from r2core.analysis.results import Results
from r2core.checks import Floats
from r2core.drawing.sets import parallel_axes
from r2core.drawing.style import BLUE, GREY, shorten

_MOST_LINES = 300
# Numbers nearer to each other than this part of the axes would overlap.
_APART = 0.055
_FRONT, _CHOSEN = "best front of all runs", "recommended design"


def best_front(results: Results) -> Iterator[Plot]:
    """Yield a panel for each problem of one's own, and each scheme."""
    panels = []
    for problem in results.problems:
        for scheme in results.schemes:
            chosen = results.points("problems", "design_points", problem=problem, scheme=scheme)
            if len(chosen):
                front = results.pooled_front(problem)
                draw = _plane if chosen.shape[1] == 2 else _parallel
                title = names.setting_name(problem, scheme)
                title = title if results.schemes[1:] else names.problem_name(problem)
                panels.append(Panel(title, partial(draw, results, problem, front, chosen)))
    aside = ", stray points aside" * bool(len(results.sample("problems", "stray_points")))
    yield Plot(
        "best_front",
        "The best trade-offs found",
        f"Nothing that any run ended with beats a grey point in every objective{aside}. The "
        "recommended designs are numbered as in their table, where there is room.",
        panels,
        min(len(panels), 2) or 1,
        height=2.7 if len(panels) == 1 else 2.1,
        left=0.7,
    )


def _plane(results: Results, problem: str, front: Floats, chosen: Floats, axes: Axes) -> None:
    objective_space(axes, results, problem)
    is_dense = len(front) > 1000
    axes.plot(*front.T, "o", ms=2.2, mew=0, color=GREY, label=_FRONT, rasterized=is_dense)
    axes.plot(*chosen.T, "o", ms=4.5, mew=0, color=BLUE, label=_CHOSEN)
    axes.margins(0.07)
    for row in _spaced(_unit(chosen, np.vstack([front, chosen]))):
        _number(axes, row, chosen[row], (3, 3))


def _parallel(results: Results, problem: str, front: Floats, chosen: Floats, axes: Axes) -> None:
    whole, places = np.vstack([front, chosen]), np.arange(front.shape[1])
    for points, look in (
        (front[:: 1 + len(front) // _MOST_LINES], {"color": GREY, "lw": 0.3, "label": _FRONT}),
        (chosen, {"color": BLUE, "lw": 0.8, "label": _CHOSEN}),
    ):
        lines = joined(np.column_stack([places, row]) for row in _unit(points, whole))
        axes.plot(*lines.T, alpha=0.8, **look)  # type: ignore[arg-type]
    titles = [shorten(name, 14) for name in objective_names(results, problem)]
    parallel_axes(axes, titles, whole.min(axis=0), whole.max(axis=0))
    heights = _unit(chosen, whole)[:, :1]
    for row in _spaced(heights):
        _number(axes, row, np.append(0, heights[row]), (-3, -2))


def _unit(points: Floats, whole: Floats) -> Floats:
    ranges = np.ptp(whole, axis=0)
    return np.divide(points - whole.min(axis=0), ranges, out=points * 0 + 0.5, where=ranges > 0)


def _spaced(places: Floats) -> list[int]:
    kept: list[int] = []
    for row, place in enumerate(places):
        kept += [row] * bool((abs(places[kept] - place).max(axis=1) > _APART).all())
    return kept


def _number(axes: Axes, row: int, place: Floats, offset: tuple[int, int]) -> None:
    look: dict[str, Any] = {"size": 6.5, "color": BLUE, "ha": "left" if offset[0] > 0 else "right"}
    axes.annotate(f"#{row + 1}", (place[0], place[1]), offset, textcoords="offset points", **look)
