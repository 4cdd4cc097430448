"""Each claim meets made-up data on which it must hold, and data on which it must fail."""

import re
from pathlib import Path

import numpy as np
import pytest

from r2core import R2, ExactR2, Hypervolume, optimal_distribution, uniform_weights
from r2core.analysis.paper.claims import CLAIMS, DEPENDS, FAILS, HOLDS, NOT_COVERED, UNDECIDED
from r2core.analysis.paper.claims.claim import Case, resampled
from r2core.analysis.paper.tables import claims, verdicts

PAPER = ["zdt1", "dtlz1", "dtlz2", "zdt3", "dtlz7"]
THREE_SIGMAS = {"other_sigmas": [0.01, 0.2]}
BY_NAME = {claim.name: claim for claim in CLAIMS}
EVEN = np.linspace(0, 1, 10)
OUTER = (1 - np.cos(np.pi * EVEN)) / 2
CENTRAL = 0.5 + 2 * (EVEN - 0.5) * np.abs(EVEN - 0.5)
SCENARIOS = {}


def scenario(build):
    SCENARIOS[build.__name__] = build
    return build


def on_segments(study, problem, counts, low=0.6, high=1.0):
    """So many points on each segment, between two shares of its width."""
    segments = zip(study.fronts[problem].segments, counts, strict=True)
    return np.concatenate([a + (b - a) * np.linspace(high, low, n) for (a, b), n in segments])


def scatter(study, problem, n, wide):
    """Thirty runs that are alike, or far apart."""
    front = study.fronts[problem]
    study.grid_runs(problem, [front.from_unit(EVEN ** (1 + wide * i)) for i in range(3)] * 10, n)


def contest(study, problem, scheme, own, others=(3, 4, 5), lost=(False,) * 3, times=20):
    for algorithm in ("r2emoa_weight", "r2emoa_angle", "smsemoa"):
        sets = None
        if problem in ("dtlz7", "zdt3"):
            rest = [3, 3] if problem == "dtlz7" else [2, 2, 2]
            counts = [[0, 4, *rest] if loses else [1, 3, *rest] for loses in lost]
            sets = [study.on_front(problem, on_segments(study, problem, c)) for c in counts]
        gaps = own if algorithm == f"r2emoa_{scheme}" else others
        study.compare(problem, algorithm, [*gaps] * times, scheme, sets and sets * times)


def baseline(study, problem, gain=1e-7, winner="r2emoa+local", lead=0.1):
    at = {"problem": problem, "scheme": "weight"}
    study.put("baseline", at, value=1.0, source=winner)
    for source in ("local", "r2emoa+local"):
        study.put(
            "baseline", at | {"source_kind": source}, source_value=1 + lead * (source != winner)
        )
    refined = 1 + lead * (winner != "r2emoa+local")
    for seed, gained in enumerate(np.resize(gain, 30), 1):
        study.put("baseline", at | {"seed": seed}, r2emoa_gain=gained)
        study.put("r2emoa", at | {"n_weights": 500.0, "seed": seed}, value=refined + gained)


@scenario
def scatter_falls(study, true):
    scatter(study, "zdt1", 20, wide=true)
    scatter(study, "zdt1", 500, wide=not true)


@scenario
def scatter_vanishes(study, true):
    scatter(study, "zdt1", 200, wide=True)
    scatter(study, "zdt1", 500, wide=not true)


@scenario
def scatter_persists(study, true):
    scatter(study, "zdt3", 1000, wide=true)


@scenario
def scatter_higher_with_few_weights(study, true):
    scatter(study, "zdt3", 50, wide=1)
    scatter(study, "zdt3", 1000, wide=0.05 if true else 0.9)


@scenario
def points_stay_near_start(study, true):
    study.optimum("zdt1", EVEN, n=10)
    study.optimum("zdt1", 0.02 + 0.96 * EVEN if true else CENTRAL)


@scenario
def dtlz1_moves_inwards(study, true):
    study.optimum("dtlz1", EVEN / 2, n=10)
    study.optimum("dtlz1", np.r_[0.01 * true, 0.01 + 0.48 * EVEN[1:]])


@scenario
def dtlz2_moves_right(study, true):
    study.optimum("dtlz2", EVEN, n=10)
    study.optimum("dtlz2", EVEN ** (0.3 if true else 2))


