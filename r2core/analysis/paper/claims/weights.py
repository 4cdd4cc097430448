"""Section 4.1: the effect of the number of weight vectors."""

from collections.abc import Iterator

import numpy as np

from r2core.analysis import names
from r2core.analysis.geometry import displacement, f1_range, off_centre, per_segment
from r2core.analysis.paper.claims.claim import (
    CONNECTED,
    DISCONNECTED,
    LEAST_RUNS,
    MU,
    MUCH,
    SMALL,
    Case,
    claim,
    require_paper_cmaes,
    settings,
)
from r2core.analysis.results import Results
from r2core.checks import Floats
from r2core.indicators import ExactR2


def optima_by_weights(
    results: Results, problem: str, scheme: str, above: float
) -> dict[float, Floats]:
    """Return the certified optima for each |Λ| > `above`, in rising order."""
    return {
        n: points
        for n in sorted(results.labels("optimum", "n_weights"))
        if n > above and len(points := results.optimum(problem, scheme, n))
    }


def _scatter(results: Results, problem: str, scheme: str) -> dict[float, float]:
    require_paper_cmaes(results)
    scatter = {}
    for n in results.labels("cmaes", "n_weights"):
        runs = results.sets("cmaes", problem=problem, scheme=scheme, n_weights=n)
        if len(runs) >= LEAST_RUNS:
            deviation = np.std(runs, axis=0, ddof=1)[:, 0].mean()
            scatter[n] = deviation / f1_range(results.fronts[problem])
    return scatter


def _start_and_optima(
    results: Results, builtin: str, scheme: str | None = None
) -> Iterator[tuple[str, str, Floats, list[Floats]]]:
    """Yield name, problem, the optimum for |Λ| = μ, and the optima for |Λ| > 10μ."""
    for where, problem, found in settings(results, [builtin]):
        start = results.optimum(problem, found, MU)
        optima = list(optima_by_weights(results, problem, found, 10 * MU).values())
        if scheme in (None, found) and len(start) and optima:
            yield where, problem, start, optima


def _strays(start: Floats, points: Floats) -> int:
    """Count the points that are nearer to another point's start than to their own."""
    distances = np.abs(points[:, :1] - start[:, 0])
    return int((distances.min(axis=1) < distances.diagonal()).sum())


@claim(
    "4.1",
    "On connected fronts, CMA-ES's results vary more with fewer weights.",
    "Mean scatter is higher over |Λ| < 10μ than over |Λ| ≥ 50μ.",
    "three CMA-ES runs on a connected front at |Λ| < 100 and at |Λ| ≥ 500",
)
def scatter_falls(results: Results) -> Iterator[Case]:
    for where, problem, scheme in settings(results, CONNECTED):
        scatter = _scatter(results, problem, scheme)
        few = [s for n, s in scatter.items() if n < 10 * MU]
        many = [s for n, s in scatter.items() if n >= 50 * MU]
        if few and many:
            before, after = np.mean(few), np.mean(many)
            yield Case(where, f"{before:.2%} against {after:.2%}", bool(before > after))


@claim(
    "4.1",
    "On connected fronts, CMA-ES's results hardly vary for |Λ| ≥ 50μ.",
    "Scatter is at most 1% at each such |Λ|.",
    "three CMA-ES runs on a connected front at |Λ| ≥ 500",
)
def scatter_vanishes(results: Results) -> Iterator[Case]:
    for where, problem, scheme in settings(results, CONNECTED):
        if many := [s for n, s in _scatter(results, problem, scheme).items() if n >= 50 * MU]:
            yield Case(where, f"{max(many):.2%}", max(many) <= SMALL)


@claim(
    "4.1",
    "On disconnected fronts, CMA-ES's results go on varying as |Λ| grows.",
    "Mean scatter over |Λ| > 50μ is above 1%.",
    "three CMA-ES runs on ZDT3 or DTLZ7 at |Λ| > 500",
)
def scatter_persists(results: Results) -> Iterator[Case]:
    for where, problem, scheme in settings(results, DISCONNECTED):
        if many := [s for n, s in _scatter(results, problem, scheme).items() if n > 50 * MU]:
            yield Case(where, f"{np.mean(many):.2%}", bool(np.mean(many) > SMALL))


