"""`r2core score`, `select` and `optimum`, against values known from elsewhere."""

import csv
import io
import itertools
import json
import subprocess
import sys
import warnings

import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem as pymoo_problem
from pytest import approx

from r2core import Hypervolume, get_problem, sobol_weights
from r2core.cli.inputs import Input
from r2core.cli.problem_option import problem_for
from r2core.files import read_sets
from r2core.problems import PROBLEM_NAMES

THREE = "1 3\n2 2\n3 1\n"
SEVEN = [(2, 20), (4, 18), (6, 16), (9, 12), (11, 8), (14, 5), (17, 3)]
MAXIMISING = (
    "# Version=5\n# NumberOfObjectives=2\n"
    "# Objective.1.Definition=Maximize\n# Objective.2.Definition=Minimize\n3 3\n1 1\n#\n"
)


def text(points):
    return "".join(" ".join(map(repr, row)) + "\n" for row in np.asarray(points).tolist())


def records(result):
    assert result.code == 0, result.err
    return list(csv.DictReader(io.StringIO(result.out)))


def values(result, column="value"):
    return [float(record[column]) for record in records(result)]


def naive_r2(points, weights):
    return (np.asarray(weights)[:, None] * np.asarray(points)).max(axis=2).min(axis=1).mean()


@pytest.mark.parametrize(
    ("content", "flags", "expected"),
    [
        (THREE, "--ideal 0,0 --weights 3", 1.0),
        (THREE, "--ideal 0,0 --indicator r2-exact", 0.95),
        ("0 1\n1 0\n2 -1\n", "--ideal -1,-2 --indicator r2-exact", 0.95),
        ("-1 -3\n-2 -2\n-3 -1\n", "--ideal 0,0 --indicator r2-exact --maximise", 0.95),
        ("1 2\n", "--indicator hv --reference 2.5,3.5", 2.25),
        ("3 3\n1 1\n", "--indicator hv --reference 0,4 --maximise 1", 5),
        ("gain,cost\n3,3\n1,1\n", "--indicator hv --reference 0,4 --maximize gain", 5),
        (MAXIMISING, "--indicator hv --reference 0,4", 5),
        ("3 3 3\n", "--indicator hv --reference 4,1,0 --maximise 2-3", 6),
        ("1 1 1\n", "--ideal 0,0,0 --indicator r2-exact", 11 / 18),
        ("9,1,2\n", "--indicator hv --reference 2.5,3.5 --columns 2,3 --header no", 2.25),
    ],
)
def test_score_gives_the_known_value(r2core, content, flags, expected):
    result = r2core(f"score --format csv {flags}", stdin=content)
    assert values(result) == [approx(expected, rel=1e-12)]
    assert not result.err


def test_score_with_default_and_angle_weights(r2core):
    share = np.linspace(0, 1, 500)
    expected = naive_r2([(1, 3), (2, 2), (3, 1)], np.column_stack([share, 1 - share]))
    assert values(r2core("score - --ideal 0,0 --format csv", stdin=THREE)) == [approx(expected)]
    tangent = np.tan(np.pi / 6)
    third = np.array([tangent, 1]) / (1 + tangent)
    expected = naive_r2([(1, 3), (2, 2), (3, 1)], [(0, 1), third, third[::-1], (1, 0)])
    result = r2core("score --ideal 0,0 --space angle --weights 4 --format csv", stdin=THREE)
    assert values(result) == [approx(expected)]


def test_score_of_many_objectives_with_weights_from_a_file(r2core, save):
    rng = np.random.default_rng(2)
    points, weights = rng.random((20, 7)), rng.dirichlet(np.ones(7), 30)
    save(text(weights), "weights.txt")
    command = f"score --ideal 0,0,0,0,0,0,0 --format csv {save(text(points))}"
    assert values(r2core(command, "--weights", "weights.txt")) == [
        approx(naive_r2(points, weights))
    ]
    assert 0 < values(r2core(command))[0] < 1


def test_score_has_a_row_per_set_in_each_format(r2core, save):
    save("algorithm,run,a,b,cv\n=x y,1,1,1,0\n=x y,2,0,0,1\n", "long.csv")
    command = f"score long.csv {save(THREE)} --indicator hv --reference 4,4 --format"
    assert r2core(command, "csv").out.splitlines() == [
        "file,algorithm,run,points,value",
        "long.csv,'=x y,1,1,9.0",
        "long.csv,'=x y,2,0,0.0",
        "points.txt,none,none,3,6.0",
    ]
    assert r2core(command, "table").out.splitlines()[:2] == [
        "file        algorithm  run   points  value",
        'long.csv    "=x y"     1     1       9.0',
    ]
    first, empty = json.loads(r2core("score long.csv --ideal 0,0 --weights 2 --format json").out)
    assert first == {"file": "long.csv", "algorithm": "=x y", "run": "1", "points": 1, "value": 1}
    assert empty["value"] is None


