"""For each of the user's own problems, the page on which to choose a design."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from r2core.analysis.results import Results
from r2core.choosing import FrontTable, add_column, explorer
from r2core.text import free_name

_SENTENCE = (
    "Add this scheme to the study's config, and run it again. If the problem has normalise: true, "
    "R2-EMOA then searches near the star."
)
_SCHEME = "schemes:\n  - {name: preferred, base: sobol, lower: {lower}}"


def explorer_files(results: Results) -> dict[str, str]:
    """The name of each problem's page, in the folder of the figures."""
    return {
        problem: f"explorer_{number}.html"
        for number, problem in enumerate(results.problems, 1)
        if results.sample("problems", "design_share", problem=problem).size
    }


def write_explorers(results: Results, folder: Path) -> None:
    for problem, name in explorer_files(results).items():
        continuation = explorer.Continuation(_SENTENCE, _SCHEME)
        if not results.is_study:
            continuation = explorer.for_any_tool(results.n_objectives(problem))
        explorer.write_page(folder / name, _front(results, problem), problem, continuation)


def _front(results: Results, problem: str) -> FrontTable:
    """Data that an earlier release has merged hold only the objectives."""
    F = results.points("problems", "best_front", problem=problem)

    def stored(name: str) -> np.ndarray:
        return results.array("problems", f"best_front_{name}", problem=problem)[: len(F)]

    designs = [results.decode(problem, x) for x in stored("x")]
    frame = pd.DataFrame(designs or None, pd.RangeIndex(1, len(F) + 1))
    named = [name for name in results.names(problem, "variables") if name in frame]
    frame = frame[named or [*frame]]
    if frame.size > explorer.MOST_CELLS // 2:
        frame = frame[[]]
    variables = [*frame]
    add = partial(add_column, frame)
    objectives = [*map(add, results.objectives(problem), F.T)]
    if np.isfinite(errors := stored("standard_errors")).any():
        for name, values in zip(objectives, errors.T, strict=False):
            add(f"{name}_se", values)
    if len(sources := stored("source")):
        add("source", sources)
    frame.index.name = free_name("number", [*frame])
    maximise = [bool(flag) for flag in results.vector("maximise", problem)]
    return FrontTable(frame, objectives, maximise, variables)
