"""The report: one HTML page that needs no network, no script and no other file."""

import base64
import json
from collections.abc import Mapping, Sequence

import jinja2

from r2core.analysis import names
from r2core.analysis.drawing.sheet import Plot
from r2core.analysis.results import Results
from r2core.analysis.tables.base import Table

# A longer table starts folded, so that the figures are not buried.
_LONG = 40


def page(
    results: Results,
    tables: Sequence[Table],
    images: Sequence[tuple[Plot, bytes]],
    notes: Mapping[str, str],
) -> str:
    """Return the report. `notes` is our own HTML, to open the "findings" and the "figures"."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("r2core.analysis", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html.j2").render(
        design=_design(results),
        missing=results.missing,
        notes=notes,
        tables=tables,
        long=_LONG,
        figures=[(plot, base64.b64encode(png).decode()) for plot, png in images],
        config=results.attrs["config"],
        versions=json.loads(results.attrs["versions"]),
    )


def _design(results: Results) -> str:
    config = results.config
    parts = [
        names.listing(map(names.problem_name, results.problems)),
        f"μ = {results.mu}",
        names.plural(config.seeds, "seed")
        + f" ({config.cmaes_seeds:,} for CMA-ES)" * (config.cmaes_seeds != config.seeds),
    ]
    if results.gaps and len(results.array("comparison", "evaluations")):
        parts.append(names.plural(config.evaluations, "evaluation") + " a run")
    return " · ".join(parts)
