"""Axes and marks that several figures share."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from numpy.typing import ArrayLike

from r2core.analysis.results import Results
from r2core.checks import Floats
from r2core.drawing.style import BLACK, GREY, PALE, RED, series, shorten
from r2core.problems import Front

RUNS: dict[str, Any] = {"ls": "", "marker": "o", "ms": 2.8, "mew": 0, "color": "#808080"}
BEST: dict[str, Any] = {"ls": "", "marker": "o", "ms": 3, "mew": 0, "color": BLACK}
OPTIMUM: dict[str, Any] = {
    "ls": "",
    "marker": "o",
    "ms": 6,
    "mew": 0.8,
    "mfc": "none",
    "color": RED,
    "label": "certified optimum",
}
POSITION = "Position (f₁) on the front"

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def power_of_ten(power: int) -> str:
    """Write a power of ten without mathtext, which is slow and which the house style turns off.

    >>> power_of_ten(-12)
    '10⁻¹²'
    """
    return "10" + str(power).translate(_SUPERSCRIPTS)


class LogScale:
    """A logarithmic axis that also has a place for zero, for less, and for infinity.

    A gap is zero when a run attains the reference, a rounding error below when it ties, and
    infinite when the run is infeasible. matplotlib's log scale would drop all three silently.
    Calling the scale turns values into coordinates on an ordinary axis.
    """

    def __init__(
        self,
        samples: Iterable[ArrayLike],
        most_ticks: int = 6,
        tick: Callable[[int], str] = power_of_ten,
    ) -> None:
        values = np.concatenate([np.ravel(sample) for sample in samples])
        powers = np.log10(values[(values > 0) & np.isfinite(values)])
        self._ticks: dict[float, str] = {}
        low, high, step = 0, -1, 1
        if len(powers):
            low = math.floor(powers.min())
            high = max(math.ceil(powers.max()), low + 1)
            step = math.ceil((high - low) / (most_ticks - 1))
            self._ticks = {p: tick(p) for p in range(high, low - 1, -step)}
        # Two or three labels alone would not show that the axis is logarithmic.
        decades = range(low, high) if high - low <= 2 else ()
        self._minor = [power + math.log10(digit) for power in decades for digit in range(2, 10)]
        self._floor, self._ceiling = low - step, high + step
        self._limits = [low, max(low, high)] if len(powers) else []
        for place, label, needed in (
            (self._floor, "≤ 0", values <= 0),
            (self._ceiling, "∞", values == np.inf),
        ):
            if needed.any():
                self._ticks[place] = label
                self._limits.append(place)

    def __call__(self, values: ArrayLike) -> Floats:
        """Return the coordinates of `values`."""
        with np.errstate(divide="ignore"):
            return np.clip(np.log10(np.maximum(values, 0)), self._floor, self._ceiling)

    def label(self, axis: Axis, text: str) -> None:
        """Give `axis` this scale's ticks, grid and limits."""
        low, high = min(self._limits, default=0), max(self._limits, default=0)
        margin = 0.05 * (high - low) or 0.5
        axis.set_ticks(list(self._ticks), list(self._ticks.values()))
        axis.set_ticks(self._minor, minor=True)
        limits = axis.axes.set_xlim if axis is axis.axes.xaxis else axis.axes.set_ylim
        limits(low - margin, high + margin)
        axis.set_label_text(text)
        axis.grid(True)


def objective_names(results: Results, problem: str) -> list[str]:
    """Return the objectives' names, or f₁, f₂, ..., marking those that are maximised."""
    flags = results.vector("maximise", problem)
    numbered = [f"f{number}" for number in range(1, len(flags) + 1)]
    names = results.objectives(problem)
    return [
        (name.translate(_SUBSCRIPTS) if names == numbered else shorten(name))
        + " (max)" * bool(maximised)
        for name, maximised in zip(names, flags, strict=True)
    ]


def algorithm_look(results: Results, algorithm: str) -> dict[str, Any]:
    """Return an algorithm's colour, marker and line, the same in every figure."""
    return series(results.labels("comparison", "algorithm").index(algorithm))


def objective_space(axes: Axes, results: Results, problem: str) -> None:
    """Label the axes of a two-objective problem, and draw its front if that is known."""
    x, y = objective_names(results, problem)
    axes.set(xlabel=x, ylabel=y)
    if front := results.fronts.get(problem):
        for segment in front.sample(400):
            axes.plot(*segment.T, color=GREY, lw=0.8, label="Pareto front", zorder=1)


def position_axis(axes: Axes, front: Front) -> None:
    """Make the horizontal axis span the front, shading a disconnected one's segments."""
    low, high = front.segments.min(), front.segments.max()
    axes.set(xlabel=POSITION, xlim=(low - 0.03 * (high - low), high + 0.03 * (high - low)))
    for left, right in [] if front.connected else front.segments:
        axes.axvspan(left, right, color=PALE, lw=0, zorder=0, label="front segment")


def joined(curves: Iterable[Floats]) -> Floats:
    """Join (n, 2) curves with NaN between them, so that one artist draws them all."""
    return np.concatenate([part for curve in curves for part in (curve, [[np.nan, np.nan]])])
