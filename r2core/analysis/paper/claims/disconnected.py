"""Section 4.2: R2's optimal distributions beside the hypervolume's, on disconnected fronts."""

from collections.abc import Iterator

import numpy as np

from r2core.analysis import names
from r2core.analysis.geometry import distance, f1_range, per_segment
from r2core.analysis.paper.claims.claim import Case, claim
from r2core.analysis.paper.claims.design import (
    DISCONNECTED,
    MU,
    SMALL,
    WEIGHTS,
    paper_problems,
    require_paper_weights,
)
from r2core.analysis.paper.claims.hypervolume import SWEEP_SAMPLES, both_optima, both_schemes
from r2core.analysis.paper.sweeps import Sweep, neighbour_sweeps, weakest_sweep
from r2core.analysis.results import Results
from r2core.checks import Floats
from r2core.indicators import Indicator
from r2core.problems import Front

_NEEDS = f"ZDT3 or DTLZ7 at |Λ| = {WEIGHTS}"


def _crossings(results: Results) -> Iterator[tuple[str, Front, Indicator, Floats]]:
    """Yield each indicator with the other's optimum."""
    require_paper_weights(results)
    for where, problem, scheme, by_r2, by_hv in both_optima(results, DISCONNECTED):
        front = results.fronts[problem]
        yield f"{where} by R2", front, results.r2(problem, scheme), by_hv
        yield f"{where} by HV", front, results.hypervolume(problem), by_r2


@claim(
    "4.2",
    "On disconnected fronts, each indicator mainly moves the other's optimal points to another "
    "segment.",
    "The least-contributing point would contribute most on another segment than its own.",
    _NEEDS,
)
def points_change_segment(results: Results) -> Iterator[Case]:
    for where, front, indicator, points in _crossings(results):
        least, moved = weakest_sweep(front, indicator, points, SWEEP_SAMPLES)
        before, after = front.segment_of([points[least, 0], moved.best_f1]) + 1
        yield Case(where, f"segment {before} to {after}", before != after)


@claim(
    "4.2",
    "On disconnected fronts, the shifts within a segment are small.",
    "A point's best place on its own segment, between its neighbours, is on average within 1% of "
    "where it is.",
    _NEEDS,
)
def small_shifts_within_segments(results: Results) -> Iterator[Case]:
    for where, front, indicator, points in _crossings(results):
        shifts = []
        sweeps = neighbour_sweeps(front, indicator, points, SWEEP_SAMPLES)
        for f1, segment, moved in zip(
            points[:, 0], front.segment_of(points[:, 0]), sweeps, strict=True
        ):
            own = front.segment_of(moved.f1) == segment
            shifts.append(abs(Sweep(moved.f1[own], moved.contribution[own]).best_f1 - f1))
        shift = float(np.mean(shifts)) / f1_range(front)
        yield Case(where, f"{shift:.2%}", shift <= SMALL)


@claim(
    "4.2",
    "On disconnected fronts, the points tend towards the segments' right ends.",
    "Most of R2's optimal points lie in the right half of their segment.",
    _NEEDS,
)
def points_lean_right(results: Results) -> Iterator[Case]:
    for where, problem, _, by_r2, _ in both_optima(results, DISCONNECTED):
        front = results.fronts[problem]
        middles = front.segments.mean(axis=1)[front.segment_of(by_r2[:, 0])]
        right = (by_r2[:, 0] > middles).sum()
        yield Case(where, f"{right} of {MU}", right > MU / 2)


@claim(
    "4.2",
    "On disconnected fronts, R2's and HV's optima differ only by single points that switch "
    "segment; the rest stay the same.",
    "On the segments where both have equally many points, these are within 1% of each other.",
    f"{_NEEDS}, with a segment on which both optima have equally many points",
)
def other_points_stay(results: Results) -> Iterator[Case]:
    for where, problem, _, *optima in both_optima(results, DISCONNECTED):
        front = results.fronts[problem]
        equal = np.equal(per_segment(front, optima[0]), per_segment(front, optima[1]))
        by_r2, by_hv = (points[equal[front.segment_of(points[:, 0])]] for points in optima)
        if len(by_r2):
            apart = distance(front, by_r2, by_hv)
            yield Case(where, f"{apart:.2%} over {len(by_r2)} points", apart <= SMALL)


@claim(
    "4.2",
    "The points that switch between R2's and HV's optima go to an adjacent segment.",
    "No point goes farther than the next segment. Points are paired by rank, as in the paper's "
    "Figure 9, or else by nearness, so that as many as possible stay on their segment.",
    _NEEDS,
)
def switches_are_adjacent(results: Results) -> Iterator[Case]:
    for where, problem, _, *optima in both_optima(results, DISCONNECTED):
        front = results.fronts[problem]
        surplus = np.subtract(per_segment(front, optima[0]), per_segment(front, optima[1]))
        segments = np.arange(len(surplus))
        for choice, (by_r2, by_hv) in {
            "Paired by rank": [front.segment_of(points[:, 0]) for points in optima],
            "Paired by nearness": [segments.repeat(np.maximum(s, 0)) for s in (surplus, -surplus)],
        }.items():
            farthest = int(np.abs(by_r2 - by_hv).max(initial=0))
            yield Case(where, names.plural(farthest, "segment"), farthest <= 1, choice=choice)


@claim(
    "4.2",
    "On DTLZ7, weight space and angle space give very similar points.",
    "The two optima's distance is at most 1%.",
    f"DTLZ7 at |Λ| = {WEIGHTS} in both schemes",
)
def dtlz7_schemes_agree(results: Results) -> Iterator[Case]:
    for problem, optima in both_schemes(results, ["dtlz7"]).items():
        apart = distance(results.fronts[problem], *optima)
        yield Case(names.problem_name(problem), f"{apart:.2%}", apart <= SMALL)


@claim(
    "4.2",
    "On ZDT3, R2 puts a third point on the central segment, and only one on an outer segment.",
    "In at least one scheme (the paper names none), the optimum has three points on the third of "
    "the five segments and one on another. The paper reads this from its approximations.",
    f"ZDT3 at |Λ| = {WEIGHTS} in both schemes",
)
def zdt3_third_point(results: Results) -> Iterator[Case]:
    for problem in paper_problems(results, ["zdt3"]).values():
        counts = {
            scheme: per_segment(results.fronts[problem], points)
            for scheme in results.plain_schemes
            if len(points := results.optimum(problem, scheme, WEIGHTS))
        }
        holds = any(count[2] == 3 and 1 in count for count in counts.values())
        if holds or len(counts) == len(names.PLAIN_SCHEMES):
            figures = (f"{'-'.join(map(str, counts[s]))} in {s} space" for s in counts)
            yield Case(names.problem_name(problem), ", ".join(figures), holds)
