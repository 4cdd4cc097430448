"""Optimal μ-distributions for three objectives: time, gap, and the best of 20 searches."""

import time
from collections.abc import Iterator

from benchmarks.measure import Row, duration, figure
from r2core import R2, R2EMOA, get_problem, minimize, optimal_distribution, uniform_weights

# The widest gaps are those of DTLZ1.
CASES = (("dtlz1", 2), ("dtlz1", 30), ("dtlz2", 20), ("dtlz2_inverted", 10), ("dtlz7_standard", 30))
BUDGET = 50_000


def rows() -> Iterator[Row]:
    warm = get_problem("dtlz2", n_objectives=3)
    optimal_distribution(warm.surface, 3, R2(uniform_weights(10, 3), warm.ideal))  # compiles
    for name, mu in CASES:
        problem = get_problem(name, n_objectives=3)
        r2 = R2(uniform_weights(1000, 3), problem.ideal)
        start, best = time.perf_counter(), optimal_distribution(problem.surface, mu, r2)
        seconds, gap = time.perf_counter() - start, best.gap / best.value
        searched = min(r2(minimize(problem, R2EMOA(r2, mu), BUDGET, seed).F) for seed in range(20))
        yield Row(
            f"Best set, {name}, 3 objectives, μ = {mu}, 1,000 weights",
            f"{figure(best.value, searched, 7)} in {duration(seconds, 30)}, "
            f"gap {figure(gap, 0.01, 2, '%')}",
            f"best of 20 R2-EMOA runs of {BUDGET:,} evaluations: {figure(searched, best.value, 7)}",
            target="≤ 30 s, ≤ 1%, no worse",
            met=seconds <= 30 and gap <= 0.01 and best.value <= searched,
        )
