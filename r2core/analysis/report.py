"""The report: one HTML page that needs no network, no script and no other file."""

import base64
import json
from pathlib import Path

import jinja2

from r2core.analysis import names
from r2core.analysis.claims.claim import FAILS, HOLDS
from r2core.analysis.figures import all_plots
from r2core.analysis.results import Results
from r2core.analysis.tables import all_tables

# A longer table starts folded, so that the figures are not buried.
_LONG = 40


def write_page(results_dir: Path, out_file: Path) -> None:
    """Write the report of the study in `results_dir`, whose figures must have been drawn."""
    results = Results.load(results_dir / "data")
    tables = all_tables(results)
    figures = [
        (plot, base64.b64encode((results_dir / "figures" / f"{plot.name}.png").read_bytes()))
        for plot in all_plots(results)
    ]
    claims = next(table for table in tables if table.name == "claims")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("r2core.analysis", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html.j2").render(
        design=_design(results),
        missing=results.missing,
        findings=[(table.name, finding) for table in tables for finding in table.findings],
        contradicted=[row for row in claims.rows if row["verdict"] == FAILS],
        tables=tables,
        folded={table.name for table in tables if len(table.rows) > _LONG}
        | (set() if claims.findings else {claims.name}),
        verdicts={HOLDS: "holds", FAILS: "fails"},
        figures=[(plot, image.decode()) for plot, image in figures],
        config=results.attrs["config"],
        versions=json.loads(results.attrs["versions"]),
    )
    out_file.parent.mkdir(parents=True, exist_ok=True)
    out_file.write_text(page, encoding="utf-8")


def _design(results: Results) -> str:
    parts = [
        names.listing(map(names.problem_name, results.problems)),
        f"μ = {results.mu}",
        names.plural(results.config.seeds, "seed"),
    ]
    if any(len(results.array("comparison", "evaluations")) for _ in results.gaps):
        parts.append(names.plural(results.config.evaluations, "evaluation") + " a run")
    return " · ".join(parts)
