"""Text tables as people save them: read like clean ones, or refused with the cause."""

import re

import numpy as np
import pytest

from r2core.files import read_sets

POINTS = [[0.5, 3.25], [2.0, 2.5], [1200.5, -1.0]]
ROWS = "0.5,3.25\n2,2.5\n1200.5,-1\n"
CLEAN = "cost,mass\n" + ROWS
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

SAVED = {
    "clean": CLEAN,
    "no header": ROWS,
    "bom": b"\xef\xbb\xbf" + ROWS.encode(),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{repr(end): CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",\n", ",,,\n")},
    **{repr(mark): CLEAN.replace(",", mark) for mark in (";", "\t", " ", "   ", ", ", " \t")},
    "no last line end": CLEAN.rstrip(),
    "blank lines around": f"\n \n{CLEAN},\n\n",
    "decimal commas": EUROPEAN,
    "decimal commas, no header": EUROPEAN.partition("\n")[2],
    "decimal commas and tabs": EUROPEAN.replace(";", "\t").encode("utf-16"),
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', EUROPEAN).replace(";", ","),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"'),
    "thousands points": EUROPEAN.replace("1200", "1.200"),
    "thousands spaces": EUROPEAN.replace("1200", "1\u202f200").replace(";", "\t"),
    "typographic minus": CLEAN.replace("-", "−"),
    "exponents": "5E-1 +3.25e+000\n2. .25e1\n1.2005e3 -1\n",
    "tabs that align": "0.5\t\t3.25\n2\t\t2.5\n1200.5\t-1\n",
    "tabs and spaces": "0.5\t3.25\n  2 2.5\n1200.5\t-1\t\n",
    "title": "Results of run 3\n\n" + CLEAN,
    "title in a cell": "Results 2024,\n,\n" + CLEAN,
    "title as wide as the table": "Results 2024\n" + CLEAN.replace(",", " "),
    "details": "Date;2024-01-31\nSeed;17\n\n" + EUROPEAN,
    "comments": '# made by 5" disk\n% more\n' + CLEAN,
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "line break in a name": '"cost\n(EUR)",mass\n' + ROWS,
    "empty first column": "".join(f",{line}\n" for line in CLEAN.split()),
    "pandas index": ",cost,mass\n0,0.5,3.25\n7,2,2.5\n3,1200.5,-1\n",
    "pandas index, no names": ",0,1\n0,0.5,3.25\n1,2.0,2.5\n2,1200.5,-1.0\n",
    "pandas index, twice": ",Unnamed: 0,a,b\n0,0,0.5,3.25\n1,1,2,2.5\n2,2,1200.5,-1\n",
    "named index": "ID,cost,mass\n1,0.5,3.25\n2,2,2.5\n3,1200.5,-1\n",
    "index named #": "#,cost,mass\n1,0.5,3.25\n2,2,2.5\n3,1200.5,-1\n",
    "R": '"cost" "mass"\n"1" 0.5 3.25\n"2" 2 2.5\n"3" 1200.5 -1\n',
    "savetxt header": "# x1 f1 f2\n9 0.5 3.25\n8 2 2.5\n7 1200.5 -1\n",
    "lists in cells": "f1,f2,x,a,b\n" + ROWS.replace("\n", ',"[1, 2, 3, 4]",u,v\n'),
    "constant remark": "cost,mass,remark\n" + ROWS.replace("\n", ",checked\n"),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_reads_like_the_clean_file(points, content):
    assert points(content) == [POINTS]


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        ("My front\n" + ROWS, "skipped the text above line 2"),
        ("The front of run 3\n" + ROWS.replace(",", " "), "skipped the text above line 2"),
        ("F2,x1,F1\n3.25,9,0.5\n2.5,8,2\n-1,7,1200.5\n", "in the order F1, F2, not the file's"),
        ("f1,f2,g1\n" + ROWS.replace("\n", ",0.5\n"), "ignored the constraints g1"),
        ("f1,f2\nEUR,kg\n" + ROWS, "skipped line 2"),
        (CLEAN.replace("cost", "coût").encode("cp1252"), "read as cp1252"),
        ("name,a,b\np,0.5,3.25\nq,2,2.5\nr,1200.5,-1\n", "columns a, b, not name"),
        ("NO,a,b\n.1,0.5,3.25\n.2,2,2.5\n.3,1200.5,-1\n", "columns a, b, not NO"),
        ("x1,a,b\n9,0.5,3.25\n8,2,2.5\n7,1200.5,-1\n", "columns a, b, not x1"),
        ("f1,f2,g1\n0.5,3.25,1\n2,2.5,-1\n1200.5,-1,0\n", "ignored the constraints g1"),
        ("a,b,note\n0.5,3.25,\n2,2.5,odd\n1200.5,-1,\n", "it was ignored"),
        ("f1,f2,cv\n0.5,3.25,0\n0,0,1e-9\n2,2.5,0\n1200.5,-1,0\n", "1 infeasible point (line 3)"),
        ("a,b,feasible\n0.5,3.25,TRUE\n,,FALSE\n2,2.5,TRUE\n1200.5,-1,1\n", "1 infeasible"),
    ],
)
def test_says_what_it_leaves_out(points, content, notice):
    assert points(content, notice) == [POINTS]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1,5\n2,4\n", [[1, 5], [2, 4]]),
        ("1,5", [[1, 5]]),
        ("1,5 2,4\n", [[1.5, 2.4]]),
        ("1,5;2\n", [[1.5, 2]]),
        ("1 3\n2 2\n3 1\n", [[1, 3], [2, 2], [3, 1]]),
        ("0,1\n0.5,0.5\n1,0\n", [[0, 1], [0.5, 0.5], [1, 0]]),
        ("1 0 0\n0 1 0\n0 0 1\n", np.eye(3).tolist()),
        ("1 0.5 0.2\n3 0.1 0.3\n4 0.2 0.1\n", [[1, 0.5, 0.2], [3, 0.1, 0.3], [4, 0.2, 0.1]]),
        ("f1,f2,f3\n1,.5,2\n2,.1,3\n3,.2,1\n", [[1, 0.5, 2], [2, 0.1, 3], [3, 0.2, 1]]),
        ("accuracy,f1,duration\n0.9,0.8,12\n", [[0.9, 0.8, 12]]),
        ("x1,x2\n1,2\n", [[1, 2]]),
        ("# my results\n1 2\n", [[1, 2]]),
    ],
)
def test_whole_numbers_and_short_names_are_objectives_too(points, content, expected):
    assert points(content) == [expected]


