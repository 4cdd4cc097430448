"""The default algorithm on test problems: the paper's, and some that it was not tuned on."""

import warnings
from collections.abc import Callable, Iterator

import moocore
import numpy as np
from pymoo.problems import get_problem as get_pymoo_problem

from benchmarks import re_suite
from benchmarks.measure import Row, figure
from r2core import (
    R2,
    R2EMOA,
    AdaptiveR2,
    Problem,
    get_problem,
    minimize,
    optimal_distribution,
    sobol_weights,
    uniform_weights,
)

WEIGHTS = uniform_weights(500)
# A front once found stays in the archive, so a short run shows whether any is lost.
SHORT, FULL = 10_000, 150_000


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore")
    for name in ("zdt1", "dtlz1", "dtlz2", "zdt3", "dtlz7"):
        yield from _paper(name)
    yield _dtlz4()
    for name, m, limit in (("dtlz1", 3, None), ("dtlz3", 3, 1.1), ("dtlz2", 10, None)):
        yield _beside_r2emoa(f"{name.upper()} off centre", _off_centre(name, m, 1.3), limit=limit)
    # In the unit cube, the local fronts then lie at another distance in each variable.
    uneven = _off_centre("dtlz3", 3, np.linspace(1, 1.5, 12))
    yield _beside_r2emoa("DTLZ3 with unequal ranges", uneven)
    for name, limit in (("wfg1", 1.02), ("wfg4", None), ("wfg9", None)):
        theirs = get_pymoo_problem(name, n_var=12, n_obj=3)
        yield _beside_r2emoa(name.upper(), Problem.from_pymoo(theirs), 3000, limit)


def _off_centre(name: str, m: int, upper: float | np.ndarray) -> Problem:
    """AdaptiveR2 tries the centre first, which is optimal unless the bounds are moved."""
    built = get_problem(name, n_objectives=m)
    return Problem(built.function, 0, np.where(np.arange(built.n_variables) < m - 1, 1, upper), m)


def _paper(name: str) -> Iterator[Row]:
    problem, algorithm = get_problem(name), AdaptiveR2(10, WEIGHTS, normalise=False)
    r2, front = R2(WEIGHTS, problem.ideal), problem.front
    best = optimal_distribution(front, 10, r2)
    gaps = [r2(minimize(problem, algorithm, FULL, seed).F) - best.value for seed in range(1, 26)]
    gap = float(np.median(gaps))
    work = f"{name.upper()}: median gap at {FULL:,}, 25 seeds"
    yield Row(work, figure(gap, 1e-6, 1, "e"), target="< 1e-6", met=gap < 1e-6)

    def loses(algorithm: AdaptiveR2 | R2EMOA, seed: int) -> bool:
        F = minimize(problem, algorithm, SHORT, seed).F
        missed = {*front.segment_of(best.points[:, 0])} - {*front.segment_of(F[:, 0])}
        return bool(missed) or np.ptp(F[:, 0]) < 0.5 * np.ptp(best.points[:, 0])

    yield _losses(f"{name.upper()}: runs that lose a segment", loses, algorithm, R2EMOA(r2))


def _dtlz4() -> Row:
    problem = get_problem("dtlz4", n_objectives=3)

    def collapses(algorithm: AdaptiveR2 | R2EMOA, seed: int) -> bool:
        return bool(minimize(problem, algorithm, SHORT, seed).F.max(axis=0).min() < 0.5)

    weights = uniform_weights(91, 3)
    algorithms = AdaptiveR2(10, weights), R2EMOA(R2(weights))
    return _losses("DTLZ4, 3 objectives: runs that collapse", collapses, *algorithms)


def _losses(work: str, is_lost: Callable, ours: AdaptiveR2, other: R2EMOA) -> Row:
    own, theirs = (sum(is_lost(each, seed) for seed in range(1, 101)) for each in (ours, other))
    work += f", at {SHORT:,}"
    return Row(work, f"{own} of 100", f"R2-EMOA: {theirs} of 100", "", "none", own == 0)


def _beside_r2emoa(
    title: str, problem: Problem, budget: int = 20_000, limit: float | None = None
) -> Row:
    m = problem.n_objectives
    seeds = range(1, 22 if m < 10 else 6)
    other = R2EMOA(R2(sobol_weights(512, m)), 20, offspring=4, normalise=True)
    sets = [[minimize(problem, each, budget, s).F for s in seeds] for each in (None, other)]
    spans = np.ptp(moocore.filter_dominated(np.vstack(np.vstack(sets))), axis=0)
    spans = spans if title.startswith("WFG") else 1
    ours, theirs = (np.median([re_suite.scores(F / spans)[0] for F in each]) for each in sets)
    work = f"{title}, {m} objectives: R2 at {budget:,}"
    verdict = () if limit is None else (f"≤ {limit}", bool(ours <= limit * theirs))
    ratio = figure(ours / theirs, limit or 0, 2)
    return Row(work, f"{ours:.4f}", f"R2-EMOA: {theirs:.4f}", ratio, *verdict)
