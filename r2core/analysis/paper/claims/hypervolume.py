"""Section 4.2: R2's optimal distributions beside the hypervolume's, on connected fronts."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from r2core.analysis import names
from r2core.analysis.geometry import along, off_centre
from r2core.analysis.paper.claims.claim import Case, claim
from r2core.analysis.paper.claims.design import (
    CONNECTED,
    MU,
    MUCH,
    WEIGHTS,
    paper_problems,
    require_paper_weights,
    settings,
)
from r2core.analysis.paper.sweeps import neighbour_sweeps
from r2core.analysis.results import Results
from r2core.checks import Floats
from r2core.indicators import Indicator
from r2core.problems import Front

SWEEP_SAMPLES = 1001
_NEEDS = f"a connected front at |Λ| = {WEIGHTS}"
_NO_DIFFERENCE = 0.001


def both_optima(
    results: Results, builtins: Sequence[str]
) -> Iterator[tuple[str, str, str, Floats, Floats]]:
    """Yield name, problem, scheme, the R2 optimum at the paper's |Λ|, and the HV optimum."""
    for where, problem, scheme in settings(results, builtins):
        by_r2, by_hv = results.optimum(problem, scheme, WEIGHTS), results.hv_optimum(problem)
        if len(by_r2) and len(by_hv):
            yield where, problem, scheme, by_r2, by_hv


def _inward_pull(front: Front, indicator: Indicator, points: Floats) -> Floats:
    """How much nearer to the centre each point's best place under `indicator` is."""
    best = [sweep.best_f1 for sweep in neighbour_sweeps(front, indicator, points, SWEEP_SAMPLES)]
    here = along(front, points[:, 0])
    return (along(front, np.array(best)) - here) * np.sign(0.5 - here)


def _shift_along(front: Front, a: Floats, b: Floats) -> float:
    return float(np.abs(along(front, a[:, 0]) - along(front, b[:, 0])).mean())


@claim(
    "4.2",
    "R2's contributions shift the HV-optimal points towards the centre.",
    "For most points, the place between their neighbours where they contribute most to R2 lies "
    "towards the middle of the front.",
    _NEEDS,
)
def r2_pulls_inwards(results: Results) -> Iterator[Case]:
    require_paper_weights(results)
    for where, problem, scheme, _, by_hv in both_optima(results, CONNECTED):
        pull = _inward_pull(results.fronts[problem], results.r2(problem, scheme), by_hv)
        yield Case(where, f"{(pull > 0).sum()} of {MU}", (pull > 0).sum() > MU / 2)


@claim(
    "4.2",
    "HV's contributions shift the R2-optimal points away from the centre.",
    "For most points, the place between their neighbours where they contribute most to HV lies "
    "away from the middle of the front.",
    _NEEDS,
)
def hv_pulls_outwards(results: Results) -> Iterator[Case]:
    for where, problem, _, by_r2, _ in both_optima(results, CONNECTED):
        pull = _inward_pull(results.fronts[problem], results.hypervolume(problem), by_r2)
        yield Case(where, f"{(pull < 0).sum()} of {MU}", (pull < 0).sum() > MU / 2)


@claim(
    "4.2",
    "On DTLZ1, each indicator shifts the other's optimal points by less near the centre.",
    "Under either indicator, the four outermost points shift farther, on average, than the four "
    "innermost.",
    f"DTLZ1 at |Λ| = {WEIGHTS}",
)
def shift_shrinks_towards_centre(results: Results) -> Iterator[Case]:
    require_paper_weights(results)
    for where, problem, scheme, by_r2, by_hv in both_optima(results, ["dtlz1"]):
        for name, indicator, points in (
            ("R2", results.r2(problem, scheme), by_hv),
            ("HV", results.hypervolume(problem), by_r2),
        ):
            size = np.abs(_inward_pull(results.fronts[problem], indicator, points))
            outer, inner = size[[0, 1, -2, -1]].mean(), size[3:7].mean()
            yield Case(f"{where} by {name}", f"{outer:.2%} against {inner:.2%}", outer > inner)


@claim(
    "4.2",
    "R2's optimal points tend towards the middle of the front, compared with HV's.",
    "Their mean distance from the middle, along the front, is smaller than that of HV's.",
    _NEEDS,
)
def centre_bias(results: Results) -> Iterator[Case]:
    for where, problem, _, *optima in both_optima(results, CONNECTED):
        r2, hv = (off_centre(results.fronts[problem], points[:, 0]).mean() for points in optima)
        yield Case(where, f"{r2:.1%} against {hv:.1%}", r2 < hv)


