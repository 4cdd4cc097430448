"""Each run's score by several indicators, and who is ahead. Lower is better throughout."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from r2core.analysis import names
from r2core.analysis.results import Results
from r2core.analysis.statistics import Friedman, critical_difference, friedman, median
from r2core.checks import Floats

Samples = Mapping[str, Floats]
INDICATORS = {"r2": "R2", "igd_plus": "IGD+", "epsilon": "additive ε", "hv": "hypervolume"}
# Shares of the reference's R2 by which a run may miss it: ten to a decade, as COCO has them.
TARGETS = np.logspace(0, -5, 51)
TARGETS_ARE = (
    f"A target is to come within some share of the reference's R2; there are {len(TARGETS)}, from "
    f"{names.percent(TARGETS[0])} down to {names.percent(TARGETS[-1])}, and one that is reached "
    "stays so. Each problem that all algorithms ran counts alike."
)
_ROUNDING = 1e-12


def scores(results: Results) -> dict[str, dict[str, Samples]]:
    """By indicator, problem and algorithm. R2 is the first scheme's; the hypervolume is negated."""
    found = {"r2": _samples(results, "value")}
    found |= {name: _samples(results, name) for name in ("igd_plus", "epsilon", "hv")}
    found["hv"] = {p: {a: -s for a, s in own.items()} for p, own in found["hv"].items()}
    return found


def variant_scores(results: Results) -> dict[str, dict[str, Samples]]:
    """R2 on other scales and budgets, by variant, problem and algorithm."""
    return {
        variant: _samples(results, "variant_value", variant=variant)
        for variant in results.labels("comparison", "variant")
    }


def _samples(results: Results, variable: str, **at: str) -> dict[str, Samples]:
    """A variable of the comparison, on the problems where all algorithms that ran have it."""
    found: dict[str, Samples] = {}
    for problem, scheme in results.first_schemes.items():
        cell = at | {"problem": problem, "scheme": scheme}
        samples = {
            algorithm: results.sample("comparison", variable, algorithm=algorithm, **cell)
            for algorithm in results.gaps[problem, scheme]
        }
        if all(map(len, samples.values())):
            found[problem] = samples
    return found


def shared_scores(results: Results) -> dict[str, Samples]:
    """R2 where it decides the verdict: of the most algorithms, on the problems that they share."""
    decided = {p: samples for p, samples in _samples(results, "value").items() if best(samples)}
    designs = complete_designs(decided, 2)
    widest = max(designs, key=lambda design: (_width(design), len(design)), default={})
    return {problem: samples for problem, samples in widest.items() if best(samples)}


def complete_designs(problems: Mapping[str, Samples], least: int) -> list[dict[str, Samples]]:
    """Ways to keep `least` algorithms or more, with the problems that all of them ran.

    Those with more algorithms come first.
    """
    ran = list(dict.fromkeys(tuple(samples) for samples in problems.values()))
    everywhere = tuple(a for own in ran[:1] for a in own if all(a in other for other in ran))
    shared = (tuple(a for a in own if a in other) for own, other in combinations(ran, 2))
    choices = sorted(dict.fromkeys([*ran, everywhere, *shared]), key=len, reverse=True)
    return [
        {p: {a: own[a] for a in chosen} for p, own in problems.items() if own.keys() >= {*chosen}}
        for chosen in choices
        if len(chosen) >= least
    ]


def _width(design: Mapping[str, Samples]) -> int:
    return len(next(iter(design.values())))


def narrowed(problems: Mapping[str, Samples], like: Mapping[str, Samples]) -> dict[str, Samples]:
    """Only the problems and algorithms that `like` has."""
    return {p: {a: problems[p][a] for a in own} for p, own in like.items() if p in problems}


def relative_gaps(results: Results) -> dict[str, Samples]:
    """The first scheme's gaps, as shares of the reference's R2."""
    found: dict[str, Samples] = {}
    for problem, scheme in results.first_schemes.items():
        reference = results.number("comparison", "reference", problem=problem, scheme=scheme)
        found[problem] = {a: share(s, reference) for a, s in results.gaps[problem, scheme].items()}
    return found


def share(gaps: Floats, reference: float) -> Floats:
    """Gaps over the reference, which is 0 if one point is the best in all objectives."""
    return gaps / reference if reference > 0 else np.where(gaps > 0, np.inf, 0.0)


def best(samples: Samples) -> list[str]:
    """Those with the least median, up to rounding; none if that is of an infeasible run."""
    medians = {algorithm: median(sample) for algorithm, sample in samples.items()}
    least = min(medians.values())
    return [a for a, own in medians.items() if own - least <= _ROUNDING * abs(least) < np.inf]


def wins(problems: Mapping[str, Samples]) -> Counter[str]:
    """On how many problems each algorithm is the best of several. A tie counts for each."""
    return Counter(a for samples in problems.values() if len(samples) > 1 for a in best(samples))


def leaders(problems: Mapping[str, Samples]) -> list[str]:
    """Those that are the best on the most problems."""
    counts = wins(problems)
    return [algorithm for algorithm in counts if counts[algorithm] == max(counts.values())]


def targets_reached(results: Results, scheme: str) -> tuple[list[str], dict[str, Floats]]:
    """Each algorithm's share of the targets at each checkpoint, over the problems that all ran."""
    courses = {p: runs for (p, judge), runs in results.histories.items() if judge == scheme}
    widest = max(courses.values(), key=len, default={})
    problems = [problem for problem, runs in courses.items() if runs.keys() >= widest.keys()]

    def reached(problem: str, algorithm: str) -> Floats:
        reference = results.number("comparison", "reference", problem=problem, scheme=scheme)
        so_far = np.minimum.accumulate(share(courses[problem][algorithm], reference), axis=1)
        return np.asarray((so_far[..., None] <= TARGETS).mean(axis=(0, 2)))

    return problems, {a: np.mean([reached(p, a) for p in problems], axis=0) for a in widest}


@dataclass(frozen=True)
class Ranking:
    """Mean ranks under one scheme, best first. `left_out` names what did not run everywhere."""

    scheme: str
    problems: list[str]
    mean_ranks: dict[str, float]
    test: Friedman
    left_out: list[str]

    @property
    def critical_difference(self) -> float:
        return critical_difference(len(self.mean_ranks), len(self.problems))


def rankings(results: Results) -> Iterator[Ranking]:
    """Rank by median gap, wherever three or more algorithms ran."""
    for scheme in results.labels("comparison", "scheme"):
        blocks = {p: samples for (p, judge), samples in results.gaps.items() if judge == scheme}
        if design := max(complete_designs(blocks, 3), key=len, default={}):
            algorithms = list(next(iter(design.values())))
            test = friedman([list(samples.values()) for samples in design.values()])
            ranked = sorted(zip(test.mean_ranks.tolist(), algorithms, strict=True))
            left_out = [names.problem_name(p) for p in blocks if p not in design] + sorted(
                {names.algorithm_name(a) for p in blocks for a in blocks[p] if a not in algorithms}
            )
            yield Ranking(scheme, list(design), {a: rank for rank, a in ranked}, test, left_out)
