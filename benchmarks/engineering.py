"""The default algorithm on engineering problems, beside NSGA-II, NSGA-III and TPE."""

import warnings
from collections.abc import Iterator

import numpy as np
from scipy.stats import rankdata

from benchmarks import constrained_suite, re_suite
from benchmarks.measure import Row, figure
from benchmarks.re_suite import LEVEL, NEAR
from r2core import Search, minimize

SEEDS = range(1, 6)
BUDGETS = (250, 1000, 5000)


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore")
    yield from _re_suite()
    for name in constrained_suite.NAMES:
        yield _constrained(name)


def _re_suite() -> Iterator[Row]:
    table, ranks = [], []
    for name in re_suite.NAMES:
        *ours, archived = np.median([_ours(name, seed) for seed in SEEDS], axis=0)
        *peers, tpe = (
            np.median([re_suite.peer_scores(peer, name, budget, s) for s in SEEDS], axis=0)
            for peer, budget in (("NSGA-II", 5000), ("NSGA-III", 5000), ("TPE", 250))
        )
        best = min(r2 for r2, _ in peers)
        table.append([r2 / best for r2, _ in (*ours, archived, tpe)])
        ranks.append(rankdata([-volume for _, volume in (ours[-1], *peers)]))
        rivals = table[-1][-1], NEAR, LEVEL, LEVEL, table[-1][0]
        *own, from_archive, theirs = (
            figure(*pair, 3) for pair in zip(table[-1], rivals, strict=True)
        )
        work = f"{name}: R2 at 250 / 1,000 / 5,000, over the better NSGA's at 5,000"
        yield Row(work, f"{' / '.join(own)}; archive {from_archive}", f"TPE at 250: {theirs}")
    early, middle, late, archived, tpe = np.transpose(table)
    for work, count, target in (
        ("At 5,000, within 0.2% of the better NSGA, or ahead", (late <= LEVEL).sum(), 15),
        (
            "The same for the archive's best 20, chosen as the peers' are",
            (archived <= LEVEL).sum(),
            15,
        ),
        ("At 1,000, within 1% of the better NSGA at 5,000", (middle <= NEAR).sum(), 11),
        ("At 250, ahead of TPE", (early < tpe).sum(), 12),
    ):
        yield Row(work, f"{count} of 15", target=f"≥ {target}", met=bool(count >= target))
    own, *theirs = np.mean(ranks, axis=0)
    others = "NSGA-II: {}, NSGA-III: {}".format(*(figure(rank, own, 2) for rank in theirs))
    work = "At 5,000, mean rank by hypervolume"
    yield Row(
        work, figure(own, min(theirs), 2), others, target="the best", met=bool(own < min(theirs))
    )


def _ours(name: str, seed: int) -> list[np.ndarray]:
    """The scores of the result at each budget, and of the last archive."""
    search, sets = Search(re_suite.problem(name), None, 20, seed, on_failure="skip"), []
    for budget in BUDGETS:
        search.extend(budget - max(search.evaluations, 20))
        run = search.run()
        sets.append(run.F[run.violation == 0])
    return [re_suite.scores(re_suite.scaled(name, F)) for F in (*sets, run.archive.F)]


def _constrained(name: str, budget: int = 5000) -> Row:
    problem, seeds = constrained_suite.problem(name), constrained_suite.SEEDS
    runs = [minimize(problem, evaluations=budget, seed=seed) for seed in seeds]
    ours = np.median([constrained_suite.r2(name, run.F[run.violation == 0]) for run in runs])
    peers = [constrained_suite.nsga2(name, budget, seed) for seed in seeds]
    peer = np.median([constrained_suite.r2(name, F) for F in peers])
    work = f"{name}, with constraints: R2 at {budget:,}"
    other, ratio = f"NSGA-II: {figure(peer, ours, 5)}", figure(ours / peer, 1, 3)
    return Row(work, figure(ours, peer, 5), other, ratio, "< 1", bool(ours < peer))
