"""`r2core compare`, and `--normalise` on the other commands."""

import csv
import io
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import pytest

from r2core import uniform_weights

PRICES = "algorithm,cost,rate\na,0,1\na,1000,0\nb,100,0.1\n"


def r2(points, weights=None):
    weights = uniform_weights(500, points.shape[1]) if weights is None else weights
    return (weights[:, None] * points).max(axis=2).min(axis=1).mean()


def values(result):
    assert result.code == 0, result.err
    return [float(row["value"]) for row in csv.DictReader(io.StringIO(result.out))]


def front(seed, lag, n=6, m=2):
    points = np.random.default_rng(seed).random((n, m))
    return points / points.sum(axis=1, keepdims=True) + lag


def runs_by_algorithm(data):
    return data.value.count("seed").max("problem").to_series().to_dict()


def test_normalising_turns_the_verdict_and_prints_its_scale(r2core):
    raw = r2core("score --ideal 0,0 --weights 3 --format csv", stdin=PRICES)
    assert values(raw) == pytest.approx([1 / 6, (100 + 50 + 0.1) / 3])
    assert "'cost' is 1,000 times that of 'rate'" in raw.err
    for ideal in ("", "--ideal 0,0"):
        scaled = r2core(f"score {ideal} --weights 3 --format csv --normalise", stdin=PRICES)
        assert values(scaled) == pytest.approx([1 / 6, 1 / 12])
        assert scaled.err.endswith("ideal point is 0.0,0.0 and the ranges are 1000.0,1.0\n")


@pytest.mark.parametrize("indicator", ["r2", "r2-exact", "hv"])
def test_normalised_scores_know_no_units_and_no_dominated_points(r2core, save, indicator):
    sets = [front(1, 0), front(2, 0.05)]
    low, ranges = (f(moocore.filter_dominated(np.vstack(sets)), axis=0) for f in (np.min, np.ptp))
    scaled = [(points - low) / ranges for points in sets]
    expected = {
        "r2": r2,
        "r2-exact": lambda points: moocore.r2_exact(points, [0, 0]),
        "hv": lambda points: moocore.hypervolume(points, [1.1, 1.1]),
    }[indicator]
    for name, points in zip("ab", sets, strict=True):
        np.savetxt(name, np.vstack([points, [50, 50]]) * [1e6, -0.01] + [7, 3])
    result = r2core(f"score a b --normalize --maximise 2 --format csv --indicator {indicator}")
    assert values(result) == pytest.approx([expected(points) for points in scaled])


def test_each_problem_has_its_own_scale(r2core):
    rows = [f"{p},{k * a},{b}" for p, k in (("p", 1), ("q", 1e3)) for a, b in ((0, 2), (1, 1))]
    result = r2core("score --normalise --format csv", stdin="\n".join(["problem,f1,f2", *rows]))
    assert values(result) == pytest.approx([r2(np.eye(2))] * 2)
    assert "q: the pooled ideal point is 0.0,1.0 and the ranges are 1000.0,1.0" in result.err


def test_select_chooses_on_the_scale_and_prints_the_files_numbers(r2core):
    text = "0 1\n1000 0\n400 0.4\n"
    assert "0.0,1.0" in r2core("select -k 1 --ideal 0,0 --format csv", stdin=text).out
    assert "400.0,0.4" in r2core("select -k 1 --normalise --format csv", stdin=text).out


def test_plot_draws_from_the_best_to_the_worst(r2core, monkeypatch):
    drawn = []
    monkeypatch.setattr("r2core.cli.plot.write_plot", lambda *given: drawn.extend(given))
    assert r2core("plot -o a.png --normalise --maximise 2", stdin="10 5\n30 9\n").code == 0
    assert drawn[1][""][0].tolist() == [[0, 1], [1, 0]]
    assert drawn[2] == ("f1, normalised", "f2, normalised")


