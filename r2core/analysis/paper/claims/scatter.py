"""Sections 4.1 and 4.2: how CMA-ES's results vary from run to run."""

from collections.abc import Iterator, Sequence

import numpy as np

from r2core.analysis import names
from r2core.analysis.geometry import distance, f1_range
from r2core.analysis.paper.claims.claim import Case, claim, resampled
from r2core.analysis.paper.claims.design import (
    CONNECTED,
    DISCONNECTED,
    LEAST_RUNS,
    MU,
    MUCH,
    SMALL,
    paper_problems,
    settings,
)
from r2core.analysis.results import Results
from r2core.checks import Floats


def _runs(results: Results, problem: str, scheme: str, above: float = 0) -> dict[float, Floats]:
    """Return the runs' sets, best first, by rising |Λ| > `above` where there are enough."""
    ranked = {
        n: results.ranked_sets("cmaes", problem=problem, scheme=scheme, n_weights=n)
        for n in sorted(results.labels("cmaes", "n_weights"))
    }
    return {
        n: np.array(sets) for n, sets in ranked.items() if n > above and len(sets) >= LEAST_RUNS
    }


def _scatters(
    results: Results, builtins: Sequence[str]
) -> Iterator[tuple[str, Floats, Floats, int]]:
    """Yield a setting's name, its |Λ|, the resampled scatter at each, and its fewest runs."""
    for where, problem, scheme in settings(results, builtins):
        if runs := _runs(results, problem, scheme):
            deviations = [resampled(sets[..., 0]).std(axis=1, ddof=1) for sets in runs.values()]
            scatter = np.mean(deviations, axis=2) / f1_range(results.fronts[problem])
            yield where, np.array(list(runs)), scatter, min(map(len, runs.values()))


def _ranks(sets: Floats) -> Floats:
    """Resample runs that are sorted best first, and return their places in that order."""
    # The whole sets seed the draws; their ranks alone would be drawn alike in every setting.
    numbered = np.column_stack([np.arange(len(sets)), sets[..., 0]])
    return resampled(numbered)[..., 0].astype(int)


@claim(
    "4.1",
    "On connected fronts, CMA-ES's results vary more with fewer weights.",
    "Mean scatter is higher over |Λ| < 10μ than over |Λ| ≥ 50μ.",
    "three CMA-ES runs on a connected front at |Λ| < 100 and at |Λ| ≥ 500",
    on_cmaes=True,
)
def scatter_falls(results: Results) -> Iterator[Case]:
    for where, n, scatter, runs in _scatters(results, CONNECTED):
        if n[0] < 10 * MU and n[-1] >= 50 * MU:
            few, many = scatter[n < 10 * MU].mean(axis=0), scatter[n >= 50 * MU].mean(axis=0)
            yield Case(where, f"{few[0]:.2%} against {many[0]:.2%}", few > many, runs)


@claim(
    "4.1",
    "On connected fronts, CMA-ES's results hardly vary for |Λ| ≥ 50μ.",
    "Scatter is at most 1% at each such |Λ|.",
    "three CMA-ES runs on a connected front at |Λ| ≥ 500",
    on_cmaes=True,
)
def scatter_vanishes(results: Results) -> Iterator[Case]:
    for where, n, scatter, runs in _scatters(results, CONNECTED):
        if n[-1] >= 50 * MU:
            most = scatter[n >= 50 * MU].max(axis=0)
            yield Case(where, f"{most[0]:.2%}", most <= SMALL, runs)


@claim(
    "4.1",
    "On disconnected fronts, CMA-ES's results go on varying as |Λ| grows.",
    "Mean scatter over |Λ| > 50μ is above 1%.",
    "three CMA-ES runs on ZDT3 or DTLZ7 at |Λ| > 500",
    on_cmaes=True,
)
def scatter_persists(results: Results) -> Iterator[Case]:
    for where, n, scatter, runs in _scatters(results, DISCONNECTED):
        if n[-1] > 50 * MU:
            many = scatter[n > 50 * MU].mean(axis=0)
            yield Case(where, f"{many[0]:.2%}", many > SMALL, runs)


@claim(
    "4.1",
    "On disconnected fronts, CMA-ES's results vary much more with few weights.",
    "Mean scatter up to a limit of |Λ| is at least twice that above it. The paper's sentence names "
    "both 50 and 50μ as the limit, and either will do.",
    "three CMA-ES runs on ZDT3 or DTLZ7 at |Λ| ≤ 50 and above 500",
    on_cmaes=True,
)
def scatter_higher_with_few_weights(results: Results) -> Iterator[Case]:
    for where, n, scatter, runs in _scatters(results, DISCONNECTED):
        if n[0] <= 50 and n[-1] > 50 * MU:
            few = np.array([scatter[n <= limit].mean(axis=0) for limit in (50, 50 * MU)])
            many = np.array([scatter[n > limit].mean(axis=0) for limit in (50, 50 * MU)])
            met = ((few >= MUCH * many) & (few > 0)).any(axis=0)
            better = np.argmax(few[:, 0] - MUCH * many[:, 0])
            yield Case(where, f"{few[better, 0]:.2%} against {many[better, 0]:.2%}", met, runs)


@claim(
    "4.1",
    "On disconnected fronts, CMA-ES runs with two points on the first segment are better than "
    "those with three.",
    "In most of a problem's settings with |Λ| > μ that have both kinds of run, the best with two "
    "has a lower R2 than the best with three.",
    "CMA-ES runs of both kinds in one setting on ZDT3 or DTLZ7",
    on_cmaes=True,
)
def two_points_on_first_segment(results: Results) -> Iterator[Case]:
    for problem in paper_problems(results, DISCONNECTED).values():
        samples = [
            sets
            for scheme in results.plain_schemes
            for sets in _runs(results, problem, scheme, MU).values()
        ]
        best = []
        for sets in samples:
            ranks = _ranks(sets)
            on_first = (results.fronts[problem].segment_of(sets[..., 0]) == 0).sum(axis=1)[ranks]
            best.append([np.where(on_first == k, ranks, np.inf).min(axis=1) for k in (2, 3)])
        if best:
            two, three = np.swapaxes(best, 0, 1)
            has_both = np.isfinite(two + three)
            wins, both = (has_both & (two < three)).sum(axis=0), has_both.sum(axis=0)
            if both[0]:
                where, runs = names.problem_name(problem), min(map(len, samples))
                yield Case(where, f"{wins[0]} of {both[0]}", wins > both / 2, runs)


@claim(
    "4.2",
    "On DTLZ7, the best CMA-ES result stays almost the same for |Λ| > 50.",
    "At each |Λ| > 50, the best run's distance from the best run at the largest |Λ| is at most 1%.",
    "three CMA-ES runs on DTLZ7 at two |Λ| above 50",
    on_cmaes=True,
)
def dtlz7_best_run_stays(results: Results) -> Iterator[Case]:
    for where, problem, scheme in settings(results, ["dtlz7"]):
        samples = _runs(results, problem, scheme, 50).values()
        if len(samples) > 1:
            best = np.array([sets[_ranks(sets).min(axis=1)] for sets in samples])
            moved = distance(results.fronts[problem], best, best[-1]).max(axis=0)
            yield Case(where, f"{moved[0]:.2%}", moved <= SMALL, min(map(len, samples)))
