"""The paper's empirical claims beside what this study measured."""

from collections import Counter

from r2core.analysis.claims import CLAIMS, CONVENTIONS
from r2core.analysis.claims.claim import FAILS, HOLDS, NOT_COVERED
from r2core.analysis.results import Results
from r2core.analysis.table import Column, Table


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
            Column("verdict", "Verdict"),
        ],
        findings,
    )
