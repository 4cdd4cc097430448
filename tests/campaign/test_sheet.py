import csv
import gzip
import io
import os
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlwt
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from r2core.campaign.sheet import Sheet

HEADER = ["id", "heat", "salt", "yield", "cost", "note"]
ROWS = [
    ["#1", 20.5, "NaCl", 45.5, 1234.5, "clear; cold"],
    ["#2", 95.25, "Kür", -1.125, 3, 'two\r\nlines, "quoted"'],
    ["#3", 30, "1e3", "failed", "", ""],
    ["#4", 40, "NO", "", "", ""],
]
EXPECTED = [
    ([20.5, 0], [45.5, 1234.5]),
    ([95.25, 1], [-1.125, 3]),
    ([30, 2], "failed"),
    ([40, 3], "under way"),
]
CLEAN = "heat,salt,yield,cost\n"


@pytest.fixture
def problem(problem_of):
    return problem_of(
        variables={
            "heat": {"lower": 20, "upper": 90, "step": 0.5},
            "salt": ["NaCl", "Kür", "1e3", "NO", "=1+1"],
        },
        objectives={"yield": "max", "cost": "min"},
    )


@pytest.fixture
def read(problem):
    def states(content=None, name="lab.csv", problem=problem, **options):
        if content is not None:
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return [
            (
                x.tolist(),
                "under way" if not outcome else (outcome.error and "failed") or outcome.objectives,
            )
            for _, x, outcome in Sheet(Path(name), problem, **options).experiments
        ]

    return states


def saved(rows, delimiter=",", decimal=".", line_end="\n", encoding="utf-8", **dialect):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=line_end, **dialect)
    writer.writerows(
        [cell if isinstance(cell, str) else str(cell).replace(".", decimal) for cell in row]
        for row in rows
    )
    return text.getvalue().encode(encoding)


@pytest.mark.filterwarnings("ignore:.*read as cp1252")
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=60)
@given(
    delimiter=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    order=st.permutations(range(6)),
    quoting=st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
    has_title=st.booleans(),
    has_last_end=st.booleans(),
)
def test_any_dialect_reads_the_same_and_is_appended_to_in_its_own(
    read, problem, delimiter, decimal, line_end, encoding, order, quoting, has_title, has_last_end
):
    def content(rows):
        rows = [["My campaign"], []] * has_title + [[row[i] for i in order] for row in rows]
        return saved(rows, delimiter, decimal, line_end, encoding, quoting=quoting)

    old = content([HEADER, *ROWS])
    if not has_last_end:
        old = old.decode(encoding).removesuffix(line_end).encode(encoding)
    assert read(old) == EXPECTED
    Sheet(Path("lab.csv"), problem).append(np.array([[60.5, 1], [70, 4]]))
    new = Path("lab.csv").read_bytes()
    assert new.startswith(old)
    assert read() == [*EXPECTED, ([60.5, 1], "under way"), ([70, 4], "under way")]
    text = new.decode(encoding)
    assert text.endswith(line_end) and "\ufeff" not in text
    added = [["", f"60{decimal}5", "Kür", "", "", ""], ["", "70", "'=1+1", "", "", ""]]
    cells = [*csv.reader(text.split(line_end)[-3:-1], delimiter=delimiter)]
    assert cells == [[row[i] for i in order] for row in added]


@pytest.mark.parametrize(
    "text",
    [
        "Heat (°C);SALT;Yield [%];cost / €\n20,5 °C;nacl ;45,5%;1.234,50 €",
        "heat;salt;yield;cost\n°C;;%;EUR\n20.5;NaCl;45,5;1 234,5\n;;;\nask Kim;;;",
        "sep=;\nheat;salt;yield;cost\n2,05E+01;'NaCl;+45,5;1234,5;;\n\x1a",
        '# heat,salt,yield,cost\n20.5,NaCl,45.5,"$1,234.50"\n# a remark, with a comma',
        "heat salt yield cost\n20.5   NaCl 45.5 1234.5",
        "| heat | salt | yield | cost |\n|---|---|---|---|\n| 20.5 | NaCl | 45.5 | 1234.5 |",
        "yield (predicted),heat,salt,yield,cost,note\n9,20.5,NaCl,45.5,1234.5,a remark, unquoted",
        f"{CLEAN}\ncost,yield,salt,heat\n1234.5,45.5,NaCl,20.5",
        gzip.compress(f"{CLEAN}20.5,NaCl,45.5,1234.5".encode(), mtime=0),
    ],
    ids=range(9),
)
def test_a_row_as_people_type_it(read, text):
    with warnings.catch_warnings(action="error"):
        assert read(text) == EXPECTED[:1]