@scenario
def dtlz2_empty_interval(study, true):
    study.optimum("dtlz2", EVEN, n=100)
    study.optimum("dtlz2", np.r_[0, np.linspace(0.31 if true else 0.29, 1, 9)])


@scenario
def two_points_on_first_segment(study, true):
    runs = [on_segments(study, "zdt3", counts) for counts in ([2] * 5, [3, 2, 2, 2, 1])]
    study.grid_runs("zdt3", np.repeat(runs if true else runs[::-1], 10, axis=0), 500)


@scenario
def weights_matter_less_if_disconnected(study, true):
    for problem, moves in (("zdt1", true), ("zdt3", not true)):
        study.optimum(problem, study.fronts[problem].from_unit(EVEN), n=20)
        study.optimum(problem, study.fronts[problem].from_unit(CENTRAL if moves else EVEN))


@scenario
def stable_beyond_10_mu(study, true):
    study.optimum("zdt1", CENTRAL, n=100)
    study.optimum("zdt1", EVEN * (0.99 if true else 0.97), n=200)
    study.optimum("zdt1", EVEN, n=np.inf)


@scenario
def sum_approximates_integral(study, true):
    exact = ExactR2((0, 0))(study.on_front("zdt1", EVEN))
    study.optimum("zdt1", EVEN, value=exact * (0.995 if true else 0.98))


@scenario
def r2_pulls_inwards(study, true):
    study.optimum("dtlz1", EVEN / 2)
    study.hv_optimum("dtlz1", (OUTER if true else CENTRAL) / 2)


@scenario
def hv_pulls_outwards(study, true):
    study.optimum("dtlz1", (CENTRAL if true else OUTER) / 2)
    study.hv_optimum("dtlz1", EVEN / 2)


@scenario
def shift_shrinks_towards_centre(study, true):
    f1 = EVEN.copy()
    f1[[1, 8] if true else [4, 5]] += [-0.08, 0.08]
    study.optimum("dtlz1", f1 / 2)
    study.hv_optimum("dtlz1", f1 / 2)


def central_or_outer(study, true):
    study.optimum("dtlz1", (CENTRAL if true else OUTER) / 2)
    study.hv_optimum("dtlz1", EVEN / 2)


SCENARIOS |= dict.fromkeys(
    ["centre_bias", "wider_at_extremes", "sine_shaped_differences"], central_or_outer
)


@scenario
def stronger_in_angle_space(study, true):
    study.optimum("dtlz1", EVEN / 2)
    study.optimum("dtlz1", (CENTRAL if true else OUTER) / 2, "angle")


@scenario
def scheme_difference_ignores_shape(study, true):
    for problem, place, shift in (
        ("dtlz1", lambda t: t / 2, 0.01),
        ("dtlz2", lambda t: np.sin(np.pi / 2 * t), 0.015 if true else 0.03),
    ):
        study.optimum(problem, place(0.9 * EVEN))
        study.optimum(problem, place(0.9 * EVEN + shift), "angle")


@scenario
def closer_on_concave_fronts(study, true):
    for problem, width, far in (("dtlz1", 0.5, true), ("dtlz2", 1, not true)):
        study.hv_optimum(problem, width * EVEN)
        study.optimum(problem, width * (CENTRAL if far else EVEN))


def at_own_optima(study, disturb):
    """Give each indicator its own optimum to judge, which it has no wish to change."""
    front = study.fronts["dtlz7"]
    for store, indicator in (
        (study.hv_optimum, ExactR2((0, 0))),
        (study.optimum, Hypervolume((11, 11))),
    ):
        store("dtlz7", disturb(optimal_distribution(front, 10, indicator).points[:, 0]))


@scenario
def points_change_segment(study, true):
    crowded = on_segments(study, "dtlz7", [1, 7, 1, 1])
    at_own_optima(study, lambda f1: crowded if true else f1)


@scenario
def small_shifts_within_segments(study, true):
    at_left_ends = on_segments(study, "dtlz7", [3, 3, 2, 2], 0.01, 0.05)
    at_own_optima(study, lambda f1: f1 if true else at_left_ends)


@scenario
def points_lean_right(study, true):
    study.optimum("zdt3", on_segments(study, "zdt3", [2] * 5, 0.6 if true else 0.4))
    study.hv_optimum("zdt3", on_segments(study, "zdt3", [2] * 5))