# Each doubt, and for each way to settle it the option and the points that it gives.
AMBIGUOUS = {
    "1,234\t5,678\n": (
        r"decimal comma \(--decimal ,\) or a thousands comma",
        ({"decimal": ","}, [[[1.234, 5.678]]]),
        ({"decimal": "."}, [[[1234, 5678]]]),
    ),
    "1,5;2\n1.234;3\n": (
        r"line 1, column 1: '1,5' has a comma, but line 2 has '1.234'",
        ({"decimal": ","}, [[[1.5, 2], [1234, 3]]]),
    ),
    "0,1\n0.5,2.5\n": (
        "--header no.*--header yes",
        ({"header": True}, [[[0.5, 2.5]]]),
        ({"header": False}, [[[0, 1], [0.5, 2.5]]]),
    ),
    "0,1,2\n0.5,0.5,0.5\n": ("--header yes", ({"header": True}, [[[0.5, 0.5, 0.5]]])),
    "1 .5 3\n2 .4 4\n3 .3 7\n": (
        r"column 1 may number the rows \(--columns 2,3\) or be an objective \(--columns 1,2,3\)",
        ({"columns": [2, 3]}, [[[0.5, 3], [0.4, 4], [0.3, 7]]]),
        ({"columns": [1, 2, 3]}, [[[1, 0.5, 3], [2, 0.4, 4], [3, 0.3, 7]]]),
    ),
    ".5 3 1\n.4 4 1\n.3 7 2\n": (
        r"column 3 may number the sets \(--group-by 3\)",
        ({"group_by": [3]}, [[[0.5, 3], [0.4, 4]], [[0.3, 7]]]),
    ),
    "variant,run,a,b\nx,1,5,6\nx,1,6,5\ny,1,7,8\n": (
        r"'variant' \(x, y\) may tell sets apart \(--group-by 2,1\) or not \(--group-by 2\)",
        ({"group_by": ["run", "variant"]}, [[[5, 6], [6, 5]], [[7, 8]]]),
        ({"where": {"variant": "y"}}, [[[7, 8]]]),
    ),
    "gen,f1,f2\n10,5,6\n10,6,5\n20,1,1\n": (
        "'gen' .* may tell sets apart",
        ({"where": {"gen": 20}}, [[[1, 1]]]),
    ),
    "Results 2024\n5 6\n": ("line 1, column 1: 'Results'.*--skip", ({"skip": 1}, [[[5, 6]]])),
    "100\n5 6\n6 5\n": ("line 1 has 1 cell .*--skip", ({"skip": 1}, [[[5, 6], [6, 5]]])),
    "0,5\n1,05\n": (
        "line 2: the commas in '1,05' look like decimal commas",
        ({"delimiter": ","}, [[[0, 5], [1, 5]]]),
    ),
    "5|6\n": ("--delimiter", ({"delimiter": "|"}, [[[5, 6]]])),
    "id,cost\n1,5\n2,6\n": ("only 'cost'", ({"columns": ["id", "cost"]}, [[[1, 5], [2, 6]]])),
    "f1,f2,f1\n5,6,7\n": ("repeat", ({"columns": [3, "f2"]}, [[[7, 6]]])),
}


