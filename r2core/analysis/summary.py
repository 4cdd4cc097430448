"""The few plain sentences that open a report: who won, by how much, and how surely."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from r2core.analysis import names
from r2core.analysis.results import Results
from r2core.analysis.standings import (
    INDICATORS,
    Samples,
    beaten_by,
    best,
    relative_gaps,
    scores,
    wins,
)
from r2core.analysis.statistics import can_be_significant, median
from r2core.indicators import dwarfing


def summary(results: Results) -> list[str]:
    """The most important come first; none if no algorithm ran."""
    by_indicator = scores(results)
    contests = {p: s for p, s in by_indicator["r2"].items() if len(s) > 1 and best(s)}
    if not contests:
        return [*_alone(results), *_cautions(results)]
    leaders = _leaders(contests)
    won = {
        problem: winners[0]
        for problem, samples in contests.items()
        if len(winners := best(samples)) == 1 and winners[0] in leaders
    }
    return [
        _who_won(results, contests),
        *([_by_how_much(results, contests, won), _how_sure(contests, won)] if won else []),
        *_cautions(results),
        _other_indicators(by_indicator, leaders),
    ]


def _leaders(problems: Mapping[str, Samples]) -> list[str]:
    counts = wins(problems)
    return [algorithm for algorithm in counts if counts[algorithm] == max(counts.values())]


def _who_won(results: Results, contests: Mapping[str, Samples]) -> str:
    schemes = {results.first_schemes[problem] for problem in contests}
    by = f" ({names.listing(map(names.scheme_name, sorted(schemes)))})" * (len(results.schemes) > 1)
    leaders = _leaders(contests)
    verb = "share" if leaders[1:] else "has"
    if len(contests) == 1:
        return f"{_some(leaders)} {verb} the best R2{by} on {names.problem_name(*contests)}."
    (first, most), *others = wins(contests).most_common()
    where = f"{most} of" if most < len(contests) else "all"
    rest = [f"{names.algorithm_name(algorithm)} on {count}" for algorithm, count in others[:3]]
    ties = ", counting ties" * (wins(contests).total() > len(contests))
    lead = f"{names.algorithm_name(first)} has the best R2{by} on {where} {len(contests)} problems"
    lead += " with a rival" * (len(contests) < len(results.first_schemes))
    opening = "No algorithm leads overall: " * (len(leaders) > 1)
    return f"{opening}{lead}{f', {names.listing(rest)}' if rest else ''}{ties}."


def _by_how_much(results: Results, contests: Mapping[str, Samples], won: Mapping[str, str]) -> str:
    medians = [sorted(map(median, contests[problem].values())) for problem in won]
    leads = [1 - first / second for first, second, *_ in medians]
    whose = "its" if len({*won.values()}) == 1 else "the winner's"
    where = f"Where {'it wins' if whose == 'its' else 'one wins'}, " * (len(won) < len(contests))
    sentence = f"{where}{whose} typical run is {_span(leads)} better than the runner-up's"
    return f"{sentence[0].upper()}{sentence[1:]}{_distance(results, won, ', and ')}."


def _distance(results: Results, chosen: Mapping[str, str], joint: str) -> str:
    gaps = relative_gaps(results)
    worst = max(median(gaps[problem][algorithm]) for problem, algorithm in chosen.items())
    reference = names.reference_words(map(results.reference_kind, chosen))
    if worst <= 0:
        return f"{joint}as good as {reference}"
    return f"{joint}within {names.percent(worst)} of {reference}" if worst < np.inf else ""


def _how_sure(contests: Mapping[str, Samples], won: Mapping[str, str]) -> str:
    sizes = [[len(sample) for sample in contests[problem].values()] for problem in won]
    least, most = min(map(min, sizes)), max(map(max, sizes))
    runs = f"{least:,} to " * (least < most) + names.plural(most, "run")
    if not any(can_be_significant(list(combinations(each, 2))) for each in sizes):
        return f"With only {runs} each, no test can tell that lead from chance."
    sure = sum(len(beaten_by(a, contests[p])) == len(contests[p]) - 1 for p, a in won.items())
    if not sure:
        return f"That lead could be chance: with {runs} each, it is not statistically significant."
    where = "on each of them" if sure == len(won) else f"on {sure} of these {len(won)} problems"
    where = f" {where}" * (len(won) > 1)
    return f"With {runs} each, that lead is statistically significant{where}."


def _other_indicators(by_indicator: Mapping[str, Mapping[str, Samples]], ours: list[str]) -> str:
    verdicts: dict[tuple[str, ...], list[str]] = {}
    for indicator, problems in by_indicator.items():
        if indicator != "r2" and (leaders := _leaders(problems)):
            verdicts.setdefault(tuple(sorted(leaders)), []).append(INDICATORS[indicator])
    agreeing = verdicts.pop(tuple(sorted(ours)), [])
    if not verdicts:
        return f"Judging by {names.listing(agreeing)} instead puts the same in front."
    parts = [
        f"{_some(leaders)} {'lead' if leaders[1:] else 'leads'} by {names.listing(by)}"
        for leaders, by in verdicts.items()
    ]
    if agreeing:
        parts.append(f"{names.listing(agreeing)} {'agree' if agreeing[1:] else 'agrees'} with R2")
    return f"But {'; '.join(parts)}."


def _alone(results: Results) -> Iterator[str]:
    chosen = {p: a for p, samples in relative_gaps(results).items() for a in best(samples)}
    for algorithm in dict.fromkeys(chosen.values()):
        own = {problem: a for problem, a in chosen.items() if a == algorithm}
        where = names.plural(len(own), "problem") if len(own) > 1 else names.problem_name(*own)
        if distance := _distance(results, own, ""):
            yield f"On {where}, a typical run of {names.algorithm_name(algorithm)} is {distance}."
    if chosen:
        yield "There is no second algorithm to compare with."


def _cautions(results: Results) -> Iterator[str]:
    lopsided = {
        problem: words
        for problem in results.first_schemes
        if results.text("problems", "scale_kind", problem=problem) != "pooled"
        and not results.text("problems", "builtin", problem=problem)
        and (words := dwarfing(results.best_front(problem), results.objectives(problem)))
    }
    for problem, words in list(lopsided.items())[:1]:
        more = f" (and {len(lopsided) - 1} more)" * (len(lopsided) > 1)
        option = "normalise: true" if results.is_study else "--normalise"
        yield f"Beware: on {names.problem_name(problem)}{more}, {words}; “{option}” mends that."
    failed = {
        problem: count
        for problem, scheme in results.first_schemes.items()
        if (count := sum(np.isinf(s).sum() for s in results.gaps[problem, scheme].values()))
    }
    if failed:
        where = names.problem_name(*failed) if len(failed) == 1 else f"{len(failed)} problems"
        runs = names.plural(sum(failed.values()), "run")
        yield f"On {where}, {runs} ended without a feasible point."


def _some(algorithms: Sequence[str]) -> str:
    if len(algorithms) > 3:
        return f"{len(algorithms)} algorithms"
    return names.listing(map(names.algorithm_name, algorithms))


def _span(shares: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(map(names.percent, (min(shares), max(shares)))))