@scenario
def other_points_stay(study, true):
    study.optimum("zdt3", on_segments(study, "zdt3", [2] * 5, 0.6 if true else 0.05))
    study.hv_optimum("zdt3", on_segments(study, "zdt3", [2, 2, 2, 3, 1]))


@scenario
def switches_are_adjacent(study, true):
    study.optimum("zdt3", on_segments(study, "zdt3", [2] * 5))
    study.hv_optimum(
        "zdt3", on_segments(study, "zdt3", [3, 1, 2, 2, 2] if true else [5, 2, 1, 1, 1])
    )


@scenario
def dtlz7_schemes_agree(study, true):
    study.optimum("dtlz7", on_segments(study, "dtlz7", [1, 3, 3, 3]))
    study.optimum("dtlz7", on_segments(study, "dtlz7", [1 * true, 3, 3, 4 - true]), "angle")


@scenario
def dtlz7_best_run_stays(study, true):
    best, other = (on_segments(study, "dtlz7", c) for c in ([1, 3, 3, 3], [4, 3, 3, 0]))
    study.grid_runs("dtlz7", [other] * 10, 50)
    study.grid_runs("dtlz7", [best] * 6 + [other] * 4, 100)
    study.grid_runs("dtlz7", [best if true else other] * 6 + [best] * 4, 500)


@scenario
def zdt3_third_point(study, true):
    study.optimum("zdt3", on_segments(study, "zdt3", [2] * 5))
    study.optimum("zdt3", on_segments(study, "zdt3", [2, 2, 2 + true, 2, 2 - true]), "angle")


@scenario
def own_indicator_wins(study, true):
    contest(study, "zdt1", "angle", (1, 2, 2.5) if true else (1, 5, 6, 7, 9), (3, 4, 4))
    contest(study, "zdt3", "angle", (7, 8, 9))


@scenario
def angle_space_exceptions(study, true):
    contest(study, "zdt3", "angle", (7, 8, 9) if true else (1, 2, 3))


@scenario
def large_variance_if_disconnected(study, true):
    contest(study, "zdt1", "angle", (1, 2, 3))
    contest(study, "zdt3", "angle", (1, 2, 3))
    contest(study, "dtlz7", "angle", (1, 2, 30), (1, 2, 30) if true else (3, 4, 5))


@scenario
def runs_lose_segments(study, true):
    contest(study, "dtlz7", "angle", (1, 2, 3), lost=(true, False, False))
    contest(study, "zdt3", "angle", (1, 2, 3))


@scenario
def lost_segments_explain_variance(study, true):
    contest(study, "dtlz7", "angle", (1, 2, 30), (1, 2, 30), (not true, False, true))


@scenario
def local_search_gain(study, true):
    baseline(study, "zdt1", gain=1e-7 if true else 1e-5)


@scenario
def refined_r2emoa_is_best(study, true):
    baseline(study, "dtlz1", winner="local")
    baseline(study, "zdt1", winner="r2emoa+local" if true else "local")


@pytest.mark.parametrize("name", BY_NAME)
@pytest.mark.parametrize(("true", "expected"), [(True, HOLDS), (False, FAILS)])
def test_verdict_follows_the_data(new_study, name, true, expected):
    study = new_study(PAPER, cmaes=THREE_SIGMAS)
    SCENARIOS[name](study, true)
    verdict, measured, *_ = BY_NAME[name].judge(study.results())
    assert verdict == (DEPENDS if BY_NAME[name].stand_ins and not true else expected), measured


def test_a_study_without_data_covers_nothing(new_study):
    results = new_study(PAPER).results()
    for claim in CLAIMS:
        assert claim.judge(results)[:2] == (NOT_COVERED, f"Needs {claim.needs}.")