def test_score_of_a_million_rows(r2core, save):
    points = np.random.default_rng(3).integers(1, 10**6, (10**6, 2))
    file = save("f1,f2\n" + "%d.5,%d\n" * len(points) % tuple(points.ravel().tolist()))
    (record,) = records(r2core(f"score {file} --indicator r2-exact --ideal 0,0 --format csv"))
    assert int(record["points"]) == 10**6
    assert float(record["value"]) == approx(moocore.r2_exact(points + np.array([0.5, 0]), [0, 0]))


def test_the_gap_is_to_the_published_optimum_of_each_sets_size(r2core):
    f1 = np.linspace(0, 1, 10)
    points = np.column_stack([f1, 1 - np.sqrt(f1)])
    command = "score --problem ZDT1 --indicator hv --format csv"
    result = r2core(command, stdin=f"{text(points)}\n0.25 0.5\n")
    hypervolume = moocore.hypervolume(points, [11, 11])
    grid = np.linspace(0, 1, 100_001)
    single = ((11 - grid) * (10 + np.sqrt(grid))).max()
    assert values(result, "optimum") == approx([120.613761, single], abs=2e-6)
    assert values(result, "gap") == approx([120.613761 - hypervolume, single - 112.875], abs=2e-6)


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_the_optimum_reads_back_with_a_gap_of_zero(r2core, form):
    best = r2core(f"optimum dtlz2 --mu 3 --weights 20 --format {form}")
    result = r2core("score --problem dtlz2 --weights 20 --format csv", stdin=best.out)
    assert values(result, "gap") == [0]
    assert records(result)[0]["value"] in best.out
    assert not result.err


def test_optimum_gives_the_published_hypervolume(r2core):
    best = json.loads(r2core("optimum dtlz1 --indicator hv --format json").out)
    assert best["value"] == approx(120.86111, abs=1e-5)
    assert best["value"] == approx(moocore.hypervolume(best["points"], [11, 11]))
    assert (len(best["points"]), best["bound"] - best["value"]) == (10, approx(best["gap"]))


@pytest.mark.parametrize(("k", "expected"), [(2, 4.866450887), (3, 4.268506714)])
@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_select_gives_the_published_subset_and_pipes_into_score(r2core, k, expected, form):
    flags = "--indicator r2-exact --ideal 0,0"
    chosen = r2core(f"select -k {k} {flags} --format {form}", stdin=text(SEVEN))
    assert not chosen.err
    assert values(r2core(f"score {flags} --format csv", stdin=chosen.out)) == [approx(expected)]


def test_select_keeps_labels_names_lines_and_every_digit(r2core, save):
    points = np.random.default_rng(4).random((8, 2))
    rows = [f"{row // 6},{a!r},{b!r}\n" for row, (a, b) in enumerate(points.tolist())]
    save("size,gain,cost\n" + "".join(rows))
    flags = "--group-by size --maximise gain --indicator hv --reference 0,1 --format csv"
    result = r2core(f"select points.txt -k 3 {flags}")
    best = max(
        itertools.combinations(range(6), 3),
        key=lambda rows: moocore.hypervolume(points[list(rows)], [0, 1], maximise=[True, False]),
    )
    large, small = read_sets(save(result.out, "best.csv"))
    assert moocore.hypervolume(large.points, [0, 1], maximise=[True, False]) == approx(
        moocore.hypervolume(points[list(best)], [0, 1], maximise=[True, False])
    )
    lines = np.array(values(result, "line"), int)
    assert np.array_equal(np.vstack([large, small]), points[lines - 2])
    assert (small.labels, small.columns, len(small)) == ({"size": "1"}, ("gain", "cost"), 2)
    assert "1 of 2 sets have fewer than 3 points" in result.err


def test_select_notes_each_sets_gap_beyond_two_objectives(r2core):
    one = "5 5 5\n1 2 1\n2 1 1\n"
    result = r2core(
        "select -k 2 --indicator hv --reference 3,3,3 --format csv", stdin=f"{one}\n{one}"
    )
    assert values(result, "line") == [2, 3, 6, 7]
    assert result.err.count("value 6.0, bound 6.0, gap 0 (0.00%)") == 2


