"""The paper's Figures 6 and 7: how each indicator would move the other's optimal points."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.markers import CARETDOWN

from r2core.analysis import names
from r2core.analysis.drawing.axes import BEST, LogScale, joined, position_axis
from r2core.analysis.drawing.sheet import Panel, Plot
from r2core.analysis.paper.sweeps import Sweep, neighbour_sweeps, weakest_sweep
from r2core.analysis.results import Results
from r2core.checks import Floats
from r2core.drawing.style import BLUE, ORANGE, RED
from r2core.problems import Front

# Every curve falls to zero at the neighbours; this is how far below the peaks it is followed.
_DEPTH = 0.1


def figures_6_and_7(results: Results) -> Iterator[Plot]:
    """Yield R2's view of the HV optimum, and HV's view of the R2 optimum."""
    for number, judge, owner in ((6, "R2", "HV"), (7, "HV", "R2")):
        panels = []
        for problem in results.fronts:
            for scheme in results.plain_schemes:
                by_hv = results.hv_optimum(problem)
                points = by_hv if owner == "HV" else results.optimum(problem, scheme)
                draw = partial(_draw, results, problem, scheme, judge, owner, points)
                title = names.setting_name(problem, scheme)
                panels.append(Panel(title, draw) if len(points) > 1 else None)
        yield Plot(
            f"figure_{number:02}_{judge.lower()}_contributions",
            f"How {judge} would move the {owner}-optimal points",
            f"Each solid curve is one point's contribution to {judge} as it moves between its "
            f"neighbours while the others stay. Dots are the {owner}-optimal places, and "
            f"triangles point at the places that {judge} prefers. The dashed curve follows the "
            "least-contributing point over the whole front. R2 has |Λ| = "
            f"{names.count(results.comparison_weights)}.",
            panels,
            columns=max(1, len(results.plain_schemes)),
            height=1.15,
        )


def _draw(
    results: Results, problem: str, scheme: str, judge: str, owner: str, points: Floats, axes: Axes
) -> None:
    front = results.fronts[problem]
    indicator = results.r2(problem, scheme) if judge == "R2" else results.hypervolume(problem)
    sweeps = neighbour_sweeps(front, indicator, points, max(20, 2000 // len(points)))
    peaks = np.array([sweep.contribution.max() for sweep in sweeps])
    here = [s.contribution[s.f1 == x][0] for s, x in zip(sweeps, points[:, 0], strict=True)]
    _, weakest = weakest_sweep(front, indicator, points, 1000)
    scale = LogScale([peaks, _DEPTH * peaks, here, weakest.contribution.max()])

    axes.plot(
        *_curves(front, scale, [weakest]),
        color=ORANGE,
        lw=0.7,
        ls="--",
        label="weakest point, moved",
    )
    axes.plot(*_curves(front, scale, sweeps), color=BLUE, lw=0.7, label="each point, moved")
    best = [sweep.best_f1 for sweep in sweeps]
    axes.plot(
        best,
        scale(peaks),
        ls="",
        marker=CARETDOWN,
        ms=5,
        mew=0,
        color=RED,
        label=f"best for {judge}",
    )
    axes.plot(points[:, 0], scale(here), **BEST, label=f"{owner}-optimal")
    scale.label(axes.yaxis, f"{judge} contribution")
    axes.grid(False)
    position_axis(axes, front)


def _curves(front: Front, scale: LogScale, sweeps: list[Sweep]) -> Floats:
    """Return x and y of the sweeps, broken at the front's gaps."""
    curves = []
    for f1, contribution in sweeps:
        gaps = np.flatnonzero(np.diff(front.segment_of(f1))) + 1
        curves += np.split(np.column_stack([f1, scale(contribution)]), gaps)
    return joined(curves).T
