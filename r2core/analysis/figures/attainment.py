"""Where one algorithm does better than another: differences of attainment functions."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgba

from r2core.analysis import names
from r2core.analysis.drawing.axes import objective_space
from r2core.analysis.drawing.sheet import Panel, Plot
from r2core.analysis.results import Results
from r2core.analysis.statistics import median
from r2core.checks import Floats
from r2core.drawing.sets import attainment_surface
from r2core.drawing.style import BLUE, RED

_PANELS, _PIXELS = 6, 400
_LEVELS = {"up to ⅓": 0.25, "up to ⅔": 0.6, "more": 1.0}


def attained(runs: Sequence[Floats], x: Floats, y: Floats) -> Floats:
    """Return the share of runs that have a point no worse than (x[i], y[j]), at [j, i].

    moocore's `eafdiff` is for equally many runs on both sides, none of them empty.
    """
    counts = np.zeros((len(y), len(x)))
    for points in runs:
        f1, f2 = points[points[:, 0].argsort()].T
        lowest = np.minimum.accumulate(np.append(np.inf, f2))
        counts += lowest[np.searchsorted(f1, x, side="right")] <= y[:, None]
    return counts / len(runs)


def differences(results: Results) -> Iterator[Plot]:
    """Yield each problem's best algorithm against the next best, and more of them if few."""
    plane = {p: s for p, s in results.first_schemes.items() if results.n_objectives(p) == 2}
    panels = []
    for problem, scheme in plane.items():
        gaps = results.gaps[problem, scheme]
        first, *others = sorted(gaps, key=lambda algorithm: median(gaps[algorithm]))
        rivals = others[: max(1, _PANELS // len(plane))]
        for second in rivals if np.isfinite(gaps[first]).any() else ():
            pair = " vs ".join(map(names.algorithm_name, (first, second)))
            ours, theirs = (results.runs(problem, scheme, each) for each in (first, second))
            draw = partial(_draw, results, problem, ours, theirs)
            panels.append(Panel(f"{names.problem_name(problem)}, {pair}", draw))
    yield Plot(
        "attainment_differences",
        "Differences of attainment functions",
        "A run attains a place if one of its points is as good in both objectives. Blue is where "
        "the first algorithm's runs do so more often, and red where the second's do; the shade is "
        "the difference in their shares of runs. The first has the best median R2.",
        panels,
        2,
        height=2.3 if len(panels) == 1 else 2,
        left=0.65,
    )


def _draw(
    results: Results, problem: str, first: list[Floats], second: list[Floats], axes: Axes
) -> None:
    objective_space(axes, results, problem)
    signs = np.where(results.vector("maximise", problem), -1, 1)
    sides = [[points * signs for points in runs] for runs in (first, second)]
    # Up to the medians: a single poor run would push the front into a corner, as would a stray.
    usual = [[results.without_strays(problem, s) * signs for s in runs] for runs in (first, second)]
    shown = np.vstack([attainment_surface(r, n) for r in usual for n in (1, (len(r) + 1) // 2)])
    margin = 0.05 * np.where(np.ptp(shown, axis=0) > 0, np.ptp(shown, axis=0), 1)
    edges = np.linspace(shown.min(axis=0) - margin, shown.max(axis=0) + margin, _PIXELS + 1)
    ours, theirs = (attained(runs, *((edges[1:] + edges[:-1]) / 2).T) for runs in sides)
    steps = np.sign(ours - theirs) * np.ceil(np.round(3 * abs(ours - theirs), 9))
    shades = [[to_rgba(colour, alpha) for alpha in _LEVELS.values()] for colour in (BLUE, RED)]
    colours = ListedColormap([*shades[1][::-1], (0, 0, 0, 0), *shades[0]])
    (left, bottom), (right, top) = edges[[0, -1]] * signs
    look = {"origin": "lower", "aspect": "auto", "interpolation": "none", "vmin": -3.5, "vmax": 3.5}
    axes.imshow(steps, colours, extent=(left, right, bottom, top), zorder=1.5, **look)  # type: ignore[arg-type]
    axes.set(xlim=sorted((left, right)), ylim=sorted((bottom, top)))
    for side, own in zip(("first", "second"), shades, strict=True):
        for words, shade in zip(_LEVELS, own, strict=True):
            axes.fill([], [], color=shade, lw=0, label=f"{side}, by {words}")
