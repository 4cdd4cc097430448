"""The atlas: how the optimal points fill the front as μ grows."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from r2core.analysis import names
from r2core.analysis.drawing.axes import joined, position_axis
from r2core.analysis.drawing.sheet import Panel, Plot
from r2core.analysis.geometry import along
from r2core.analysis.results import Results
from r2core.checks import Floats
from r2core.drawing.style import BLUE, LINES, PALE
from r2core.problems import Front

_CURVES = 4
_MOST_VECTOR_DOTS = 10_000


def density(results: Results) -> Iterator[Plot]:
    """Yield the density of points along the front, for a few μ."""
    indicators = results.labels("atlas", "indicator")
    yield Plot(
        "atlas_density",
        "Atlas: density of the optimal points as μ grows",
        "Points per unit of arc length, relative to an even spread (1), from the spacing of "
        "neighbours. Position is arc length from the left end as a share of the front's length; "
        "vertical lines mark the gaps of a disconnected front, which have no length. The "
        f"discrete R2 has |Λ| = {names.count(results.comparison_weights)}, and turns ragged as "
        "μ nears that.",
        _panels(results, indicators, _density),
        max(1, len(indicators)),
        height=1.05,
        left=0.42,
    )


def points(results: Results) -> Iterator[Plot]:
    """Yield every optimal distribution of the exact R2 and of HV."""
    indicators = [i for i in results.labels("atlas", "indicator") if i in ("r2_exact", "hv")]
    yield Plot(
        "atlas_points",
        "Atlas: the optimal points for every μ",
        "Each row of dots is one optimal distribution.",
        _panels(results, indicators, _points),
        max(1, len(indicators)),
        height=1.25,
    )


def relative_density(front: Front, points: Floats) -> list[Floats]:
    """Return, for each segment, (position, density) midway between its neighbouring points."""
    places, segments = along(front, points[:, 0]), front.segment_of(points[:, 0])
    even, curves = 1 / (len(points) - 1), []
    for segment in np.unique(segments):
        some = np.unique(places[segments == segment])
        spacings = np.diff(some)
        curves.append(np.column_stack([some[:-1] + spacings / 2, even / spacings]))
    return curves


def _panels(
    results: Results, indicators: list[str], draw: Callable[..., None]
) -> list[Panel | None]:
    panels: list[Panel | None] = []
    sizes = results.labels("atlas", "mu")
    for problem, front in results.fronts.items():
        for indicator in indicators:
            at = {"problem": problem, "indicator": indicator}
            sets = {mu: p for mu in sizes if len(p := results.points("atlas", mu=mu, **at))}
            title = f"{names.problem_name(problem)}, {names.indicator_name(indicator)}"
            panels.append(Panel(title, partial(draw, front, sets, sizes)) if sets else None)
    return panels


def _density(front: Front, sets: dict[int, Floats], sizes: list[int], axes: Axes) -> None:
    for place in along(front, front.segments[:-1, 1]):
        axes.axvline(place, color=PALE, lw=1, zorder=0)
    targets = max(sizes) * np.array([0.1, 0.2, 0.5, 1])
    chosen = sorted({min(sizes, key=lambda mu: abs(mu - target)) for target in targets})
    tallest = 0.0
    for rank, mu in enumerate(reversed(chosen)):
        if mu in sets:
            curve = joined(relative_density(front, sets[mu]))
            # One crowded pair of points must not flatten all the curves.
            tallest = max(tallest, np.quantile(np.nan_to_num(curve[:, 1]), 0.97))
            axes.plot(
                *curve.T,
                color=colormaps["viridis"](0.85 * rank / (_CURVES - 1)),
                ls=LINES[rank],
                lw=0.9,
                marker="o" if mu <= 10 else "",
                ms=2,
                label=f"μ = {mu}",
            )
    axes.set(xlabel="Position", ylabel="Density", xlim=(0, 1), xticks=[0, 0.5, 1])
    axes.set_ylim(0, max(2, 1.25 * tallest))
    axes.locator_params(axis="y", nbins=4, integer=True)


def _points(front: Front, sets: dict[int, Floats], sizes: list[int], axes: Axes) -> None:
    f1 = np.concatenate([points[:, 0] for points in sets.values()])
    mu = np.concatenate([np.full(len(points), mu) for mu, points in sets.items()])
    axes.plot(
        f1,
        mu,
        "o",
        ms=np.clip(90 / max(sizes), 0.9, 3),
        mew=0,
        color=BLUE,
        rasterized=len(f1) > _MOST_VECTOR_DOTS,
    )
    axes.set_ylabel("Points μ")
    axes.locator_params(axis="y", integer=True, min_n_ticks=1)
    position_axis(axes, front)