@pytest.mark.parametrize("content", AMBIGUOUS)
def test_an_ambiguous_file_is_refused_and_an_option_settles_it(points, content):
    doubt, *ways = AMBIGUOUS[content]
    with pytest.raises(ValueError, match=doubt):
        points(content)
    for options, expected in ways:
        assert points(content, **options) == expected


def test_the_likelier_reading_comes_with_a_notice(points):
    assert points("0,1\n0.5,0.5\n", "--header yes") == [[[0, 1], [0.5, 0.5]]]
    assert points("1,234;5,678\n", "see --decimal") == [[[1.234, 5.678]]]
    assert points("1.234;5.678\n", "see --decimal") == [[[1.234, 5.678]]]


def test_a_point_that_equals_a_header_of_numbers_is_kept(points):
    assert points("0,1\n0,1\n1,0\n", header=True) == [[[0, 1], [1, 0]]]


@pytest.mark.parametrize(
    "bad", ["NaN", "-inf", "1e999", "n/a", "", "#N/A", "#DIV/0!", "5kg", "1_0"]
)
@pytest.mark.parametrize("header", ["", "a,b\n"])
@pytest.mark.parametrize(("row", "column"), [(0, 0), (0, 1), (2, 0), (2, 1)])
def test_a_bad_cell_is_named_wherever_it_is(read, bad, header, row, column):
    cells = [line.split(",") for line in ROWS.split()]
    cells[row][column] = bad
    with pytest.raises(ValueError, match=f"points.txt: line {row + 1 + bool(header)}") as error:
        read(header + "\n".join(map(",".join, cells)))
    assert f", column {column + 1}" in str(error.value)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no points"),
        ("# nothing\n\n", "no points"),
        ("f1,f2\n", "no points"),
        ("1.5\n2.5\n", "no row has two numbers"),
        ("a,b\ntimeout,timeout\n5,6\n", "line 2, column 1"),
        ("NA,NA\n5,6\n", "line 1, column 1"),
        ("5 6\n6 5\n7\n", "line 3 has 1 cell where the table has 2"),
        ("5,6\n6,5\n7,1,2\n", "line 3 has 3 cells"),
        ("f1,f2\n1,5,2,5\n", "line 1 has 2 cells where the table has 4"),
        ('f1,f2,note\n5,6,"two\n\nlines"\n7,x,\n', "line 5, column 2"),
        ("run,a,b\n1,5,6\n,6,5\n", "line 3, column 1.*which set"),
        ("algorithm,a,b\nx,5,6\nx,6,5\nTotal,11,11\n", "line 4.*summary"),
        ("a,b,cv\n5,6,\n6,5,0\n", "line 2, column 3"),
        ("5,6\n6\0,5\n", "line 2 holds a NUL"),
    ],
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize("between", ["\n", "\n \n\n", "#\n", "# run 2\n\n"])
def test_blank_lines_and_comments_separate_sets(read, between):
    first, second = read(f"# runs\n5 6\n6 5\n{between}7 8\n{between}")
    assert (first.points.tolist(), first.labels) == ([[5, 6], [6, 5]], {"set": "1"})
    assert (second.points.tolist(), second.labels) == ([[7, 8]], {"set": "2"})
    assert first.lines.tolist() == [2, 3]


def test_blank_lines_under_a_header(read, points):
    assert points(f"{CLEAN}\n{ROWS}", "into 2 sets") == [POINTS, POINTS]
    assert points(f"\ufeff{CLEAN}\ufeff{CLEAN}", "into 2 sets") == [POINTS, POINTS]
    assert points(f"{CLEAN}\n{ROWS}", group_by=[]) == [POINTS + POINTS]
    assert points("run,a,b\n1,5,6\n\n1,6,5\n") == [[[5, 6], [6, 5]]]
    runs = read("algorithm,a,b\nx,5,6\n\nx,6,5\n", "--group-by algorithm ignores them")
    assert [run.labels for run in runs] == [{"algorithm": "x", "set": n} for n in "12"]


def test_a_long_table_gives_a_set_per_algorithm_and_run_in_order_of_appearance(read):
    sets = read(
        "Algorithm,Makespan,Tardiness,Run\n"
        "NA,5,6,10.0\né,7,8,2\nNA ,6,5,10\ne\u0301,8,7,2.0\nNA,9,9,2\n"
    )
    assert [(*each.labels.values(), each.points.tolist()) for each in sets] == [
        ("NA", "10", [[5, 6], [6, 5]]),
        ("é", "2", [[7, 8], [8, 7]]),
        ("NA", "2", [[9, 9]]),
    ]
    assert list(sets[0].labels) == ["algorithm", "run"]
    assert sets[0].columns == ("Makespan", "Tardiness")


