"""Who is ahead, and the sentences that say so, on studies whose answer is known."""

import itertools
import math

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from r2core.analysis.contents import all_tables
from r2core.analysis.figures import ranks
from r2core.analysis.figures.attainment import attained
from r2core.analysis.standings import scores, targets_reached
from r2core.analysis.statistics import critical_difference, level_groups
from r2core.analysis.summary import summary

LOW, HIGH = np.linspace(0.01, 0.02, 5), np.linspace(0.1, 0.2, 5)
MANY = np.linspace(0.01, 0.02, 20)


def told(new_study, **problems):
    study = new_study(list(problems))
    for problem, algorithms in problems.items():
        for algorithm, gaps in algorithms.items():
            study.compare(problem, algorithm, gaps, sets=[np.ones((1, 2)) + g for g in gaps])
    return summary(study.results())


def test_a_clear_winner(new_study):
    assert told(new_study, zdt1={"a": HIGH, "b": LOW}) == [
        "b has the best R2 (weight space) on ZDT1.",
        # 1 − 1.015 / 1.15
        "Its typical run is 12% better than the runner-up's, and within 1.5% of the proven "
        "optimum.",
        "With 5 runs each, that lead is statistically significant.",
        "Judging by IGD+ and additive ε instead puts the same in front.",
    ]


@pytest.mark.parametrize(
    ("problems", "words"),
    [
        ({"zdt1": {"a": LOW[:3], "b": HIGH[:3]}}, "With only 3 runs each, no test can tell"),
        ({"zdt1": {"a": LOW, "b": LOW + 0.001}}, "That lead could be chance"),
        ({"zdt1": {"a": LOW, "b": LOW}}, "a and b share the best R2"),
        ({"zdt1": {"a": LOW}}, "There is no second algorithm"),
        ({"zdt1": {"a": LOW, "b": [math.inf] * 5}}, "5 runs ended without a feasible point"),
        ({"zdt1": {"a": [math.inf], "b": [math.inf]}}, "2 runs ended without a feasible point"),
        (
            {"zdt1": {"a": LOW, "b": HIGH}, "zdt2": {"a": HIGH, "b": LOW}},
            "No algorithm leads overall: a has the best R2 (weight space) on 1 of 2 problems, b",
        ),
        (
            {
                "zdt1": {"a": LOW, "b": HIGH},
                "zdt2": {"a": LOW, "b": LOW + 0.001},
                "zdt3": {"b": LOW},
            },
            "significant on 1 of these 2 problems, but not over the problems together. "
            "a did not run on ZDT3, so the verdict is on 2 of 3 problems.",
        ),
        (
            {name: {"a": LOW[:3], "b": HIGH[:3]} for name in ("zdt1", "zdt2", "zdt3", "zdt4")},
            "significant over the problems together, though not on any one alone",
        ),
        (
            {name: {"a": MANY, "b": MANY + 1e-6} for name in ("zdt1", "zdt2", "zdt3")}
            | {name: {"a": MANY + 1, "b": MANY} for name in ("zdt4", "zdt6")},
            "with 20 runs each, b is significantly better than a.",
        ),
        (
            {"zdt1": {"a": LOW, "b": HIGH}, "zdt2": {"b": LOW, "c": HIGH}},
            "so the verdict is on 1 of 2 problems and leaves out c.",
        ),
        (
            {"zdt1": {"a": LOW}, "zdt2": {"b": LOW}},
            "to compare with on any one problem",
        ),
    ],
)
def test_no_more_is_claimed_than_the_runs_show(new_study, problems, words):
    text = " ".join(told(new_study, **problems))
    assert words in text
    assert not {"nan", "inf", "NaN%"} & set(text.split())


def test_other_indicators_are_their_definitions_and_may_disagree(new_study):
    study = new_study(["zdt2"])
    sets = {"a": study.on_front("zdt2", [0.4, 0.5]), "b": study.on_front("zdt2", [0, 0.6, 1])}
    study.compare("zdt2", "a", [0.1], sets=[sets["a"]])
    study.compare("zdt2", "b", [0.2], sets=[sets["b"]])
    results = study.results()
    front, found = np.vstack(results.fronts["zdt2"].sample(1000)), scores(results)
    assert front[:, 1] == pytest.approx(1 - front[:, 0] ** 2)
    for algorithm, points in sets.items():
        lags = points[:, None] - front
        igd_plus = np.linalg.norm(np.maximum(lags, 0), axis=2).min(axis=0).mean()
        assert found["igd_plus"]["zdt2"][algorithm] == pytest.approx([igd_plus])
        assert found["epsilon"]["zdt2"][algorithm] == pytest.approx([lags.max(2).min(0).max()])
    assert summary(results)[-1] == "But b leads by IGD+ and additive ε."
    (table,) = [each for each in all_tables(results) if each.name == "indicators"]
    assert [(row["best_by"], row["level_by"]) for row in table.rows] == [
        ("R2", "IGD+, ε"),
        ("IGD+, ε", "R2"),
    ]


