"""How the algorithms compare: gaps, pairwise tests, and ranks across problems."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from r2core.analysis import names
from r2core.analysis.results import Results
from r2core.analysis.standings import rankings
from r2core.analysis.statistics import (
    ALPHA,
    can_be_significant,
    effect_size,
    interquartile_range,
    median,
    pairwise,
    quartiles,
)
from r2core.analysis.tables.base import ALGORITHM, PROBLEM, RUNS, SCHEME, Column, Row, Table, number

_REFERENCES = {
    "certified": "A certified reference is the proven optimum for μ points on the true front.",
    "best_found": "A best found reference is the best μ points that a long search found on the "
    "true front.",
    "pooled": "A pooled reference is the best μ points found among all runs' points, for want "
    "of a known front: the true gaps are at least as large.",
}


def _explain_references(results: Results) -> str:
    """Say what each kind of reference in this study is."""
    if not results.mu:
        return "Sets are scored whole, and the reference is the best front of all runs."
    kinds = {results.reference_kind(problem) for problem, _ in results.gaps}
    return " ".join(sentence for kind, sentence in _REFERENCES.items() if kind in kinds)


def gaps(results: Results) -> Table:
    """Each algorithm's gap to the reference and to the paper's baseline."""
    rows: list[Row] = []
    for (problem, scheme), samples in results.gaps.items():
        at = {"problem": problem, "scheme": scheme}
        reference = results.number("comparison", "reference", **at)
        baseline_gap = results.number("comparison", "baseline", **at) - reference
        for algorithm, sample in samples.items():
            first, middle, third = quartiles(sample)
            infeasible = int(np.isinf(sample).sum())
            rows.append(
                at
                | {
                    "n_weights": results.comparison_size(scheme),
                    "algorithm": algorithm,
                    "runs": len(sample),
                    "infeasible_runs": infeasible,
                    "median_value": median(
                        results.sample("comparison", "value", algorithm=algorithm, **at)
                    ),
                    "median_gap": middle,
                    "q1_gap": first,
                    "q3_gap": third,
                    "iqr_gap": interquartile_range(sample),
                    "best_gap": sample.min(),
                    "reference_kind": results.reference_kind(problem),
                    "reference": reference,
                    "baseline_gap": baseline_gap,
                    "median_gap_to_baseline": middle - baseline_gap,
                }
            )
    failed = sum(row["infeasible_runs"] for row in rows)
    sizes = f"μ = {results.mu} points and " * (results.mu > 0)
    return Table(
        "comparison",
        "Gap to the reference",
        f"R2 of each final set less the reference's R2, with {sizes}{results.compared_at} weights; "
        "lower is better. "
        + _explain_references(results)
        + " The baseline is the paper's best known approximation (its Section 5.3)."
        * results.has("baseline")
        + " Another tool's sets of more than μ points are first cut to their best μ."
        * bool((results.array("comparison", "set_size") > results.mu).any() and results.mu)
        + " A run with no feasible point has an infinite gap." * bool(failed),
        rows,
        [
            PROBLEM,
            SCHEME,
            ALGORITHM,
            RUNS,
            *[number("infeasible_runs", "Infeasible", names.count)] * bool(failed),
            number("median_gap", "Median gap"),
            number("iqr_gap", "IQR"),
            Column("reference_kind", "Reference", names.reference_name),
            number("baseline_gap", "Baseline's gap"),
            number("median_gap_to_baseline", "Median gap to baseline"),
        ],
        list(_leaders(results)),
    )


def _leaders(results: Results) -> Iterator[str]:
    for scheme in results.labels("comparison", "scheme"):
        led: dict[str, list[str]] = {}
        contested = False
        for (problem, judge), samples in results.gaps.items():
            medians = {algorithm: median(sample) for algorithm, sample in samples.items()}
            least = min(medians.values())
            if judge != scheme or np.isinf(least):
                continue
            contested |= len(samples) > 1
            best = " = ".join(names.algorithm_name(a) for a in medians if medians[a] == least)
            kind = results.reference_kind(problem)
            mark = f", {names.reference_name(kind)}" * (kind != "certified")
            led.setdefault(best, []).append(
                f"{names.problem_name(problem)} ({names.small(least)}{mark})"
            )
        if led:
            parts = "; ".join(f"{best} on {names.listing(where)}" for best, where in led.items())
            what = "Smallest median gap" if contested else "Median gap"
            yield f"{what} in R2 ({names.scheme_name(scheme)}): {parts}."


def pairwise_tests(results: Results) -> Table:
    """Rank-sum tests between all pairs of algorithms."""
    rows, enough_runs = [], False
    for (problem, scheme), samples in results.gaps.items():
        enough_runs |= can_be_significant(list(combinations(map(len, samples.values()), 2)))
        for a, b, test, p in pairwise(samples):
            rows.append(
                {
                    "problem": problem,
                    "scheme": scheme,
                    "algorithm_a": a,
                    "algorithm_b": b,
                    "runs_a": len(samples[a]),
                    "runs_b": len(samples[b]),
                    "p": test.p,
                    "p_holm": p,
                    "a12": test.a12,
                    "effect": effect_size(test.a12),
                    "better": "" if p >= ALPHA else a if test.a12 > 0.5 else b,
                }
            )
    significant = sum(row["better"] != "" for row in rows)
    caveat = "" if enough_runs else " There are too few runs for any to be."
    return Table(
        "rank_sum_tests",
        "Pairwise tests",
        "Two-sided Wilcoxon rank-sum tests on the gaps, Holm-corrected over the pairs of one "
        "problem and one set of weights. A12 is the chance that a run of A beats a run of B. "
        f"An algorithm is named better where the corrected p is below {ALPHA}.",
        rows,
        [
            PROBLEM,
            SCHEME,
            Column("algorithm_a", "A", names.algorithm_name),
            Column("algorithm_b", "B", names.algorithm_name),
            number("p", "p", ".2g"),
            number("p_holm", "Holm p", ".2g"),
            number("a12", "A12", ".2f"),
            Column("effect", "Effect"),
            Column("better", "Better", names.algorithm_name),
        ],
        [
            f"Pairwise differences that are significant at {ALPHA:.0%} after Holm's correction: "
            f"{significant} of {len(rows)}.{caveat}"
        ],
    )


def friedman_ranks(results: Results) -> Table:
    """Mean ranks across problems, wherever three or more algorithms ran."""
    rows, findings, notes = [], [], []
    for ranking in rankings(results):
        rows += [
            {
                "scheme": ranking.scheme,
                "algorithm": algorithm,
                "mean_rank": rank,
                "problems": len(ranking.problems),
                "chi_square": ranking.test.statistic,
                "p": ranking.test.p,
                "critical_difference": ranking.critical_difference,
            }
            for algorithm, rank in ranking.mean_ranks.items()
        ]
        left_out = ranking.left_out and names.listing(ranking.left_out)
        notes.append(
            note := f" Left out, since not all ran everywhere: {left_out}." * bool(left_out)
        )
        if len(ranking.problems) > 1:
            ranks = (f"{names.algorithm_name(a)} {r:.2f}" for a, r in ranking.mean_ranks.items())
            findings.append(
                f"Mean ranks in R2 ({names.scheme_name(ranking.scheme)}) over "
                f"{len(ranking.problems)} problems: {', '.join(ranks)} "
                f"(Friedman p = {ranking.test.p:.2g}).{note}"
            )
    return Table(
        "friedman_ranks",
        "Ranks across problems",
        "Algorithms are ranked on each problem by their median gap; 1 is best. The p-value is "
        "Friedman's χ² approximation, which needs two problems and is rough for few."
        + "".join(dict.fromkeys(notes)),
        rows,
        [
            SCHEME,
            ALGORITHM,
            number("mean_rank", "Mean rank", ".2f"),
            number("problems", "Problems", names.count),
            number("chi_square", "χ²", ".2f"),
            number("p", "p", ".2g"),
        ],
        findings,
    )
