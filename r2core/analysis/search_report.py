"""The report of one search: its front, its progress, the explorer and its failures."""

import base64
import functools
import io
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from r2core.analysis.drawing.sheet import Panel, Plot, columns_for
from r2core.checks import Floats
from r2core.choosing import FrontTable, explorer
from r2core.drawing import style
from r2core.drawing.pages import render
from r2core.drawing.sets import draw_sets
from r2core.indicators import on_front
from r2core.problems import Problem
from r2core.weights import sobol_weights

_MOST_ROWS, _MOST_POINTS, _WEIGHTS = 500, 5_000, 256
# Up to so many objectives, each pair gets a panel.
_MOST_PAIRED = 4
# The panels reach so many of the front's ranges beyond it, or distant designs would hide it.
_REACH = 1.0


@dataclass(frozen=True)
class SearchState:
    """What the page shows. All objectives are in the user's own directions.

    Attributes
    ----------
    status, settings
        A sentence on how far the search has come, and a line on how it is set up.
    F, violation
        Those of each evaluation, in the order in which they have ended.
    designs, continuation
        The front, and how the search goes on with the preferences that are set on the page.
    failures
        The number, the folder and the error of each design that has failed.
    """

    problem: Problem
    status: str
    settings: str
    F: Floats
    violation: Floats
    designs: FrontTable
    continuation: explorer.Continuation
    failures: Sequence[tuple[int, str, str]]

    @property
    def front(self) -> Floats:
        return self.designs.F

    @property
    def signs(self) -> Floats:
        return np.where(self.problem.maximise, -1.0, 1.0)

    @property
    def titles(self) -> list[str]:
        pairs = zip(self.problem.objectives, self.problem.maximise, strict=True)
        return [f"{style.shorten(name)} ({'max' if flag else 'min'})" for name, flag in pairs]


def page(state: SearchState) -> str:
    """Return the report as HTML that needs no other file."""
    figures = {}
    if len(state.front):
        with style.house_style():
            figures = {"front": _front(state), "progress": _progress(state)}
    return render(
        "analysis/search_report.html.j2",
        state=state,
        figures=figures,
        explorer=explorer.explorer(state.designs, state.continuation) if figures else None,
        failures=state.failures[:_MOST_ROWS],
        infeasible=int(((state.violation > 0) & np.isfinite(state.violation)).sum()),
    )


def r2_so_far(F: Floats) -> Floats:
    """R2 of the first 1, 2, … of these minimised points, on the ranges of their whole front."""
    front = F[on_front(F)]
    ranges = np.where(np.ptp(front, axis=0) > 0, np.ptp(front, axis=0), np.ptp(F, axis=0))
    scaled = (F - front.min(axis=0)) / np.where(ranges > 0, ranges, 1)
    weights = sobol_weights(_WEIGHTS, F.shape[1])
    least = (np.minimum.accumulate((scaled * w).max(axis=1)) for w in weights)
    return sum(least, np.zeros(len(F))) / len(weights)


def _front(state: SearchState) -> dict[str, Any]:
    problem, m = state.problem, state.problem.n_objectives
    values = "These are estimates of their true values. " * problem.noisy
    caption = f"No feasible design is better than one of these in every objective. {values}"
    if m > _MOST_PAIRED:
        figure = draw_sets(
            {"": [state.front]}, problem.objectives, "parallel", problem.maximise.tolist()
        )
        return _image(figure, "The front", f"{caption}Each line is a design.", is_wide=True)
    pairs = list(itertools.combinations(range(m), 2))
    panels = [Panel("", functools.partial(_draw_pair, state, list(pair))) for pair in pairs]
    caption += "Evaluations far behind the front lie outside the picture."
    plot = Plot("front", "The front", caption, panels, min(len(pairs), 3), 2.9 if m == 2 else 1.7)
    return _image(plot.draw(), plot.title, plot.caption, plot.is_wide)


def _draw_pair(state: SearchState, pair: list[int], axes: Any) -> None:
    front, F = state.front[:, pair], state.F[:, pair]
    is_near = np.isfinite(F).all(axis=1)
    if (ranges := np.ptp(front, axis=0)).all():
        low, high = front.min(axis=0) - _REACH * ranges, front.max(axis=0) + _REACH * ranges
        is_near &= ((low <= F) & (high >= F)).all(axis=1)
    others = "single evaluations" if state.problem.noisy else "dominated"
    for rows, label, look in (
        (state.violation == 0, others, {"marker": "o", "color": style.GREY, "markeredgewidth": 0}),
        (state.violation > 0, "infeasible", {"marker": "x", "color": style.ORANGE}),
    ):
        if len(points := F[rows & is_near]):
            points = points[:: math.ceil(len(points) / _MOST_POINTS)]
            axes.plot(*points.T, linestyle="none", markersize=3, label=label, **look)
    axes.plot(*front.T, "o", color=style.BLUE, markersize=4.5, markeredgewidth=0, label="front")
    axes.set(xlabel=state.titles[pair[0]], ylabel=state.titles[pair[1]])
    axes.grid(True)


def _progress(state: SearchState) -> dict[str, Any]:
    counts = np.flatnonzero(state.violation == 0) + 1
    F = state.F[counts - 1] * state.signs
    curves = [("R2 of the front", r2_so_far(F))] if len(F) else []
    best = np.minimum.accumulate(F, axis=0) * state.signs
    curves += [
        (f"best {title}", values) for title, values in zip(state.titles, best.T, strict=True)
    ]

    def draw(values: Floats, axes: Any) -> None:
        changes = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
        steps = np.append(counts[changes], len(state.F)), np.append(values[changes], values[-1:])
        axes.step(*steps, where="post")
        axes.set(xlabel="evaluations", xlim=(0, len(state.F) + 0.5))
        axes.locator_params(axis="x", integer=True)
        if len(values) and values.min() > 0 and values.max() > 20 * values.min():
            axes.set_yscale("log")
        axes.grid(True)

    caption = (
        "R2 measures how far the whole front is from the best value of every objective; lower is "
        "better. Its scale is that of the present front, so it does not compare two searches. If "
        "the curves are still falling or rising at the end, a larger budget will probably pay."
    ) + " They follow single evaluations, lucky ones too." * state.problem.noisy
    panels = [Panel(title, functools.partial(draw, values)) for title, values in curves]
    plot = Plot("progress", "Progress", caption, panels, columns_for(len(panels)), 1.3)
    return _image(plot.draw(), plot.title, plot.caption, plot.is_wide)


def _image(figure: Any, title: str, caption: str, is_wide: bool) -> dict[str, Any]:
    figure.savefig(png := io.BytesIO(), format="png", dpi=150)
    encoded = base64.b64encode(png.getvalue()).decode()
    return {"title": title, "caption": caption, "is_wide": is_wide, "png": encoded}
