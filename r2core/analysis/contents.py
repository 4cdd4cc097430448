"""What a study gets, and under which question the report shows it.

A table is a function from `Results` to `Table`, and a figure a function that yields `Plot`s. Each
list imports its own, so that tables do not pay for matplotlib.
"""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from r2core.analysis.explorers import explorer_files
from r2core.analysis.report import Question, page
from r2core.analysis.results import Results
from r2core.analysis.summary import summary
from r2core.analysis.tables.base import Table

if TYPE_CHECKING:
    from r2core.analysis.drawing.sheet import Plot

_MOST_FINDINGS = 5
QUESTIONS = (
    Question("designs", "Which design should I choose?", ["best_front designs"]),
    Question("gaps", "How close does each algorithm come?", ["figure_10_gaps comparison"]),
    Question(
        "chance",
        "Could the differences be chance?",
        ["critical_difference friedman_ranks overall_tests rank_sum_tests"],
    ),
    Question(
        "sensitivity", "Does the winner depend on the scale or the budget?", ["sensitivity strays"]
    ),
    Question("indicators", "What do other indicators say?", ["indicators hypervolume"]),
    Question("speed", "How soon do they get there?", ["targets", "convergence"]),
    Question(
        "places",
        "Where on the front do they differ?",
        [
            "attainment_differences populations figure_11_populations",
            "scatter_3d parallel_coordinates centre_or_extremes",
        ],
    ),
    Question("preferences", "What do preferences change?", ["preferences"]),
    Question(
        "weights",
        "What does the number of weights change?",
        ["gaps_by_weights", "r2emoa_positions"],
    ),
    Question(
        "optima",
        "Where do the optimal points lie?",
        [
            "figure_04_connected_fronts figure_05_disconnected_fronts",
            "figure_08_r2_and_hv_connected figure_09_r2_and_hv_disconnected optima",
            "figure_06_r2_contributions figure_07_hv_contributions figure_02_flat_optimum",
        ],
    ),
    Question(
        "atlas",
        "What changes with more points?",
        ["atlas_density atlas_points atlas_excerpt", "atlas_3d"],
    ),
    Question("claims", "Does the paper stand up?", ["claims"]),
    Question("baseline", "How good is the best known approximation?", ["baseline"]),
    Question("setting", "What was measured, and from where?", ["problems"]),
)


def report(results: Results, figures: Path) -> str:
    """Return the page, with the images from the folder `figures`."""
    from r2core.analysis.paper.tables import verdicts

    tables, plots = all_tables(results), all_plots(results)
    claims = [sentence for t in tables if t.name == "claims" for sentence in verdicts(t)]
    if claims:
        plots = [_numbered(plot) for plot in plots]
    else:
        tables = [table for table in tables if table.name != "claims"]
        plots = [plot for plot in plots if plot.name != "figure_02_flat_optimum"]
    if not results.has("cmaes") and len(results.labels("r2emoa", "n_weights")) < 2:
        tables = [table for table in tables if table.name != "gaps_by_weights"]  # It would repeat.
    # Without searches, what is known of the optima is the answer.
    findings = [finding for t in tables if t.name != "claims" for finding in t.findings]
    sentences = summary(results) or findings[: _MOST_FINDINGS - len(claims)]
    images = {plot.name: (figures / f"{plot.name}.png").read_bytes() for plot in plots}
    pages = explorer_files(results).items()
    links = {
        problem: f"{figures.name}/{name}" for problem, name in pages if (figures / name).exists()
    }
    return page(results, [*sentences, *claims], QUESTIONS, tables, plots, images, links)


def _numbered(plot: "Plot") -> "Plot":
    number = re.match(r"figure_0?(\d+)_", plot.name)
    return replace(plot, title=f"Figure {number[1]}: {plot.title}") if number else plot


def all_tables(results: Results) -> list[Table]:
    """Return the tables for which the study has data."""
    from r2core.analysis.paper import tables as paper
    from r2core.analysis.tables import (
        atlas,
        comparison,
        designs,
        indicators,
        optima,
        placement,
        problems,
        sensitivity,
    )

    makers = (
        paper.claims,
        designs.designs,
        comparison.gaps,
        comparison.pairwise_tests,
        comparison.overall_tests,
        comparison.friedman_ranks,
        sensitivity.sensitivity,
        sensitivity.strays,
        placement.centre_or_extremes,
        placement.preferences,
        indicators.indicators,
        indicators.hypervolumes,
        indicators.targets,
        paper.baseline,
        optima.gaps_by_weights,
        optima.optima,
        problems.problems,
        atlas.excerpt,
        atlas.three_objectives,
    )
    return [table for make in makers if (table := make(results)).rows]


def all_plots(results: Results) -> list["Plot"]:
    """Return the figures for which the study has data, yet to be drawn; the first opens it."""
    from r2core.analysis.figures import (
        atlas,
        atlas_3d,
        attainment,
        designs,
        gaps,
        many_objectives,
        populations,
        ranks,
    )
    from r2core.analysis.paper.figures import (
        contributions,
        distributions,
        flat_optimum,
        positions,
        searches,
    )

    makers = (
        ranks.overview,
        designs.best_front,
        ranks.critical_difference,
        ranks.indicators,
        gaps.targets,
        attainment.differences,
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
        flat_optimum.figure_2,
    )
    return [page for make in makers for plot in make(results) for page in plot.pages()]