@pytest.mark.parametrize(
    ("results", "state", "note"),
    [
        ("FAILED,", "failed", ""),
        ("12,crashed", "failed", ""),
        (",,failed", "failed", ""),
        ("no product,3", "failed", "took 'no product' for a failure .line 2"),
        ("failed at 80 °C,", "failed", "for a failure"),
        ("inf,5", "failed", "took 'inf' for a failure"),
        ("NA,NaN", "under way", ""),
        ("running,#DIV/0!", "under way", ""),
        ("", "under way", ""),
        (",3", "under way", "only some of its results"),
        ("0,3,failed", [0, 3], "although it is marked as failed"),
    ],
)
def test_the_state_of_a_row(read, results, state, note):
    with pytest.warns(match=note) if note else warnings.catch_warnings(action="error"):
        assert read(f"heat,salt,yield,cost,status\n30,NO,{results}") == [([30, 3], state)]


@pytest.mark.parametrize("row", ["Mean,30,,4,5", ",,,4,5", "# 30,30,NO,4,5", "total,60,NO,4,5"])
def test_totals_and_comments_are_left_out_with_a_note(read, row):
    with pytest.warns(match="left out .*line 3"):
        assert read(f"id,{CLEAN}1,30,NO,4,5\n{row}") == [([30, 3], [4, 5])]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{CLEAN}30,NO,4O,5", "line 2, column 'yield': '4O' is no number"),
        (f"{CLEAN}30,NO,<0.1,5", "'<0.1' is no number"),
        (f"{CLEAN}303 K,NO,4,5", "column 'heat': '303 K' is no number"),
        (
            f"{CLEAN}30,NaCi,4,5",
            "line 2, column 'salt': unknown option 'NaCi'; did you mean 'NaCl'",
        ),
        (f"{CLEAN}30,Kär,4,5", "unknown option 'Kär'"),
        (f"{CLEAN}3O,NaCi,,", "'3O' is no number"),
        (f"{CLEAN},NO,4,5", "column 'heat': the value is missing"),
        (f"{CLEAN}30,NO,4,5,6", "line 2 has 5 cells, but the header has 4; .* needs quotes"),
        ("heat,salt,yield,cost,note\n30,NO,4,5,6,", "line 2 has 6 cells"),
        (f"id,{CLEAN}#1,30,NO,4,5,6", "line 2 has 6 cells"),
        (f'{CLEAN}30,NO,4,"1,234"', "'1,234' may be 1234 or 1.234; .*--decimal"),
        ("heat;salt;yield;cost\n30;NO;4;1.234", "'1.234' may be 1.234 or 1234"),
        ("heat salt yield cost\n30 NO 5", "too few cells"),
        ("heat,salt,yeild,cost\n", "line 1 has no column 'yield'; is it 'yeild'"),
        ("heat,salt,yield,cost,cost\n", "several columns for 'cost'"),
        ("heat,salt,yield (1),yield (2),cost\n", "several columns for 'yield'"),
        ("30,NO,4,5\n", "no line names the columns heat, salt, yield, cost"),
    ],
)
def test_what_may_be_a_mistake_is_refused_by_its_place(read, text, message):
    with pytest.raises(ValueError, match=f"^lab.csv.*{message}"):
        read(text)


def test_a_number_that_has_two_readings(read):
    text = "heat;salt;yield;cost\n30;NO;{};1.234"
    assert read(text.format("4.5"))[0][1] == [4.5, 1.234]
    assert read(text.format("4"), decimal=".")[0][1] == [4, 1.234]
    with pytest.warns(match="'1.234' was read with a separator of thousands"):
        assert read(text.format("4,5"))[0][1] == [4.5, 1234]