def test_score_measures_from_the_best_set_found_and_says_so(r2core):
    flags = "--weights 4 --space sobol --format csv"
    optimum = r2core(f"optimum dtlz1_inverted --objectives 4 --mu 4 {flags}")
    assert optimum.out.startswith("f1,f2,f3,f4,value,bound,gap")
    result = r2core(f"score --problem dtlz1_inverted {flags}", stdin="0.5 0.5 0.5 0.5\n" * 4)
    value, best = 0.5 * sobol_weights(4, 4).max(axis=1).mean(), values(optimum, "value")[0]
    assert values(result, "optimum") == [best]
    assert values(result, "gap") == [pytest.approx(value - best)]
    assert result.out.split()[1].endswith(",best_found")


def test_exact_r2_of_four_objectives(r2core):
    result = r2core("score --indicator r2-exact --ideal 0,0,0,0 --format csv", stdin="1 1 1 1\n")
    assert values(result) == [pytest.approx(25 / 48)]


@pytest.mark.parametrize(
    ("flags", "content", "note"),
    [
        ("--ideal 0,4", THREE, "3 of 3 points are better than the ideal in 'f2'"),
        ("--indicator hv --reference 0,0", THREE, "no point is better than --reference"),
        ("--ideal 0,0 --reference 4,4", THREE, "--reference has no effect"),
        ("--problem zdt1 --weights 20", "0.1 0.1\n", "beats the bound"),
        ("--problem dtlz2", "1 2 3\n" * 1001, "there is no gap: mu, beyond two objectives, must"),
        ("--problem dtlz2 --ideal 1,1,1", "1 2 3\n", "there is no gap: part of the front"),
        ("--ideal 0,0", "My points\n1,2\n", "standard input: skipped the text"),
    ],
)
def test_notes_go_to_standard_error(r2core, flags, content, note):
    result = r2core(f"score --format csv {flags}", stdin=content)
    assert len(records(result)) == 1
    assert result.err.startswith("r2core: note: ")
    assert note in result.err


@pytest.mark.parametrize(
    ("command", "content", "message"),
    [
        ("score", THREE, "r2 needs --ideal, a value for each of f1, f2"),
        ("score --indicator hv", THREE, "hv needs --reference"),
        ("score --ideal 0,0", "1 2 5\n", "--ideal has 2 values, but there are 3 objectives"),
        ("score --ideal 0,nan", THREE, "expected finite numbers"),
        ("score --ideal 0,0", "# a\n1 1\n\n2 2\n-1 -1\n", "set 2: the point in line 5 is better"),
        ("select -k 5 --ideal 0,0", "1 1\n-1 -1\n", "the point in line 2 is better"),
        ("score --ideal 0,0", "1 1\n2 x\n", "standard input: line 2, column 2"),
        ("score --ideal 0,0 gone.csv", "", "gone.csv: No such file"),
        ("score --ideal 0,0 - -", THREE, "named twice"),
        ("score --ideal 0,0 ba.csv -", "a,b\n1,2\n", "has the objectives b, a, but"),
        ("score --ideal 0,0 ba.csv -", "A,c\n1,2\n", "has the objectives b, a, but"),
        ("score --ideal 0,0 ba.csv -", "values_a,values_b\n1,2\n", "has the objectives b, a, but"),
        ("score --ideal 0,0 ba.csv -", "1 2 5\n", "has f1, f2, f3"),
        ("score --ideal 0,0 --maximise 0,1", THREE, "--maximise takes different objectives"),
        ("score --ideal 0,0 --maximise ba.csv", THREE, "put files first"),
        ("score --ideal 0,0 --maximise 2", MAXIMISING, "maximises other objectives"),
        ("score --ideal 0,0 --weights 1", THREE, "at least 2"),
        ("score --ideal 0,0 --weights 99999999999", THREE, "at most"),
        ("score --ideal 0,0,0 --weights ba.csv", "1 2 5\n", "2 columns, not 3"),
        ("score --ideal 0,0 --weights ba.csv --space angle", THREE, "--space"),
        ("score --ideal 0,0,0 --space angle", "1 2 5\n", "for two objectives"),
        ("optimum dtlz2 --objectives 15 --mu 50 --indicator r2-exact", "", "over 5 minutes"),
        ("score --problem zdt11", THREE, "did you mean 'zdt1'"),
        ("score --problem zdt1 --maximise", THREE, "minimise"),
        ("score --problem zdt1", "problem,a,b\nzdt1,1,2\nzdt2,1,2\n", "--where problem="),
        ("score --problem zdt1", "problem,a,b\nZDT2,1,2\n", "of the problem ZDT2"),
        pytest.param("score --problem zdt1", "1 1\n" * 10_001, "up to 10,000", id="huge set"),
        ("select -k 0 --ideal 0,0", THREE, "a whole number from 1"),
        ("optimum zdt1 --mu 1000000", "", "at most"),
    ],
)
def test_bad_input_ends_in_one_line_and_prints_no_result(r2core, save, command, content, message):
    save("b,a\n0.5,0.5\n", "ba.csv")
    result = r2core(command, stdin=content)
    assert (result.code, result.out) == (2, "")
    assert message in result.err.splitlines()[-1]