@pytest.mark.parametrize(
    ("problem", "settings", "needs"),
    [
        ("zdt1", {"mu": 12}, "μ = 10"),
        ("zdt1", {"evaluations": 2000}, "150,000 evaluations"),
        ("zdt1", {"comparison_weights": 50}, "|Λ| = 500"),
        ("zdt1", {"emoa": {"offspring": 5}}, "variation"),
        ({"name": "zdt1", "n_variables": 5}, {}, "30 variables"),
        ({"name": "zdt1", "initial": "known.csv"}, {}, "random start"),
        ({"name": "zdt1", "stop": "stalled"}, {}, "budget's end"),
        ({"name": "zdt1", "ideal": [-1, -1]}, {}, "three runs"),
        ({"name": "zdt2", "label": "zdt1"}, {}, "three runs"),
    ],
)
def test_another_design_does_not_contradict_the_paper(new_study, problem, settings, needs):
    study = new_study([problem], **settings)
    contest(study, "zdt1", "weight", (7, 8, 9))
    verdict, measured, *_ = BY_NAME["own_indicator_wins"].judge(study.results())
    assert verdict == NOT_COVERED
    assert needs in measured


@pytest.mark.parametrize(
    "name",
    [
        "scatter_vanishes",
        "two_points_on_first_segment",
        "dtlz7_best_run_stays",
        "refined_r2emoa_is_best",
    ],
)
def test_a_cmaes_that_was_stopped_early_does_not_either(new_study, name):
    study = new_study(PAPER, cmaes={"max_evaluations": 500})
    SCENARIOS[name](study, False)
    assert BY_NAME[name].judge(study.results())[0] == NOT_COVERED


def judged(study, name):
    return BY_NAME[name].judge(study.results())


def test_one_failing_case_is_enough_and_is_named_first(new_study):
    study = new_study(PAPER)
    contest(study, "zdt1", "weight", (1, 1, 1), (2, 2, 2))
    contest(study, "dtlz2", "weight", (3, 3, 3), (2, 2, 2))
    assert judged(study, "own_indicator_wins")[:3] == (
        FAILS,
        "Not met in 1 of 2. DTLZ2 weight: 3.00e0 against 2.00e0. "
        "Met in 1 of 2. ZDT1 weight: 1.00e0 against 2.00e0.",
        "Not met in 1 of 2. DTLZ2 weight: 3.00e0 against 2.00e0.",
    )


def test_resamples_repeat_and_follow_the_binomial_law():
    runs = np.arange(10.0)
    draws = resampled(runs)
    assert draws[0].tolist() == runs.tolist()
    assert (draws == resampled(runs.copy())).all()
    assert (draws != resampled(runs + 1) - 1).mean() == pytest.approx(0.9, abs=0.01)
    assert (draws == 0).any(axis=1).mean() == pytest.approx(1 - 0.9**10, abs=0.03)
    assert set(resampled(runs, 3)[1:].ravel()) == set(runs)


@pytest.mark.parametrize(("lead", "seeds"), [(0, 10), (0.3, 10), (1.5, 40)])
def test_a_verdict_is_seldom_definite_and_wrong(lead, seeds):
    """Two normal samples, of which the first is truly the lower by `lead`."""
    verdicts = []
    for a, b in np.random.default_rng(1).normal(size=(40, 2, seeds)):
        own, other = (np.median(resampled(sample), axis=1) for sample in (a - lead, b))
        verdicts.append(Case("", "", own < other, seeds).verdict)
    assert verdicts.count(FAILS) <= 3
    assert verdicts.count(HOLDS if lead > 1 else UNDECIDED) >= 33


def test_a_miss_must_be_surer_than_a_hit():
    nearly_always = np.arange(100) < 99
    assert Case("", "", nearly_always, 10).verdict == HOLDS
    assert Case("", "", ~nearly_always, 10).verdict == UNDECIDED


@pytest.mark.parametrize(
    ("own", "times", "doubt"),
    [((1, 3.9, 9), 4, "% of resamples)"), ((1, 1, 1), 3, "(only 9 runs)")],
)
def test_a_close_race_or_too_few_runs_decide_nothing(new_study, own, times, doubt):
    study = new_study(PAPER)
    contest(study, "zdt1", "weight", own, times=times)
    verdict, measured, *_ = judged(study, "own_indicator_wins")
    assert verdict == UNDECIDED
    assert doubt in measured


def test_a_verdict_that_changes_with_sigma_says_so(new_study):
    study = new_study(PAPER, cmaes=THREE_SIGMAS)
    study.grid_runs("zdt1", [EVEN, CENTRAL] * 6, 500, sigmas=[0.01, 0.05])
    study.grid_runs("zdt1", [EVEN] * 12, 500, sigmas=[0.2])
    verdict, measured, *_ = judged(study, "scatter_vanishes")
    assert verdict == DEPENDS
    assert "With σ = 0.05: not met" in measured
    assert "With σ = 0.2: met" in measured


