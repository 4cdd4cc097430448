"""Pictures of any sets of points: attainment surfaces, scatter plots, parallel coordinates."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import moocore
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from r2core.checks import Floats
from r2core.drawing import style
from r2core.text import plural

if TYPE_CHECKING:
    from r2core.problems import Front

Series = Mapping[str, Sequence[Floats]]
Legend = list[tuple[Artist, str]]

_MOST_LINES = 2_000
_MOST_MARKERS = 100_000
_MOST_SERIES_OVERLAID = 3
_MOST_AXES = 50


def attainment_surface(runs: Sequence[Floats], count: int, maximise: ArrayLike = False) -> Floats:
    """The corners of the region that at least `count` runs attain, from the best f1 to the worst.

    A run without points attains nothing.

    >>> runs = [np.array([[1.0, 3.0], [3.0, 1.0]]), np.array([[2.0, 2.0]])]
    >>> attainment_surface(runs, 2).tolist()
    [[2.0, 3.0], [3.0, 2.0]]
    """
    signs = np.where(maximise, -1.0, 1.0)
    filled = [moocore.filter_dominated(run * signs) for run in runs if len(run)]
    if count > len(filled):
        return np.empty((0, 2))
    owners = np.repeat(np.arange(len(filled)), [len(run) for run in filled])
    # moocore rounds a percentile up to a whole number of runs.
    percentile = 100 * (count - 0.5) / len(filled)
    corners = moocore.eaf(np.concatenate(filled), owners, percentiles=[percentile])[:, :2]
    return corners[np.argsort(corners[:, 0])] * signs


def draw_sets(
    series: Series,
    objectives: Sequence[str],
    kind: str,
    maximise: Sequence[bool],
    front: "Front | None" = None,
    title: str = "",
) -> Figure:
    """Draw named series of runs as "attainment", "scatter" or "parallel". Use `house_style`."""
    most = {"attainment": 2, "scatter": 3, "parallel": _MOST_AXES}[kind]
    if len(objectives) > most:
        raise ValueError(f"{kind} plots show at most {most} objectives, not {len(objectives)}")
    if not any(len(run) for runs in series.values() for run in runs):
        raise ValueError("there are no points to draw")
    titles = titles_of(objectives, maximise)
    figure = Figure(figsize=(6, 4.4), layout="constrained")
    if kind == "attainment":
        legend = _attainment(figure, series, titles, maximise, front)
    elif kind == "scatter":
        axes = figure.add_subplot(projection="3d" if len(titles) == 3 else None)
        legend = scatter(axes, series, titles, maximise, front)
    else:
        figure.set_figwidth(max(6, 0.7 * len(titles)))
        legend = parallel(figure.add_subplot(), series, titles)
    if front is not None:
        legend.append((Line2D([], [], color=style.BLACK, linewidth=0.7), "Pareto front"))
    if legend := [(handle, label) for handle, label in legend if label]:
        handles, labels = zip(*legend, strict=True)
        columns = 3 if max(map(len, labels)) < 30 else 2
        figure.legend(handles, labels, loc="outside lower center", ncols=columns)
    if title:
        figure.suptitle(style.shorten(title, 90))
    return figure


def titles_of(objectives: Sequence[str], maximise: Sequence[bool]) -> list[str]:
    """The objectives' names as the labels of axes."""
    pairs = zip(objectives, maximise, strict=True)
    return [style.shorten(name) + " (max)" * bool(maximised) for name, maximised in pairs]


def _attainment(
    figure: Figure,
    series: Series,
    titles: list[str],
    maximise: Sequence[bool],
    front: "Front | None",
) -> Legend:
    """The median surface of each series, in a band from the best to the worst."""
    signs = np.where(maximise, -1.0, 1.0)
    surfaces = [
        [attainment_surface(runs, n, maximise) for n in (1, math.ceil(len(runs) / 2), len(runs))]
        for runs in series.values()
    ]
    corners = np.concatenate([surface for three in surfaces for surface in three]) * signs
    if front is not None:
        corners = np.concatenate([corners, *front.sample(100)])
    margin = 0.05 * np.where(np.ptp(corners, axis=0) > 0, np.ptp(corners, axis=0), 1)
    best_end, worst_end = (corners.min(0) - margin) * signs, (corners.max(0) + margin) * signs

    apart = len(series) > _MOST_SERIES_OVERLAID
    panels = _panels(figure, len(series) if apart else 1)
    legend: Legend = []
    for index, (name, runs) in enumerate(series.items()):
        axes, look = panels[index if apart else 0], style.series(0 if apart else index)
        best, median, worst = (_stairs(surface, worst_end) for surface in surfaces[index])
        band = np.concatenate([best, worst[::-1] if len(worst) else [worst_end]])
        axes.fill(*band.T, color=look["color"], alpha=0.2, linewidth=0)
        (line,) = axes.plot(*median.T, color=look["color"], linestyle=look["linestyle"], zorder=3)
        label = plural(len(runs), "run")
        label = f"{style.shorten(name)} ({label})" if name else label
        if apart:
            axes.set_title(label)
            for _, other, _ in surfaces[:index] + surfaces[index + 1 :]:
                axes.plot(*_stairs(other, worst_end).T, color=style.GREY, linewidth=0.4)
        elif len(series) > 1:
            legend.append((line, label))
        else:
            axes.set_title(label)
    for axes in panels:
        axes.set_xlim(*sorted((best_end[0], worst_end[0])))
        axes.set_ylim(*sorted((best_end[1], worst_end[1])))
        _plane(axes, titles, front)
    colour = style.GREY if legend else style.BLUE
    legend.append((Line2D([], [], color=colour), "median attainment"))
    legend.append((Patch(color=colour, alpha=0.2, linewidth=0), "best to worst"))
    if apart:
        legend.append((Line2D([], [], color=style.GREY, linewidth=0.4), "the others' medians"))
    return legend


