"""BayesianR2 beside Optuna's GPSampler and BoTorch: quality, time and memory."""

import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import moocore
import numpy as np
from matplotlib.figure import Figure

from benchmarks import constrained_suite, gp_peers, re_suite
from benchmarks.measure import Row, faster, figure, slower
from benchmarks.re_suite import LEVEL
from r2core import AdaptiveR2, Algorithm, BayesianR2, Problem, Search, get_problem, minimize

SEEDS, PEER_SEEDS = range(1, 6), range(1, 4)
BUDGET = 60
PICTURE = Path(__file__).parents[1] / "docs/small_budgets.png"
# The models are largest just before the handover.
LARGEST_RUN = """
import numpy as np, r2core
problem = r2core.get_problem("dtlz2", 12, 10)
X = np.random.default_rng(1).random((480, 12))
r2core.minimize(problem, r2core.BayesianR2(), 40, 1, initial=X, initial_F=problem.evaluate(X))
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def missing() -> str:
    return "" if gp_peers.PYTHON.exists() else "it needs `make install-peers`"


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore")
    yield from _cost()
    runs = {name: _runs(name) for name in (*re_suite.UNSEEN, "DTLZ2")}
    yield from _quality(runs)
    _draw(runs)
    yield from map(_constrained, constrained_suite.NAMES)


def _cost() -> Iterator[Row]:
    for name in ("RE21", "RE37"):
        problem = re_suite.problem(name)
        X, F, seconds = _steps(problem, BayesianR2(), BUDGET, 1)
        known = [*zip(problem.to_unit(X[:45]).tolist(), F[:45].tolist(), strict=True)]
        times = {}
        for peer in gp_peers.PEERS:
            with gp_peers.running(peer, problem, 1, known) as step:
                times[peer] = np.mean([step()[1] for _ in range(7)][1:])
        work = f"A suggestion after about 50 results, {name}, {problem.n_objectives} objectives"
        quicker = min(times, key=times.__getitem__)
        for peer, theirs in times.items():
            yield faster(work, seconds[40:].mean(), peer, theirs, 20 if peer == quicker else None)
    problems = [get_problem("dtlz2", 12, m) for m in (2, 10)]
    times = [[_steps(p, BayesianR2(), BUDGET, s)[2][40:].mean() for p in problems] for s in SEEDS]
    two, ten = np.median(times, axis=0)
    yield slower("The same on DTLZ2, 10 objectives", ten, "2 objectives", two, 5)
    megabytes = int(subprocess.check_output([sys.executable, "-c", LARGEST_RUN])) * 1.024e-3
    work = "Memory of the whole process, 10 objectives, 500 results"
    yield Row(work, f"{figure(megabytes, 500, 0)} MB", target="< 500 MB", met=megabytes < 500)


def _steps(problem: Problem, algorithm: Algorithm, budget: int, seed: int) -> list[np.ndarray]:
    """The designs and objectives of a run, in order, and the processor time of each suggestion."""
    search, steps = Search(problem, algorithm, budget, seed), []
    while not search.done:
        began = time.process_time()
        X = search.ask()
        seconds = time.process_time() - began
        search.tell(F := problem.evaluate(X))
        steps.append((X, F, [seconds]))
    return [np.concatenate(each) for each in zip(*steps, strict=True)]


def _runs(name: str) -> dict[str, list[np.ndarray]]:
    """For each algorithm, the scaled objectives of all evaluations of each run."""
    problem = re_suite.problem(name)
    runs = {
        kind.__name__: [_steps(problem, kind(), 100, seed)[1] for seed in SEEDS]
        for kind in (BayesianR2, AdaptiveR2)
    }
    for peer in gp_peers.PEERS:
        found = [gp_peers.evaluations(peer, name, problem, BUDGET, seed) for seed in PEER_SEEDS]
        runs[peer] = [values[:, :-1] for values in found]
    return {key: [re_suite.scaled(name, F) for F in each] for key, each in runs.items()}


def _scores(runs: list[np.ndarray], count: int) -> np.ndarray:
    """The medians of R2 of the best 20 so far, and of the hypervolume of all; NaN if cut short."""
    if min(map(len, runs)) < count:
        return np.full(2, np.nan)
    fronts = [moocore.filter_dominated(F[:count][np.isfinite(F[:count, 0])]) for F in runs]
    reference = np.full(runs[0].shape[1], 1.1)
    return np.median(
        [(re_suite.scores(F)[0], moocore.hypervolume(F, reference)) for F in fronts], 0
    )


def _quality(runs: dict[str, dict[str, list[np.ndarray]]]) -> Iterator[Row]:
    """Where a peer has run out of memory or time, the other one alone is the rival."""
    are_level = []
    for name, each in runs.items():
        ours, *peers = (_scores(each[key], BUDGET) for key in ("BayesianR2", *gp_peers.PEERS))
        best = np.nanmin(peers, axis=0)[0], np.nanmax(peers, axis=0)[1]
        are_level.append((ours[0] <= LEVEL * best[0], LEVEL * ours[1] >= best[1]))
        others = [
            f"{peer}: " + ("cut short" if np.isnan(r2) else f"{r2:.4f} / {volume:.4f}")
            for peer, (r2, volume) in zip(gp_peers.PEERS, peers, strict=True)
        ]
        ratios = (
            f"{figure(ours[0] / best[0], LEVEL, 3)} / {figure(ours[1] / best[1], 1 / LEVEL, 3)}"
        )
        work = f"{name}: R2 / hypervolume at {BUDGET}"
        yield Row(work, f"{ours[0]:.4f} / {ours[1]:.4f}", ", ".join(others), ratios)
    goals = ("R2", 3, 4), ("hypervolume", 2, 3)
    for (measure, some, of), count in zip(goals, np.sum(are_level, axis=0).tolist(), strict=True):
        work = f"Within 0.2% of the better peer or ahead, by {measure}"
        is_met = count * of >= some * len(runs)
        yield Row(work, f"{count} of {len(runs)}", target=f"{some} in {of}", met=is_met)


def _constrained(name: str, budget: int = 100) -> Row:
    problem = constrained_suite.problem(name)
    runs = [minimize(problem, BayesianR2(), budget, seed).archive.F for seed in SEEDS]
    peers = [gp_peers.evaluations("GPSampler", name, problem, budget, s) for s in PEER_SEEDS]
    ours = np.median([constrained_suite.r2(name, F) for F in runs])
    peer = np.median([constrained_suite.r2(name, F[F[:, -1] == 0, :-1]) for F in peers])
    least = min(map(len, peers))
    other = f"GPSampler{f', cut short from {least} on' * (least < budget)}: {peer:.5f}"
    work, ratio = f"{name}, with constraints: R2 at {budget}", figure(ours / peer, LEVEL, 3)
    return Row(work, f"{ours:.5f}", other, ratio, f"≤ {LEVEL}", bool(ours <= LEVEL * peer))


def _draw(runs: dict[str, dict[str, list[np.ndarray]]]) -> None:
    colours = {
        "BayesianR2": "#0072b2",
        "BoTorch": "#d55e00",
        "GPSampler": "#e69f00",
        "AdaptiveR2": "#777777",
    }
    picture, counts = Figure((11, 5.4), layout="constrained"), range(10, 101, 5)
    panels = picture.subplots(2, 4, sharex=True).flat
    for axes, (name, each) in zip(panels, runs.items(), strict=True):
        for order, (label, colour) in enumerate(colours.items()):
            ratios = [_scores(each[label], count)[0] / re_suite.nsga_r2(name) for count in counts]
            axes.plot(counts, ratios, color=colour, label=label, zorder=9 - order)
        axes.axhline(1, color="black", linestyle=":", label="NSGA after 5,000")
        top = min(axes.get_ylim()[1], 2.5)
        problem = re_suite.problem(name)
        sizes = f"{problem.n_variables} variables, {problem.n_objectives} objectives"
        axes.set_title(f"{name}\n{sizes}", fontsize=9)
        axes.set_ylim(axes.dataLim.y0 - 0.04 * (top - 1), top)
    picture.supxlabel("Evaluations", fontsize=10)
    picture.supylabel("R2 over NSGA's; lower is better", fontsize=10)
    picture.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=5)
    picture.savefig(PICTURE, dpi=100)
