"""The paper's Figures 10 and 11: where the searches end."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from r2core.analysis import names
from r2core.analysis.drawing.sheet import Panel, Plot
from r2core.analysis.figures.gaps import final_gaps
from r2core.analysis.figures.populations import draw_r2emoa
from r2core.analysis.results import Results


def figure_10(results: Results) -> Iterator[Plot]:
    """Yield the box plots of the final gaps under the paper's number."""
    yield replace(final_gaps(results), name="figure_10_gaps")


def figure_11(results: Results) -> Iterator[Plot]:
    """Yield R2-EMOA's final populations on the disconnected fronts."""
    panels = [
        Panel(names.setting_name(problem, scheme), partial(draw_r2emoa, results, problem, scheme))
        if results.r2emoa_sets(problem, scheme)
        else None
        for problem in results.problems_by_shape["disconnected"]
        for scheme in results.plain_schemes
    ]
    yield Plot(
        "figure_11_populations",
        "R2-EMOA's final populations on disconnected fronts",
        f"All runs at |Λ| = {names.count(results.comparison_weights)}, with the best by its own "
        "indicator in black, and rings at the certified optimum.",
        panels,
        max(1, len(results.plain_schemes)),
        height=2,
    )
