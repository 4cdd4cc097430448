"""The report: one HTML page that needs no network, no script and no other file."""

from __future__ import annotations

import base64
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from r2core.analysis import names
from r2core.analysis.results import Results
from r2core.analysis.tables.base import SCHEME, Table
from r2core.drawing.pages import render

if TYPE_CHECKING:
    from r2core.analysis.drawing.sheet import Plot

# What follows a name in those of its further figures.
_SEQUEL = r"(_m\d+|_problem_\d+)?(_\d+)?"


@dataclass(frozen=True)
class Question:
    """A section. Each of its `rows` names, between spaces, figures and the tables beside them."""

    anchor: str
    text: str
    rows: Sequence[str]


def page(
    results: Results,
    sentences: Sequence[str],
    questions: Sequence[Question],
    tables: Sequence[Table],
    plots: Sequence[Plot],
    images: Mapping[str, bytes],
    explorers: Mapping[str, str],
) -> str:
    """Return the report. It opens with the `sentences`, beside the first of the `plots`.

    `explorers` has the link to each problem's page for choosing a design.
    """
    if len(results.schemes) == 1:  # Its name in every row would only take room.
        tables = [replace(t, columns=[c for c in t.columns if c != SCHEME]) for t in tables]
    sections = [(each, rows) for each in questions if (rows := _rows(each, tables, plots[1:]))]
    return render(
        "analysis/report.html.j2",
        title="R2 study" if results.is_study else "R2 comparison",
        design=_design(results),
        missing=results.missing,
        sentences=sentences,
        opening=plots[:1],
        sections=sections,
        explorers=explorers,
        images={name: base64.b64encode(png).decode() for name, png in images.items()},
        settings=results.attrs["config" if results.is_study else "command"],
        is_study=results.is_study,
        versions=json.loads(results.attrs["versions"]),
    )


def _rows(
    question: Question, tables: Sequence[Table], plots: Sequence[Plot]
) -> list[tuple[list[Plot], list[Table]]]:
    rows = [
        (
            [plot for name in row for plot in plots if re.fullmatch(name + _SEQUEL, plot.name)],
            [table for name in row for table in tables if table.name == name],
        )
        for row in map(str.split, question.rows)
    ]
    return [row for row in rows if any(row)]


def _design(results: Results) -> str:
    problems = list(map(names.problem_name, results.problems))
    parts = [names.listing(problems) if len(problems) <= 6 else f"{len(problems)} problems"]
    objectives = {tuple(results.names(problem, "objectives")) for problem in results.problems}
    if all(objectives) and len(objectives) == 1:
        parts.append(f"objectives {names.listing(_with_senses(results, results.problems[0]))}")
    parts += [f"{names.plural(results.mu, 'point')} a set"] * (results.mu > 0)
    if results.is_study:
        config = results.config
        own = f" ({config.cmaes_seeds:,} for CMA-ES)" * (config.cmaes_seeds != config.seeds)
        parts.append(names.plural(config.seeds, "seed") + own)
        if results.histories:
            parts.append(names.plural(config.evaluations, "evaluation") + " a run")
    else:
        parts.append(names.plural(len(results.compared_algorithms), "algorithm"))
        parts.append(names.plural(len(results.sample("comparison", "value")), "run"))
    return " · ".join(parts)


def _with_senses(results: Results, problem: str) -> list[str]:
    pairs = zip(results.objectives(problem), results.vector("maximise", problem), strict=True)
    return [f"{name} (maximised)" if is_maximised else name for name, is_maximised in pairs]