@pytest.mark.parametrize("others", [[], [0.04, 0.06], [0.2]])
def test_a_miss_at_some_sigmas_does_not_count_against_the_paper(new_study, others):
    study = new_study(PAPER, cmaes={"other_sigmas": others})
    scatter_vanishes(study, False)
    verdict, measured, *_ = judged(study, "scatter_vanishes")
    assert verdict == DEPENDS
    assert "it gives no σ" in measured


def test_nor_does_a_miss_on_a_part_of_the_papers_grid(new_study):
    study = new_study(PAPER, cmaes=THREE_SIGMAS | {"n_weights": [50, 1000]})
    scatter_higher_with_few_weights(study, False)
    assert judged(study, "scatter_higher_with_few_weights").verdict == DEPENDS


@pytest.mark.parametrize(("lead", "verdict"), [(4e-12, HOLDS), (4e-7, DEPENDS)])
def test_searches_within_the_certificates_tolerance_tie(new_study, lead, verdict):
    study = new_study(PAPER)
    baseline(study, "zdt1", winner="local", lead=lead)
    assert judged(study, "refined_r2emoa_is_best").verdict == verdict


def test_beating_a_weaker_baseline_than_the_papers_confirms_nothing(new_study):
    study = new_study(PAPER, baseline={"restarts": 0})
    baseline(study, "zdt1")
    assert judged(study, "refined_r2emoa_is_best").verdict == NOT_COVERED
    baseline(study, "dtlz2", winner="local")
    assert [case.where for case in judged(study, "refined_r2emoa_is_best").cases] == [
        "DTLZ2 weight"
    ]


def test_zdt3_alone_is_no_test_of_lost_segments(new_study):
    study = new_study(PAPER)
    contest(study, "zdt3", "angle", (1, 2, 3))
    assert judged(study, "runs_lose_segments").verdict == NOT_COVERED


def test_a_chain_of_switches_is_adjacent_by_rank_only(new_study):
    study = new_study(PAPER)
    study.optimum("zdt3", on_segments(study, "zdt3", [2] * 5))
    study.hv_optimum("zdt3", on_segments(study, "zdt3", [3, 2, 2, 2, 1]))
    assert judged(study, "switches_are_adjacent")[:2] == (
        DEPENDS,
        "Paired by rank: met. ZDT3 weight: 1 segment. "
        "Paired by nearness: not met. ZDT3 weight: 4 segments.",
    )


def test_on_the_true_optima_the_weights_matter_less_on_disconnected_fronts(new_study):
    study = new_study(PAPER)
    for problem, front in study.fronts.items():
        for n in (20, 30, 40, 50, 100, 200, 500, 1000):
            r2 = R2(uniform_weights(n), (0, -0.7735 * (problem == "zdt3")))
            study.optimum(problem, optimal_distribution(front, 10, r2).points[:, 0], n=n)
    assert judged(study, "weights_matter_less_if_disconnected")[:2] == (
        HOLDS,
        "Met. weight: 0.29% against 0.84%.",
    )


def test_the_report_names_the_claims_by_outcome_and_counts_none(new_study):
    study = new_study(PAPER)
    own_indicator_wins(study, False)
    table = claims(study.results())
    assert {heading: [s for s, _ in found] for heading, found in table.details.items()} == {
        "Confirmed": [BY_NAME["angle_space_exceptions"].statement],
        "Not confirmed": [BY_NAME["own_indicator_wins"].statement],
    }
    assert not re.search(r"\b\d", " ".join([*table.findings, *verdicts(table)]))
    assert verdicts(table)[0].startswith("Not all")


def test_the_findings_name_only_claims_that_exist():
    template = (Path(__file__).parents[2] / "docs/findings.md.j2").read_text(encoding="utf-8")
    calls = re.findall(r'expect\(\w+, ([^)]*)\)|measured\(("\w+")', template)
    named = set(re.findall(r'"(\w+)"', str(calls)))
    assert len(named) > 5
    assert named <= BY_NAME.keys()
