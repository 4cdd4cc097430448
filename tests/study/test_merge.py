"""The merged datasets, against R2 written out in NumPy."""

import itertools
import json
from pathlib import Path

import moocore
import numpy as np
import pytest
import xarray as xr

from r2core import (
    R2,
    angle_weights,
    approximate_distribution,
    get_problem,
    sobol_weights,
    uniform_weights,
)
from r2core.analysis.contents import all_tables
from r2core.analysis.figures import atlas_3d
from r2core.analysis.results import Results
from r2core.analysis.tables import atlas
from r2core.study.store import read_run

EVERYTHING = {
    "problems": ["zdt1", "zdt3"],
    "schemes": ["weight", "angle"],
    "n_weights": [20, "inf"],
    "n_weights_disconnected": [30],
    "algorithms": ["cmaes", "r2emoa", "smsemoa", "moead"],
    "baseline": {"restarts": 1},
    "atlas": {"max_mu": 4},
}
ZDT3_IDEAL = (0, -0.7735)


def r2(points, weights, ideal=0):
    points = np.asarray(points)
    points = points[~np.isnan(points).all(axis=1)]
    return (weights[:, None] * (points - ideal)).max(axis=2).min(axis=1).mean()


def test_every_number_is_in_its_cell(bench):
    study = bench.run(**EVERYTHING)
    data = bench.merged(study)
    names = "problems optimum cmaes baseline atlas r2emoa smsemoa moead comparison"
    assert set(data) == set(names.split())
    assert not any(each.missing.any() for name, each in data.items() if name != "problems")

    cell = {"problem": "zdt3", "scheme": "angle", "n_weights": 30}
    optimum = data["optimum"].sel(cell)
    assert optimum.value == pytest.approx(r2(optimum.points, angle_weights(30), ZDT3_IDEAL))
    assert optimum.hv_value == pytest.approx(moocore.hypervolume(optimum.hv_points, ref=[11, 11]))
    for name in ("cmaes", "r2emoa"):
        run, stored = data[name].sel(cell).sel(seed=2), f"{name}/zdt3/angle/30/seed2"
        np.testing.assert_array_equal(run.points, read_run(study.layout.run(stored))["points"])
        assert run.value == pytest.approx(r2(run.points, angle_weights(30), ZDT3_IDEAL))
        assert run.gap == run.value - optimum.value
        assert data[name].gap.min() > -1e-6
        assert data[name].value.sel(problem="zdt1", n_weights=30).isnull().all()
    history = read_run(study.layout.run(stored))["history_points"]
    np.testing.assert_allclose(run.history, [r2(s, angle_weights(30), ZDT3_IDEAL) for s in history])
    np.testing.assert_array_equal(get_problem("zdt3").evaluate(run.x), run.points)
    assert run.evaluations[-1] == 200
    assert data["cmaes"].n_weights.values.tolist() == [20, 30, np.inf]
    exact = data["r2emoa"].sel(problem="zdt1", scheme="weight", n_weights=np.inf, seed=1)
    assert exact.value == pytest.approx(moocore.r2_exact(exact.points, ref=[0, 0]))

    comparison = data["comparison"].sel(problem="zdt3")
    assert comparison.own_scheme.values.tolist() == ["weight", "angle", "", ""]
    for algorithm, seed in itertools.product(comparison.algorithm.values, (1, 2)):
        run = comparison.sel(algorithm=algorithm, seed=seed)
        values = [r2(run.points, w(10), ZDT3_IDEAL) for w in (uniform_weights, angle_weights)]
        np.testing.assert_allclose(run.value, values)
        np.testing.assert_allclose(run.history[:, -1], values)
        np.testing.assert_allclose(run.gap, values - data["optimum"].value.loc["zdt3", :, 10])
        assert run.hv == pytest.approx(moocore.hypervolume(run.points, ref=[11, 11]))
    sms = data["smsemoa"].sel(problem="zdt3")
    np.testing.assert_array_equal(sms.gap, comparison.gap.sel(algorithm="smsemoa").T)

    baseline = data["baseline"].sel(problem="zdt3", scheme="angle")
    assert baseline.value == baseline.source_value.min() == comparison.baseline.loc["angle"]
    assert baseline.value == baseline.source_value.sel(source_kind=baseline.source)
    assert baseline.value == pytest.approx(r2(baseline.points, angle_weights(10), ZDT3_IDEAL))
    assert baseline.source_value.loc["cmaes+local"] <= baseline.source_value.loc["cmaes"]
    before = comparison.value.sel(algorithm="r2emoa_angle", scheme="angle")
    after = (before - baseline.r2emoa_gain).min()
    assert after == pytest.approx(float(baseline.source_value.loc["r2emoa+local"]))

    atlas = data["atlas"].sel(problem="zdt3", mu=4)
    best = data["optimum"].sel(problem="zdt3")
    expected = [*best.value.loc[:, 10], best.value.loc["weight", np.inf], best.hv_value]
    np.testing.assert_allclose(atlas.value, expected, atol=1e-5)
    assert R2(angle_weights(30), get_problem("zdt3").ideal)(optimum.points) == optimum.value


