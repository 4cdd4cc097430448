"""The study's figures. A new one is a function that yields `Plot`s, listed here."""

from r2core.analysis.figures import (
    atlas,
    contributions,
    distributions,
    flat_optimum,
    gaps,
    many_objectives,
    populations,
    positions,
)
from r2core.analysis.results import Results
from r2core.analysis.sheet import Plot

_FIGURES = (
    flat_optimum.figure_2,
    positions.figures_4_and_5,
    contributions.figures_6_and_7,
    distributions.figures_8_and_9,
    gaps.figure_10,
    populations.figure_11,
    populations.median_runs,
    populations.preferences,
    many_objectives.scatter_3d,
    many_objectives.parallel_coordinates,
    gaps.convergence,
    gaps.by_weights,
    positions.r2emoa_positions,
    atlas.density,
    atlas.points,
)


def all_plots(results: Results) -> list[Plot]:
    """Return the figures for which the study has data, in the report's order, yet to be drawn."""
    return [page for figure in _FIGURES for plot in figure(results) for page in plot.pages()]
