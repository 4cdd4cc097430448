"""The default algorithm where little is feasible, beside NSGA-II."""

import functools
import itertools
import warnings
from collections.abc import Iterator
from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize as pymoo_minimize

from benchmarks import constrained_suite, re_suite
from benchmarks.measure import Row, figure, kept
from benchmarks.re_suite import LEVEL
from r2core import AdaptiveR2, Algorithm, BayesianR2, Choice, Integer, Linear, Problem, minimize

BUDGET, MANY_SEEDS, SEEDS = 10_000, range(1, 21), range(1, 11)


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore")
    yield from _scarce()
    for algorithm, budget in ((AdaptiveR2(), 500), (BayesianR2(), 60)):
        yield _without_objectives(algorithm, budget)
    for algorithm, budget in ((AdaptiveR2(), 2000), (AdaptiveR2(), 100), (BayesianR2(), 100)):
        yield _tiles(algorithm, budget)
    yield _knapsack("250 items", Knapsack(250), target="≥ 1")
    yield _knapsack("100 items with profits for pairs", Knapsack(100, has_pairs=True))


def _scarce() -> Iterator[Row]:
    verdicts: dict[bool, list[tuple[bool, bool]]] = {True: [], False: []}
    for names in constrained_suite.SCARCE.values():
        for place, name in enumerate(names):
            ours = [_archive(constrained_suite.problem(name), BUDGET, s) for s in MANY_SEEDS]
            theirs = [constrained_suite.nsga2(name, BUDGET, s) for s in MANY_SEEDS]
            found, peer_found = (sum(len(F) > 0 for F in runs) for runs in (ours, theirs))
            own, peer = _median_r2(ours, theirs)
            is_tuned = place % 2 == 0
            verdicts[is_tuned].append((found >= peer_found, own < np.inf and own <= LEVEL * peer))
            yield Row(
                f"{name.upper()}{' (tuned on)' * is_tuned}: feasible runs of 20; median R2",
                f"{found}; {figure(own, peer, 3)}".replace("inf", "none"),
                f"NSGA-II: {peer_found}; {figure(peer, own, 3)}".replace("inf", "none"),
            )
    for is_tuned, flags in verdicts.items():
        group, (often, level) = "not " * (not is_tuned) + "tuned on", np.sum(flags, axis=0)
        work, count = f"Problems {group}: feasible as often as NSGA-II, or more", len(flags)
        yield Row(work, f"{often} of {count}", target="all", met=bool(often == count))
        work = f"Problems {group}: within 0.2% of its R2, or ahead"
        yield Row(work, f"{level} of {count}", target="3 in 4", met=bool(4 * level >= 3 * count))


def _archive(problem: Problem, budget: int, seed: int) -> np.ndarray:
    """At a bound, rounding makes some of the problems return NaN."""
    return minimize(problem, evaluations=budget, seed=seed, on_failure="skip").archive.F


def _median_r2(*sides: list[np.ndarray]) -> list[float]:
    """Of each run's whole front, on the ranges of the front of all runs together."""
    if not len(front := np.vstack([F for runs in sides for F in runs])):
        return [np.inf] * len(sides)
    front = moocore.filter_dominated(front)
    ideal, spans = front.min(axis=0), np.ptp(front, axis=0)
    r2 = re_suite.indicator(front.shape[1])
    scores = [[r2((F - ideal) / spans) if len(F) else np.inf for F in runs] for runs in sides]
    return [np.median(each) for each in scores]


def _without_objectives(algorithm: Algorithm, budget: int) -> Row:
    def limit(x: np.ndarray) -> float:
        return np.linalg.norm(x - 0.8) - 0.25

    def simulate(x: np.ndarray) -> tuple[float, float] | None:
        return (x[0], x[1:].sum() - x[0]) if limit(x) <= 0 else None

    problem = Problem(simulate, [0] * 6, 1, constraints=limit)
    sizes = [len(minimize(problem, algorithm, budget, seed).archive) for seed in SEEDS]
    work = f"No objectives outside a small ball: {type(algorithm).__name__} at {budget}"
    found = f"{np.count_nonzero(sizes)} of {len(sizes)} runs, {np.median(sizes):g} trade-offs"
    return Row(work, found, target="all runs", met=all(sizes))


