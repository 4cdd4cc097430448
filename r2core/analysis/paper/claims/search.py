"""Section 5.4: R2-EMOA beside SMS-EMOA and the best known approximation."""

from collections.abc import Iterator, Sequence

import numpy as np

from r2core.analysis import names
from r2core.analysis.geometry import per_segment
from r2core.analysis.paper.claims.claim import (
    CONNECTED,
    DISCONNECTED,
    EVALUATIONS,
    LEAST_RUNS,
    MUCH,
    Case,
    NotCoveredError,
    claim,
    paper_problems,
    require_paper_cmaes,
    require_paper_weights,
    settings,
)
from r2core.analysis.results import Results
from r2core.analysis.statistics import median
from r2core.checks import Floats
from r2core.study.config import Baseline, Emoa

_ALGORITHMS = ("r2emoa_weight", "r2emoa_angle", "smsemoa")
_ALL_THREE = "three runs each of both R2-EMOAs and SMS-EMOA"
_PAPER_RUNS = 10
_VARIABLES = {"zdt1": 30, "zdt3": 30, "dtlz1": 6, "dtlz2": 11, "dtlz7": 21}
# Searches that end this close together have found the same optimum.
_TIE = 1e-12


def _require_paper_search(results: Results) -> None:
    require_paper_weights(results)
    if results.config.evaluations != EVALUATIONS:
        raise NotCoveredError(f"{EVALUATIONS:,} evaluations")
    if results.config.emoa != Emoa():
        raise NotCoveredError("the paper's selection and variation")
    for builtin, problem in paper_problems(results, CONNECTED + DISCONNECTED).items():
        if results.config.problem(problem).n_variables not in (None, _VARIABLES[builtin]):
            raise NotCoveredError(f"{builtin.upper()} with {_VARIABLES[builtin]} variables")


def _contests(
    results: Results, builtins: Sequence[str]
) -> Iterator[tuple[str, str, str, dict[str, Floats]]]:
    """Yield name, problem, scheme and the gaps, where all of the paper's algorithms ran."""
    _require_paper_search(results)
    for where, problem, scheme in settings(results, builtins):
        gaps = results.gaps.get((problem, scheme), {})
        if all(len(gaps.get(algorithm, ())) >= LEAST_RUNS for algorithm in _ALGORITHMS):
            yield where, problem, scheme, {algorithm: gaps[algorithm] for algorithm in _ALGORITHMS}


def _own_and_best_other(gaps: dict[str, Floats], scheme: str) -> tuple[str, bool]:
    medians = {algorithm: median(sample) for algorithm, sample in gaps.items()}
    own, other = medians.pop(f"r2emoa_{scheme}"), min(medians.values())
    return f"{names.small(own)} against {names.small(other)}", own < other


def _covers_front(results: Results, problem: str, algorithm: str) -> list[bool]:
    runs = results.sets("comparison", problem=problem, algorithm=algorithm)
    return [all(per_segment(results.fronts[problem], points)) for points in runs]


@claim(
    "5.4",
    "Each R2-EMOA comes closest to the optimum of its own indicator, except on ZDT3 and DTLZ7 in "
    "angle space.",
    "In the other cases, its median gap is below those of the other R2-EMOA and of SMS-EMOA.",
    _ALL_THREE,
)
def own_indicator_wins(results: Results) -> Iterator[Case]:
    for where, problem, scheme, gaps in _contests(results, CONNECTED + DISCONNECTED):
        if results.fronts[problem].connected or scheme == "weight":
            yield Case(where, *_own_and_best_other(gaps, scheme))


@claim(
    "5.4",
    "On ZDT3 and DTLZ7 in angle space, the angle-space R2-EMOA does not come closest.",
    "The other R2-EMOA or SMS-EMOA has a median gap that is no larger.",
    f"{_ALL_THREE} on ZDT3 or DTLZ7",
)
def angle_space_exceptions(results: Results) -> Iterator[Case]:
    for where, _, scheme, gaps in _contests(results, DISCONNECTED):
        if scheme == "angle":
            figures, wins = _own_and_best_other(gaps, scheme)
            yield Case(where, figures, not wins)


@claim(
    "5.4",
    "On ZDT3 and DTLZ7 in angle space, several algorithms show a large variance.",
    "For at least two of the three, the gaps' standard deviation is at least twice that "
    "algorithm's largest on a connected front.",
    f"{_ALL_THREE} on a connected and a disconnected front",
)
def large_variance_if_disconnected(results: Results) -> Iterator[Case]:
    connected = [gaps for _, _, scheme, gaps in _contests(results, CONNECTED) if scheme == "angle"]
    for where, _, scheme, gaps in _contests(results, DISCONNECTED):
        if scheme == "angle" and connected:
            large = sum(
                gaps[a].std(ddof=1) > MUCH * max(other[a].std(ddof=1) for other in connected)
                for a in _ALGORITHMS
            )
            yield Case(where, f"{large} of 3", large >= 2)


