"""Section 4.1: how the optimal points move with the number of weights."""

from collections.abc import Iterator

import numpy as np

from r2core.analysis import names
from r2core.analysis.geometry import distance, off_centre
from r2core.analysis.paper.claims.claim import Case, claim
from r2core.analysis.paper.claims.design import (
    CONNECTED,
    DISCONNECTED,
    MU,
    MUCH,
    SMALL,
    settings,
)
from r2core.analysis.results import Results
from r2core.checks import Floats
from r2core.indicators import ExactR2


def _optima_by_weights(
    results: Results, problem: str, scheme: str, above: float
) -> dict[float, Floats]:
    """Return the certified optima for each |Λ| > `above`, in rising order."""
    return {
        n: points
        for n in sorted(results.labels("optimum", "n_weights"))
        if n > above and len(points := results.optimum(problem, scheme, n))
    }


def _start_and_optima(
    results: Results, builtin: str, scheme: str | None = None
) -> Iterator[tuple[str, str, Floats, list[Floats]]]:
    """Yield name, problem, the optimum for |Λ| = μ, and the optima for |Λ| > 10μ."""
    for where, problem, found in settings(results, [builtin]):
        start = results.optimum(problem, found, MU)
        optima = list(_optima_by_weights(results, problem, found, 10 * MU).values())
        if scheme in (None, found) and len(start) and optima:
            yield where, problem, start, optima


def _strays(start: Floats, points: Floats) -> int:
    """Count the points that are nearer to another point's start than to their own."""
    distances = np.abs(points[:, :1] - start[:, 0])
    return int((distances.min(axis=1) < distances.diagonal()).sum())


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
        if optima := _optima_by_weights(results, problem, scheme, 100).values():
            first = min(points[int(points[0, 0] <= SMALL), 0] for points in optima)
            yield Case(where, f"first inner point at {first:.3f}", first > 0.3)


@claim(
    "4.1",
    "Beyond |Λ| = μ, the number of weights matters much less on disconnected fronts.",
    "The optimum's mean distance from that at the largest |Λ|, over the |Λ| > μ that all fronts "
    "share, is on disconnected fronts at most half of that on connected ones.",
    "a connected and a disconnected front at two |Λ| > 10",
)
def weights_matter_less_if_disconnected(results: Results) -> Iterator[Case]:
    for scheme in results.plain_schemes:
        groups = [
            {
                problem: optima
                for _, problem, found in settings(results, builtins)
                if found == scheme and (optima := _optima_by_weights(results, problem, scheme, MU))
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
                        distance(results.fronts[problem], optima[n], optima[shared[-1]])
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
    "At each |Λ| > 10μ, the optimum's distance from that at the largest |Λ| is at most 1%.",
    "two |Λ| above 100",
)
def stable_beyond_10_mu(results: Results) -> Iterator[Case]:
    for where, problem, scheme in settings(results, CONNECTED + DISCONNECTED):
        optima = list(_optima_by_weights(results, problem, scheme, 10 * MU).values())
        if len(optima) > 1:
            moved = distance(results.fronts[problem], np.array(optima), optima[-1]).max()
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
            for n, points in _optima_by_weights(results, problem, scheme, 10 * MU).items()
            if np.isfinite(n)
        }
        if errors:
            n = max(errors, key=lambda n: errors[n])
            yield Case(where, f"{errors[n]:.2%} at {names.count(n)}", errors[n] <= SMALL)
