import itertools
from pathlib import Path

import numpy as np
import pytest

from r2core import R2, uniform_weights
from r2core.analysis.results import Results
from r2core.analysis.summary import summary
from r2core.study.config import ExternalEntry
from r2core.study.plan import read_external
from r2core.study.store import read_run

INDICATOR = R2(uniform_weights(10), (0, 0))


def above_zdt1(count, lift):
    f1 = np.linspace(0, 1, count)
    return np.column_stack([f1, 1 - np.sqrt(f1) + lift])


def external(files, **options):
    return [{"label": "Their <tool>", "problem": "ZDT1", "files": files, **options}]


def test_each_set_is_a_run_and_larger_ones_are_cut(bench):
    sets = {number: above_zdt1(count, number / 100) for number, count in ((1, 3), (2, 9), (10, 4))}
    for number, points in sets.items():
        np.savetxt(f"FUN{number}.txt", points)
    runs = bench.merged(external=external("FUN*.txt"))["comparison"].squeeze()
    theirs = runs.sel(algorithm="Their <tool>")
    assert theirs.set_size.values.tolist() == [3, 9, 4]
    best = min(INDICATOR(subset) for subset in itertools.combinations(sets[2], 4))
    np.testing.assert_allclose(theirs.value, [INDICATOR(sets[1]), best, INDICATOR(sets[10])])
    assert theirs.history.isnull().all()
    assert runs.value.sel(algorithm="r2emoa_weight", seed=3).isnull()
    assert not runs.missing.any()

    np.savetxt("FUN1.txt", sets[2])
    faults = bench.plan(external=external("FUN*.txt")).run_faults()
    assert faults == {"external/Their%20%3Ctool%3E/zdt1": "outdated"}


def test_a_study_states_another_tools_budget_beside_the_verdict(bench):
    rows = [f"{250 * n},{f1},{f2}" for n, (f1, f2) in enumerate(above_zdt1(20, 0.01), 1)]
    Path("log.csv").write_text("\n".join(["evaluations,f1,f2", *rows]))
    data = bench.merged(external=external("log.csv", columns=["f1", "f2"]))
    own = data["comparison"].evaluations_used.sel(algorithm="r2emoa_weight").max().item()
    words = f"ends after {own:,.0f} evaluations, and one of Their <tool> after 5,000."
    assert words in " ".join(summary(Results(data)))


def test_a_studys_scale_withstands_a_stray_point(bench):
    settings = {"problems": [{"name": "kursawe", "normalise": True}], "algorithms": []}
    line = np.linspace([0, 1], [1, 0], 30)
    np.savetxt("a.txt", line)
    np.savetxt("b.txt", np.vstack([line + np.array([0, 0.2]), [-1e-6, 1000]]))
    entries = [{"label": name, "problem": "kursawe", "files": f"{name}.txt"} for name in "ab"]
    data = bench.merged(**settings, external=entries)
    assert data["problems"].scale.values.tolist() == [[1, 1]]
    text = " ".join(summary(Results(data)))
    assert text.startswith("a has the best R2")
    assert "(-1e-06, 1000), from b, run 1." in text


def write_long_table():
    rows = ["problem,algorithm,run,f1,f2"]
    for problem, (name, lift), run in itertools.product("ab", [("x", 0.1), ("y", 0.2)], (1, 2)):
        rows += [f"{problem},{name},{run},{f1},{f2}" for f1, f2 in above_zdt1(3, lift * run)]
    Path("runs.csv").write_text("\n".join(rows))


def test_a_table_of_several_algorithms(bench):
    write_long_table()
    data = bench.merged(algorithms=[], external=external("runs.csv", where={"problem": "a"}))
    values = data["comparison"].value.squeeze()
    assert values.algorithm.values.tolist() == ["Their <tool>/x", "Their <tool>/y"]
    assert values.loc["Their <tool>/y", 2] == pytest.approx(INDICATOR(above_zdt1(3, 0.4)))


@pytest.mark.parametrize(
    ("file", "message"),
    [("runs.csv", "the sets differ in 'problem'"), ("wide.txt", "has 3 objectives and ZDT1 has 2")],
)
def test_files_that_do_not_fit_fail_their_job(bench, file, message):
    write_long_table()
    Path("wide.txt").write_text("0.5 0.7 0.2\n0.1 0.9 0.4\n")
    study = bench.plan(external=external(file))
    name = next(name for name in study.experiments if name.startswith("external"))
    assert bench.step(study, name) == 1
    assert message in Path(study.layout.log(name)).read_text().splitlines()[-1]


def test_points_of_another_problem_are_refused(bench):
    np.savetxt("FUN.txt", above_zdt1(4, 0) / 2)
    with pytest.raises(ValueError, match="run 1 of Their <tool> beats the certified optimum"):
        bench.merged(external=external("FUN.txt"))


def test_files_with_their_objectives_in_another_order_are_not_pooled_by_position(bench):
    Path("a.csv").write_text("cost,mass\n0.25,0.6\n")
    Path("b.csv").write_text("mass,cost\n0.6,0.25\n")
    entry = ExternalEntry(label="other", problem="zdt1", files="?.csv")
    with pytest.raises(ValueError, match=r"a\.csv has the objectives cost, mass, but b\.csv"):
        read_external(entry, [False, False])
    runs = read_external(entry.model_copy(update={"columns": ("cost", "mass")}), [False, False])
    assert [run.points.tolist() for run in runs["other"]] == [[[0.25, 0.6]]] * 2


def test_columns_are_matched_to_the_objectives_that_the_problem_names(bench):
    Path("own.py").write_text(
        "from r2core import Problem\n"
        "own = Problem(lambda x: x, [0, 0], [1, 1], objectives=['cost', 'mass'])\n"
    )
    Path("a.csv").write_text("Mass,cost\n0.6,0.25\n")
    entry = {"label": "x", "problem": "own", "files": "a.csv"}
    study = bench.plan(problems="own.py:own", external=[entry])
    assert bench.step(study, "external/x/own") == 0
    assert read_run(study.layout.run("external/x/own"))["rows"][0].tolist() == [0.25, 0.6]

    Path("a.csv").write_text("weight,cost\n0.6,0.25\n")
    with pytest.raises(ValueError, match=r"a\.csv lacks mass .*`columns`, in the order of cost"):
        read_external(ExternalEntry(**entry), [False, False], ["cost", "mass"])
    chosen = ExternalEntry(**entry, columns=["cost", "weight"])
    assert read_external(chosen, [False, False], ["cost", "mass"])["x"][0].points.tolist() == [
        [0.25, 0.6]
    ]


def test_external_results_on_the_papers_dtlz7_get_a_notice(bench):
    Path("a.txt").write_text("0.5 4\n")
    for name, count in (("dtlz7", 1), ("dtlz7_standard", 0)):
        study = bench.plan(
            problems=name, external=[{"label": "x", "problem": name, "files": "a.txt"}]
        )
        assert sum("use dtlz7_standard" in line for line in study.design.notices) == count
