import csv
import math
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from r2core.analysis import write_tables
from r2core.analysis.contents import all_tables
from r2core.analysis.tables.base import Column, Table, number

HOSTILE = ["=1+1", "a|b*c*", "<b>x</b>&", "$x_1^2$ 50% #1 ~{}", r"\input{x}", "[x](y)", "a\nb--c"]


def tables_of(study):
    return {table.name: table for table in all_tables(study.results())}


def column(table, key):
    return [row[key] for row in table.rows]


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_comparison_by_hand(new_study):
    study = new_study(["zdt1", {"name": "dtlz2", "n_objectives": 3}])
    study.compare("zdt1", "smsemoa", [5, 1, 2, 4, 3])
    study.compare("zdt1", "mine", [0.5, math.inf])
    study.compare("dtlz2", "smsemoa", [7])
    study.put("comparison", {"problem": "zdt1", "scheme": "weight"}, baseline=1.25)
    table = tables_of(study)["comparison"]
    assert list(map(" ".join, table.cells)) == [
        "ZDT1 weight SMS-EMOA 5 0 3.00e0 2.00e0 certified 2.50e-1 2.75e0",
        "ZDT1 weight mine 2 1 ∞ ∞ certified 2.50e-1 ∞",
        "DTLZ2 weight SMS-EMOA 1 0 7.00e0 0 pooled – –",
    ]
    assert table.findings == [
        "Smallest median gap in R2 (weight space): SMS-EMOA on ZDT1 (3.00e0) and "
        "DTLZ2 (7.00e0, pooled).",
    ]


def test_a_scheme_with_its_own_number_of_weights_is_labelled_so(new_study):
    study = new_study(["zdt1"])
    study.put("problems", {"scheme": "weight"}, comparison_size=7)
    study.compare("zdt1", "a", [1])
    table = tables_of(study)["comparison"]
    assert "|Λ| = 500 (7 for weight)" in table.caption
    assert column(table, "n_weights") == [7]


def test_tests_are_corrected_for_all_problems_and_name_the_lower_gap_better(new_study):
    study = new_study(["zdt1", "zdt3"])
    for algorithm, gaps in {"a": range(10, 15), "b": range(5), "c": [9, 10.5, 12.5, 20]}.items():
        study.compare("zdt1", algorithm, gaps)
    study.compare("zdt3", "a", range(4))
    study.compare("zdt3", "b", range(4, 8))
    table = tables_of(study)["rank_sum_tests"]
    assert column(table, "p_holm") == pytest.approx([3 * 2 / 252, 114 / 126, 2 * 2 / 126, 2 / 70])
    assert column(table, "a12") == [0, 0.45, 1, 1]
    assert column(table, "better") == ["b", "", "", ""]
    # The fifth test is of a and b over both problems.
    assert column(table, "p_holm_all") == pytest.approx([5 * 2 / 252, 1, 4 * 2 / 126, 3 * 2 / 70])
    assert table.findings[0].endswith(": 1 of 4.")


def test_friedman_ranks_use_a_complete_design_and_say_what_is_left_out(new_study):
    study = new_study(["zdt1", "zdt2", "zdt3"])
    for problem, medians in {"zdt1": [1, 2, 3, 0], "zdt2": [2, 1, 3], "zdt3": [1, 2, 2]}.items():
        for algorithm, median in zip("abcd", medians, strict=False):
            study.compare(problem, algorithm, [median - 1, median, 99])
    table = tables_of(study)["friedman_ranks"]
    assert column(table, "algorithm") == ["a", "b", "c"]
    assert column(table, "mean_rank") == pytest.approx([4 / 3, 5.5 / 3, 8.5 / 3])
    assert table.caption.endswith(": d.")


def test_two_algorithms_get_no_ranks_and_one_gets_no_tests(new_study):
    study = new_study(["zdt1"])
    study.compare("zdt1", "a", [1])
    alone = {"claims", "problems", "comparison", "indicators"}
    assert set(tables_of(study)) == alone
    study.compare("zdt1", "b", [2])
    assert set(tables_of(study)) == {*alone, "rank_sum_tests"}
    assert "too few runs" in tables_of(study)["rank_sum_tests"].findings[0]


@pytest.mark.parametrize(("central", "word"), [("r2emoa_weight", "more"), ("smsemoa", "less")])
@pytest.mark.parametrize("scale", [[1, 1, 1], [1, 1000, -1]])
def test_centre_and_corners_are_told_apart_at_any_scale(new_study, central, word, scale):
    study = new_study([{"name": "dtlz2", "n_objectives": 3}])
    study.put("problems", {"problem": "dtlz2"}, maximise=np.less(scale, 0), scale=np.abs(scale))
    for algorithm in ("r2emoa_weight", "smsemoa"):
        points = np.full((3, 3), 3**-0.5) if algorithm == central else np.eye(3)
        study.compare("dtlz2", algorithm, range(5), sets=[points * scale] * 5)
    table = tables_of(study)["centre_or_extremes"]
    for row in table.rows:
        expected = 0 if row["algorithm"] == central else 1
        assert (row["eccentricity"], row["boundary_share"]) == pytest.approx((expected, expected))
    assert f"R2-EMOA is {word} central than SMS-EMOA on DTLZ2" in table.findings[0]


