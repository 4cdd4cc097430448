"""What a study gets, in the report's order.

A table is a function from `Results` to `Table`, and a figure a function that yields `Plot`s. Each
list imports its own, so that tables do not pay for matplotlib.
"""

from typing import TYPE_CHECKING

from r2core.analysis.results import Results
from r2core.analysis.tables.base import Table

if TYPE_CHECKING:
    from r2core.analysis.drawing.sheet import Plot


def all_tables(results: Results) -> list[Table]:
    """Return the tables for which the study has data."""
    from r2core.analysis.paper import tables as paper
    from r2core.analysis.tables import atlas, comparison, optima, placement, problems

    makers = (
        paper.claims,
        comparison.gaps,
        comparison.pairwise_tests,
        comparison.friedman_ranks,
        placement.centre_or_extremes,
        placement.preferences,
        comparison.hypervolumes,
        paper.baseline,
        optima.gaps_by_weights,
        optima.optima,
        problems.problems,
        atlas.excerpt,
        atlas.three_objectives,
    )
    return [table for make in makers if (table := make(results)).rows]


def all_plots(results: Results) -> list["Plot"]:
    """Return the figures for which the study has data, yet to be drawn."""
    from r2core.analysis.figures import atlas, atlas_3d, gaps, many_objectives, populations
    from r2core.analysis.paper.figures import (
        contributions,
        distributions,
        flat_optimum,
        positions,
        searches,
    )

    makers = (
        flat_optimum.figure_2,
        positions.figures_4_and_5,
        contributions.figures_6_and_7,
        distributions.figures_8_and_9,
        searches.figure_10,
        searches.figure_11,
        populations.median_runs,
        populations.preferences,
        many_objectives.scatter_3d,
        many_objectives.parallel_coordinates,
        gaps.convergence,
        gaps.by_weights,
        positions.r2emoa_positions,
        atlas.density,
        atlas.points,
        atlas_3d.best_sets,
    )
    return [page for make in makers for plot in make(results) for page in plot.pages()]
