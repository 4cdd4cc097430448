"""Which experiments a config asks for, and which a change to it touches."""

import math
from pathlib import Path

import pytest

from r2core import R2EMOA, ExactR2, get_problem, minimize
from r2core.study.config import format_config, parse_config
from r2core.study.plan import revisions
from r2core.study.plan.algorithms import RECIPES, Recipe

EVERYTHING = {
    "problems": ["zdt1", "zdt3"],
    "algorithms": ["cmaes", "r2emoa", "smsemoa", "moead", "nsga2"],
    "baseline": True,
    "atlas": True,
}


def fingerprints(study):
    return {name: each.fingerprint for name, each in study.experiments.items()}


def kinds(names):
    return {
        name.split("/")[1] if name.startswith("rival") else name.split("/")[0] for name in names
    }


@pytest.mark.parametrize(
    "more",
    [
        {"seeds": 3},
        {"problems": ["dtlz2", "zdt3", "zdt1"]},
        {"n_weights": ["inf", 10, 20]},
        {"schemes": ["angle", "weight"]},
        {"algorithms": ["msops", *EVERYTHING["algorithms"]]},
    ],
)
def test_adding_to_the_grid_keeps_every_result(bench, more):
    before, after = bench.plan(**EVERYTHING), bench.plan(**EVERYTHING | more)
    assert fingerprints(before).items() < fingerprints(after).items()
    assert before.fingerprint != after.fingerprint


@pytest.mark.parametrize(
    ("change", "touched"),
    [
        ({"emoa": {"mutation_eta": 5}}, "r2emoa refine smsemoa moead"),
        ({"emoa": {"offspring": 2}}, "r2emoa refine smsemoa"),
        ({"evaluations": 300}, "r2emoa refine smsemoa moead nsga2"),
        ({"cmaes": {"sigma": 0.1}}, "cmaes restarts"),
        ({"baseline": {"restarts": 1}}, "restarts"),
        ({"atlas": {"max_mu": 7}}, "atlas"),
        ({"mu": 5}, "optimum cmaes restarts local r2emoa refine smsemoa moead nsga2"),
        ({"problems": [{"name": "zdt1", "n_variables": 5}]}, "r2emoa refine smsemoa moead nsga2"),
        ({"problems": [{"name": "zdt1", "hv_reference": [2, 2]}]}, "optimum atlas"),
        ({"time_limit": 5, "results_dir": "elsewhere", "evaluations": 2e2}, ""),
    ],
)
def test_a_change_outdates_only_what_depends_on_it(bench, change, touched):
    before = fingerprints(bench.plan(**EVERYTHING))
    after = fingerprints(bench.plan(**EVERYTHING | change))
    assert kinds(name for name in after if after[name] != before[name]) == set(touched.split())


def test_a_new_revision_outdates_its_experiments_and_what_starts_from_them(bench, monkeypatch):
    before = fingerprints(bench.plan(**EVERYTHING))
    correction = ({"r2emoa"}, lambda case, _: case.label == "zdt3")
    monkeypatch.setattr(revisions, "CORRECTIONS", [*revisions.CORRECTIONS, correction])
    after = fingerprints(bench.plan(**EVERYTHING))
    touched = {tuple(name.split("/")[:2]) for name in after if after[name] != before[name]}
    assert touched == {("r2emoa", "zdt3"), ("refine", "zdt3")}


def test_editing_a_weights_file_outdates_its_scheme_alone(bench):
    schemes = ["weight", {"name": "mine", "file": "w.txt"}]
    Path("w.txt").write_text("1 0\n0.5 0.5\n0 1\n")
    before = fingerprints(bench.plan(schemes=schemes))
    Path("w.txt").write_text("1 0\n0.4 0.6\n0 1\n")
    after = fingerprints(bench.plan(schemes=schemes))
    assert {name for name in after if after[name] != before[name]} == {
        "optimum/zdt1/mine/3",
        "r2emoa/zdt1/mine/3/seed1",
        "r2emoa/zdt1/mine/3/seed2",
    }


