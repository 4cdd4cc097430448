"""Section 5.4: R2-EMOA beside SMS-EMOA and the best known approximation."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from r2core.analysis import names
from r2core.analysis.geometry import per_segment
from r2core.analysis.paper.claims.claim import Case, claim, resampled
from r2core.analysis.paper.claims.design import (
    CONNECTED,
    DISCONNECTED,
    EVALUATIONS,
    LEAST_RUNS,
    MUCH,
    RUNS,
    TIE,
    WEIGHTS,
    NotCoveredError,
    paper_problems,
    require_paper_cmaes,
    require_paper_weights,
    settings,
)
from r2core.analysis.results import Results
from r2core.checks import Floats
from r2core.study.config import Baseline, Emoa

_ALGORITHMS = ("r2emoa_weight", "r2emoa_angle", "smsemoa")
_ALL_THREE = "three runs each of both R2-EMOAs and SMS-EMOA"
_VARIABLES = {"zdt1": 30, "zdt3": 30, "dtlz1": 6, "dtlz2": 11, "dtlz7": 21}


def _require_paper_search(results: Results) -> None:
    require_paper_weights(results)
    if results.config.evaluations != EVALUATIONS:
        raise NotCoveredError(f"{EVALUATIONS:,} evaluations")
    if results.config.emoa != Emoa():
        raise NotCoveredError("the paper's selection and variation")
    for builtin, problem in paper_problems(results, CONNECTED + DISCONNECTED).items():
        entry = results.config.problem(problem)
        if entry.n_variables not in (None, _VARIABLES[builtin]):
            raise NotCoveredError(f"{builtin.upper()} with {_VARIABLES[builtin]} variables")
        if entry.initial or entry.stop:
            raise NotCoveredError(f"{builtin.upper()} from a random start, to the budget's end")


def _contests(
    results: Results, builtins: Sequence[str]
) -> Iterator[tuple[str, str, str, dict[str, Floats]]]:
    """Yield name, problem, scheme and the gaps, where all of the paper's algorithms ran."""
    _require_paper_search(results)
    for where, problem, scheme in settings(results, builtins):
        gaps = results.gaps.get((problem, scheme), {})
        if all(len(gaps.get(algorithm, ())) >= LEAST_RUNS for algorithm in _ALGORITHMS):
            yield where, problem, scheme, {algorithm: gaps[algorithm] for algorithm in _ALGORITHMS}


def _own_lead(gaps: dict[str, Floats], scheme: str) -> tuple[str, Floats]:
    """Return the figures, and by how much the scheme's own R2-EMOA leads in median gap."""
    medians = {a: np.median(resampled(sample), axis=1) for a, sample in gaps.items()}
    own, other = medians.pop(f"r2emoa_{scheme}"), np.min(list(medians.values()), axis=0)
    return f"{names.small(own[0])} against {names.small(other[0])}", other - own


def _fewest(*gaps: dict[str, Floats]) -> int:
    return min(len(sample) for samples in gaps for sample in samples.values())


def _in_angle_space(results: Results, builtins: Sequence[str]) -> dict[str, dict[str, Floats]]:
    """Return the gaps by problem. The paper stresses DTLZ7, so ZDT3 alone is no test."""
    contests = _contests(results, builtins)
    found = {problem: gaps for _, problem, scheme, gaps in contests if scheme == "angle"}
    stressed = paper_problems(results, ["dtlz7"]).get("dtlz7")
    return found if builtins == CONNECTED or stressed in found else {}


def _loses_segment(results: Results, problem: str, algorithm: str) -> list[bool]:
    runs = results.sets("comparison", problem=problem, algorithm=algorithm)
    return [not all(per_segment(results.fronts[problem], points)) for points in runs]


def _together(problems: Iterable[str]) -> str:
    return names.listing(map(names.problem_name, problems))


@claim(
    "5.4",
    "Each R2-EMOA comes closest to the optimum of its own indicator, on connected fronts and in "
    "weight space.",
    "Its median gap is no larger than those of the other R2-EMOA and of SMS-EMOA.",
    _ALL_THREE,
)
def own_indicator_wins(results: Results) -> Iterator[Case]:
    for where, problem, scheme, gaps in _contests(results, CONNECTED + DISCONNECTED):
        if results.fronts[problem].connected or scheme == "weight":
            figures, lead = _own_lead(gaps, scheme)
            yield Case(where, figures, lead >= -TIE, _fewest(gaps))


@claim(
    "5.4",
    "ZDT3 and DTLZ7 in angle space are exceptions: the angle-space R2-EMOA does not come closest.",
    "The other R2-EMOA or SMS-EMOA has a median gap that is no larger.",
    f"{_ALL_THREE} on ZDT3 or DTLZ7",
)
def angle_space_exceptions(results: Results) -> Iterator[Case]:
    for where, _, scheme, gaps in _contests(results, DISCONNECTED):
        if scheme == "angle":
            figures, lead = _own_lead(gaps, scheme)
            yield Case(where, figures, lead <= TIE, _fewest(gaps))


@claim(
    "5.4",
    "On ZDT3 and DTLZ7 in angle space, several algorithms show a large variance, especially on "
    "DTLZ7.",
    "For at least two of the three, the gaps' standard deviation on one of these problems is at "
    "least twice that algorithm's largest on a connected front.",
    f"{_ALL_THREE} on a connected front and on DTLZ7",
)
def large_variance_if_disconnected(results: Results) -> Iterator[Case]:
    connected, disconnected = (_in_angle_space(results, g) for g in (CONNECTED, DISCONNECTED))

    def widest(problems: dict[str, dict[str, Floats]], algorithm: str) -> Floats:
        samples = (resampled(gaps[algorithm]) for gaps in problems.values())
        return np.max([sample.std(axis=1, ddof=1) for sample in samples], axis=0)

    if connected and disconnected:
        large = np.sum(
            [widest(disconnected, a) > MUCH * widest(connected, a) for a in _ALGORITHMS], axis=0
        )
        runs = _fewest(*connected.values(), *disconnected.values())
        yield Case(_together(disconnected), f"{large[0]} of 3", large >= 2, runs)


