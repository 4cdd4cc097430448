"""The paper's Figure 2: an optimal distribution that is not unique (Theorem 2)."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from r2core.analysis.drawing.axes import BEST, joined
from r2core.analysis.drawing.sheet import Panel, Plot
from r2core.analysis.results import Results
from r2core.checks import Floats
from r2core.drawing.style import BLACK, BLUE, GREY, RED
from r2core.indicators import R2

_WEIGHTS = np.array([[1, 6], [3, 4], [4, 3], [6, 1]]) / 7
_UTOPIAN = np.array([-0.1, -0.1])
_ENDS = np.array([[0, 0.5], [0.5, 0]])


def figure_2(results: Results) -> Iterator[Plot]:
    """Yield the example, for any study of known fronts."""
    if results.fronts:
        yield Plot(
            "figure_02_flat_optimum",
            "The optimal distribution need not be unique",
            "Three points on DTLZ1, four weights and the utopian point (−0.1, −0.1). With two "
            "points at the ends, the third serves λ₂ and λ₃ equally well anywhere between their "
            "rays. As in the paper, the curve is the sum of those two weights' terms, not their "
            "mean.",
            [Panel("Scenario", _scenario), Panel("The third point moves", _curve)],
            columns=2,
            height=2.4,
        )


def third_point_curve() -> tuple[Floats, Floats]:
    """Return the third point's f1, and the two inner weights' summed utilities there."""
    f1 = np.linspace(0, 0.5, 101)
    inner = R2(_WEIGHTS[1:3], _UTOPIAN)
    return f1, np.array([2 * inner(np.vstack([_ENDS, (x, 0.5 - x)])) for x in f1])


def _flat() -> tuple[Floats, Floats]:
    f1, values = third_point_curve()
    lowest = np.isclose(values, values.min())
    return f1[lowest], values[lowest]


def _scenario(axes: Axes) -> None:
    tips = _UTOPIAN + 0.8 * _WEIGHTS[:, ::-1]
    axes.plot(*_ENDS.T, color=GREY, lw=1, label="Pareto front")
    rays = joined(np.array([_UTOPIAN, tip]) for tip in tips)
    axes.plot(*rays.T, color=BLUE, lw=0.7, ls="--", label="weight's ray")
    for name, tip in zip(("λ₁", "λ₂", "λ₃", "λ₄"), tips, strict=True):
        axes.annotate(name, tip, xytext=(2, 1), textcoords="offset points", color=BLUE)
    f1, _ = _flat()
    axes.plot(f1, 0.5 - f1, color=RED, lw=3, solid_capstyle="butt", label="optimal third point")
    axes.plot(*_ENDS.T, **BEST, label="fixed points")
    axes.plot(*_UTOPIAN, ls="", marker="*", ms=7, color=BLUE, label="utopian point")
    axes.set(xlabel="f₁", ylabel="f₂", xlim=(-0.15, 0.66), ylim=(-0.15, 0.66), aspect="equal")


def _curve(axes: Axes) -> None:
    axes.plot(*third_point_curve(), color=BLACK)
    axes.plot(*_flat(), color=RED, lw=3, solid_capstyle="butt")
    axes.set(xlabel="f₁ of the third point", ylabel="R2 terms of λ₂ and λ₃")
