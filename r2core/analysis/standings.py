"""Each run's score by several indicators, and who is ahead. Lower is better throughout."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import moocore
import numpy as np

from r2core.analysis import names
from r2core.analysis.results import Results
from r2core.analysis.statistics import (
    ALPHA,
    Friedman,
    critical_difference,
    friedman,
    median,
    pairwise,
)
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
    found: dict[str, dict[str, Samples]] = {indicator: {} for indicator in INDICATORS}
    for problem, scheme in results.first_schemes.items():
        scale = results.vector("scale", problem)
        scale = np.where(results.vector("maximise", problem), -scale, scale)
        front = results.best_front(problem) / scale
        runs = {a: results.runs(problem, scheme, a) for a in results.gaps[problem, scheme]}
        for indicator, distance in (
            ("igd_plus", moocore.igd_plus),
            ("epsilon", moocore.epsilon_additive),
        ):
            found[indicator][problem] = {
                algorithm: np.array(
                    [distance(s / scale, front) if len(s) else np.inf for s in sets]
                )
                for algorithm, sets in runs.items()
            }
        found["r2"][problem] = {
            a: results.sample("comparison", "value", problem=problem, scheme=scheme, algorithm=a)
            for a in runs
        }
        volumes = {
            a: -results.sample("comparison", "hv", problem=problem, algorithm=a) for a in runs
        }
        if all(map(len, volumes.values())):
            found["hv"][problem] = volumes
    return found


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


def beaten_by(algorithm: str, samples: Samples) -> set[str]:
    """Those that are significantly worse than this one."""
    return {
        b if a == algorithm else a
        for a, b, test, p in pairwise(samples)
        if p < ALPHA and (a if test.a12 > 0.5 else b) == algorithm
    }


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
        problems, algorithms = _complete_design(blocks)
        if problems:
            test = friedman([[median(blocks[p][a]) for a in algorithms] for p in problems])
            ranked = sorted(zip(test.mean_ranks.tolist(), algorithms, strict=True))
            left_out = [names.problem_name(p) for p in blocks if p not in problems] + sorted(
                {names.algorithm_name(a) for p in blocks for a in blocks[p] if a not in algorithms}
            )
            yield Ranking(scheme, problems, {a: rank for rank, a in ranked}, test, left_out)


def _complete_design(blocks: dict[str, dict[str, Floats]]) -> tuple[list[str], list[str]]:
    """Choose the most problems, then the most algorithms (three at least), with no empty cell."""
    everywhere = set.intersection(*map(set, blocks.values())) if blocks else set()
    choices = [[a for a in samples if a in everywhere] for samples in blocks.values()]
    choices += [list(samples) for samples in blocks.values()]
    designs = [
        ([p for p, samples in blocks.items() if set(algorithms) <= set(samples)], algorithms)
        for algorithms in choices
        if len(algorithms) >= 3
    ]
    return max(designs, key=lambda design: tuple(map(len, design)), default=([], []))
