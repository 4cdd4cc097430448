"""The Snakefile, under the real Snakemake."""

import base64
import os
import re
import shutil
import time
import zipfile
from pathlib import Path

import netCDF4
import pytest

from r2core.cli import main
from r2core.study.plan import METHODS
from r2core.study.store import claim
from r2core.study.workflow.internals import Internals

LOCAL = ("--profile", "profiles/local", "--cores", "1")


def listed(dry_run):
    return set(re.findall(r"output: results/runs/(.*)\.nc", dry_run))


def snapshot(pattern="**/*"):
    files = (path for path in Path("results").glob(pattern) if path.is_file())
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in files}


def test_a_study_is_run_reported_mended_and_extended(bench, capsys):
    settings = {"baseline": {"restarts": 0}, "algorithms": ["cmaes", "r2emoa"]}
    bench.init(**settings)
    assert listed(bench.snakemake("-n")) == set(bench.plan(**settings).experiments)
    assert not Path("results").exists()
    assert bench.snakemake(*LOCAL).endswith("start with results/report.html\n")
    first = bench.datasets()
    bench.snakemake("--report", "report.zip")
    names = {Path(name).name for name in zipfile.ZipFile("report.zip").namelist()}
    assert {"report.html", "comparison.csv", "convergence.png"} <= names

    # Snakemake's own records are lost, so the files alone must tell what is to do.
    shutil.rmtree(".snakemake")
    Path("results/runs/r2emoa/zdt1/weight/10/seed1.nc").unlink()
    Path("results/runs/optimum/zdt1/hv.nc").write_bytes(b"CDF")
    bench.configure(**settings, cmaes={"max_evaluations": 150}, seeds=3, time_limit=600)
    kinds = ("cmaes", "restarts", "r2emoa", "refine")
    todo = {f"{kind}/zdt1/weight/10/seed3" for kind in kinds}
    todo |= {f"{kind}/zdt1/weight/10/seed{seed}" for kind in kinds[:2] for seed in (1, 2)}
    todo |= {"r2emoa/zdt1/weight/10/seed1", "refine/zdt1/weight/10/seed1", "optimum/zdt1/hv"}
    before = snapshot()
    dry_run = bench.snakemake("-n", *LOCAL)
    assert listed(dry_run) == todo
    assert max(map(len, dry_run.splitlines())) < 1000
    assert "results/runs/optimum/zdt1/hv.nc is truncated or damaged" in dry_run
    assert snapshot() == before

    bench.snakemake("data", *LOCAL)
    changed = {path for path, state in snapshot("runs/**/*").items() if before.get(path) != state}
    assert changed == {Path(f"results/runs/{name}.nc") for name in todo}
    assert bench.datasets()["r2emoa"].x.sel(seed=[1, 2]).equals(first["r2emoa"].x)
    assert bench.datasets()["baseline"].r2emoa_gain.notnull().all()
    again = bench.snakemake("data", "--cores", "1")
    assert "Nothing to be done" in again and again.endswith("Results are in results\n")
    assert main(["status", "results"]) == 0
    assert capsys.readouterr().out.split()[-4:] == ["total", "15", "0", "0"]


def test_outdated_files_are_made_once_whatever_their_times(bench):
    settings = {"seeds": 1, "baseline": {"restarts": 0}}
    bench.init(**settings, evaluations=300)
    bench.merged(**settings)
    for path in Path("results").rglob("*.nc"):
        os.utime(path, (time.time() + 86400 * ("r2emoa" in str(path)),) * 2)
    bench.snakemake("results/data/baseline.nc", *LOCAL)
    assert bench.plan(**settings, evaluations=300).run_faults() == {}
    assert "Nothing to be done" in bench.snakemake("results/data/baseline.nc", "-n")
    forced = bench.snakemake("results/data/baseline.nc", "-n", "--forcerun", "r2emoa")
    assert listed(forced) == {f"{kind}/zdt1/weight/10/seed1" for kind in ("r2emoa", "refine")}


def test_an_experiment_that_ends_without_a_result_counts_as_failed(bench, capsys):
    source = "import os, r2core\nown = r2core.Problem(lambda x: os._exit(0), [0], [1])"
    Path("own.py").write_text(source)
    bench.init(problems=["own.py:own"], seeds=1)
    bench.snakemake("experiments", "--cores", "1", "--latency-wait", "0", succeeds=False)
    assert main(["status"]) == 0
    assert "Failed:\n  r2emoa/own/weight/10/seed1: it ended without a" in capsys.readouterr().out


def test_a_deleted_run_is_made_again_although_its_dataset_is_current(bench):
    bench.init()
    bench.merged()
    Path("results/runs/r2emoa/zdt1/weight/10/seed2.nc").unlink()
    assert listed(bench.snakemake("data", "-n")) == {"r2emoa/zdt1/weight/10/seed2"}


