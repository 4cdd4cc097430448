"""What a search costs beside its evaluations: a plain function, the archive, workers, Optuna."""

import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import optuna
import pygmo

from benchmarks.measure import Row, duration, figure, side_by_side, slower, within
from r2core import R2, R2EMOA, Problem, get_problem, minimize, uniform_weights
from r2core.optuna import R2Sampler

EMOA = R2EMOA(R2(uniform_weights(500), (0, 0)))


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore")
    yield _plain_function()
    zdt1, budget = get_problem("zdt1"), 150_000
    works = {a: lambda s, a=a: minimize(zdt1, EMOA, budget, s, archive=a).F for a in (True, False)}
    times, _ = side_by_side(works, 21)
    work = "R2-EMOA with an archive, ZDT1, per evaluation"
    yield slower(work, times[True] / budget, "without", times[False] / budget, 1.5)
    yield _busy_workers()
    yield from _own_time()
    yield _sampler()


def trivial(x: np.ndarray) -> tuple[float, float]:
    return x[0], 1 - x[0] + x[1]


def _plain_function(budget: int = 50_000, n: int = 30) -> Row:
    class Theirs:
        fitness = staticmethod(trivial)

        def get_bounds(self) -> tuple[list[int], list[int]]:
            return [0] * n, [1] * n

        def get_nobj(self) -> int:
            return 2

    def moead(seed: int) -> None:
        algorithm = pygmo.algorithm(pygmo.moead(gen=budget // 10 - 1, neighbours=5, seed=seed))
        algorithm.evolve(pygmo.population(Theirs(), 10, seed=seed))

    problem = Problem(trivial, 0, [1] * n)
    works = {"ours": lambda seed: minimize(problem, EMOA, budget, seed), "theirs": moead}
    ours, theirs = (seconds / budget for seconds in side_by_side(works, 15)[0].values())
    return slower(
        "R2-EMOA on a plain Python function, per evaluation", ours, "pygmo's MOEA/D", theirs, 1
    )


def _busy_workers(count: int = 8, budget: int = 600) -> Row:
    spells = []

    def slow(x: np.ndarray) -> tuple[float, float]:
        began = time.perf_counter()
        time.sleep(0.02 * 10 ** x[2])
        spells.append(time.perf_counter() - began)
        return trivial(x)

    minimize(Problem(trivial, 0, [1] * 3), evaluations=30)  # loads the compiled code
    with ThreadPoolExecutor(count) as pool:
        began = time.perf_counter()
        minimize(Problem(slow, 0, [1] * 3), None, budget, 1, executor=pool, asynchronous=True)
        busy = sum(spells) / count / (time.perf_counter() - began)
    work = f"{count} asynchronous workers, evaluations of 20 to 200 ms: time busy"
    return Row(work, figure(busy, 0.9, 1, "%"), target="≥ 90%", met=busy >= 0.9)


def _own_time() -> Iterator[Row]:
    for n, budget in ((10, 20_000), (10, 200_000), (100, 20_000), (1000, 10_000)):
        problem = get_problem("zdt1", n)

        def run(seed: int, problem: Problem = problem, budget: int = budget) -> int:
            return len(minimize(problem, evaluations=budget, seed=seed).archive)

        times, sizes = side_by_side({"run": run}, 3)
        work = f"AdaptiveR2, ZDT1, n = {n:,}, {budget:,} evaluations, an archive of "
        work += f"{np.median(sizes['run']):,.0f}: per evaluation"
        each = times["run"] / budget
        yield within(work, each, 20e-6) if n == 10 else Row(work, duration(each))


def _sampler(trials: int = 1000) -> Row:
    """A random sampler stands for the time of Optuna and of the objective."""

    def objective(trial: optuna.Trial) -> tuple[float, float]:
        x = np.array([trial.suggest_float(f"x{j}", 0, 1) for j in range(7)])
        return x @ x, (x - 0.7) @ (x - 0.7)

    def run(sampler: optuna.samplers.BaseSampler) -> None:
        optuna.create_study(directions=["minimize"] * 2, sampler=sampler).optimize(
            objective, trials
        )

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    kinds = R2Sampler, optuna.samplers.RandomSampler
    times, _ = side_by_side({kind: lambda s, kind=kind: run(kind(s)) for kind in kinds}, 3)
    ours, bare = (seconds / trials for seconds in times.values())
    work = f"R2Sampler, {trials:,} trials: a whole trial"
    other = f"Optuna's RandomSampler: {duration(bare)}"
    return Row(
        work,
        duration(ours),
        other,
        f"{'+' * (ours >= bare)}{figure((ours - bare) * 1e3, 1, 2)} ms",
        "≤ +1 ms",
        ours - bare <= 1e-3,
    )
