"""The opening of `r2core compare`, on comparisons that could mislead."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from r2core import uniform_weights
from r2core.analysis.contents import all_tables
from r2core.analysis.results import Results
from r2core.analysis.summary import summary

WEIGHTS = uniform_weights(500)


def r2(points):
    return (WEIGHTS[:, None] * points).max(axis=2).min(axis=1).mean()


def csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


@pytest.fixture
def verdict(compare, save):
    """Compare a table; give the opening as one text, the tables' rows, and the dataset."""

    def run(header, rows, flags=""):
        data, _ = compare(f"{save(csv(header, rows), 'runs.csv')} {flags}")
        results = Results.load(Path("out/data"))
        tables = {table.name: pd.DataFrame(table.rows) for table in all_tables(results)}
        return " ".join(summary(results)), tables, data

    return run


def a_is_better(runs=8):
    """B is 0.2 worse in f2 throughout, and only reaches a little further in f1."""
    random = np.random.default_rng(0)
    return [
        (name, run, x, 1 - x**0.5 + worse + 0.01 * random.random())
        for name, start, worse in (("A", 0.02, 0), ("B", 0, 0.2))
        for run in range(runs)
        for x in np.linspace(start, 1, 30)
    ]


@pytest.mark.parametrize("flags", ["--normalise", "", "--normalise -k 10 --indicator r2-exact"])
@pytest.mark.parametrize("point", [(-1e-6, 1000), (-999, 0.9), (-999, -999)])
def test_a_stray_point_changes_no_other_runs_scores(verdict, point, flags):
    clean, _, before = verdict("algorithm,run,f1,f2", a_is_better(), flags)
    text, tables, after = verdict("algorithm,run,f1,f2", [*a_is_better(), ("B", 0, *point)], flags)
    assert clean.startswith("A has the best R2")
    assert text.startswith("A has the best R2")
    assert "stray" not in clean
    assert "depends" not in clean
    assert "One stray point lies far outside all the others" in text
    assert tables["strays"][["point", "source"]].values.tolist() == [[point, "runs.csv, line 482"]]
    for name in ("value", "gap", "igd_plus", "epsilon", "hv"):
        np.testing.assert_allclose(after[name][..., 1:], before[name][..., 1:], rtol=1e-12)


def test_the_opening_says_that_a_stray_would_have_changed_the_winner(verdict):
    rows = [*a_is_better(), ("B", 0, -1e-6, 1000)]
    text, _, data = verdict("algorithm,run,f1,f2", rows, "--normalise")
    assert "depends on the scale: with stray points in the scale, B would lead." in text
    points = np.array([row[2:] for row in rows])
    low = points.min(axis=0)
    stretched = data.variant_value.sel(variant="with_strays", algorithm="A", seed=1).item()
    assert stretched == pytest.approx(r2((points[:30] - low) / ([1, 1000] - low)))


def test_the_opening_says_when_a_single_run_wins_by_its_stray(verdict):
    rows = [*a_is_better(1), ("B", 0, -999, -999)]
    text, _, data = verdict("algorithm,run,f1,f2", rows, "--normalise")
    assert "If it did not count, A would lead." in text
    clean = verdict("algorithm,run,f1,f2", rows[:-1], "--normalise")[2]
    np.testing.assert_array_equal(data.variant_value.sel(variant="without_strays"), clean.value)


@pytest.mark.parametrize("point", ["-1e-6,1000", "-999,-999"])
def test_score_leaves_a_stray_out_of_its_scale_and_says_so(r2core, point):
    table = csv("algorithm,run,f1,f2", a_is_better(2))
    clean, spoilt = (
        r2core("score --normalise --format csv", stdin=text)
        for text in (table, f"{table}\nB,1,{point}")
    )
    before, after = (pd.read_csv(io.StringIO(each.out)).value for each in (clean, spoilt))
    assert after[:3].tolist() == before[:3].tolist()
    assert 0 <= after[3] <= before[3]
    assert "the scale leaves out" in spoilt.err
    assert "line 122" in spoilt.err


@pytest.mark.parametrize(
    ("flags", "winner", "words"),
    [
        ("", "A", "with normalised objectives, B would lead"),
        ("--normalise", "B", "in the objectives' own units, A would lead"),
    ],
)
def test_a_winner_that_depends_on_the_units_is_named_so(verdict, flags, winner, words):
    rows = [
        (name, run, 20 * x, 1 - x)
        for name, span in (("A", (0, 0.3)), ("B", (0.3, 1)))
        for run in range(5)
        for x in np.linspace(*span, 10)
    ]
    text, tables, _ = verdict("algorithm,run,f1,f2", rows, flags)
    assert text.startswith(f"{winner} has the best R2")
    assert f"The winner depends on the scale: {words}." in text
    assert {*tables["sensitivity"].best} == {"A", "B"}


