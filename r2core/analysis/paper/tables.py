"""The paper's empirical claims and its baseline, beside what this study measured."""

from itertools import product

import numpy as np

from r2core.analysis import names
from r2core.analysis.paper.claims import CLAIMS, CONVENTIONS, DEPENDS, FAILS, HOLDS, UNDECIDED
from r2core.analysis.results import Results
from r2core.analysis.statistics import median
from r2core.analysis.tables.base import PROBLEM, SCHEME, Column, Row, Table, number

_OUTCOMES = {
    HOLDS: "Confirmed",
    FAILS: "Not confirmed",
    UNDECIDED: "Undecided: other seeds may say otherwise",
    DEPENDS: "Open: the verdict depends on a choice of ours",
}


def claims(results: Results) -> Table:
    """One row for each claim, whether or not this config covers it."""
    judged = {claim: claim.judge(results) for claim in CLAIMS if results.is_study}
    rows = [
        {
            "id": claim.name,
            "section": claim.section,
            "claim": claim.statement,
            "criterion": claim.criterion,
            "measured": judgement.measured,
            "verdict": judgement.verdict,
        }
        for claim, judgement in judged.items()
    ]
    outcomes = {
        heading: statements
        for verdict, heading in _OUTCOMES.items()
        if (
            statements := [
                (c.statement, j.obstacles) for c, j in judged.items() if j.verdict == verdict
            ]
        )
    }
    finding = (
        "The paper is Brockhoff, Wagner and Trautmann's “R2 Indicator Based Multiobjective "
        "Search”, whose numbers the figures here carry. By our reading of its words, this study "
        "covers these of its empirical claims:"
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
            Column(
                "verdict",
                "Verdict",
                classes={HOLDS: "yes", FAILS: "no", UNDECIDED: "open", DEPENDS: "open"},
            ),
        ],
        [finding] if outcomes else [],
        outcomes,
        folded=True,
    )


def verdicts(table: Table) -> list[str]:
    """The claims in one sentence, if any is covered. Their split is ours, so it counts none."""
    found = {row["verdict"] for row in table.rows} & _OUTCOMES.keys()
    if FAILS in found:
        return ["Not all of the paper's claims hold in this study; they are listed below."]
    if found - {HOLDS}:
        return ["This study contradicts none of the paper's claims, but leaves some open."]
    return ["All of the paper's claims that this study covers hold."] if found else []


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