def test_cmaes_and_the_baseline_are_measured_from_the_optimum(new_study):
    study = new_study(["zdt1"], mu=2)
    study.optimum("zdt1", [0, 1], value=0.5, bound=0.25)
    study.grid_runs("zdt1", [[0, 1]] * 3, 500)
    at = {"problem": "zdt1", "scheme": "weight"}
    study.put("baseline", at, value=0.75, source="local")
    study.put("baseline", at | {"source_kind": "cmaes"}, source_value=2.0)
    tables = tables_of(study)
    assert tables["baseline"].cells == [["ZDT1", "weight", "2.50e-1", "local search", "1.50e0"]]
    assert column(tables["optima"], "width") == [0.25]
    assert column(tables["gaps_by_weights"], "median_gap") == [0.25]
    assert "by 1.25e-1 on connected fronts" in tables["gaps_by_weights"].findings[0]


def test_preferences_summarise_each_schemes_points(new_study):
    study = new_study(["dtlz1"], mu=3, schemes=[{"name": "left", "lower": [0.7, 0]}])
    study.optimum("dtlz1", [0, 0.125, 0.25], "left")
    assert [row[3:] for row in tables_of(study)["preferences"].cells] == [
        ["f1", "0", "0.125", "0.25"],
        ["f2", "0.25", "0.375", "0.5"],
    ]


def test_the_atlas_reads_back_exactly(new_study, tmp_path):
    study = new_study(["zdt1"])
    sets = {mu: study.on_front("zdt1", np.random.default_rng(mu).random(mu)) for mu in (2, 3)}
    for mu, points in sets.items():
        at = {"problem": "zdt1", "indicator": "hv", "mu": mu}
        study.put("atlas", at, points=points, value=1 / mu, bound=math.pi)
    write_tables(study.write(tmp_path) / "data", tmp_path / "tables")
    points, values = (read_csv(tmp_path / f"tables/atlas_{x}.csv") for x in ("points", "values"))
    assert [[float(row["f1"]), float(row["f2"])] for row in points] == [
        *sets[2].tolist(),
        *sets[3].tolist(),
    ]
    assert [(row["mu"], float(row["value"])) for row in values] == [("2", 1 / 2), ("3", 1 / 3)]
    assert tables_of(study)["atlas_excerpt"].cells == [["ZDT1", "HV", "0.5000000", "0.3333333"]]


def test_a_comparison_that_release_1_1_stored_gives_the_same_indicators(tmp_path):
    stored = Path(__file__).parent / "comparison_1_1"
    write_tables(stored, tmp_path)
    assert read_csv(tmp_path / "indicators.csv") == read_csv(stored / "indicators.csv")
    assert len(read_csv(tmp_path / "designs.csv")) == 4


def test_a_folder_without_a_study_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"problems\.nc is missing"):
        write_tables(tmp_path, tmp_path)


@pytest.fixture
def hostile(tmp_path):
    rows = [{"name": name, "gap": -1.5e-7} for name in HOSTILE]
    columns = [Column("name", "|Λ| & μ"), number("gap", "Gap")]
    Table("t", "Title", " ".join(HOSTILE), rows, columns).write(tmp_path)
    return tmp_path


def test_names_stay_text_in_csv_and_numbers_stay_numbers(hostile):
    rows = read_csv(hostile / "t.csv")
    assert [row["name"] for row in rows] == ["'=1+1", *HOSTILE[1:]]
    assert {row["gap"] for row in rows} == {"-1.5e-07"}


def test_names_stay_text_in_markdown(hostile):
    markdown_it = pytest.importorskip("markdown_it")
    parser = markdown_it.MarkdownIt("commonmark").enable(["table", "strikethrough"])
    tokens = parser.parse((hostile / "t.md").read_text(encoding="utf-8"))
    inline = [token.children for token in tokens if token.type == "inline"]
    assert {child.type for children in inline for child in children} == {"text"}
    texts = ["".join(child.content for child in children) for children in inline]
    assert texts[4::2] == [name.replace("\n", r"\n") for name in HOSTILE]


def test_names_stay_text_in_latex(hostile):
    latex = (hostile / "t.tex").read_text(encoding="ascii")
    assert r"\$x\_1\textasciicircum{}2\$ 50\% \#1 \textasciitilde{}\{\} & " in latex
    assert r"\textbackslash{}input\{x\} & $-1.50{\times}10^{-7}$ \\" in latex
    assert "\n[" not in latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(hostile, new_study):
    tables_of(new_study(["zdt1"]))["claims"].write(hostile)
    (hostile / "main.tex").write_text(
        r"\documentclass{article}\usepackage{array,booktabs,longtable}"
        r"\begin{document}\input{t}\input{claims}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "main"]
    done = subprocess.run(command, cwd=hostile, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