def test_labels_that_may_be_slips_are_pointed_out(read):
    assert len(read("algorithm,a,b\nNSGA,5,6\nnsga,6,5\n", "count as different sets")) == 2
    assert len(read("algorithm,a,b\n#1,5,6\nx,6,5\n", "took line 2 for a comment")) == 1
    assert len(read("seed,a,b\n1,5,6\n2,6,5\n3,7,4\n", "every set has a single point")) == 3


def test_a_run_without_a_feasible_point_is_an_empty_set(read):
    sets = read("run,f1,f2,cv\n1,5,6,0.1\n2,6,5,0\n", "1 of 2 sets have no usable point")
    assert [each.shape for each in sets] == [(0, 2), (1, 2)]


def test_code_pages_keep_the_names_when_named(read):
    content = "algorithm,цена,масса\nотбор,5,6\n".encode("cp1251")
    (found,) = read(content, encoding="cp1251")
    assert (found.labels, found.columns) == ({"algorithm": "отбор"}, ("цена", "масса"))
    assert read("coût,€\n5,6\n".encode("cp1252"), "--encoding")[0].columns == ("coût", "€")


def test_columns_by_name_or_number_in_the_given_order(read):
    content = "Cost (EUR),junk,mass\n5,x,6\n"
    for columns in ([3, 1], ["3", "1"], ["mass", "Cost (EUR)"], ["MASS", "cost_eur"]):
        (found,) = read(content, columns=columns)
        assert (found.points.tolist(), found.columns) == ([[6, 5]], ("mass", "Cost (EUR)"))
    read(",0,1,2\n0,.5,.6,.7\n", "column 1 is taken as a position", columns=[1, 2])


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ("3-4", [7, 8]),
        ("3..4", [7, 8]),
        ("2-", [6, 7, 8]),
        ("b-", [6, 7, 8]),
        ("3-1", [7, 6, 5]),
        (["4", "1 - B"], [8, 5, 6]),
        ("a-b-d", [7, 8]),
        (["a-b", "d"], [7, 8]),
    ],
)
def test_ranges_of_columns(points, columns, expected):
    assert points("a,b,a-b,d\n5,6,7,8\n", columns=columns) == [[expected]]


def test_a_range_of_labels(read):
    sets = read("1 1 5 6\n1 2 6 5\n1 1 4 7\n", group_by="1-2")
    assert [each.points.tolist() for each in sets] == [[[5, 6], [4, 7]], [[6, 5]]]


@pytest.mark.parametrize(
    "header", ["values_top5,values_top1", "values_2030,values_2020", "values_f2,values_f1", "p9,p5"]
)
def test_digits_in_a_metrics_name_do_not_reorder_it(points, header):
    assert points(f"{header}\n5,6\n") == [[[5, 6]]]


def test_counted_objectives_that_were_sorted_as_text_are_put_in_order(points):
    numbers = sorted(map(str, range(11)))
    content = ",".join(f"values_{n}" for n in numbers) + "\n" + ",".join(f"{n}.5" for n in numbers)
    assert points(content, "not the file's") == [[[n + 0.5 for n in range(11)]]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": ["cost", "weight"]}, "no column 'weight'; the columns are cost, mass"),
        ({"columns": [0, 1]}, "numbered from 1"),
        ({"columns": [1, 3]}, "no column '3'"),
        ({"columns": "1-3"}, "no column '1-3'"),
        ({"columns": "1:2"}, "a range is written like 3-5"),
        ({"columns": [1, "cost"]}, "twice"),
        ({"columns": "cost"}, "at least two"),
        ({"where": {"run": 1}}, "no column or label 'run'"),
        ({"where": {"cost": 7}}, "'cost' is never '7'"),
        ({"encoding": "klingon"}, "no known text encoding"),
        ({"delimiter": "::"}, "one character"),
        ({"decimal": ";"}, "--decimal"),
        ({"skip": -1}, "--skip"),
    ],
)
def test_bad_options(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(CLEAN, **options)


def test_where_picks_among_sets_too(points):
    assert points("5 6\n\n6 5\n", where={"set": 2}) == [[[6, 5]]]
    assert points("kind,a,b\nx,5,6\n\ny,6,5\n", where={"kind": "y"}) == [[[6, 5]]]


def test_a_set_stands_for_its_array(save):
    (found,) = read_sets(save(CLEAN))
    assert (len(found), found.shape, found.maximise) == (3, (3, 2), None)
    assert np.asarray(found).dtype == np.float64
    assert np.array(found).tolist() == POINTS