def test_named_schemes_have_their_own_weights_and_ideal(bench):
    Path("w.csv").write_text("1,0\n0.5,0.5\n0.2,0.8\n")
    line = np.linspace(0, 1, 10)
    skewed = 0.5 + 0.5 * np.sign(line - 0.5) * abs(2 * line - 1) ** 3
    expected = {
        "moved": ({"ideal": [-1, -2]}, line, (-1, -2)),
        "shifted": ({"ideal_shift": [-1, 0]}, line, (-1, -0.7735)),
        "../left $x": ({"lower": [0.6, 0], "upper": [0.9, 1]}, 0.6 + 0.3 * line, ZDT3_IDEAL),
        "skewed": ({"towards": [0.5, 0.5], "strength": 3}, skewed, ZDT3_IDEAL),
        "mine": ({"file": "w.csv"}, np.array([1, 0.5, 0.2]), ZDT3_IDEAL),
    }
    schemes = [{"name": name, **entry} for name, (entry, _, _) in expected.items()]
    data = bench.merged(problems=["zdt3"], schemes=schemes, seeds=1)
    front = np.vstack(get_problem("zdt3").front.sample(200))
    guesses = np.random.default_rng(0).choice(front, (200, 4))
    for name, (_, first, ideal) in expected.items():
        weights = np.column_stack([first, 1 - first])
        run = data["comparison"].sel(scheme=name, algorithm=f"r2emoa_{name}").squeeze()
        assert run.value == pytest.approx(r2(run.points, weights, ideal))
        assert run.reference == pytest.approx(r2(run.reference_points, weights, ideal))
        assert run.reference <= min(r2(guess, weights, ideal) for guess in guesses)
    assert sorted(path.name for path in Path().iterdir()) == ["results", "w.csv"]


def test_without_a_front_the_reference_is_the_best_subset_of_all_runs(bench):
    data = bench.merged(problems=["kursawe"], algorithms=["r2emoa", "smsemoa"], mu=3)
    problem, comparison = data["problems"].squeeze(), data["comparison"].squeeze()
    kinds = problem.reference_kind, problem.ideal_kind, problem.hv_reference_kind
    assert [kind.item() for kind in kinds] == ["pooled"] * 3
    pool = comparison.points.values.reshape(-1, 2)
    np.testing.assert_array_equal(problem.ideal, pool.min(axis=0))
    subsets = itertools.combinations(pool, 3)
    best = min(r2(subset, uniform_weights(10), pool.min(axis=0)) for subset in subsets)
    assert comparison.reference == pytest.approx(best)
    assert "optimum" not in data


