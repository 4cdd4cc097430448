"""The few plain sentences that open a report: who won, by how much, and how surely."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from r2core.analysis import names
from r2core.analysis.cautions import cautions
from r2core.analysis.results import Results
from r2core.analysis.significance import beaten_by, can_be_significant, on_problem
from r2core.analysis.standings import (
    INDICATORS,
    Samples,
    best,
    leaders,
    narrowed,
    relative_gaps,
    scores,
    shared_scores,
    wins,
)
from r2core.analysis.statistics import median


def summary(results: Results) -> list[str]:
    """The verdict, and then whatever qualifies it; nothing if no algorithm ran."""
    if not (contests := shared_scores(results)):
        return [*_alone(results), *cautions(results)]
    ahead = leaders(contests)
    won = {
        problem: winners[0]
        for problem, samples in contests.items()
        if len(winners := best(samples)) == 1 and winners[0] in ahead
    }
    return [
        _who_won(results, contests),
        *([_by_how_much(results, contests, won), _how_sure(results, contests, won)] if won else []),
        *cautions(results),
        _other_indicators(results, contests),
    ]


def _who_won(results: Results, contests: Mapping[str, Samples]) -> str:
    schemes = {results.first_schemes[problem] for problem in contests}
    by = f" ({names.listing(map(names.scheme_name, sorted(schemes)))})" * (len(results.schemes) > 1)
    ahead = leaders(contests)
    verb = "share" if ahead[1:] else "has"
    if len(contests) == 1:
        where = names.problem_name(*contests)
        return f"{names.some_algorithms(ahead)} {verb} the best R2{by} on {where}."
    (first, most), *others = wins(contests).most_common()
    where = f"{most} of" if most < len(contests) else "all"
    rest = [f"{names.algorithm_name(algorithm)} on {count}" for algorithm, count in others[:3]]
    ties = ", counting ties" * (wins(contests).total() > len(contests))
    problems = "shared problems" if len(contests) < len(results.first_schemes) else "problems"
    lead = (
        f"{names.algorithm_name(first)} has the best R2{by} on {where} {len(contests)} {problems}"
    )
    opening = "No algorithm leads overall: " * (len(ahead) > 1)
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


def _how_sure(results: Results, contests: Mapping[str, Samples], won: Mapping[str, str]) -> str:
    """A lead is significant only if it is so against every rival."""
    sizes = [len(sample) for samples in contests.values() for sample in samples.values()]
    runs = f"{min(sizes):,} to " * (min(sizes) < max(sizes)) + names.plural(max(sizes), "run")
    compared, (leader, *level) = {*next(iter(contests.values()))}, leaders(contests)
    among = [test for test in results.pair_tests if {test.a, test.b} <= compared]
    singly = {
        problem: on_problem(among, problem, results.first_schemes[problem]) for problem in won
    }
    schemes = {results.first_schemes[problem] for problem in contests}
    overall = [
        test
        for test in ([] if level or len(contests) == 1 else among)
        if test.is_overall and {test.scheme} == schemes and leader in (test.a, test.b)
    ]
    relevant = [*overall, *(test for tests in singly.values() for test in tests)]
    if not can_be_significant(relevant, results.pair_tests):
        return f"With only {runs} each, no test can tell that lead from chance."
    if ahead := [test.better for test in overall if test.better not in ("", leader)]:
        verb = "are" if ahead[1:] else "is"
        return (
            f"But over the problems together, with {runs} each, {names.some_algorithms(ahead)} "
            f"{verb} significantly better than {names.algorithm_name(leader)}."
        )
    sure = sum(beaten_by(a, singly[problem]) == compared - {a} for problem, a in won.items())
    is_sure_overall = beaten_by(leader, overall) == compared - {leader}
    if not (sure or is_sure_overall):
        return f"That lead could be chance: with {runs} each, it is not statistically significant."
    if len(contests) == 1:
        where = ""
    elif not sure:
        where = " over the problems together, though not on any one alone"
    else:
        where = (
            " on each of them" if sure == len(won) else f" on {sure} of these {len(won)} problems"
        )
        where = where if len(won) > 1 else f" on {names.problem_name(*won)}"
        if overall:
            where += f", {'and' if is_sure_overall else 'but not'} over the problems together"
    return f"With {runs} each, that lead is statistically significant{where}."


def _other_indicators(results: Results, contests: Mapping[str, Samples]) -> str:
    verdicts: dict[tuple[str, ...], list[str]] = {}
    for indicator, problems in scores(results).items():
        if indicator != "r2" and (ahead := leaders(narrowed(problems, contests))):
            verdicts.setdefault(tuple(sorted(ahead)), []).append(INDICATORS[indicator])
    agreeing = verdicts.pop(tuple(sorted(leaders(contests))), [])
    if not verdicts:
        return f"Judging by {names.listing(agreeing)} instead puts the same in front."
    parts = [f"{names.leading(ahead)} by {names.listing(by)}" for ahead, by in verdicts.items()]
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
        where = " on any one problem" * (len(results.compared_algorithms) > 1)
        yield f"There is no second algorithm to compare with{where}."


def _span(shares: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(map(names.percent, (min(shares), max(shares)))))