def test_one_recipe_adds_an_algorithm_to_a_study(bench, monkeypatch):
    def build(s):
        return R2EMOA(ExactR2(s.problem.ideal), s.mu, **s.entry.options)

    monkeypatch.setitem(RECIPES, "exact", Recipe(build, options=("offspring",)))
    with pytest.raises(ValueError, match="did you mean 'offspring'"):
        bench.plan(algorithms=[{"name": "exact", "options": {"ofspring": 2}}])
    study = bench.run(algorithms=[{"name": "exact", "options": {"offspring": 2}}])
    seed = study.experiments["rival/exact/zdt1/seed2"].random_seed
    run = minimize(get_problem("zdt1"), R2EMOA(ExactR2((0, 0)), 4, offspring=2), 200, seed)
    points = bench.merged(study)["comparison"].points.sel(algorithm="exact", seed=2).squeeze()
    assert points.values.tolist() == sorted(run.F.tolist())


def test_random_streams_are_distinct_and_fixed_by_the_name(bench):
    experiments = bench.plan(**EVERYTHING).experiments
    assert len({each.random_seed for each in experiments.values()}) == len(experiments)
    # The first 32 digits of `printf r2emoa/zdt1/weight/10/seed1 | sha256sum`.
    assert (
        experiments["r2emoa/zdt1/weight/10/seed1"].random_seed == 0xD5D4FC6CA78E1CBEB5E05DE8ACF7FD5C
    )


def test_what_does_not_fit_a_problem_is_left_out_with_a_notice(bench):
    study = bench.plan(
        problems=["zdt3", {"name": "dtlz2", "n_objectives": 15}],
        schemes=["weight", "angle", {"name": "left", "lower": [0.5, 0]}],
        n_weights=[20, "inf"],
        n_weights_disconnected=[30],
        algorithms=["r2emoa", "smsemoa"],
        seeds=1,
    )
    cells = {}
    for key in (each.key for each in study.experiments.values() if each.method == "r2emoa"):
        cells.setdefault((key["problem"], key["scheme"]), []).append(float(key["n_weights"]))
    assert cells == {
        ("zdt3", "weight"): [10, 20, 30, math.inf],
        ("zdt3", "angle"): [10, 20, 30, math.inf],
        ("zdt3", "left"): [10, 20, 30],
        ("dtlz2", "weight"): [10, 20],
    }
    assert [name for name in study.experiments if "smsemoa" in name] == ["smsemoa/zdt3/seed1"]
    left_out = [notice.partition(" is left out for dtlz2: ")[0] for notice in study.design.notices]
    assert left_out == ["scheme 'angle'", "scheme 'left'", "smsemoa", "inf"]


def test_which_problems_are_measured_from_their_surface(bench):
    def planned(m=3, more=(), **settings):
        study = bench.plan(
            problems=[{"name": "dtlz2", "n_objectives": m, **dict(more)}], **settings
        )
        names = [name for name in study.experiments if name.startswith(("optimum", "atlas"))]
        return study.design.cases[0].reference_kind, names, study.design.notices

    atlas = ["atlas/dtlz2/r2_weight", "atlas/dtlz2/r2_exact"]
    assert planned(atlas=True) == ("best_found", ["optimum/dtlz2/weight/10", *atlas], [])
    assert planned(8, atlas=True, n_weights=["inf"])[1] == [
        "optimum/dtlz2/weight/10",
        "optimum/dtlz2/weight/inf",
    ]
    assert planned(more={"normalise": True}) == ("pooled", [], [])
    for settings in ({"mu": 301, "evaluations": 400}, {"more": {"ideal": [1, 1, 1]}}):
        kind, names, (notice,) = planned(**settings)
        assert (kind, names) == ("pooled", [])
        assert notice.startswith("the reference of dtlz2 is pooled")


def test_a_scheme_of_ones_own_may_still_be_called_sobol(bench):
    for scheme, base in (("Sobol", "sobol"), ({"name": "sobol", "lower": [0.5, 0]}, "weight")):
        config = bench.plan(schemes=[scheme]).config
        assert config.scheme("sobol").base == base
        assert parse_config(format_config(config)) == config


def test_a_remark_on_a_weights_file_is_one_notice(bench):
    Path("w.txt").write_text("1 0\n1 1\n")
    (notice,) = bench.plan(schemes=[{"name": "mine", "file": "w.txt"}]).design.notices
    assert notice.startswith("w.txt: line 2 does not sum to 1")