def test_problems_of_different_dimensions_share_padded_arrays(bench, brief):
    problems = ["zdt1", {"name": "dtlz2", "n_objectives": 3}, {"name": "dtlz1", "n_objectives": 6}]
    data = bench.merged(problems=problems, schemes=["weight", "angle"], mu=5)
    comparison = data["comparison"].sel(algorithm="r2emoa_weight")
    for label, m in (("zdt1", 2), ("dtlz2", 3), ("dtlz1", 6)):
        run = comparison.sel(problem=label, seed=1, scheme="weight")
        assert run.points[:, m:].isnull().all()
        assert run.value == pytest.approx(r2(run.points[:, :m], uniform_weights(10, m)))
        assert bool(run.hv.isnull()) == (m > 5)
    assert comparison.gap.min() >= 0
    assert comparison.value.sel(problem="dtlz2", scheme="angle").isnull().all()
    assert not data["comparison"].missing.any()


def test_three_objectives_are_measured_from_the_best_set_found(bench, brief):
    settings = {
        "problems": ["zdt1", {"name": "dtlz1_inverted", "n_objectives": 3}],
        "schemes": ["sobol"],
        "atlas": {"max_mu": 3, "mu_3d": [2, 50]},
    }
    study = bench.run(**settings)
    data = {name: each.sel(problem="dtlz1_inverted") for name, each in bench.merged(study).items()}
    best, comparison = data["optimum"].squeeze(), data["comparison"].squeeze()
    assert comparison.reference_kind == "best_found"
    assert best.value == pytest.approx(r2(best.points, sobol_weights(10, 3)))
    assert best.points.sum("objective").values == pytest.approx(1)
    assert data["problems"].reference_bound.squeeze() == best.bound <= best.value
    assert comparison.gap.values == pytest.approx((comparison.value - best.value).values)
    assert data["atlas"].value.notnull().values.tolist() == [[1, 0], [0, 0], [1, 0], [0, 0]]

    results = Results.load(Path(study.layout.path("data")))
    tables = {table.name: table for table in all_tables(results)}
    assert [row["mu"] for row in tables["atlas_3d"].rows] == [2, 2]
    assert {row["problem"] for row in tables["atlas_excerpt"].rows} == {"zdt1"}
    assert [len(row) for row in atlas.points(results)] == [7] * (4 * 5 + 2 * 2)
    assert "best found" in " ".join(tables["comparison"].findings)
    (plot,) = atlas_3d.best_sets(results)
    drawn = [axes.lines[0].get_xydata() for axes in plot.draw().axes]
    assert [len(dots) for dots in drawn] == [2, 2]

    Path("other.txt").write_text("0.1 0.1 0.1\n")
    external = [{"label": "other", "problem": "dtlz1_inverted", "files": "other.txt"}]
    with pytest.raises(ValueError, match="run 1 of other beats"):
        bench.merged(**settings, external=external)


def test_unfinished_experiments_are_marked_and_the_rest_is_unchanged(bench):
    settings = EVERYTHING | {"problems": ["zdt1", "kursawe"], "schemes": ["weight"]}
    study = bench.run(**settings | {"n_weights": [10]})
    whole = bench.merged(study)
    lost = ["cmaes/zdt1/weight/10/seed2", "atlas/zdt1/hv", "r2emoa/zdt1/weight/10/seed1"]
    for name in lost:
        Path(study.layout.run(name)).unlink()
    part = bench.merged(study)
    assert sorted(json.loads(part["problems"].missing)) == sorted(lost)
    for name in ("cmaes", "atlas", "r2emoa", "comparison"):
        assert part[name].missing.sum() == 1
        assert part[name].value.equals(whole[name].value.where(~part[name].missing))

    for name in study.experiments:
        Path(study.layout.run(name)).unlink(missing_ok=True)
    for name, dataset in bench.merged(study).items():
        assert name == "problems" or (dataset.value.isnull().all() and dataset.missing.any())