def test_a_warning_is_one_line_that_comes_before_the_work(r2core, capsys, monkeypatch):
    before = []

    def slow(self, points):
        warnings.warn("this will\n  take long", RuntimeWarning, stacklevel=1)
        before.append(capsys.readouterr().err)
        return 1.0

    monkeypatch.setattr(Hypervolume, "__call__", slow)
    assert r2core("score --indicator hv --reference 4,4", stdin=f"{THREE}\n{THREE}").code == 0
    assert before == ["r2core: note: this will take long\n", ""]


@pytest.mark.parametrize("command", ["score --problem", "plot -o a.svg --problem", "optimum"])
def test_a_name_that_other_tools_use_otherwise_gets_a_note(r2core, command):
    content = "problem,a,b\nDTLZ7,0,4\n"
    assert "other tools' DTLZ7 is dtlz7_standard" in r2core(command, "DTLZ7", stdin=content).err
    result = r2core(command, "dtlz7_standard", stdin=content)
    assert (result.code, result.err) == (0, "")


@pytest.mark.parametrize(
    "name", [name for name in PROBLEM_NAMES if name != "dtlz7" and "inverted" not in name]
)
def test_every_other_name_means_what_it_does_in_pymoo(name):
    ours = get_problem(name)
    more = {"n_obj": 2} if name.startswith("dtlz") else {}
    theirs = pymoo_problem(name.removesuffix("_standard"), n_var=ours.n_variables, **more)
    assert (ours.lower.tolist(), ours.upper.tolist()) == (theirs.xl.tolist(), theirs.xu.tolist())
    X = np.random.default_rng(5).uniform(ours.lower, ours.upper, (20, ours.n_variables))
    assert ours.evaluate(X) == approx(theirs.evaluate(X))


def strangers(capsys, save, name, points):
    """What `--problem` says of the points, without the work of grading them."""
    inputs = [Input("a", each) for each in read_sets(save(text(points)), header=False)]
    problem_for(name, inputs, [False] * points.shape[1])
    return [line for line in capsys.readouterr().err.splitlines() if "variant" not in line]


@pytest.mark.parametrize("name", PROBLEM_NAMES)
def test_a_front_is_of_its_problem_if_rounded_and_not_if_moved(capsys, save, name):
    points = np.vstack(get_problem(name).front.sample(300))
    for fine in (points, points.round(2), points + np.array([0, 0.3])):
        assert not strangers(capsys, save, name, fine)
    (line,) = strangers(capsys, save, name, points - np.array([0, 0.1]))
    assert f"{name} cannot give" in line


@pytest.mark.parametrize(("name", "best"), [("dtlz1", 0.5), ("dtlz2", 0.5), ("dtlz7_standard", 0)])
@pytest.mark.parametrize("m", [3, 5])
def test_points_beyond_a_front_of_many_objectives(capsys, save, name, best, m):
    problem = get_problem(name, n_objectives=m)
    X = np.full((200, problem.n_variables), float(best))
    X[:, : m - 1] = np.random.default_rng(6).random((200, m - 1))
    points = problem.evaluate(X)
    assert not strangers(capsys, save, name, points.round(2))
    assert "cannot give" in strangers(capsys, save, name, points * 0.9)[0]


@pytest.mark.parametrize(
    ("real", "named", "note"),
    [
        ("zdt2", "zdt1", "lies on the front of zdt2"),
        ("zdt1", "zdt2", "cannot give"),
        ("dtlz2", "dtlz1", "lies on the front of dtlz2"),
        ("dtlz7_standard", "dtlz7", "lies on the front of dtlz7_standard"),
        ("dtlz7", "dtlz7_standard", "cannot give"),
    ],
)
def test_another_problems_front_is_pointed_out(capsys, save, real, named, note):
    assert note in strangers(capsys, save, named, np.vstack(get_problem(real).front.sample(30)))[0]


def test_help_loads_nothing_heavy():
    script = """
import contextlib, sys
from r2core.cli import main
for command in ("score", "select", "optimum", "plot"):
    with contextlib.suppress(SystemExit):
        main([command, "--help"])
sys.exit("numpy" in sys.modules)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert result.stdout.count(b"examples:") == 4