def test_conditions_numeric_options_and_limits(read, problem_of):
    problem = problem_of(
        variables={
            "size": [1, 2.5, 1000],
            "ribs": {"type": "integer", "lower": 1, "upper": 5, "when": {"size": 1000}},
        },
        constraints={"dirt": {"at_most": 0.5}},
    )
    text = "size;ribs;cost;gain;dirt\n2,5;-;1;2;0,25\n1.000;2,5;;;0,75\n1;4;1;2;"
    with pytest.warns():
        assert [x for x, _ in read(text, problem=problem)] == [[1, 3], [2, 2.5], [0, 3]]
        outcomes = [each.outcome for each in Sheet(Path("lab.csv"), problem).experiments]
    assert [each and each.violation for each in outcomes] == [0, 0.25, None]
    with pytest.raises(ValueError, match="whether 45% would be 45 or"):
        read("size;ribs;cost;gain;dirt\n1;;1;2;30%", problem=problem)


def test_a_workbook_reads_like_its_csv_and_is_never_written(read, problem):
    book, old = openpyxl.Workbook(), xlwt.Workbook()
    book.active.append(["Read me first"])
    page, old_page = book.create_sheet("runs"), old.add_sheet("runs")
    for i, row in enumerate([HEADER, *ROWS]):
        page.append([1000 if cell == "1e3" else cell for cell in row])  # As Excel changes it.
        for j, cell in enumerate(row):
            percent = (0.455, xlwt.easyxf(num_format_str="0.0%"))
            old_page.write(i, j, *(percent if cell == 45.5 else [cell]))
    page["D2"], page["D2"].number_format, page["E2"] = 0.455, "0.0%", "1234,5"
    page.row_dimensions[3].hidden = True  # A filter is a view, and removes no result.
    book.save("lab.xlsx")
    old.save("lab.xls")
    assert read(name="lab.xlsx") == read(name="lab.xls") == EXPECTED
    for name in ("lab.xlsx", "missing.xlsx"):
        with pytest.raises(ValueError, match="text tables only"):
            Sheet(Path(name), problem).table.check_appendable()

    book.copy_worksheet(page)["E3"] = "=B3*2"
    book.save("lab.xlsx")
    with pytest.raises(ValueError, match="choose one with --sheet"):
        read(name="lab.xlsx")
    assert read(name="lab.xlsx", sheet="runs") == EXPECTED
    with pytest.raises(ValueError, match="row 3, column 'cost': the formula has no saved value"):
        read(name="lab.xlsx", sheet="runs Copy")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (None, "\ufeffheat,salt,yield,cost\n20.5,Kür,,\n"),
        ("\r\n", "\r\nheat,salt,yield,cost\r\n20.5,Kür,,\r\n"),
        ("salt;heat;yield;cost;note", "salt;heat;yield;cost;note\nKür;20,5;;;\n"),
        ("heat salt yield cost\n", "heat salt yield cost\n20.5 Kür - -\n"),
    ],
)
def test_appending_to_a_sheet_without_rows(read, problem, old, new):
    if old:
        Path("lab.csv").write_bytes(old.encode())
    Sheet(Path("lab.csv"), problem).append(np.array([[20.5, 1]]))
    assert Path("lab.csv").read_bytes() == new.encode()
    assert read() == [([20.5, 1], "under way")]


def test_appending_is_all_or_nothing(problem, monkeypatch):
    real, link, X = Path("real.csv"), Path("lab.csv"), np.array([[20.5, 1]])
    real.write_text(CLEAN)
    real.chmod(0o640)
    link.symlink_to(real)
    with pytest.raises(ValueError, match="has no 'ü'; save it as CSV UTF-8"):
        Sheet(link, problem, encoding="cp1251").append(X)
    sheet = Sheet(link, problem)
    real.write_text(edited := f"{CLEAN}30,NO,4,5\n")
    with pytest.raises(ValueError, match="was saved meanwhile"):
        sheet.append(X)

    def full(_):
        raise OSError("No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(os, "fsync", full)
        Sheet(link, problem).append(X)
    assert (real.read_text(), sorted(map(str, Path().iterdir()))) == (
        edited,
        ["lab.csv", "p.yaml", "real.csv"],
    )

    Sheet(link, problem).append(X)
    assert (link.is_symlink(), real.stat().st_mode & 0o777) == (True, 0o640)
    assert real.read_text() == f"{edited}20.5,Kür,,\n"