def test_a_point_too_near_to_be_a_stray_is_not_decisive_in_silence(verdict):
    rows = [
        (name, run, x, 1 - x)
        for name, span in (("A", (0, 0.45)), ("B", (0.45, 1)))
        for run in range(5)
        for x in np.linspace(*span, 10)
    ]
    assert verdict("algorithm,run,f1,f2", rows, "--normalise")[0].startswith("B has")
    text, *_ = verdict("algorithm,run,f1,f2", [*rows, ("A", 0, -1e-6, 2.5)], "--normalise")
    assert text.startswith("A has")
    assert "with the front's extremes left out of the scale, B would lead" in text


def test_algorithms_are_compared_on_the_problems_that_they_share(verdict):
    random = np.random.default_rng(0)
    rows = [
        (f"p{p}", name, run, x + worse, 1 - x**0.5 + worse)
        for p in range(7)
        for name, worse in (("A", 0), ("B", 0.05), ("C", 0.1))
        if name != "A" or p < 3
        for run in range(8)
        for x in random.random(20)
    ]
    text, tables, _ = verdict("problem,algorithm,run,f1,f2", rows)
    assert text.startswith("A has the best R2 on all 3 shared problems.")
    assert "A did not run on p3, p4, p5 and p6, so the verdict is on 3 of 7 problems." in text
    assert "Without A, B leads, with the best R2 on 7 of 7 problems." in text
    overall = tables["overall_tests"][["algorithm_a", "algorithm_b", "problems", "better"]]
    assert overall.values.tolist() == [["A", "B", 3, "A"], ["A", "C", 3, "A"], ["B", "C", 7, "B"]]


def logs():
    """A converges three times as fast as B, and stops at a tenth of its budget."""
    random = np.random.default_rng(0)
    return [
        (name, run, count, x + slow / count, 1 - x**0.5 + slow / count)
        for name, budget, slow in (("A", 200, 1), ("B", 2000, 3))
        for run in range(5)
        for count, x in enumerate(random.random(budget), 1)
    ]


def test_unequal_budgets_are_stated_with_the_winner_at_equal_ones(verdict):
    header, flags = "algorithm,run,evaluations,f1,f2", "-k 20 --ideal 0,0"
    text, tables, whole = verdict(header, logs(), flags)
    assert text.startswith("B has the best R2")
    assert "a typical run of A ends after 200 evaluations, and one of B after 2,000." in text
    assert "With all runs cut to the smallest budget, A leads. “--evaluations 200”" in text
    assert tables["comparison"].median_evaluations.tolist() == [200, 2000]

    _, _, by_hand = verdict(header, [row for row in logs() if row[2] <= 200], flags)
    text, _, cut = verdict(header, logs(), f"{flags} --evaluations 200")
    assert text.startswith("A has the best R2")
    assert "budget" not in text
    np.testing.assert_array_equal(cut.value, by_hand.value)
    np.testing.assert_allclose(whole.variant_value.sel(variant="equal_budget"), by_hand.value)


def test_snapshots_and_final_sets_state_budgets_too(compare, r2core):
    def snapshots(**sets):
        return "".join(f"//NFE={name[1:]}\n{points}\n#\n" for name, points in sets.items())

    Path("long.txt").write_text(snapshots(n50="3 3", n100="2 2", n900="0 0"))
    Path("short.txt").write_text(snapshots(n50="4 4", n100="1 1"))
    Path("unknown.txt").write_text("1 2\n")
    _, notes = compare("long.txt short.txt")
    assert "after 100 evaluations, and one of long after 900." in notes
    assert "cut to the smallest budget, short leads." in notes
    data, _ = compare("long.txt short.txt --evaluations 99 --ideal 0,0")
    assert data.value.values.ravel() == pytest.approx(np.array([3, 4]) * r2(np.ones((1, 2))))
    assert "how many evaluations unknown used" in compare("short.txt unknown.txt")[1]
    for files, limit in (("long.txt short.txt", 10), ("short.txt unknown.txt", 100)):
        result = r2core(f"compare {files} --evaluations {limit} -o out")
        assert (result.code, "does not show what it had found" in result.err) == (2, True)


def test_unequal_set_sizes_are_stated_until_they_are_cut(verdict):
    random = np.random.default_rng(0)
    rows = [
        (name, run, x, 1 - x**0.5)
        for name, size in (("A", 20), ("B", 39))
        for run in range(5)
        for x in random.random(size)
    ]
    text, *_ = verdict("algorithm,run,f1,f2", rows)
    assert "A has 20 and B has 39 points in a typical run" in text
    assert "“-k 20”" in text
    assert "differ in size" not in verdict("algorithm,run,f1,f2", rows, "-k 20")[0]