def test_a_target_once_reached_stays_so_and_problems_count_alike(new_study):
    study = new_study(["zdt1", "zdt2", "zdt3"])
    study.put("comparison", {}, evaluations=[10, 100, 1000])
    courses = {
        ("zdt1", "a"): [[math.inf, 0.009, 0.5], [2, 2, 0]],
        ("zdt2", "a"): [[0.9, 0.9, 0.9]],
        ("zdt1", "b"): [[0, 0, 0]],
        ("zdt2", "b"): [[0, 0, 0]],
        ("zdt3", "b"): [[5, 5, 5]],
    }
    for (problem, algorithm), runs in courses.items():
        study.compare(problem, algorithm, [run[-1] for run in runs])
        for seed, run in enumerate(runs, 1):
            at = {"problem": problem, "algorithm": algorithm, "seed": seed, "scheme": "weight"}
            study.put("comparison", at, history=1 + np.array(run))
    problems, shares = targets_reached(study.results(), "weight")
    assert problems == ["zdt1", "zdt2"]
    # 0.009 meets the 21 targets from 1 to 0.01, and 0.9 only the first.
    assert 51 * shares["a"] == pytest.approx([1 / 2, (21 / 2 + 1) / 2, (72 / 2 + 1) / 2])
    assert shares["b"].tolist() == [1, 1, 1]


def test_critical_differences_are_demsars():
    """From Demšar's Statistical Comparisons of Classifiers over Multiple Data Sets."""
    for k, quantile in {2: 1.960, 3: 2.343, 5: 2.728, 10: 3.164}.items():
        expected = quantile * math.sqrt(k * (k + 1) / (6 * 7))
        assert critical_difference(k, 7) == pytest.approx(expected, rel=3e-4)
    assert critical_difference(4, 14) == pytest.approx(1.25, abs=0.005)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 12), min_size=2, max_size=8), st.sampled_from([0.5, 2, 3.5]))
def test_a_bar_joins_just_the_ranks_that_are_near(drawn, difference):
    ranks = sorted(drawn)
    groups = level_groups(abs(np.subtract.outer(ranks, ranks)) >= difference)
    for i, j in zip(*np.triu_indices(len(ranks), 1), strict=True):
        is_joined = any(first <= i and j <= last for first, last in groups)
        assert is_joined == (ranks[j] - ranks[i] < difference)


def test_attainment_is_moocores_and_counts_empty_runs():
    runs = list(np.random.default_rng(0).integers(0, 12, (5, 6, 2)).astype(float))
    x, y = np.arange(-1.0, 13), np.arange(-1.0, 14)
    surfaces = moocore.eaf(np.vstack(runs), np.repeat(np.arange(5), 6))
    expected = [
        [surfaces[(surfaces[:, :2] <= (a, b)).all(axis=1), 2].max(initial=0) / 100 for a in x]
        for b in y
    ]
    assert attained(runs, x, y) == pytest.approx(np.array(expected))
    assert attained([*runs, np.empty((0, 2))], x, y) == pytest.approx(np.array(expected) * 5 / 6)


def test_one_problems_diagram_ranks_a_run_among_one_of_each(new_study):
    study, samples = new_study(["zdt1"]), {"c": HIGH, "a": LOW, "b": LOW + 0.001}
    for algorithm, gaps in samples.items():
        study.compare("zdt1", algorithm, gaps)
    (plot,) = ranks.critical_difference(study.results())
    (axes,) = plot.draw().axes
    expected = stats.rankdata([*itertools.product(*samples.values())], axis=1).mean(axis=0)
    labels = {text.get_text().strip() for text in axes.texts}
    assert labels == {f"{a}: {rank:.2f}" for a, rank in zip(samples, expected, strict=True)}
    (bar,) = [line for line in axes.lines if line.get_linewidth() == 3]
    assert bar.get_xdata() == pytest.approx(expected[1:], abs=0.05)