def test_results_of_an_earlier_config_never_enter(bench):
    bench.merged(algorithms=["r2emoa", "cmaes", "moead"], seeds=3)
    xr.Dataset({"notes": 1}).to_netcdf("results/data/mine.nc")
    data = bench.merged(seeds=1)
    assert set(data) == {"mine", "problems", "optimum", "r2emoa", "comparison"}
    assert data["comparison"].value.shape == (1, 1, 1, 1)
    changed = bench.merged(bench.plan(seeds=1, evaluations=300))
    assert changed["comparison"].value.isnull().all()


def test_the_manual_names_every_variable_and_its_example_runs(bench, root):
    page = (root / "docs" / "results.md").read_text(encoding="utf-8")
    study = bench.run(**EVERYTHING | {"problems": ["zdt1"], "n_weights": [500], "seeds": 1})
    names = {name for dataset in bench.merged(study).values() for name in dataset}
    names.update(*(read_run(study.layout.run(name)).arrays for name in study.experiments))
    assert [name for name in names if f"`{name}`" not in page] == []
    *setup, last = page.partition("```py\n")[2].partition("\n```")[0].splitlines()
    namespace = {}
    exec("\n".join(setup), namespace)
    assert 0 < eval(last, namespace) < 10


def test_further_sigmas_add_runs_and_a_dataset_and_change_no_other(bench):
    plain = {"algorithms": ["cmaes", "r2emoa"], "baseline": {"restarts": 0}, "seeds": 3}
    cmaes = {"max_evaluations": 100, "seeds": 2}
    before = bench.merged(**plain, cmaes=cmaes)
    more = cmaes | {"other_sigmas": [0.2]}
    assert set(bench.plan(**plain, cmaes=more).run_faults()) == {
        f"cmaes/zdt1/weight/10/0%2E2/seed{seed}" for seed in (1, 2)
    }
    study = bench.run(**plain, cmaes=more)
    after = bench.merged(study)
    sigmas = after.pop("cmaes_sigmas").sel(sigma=0.2, seed=2).squeeze()
    assert after.keys() == before.keys()
    for name in after:
        xr.testing.assert_equal(after[name], before[name])
    assert (after["cmaes"].seed.size, after["r2emoa"].seed.size) == (2, 3)

    seed = study.experiments["cmaes/zdt1/weight/10/0%2E2/seed2"].random_seed
    front, indicator = get_problem("zdt1").front, R2(uniform_weights(10), (0, 0))
    run = approximate_distribution(front, 4, indicator, seed=seed, sigma=0.2, max_evaluations=100)
    np.testing.assert_array_equal(sigmas.points, run.points)
    assert sigmas.gap == run.value - after["optimum"].value.item()


def test_further_sigmas_can_be_kept_to_some_problems(bench):
    cmaes = {"other_sigmas": [0.2], "other_sigmas_on": ["ZDT3"]}
    study = bench.plan(problems=["zdt1", "zdt3"], algorithms=["cmaes"], cmaes=cmaes)
    assert {each.key["problem"] for each in study.datasets["cmaes_sigmas"]} == {"zdt3"}
    with pytest.raises(ValueError, match="unknown problem 'ZDT3'"):
        bench.plan(cmaes=cmaes)


def test_the_searches_can_leave_the_grid_to_the_optima(bench):
    only = {"cmaes": {"max_evaluations": 100, "n_weights": [20]}, "r2emoa_grid": False}
    data = bench.merged(algorithms=["cmaes", "r2emoa"], n_weights=[10, 20], **only)
    sizes = {name: data[name].n_weights.values.tolist() for name in ("optimum", "cmaes", "r2emoa")}
    assert sizes == {"optimum": [10, 20], "cmaes": [20], "r2emoa": [10]}


@pytest.mark.parametrize(
    ("cmaes", "reason"),
    [
        ({"other_sigmas": [0.05]}, "listed twice"),
        ({"other_sigmas": [0]}, "above 0"),
        ({"n_weights": [7]}, "not among"),
    ],
)
def test_bad_further_runs_are_refused(bench, cmaes, reason):
    with pytest.raises(ValueError, match=f"cmaes.*{reason}"):
        bench.plan(cmaes=cmaes)
