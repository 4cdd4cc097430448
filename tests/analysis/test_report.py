"""The report of a real study that is awkward in every way at once, read as a browser reads it."""

import base64
import csv
import json
import os
import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from r2core.analysis import write_all
from r2core.analysis.contents import QUESTIONS, all_plots, all_tables
from r2core.analysis.results import Results
from r2core.drawing.style import house_style
from r2core.study.config import validate_config
from r2core.study.merge import merge_finished
from r2core.study.plan import Study
from r2core.study.run import run_experiment
from r2core.study.workflow.commands import experiment_inputs

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
HOSTILE = "<script>alert(1)</script> $x$"
OWN_PROBLEMS = """
from r2core import Front, Problem

def line(x):
    return x[0], 1 - x[0] + x[1]

known = Problem(line, [0, 0], [1, 1], front=Front(lambda f1: 1 - f1, [(0, 1)]))
maximised = Problem(lambda x: (x[0], x[0] ** 2 + x[1]), [0, 0], [1, 1], maximise=[True, False])
hopeless = Problem(line, [0, 0], [1, 1], constraints=lambda x: [1 + x[0]])
"""


def run_study(folder, **settings):
    """Run and merge a study in this process, and return its results folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        study = Study(validate_config({"evaluations": 60, "seeds": 1, **settings}))
        for name in study.run_faults():
            inputs = experiment_inputs(study, name)
            run_experiment(study.experiments[name], study.layout.run(name), *inputs)
        merge_finished(study, study.layout.path("data"))
    return folder / "results"


def publish(folder):
    write_all(folder)
    return folder


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.elements, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    def values(self, attribute, of=None):
        return [a[attribute] for tag, a in self.elements if attribute in a and of in (None, tag)]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    (folder / "own.py").write_text(OWN_PROBLEMS)
    (folder / "tool.txt").write_text("0 1\n0.2 0.8\n0.5 0.5\n1 0\n\n0.5 0.6\n\n0.1 1\n0.9 0.2\n")
    results = run_study(
        folder,
        problems=["own.py:known", "own.py:maximised", "own.py:hopeless"],
        mu=3,
        schemes=["weight"],
        n_weights=["inf"],
        comparison_weights="inf",
        algorithms=["r2emoa"],
        baseline=False,
        atlas=False,
        external=[{"label": "tool", "problem": "known", "files": ["tool.txt"]}],
    )
    # Reading results needs neither the user's code nor their working directory.
    (folder / "own.py").unlink()
    return publish(results)


def test_the_comparison_table_agrees_with_plain_xarray(awkward):
    gap = xr.load_dataset(awkward / "data/comparison.nc").gap
    with (awkward / "tables/comparison.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [(r["problem"], r["algorithm"], r["runs"], r["reference_kind"]) for r in rows] == [
        ("known", "r2emoa_weight", "1", "certified"),
        ("known", "tool", "3", "certified"),
        ("maximised", "r2emoa_weight", "1", "pooled"),
        ("hopeless", "r2emoa_weight", "1", "pooled"),
    ]
    for row in rows[:3]:
        runs = gap.sel({key: row[key] for key in ("problem", "algorithm", "scheme")})
        assert float(row["median_gap"]) == runs.median()
    assert (rows[3]["median_gap"], rows[3]["infeasible_runs"]) == ("inf", "1")


def test_the_page_is_whole_and_refers_to_nothing_outside(awkward):
    page = Page(awkward / "report.html")
    assert page.values("id", of="h2") == [
        "designs",
        "gaps",
        "chance",
        "indicators",
        "speed",
        "places",
        "optima",
        "setting",
    ]
    explorers = {f"figures/{path.name}" for path in awkward.glob("figures/*.html")}
    links = {link.removeprefix("#") for link in page.values("href", of="a")}
    assert links - {*page.values("id")} == explorers
    assert page.values("href", of="link") == ["data:,"]
    embedded = {base64.b64decode(src.split(",")[1]) for src in page.values("src")}
    figures = [path for path in awkward.glob("figures/*.png") if "figure_02" not in path.name]
    assert embedded == {path.read_bytes() for path in figures}
    assert len(embedded) + 1 == len(list(awkward.glob("figures/*.pdf"))) > 5
    unshown = {
        t.stem for t in awkward.glob("tables/*.md") if f"table-{t.stem}" not in page.values("id")
    }
    assert unshown == {"claims", "gaps_by_weights"}
    assert not re.search(r"paper|Figure \d|Brockhoff", page.text)
    for words in ("On hopeless, 1 run ended without", "cut to their best μ", "own.py:known"):
        assert words in page.text
    assert "missing" not in page.values("id")


def test_a_users_front_is_redrawn_from_its_samples(awkward):
    front = Results.load(awkward / "data").fronts["known"]
    assert front.points([0.123]) == pytest.approx(np.array([[0.123, 0.877]]))
    assert front.length == pytest.approx(2**0.5)


@pytest.mark.parametrize(
    ("settings", "figures", "tables"),
    [
        (
            {"problems": ["zdt3"], "mu": 1, "atlas": {"max_mu": 2}, "algorithms": ["cmaes"]},
            {"figure_02", "figure_05", "figure_09", "atlas_den", "atlas_poi"},
            {"gaps_by_weights", "optima", "atlas_excerpt"},
        ),
        (
            {"problems": [{"name": "dtlz2", "n_objectives": 10}], "algorithms": ["r2emoa"]},
            {"overview", "indicator", "targets", "figure_10", "parallel_", "convergen"},
            {
                "indicators",
                "targets",
                "comparison",
                "centre_or_extremes",
                "gaps_by_weights",
                "optima",
            },
        ),
    ],
    ids=["one point", "ten objectives"],
)
def test_a_study_gets_what_its_data_support(tmp_path, brief, settings, figures, tables):
    small = {"schemes": ["weight"], "n_weights": [20], "comparison_weights": 20, "baseline": False}
    folder = run_study(tmp_path, n_weights_disconnected=[], **small, **settings)
    results = Results.load(folder / "data")
    assert {table.name for table in all_tables(results)} == {"claims", "problems", *tables}
    plots = all_plots(results)
    assert {plot.name[:9] for plot in plots} == figures
    with house_style():
        for plot in plots:
            for axes in plot.draw().axes:
                assert axes.has_data()
                assert axes.get_xlabel() or axes.get_ylabel()


def test_a_partial_study_says_what_is_missing_and_names_stay_text(new_study, tmp_path):
    problem = {"name": "dtlz2", "n_objectives": 4}
    study = new_study([problem], missing=["r2emoa/dtlz2/seed2", HOSTILE])
    study.compare("dtlz2", HOSTILE, [1.0])
    page = Page(publish(study.write(tmp_path)) / "report.html")
    before_findings = page.text[: page.text.index("a typical run")]
    for words in ("(incomplete)", "2 experiments are missing", "r2emoa/dtlz2/seed2", HOSTILE):
        assert words in before_findings
    assert page.text.count(HOSTILE) >= 3
    assert "script" not in dict(page.elements)


# The report forbids scripts, so a page around it does the looking.
INSPECTOR = """<body><iframe src="report.html" width="390" height="800" onload="
    const page = this.contentDocument;
    document.body.textContent = 'SEEN' + JSON.stringify({
        widths: [...page.images].map(image => image.naturalWidth),
        overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
        requests: this.contentWindow.performance.getEntriesByType('resource').length,
        answered: page.querySelector('#findings').getBoundingClientRect().bottom < 800,
        styled: page.defaultView.getComputedStyle(page.querySelector('table')).borderCollapse,
    })"></iframe>"""


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on PATH")
def test_a_browser_shows_the_page_alone_on_a_narrow_screen(awkward, tmp_path):
    shutil.copy(awkward / "report.html", tmp_path)
    (tmp_path / "inspector.html").write_text(INSPECTOR)
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"]
    flags += ["disable-background-networking", "disable-component-update"]
    flags += ["allow-file-access-from-files", f"user-data-dir={tmp_path / 'profile'}", "dump-dom"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("no-sandbox")
    command = [CHROMIUM, *(f"--{flag}" for flag in flags), (tmp_path / "inspector.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=240, check=True)
    seen = json.loads(re.search(r"SEEN(\{.*\})", shown.stdout)[1])
    assert len(seen["widths"]) == len(list(awkward.glob("figures/*.png"))) - 1
    assert min(seen.pop("widths")) > 500
    assert seen == {"overflow": 0, "requests": 0, "answered": True, "styled": "collapse"}


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, r2core.analysis; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"xarray", "pandas", "matplotlib", "scipy", "numba"} & set(loaded)


def test_the_docs_name_the_files_that_are_written(awkward):
    docs = (Path(__file__).parents[2] / "docs/report.md").read_text(encoding="utf-8")
    written = {path.stem for path in (*awkward.glob("tables/*"), *awkward.glob("figures/*"))}
    assert "`figures/explorer_1.html`" in docs
    written = {name for name in written if not name.startswith("explorer_")}
    assert {name for name in written if f"`{name}`" not in docs} == set()


def test_every_table_and_figure_of_the_manual_answers_a_question():
    docs = (Path(__file__).parents[2] / "docs/report.md").read_text(encoding="utf-8")
    listing = docs[docs.index("## Tables and figures") : docs.index("## Gaps")]
    cells = (line.split("|")[1] for line in listing.splitlines() if line.startswith("| `"))
    documented = {name for cell in cells for name in re.findall(r"`([a-z0-9_]+)`", cell)}
    placed = {name for question in QUESTIONS for row in question.rows for name in row.split()}
    assert documented ^ placed == {"overview", "atlas_values", "parallel_coordinates"}


def test_a_study_of_the_papers_design_gets_its_claims_and_numbers(new_study, tmp_path):
    study = new_study(["zdt1"], schemes=["weight"])
    for n in (10, 20, 30, 40, 50, 100, 200, 500, 1000):
        study.optimum("zdt1", np.linspace(0, 1, 10), n=n)
    page = Page(publish(study.write(tmp_path)) / "report.html")
    for words in ("of the paper's claims", "Figure 2: ", "Figure 4: "):
        assert words in page.text
    assert "table-claims" in page.values("id")


MIXED = """
from r2core import Choice, Integer, Problem, Real

def beam(d):
    strength = {"oak": 2.0, "<b>ash</b>": 1.0}[d["wood"]]
    return 1000 * d["share"] * d["=ribs"] * strength, d["share"] ** 0.5 * d["=ribs"] * strength**2

beam_problem = Problem.from_variables(
    beam,
    {"share": Real(1, 8), "=ribs": Integer(1, 5), "wood": Choice(["oak", "<b>ash</b>"])},
    objectives=["cost $", "<i>load</i>"],
    maximise=[False, True],
)
"""


def test_designs_are_what_the_users_function_gives_and_win_their_weights(tmp_path):
    (tmp_path / "own.py").write_text(MIXED)
    folder = run_study(
        tmp_path,
        problems=[{"name": "own.py:beam_problem", "normalise": True, "archive": True}],
        mu=5,
        seeds=2,
        schemes=["weight"],
        n_weights=[500],
        algorithms=["r2emoa"],
        baseline=False,
        atlas=False,
    )
    page = Page(publish(folder) / "report.html")
    assert not {"b", "i"} & dict(page.elements).keys()
    assert "<i>load</i>" in page.text
    with (folder / "tables/designs.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    exec(MIXED, user := {})
    F = np.array([[float(row[name]) for name in ("cost $", "<i>load</i>")] for row in rows])
    for row, values in zip(rows, F, strict=True):
        design = {"share": float(row["share"]), "=ribs": int(row["'=ribs"]), "wood": row["wood"]}
        assert user["beam"](design) == tuple(values)
        assert (folder / "runs" / f"{row['source']}.nc").is_file()
    problems = xr.load_dataset(folder / "data/problems.nc").squeeze()
    assert F.tolist() == problems.reference_points.values.tolist()
    offsets = abs(F - problems.ideal.values) / problems.scale.values
    for place, row in enumerate(rows):
        for kind in ("weight", "least_weight", "most_weight"):
            weight = float(row[f"{kind}_cost $"])
            assert (offsets * [weight, 1 - weight]).max(axis=1).argmin() == place
    assert sum(float(row["share_"]) for row in rows) == pytest.approx(1)
    (plot,) = [
        each for each in all_plots(Results.load(folder / "data")) if each.name == "best_front"
    ]
    (axes,) = plot.draw().axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("cost $", "<i>load</i> (max)")
