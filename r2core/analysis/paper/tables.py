"""The paper's empirical claims and its baseline, beside what this study measured."""

from collections import Counter
from itertools import product

import numpy as np

from r2core.analysis import names
from r2core.analysis.paper.claims import CLAIMS, CONVENTIONS
from r2core.analysis.paper.claims.claim import FAILS, HOLDS, NOT_COVERED
from r2core.analysis.results import Results
from r2core.analysis.statistics import median
from r2core.analysis.tables.base import PROBLEM, SCHEME, Column, Row, Table, number


def claims(results: Results) -> Table:
    """One row for each claim, whether or not this config covers it."""
    rows = []
    for claim in CLAIMS:
        verdict, measured = claim.judge(results)
        rows.append(
            {
                "id": claim.name,
                "section": claim.section,
                "claim": claim.statement,
                "criterion": claim.criterion,
                "measured": measured,
                "verdict": verdict,
            }
        )
    verdicts = Counter(row["verdict"] for row in rows)
    contradicted = [
        (row["claim"], row["measured"].partition(" Met in ")[0])
        for row in rows
        if row["verdict"] == FAILS
    ]
    findings = []
    if covered := len(rows) - verdicts[NOT_COVERED]:
        outcome = f"{verdicts[HOLDS]} confirmed and {verdicts[FAILS]} not"
        findings.append(
            f"This config covers {covered} of the paper's {len(rows)} empirical claims: by the "
            f"criteria in the claims table, {outcome}."
        )
    return Table(
        "claims",
        "The paper's claims",
        "The empirical claims of Sections 4 and 5.4 of Brockhoff, Wagner and Trautmann, R2 "
        f"Indicator Based Multiobjective Search. {CONVENTIONS}",
        rows,
        [
            Column("section", "Section"),
            Column("claim", "Claim"),
            Column("criterion", "Criterion"),
            Column("measured", "Measured"),
            Column("verdict", "Verdict", classes={HOLDS: "holds", FAILS: "fails"}),
        ],
        findings,
        {"The claims that do not hold": contradicted} if contradicted else {},
        folded=not covered,
    )


def baseline(results: Results) -> Table:
    """How far the baseline of the paper's Section 5.3 is from the optimum, source by source."""
    sources = results.labels("baseline", "source_kind")
    rows: list[Row] = []
    for problem, scheme in product(results.problems, results.labels("baseline", "scheme")):
        at = {"problem": problem, "scheme": scheme}
        value = results.number("baseline", "value", **at)
        if np.isnan(value):
            continue
        optimum = results.number(
            "optimum", "value", n_weights=results.comparison_size(scheme), **at
        )
        rows.append(
            at
            | {
                "optimum": optimum,
                "baseline": value,
                "gap": value - optimum,
                "source": results.text("baseline", "source", **at),
            }
            | {
                f"gap_{source}": results.number(
                    "baseline", "source_value", source_kind=source, **at
                )
                - optimum
                for source in sources
            }
            | {"median_local_gain": median(results.sample("baseline", "r2emoa_gain", **at))}
        )
    findings = []
    if graded := [row for row in rows if not np.isnan(row["gap"])]:
        worst = max(graded, key=lambda row: row["gap"])
        findings.append(
            f"The paper's baseline is off the certified optimum by at most "
            f"{names.small(worst['gap'])} "
            f"({names.setting_name(worst['problem'], worst['scheme'])})."
        )
    return Table(
        "baseline",
        "The paper's baseline",
        f"The best known approximation of the paper's Section 5.3 at "
        f"{results.compared_at}: its gap to the certified optimum, which "
        "search found it, and the gap of each search's best. The last column is the median gain "
        "of local search on R2-EMOA's populations.",
        rows,
        [
            PROBLEM,
            SCHEME,
            number("gap", "Gap"),
            Column("source", "Found by", names.source_name),
            *(number(f"gap_{source}", names.source_name(source)) for source in sources),
            number("median_local_gain", "Local gain"),
        ],
        findings,
    )
