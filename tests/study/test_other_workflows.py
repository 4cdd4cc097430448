"""The rules among a user's own, as a module, and started from another folder."""

import re
from pathlib import Path

from r2core.cli import main

OWN = """
import warnings, r2core
TOTAL = float(open("total.txt").read())
def f(x):
    warnings.warn("the mesh is coarse")
    return x[0], TOTAL - x[0]
own = r2core.Problem(f, [0], [1], ideal=(0, 0))
"""
WITH_FILES = {
    "problems": [{"name": "own.py:own", "depends": "total.txt"}],
    "schemes": [{"name": "mine", "file": "weights.txt"}],
    "external": [{"label": "other", "problem": "own", "files": "other*.txt"}],
    "seeds": 1,
}
MODULE = """
module inner:
    snakefile: "../Snakefile"
    {}

use rule * from inner as inner_*
"""


def outputs(dry_run):
    return set(re.findall(r"output: (.*/runs/.*)\.nc", dry_run))


def write_files():
    Path("own.py").write_text(OWN)
    Path("total.txt").write_text("2")
    Path("weights.txt").write_text("1 0\n0.5 0.5\n0 1\n")
    Path("other1.txt").write_text("0.5 1.5\n1 1\n")


def test_a_users_rules_and_names_stand_below_the_installed_ones(bench):
    bench.init()
    assert not Path("workflow/rules").exists()
    text = Path("Snakefile").read_text().replace("include:", 'config["seeds"] = 1\ninclude:')
    Path("Snakefile").write_text(
        f'{text}        "size.txt",\n\n'
        "study = layout = step = None\n"
        "rule size:\n"
        "    input: f\"{config['results_dir']}/data/r2emoa.nc\"\n"
        '    output: "size.txt"\n'
        '    shell: "wc -c < {input} > {output}"\n'
    )
    dry_run = bench.snakemake("-n")
    assert "output: size.txt" in dry_run and "output: results/report.html" in dry_run
    assert "seed1" in dry_run and "seed2" not in dry_run
    bench.snakemake("size.txt", "--profile", "profiles/local", "--cores", "1")
    assert int(Path("size.txt").read_text()) == Path("results/data/r2emoa.nc").stat().st_size


def test_from_another_folder_the_configs_files_are_found(bench, capsys, monkeypatch):
    bench.init(**WITH_FILES)
    write_files()
    printed = bench.snakemake("results/tables", "-d", "out", "--profile", "profiles/local", "-c1")
    assert printed.splitlines()[-2:] == [
        "Warning from r2emoa/own/mine/3/seed1: the mesh is coarse",
        "Results are in results",
    ]
    assert not Path("results").exists()
    points = bench.datasets("out/results")["comparison"].points
    assert points.algorithm.size == 2 and abs(points.sum("objective", min_count=1) - 2).max() < 1e-9
    # Where a study is started from is no part of any fingerprint.
    assert bench.plan(**WITH_FILES, results_dir="out/results").run_faults() == {}

    bench.folder /= "out"
    assert "Nothing to be done" in bench.snakemake("results/tables", "-s", "../Snakefile", "-n")
    monkeypatch.chdir("/")
    assert main(["status", str(bench.folder / "results")]) == 0
    assert re.search(r"total +2 +0 +0", capsys.readouterr().out)


def test_a_module_takes_the_config_that_it_is_given(bench):
    bench.init(seeds=1)
    write_files()
    given = WITH_FILES | {"results_dir": "given", "evaluations": "1e2", "algorithms": "r2emoa"}
    bench.folder /= "outer"
    bench.folder.mkdir()
    (bench.folder / "config.yaml").write_text("samples: [a, b]\n")
    snakefile = bench.folder / "Snakefile"

    snakefile.write_text(MODULE.format(f"config: {given}"))
    bench.snakemake("inner_experiments", "--cores", "1", "--config", "genome=hg38")
    made = {path.relative_to(bench.folder) for path in bench.folder.rglob("*.nc")}
    names = ("r2emoa/own/mine/3/seed1", "external/other/own")
    assert made == {Path(f"given/runs/{name}.nc") for name in names}

    snakefile.write_text(MODULE.format(""))
    planned = {f"results/runs/{name}" for name in bench.plan(seeds=1).experiments}
    assert outputs(bench.snakemake("-n")) == planned

    snakefile.write_text(MODULE.format('prefix: "below"'))
    assert "takes no prefix; set its results_dir" in bench.snakemake("-n", succeeds=False)
