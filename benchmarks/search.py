"""The compiled loop: time per evaluation, and the quality reached."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks import peers
from benchmarks.measure import Row, faster, side_by_side, slower
from r2core import (
    R2,
    R2EMOA,
    SMSEMOA,
    Problem,
    angle_weights,
    get_problem,
    minimize,
    optimal_distribution,
    uniform_weights,
)
from r2core.algorithms.compiled import CompiledAlgorithm
from r2core.algorithms.loop import survival_of
from r2core.algorithms.population import Population

BUDGET = 150_000
# The Python peers would take minutes over the full budget.
SHORT_BUDGET = 5_000
ZDT1 = get_problem("zdt1")
R2_500 = R2(uniform_weights(500), ideal=(0, 0))


class NoSelection(NamedTuple):
    unused: int = 0


class Floor(CompiledAlgorithm):
    """Breeds and evaluates on the same loop, and throws every child away."""

    def _prepare(self, problem: Problem, population: Population) -> NoSelection:
        return NoSelection()


@survival_of(NoSelection)
def _discard(selection: NoSelection, population: Population) -> bool:
    population.state[0].size = population.state[0].mu
    return True


def rows() -> Iterator[Row]:
    yield from _against_peers()
    yield from _scaling()
    yield from _five_objectives()


def _ours(algorithm: Any, budget: int = BUDGET, problem: Problem = ZDT1) -> Callable[[int], Any]:
    return lambda seed: minimize(problem, algorithm, budget, seed).F


def _against_peers() -> Iterator[Row]:
    ours = {"R2-EMOA": R2EMOA(R2_500), "SMS-EMOA": SMSEMOA()}
    rivals = {
        "pymoo's SMS-EMOA": (peers.pymoo_sms_emoa, SHORT_BUDGET, 1500),
        "jMetalPy's SMS-EMOA": (peers.jmetal_sms_emoa, SHORT_BUDGET, 300),
        "pygmo's MOEA/D (another algorithm)": (peers.pygmo_moead, BUDGET, 2),
    }
    works = {name: _ours(algorithm) for name, algorithm in ours.items()}
    # A ratio this close to 1 needs many repeats, with no slow peer in between.
    close, _ = side_by_side(works | {"floor": _ours(Floor(10, 1, None))}, 51)
    works |= {name: partial(run, budget) for name, (run, budget, _) in rivals.items()}
    times, results = side_by_side(works, 7)
    for name in ours:
        work, each = f"{name}, ZDT1, μ = 10, per evaluation", times[name] / BUDGET
        for rival, (_, budget, target) in rivals.items():
            yield faster(work, each, rival, times[rival] / budget, target)
        yield slower(work, close[name] / BUDGET, "no selection", close["floor"] / BUDGET, 1.5)

    optimum = optimal_distribution(ZDT1.front, 10, R2_500).value

    def gap(sets: list[np.ndarray]) -> str:
        return f"{np.median([R2_500(points) for points in sets]) - optimum:.1e}"

    for rival, (_, budget, _) in rivals.items():
        mine = [f"{n}: {gap([_ours(a, budget)(s) for s in range(1, 8)])}" for n, a in ours.items()]
        work = f"Quality: gap to R2's optimum after {budget:,} evaluations"
        yield Row(work, ", ".join(mine), f"{rival}: {gap(results[rival])}")


def _scaling() -> Iterator[Row]:
    for name, scheme in (("weight", uniform_weights), ("angle", angle_weights)):
        works = {n: _ours(R2EMOA(R2(scheme(n), (0, 0)))) for n in (10, 10_000)}
        times, _ = side_by_side(works, 15)
        work = f"R2-EMOA, 10,000 weights in {name} space, per evaluation"
        yield slower(work, times[10_000] / BUDGET, "10 weights", times[10] / BUDGET, 1.3)
    times, _ = side_by_side({mu: _ours(R2EMOA(R2_500, mu)) for mu in (10, 100, 1000)}, 5)
    for mu in (100, 1000):
        work, tenth = f"R2-EMOA, μ = {mu:,}, per evaluation", mu // 10
        yield slower(work, times[mu] / BUDGET, f"μ = {tenth}", times[tenth] / BUDGET, 10)


def _five_objectives(budget: int = 20_000) -> Iterator[Row]:
    problem, r2 = get_problem("dtlz2", n_objectives=5), R2(uniform_weights(1000, 5), np.zeros(5))
    works = {
        "ours": _ours(R2EMOA(r2, mu=100), budget, problem),
        "theirs": partial(peers.pymoo_nsga3, budget),
    }
    times, results = side_by_side(works, 5)
    work = "R2-EMOA, DTLZ2, 5 objectives, μ = 100, 1,000 weights, per evaluation"
    yield faster(work, times["ours"] / budget, "pymoo's NSGA-III", times["theirs"] / budget, 10)
    ours, theirs = (f"{np.median([r2(points) for points in results[key]]):.5f}" for key in works)
    yield Row(f"Quality: R2 after {budget:,} evaluations", ours, f"pymoo's NSGA-III: {theirs}")
