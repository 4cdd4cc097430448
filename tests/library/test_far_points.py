"""Far parts of a front: which of them a search's scale counts, and what it says of the others."""

import re
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest

from r2core import (
    R2,
    R2EMOA,
    SMSEMOA,
    AdaptiveR2,
    Choice,
    ExactR2,
    Problem,
    Real,
    Search,
    get_problem,
    minimize,
    uniform_weights,
)
from r2core.algorithms.left_out import FarPart, far_parts

pytestmark = pytest.mark.filterwarnings("error")
SEEDS = range(5)


def technologies(price=5000, slope=0.2, share=0.7, m=2, sign=1, wall=None):
    """A cheap technology, and a dear one that alone covers a `share` of the error's range."""

    def design(d):
        x, off = d["x"], (d["y"] - 0.3) * (d["y"] - 0.3)
        if d["dear"]:
            cost, error = 100 + price * (1 + slope * x), share * (1 - x) + off
        else:
            cost, error = 100 + x, wall if wall and x < 0.05 else 1 - (1 - share) * x + off
        return (sign * cost, error, 1 - d["y"])[:m]

    return Problem.from_variables(
        design,
        {"x": Real(0, 1), "y": Real(0, 1), "dear": Choice([False, True])},
        objectives=["cost", "error", "mass"][:m],
        maximise=[sign < 0, False, False][:m],
    )


def penalised(penalty, up_to, order=1):
    def function(x):
        return (x[0], penalty(x) if x[0] < up_to else 1 - x[0] + (x[1] - 0.3) ** 2)[::order]

    return Problem(function, [0, 0], [1, 1])


@pytest.mark.parametrize(
    "settings",
    [{}, {"sign": -1}, {"share": 0.2}, {"price": 1e5}, {"slope": 0}, {"m": 3, "share": 0.3}],
    ids=str,
)
def test_a_far_branch_is_in_the_result(settings):
    for seed in SEEDS:
        costs = abs(minimize(technologies(**settings), AdaptiveR2(8), 600, seed).F[:, 0])
        assert costs.min() < 102 < 5000 < costs.max()


@pytest.mark.filterwarnings("ignore:the search left .* far out in 'error'")
def test_a_penalty_in_the_other_objective_does_not_hide_a_far_branch():
    for seed in SEEDS:
        assert minimize(technologies(wall=1e12), None, 600, seed).F[:, 1].min() < 0.05


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("penalty", "up_to"),
    [
        (lambda x: 9999, 0.3),
        (lambda x: 1e12, 0.6),
        (lambda x: 1e30, 0.05),
        (lambda x: 1e308, 0.05),
        (lambda x: 1e4 * (2 - x[0] + x[1]), 0.05),
        (lambda x: 1e9 * (2 - x[0] + x[1]), 0.6),
    ],
    ids=["modest", "common", "huge", "largest", "graded", "graded and common"],
)
def test_a_penalty_is_left_out_and_reported(penalty, up_to, order):
    line, exact = np.linspace(up_to, 1, 19), ExactR2((0, 0))
    for seed in SEEDS:
        with pytest.warns(UserWarning, match=f"far out in 'f{2 if order > 0 else 1}'"):
            run = minimize(penalised(penalty, up_to, order), None, 800, seed, initial=[(0, 0)])
        F = run.F[:, ::order]
        assert exact(F[F[:, 0] >= up_to]) < 1.02 * exact(np.column_stack([line, 1 - line]))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_report_counts_and_places_what_is_left_out_once(sign):
    search = Search(technologies(price=5e8, sign=sign), None, 600, seed=1)
    with pytest.warns(UserWarning, match="left") as caught:
        run = search.run()
    search.result()
    costs = sign * run.archive.F[:, 0]
    (message,) = (str(each.message) for each in caught)
    assert f"left {(costs > 500).sum()} non-dominated designs" in message
    assert f"'cost': as far as {sign * costs.max():.6g}, " in message
    assert f"end at {sign * costs[costs < 500].max():.6g}." in message
    gain = float(re.search(r"better in 'error' by up to ([\d.]+)\. ", message)[1])
    assert gain == pytest.approx(0.7, abs=0.02)