@pytest.mark.parametrize("runs", [{"A": 30, "B": 6}, {"A": 2, "B": 30}])
@pytest.mark.parametrize("m", [2, 3])
def test_more_runs_earn_no_better_igd_plus(verdict, runs, m):
    """The two are mirror images on a symmetric front."""
    random, rows = np.random.default_rng(0), []
    for name, count in runs.items():
        for run in range(count):
            points = random.dirichlet(np.ones(m), 400)
            points = points[points[:, 0] < points[:, 1] + 0.2][:40]
            points[:, :2] = points[:, :2] if name == "A" else points[:, 1::-1].copy()
            rows += [(name, run, *point) for point in points]
    text, tables, _ = verdict(",".join(["algorithm,run", "f1", "f2", "f3"][: m + 1]), rows)
    first, second = tables["indicators"].median_igd_plus
    assert first == pytest.approx(second, rel=0.2)
    assert f"{min(runs.values())} to 30 runs each" in text


def test_the_columns_that_are_scored_are_named(r2core, compare, save):
    save("depth,ribs,mass,sag\n8,5,1,3\n7,4,3,1\n", "beams.csv")
    named = (
        "taken to be depth, ribs, mass, sag; if some are not, name the objectives with --columns"
    )
    for command in ("score --normalise", "score --ideal 0,0,0,0", "select -k 1 --normalise"):
        assert named in r2core(f"{command} beams.csv").err
    assert named in compare("beams.csv")[1]
    assert "taken to be" not in r2core("score beams.csv --normalise --columns mass,sag").err


@pytest.mark.parametrize("command", ["score", "score --normalise", "select -k 1", "compare -o out"])
def test_too_many_columns_point_to_the_file_and_the_flag(r2core, save, command):
    save(csv(",".join(f"c{n}c" for n in range(16)), np.random.default_rng(0).random((3, 16))))
    result = r2core(f"{command} points.txt")
    assert result.code == 2
    assert "points.txt: 16 columns were taken as objectives" in result.err
    assert "choose them with --columns" in result.err


def platemo(*stems):
    files = [f"{stem}_M2_D6_1.mat" for stem in stems]
    for file in files:
        Path(file).parent.mkdir(exist_ok=True)
        np.savetxt(file, np.eye(2))
    return " ".join(files)


@pytest.mark.parametrize(
    ("stems", "flags", "algorithms", "problems"),
    [
        ("GA_C1_DTLZ1 GA_DC3_DTLZ1 DE_C1_DTLZ1 DE_DC3_DTLZ1", "", "GA DE", "C1_DTLZ1 DC3_DTLZ1"),
        ("CMOEA_MS_ZDT1 NSGAII_ZDT1", "", "CMOEA_MS NSGAII", "ZDT1"),
        ("CMOEA_MS_ZDT1 CMOEA_MS_ZDT2", "", "CMOEA_MS", "ZDT1 ZDT2"),
        ("CMOEA_MS_C1_DTLZ1 GA_C1_DTLZ1 GA_DTLZ1", "", "CMOEA_MS GA", "C1_DTLZ1 DTLZ1"),
        ("GA/GA_my_beam GA/GA_old_beam", "", "GA", "my_beam old_beam"),
        ("GA_a/GA_a_beam GA_b/GA_b_beam", "", "GA_a GA_b", "beam"),
        ("GA_a_beam GA_b_beam", "--labels {algorithm}_{problem}_{run}.mat", "GA", "a_beam b_beam"),
    ],
)
def test_platemos_names_are_split_where_the_evidence_says(
    compare, stems, flags, algorithms, problems
):
    data, notes = compare(f"{platemo(*stems.split())} {flags}")
    assert data.algorithm.values.tolist() == algorithms.split()
    assert data.problem.values.tolist() == [f"{name}_M2_D6" for name in problems.split()]
    assert f".mat is taken as algorithm '{algorithms.split()[0]}', problem '" in notes
    assert Results.load(Path("out/data")).attrs["command"].count("taken as") == len(stems.split())


@pytest.mark.parametrize("stems", ["GA_a_beam GA_b_beam", "GA_a_P GA_b_P DE_a_P DE_b_P"])
def test_names_that_can_be_split_in_two_ways_ask_for_the_flag(r2core, stems):
    result = r2core(f"compare {platemo(*stems.split())} -o out")
    assert result.code == 2
    assert "could hold 'GA' on 'a_" in result.err
    assert "--labels '{algorithm}_{problem}_{run}.mat'" in result.err


def test_files_of_different_test_problems_do_not_pass_for_runs_of_one(r2core, compare, save):
    files = " ".join(save("0 1\n", f"{a}_zdt{n}.csv") for a in ("ga", "de") for n in (1, 2))
    assert "seem to be of different problems" in r2core(f"compare {files} -o out").err
    data, _ = compare(f"{files} --labels {{algorithm}}_{{problem}}.csv")
    assert data.problem.values.tolist() == ["zdt1", "zdt2"]
    assert compare(f"{files} --series-by file")[0].sizes["problem"] == 1