@pytest.mark.parametrize(
    ("words", "text", "code", "message"),
    [
        ("score --normalise", "1 2\n1 2\n", 0, "all agree in f1, f2"),
        ("score --normalise --problem zdt1", "0 1\n", 2, "give only one"),
        (
            "score --normalise --ideal 5,5",
            "9 1\n4 4\n",
            2,
            "line 2 is better than the ideal point [5",
        ),
        ("score", "0 1\n", 2, "or --normalise"),
        ("compare -o out --ideal 5,5", "9 1\n4 4\n", 2, "line 2 is better"),
        ("compare -o out --problem zdt1", "0 0.1\n0.1 0\n", 2, "beats the certified optimum"),
        ("compare -o out --labels {a}.tsv", "0 1\n", 2, "does not fit -"),
        ("compare -o out --labels a.tsv", "0 1\n", 2, "a name in braces"),
        ("compare -o out", "f1,f2,cv\n0,1,1\n", 2, "no run of the problem has a usable point"),
    ],
)
def test_odd_input_is_named(r2core, words, text, code, message):
    result = r2core(words, stdin=text)
    assert (result.code, message in result.err) == (code, True), result.err
    assert not Path("out").exists()


def test_a_whole_report_from_one_table(r2core, save):
    lags = {"<b>ga</b>": 0, "=pso": 0.1, "de $x$": 0.2}
    sets = {
        (problem, algorithm, run): front(run, lag, m=m) * [1, 1000, 1][:m]
        for problem, m in (("p", 2), ("q", 3))
        for algorithm, lag in lags.items()
        for run in range(5)
    }
    for name, m in (("p", 2), ("q", 3)):
        rows = [(*key, *f) for key, points in sets.items() if key[0] == name for f in points]
        columns = ["problem", "algorithm", "run", *["cost", "mass", "sag"][:m]]
        pd.DataFrame(rows, columns=columns).to_csv(f"{name}.csv", index=False)
    result = r2core("compare p.csv q.csv -o out --normalise")
    assert (result.code, result.out) == (0, "out/report.html\n")

    table = pd.read_csv("out/tables/indicators.csv").set_index(["problem", "algorithm"])
    for problem in "pq":
        pool = moocore.filter_dominated(np.vstack([s for k, s in sets.items() if k[0] == problem]))
        low, ranges = pool.min(axis=0), np.ptp(pool, axis=0)
        runs = [(sets[problem, "de $x$", run] - low) / ranges for run in range(5)]
        pool = (pool - low) / ranges
        expected = [
            [r2(s), moocore.igd_plus(s, pool), moocore.hypervolume(s, 1.1 + 0 * low)] for s in runs
        ]
        row = table.loc[problem, "de $x$"][["median_r2", "median_igd_plus", "median_hv"]]
        assert row.tolist() == pytest.approx(np.median(expected, axis=0))
    assert pd.read_csv("out/tables/friedman_ranks.csv").mean_rank.tolist() == [1, 2, 3]
    design = pd.read_csv("out/tables/designs.csv", dtype=str).iloc[0]
    file, line = design.source.split(", line ")
    assert design["mass"] in Path(file).read_text().splitlines()[int(line) - 1]

    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;ga&lt;/b&gt; has the best R2 on all 2 problems." in page
    assert "<b>" not in page
    assert "paper" not in page
    drawn = {path.stem for path in Path("out/figures").glob("*.png")}
    assert {"overview", "critical_difference", "attainment_differences", "best_front"} <= drawn
    assert all(f'id="figure-{name}"' in page for name in drawn)


@pytest.mark.parametrize(
    ("files", "flags", "expected"),
    [
        ("nsga2.txt nsga3.txt moead.txt", "", {"nsga2": 1, "nsga3": 1, "moead": 1}),
        ("nsga2.txt nsga3.txt", "", {"nsga2": 1, "nsga3": 1}),
        ("ga/FUN0.tsv ga/FUN1.tsv de/FUN0.tsv de/FUN1.tsv", "", {"ga": 2, "de": 2}),
        ("a2_run1.csv a2_run2.csv b_run1.csv b_run2.csv", "", {"a2": 2, "b": 2}),
        ("ga/p/1.x ga/q/1.x de/p/1.x", "--labels {algorithm}/{problem}/*", {"ga": 1, "de": 1}),
        ("GA_P_M2_D9_1.mat GA_P_M2_D9_2.mat GA_Q_M2_D9_1.mat", "", {"GA": 2}),
        ("1.txt 2.txt", "--series-by none", {"all runs": 2}),
    ],
)
def test_files_names_tell_algorithms_and_runs(compare, files, flags, expected):
    for seed, file in enumerate(files.split()):
        Path(file).parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(file, front(seed, 0))
    data, notes = compare(f"{files} {flags}")
    assert runs_by_algorithm(data) == expected
    assert data.value.count() == len(files.split())
    assert all(f"{name} ({count} run" in notes for name, count in expected.items())


