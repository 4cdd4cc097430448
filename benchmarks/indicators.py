"""Scoring, subset selection and the certified optimum."""

import tracemalloc
from collections.abc import Iterator

import moocore
import numpy as np

from benchmarks.measure import Row, duration, faster, side_by_side
from r2core import (
    R2,
    ExactR2,
    approximate_distribution,
    get_problem,
    optimal_distribution,
    select_subset,
    uniform_weights,
)

EXACT = ExactR2(ideal=(0, 0))


def rows() -> Iterator[Row]:
    yield from map(_exact, (1000, 10_000, 100_000, 1_000_000))
    yield from map(_running, (True, False))
    yield _discrete()
    yield from _many_objectives()
    for name in ("zdt1", "dtlz1", "dtlz2", "zdt3", "dtlz7"):
        yield from _optimum(name)
    yield _thousand_points()
    yield from map(_subset, (10, 1000))


def _shuffled_front(n: int) -> np.ndarray:
    f1 = np.random.default_rng(n).random(n)
    return np.column_stack([f1, 1 - np.sqrt(f1)])


def _exact(n: int) -> Row:
    points = _shuffled_front(n)
    works = {"ours": lambda _: EXACT(points), "theirs": lambda _: moocore.r2_exact(points, [0, 0])}
    times, results = side_by_side(works, max(7, 200_000 // n))
    np.testing.assert_allclose(results["ours"], results["theirs"], atol=1e-11)
    return faster(f"Exact R2, {n:,} points", times["ours"], "moocore", times["theirs"], 1)


def _running(is_front: bool, n: int = 1_000_000) -> Row:
    noise = np.random.default_rng(0).random((n, 2)) * np.geomspace(10, 1e-3, n)[:, None]
    points = _shuffled_front(n) + (0 if is_front else noise)
    works = {"all": lambda _: EXACT.running(points)[-1], "last": lambda _: EXACT(points)}
    times, results = side_by_side(works, 5)
    np.testing.assert_allclose(results["all"], results["last"], rtol=1e-12)
    work = f"Exact R2 after each of {n:,} points: {'all non-dominated' if is_front else 'a search'}"
    ours, other = duration(times["all"], 2), f"the last value alone: {duration(times['last'])}"
    ratio = f"{times['all'] / times['last']:.1f}× the time"
    return Row(work, ours, other, ratio, "≤ 2 s", times["all"] <= 2)


def _discrete() -> Row:
    points, weights = _shuffled_front(10_000), uniform_weights(1000)

    def ours(_: int) -> np.ndarray:
        r2 = R2(weights, ideal=(0, 0))
        return np.append(r2.contributions(points), r2(points))

    def broadcast(_: int) -> np.ndarray:
        utilities = np.maximum(weights[:, :1] * points[:, 0], weights[:, 1:] * points[:, 1])
        best, second = np.partition(utilities, 1, axis=1)[:, :2].T
        losses = np.bincount(utilities.argmin(axis=1), second - best, len(points))
        return np.append(losses, best.sum()) / len(weights)

    times, results = side_by_side({"ours": ours, "theirs": broadcast}, 9)
    np.testing.assert_allclose(results["ours"], results["theirs"], atol=1e-14)
    work = "R2 and contributions, 10,000 points × 1,000 weights"
    return faster(work, times["ours"], "NumPy broadcast", times["theirs"], 50)


def _many_objectives() -> Iterator[Row]:
    points = np.random.default_rng(0).dirichlet(np.ones(5), 100_000)
    r2 = R2(uniform_weights(10_000, 5), np.zeros(5))
    seconds = side_by_side({0: lambda _: r2.contributions(points)}, 3)[0][0]
    tracemalloc.start()
    r2.contributions(points)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    work = "R2 contributions, 5 objectives, 100,000 points × 10,000 weights"
    yield Row(work, f"{duration(seconds)}, {peak:.0f} MB")


def _optimum(name: str) -> Iterator[Row]:
    problem = get_problem(name)
    r2 = R2(uniform_weights(500), problem.ideal)
    works = {
        "ours": lambda _: optimal_distribution(problem.front, 10, r2),
        "theirs": lambda seed: approximate_distribution(problem.front, 10, r2, seed=seed),
    }
    times, results = side_by_side(works, 7)
    best = results["ours"][0]
    missed = np.median([run.value for run in results["theirs"]]) - best.value
    work = f"Certified optimum, {name.upper()}, μ = 10, 500 weights (gap {best.gap:.1e})"
    yield faster(work, times["ours"], f"one CMA-ES run ({missed:.1e} off)", times["theirs"], 1)


def _thousand_points() -> Row:
    front = get_problem("zdt1").front
    times, results = side_by_side({0: lambda _: optimal_distribution(front, 1000, EXACT)}, 1)
    work = f"Certified optimum, ZDT1, μ = 1,000, exact R2 (gap {results[0][0].gap:.1e})"
    return Row(work, duration(times[0]))


def _subset(k: int) -> Row:
    points = _shuffled_front(100_000)
    times, _ = side_by_side({0: lambda _: select_subset(points, k, EXACT)}, 3)
    return Row(f"Best {k:,} of 100,000 points, exact R2", duration(times[0]))
