"""The best 30 of many points beyond two objectives: time, gap and memory."""

import statistics
import time
import tracemalloc
from collections.abc import Iterator

import numpy as np

from benchmarks.exact import sphere
from benchmarks.measure import Row, duration, figure, within
from r2core import R2, best_subset, uniform_weights


def rows() -> Iterator[Row]:
    best_subset(sphere(100, 3), 5, _r2(3))  # compiles
    times, gaps = [], []
    for m in (3, 5, 10):
        r2, linear = _r2(m), np.random.default_rng(m).dirichlet(np.ones(m), 10_000)
        for points in (linear, sphere(10_000, m), 1 - sphere(10_000, m), 1 - linear):
            start = time.perf_counter()
            best = best_subset(points, 30, r2)
            times.append(time.perf_counter() - start)
            gaps.append(best.gap / best.value)
    work = "Best 30 of 10,000 points, 1,000 weights, four shapes with 3, 5 and 10 objectives"
    yield within(f"{work}: the slowest", max(times), 5)
    for name, gap, limit in (
        ("median", statistics.median(gaps), 3e-3),
        ("widest", max(gaps), 0.015),
    ):
        yield Row(
            f"The same: {name} gap",
            figure(gap, limit, 2, "%"),
            target=f"≤ {limit:.1%}",
            met=gap <= limit,
        )
    yield _memory()


def _r2(m: int) -> R2:
    return R2(uniform_weights(1000, m), np.zeros(m))


def _memory() -> Row:
    points, r2 = sphere(100_000, 3), _r2(3)
    tracemalloc.start()
    start, best = time.perf_counter(), best_subset(points, 30, r2)
    seconds, peak = time.perf_counter() - start, tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    work = f"Best 30 of 100,000 points, 3 objectives (gap {best.gap / best.value:.2%})"
    return Row(work, f"{duration(seconds)}, {peak:.0f} MB", "all utilities at once: 800 MB")
