"""What each problem's numbers are measured from: what a paper must state to be repeatable."""

import numpy as np

from r2core.analysis import names
from r2core.analysis.results import Results
from r2core.analysis.tables.base import PROBLEM, Column, Row, Table, number


def problems(results: Results) -> Table:
    """One row for each problem."""
    rows = []
    for problem in results.problems:
        maximised = np.flatnonzero(results.vector("maximise", problem))
        named = results.names(problem, "objectives")
        row: Row = {
            "problem": problem,
            "n_objectives": results.n_objectives(problem),
            "maximised": " ".join(named[j] if named else f"f{j + 1}" for j in maximised),
            "reference_kind": results.reference_kind(problem),
        }
        for variable in ("ideal", "scale", "hv_reference"):
            values = results.vector(variable, problem)
            kind = results.text("problems", f"{variable}_kind", problem=problem)
            in_use = kind != "none" and not np.isnan(values).any()
            row |= {variable: tuple(values.tolist()) if in_use else ""}
            row |= {f"{variable}_kind": kind if in_use else ""}
        failures = results.array("comparison", "failures", problem=problem)
        used = results.array("comparison", "evaluations_used", problem=problem)
        failed = np.nansum(failures)
        row["objectives"] = ", ".join(named)
        row["variables"] = ", ".join(results.names(problem, "variables"))
        # Other tools' runs have a budget too, but do not count their failures.
        row["failed_share"] = float(failed / used[~np.isnan(failures)].sum()) if failed else ""
        rows.append(row)
    return Table(
        "problems",
        "Problems",
        "R2 is measured from the ideal point, unless a named scheme moves it. Where there is a "
        "scale, objectives are divided by it before they are scored. Values that are pooled come "
        "from this study's runs, so results that rest on them do not compare with another study's.",
        rows,
        [
            PROBLEM,
            number("n_objectives", "Objectives", names.count),
            Column("objectives", "Named"),
            Column("variables", "Variables"),
            number("failed_share", "Evaluations failed", ".1%"),
            Column("maximised", "Maximised"),
            Column("reference_kind", "Reference", names.reference_name),
            Column("ideal", "Ideal point", names.vector),
            Column("ideal_kind", "From"),
            Column("scale", "Scale", names.vector),
            Column("scale_kind", "From"),
            Column("hv_reference", "HV reference", names.vector),
            Column("hv_reference_kind", "From"),
        ],
    )
