"""What a reader must know beside the verdict: where the comparison is unequal or fragile."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from r2core.analysis import names
from r2core.analysis.results import Results
from r2core.analysis.standings import (
    Samples,
    best,
    complete_designs,
    leaders,
    narrowed,
    scores,
    shared_scores,
    variant_scores,
    wins,
)
from r2core.analysis.statistics import median
from r2core.indicators import dwarfing

# Budgets that are rounded up to a whole generation count as equal.
_EQUAL_WITHIN = 1.01
_MOST_NAMED = 3


def cautions(results: Results) -> list[str]:
    """A sentence or two for each matter that applies."""
    contests = shared_scores(results)
    return [
        *_missing_problems(results, contests),
        *_unequal_budgets(results, contests),
        *_unequal_sizes(results, contests),
        *_strays(results, contests),
        *_dependence_on_scale(results, contests),
        *_dwarfed_objective(results),
        *_infeasible_runs(results),
    ]


def _missing_problems(results: Results, contests: Mapping[str, Samples]) -> Iterator[str]:
    ran = scores(results)["r2"]
    lacking = {
        algorithm: problems
        for algorithm in results.compared_algorithms
        if (problems := [problem for problem in ran if algorithm not in ran[problem]])
    }
    if not (lacking and contests):
        return
    parts = [
        f"{names.algorithm_name(algorithm)} did not run on {names.some_problems(problems)}"
        for algorithm, problems in list(lacking.items())[:_MOST_NAMED]
    ]
    if more := len(lacking) - len(parts):
        parts.append(f"{names.plural(more, 'more algorithm')} did not run everywhere")
    compared = next(iter(contests.values()))
    text = f"{names.listing(parts)}, so the verdict is on {len(contests)} of {len(ran)} problems"
    if left_out := [
        algorithm for algorithm in results.compared_algorithms if algorithm not in compared
    ]:
        text += f" and leaves out {names.some_algorithms(left_out)}"
    widest = max(complete_designs(ran, 2), key=len)
    if len(widest) > len(contests) and (ahead := leaders(widest)):
        kept = next(iter(widest.values()))
        absent = [algorithm for algorithm in results.compared_algorithms if algorithm not in kept]
        text += (
            f". Without {names.some_algorithms(absent)}, {names.leading(ahead)}, with the best R2 "
            f"on {wins(widest)[ahead[0]]} of {len(widest)} problems"
        )
    yield f"{text}."


def _unequal_budgets(results: Results, contests: Mapping[str, Samples]) -> Iterator[str]:
    budgets = _medians(results.budgets, contests)
    if unequal := _unequal(budgets):
        problem, (short, long) = next(iter(unequal.items()))
        least, most = (budgets[problem][algorithm] for algorithm in (short, long))
        text = (
            f"The budgets differ{_on(results, list(unequal))} a typical run of "
            f"{names.algorithm_name(short)} ends after {names.count(least)} evaluations, and one "
            f"of {names.algorithm_name(long)} after {names.count(most)}."
        )
        cut = variant_scores(results).get("equal_budget", {})
        if unequal.keys() <= cut.keys() and (ahead := leaders(_instead(cut, contests))):
            too = " too" * (sorted(ahead) == sorted(leaders(contests)))
            text += f" With all runs cut to the smallest budget, {names.leading(ahead)}{too}."
            if all(min(own.values()) == least for own in budgets.values()):
                text += f" “--evaluations {least:.0f}” makes the whole report for that budget."
        yield text
    unknown = [a for own in budgets.values() for a in own if np.isnan(own[a])]
    if unknown and not all(np.isnan([*own.values()]).all() for own in budgets.values()):
        who = names.some_algorithms(list(dict.fromkeys(unknown)))
        yield f"It is not known how many evaluations {who} used."


def _unequal_sizes(results: Results, contests: Mapping[str, Samples]) -> Iterator[str]:
    sizes = _medians(results.set_sizes, contests)
    if unequal := _unequal(sizes):
        problem, (small, large) = next(iter(unequal.items()))
        least, most = (names.count(sizes[problem][algorithm]) for algorithm in (small, large))
        fewest = int(min(sizes[p][smallest] for p, (smallest, _) in unequal.items()))
        option = f"mu: {fewest}" if results.is_study else f"-k {fewest}"
        yield (
            f"Sets differ in size{_on(results, list(unequal))} {names.algorithm_name(small)} has "
            f"{least} and {names.algorithm_name(large)} has {most} points in a typical run. Larger "
            f"sets score better; “{option}” evens that out."
        )


def _medians(
    of_runs: Callable[[str, str], ArrayLike], contests: Mapping[str, Samples]
) -> dict[str, dict[str, float]]:
    """By problem and algorithm, the median of a figure that each run has."""
    return {
        problem: {a: median(of_runs(problem, a)) for a in samples}
        for problem, samples in contests.items()
    }


def _unequal(amounts: Mapping[str, Mapping[str, float]]) -> dict[str, tuple[str, str]]:
    """Who has least and who has most, on each problem where they differ; the widest first."""
    found = []
    for problem, own in amounts.items():
        if known := [algorithm for algorithm in own if not np.isnan(own[algorithm])]:
            least, most = min(known, key=own.__getitem__), max(known, key=own.__getitem__)
            if own[most] > _EQUAL_WITHIN * own[least]:
                found.append((own[least] / own[most], problem, (least, most)))
    return {problem: pair for _, problem, pair in sorted(found)}


def _on(results: Results, problems: list[str]) -> str:
    """The words between a finding and its example, which is of the first problem."""
    if len(results.first_schemes) == 1:
        return ":"
    first = names.problem_name(problems[0])
    return f" on {len(problems)} problems, most on {first}:" if problems[1:] else f" on {first}:"


def _strays(results: Results, contests: Mapping[str, Samples]) -> Iterator[str]:
    strays = [(p, *stray) for p in results.first_schemes for stray in results.strays(p)]
    if not strays:
        return
    problem, point, source = strays[0]
    where = f" of {names.problem_name(problem)}" * (len(results.first_schemes) > 1)
    example = f"{names.vector(point)}{where}, from {source}"
    if strays[1:]:
        text = (
            f"{len(strays):,} stray points lie far outside all the others, such as {example}. "
            "They count for their runs, but the scale is taken without them."
        )
    else:
        text = (
            f"One stray point lies far outside all the others: {example}. It counts for its run, "
            "but the scale is taken without it."
        )
    ahead = leaders(_instead(variant_scores(results)["without_strays"], contests))
    if sorted(ahead) != sorted(leaders(contests)):
        they = "they" if strays[1:] else "it"
        text += f" If {they} did not count, {names.some_algorithms(ahead)} would lead."
    yield text


def _dependence_on_scale(results: Results, contests: Mapping[str, Samples]) -> Iterator[str]:
    others, changed = [], set[str]()
    for variant, problems in variant_scores(results).items():
        if variant not in names.OTHER_SCALES:
            continue
        rescored = _instead(problems, contests)
        changed |= {p for p in contests if best(rescored[p]) != best(contests[p])}
        if sorted(ahead := leaders(rescored)) != sorted(leaders(contests)):
            others.append(f"{names.VARIANTS[variant]}, {names.some_algorithms(ahead)} would lead")
    if others:
        yield f"The winner depends on the scale: {'; '.join(others)}."
    elif changed:
        where = names.some_problems([problem for problem in contests if problem in changed])
        yield f"On {where} the winner depends on the scale, though the overall lead does not."


def _instead(some: Mapping[str, Samples], contests: Mapping[str, Samples]) -> dict[str, Samples]:
    """The contests with other scores, on the problems that have them."""
    return {**contests, **narrowed(some, contests)}


def _dwarfed_objective(results: Results) -> Iterator[str]:
    lopsided = {
        problem: words
        for problem in results.first_schemes
        if results.text("problems", "scale_kind", problem=problem) != "pooled"
        and not results.text("problems", "builtin", problem=problem)
        and (words := dwarfing(results.pooled_front(problem), results.objectives(problem)))
    }
    for problem, words in list(lopsided.items())[:1]:
        more = f" (and {len(lopsided) - 1} more)" * (len(lopsided) > 1)
        option = "normalise: true" if results.is_study else "--normalise"
        yield f"Beware: on {names.problem_name(problem)}{more}, {words}; “{option}” mends that."


def _infeasible_runs(results: Results) -> Iterator[str]:
    failed = {
        problem: count
        for problem, scheme in results.first_schemes.items()
        if (count := sum(np.isinf(s).sum() for s in results.gaps[problem, scheme].values()))
    }
    if failed:
        where = names.problem_name(*failed) if len(failed) == 1 else f"{len(failed)} problems"
        runs = names.plural(sum(failed.values()), "run")
        yield f"On {where}, {runs} ended without a feasible point."
