"""The optima, and how far the searches end from them."""

from collections.abc import Iterator

import numpy as np

from r2core.analysis import names
from r2core.analysis.results import Results
from r2core.analysis.statistics import interquartile_range, median
from r2core.analysis.tables.base import ALGORITHM, PROBLEM, RUNS, SCHEME, Column, Row, Table, number

N_WEIGHTS = number("n_weights", "|Λ|", names.count)


def optima(results: Results) -> Table:
    """Value and bound of every certified optimum, and of every best set found."""
    rows = []
    for problem in results.problems:
        cells = [
            ("r2", "", {"scheme": scheme, "n_weights": n})
            for scheme in results.labels("optimum", "scheme")
            for n in results.labels("optimum", "n_weights")
        ]
        for indicator, prefix, at in [*cells, ("hv", "hv_", {})]:
            value, bound = (
                results.number("optimum", prefix + variable, problem=problem, **at)
                for variable in ("value", "bound")
            )
            if not np.isnan(value):
                rows.append(
                    {
                        "problem": problem,
                        "indicator": indicator,
                        "scheme": at.get("scheme", ""),
                        "n_weights": at.get("n_weights", np.nan),
                        "value": value,
                        "bound": bound,
                        "width": abs(value - bound),
                        "reference_kind": results.reference_kind(problem),
                    }
                )
    all_certified = all(row["reference_kind"] == "certified" for row in rows)
    return Table(
        "optima",
        "Certified optima" if all_certified else "Optima and their bounds",
        f"The best {names.plural(results.mu, 'point')} on each front. The value is attained; no "
        "set of that size beats the bound.",
        rows,
        [
            PROBLEM,
            Column("indicator", "Indicator", str.upper),
            SCHEME,
            N_WEIGHTS,
            number("value", "Value", ".12g"),
            number("bound", "Bound", ".12g"),
            number("width", "Difference"),
            *[Column("reference_kind", "Kind", names.reference_name)] * (not all_certified),
        ],
        list(_margins(rows)),
    )


def _margins(rows: list[Row]) -> Iterator[str]:
    for kind, what in (("certified", "a certified optimum"), ("best_found", "a best set found")):
        margins = []
        for name in ("R2", "HV"):
            at = {"indicator": name.lower(), "reference_kind": kind}
            if widths := [row["width"] for row in rows if at.items() <= row.items()]:
                margins.append(f"{names.small(max(widths))} in {name}")
        if margins:
            yield f"No set beats {what} by more than {names.listing(margins)}."


def gaps_by_weights(results: Results) -> Table:
    """CMA-ES and R2-EMOA over the whole grid of weights."""
    rows = [
        {
            "problem": problem,
            "scheme": scheme,
            "n_weights": n,
            "algorithm": family,
            "runs": len(sample),
            "best_gap": sample.min(),
            "median_gap": median(sample),
            "iqr_gap": interquartile_range(sample),
            "reference_kind": results.reference_kind(problem),
        }
        for problem in results.problems
        for family in ("cmaes", "r2emoa")
        for scheme in results.labels(family, "scheme")
        for n, sample in results.gaps_by_weights(family, problem, scheme).items()
    ]
    return Table(
        "gaps_by_weights",
        "Gaps by number of weights",
        "How far each search ends from the reference for the indicator it optimizes. CMA-ES "
        "moves points along the known front; R2-EMOA searches the decision space.",
        rows,
        [
            PROBLEM,
            SCHEME,
            ALGORITHM,
            N_WEIGHTS,
            RUNS,
            number("best_gap", "Best gap"),
            number("median_gap", "Median gap"),
            number("iqr_gap", "IQR"),
            Column("reference_kind", "Reference", names.reference_name),
        ],
        list(_cmaes_findings(results, rows)),
    )


def _cmaes_findings(results: Results, rows: list[Row]) -> Iterator[str]:
    parts = []
    for shape, problems in results.problems_by_shape.items():
        best = [
            row["best_gap"]
            for row in rows
            if (row["algorithm"], row["n_weights"]) == ("cmaes", results.comparison_weights)
            and row["problem"] in problems
        ]
        if best:
            span = " to ".join(dict.fromkeys(map(names.small, (min(best), max(best)))))
            parts.append(f"{span} on {shape} fronts")
    if parts:
        yield (
            f"At |Λ| = {names.count(results.comparison_weights)}, the best CMA-ES run misses the "
            f"certified optimum by {names.listing(parts)}."
        )