@claim(
    "5.4",
    "Not all runs cover all segments of the disconnected fronts, in particular of DTLZ7's.",
    "Some final population of the three algorithms has no point on some segment.",
    f"{_ALL_THREE} on DTLZ7, in angle space",
)
def runs_lose_segments(results: Results) -> Iterator[Case]:
    if problems := _in_angle_space(results, DISCONNECTED):
        lost = [
            np.concatenate([_loses_segment(results, p, a) for a in _ALGORITHMS]) for p in problems
        ]
        figures = names.listing(f"{runs.sum()} of {len(runs)}" for runs in lost)
        met = resampled(np.concatenate(lost)).any(axis=1)
        yield Case(_together(problems), f"{figures} runs", met, _fewest(*problems.values()))


@claim(
    "5.4",
    "Lost segments seem to be the main reason for that variance.",
    "Without the runs that lose a segment, the variance of an algorithm's gaps on a problem, "
    "summed over both, is less than half.",
    f"{_ALL_THREE} on DTLZ7, in angle space, some losing a segment",
)
def lost_segments_explain_variance(results: Results) -> Iterator[Case]:
    problems = _in_angle_space(results, DISCONNECTED)
    total, left, seen = [], [], False
    for problem, gaps in problems.items():
        for algorithm, sample in gaps.items():
            lost = _loses_segment(results, problem, algorithm)
            values, loses = np.moveaxis(resampled(np.column_stack([sample, lost])), 2, 0)
            total.append(values.var(axis=1))
            # Where every run loses a segment, that explains nothing.
            left.append(np.ma.masked_where(loses, values).var(axis=1).filled(total[-1]))
            seen |= any(lost)
    if seen and (before := np.sum(total, axis=0))[0] > 0:
        after = np.sum(left, axis=0)
        figure, runs = f"{after[0] / before[0]:.0%} is left", _fewest(*problems.values())
        yield Case(_together(problems), figure, after < before / 2, runs)


def _refinements(results: Results) -> Iterator[tuple[str, str, str, Floats]]:
    """Yield name, problem, scheme, and each R2-EMOA run's value and gain from local search."""
    _require_paper_search(results)
    for where, problem, scheme in settings(results, CONNECTED + DISCONNECTED):
        at = {"problem": problem, "scheme": scheme}
        values = results.array("r2emoa", "value", n_weights=WEIGHTS, **at)
        gains = results.array("baseline", "r2emoa_gain", **at)
        if len(values) and len(gains):
            runs = np.column_stack([values, gains])[np.isfinite(values + gains)]
            if len(runs) >= LEAST_RUNS:
                yield where, problem, scheme, runs


@claim(
    "5.4",
    "R2-EMOA is able to end close to the best known approximation: local search gains only around "
    "1e-6 to 1e-8.",
    "The gain is at most 3e-6, half a decade above that range. The paper does not say on which "
    "run: the best of its ten, or the median one.",
    "the baseline, with three R2-EMOA runs",
)
def local_search_gain(results: Results) -> Iterator[Case]:
    for where, _, _, runs in _refinements(results):
        values, gains = np.moveaxis(resampled(runs, RUNS), 2, 0)
        for choice, gain in {
            "On the best of ten runs": gains[np.arange(len(gains)), values.argmin(axis=1)],
            "On the median run": np.median(resampled(runs[:, 1]), axis=1),
        }.items():
            yield Case(where, names.small(gain[0]), gain <= 3e-6, len(runs), choice)


@claim(
    "5.4",
    "Refined R2-EMOA populations are the best known approximations, except on DTLZ1 in weight "
    "space, where local search alone is best.",
    "No other search of the baseline beats the one that the paper names, of ten R2-EMOA runs. "
    "With fewer than three restarts of CMA-ES, only the cases that it misses count.",
    "the baseline, with three restarts and three R2-EMOA runs",
    stand_ins="pycma with our σ and SLSQP stand in for its CMA-ES and fmincon",
)
def refined_r2emoa_is_best(results: Results) -> Iterator[Case]:
    require_paper_cmaes(results)
    # Being beaten by CMA-ES with fewer restarts than the paper's tells something; winning does not.
    full_strength = results.config.baseline == Baseline()
    if results.config.baseline and results.config.baseline.restarts > Baseline().restarts:
        raise NotCoveredError("the baseline, with three restarts")
    exception = (paper_problems(results, ["dtlz1"]).get("dtlz1"), "weight")
    for where, problem, scheme, runs in _refinements(results):
        # Of the other searches, the dataset keeps only the best run, so they are not resampled.
        at = {"problem": problem, "scheme": scheme}
        best = {
            source: results.array("baseline", "source_value", source_kind=source, **at)
            for source in results.labels("baseline", "source_kind")
        }
        best["r2emoa+local"] = resampled(runs[:, 0] - runs[:, 1], RUNS).min(axis=1)
        values = dict(zip(best, np.broadcast_arrays(*best.values()), strict=True))
        named = values["local" if (problem, scheme) == exception else "r2emoa+local"]
        behind = named - np.min(list(values.values()), axis=0)
        if behind[0] > TIE or (full_strength and behind[0] <= TIE):
            winner = names.source_name(min(values, key=lambda source: values[source][0]))
            figure = (
                f"{names.small(behind[0])} behind {winner}" if behind[0] > TIE else "best or tied"
            )
            yield Case(where, figure, behind <= TIE, len(runs))