@claim(
    "4.2",
    "R2's neighbours are farther apart than HV's at the extremes, and closer in the middle.",
    "Along the front, R2's two outermost spacings are larger than HV's on average, and its three "
    "middle ones smaller.",
    _NEEDS,
)
def wider_at_extremes(results: Results) -> Iterator[Case]:
    for where, problem, _, *optima in both_optima(results, CONNECTED):
        r2, hv = (np.diff(along(results.fronts[problem], points[:, 0])) for points in optima)
        outer, middle = (r2[part].mean() / hv[part].mean() for part in ([0, -1], [3, 4, 5]))
        yield Case(where, f"×{outer:.2f} and ×{middle:.2f}", outer > 1 > middle)


@claim(
    "4.2",
    "The bias to the centre is stronger in angle space.",
    "The mean distance from the middle, along the front, is smaller in angle than in weight space.",
    f"{_NEEDS} in both schemes",
)
def stronger_in_angle_space(results: Results) -> Iterator[Case]:
    for problem, optima in both_schemes(results, CONNECTED).items():
        weight, angle = (off_centre(results.fronts[problem], p[:, 0]).mean() for p in optima)
        yield Case(names.problem_name(problem), f"{angle:.1%} against {weight:.1%}", angle < weight)


def both_schemes(results: Results, builtins: Sequence[str]) -> dict[str, list[Floats]]:
    """Return each problem's optima in weight and in angle space, where the study has both."""
    optima = {
        problem: [results.optimum(problem, scheme, WEIGHTS) for scheme in names.PLAIN_SCHEMES]
        for problem in paper_problems(results, builtins).values()
    }
    return {problem: pair for problem, pair in optima.items() if all(map(len, pair))}


@claim(
    "4.2",
    "The differences between R2's and HV's points along the front are sine-shaped.",
    "From left to right they change sign once, from plus to minus; those below 0.1% have no sign.",
    _NEEDS,
)
def sine_shaped_differences(results: Results) -> Iterator[Case]:
    for where, problem, _, by_r2, by_hv in both_optima(results, CONNECTED):
        front = results.fronts[problem]
        differences = along(front, by_r2[:, 0]) - along(front, by_hv[:, 0])
        signs = "".join("0" if abs(d) < _NO_DIFFERENCE else "+−"[int(d < 0)] for d in differences)
        changes = [a + b for a, b in pairwise(signs.replace("0", "")) if a != b]
        yield Case(where, signs, changes == ["+−"])


@claim(
    "4.2",
    "The difference between weight and angle space does not depend on the front's shape.",
    "The mean distance along the front between the two optima's i-th points differs by less than a "
    "factor of two between fronts.",
    f"two connected fronts at |Λ| = {WEIGHTS} in both schemes",
)
def scheme_difference_ignores_shape(results: Results) -> Iterator[Case]:
    distances = {
        names.problem_name(problem): _shift_along(results.fronts[problem], *optima)
        for problem, optima in both_schemes(results, CONNECTED).items()
    }
    if len(distances) > 1:
        figures = ", ".join(f"{distance:.2%}" for distance in distances.values())
        holds = max(distances.values()) < MUCH * min(distances.values())
        yield Case(", ".join(distances), figures, holds)


@claim(
    "4.2",
    "The more concave the front, the smaller the difference between R2's and HV's points.",
    "The mean distance along the front between their i-th points falls from ZDT1 to DTLZ1 to "
    "DTLZ2.",
    f"two connected fronts at |Λ| = {WEIGHTS}",
)
def closer_on_concave_fronts(results: Results) -> Iterator[Case]:
    for scheme in results.plain_schemes:
        distances = {
            names.problem_name(problem): _shift_along(results.fronts[problem], by_r2, by_hv)
            for _, problem, found, by_r2, by_hv in both_optima(results, CONNECTED)
            if found == scheme
        }
        if len(distances) > 1:
            figures = ", ".join(f"{name} {distance:.2%}" for name, distance in distances.items())
            yield Case(scheme, figures, all(a > b for a, b in pairwise(distances.values())))