def test_deleting_the_output_takes_the_lock(bench):
    bench.init()
    bench.run()
    before = snapshot("runs/**/*")
    with claim("results"):
        assert "in use by another run" in bench.snakemake("--delete-all-output", succeeds=False)
        assert "Would delete" in bench.snakemake("--delete-all-output", "-n")
    assert snapshot("runs/**/*") == before
    bench.snakemake("--delete-all-output")
    assert snapshot("runs/**/*") == {}


def test_a_snakemake_that_lacks_something_gets_one_line(capsys):
    snakemake = Internals(object())
    with pytest.raises(ValueError, match=r"Snakemake 9.* lacks .*'is_main_process'.*upgrade"):
        snakemake.is_main_process()
    assert [snakemake.recorded_inputs(path) for path in "ab"] == [None, None]
    (line,) = capsys.readouterr().err.splitlines()
    assert line.endswith("so a result that was mended is made once more")


def test_plain_snakemake_gives_the_same_numbers(bench):
    bench.init(seeds=1)
    expected = bench.merged(seeds=1, results_dir="warm")["r2emoa"].drop_vars("run_time")
    folder = "it's $here"
    target = f"{folder}/data/r2emoa.nc"
    bench.snakemake(target, "--cores", "2", "--config", f"results_dir={folder}")
    assert bench.datasets(folder)["r2emoa"].drop_vars("run_time").identical(expected)


def test_the_partial_report_says_what_is_missing_while_a_run_holds_the_folder(bench):
    bench.init(seeds=3)
    too_early = bench.snakemake("partial_report", "--cores", "1", succeeds=False)
    assert too_early.endswith("r2core: no experiment of this config has finished in results\n")
    bench.run(seeds=2)
    with claim("results"):
        refusal = bench.snakemake("--cores", "1", succeeds=False)
        assert "r2core: results is in use by another run" in refusal
        assert "Traceback" not in refusal
        assert "results/partial/report.html" in bench.snakemake("partial_report", "--cores", "1")
    assert "r2emoa/zdt1/weight/10/seed3" in Path("results/partial/report.html").read_text()
    assert not Path("results/report.html").exists()


def test_a_result_that_landed_before_a_kill_is_kept(bench):
    bench.init(seeds=1)
    path = bench.run(seeds=1).layout.run("r2emoa/zdt1/weight/10/seed1")
    Path("results/report.html").write_text("half a page")
    # The mark that the stock executors leave on a running job's output.
    marks = Path(".snakemake/incomplete")
    marks.mkdir(parents=True)
    for output in (path, "results/report.html"):
        name = base64.urlsafe_b64encode(output.encode()).decode()
        (marks / name).write_text('{"external_jobid": null}')
    dry_run = bench.snakemake("-n", "--rerun-incomplete")
    assert listed(dry_run) == set()
    assert re.search(r"forced:\s+report\n", dry_run)


def test_a_newer_format_stops_the_run_and_is_kept(bench):
    bench.init(seeds=3)
    path = bench.run().layout.run("optimum/zdt1/hv")
    with netCDF4.Dataset(path, "a") as file:
        file.format_version = 2
    before = snapshot("runs/**/*")
    refusal = bench.snakemake(*LOCAL, succeeds=False)
    assert refusal.splitlines()[-1].startswith(f"r2core: {path} has format version 2")
    assert "Traceback" not in refusal
    assert snapshot("runs/**/*") == before


@pytest.mark.parametrize(
    ("arguments", "line"),
    [
        (["--config", "schemes=[angel]"], "config: schemes: entry 1: unknown scheme 'angel'; did"),
        (["--configfile", "twice.yaml"], "twice.yaml, line 2: the key 'mu' is given twice"),
    ],
)
def test_a_bad_setting_is_one_line(bench, arguments, line):
    bench.init()
    Path("twice.yaml").write_text("mu: 3\nmu: 4\n")
    (printed,) = bench.snakemake("--cores", "1", *arguments, succeeds=False).splitlines()
    assert printed.startswith("r2core: ") and line in printed


def test_configs_as_windows_saves_them(bench):
    bench.init()
    config = Path("config.yaml")
    config.write_text(config.read_text(), encoding="utf-16", newline="\r\n")
    Path("more.yaml").write_text("n_weights: [∞]\n", encoding="utf-8-sig", newline="\r\n")
    settings = ["--config", "problems=[ZDT2]", "seeds=1", "evaluations=1.5e3"]
    assert listed(bench.snakemake("-n", "--configfile", "more.yaml", *settings)) == {
        "optimum/zdt2/hv",
        *(f"optimum/zdt2/weight/{size}" for size in (10, "inf")),
        *(f"r2emoa/zdt2/weight/{size}/seed1" for size in (10, "inf")),
    }


def test_the_comment_lists_every_experiment_rule(root):
    text = (root / "workflow/rules/experiments.smk").read_text(encoding="utf-8")
    assert set(re.findall(r"^# (\w+)  ", text, re.MULTILINE)) == set(METHODS)