@claim(
    "4.1",
    "On disconnected fronts, the variation is much higher for |Λ| ≤ 50μ.",
    "Mean scatter over |Λ| ≤ 50μ is at least twice that over |Λ| > 50μ.",
    "three CMA-ES runs on ZDT3 or DTLZ7 at |Λ| ≤ 500 and above",
)
def scatter_higher_with_few_weights(results: Results) -> Iterator[Case]:
    for where, problem, scheme in settings(results, DISCONNECTED):
        scatter = _scatter(results, problem, scheme)
        few = [s for n, s in scatter.items() if n <= 50 * MU]
        many = [s for n, s in scatter.items() if n > 50 * MU]
        if few and many:
            before, after = np.mean(few), np.mean(many)
            holds = bool(before >= MUCH * after and before > 0)
            yield Case(where, f"{before:.2%} against {after:.2%}", holds)


@claim(
    "4.1",
    "On ZDT1, and on DTLZ1 in angle space, the points stay close to their places for |Λ| = μ.",
    "At each |Λ| > 10μ, no point is nearer to another point's place for |Λ| = μ than to its own.",
    "ZDT1 or DTLZ1 at |Λ| = 10 and above 100",
)
def points_stay_near_start(results: Results) -> Iterator[Case]:
    for builtin, scheme in (("zdt1", None), ("dtlz1", "angle")):
        for where, _, start, optima in _start_and_optima(results, builtin, scheme):
            strays = max(_strays(start, points) for points in optima)
            yield Case(where, f"{strays} of {MU} stray", strays == 0)


@claim(
    "4.1",
    "On DTLZ1 in weight space, all points move towards the centre as |Λ| grows.",
    "At each |Λ| > 10μ, every point is nearer to the centre than it is for |Λ| = μ.",
    "DTLZ1 in weight space at |Λ| = 10 and above 100",
)
def dtlz1_moves_inwards(results: Results) -> Iterator[Case]:
    for where, problem, start, optima in _start_and_optima(results, "dtlz1", "weight"):
        front = results.fronts[problem]
        before = off_centre(front, start[:, 0])
        inwards = min((off_centre(front, points[:, 0]) < before).sum() for points in optima)
        yield Case(where, f"{inwards} of {MU} move inwards", inwards == MU)


@claim(
    "4.1",
    "On DTLZ2, the points change greatly as |Λ| grows, and crowd on the right above 100 weights.",
    "At each |Λ| > 100, some point is nearer to another's place for |Λ| = μ than to its own, and "
    "at least twice as many points have f1 > 0.5 as not.",
    "DTLZ2 at |Λ| = 10 and above 100",
)
def dtlz2_moves_right(results: Results) -> Iterator[Case]:
    for where, _, start, optima in _start_and_optima(results, "dtlz2"):
        strays = min(_strays(start, points) for points in optima)
        right = min((points[:, 0] > 0.5).sum() for points in optima)
        holds = strays > 0 and right >= MUCH * (MU - right)
        yield Case(where, f"{strays} stray, {right} of {MU} on the right", holds)


@claim(
    "4.1",
    "On DTLZ2 above 100 weights, only the extreme point at f1 = 0 lies in [0, 0.3].",
    "At each |Λ| > 100, no point has f1 in (0, 0.3]; one point within 1% of 0 counts as 0.",
    "DTLZ2 at |Λ| > 100",
)
def dtlz2_empty_interval(results: Results) -> Iterator[Case]:
    for where, problem, scheme in settings(results, ["dtlz2"]):
        if optima := optima_by_weights(results, problem, scheme, 100).values():
            first = min(points[int(points[0, 0] <= SMALL), 0] for points in optima)
            yield Case(where, f"first inner point at {first:.3f}", first > 0.3)


