"""`r2core suggest`: its time, what it loses by keeping no state, and how true its intervals are."""

import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import laboratory, re_suite
from benchmarks.measure import Row, side_by_side, within
from r2core import BayesianR2, Problem, minimize
from r2core.campaign.suggest import COVERAGE, Sheet, suggest

EXAMPLES = Path(__file__).parents[1] / "examples"
BATCH, ROUNDS, SEEDS = 5, 10, range(1, 12)
missing = laboratory.missing


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore")
    yield from _times()
    ratios = []
    for name in ("arylation", *re_suite.UNSEEN):
        is_table = name == "arylation"
        problem = laboratory.problem(name) if is_table else re_suite.problem(name)

        def r2(F: np.ndarray, name: str = name, is_table: bool = is_table) -> float:
            return (
                1 + laboratory.gap(name, F)
                if is_table
                else re_suite.scores(re_suite.scaled(name, F))[0]
            )

        campaigns = [_campaign(problem, seed) for seed in SEEDS]
        runs = [minimize(problem, BayesianR2(offspring=BATCH), BATCH * ROUNDS, s) for s in SEEDS]
        ours = np.median([r2(F) for F, _ in campaigns])
        ratios.append(ours / np.median([r2(run.archive.F) for run in runs]))
        held = np.mean([flag for _, flags in campaigns for flag in flags])
        yield Row(f"{name}: results within their {COVERAGE:.0%} intervals", f"{held:.0%}")
    work = f"R2 after {ROUNDS} sheets of {BATCH}, over that of one search in such batches"
    yield Row(work, f"{np.median(ratios):.3f} (from {min(ratios):.3f} to {max(ratios):.3f})")


def _campaign(problem: Problem, seed: int) -> tuple[np.ndarray, list[bool]]:
    """Return all results, and for each predicted one whether its interval has held it."""
    tables, held = [], []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "lab.csv")
        for _ in range(ROUNDS):
            advice = suggest(problem, Sheet(path, problem), BATCH, seed)
            results = pd.DataFrame(problem.evaluate(advice.X), columns=problem.objectives)
            for name, prediction in advice.predictions.items():
                held += results[name].between(prediction.low, prediction.high).tolist()
            tables.append(pd.DataFrame(problem.decode(advice.X)).join(results))
            pd.concat(tables).to_csv(path, index=False)
    return pd.concat(tables)[[*problem.objectives]].to_numpy(), held


def _times() -> Iterator[Row]:
    path, lab = EXAMPLES / "reaction.yaml", EXAMPLES / "reaction_lab.py"
    problem = Problem.from_file(path)
    with tempfile.TemporaryDirectory() as folder:
        sheet = Path(folder, "lab.csv")
        Sheet(sheet, problem).append(problem.rules.draw(100, np.random.default_rng(1)))
        subprocess.run([sys.executable, lab, sheet], check=True)

        def answer(cache: str) -> None:
            command = [sys.executable, "-m", "r2core", "suggest", path, sheet, "-n", "4"]
            environment = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, cache))}
            subprocess.run(command, env=environment, check=True, capture_output=True)

        works = {"": lambda _: answer("kept"), ", the first time": lambda seed: answer(str(seed))}
        for when, seconds in side_by_side(works, 5)[0].items():
            yield within(f"Four suggestions from 100 rows, with the start{when}", seconds, 5)