def test_a_file_that_names_its_algorithm_is_one_run_of_it(compare, save):
    files = [save(f"algorithm,f1,f2\n{a},{n},1\n", f"{n}.csv") for n, a in enumerate("aab")]
    assert runs_by_algorithm(compare(" ".join(files))[0]) == {"a": 2, "b": 1}


def test_files_with_the_same_runs_are_not_pooled_unasked(compare, r2core, save):
    for name in ("p.csv", "q.csv"):
        save("algorithm,run,f1,f2\na,1,0,1\nb,1,1,0\n", name)
    assert "are they different problems" in r2core("compare p.csv q.csv -o out").err
    assert compare("p.csv q.csv --labels {problem}.csv")[0].problem.values.tolist() == ["p", "q"]
    assert runs_by_algorithm(compare("p.csv q.csv --series-by algorithm")[0]) == {"a": 2, "b": 2}


def test_logs_and_snapshots_give_the_course_of_a_run(compare):
    log = np.random.default_rng(1).random((200, 2)) + np.linspace(1, 0, 200)[:, None]
    pd.DataFrame({"evaluations": range(1, 201), "f1": log[:, 0], "f2": log[:, 1]}).to_csv("log.csv")
    snapshots = {50: front(1, 1), 120: front(2, 0.5)}
    entries = (
        f"//NFE={n}\n{pd.DataFrame(s).to_csv(sep=' ', header=False, index=False)}#\n"
        for n, s in snapshots.items()
    )
    Path("borg.txt").write_text("".join(entries))
    np.savetxt("end.txt", front(3, 0.2))
    data, _ = compare("log.csv borg.txt end.txt --ideal 0,0")
    history = data.history.squeeze(["problem", "seed"])
    counts = data.evaluations.values.astype(int)
    assert (counts[0], counts[-1]) == (1, 200)
    assert history.sel(algorithm="log").values == pytest.approx([r2(log[:n]) for n in counts])
    assert history.sel(algorithm="borg").values == pytest.approx(
        [np.inf if n < 50 else r2(snapshots[50 if n < 120 else 120]) for n in counts]
    )
    assert history.sel(algorithm="end").isnull().all()
    assert data.value.sel(algorithm="borg").item() == pytest.approx(r2(snapshots[120]))


def test_sets_of_unlike_sizes_are_noted_or_cut_and_graded_on_a_known_problem(compare, r2core):
    for name, n in (("small", 3), ("large", 40)):
        f1 = np.linspace(0, 1, n)
        np.savetxt(name, np.column_stack([f1, 1 - np.sqrt(f1)]))
    data, notes = compare("small large")
    assert "small has 3 and large has 40 points" in notes
    assert data.gap.min() >= 0
    data, notes = compare("small large -k 3 --problem zdt1 --indicator r2-exact")
    graded = pd.read_csv(
        io.StringIO(r2core("score small --problem zdt1 --indicator r2-exact --format csv").out)
    )
    small, large = data.gap.values.ravel()
    assert small == pytest.approx(graded.gap[0])
    assert 0 < large < 1e-3 < small


def test_only_an_earlier_comparison_is_replaced(compare, r2core, save):
    save("0 1\n", "a")
    for _ in range(2):
        compare("a")
    save("0 1\n", "out/data/mine")
    assert "would replace" in r2core("compare out/data/mine -o out").err
    Path("own/figures").mkdir(parents=True)
    assert "has its own figures" in r2core("compare a -o own").err
    assert "is a file" in r2core("compare a -o a").err