@claim(
    "4.1",
    "On disconnected fronts, CMA-ES runs with two points on the first segment are better than "
    "those with three.",
    "In most settings with |Λ| > μ that have both kinds of run, the best with two has a lower R2 "
    "than the best with three.",
    "CMA-ES runs of both kinds in one setting on ZDT3 or DTLZ7",
)
def two_points_on_first_segment(results: Results) -> Iterator[Case]:
    require_paper_cmaes(results)
    for where, problem, scheme in settings(results, DISCONNECTED):
        outcomes = []
        for n in results.labels("cmaes", "n_weights"):
            runs = results.ranked_sets("cmaes", problem=problem, scheme=scheme, n_weights=n)
            first = [per_segment(results.fronts[problem], points)[0] for points in runs]
            if n > MU and 2 in first and 3 in first:
                outcomes.append(first.index(2) < first.index(3))
        if outcomes:
            wins = sum(outcomes)
            yield Case(where, f"{wins} of {len(outcomes)}", wins > len(outcomes) / 2)


@claim(
    "4.1",
    "Beyond |Λ| = μ, the number of weights matters much less on disconnected fronts.",
    "The points' mean distance in f1 from their places at the largest |Λ|, over the |Λ| > μ that "
    "all fronts share, is on disconnected fronts at most half of that on connected ones.",
    "a connected and a disconnected front at two |Λ| > 10",
)
def weights_matter_less_if_disconnected(results: Results) -> Iterator[Case]:
    for scheme in results.plain_schemes:
        groups = [
            {
                problem: optima
                for _, problem, found in settings(results, builtins)
                if found == scheme and (optima := optima_by_weights(results, problem, scheme, MU))
            }
            for builtins in (DISCONNECTED, CONNECTED)
        ]
        if not all(groups):
            continue
        shared = sorted(set.intersection(*(set(o) for group in groups for o in group.values())))
        if len(shared) > 1:
            disconnected, connected = (
                np.mean(
                    [
                        displacement(results.fronts[problem], optima[n], optima[shared[-1]])
                        for problem, optima in group.items()
                        for n in shared[:-1]
                    ]
                )
                for group in groups
            )
            holds = bool(MUCH * disconnected <= connected)
            yield Case(scheme, f"{disconnected:.2%} against {connected:.2%}", holds)


@claim(
    "4.1",
    "The distribution is stable once |Λ| exceeds about 10μ.",
    "At each |Λ| > 10μ, the points' mean distance in f1 from their places at the largest |Λ| is "
    "at most 1%.",
    "two |Λ| above 100",
)
def stable_beyond_10_mu(results: Results) -> Iterator[Case]:
    for where, problem, scheme in settings(results, CONNECTED + DISCONNECTED):
        optima = list(optima_by_weights(results, problem, scheme, 10 * MU).values())
        if len(optima) > 1:
            moved = max(displacement(results.fronts[problem], p, optima[-1]) for p in optima)
            yield Case(where, f"{moved:.2%}", moved <= SMALL)


@claim(
    "4.1",
    "Above 10μ weights, the sum approximates the integral well.",
    "At each finite |Λ| > 10μ, the optimum's R2 is within 1% of the same points' exact R2.",
    "a finite |Λ| above 100",
)
def sum_approximates_integral(results: Results) -> Iterator[Case]:
    for where, problem, scheme in settings(results, CONNECTED + DISCONNECTED):
        exact = ExactR2(results.vector("ideal", problem), space=scheme)
        at = {"problem": problem, "scheme": scheme}
        errors = {
            n: abs(results.number("optimum", "value", n_weights=n, **at) / exact(points) - 1)
            for n, points in optima_by_weights(results, problem, scheme, 10 * MU).items()
            if np.isfinite(n)
        }
        if errors:
            n = max(errors, key=lambda n: errors[n])
            yield Case(where, f"{errors[n]:.2%} at {names.count(n)}", errors[n] <= SMALL)