def _lost_segments(results: Results, builtin: str) -> Iterator[Case]:
    for problem in dict.fromkeys(problem for _, problem, _, _ in _contests(results, [builtin])):
        covers = [run for a in _ALGORITHMS for run in _covers_front(results, problem, a)]
        lost = covers.count(False)
        if lost or len(covers) >= _PAPER_RUNS * len(_ALGORITHMS):
            yield Case(names.problem_name(problem), f"{lost} of {len(covers)} runs", lost > 0)


@claim(
    "5.4",
    "Not all runs cover all segments of DTLZ7's front.",
    "Some final population of the three algorithms has no point on some segment.",
    f"{_ALL_THREE} on DTLZ7, and ten each if none loses a segment",
)
def runs_lose_segments(results: Results) -> Iterator[Case]:
    return _lost_segments(results, "dtlz7")


@claim(
    "5.4",
    "Not all runs cover all segments of ZDT3's front either, though the paper stresses DTLZ7.",
    "Some final population of the three algorithms has no point on some segment.",
    f"{_ALL_THREE} on ZDT3, and ten each if none loses a segment",
)
def runs_lose_zdt3_segments(results: Results) -> Iterator[Case]:
    return _lost_segments(results, "zdt3")


@claim(
    "5.4",
    "Lost segments are the main reason for the variance on disconnected fronts in angle space.",
    "Whether a run covers all segments explains most of the variance of the three algorithms' "
    "gaps, and runs that do not have the larger gaps.",
    f"{_ALL_THREE} on ZDT3 or DTLZ7, some losing a segment and some not",
)
def lost_segments_explain_variance(results: Results) -> Iterator[Case]:
    for where, problem, scheme, gaps in _contests(results, DISCONNECTED):
        lost = ~np.concatenate([_covers_front(results, problem, a) for a in gaps])
        pooled = np.concatenate(list(gaps.values()))
        if scheme == "angle" and 0 < lost.sum() < len(lost) and np.ptp(pooled) > 0:
            correlation = np.corrcoef(lost, pooled)[0, 1]
            yield Case(where, f"{correlation**2:.0%}", correlation > 0 and correlation**2 > 0.5)


@claim(
    "5.4",
    "R2-EMOA ends close to the best known approximation: local search gains only around 1e-6 to "
    "1e-8.",
    "The median gain of local search on the final populations is between 3e-9 and 3e-6: that "
    "range, widened by half a decade.",
    "the baseline, with three R2-EMOA runs",
)
def local_search_gain(results: Results) -> Iterator[Case]:
    _require_paper_search(results)
    for where, problem, scheme in settings(results, CONNECTED + DISCONNECTED):
        gains = results.sample("baseline", "r2emoa_gain", problem=problem, scheme=scheme)
        if len(gains) >= LEAST_RUNS:
            yield Case(where, names.small(median(gains)), 3e-9 <= median(gains) <= 3e-6)


@claim(
    "5.4",
    "Refined R2-EMOA populations are the best known approximations, except on DTLZ1 in weight "
    "space, where local search alone is best.",
    "The search that the paper names is within 1e-12 of the baseline.",
    "the baseline, with three R2-EMOA runs",
)
def refined_r2emoa_is_best(results: Results) -> Iterator[Case]:
    _require_paper_search(results)
    require_paper_cmaes(results)
    if results.config.baseline != Baseline():
        raise NotCoveredError("the baseline, with three restarts")
    exception = (paper_problems(results, ["dtlz1"]).get("dtlz1"), "weight")
    for where, problem, scheme in settings(results, CONNECTED + DISCONNECTED):
        at = {"problem": problem, "scheme": scheme}
        named = "local" if (problem, scheme) == exception else "r2emoa+local"
        behind = results.number("baseline", "source_value", source_kind=named, **at)
        behind -= results.number("baseline", "value", **at)
        runs = len(results.sample("baseline", "r2emoa_gain", **at))
        if runs >= LEAST_RUNS and not np.isnan(behind):
            winner = names.source_name(results.text("baseline", "source", **at))
            figure = "best" if behind <= _TIE else f"{names.small(behind)} behind {winner}"
            yield Case(where, figure, behind <= _TIE)
