"""Exact values, contributions and searches beyond two objectives."""

from collections.abc import Iterator

import moocore
import numpy as np

from benchmarks.measure import Row, side_by_side, slower, within
from r2core import R2EMOA, SMSEMOA, ExactR2, Hypervolume, get_problem, minimize


def rows() -> Iterator[Row]:
    for n, m in ((30, 4), (1000, 4), (30, 5), (1000, 5), (30, 6), (300, 6)):
        yield _value(n, m)
    yield from _contributions()
    yield from _searches()


def sphere(n: int, m: int) -> np.ndarray:
    points = np.abs(np.random.default_rng(n).normal(size=(n, m)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def _value(n: int, m: int) -> Row:
    points, exact, reference = sphere(n, m), ExactR2(np.zeros(m)), np.full(m, 2.0)
    works = {
        "ours": lambda _: exact(points),
        "theirs": lambda _: moocore.hypervolume(points, ref=reference),
    }
    times, _ = side_by_side(works, max(7, 3000 // n))
    work = f"Exact R2, {n:,} points, {m} objectives"
    return slower(work, times["ours"], "moocore's hypervolume", times["theirs"], 5)


def _contributions() -> Iterator[Row]:
    points, reference = sphere(10_000, 3), np.full(3, 2.0)
    ours = {"Exact R2": ExactR2(np.zeros(3)), "Hypervolume": Hypervolume(reference)}
    works = {name: lambda _, i=each: i.contributions(points) for name, each in ours.items()}
    works["theirs"] = lambda _: moocore.hv_contributions(points, ref=reference)
    times, _ = side_by_side(works, 21)
    for name in ours:
        work = f"{name} contributions, 10,000 points, 3 objectives"
        yield slower(work, times[name], "moocore's for the hypervolume", times["theirs"], 5)


def _searches(budget: int = 30_000) -> Iterator[Row]:
    problem = get_problem("dtlz2", n_objectives=3)
    ours = {"R2-EMOA with exact R2": R2EMOA(ExactR2(), mu=100), "SMS-EMOA": SMSEMOA(mu=100)}
    works = {name: lambda seed, a=a: minimize(problem, a, budget, seed) for name, a in ours.items()}
    times, _ = side_by_side(works, 5)
    for name in ours:
        work = f"{name}, DTLZ2, 3 objectives, μ = 100, per evaluation"
        yield within(work, times[name] / budget, 10e-6)
