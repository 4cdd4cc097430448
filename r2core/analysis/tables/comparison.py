"""How the algorithms compare: gaps, pairwise tests, and ranks across problems."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from r2core.analysis import names
from r2core.analysis.results import Results
from r2core.analysis.significance import PairTest, can_be_significant
from r2core.analysis.standings import rankings
from r2core.analysis.statistics import (
    ALPHA,
    effect_size,
    holm,
    interquartile_range,
    median,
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
# Shown only where they differ.
_EFFORT = (
    number("median_evaluations", "Evaluations", names.count),
    number("median_points", "Points", names.count),
)
_OUTCOME = (
    Column("algorithm_a", "A", names.algorithm_name),
    Column("algorithm_b", "B", names.algorithm_name),
    number("p", "p", ".2g"),
    number("p_holm_all", "Holm p", ".2g"),
    number("a12", "A12", ".2f"),
    Column("effect", "Effect"),
    Column("better", "Better", names.algorithm_name),
)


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
                    "median_evaluations": median(results.budgets(problem, algorithm)),
                    "median_points": median(results.set_sizes(problem, algorithm)),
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
            *(column for column in _EFFORT if len({column.cell(row) for row in rows}) > 1),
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
    """Rank-sum tests between all pairs of algorithms, on each problem."""
    tests = [test for test in results.pair_tests if not test.is_overall]
    rows = []
    for _, group in groupby(tests, lambda test: (test.problems, test.scheme)):
        own = list(group)
        for test, p_holm in zip(own, holm([test.test.p for test in own]).tolist(), strict=True):
            ((runs_a, runs_b),) = test.sizes
            pair = {"scheme": test.scheme, "algorithm_a": test.a, "algorithm_b": test.b}
            runs = {"runs_a": runs_a, "runs_b": runs_b}
            rows.append(
                {"problem": test.problems[0], **pair, **runs, **_outcome(test, p_holm=p_holm)}
            )
    return Table(
        "rank_sum_tests",
        "Pairwise tests on each problem",
        "Two-sided Wilcoxon rank-sum tests on the gaps. A12 is the chance that a run of A beats a "
        f"run of B. {_correction(results)}",
        rows,
        [PROBLEM, SCHEME, *_OUTCOME],
        [_count_significant(results, tests, "on single problems")],
    )


def overall_tests(results: Results) -> Table:
    """A test for each pair of algorithms, over all problems that the pair shares."""
    tests = [test for test in results.pair_tests if test.is_overall]
    return Table(
        "overall_tests",
        "Pairwise tests over all problems",
        "Van Elteren's test, which adds up the rank-sum tests of all problems that both algorithms "
        f"ran. A12 is their weighted mean. {_correction(results)}",
        [
            {"scheme": test.scheme, "algorithm_a": test.a, "algorithm_b": test.b}
            | {"problems": len(test.problems), **_outcome(test)}
            for test in tests
        ],
        [SCHEME, number("problems", "Problems", names.count), *_OUTCOME],
        [_count_significant(results, tests, "over the problems together")],
    )


def _outcome(test: PairTest, **more: float) -> Row:
    p, a12 = test.test
    found = {"p": p, **more, "a12": a12, "effect": effect_size(a12), "better": test.better}
    return found | {"p_holm_all": test.p_holm}


def _correction(results: Results) -> str:
    return (
        f"An algorithm is named better where p is below {ALPHA} after Holm's correction for the "
        f"report's {names.plural(len(results.pair_tests), 'pairwise test')}."
    )


def _count_significant(results: Results, tests: list[PairTest], where: str) -> str:
    is_possible = can_be_significant(tests, results.pair_tests)
    return (
        f"Pairwise differences {where} that are significant at {ALPHA:.0%} after Holm's "
        f"correction: {sum(bool(test.better) for test in tests)} of {len(tests)}."
        + " There are too few runs for any to be."
        * (not is_possible)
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
        "Algorithms are ranked on each problem by their median gap; 1 is best. Where their "
        "numbers of runs differ, the ranks are means over draws of equally many. The p-value is "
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