def test_the_reports_advice_brings_the_designs_back():
    original = technologies(price=5e8)
    scaled = Problem.from_variables(
        lambda d: np.divide(original.function(d), (6e8, 1)), original.variables
    )
    assert minimize(scaled, AdaptiveR2(normalise=False), 600, seed=1).F[:, 1].min() < 0.05


@pytest.mark.parametrize("archive", [False, True])
def test_normalising_reports_a_branch_that_it_takes_for_a_penalty(archive):
    problem = technologies(price=5e8)
    algorithm = R2EMOA(R2(uniform_weights(20)[1:-1]), normalise=True)
    with pytest.warns(UserWarning, match=f"left {'' if archive else 'at least '}\\d+ .* in 'cost'"):
        run = minimize(problem, algorithm, 1000, seed=1, archive=archive)
    assert run.F[:, 0].max() < 500


@pytest.mark.parametrize(("name", "m"), [("zdt3", 2), ("zdt4", 2), ("zdt6", 2), ("dtlz1", 3)])
def test_ordinary_problems_get_no_report(name, m):
    """DTLZ1 abounds in dominance-resistant points."""
    problem = get_problem(name, n_objectives=m)
    with warnings.catch_warnings(record=True, action="always") as caught:
        for algorithm in (AdaptiveR2(4), SMSEMOA(normalise=True)):
            for seed in SEEDS:
                minimize(problem, algorithm, 1000, seed, archive=True)
    assert not caught


def test_only_far_points_that_the_result_lacks_and_that_gain_notably_are_reported():
    near, ranges, anywhere = np.array([(0.0, 1), (1, 0.5)]), np.ones(2), np.full(2, -np.inf)

    def parts(far, returned=near, penalties=anywhere):
        found = far_parts(np.vstack([near, far]), returned, ranges, penalties)
        return [part._replace(values=part.values.tolist()) for part in found]

    assert parts([(50, 0.25), (60, 0)]) == [FarPart(0, [50, 60], 1, 1, 0.5)]
    assert parts([(5, 0)]) == parts([(50, 0.499)]) == []
    assert parts([(50, 0)], returned=np.vstack([near, (50, 0)])) == []
    assert parts([(50, 0)], penalties=np.full(2, 64.0)) == []


@pytest.mark.filterwarnings("ignore:the problem's code has changed")  # with Python's version
def test_a_journal_from_a_search_that_dropped_the_branch_resumes_whole(tmp_path):
    """The file is never to change. Today's search would breed other designs than it lists."""
    path = shutil.copy(Path(__file__).with_name("journal_1_far_branch.csv"), tmp_path)

    def rows(file):
        return [
            line.split(",") for line in Path(file).read_text().splitlines() if line[0].isdigit()
        ]

    before, fresh = rows(path), tmp_path / "fresh.csv"
    run = minimize(technologies(), evaluations=400, checkpoint=path)
    minimize(technologies(), evaluations=400, seed=1, checkpoint=fresh)
    assert [row[4:7] for row in rows(fresh)[:102]] != [row[4:7] for row in rows(path)[:102]]
    assert [row[4:9] for row in rows(path)[: len(before)]] == [row[4:9] for row in before]
    assert [int(row[0]) for row in rows(path)] == [*range(1, 401)]
    assert len({tuple(row[4:7]) for row in rows(path)}) == 400
    F = np.array([row[7:9] for row in rows(path)], float)
    is_dominated = ((F[:, None] <= F).all(axis=2) & (F[:, None] < F).any(axis=2)).any(axis=0)
    assert {*map(tuple, run.archive.F)} == {*map(tuple, F[~is_dominated])}
    assert run.F[:, 1].min() < 0.05