def _tiles(algorithm: Algorithm, budget: int) -> Row:
    """Two triples of whole numbers, each with the product 32. Of 10⁹ designs, 225 are allowed."""

    def costs(design: dict[Any, int]) -> tuple[float, float]:
        a, b, c, _, e, f = design.values()
        return a + 2 * b + f + 1 / e, 1 / a + 3 / b + c + e / 3

    rules = [
        lambda v: v["a"] * v["b"] * v["c"] == 32,
        lambda v: v["d"] * v["e"] * v["f"] == 32,
        Linear({"a": 1, "d": 1}, at_most=8),
    ]
    problem = Problem.from_variables(costs, dict.fromkeys("abcdef", Integer(1, 32)), rules=rules)
    triples = [t for t in itertools.product(range(1, 33), repeat=3) if np.prod(t) == 32]
    allowed = np.array([s + t for s in triples for t in triples if s[0] + t[0] <= 8])
    front = {*map(tuple, moocore.filter_dominated(problem.evaluate(allowed)))}
    runs = (minimize(problem, algorithm, budget, seed) for seed in SEEDS)
    counts = [len(front & {*map(tuple, run.archive.F)}) for run in runs]
    work = f"Equalities of integers as rules: {type(algorithm).__name__} at {budget:,}"
    found = f"{min(counts)} to {max(counts)} of {len(front)} trade-offs"
    verdict = ("most", 2 * min(counts) > len(front)) if budget > len(allowed) else ()
    return Row(work, found, "", "", *verdict)


class Knapsack(PymooProblem):
    """Two profits and two capacities. With `has_pairs`, half of the profit comes from pairs."""

    def __init__(self, n: int, has_pairs: bool = False) -> None:
        super().__init__(n, 2, 2, xl=0, xu=1)
        random = np.random.default_rng(n)
        self.profits, self.weights = (random.integers(10, 101, (n, 2)) for _ in range(2))
        self.pairs = random.integers(10, 101, (2, n, n)) * (random.random((2, n, n)) < 2 / n)
        self.has_pairs = has_pairs

    def losses(self, X: np.ndarray) -> np.ndarray:
        X = X.astype(float)
        extra = ((X @ self.pairs) * X).sum(axis=2).T if self.has_pairs else 0
        return -(X @ self.profits + extra)

    def excess(self, X: np.ndarray) -> np.ndarray:
        return X @ self.weights - self.weights.sum(axis=0) / 2

    def ours(self) -> Problem:
        def bits(design: dict[str, int]) -> np.ndarray:
            return np.array([[*design.values()]])

        return Problem.from_variables(
            lambda design: self.losses(bits(design))[0],
            {f"x{j}": Choice([0, 1]) for j in range(self.n_var)},
            constraints=lambda design: self.excess(bits(design))[0],
        )

    def nsga2(self, seed: int) -> np.ndarray:
        operators = {"crossover": UniformCrossover(), "mutation": BitflipMutation()}
        algorithm = NSGA2(100, BinaryRandomSampling(), **operators)
        return pymoo_minimize(self, algorithm, ("n_eval", BUDGET), seed=seed).F

    @staticmethod
    def volume(F: np.ndarray) -> float:
        return moocore.hypervolume(F, [0, 0])

    def _evaluate(self, X: np.ndarray, out: dict) -> None:
        out["F"], out["G"] = self.losses(X), self.excess(X)


def _knapsack(title: str, knapsack: Knapsack, target: str = "") -> Row:
    label = f"NSGA-II-knapsack-{knapsack.n_var}-{knapsack.has_pairs}"
    theirs = [kept("pymoo", f"{label}-{s}", functools.partial(knapsack.nsga2, s)) for s in SEEDS]
    ours = [minimize(knapsack.ours(), evaluations=BUDGET, seed=seed).F for seed in SEEDS]
    own, peer = (np.median([*map(knapsack.volume, runs)]) / 1e6 for runs in (ours, theirs))
    return Row(
        f"Knapsack, {title}: hypervolume at {BUDGET:,}, in millions",
        figure(own, peer, 1),
        f"NSGA-II: {figure(peer, own, 1)}",
        figure(own / peer, 1, 3),
        *((target, bool(own >= peer)) if target else ()),
    )