def scatter(
    axes: Any,
    series: Series,
    titles: list[str],
    maximise: Sequence[bool],
    front: "Front | None" = None,
) -> Legend:
    """A marker per point. Three objectives need three-dimensional axes."""
    legend: Legend = []
    for index, (name, runs) in enumerate(series.items()):
        points, label = _thinned(runs, name, _MOST_MARKERS // len(series))
        look: dict[str, Any] = style.series(index) | {"linestyle": "none", "markeredgewidth": 0}
        size = 4.5 if len(points) <= 200 else 2.5
        axes.plot(*points.T, **look, markersize=size, alpha=0.8, rasterized=len(points) > 5_000)
        legend.append((Line2D([], [], **look), label))
    if len(titles) == 2:
        _plane(axes, titles, front)
        return legend
    axes.set(xlabel=titles[0], ylabel=titles[1], zlabel=titles[2])
    # Look at the front from its dominated side, where its points hide each other least.
    x, y, z = np.where(maximise, -1, 1)
    axes.view_init(elev=25 if z > 0 else 15, azim=math.degrees(math.atan2(y, x)))
    axes.set_box_aspect(None, zoom=0.9)
    return legend


def parallel(axes: Axes, series: Series, titles: list[str]) -> Legend:
    """A line per point across an axis per objective, each with its own range."""
    everything = np.concatenate([run for runs in series.values() for run in runs])
    low, high = everything.min(axis=0), everything.max(axis=0)
    places = np.arange(len(titles))
    legend: Legend = []
    for index, (name, runs) in enumerate(series.items()):
        points, label = _thinned(runs, name, _MOST_LINES // len(series))
        heights = np.divide(points - low, high - low, out=points * 0 + 0.5, where=high > low)
        look = style.series(index)
        del look["marker"]
        lines = [np.column_stack([places, row]) for row in heights]
        opacity = float(np.clip(6 / math.sqrt(min(len(everything), _MOST_LINES)), 0.1, 0.9))
        axes.add_collection(LineCollection(lines, **look, linewidth=0.7, alpha=opacity))
        legend.append((Line2D([], [], **look), label))
    parallel_axes(axes, titles, low, high)
    return legend


def parallel_axes(axes: Axes, titles: Sequence[str], low: Floats, high: Floats) -> None:
    """Draw an upright axis from 0 to 1 for each objective, with its own range at the ends."""
    places = np.arange(len(titles))
    axes.vlines(places, 0, 1, color=style.BLACK, linewidth=0.6)
    for place in range(len(titles)):
        axes.text(place, -0.015, f"{low[place]:.4g}", ha="center", va="top", fontsize=7)
        axes.text(place, 1.015, f"{high[place]:.4g}", ha="center", va="bottom", fontsize=7)
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if max(map(len, titles)) > 9 else {}
    axes.set_xticks(places, titles, fontsize=8, **slant)
    axes.set(xlim=(-0.3, len(titles) - 0.7), ylim=(-0.06, 1.06), yticks=[], frame_on=False)
    axes.tick_params(length=0)


def _panels(figure: Figure, count: int) -> list[Axes]:
    columns = math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    if count > 1:
        figure.set_size_inches(2.7 * columns, 2.2 * rows + 0.4)
    return [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def _plane(axes: Axes, titles: list[str], front: "Front | None") -> None:
    axes.set(xlabel=titles[0], ylabel=titles[1])
    axes.grid()
    for segment in [] if front is None else front.sample(1000):
        axes.plot(*segment.T, color=style.BLACK, linewidth=0.7, zorder=1.9)


def _stairs(corners: Floats, end: Floats) -> Floats:
    """The staircase through the corners, continued at both ends to the worst edge of the plot."""
    if not len(corners):
        return corners
    x = np.append(np.repeat(corners[:, 0], 2), end[0])
    y = np.insert(np.repeat(corners[:, 1], 2), 0, end[1])
    return np.column_stack([x, y])


def _thinned(runs: Sequence[Floats], name: str, most: int) -> tuple[Floats, str]:
    """At most `most` of the runs' points, and a label that owns up to it."""
    points = np.concatenate(runs)
    if len(points) <= most:
        return points, style.shorten(name)
    chosen = np.random.default_rng(0).choice(len(points), most, replace=False)
    return points[chosen], f"{style.shorten(name)} ({most:,} of {len(points):,} points)".strip()
