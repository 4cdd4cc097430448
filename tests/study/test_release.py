"""The promises to the users of release 1.0, against a stored copy of what it wrote."""

import json
import re
import shutil
from pathlib import Path

import pytest
import xarray as xr
from pydantic import Field, create_model

from r2core.study.config import format_config, load_config, parse_config, schema, stable_dump
from r2core.study.plan import Study, revisions
from r2core.study.store import netcdf

SMALL = ("--configfile", "small.yaml")
# All that has been corrected since: these experiments, and no others, are to be made again.
CORRECTED = {
    "default": "atlas/",
    "quick": "external/",
    "truss": "r2emoa/|smsemoa/",
    "many_objectives": "smsemoa/",
    "mu 31": "optimum/|atlas/|external/",
}


@pytest.fixture
def old(release, bench, monkeypatch):
    """A bench in the study folder that the release wrote."""
    bench.folder = release / "study"
    monkeypatch.chdir(bench.folder)
    return bench


def planned(release):
    for title, then in json.loads((release / "fingerprints.json").read_text()).items():
        yield title, then, Study(load_config(["config.yaml", *then["files"]], then["settings"]))


def runs():
    return {path: path.read_bytes() for path in Path("results/runs").rglob("*.nc")}


def test_only_corrected_experiments_have_a_new_fingerprint(old, release):
    for title, then, study in planned(release):
        now = {name: each.fingerprint for name, each in study.experiments.items()}
        # Optima beyond two objectives have been added.
        now = {name: now[name] for name in now if not re.match(r"optimum/dtlz._m", name)}
        assert list(now) == list(then["runs"])
        expected = [name for name in now if re.match(CORRECTED.get(title, "$"), name)]
        assert [name for name in now if now[name] != then["runs"][name]] == expected, title
        assert bool(expected) == (title in CORRECTED)


def test_the_correction_of_adaptiver2s_scale_touches_only_its_normalised_runs(bench):
    problems = ["zdt1", {"name": "dtlz2", "n_objectives": 3, "normalise": True}]
    algorithms = [{"name": "adaptiver2", "label": "default"}, "moead"]
    experiments = bench.plan(problems=problems, algorithms=algorithms, seeds=1).experiments
    corrected = [name for name, each in experiments.items() if each.revision > 2]
    assert corrected == ["rival/default/dtlz2/seed1"]


def test_the_archive_of_pymoos_algorithms_touches_only_their_runs_that_keep_one(bench):
    problems = ["zdt1", {"name": "zdt2", "archive": True}]
    algorithms = ["nsga2", {"name": "pymoo:moead", "label": "theirs"}, "moead"]
    experiments = bench.plan(problems=problems, algorithms=algorithms, seeds=1).experiments
    corrected = [name for name, each in experiments.items() if each.revision > 1]
    assert corrected == ["rival/nsga2/zdt2/seed1", "rival/theirs/zdt2/seed1"]


def test_adaptiver2s_warm_start_touches_only_its_runs_from_initial_designs(bench):
    Path("start.csv").write_text("x1,x2,f1,f2\n0,0,0,1\n")
    warm = {"name": "zdt2", "n_variables": 2, "initial": "start.csv"}
    study = bench.plan(problems=["zdt1", warm], algorithms=["adaptiver2", "moead"], seeds=1)
    corrected = [name for name, each in study.experiments.items() if each.revision > 2]
    assert corrected == ["rival/adaptiver2/zdt2/seed1"]


def test_adaptiver2s_new_operators_touch_all_its_runs(bench):
    study = bench.plan(problems=["zdt1"], algorithms=["adaptiver2", "bayesianr2"], seeds=1)
    corrected = [name for name, each in study.experiments.items() if each.revision > 1]
    assert corrected == ["rival/adaptiver2/zdt1/seed1"]


def test_designs_without_objectives_touch_only_runs_with_constraints_that_skip_failures(bench):
    skipping = [{"name": name, "on_failure": "skip"} for name in ("tnk", "zdt1")]
    study = bench.plan(problems=[*skipping, "osy"], algorithms=["moead"], seeds=1)
    corrected = [name for name, each in study.experiments.items() if each.revision > 1]
    assert corrected == ["rival/moead/tnk/seed1"]


def test_new_keys_and_a_new_format_change_no_fingerprint(old, release, monkeypatch):
    monkeypatch.setattr(revisions, "CORRECTIONS", [])
    monkeypatch.setattr("r2core.study.plan.study.MERGE_REVISION", 1)
    monkeypatch.setattr(netcdf, "FORMAT_VERSION", netcdf.FORMAT_VERSION + 1)
    for title, then, study in planned(release):
        assert (study.fingerprint == then["data"]) == (title != "many_objectives"), title
    study = Study(load_config(["config.yaml", "small.yaml"]))
    assert study.run_faults() == study.data_faults() == {}

    later = create_model("Emoa", __base__=schema.Emoa, archive=(bool, Field(default=False)))
    assert stable_dump(later()) == stable_dump(schema.Emoa())
    assert stable_dump(later(archive=True)) == stable_dump(schema.Emoa()) | {"archive": True}


def test_its_folder_works_with_its_own_rules_and_repeats_no_search(old):
    before, data = runs(), old.datasets()
    for profile in ("slurm", "profiles/slurm-jobs"):
        dry_run = old.snakemake("-n", "--profile", profile, *SMALL)
        assert re.findall(r"output: results/runs/(.*)", dry_run) == ["external/other_tool/zdt1.nc"]
    printed = old.snakemake("--profile", "profiles/local", "--cores", "1", *SMALL)
    assert printed.endswith("start with results/report.html\n")
    assert [path.parts[2] for path, now in runs().items() if now != before[path]] == ["external"]
    for name, dataset in old.datasets().items():
        xr.testing.assert_allclose(dataset[list(data[name])], data[name], rtol=1e-12)


def test_its_folder_takes_todays_snakefile_and_repeats_no_search(old, root):
    shutil.copy(root / "Snakefile", ".")
    shutil.rmtree("workflow/rules")
    dry_run = old.snakemake("-n", *SMALL)
    assert re.findall(r"output: results/runs/(.*)", dry_run) == ["external/other_tool/zdt1.nc"]


def test_the_configs_of_its_manual_are_valid(release):
    examples = re.findall(r"```yaml\n(.*?)```", (release / "manual/config.md").read_text(), re.S)
    assert examples
    for config in map(parse_config, examples):
        assert parse_config(format_config(config)) == config
