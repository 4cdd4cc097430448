"""What a workbook holds besides plain values: formulas, merged cells, and what is hidden."""

import datetime
import io
import re
import warnings
import zipfile

import numpy as np
import openpyxl
import optuna
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from r2core.files import read_columns, read_sets

POINTS = [[1.5, 9.5], [2.5, 4.5], [7.5, 1.5]]
TABLE = [["cost", "mass"], *POINTS]


def saved(save):
    save(file := io.BytesIO())
    return file.getvalue()


def xlsx(rows, hidden_rows=(), hidden_columns=(), merged=()):
    """Places count from 0, and a merged cell is (top, bottom, left, right)."""
    sheet = openpyxl.Workbook().active
    for row in rows:
        sheet.append(row)
    for row in hidden_rows:
        sheet.row_dimensions[row + 1].hidden = True
    for column in hidden_columns:
        sheet.column_dimensions["ABCDEF"[column]].hidden = True
    for top, bottom, left, right in merged:
        sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    return saved(sheet.parent.save)


def xls(rows, hidden_rows=(), hidden_columns=(), merged=()):
    sheet = (book := xlwt.Workbook()).add_sheet("Sheet", cell_overwrite_ok=True)
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            style = xlwt.easyxf(num_format_str="D-MMM" if hasattr(value, "day") else "General")
            sheet.write(r, c, xlwt.Formula(value[1:]) if str(value)[0] == "=" else value, style)
    for row in hidden_rows:
        sheet.row(row).hidden = True
    for column in hidden_columns:
        sheet.col(column).hidden = True
    for area in merged:
        sheet.merge(*area)
    return saved(book.save)


def edited(book, *replacements):
    """The workbook with its XML changed to what other programs write."""
    source, target = zipfile.ZipFile(io.BytesIO(book)), io.BytesIO()
    members = {name: source.read(name).decode() for name in source.namelist()}
    for pattern, new in replacements:
        changed = {name: re.sub(pattern, new, text) for name, text in members.items()}
        assert changed != members, pattern
        members = changed
    with zipfile.ZipFile(target, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return target.getvalue()


NO_VALUE = r"<v ?/>|<v></v>"
CALCULATED = ('fullCalcOnLoad="1"', "")
both = pytest.mark.parametrize("book", [xlsx, xls])


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        ([*TABLE, ["=A2/2", "=B2/2"]], "row 5, column 1"),
        ([[*point, "=A1*B1"] for point in POINTS], "row 1, column 3"),
        ([["cost", "mass"], ["=1/2", "=1/3"]], "row 2, column 1"),
        ([["cost", "mass", "cv"], [1.5, 2.5, "=A2-1"]], "row 2, column 3"),
        ([["run", "cost", "mass"], [1, 1.5, 2.5], ["=A2+1", 2.5, 1.5]], "row 3, column 1"),
    ],
)
@pytest.mark.parametrize("placeholder", ["<v/>", "<v>0</v>"], ids=["openpyxl", "XlsxWriter"])
def test_a_formula_that_was_never_calculated_is_named(read, rows, place, placeholder):
    with pytest.raises(ValueError, match=f"{place}.*: the formula has no saved value"):
        read(edited(xlsx(rows), (NO_VALUE, placeholder + " ")))


def test_a_formula_without_a_value_does_no_harm_where_it_is_not_needed(points, save):
    book = xlsx([["cost", "mass", "ratio"], *([*point, "=1/2"] for point in POINTS)])
    assert points(book, "no saved value (C2, C3, C4)", columns=["cost", "mass"]) == [POINTS]
    with pytest.raises(ValueError, match="no saved value"):
        points(book, columns=["cost", "mass"], where={"ratio": 0.5})
    with pytest.raises(ValueError, match="no saved value"):
        read_columns(save(book), ["ratio"], [])


def test_formulas_count_by_their_saved_values(points):
    book = xlsx([*TABLE, ["=A2-A2", "=B2/2"]])
    values = (rf"(?<=A2</f>)({NO_VALUE})", "<v>0</v>"), (NO_VALUE, "<v>4.75</v>")
    assert points(edited(book, *values, CALCULATED)) == [[*POINTS, [0, 4.75]]]
    assert points(edited(book, *values), "give 0 may be wrong (A5)") == [[*POINTS, [0, 4.75]]]


def test_formulas_that_give_an_empty_text_are_empty_cells(points):
    rows = [*TABLE, ['=IF(1,"",2)', '=IF(1,"",2)']]
    assert points(edited(xlsx(rows), ("><f>", ' t="str"><f>'), CALCULATED)) == [POINTS]
    assert points(xls(rows), "or have no saved value count as empty (A5, B5)") == [POINTS]


@pytest.mark.parametrize("formula", ["=MIN(B2:B4)", "=AVERAGE(B$2:B$4)", "=SUBTOTAL(109,T[mass])"])
def test_a_row_that_sums_up_the_others_is_no_point(points, formula):
    rows, value = [*TABLE, [0.5, formula]], (NO_VALUE, "<v>1.5</v>")
    with pytest.raises(ValueError, match=r"row 5, column 2 \(mass\): the formula sums up"):
        points(edited(xlsx(rows), value))
    assert points(edited(xlsx(rows, hidden_rows=[4]), value), "1 hidden") == [POINTS]


def test_a_statistic_of_other_columns_is_a_value(points):
    book = xlsx([*TABLE, ["=SUM(C5:D5)", "=MIN(A2:A4)"]])
    assert points(edited(book, (NO_VALUE, "<v>1.5</v>"))) == [[*POINTS, [1.5, 1.5]]]


@both
def test_merged_cells_label_their_rows_and_make_no_header_of_a_title(read, book):
    rows = [["Results"], ["algorithm", "objectives"], [None, "cost", "mass"]]
    rows += [["ga", *POINTS[0]], [None, *POINTS[1]], ["es", *POINTS[2]]]
    ga, es = read(book(rows, merged=[(0, 0, 0, 2), (1, 2, 0, 0), (1, 1, 1, 2), (3, 4, 0, 0)]))
    assert (ga.labels, ga.columns) == ({"algorithm": "ga"}, ("cost", "mass"))
    assert (ga.points.tolist(), es.points.tolist()) == (POINTS[:2], POINTS[2:])


@both
def test_a_point_that_is_merged_over_two_rows_counts_once(points, book):
    rows = [*TABLE[:2], [], *TABLE[2:]]
    assert points(book(rows, merged=[(1, 2, 0, 0), (1, 2, 1, 1)])) == [POINTS]


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.sampled_from(["ga", "#1"]), st.integers(1, 2)), min_size=1, max_size=7)
)
def test_an_index_that_pandas_merges_gives_its_groups(tmp_path_factory, labels):
    index = pd.MultiIndex.from_tuples(labels, names=["algorithm", "run"])
    values = np.arange(2.0 * len(labels)).reshape(-1, 2) + 0.5
    frame = pd.DataFrame(values, index, ["cost", "mass"]).assign(id=0).set_index("id", append=True)
    frame.to_excel(file := tmp_path_factory.getbasetemp() / "merged.xlsx")
    with warnings.catch_warnings(action="ignore"):
        found = {(s.labels["algorithm"], int(s.labels["run"])): s.points for s in read_sets(file)}
    groups = {key: group.to_numpy() for key, group in frame.groupby(["algorithm", "run"])}
    np.testing.assert_equal(found, groups)


def test_optunas_header_of_two_rows_with_merged_cells(points):
    study = optuna.create_study(directions=["minimize"] * 2)
    space = {"x": optuna.distributions.FloatDistribution(0, 1)}
    for values in POINTS:
        study.add_trial(optuna.create_trial(params={"x": 0.5}, distributions=space, values=values))
    assert points(saved(study.trials_dataframe(multi_index=True).to_excel)) == [POINTS]


@both
def test_hidden_rows_are_left_out_and_divide_nothing(read, book):
    rows = [*TABLE[:2], [0.1, "failed"], [], *TABLE[2:]]
    (only,) = read(book(rows, hidden_rows=[0, 2, 3]), "left out 1 hidden or filtered row (row 3)")
    assert (only.columns, only.lines.tolist()) == (("cost", "mass"), [2, 5, 6])
    assert only.points.tolist() == POINTS
    with pytest.raises(ValueError, match="all rows of the table are hidden"):
        read(book(TABLE, hidden_rows=[1, 2, 3]))


@both
def test_a_hidden_column_is_an_objective_only_if_it_is_chosen(points, book):
    rows = [["cost", "old", "mass"], *([cost, 0.25, mass] for cost, mass in POINTS)]
    content = book(rows, hidden_columns=[1])
    assert points(content, "left out the hidden column old") == [POINTS]
    assert points(content, columns=["1-3"]) == [rows[1:]]
    assert points(book(rows[1:], hidden_columns=[1]), "hidden column 2") == [POINTS]
    with pytest.raises(ValueError, match=r"only 'cost' looks like an objective \(mass is hidden\)"):
        points(book(TABLE, hidden_columns=[1]))


@both
def test_hidden_labels_and_constraints_still_count(points, book):
    rows = [["run", "cost", "mass", "cv"], [1, *POINTS[0], 0], [1, *POINTS[1], 2]]
    content = book([*rows, [2, *POINTS[2], 0]], hidden_columns=[0, 3])
    assert points(content, "read the hidden columns run, cv") == [POINTS[:1], POINTS[2:]]


def test_a_collapsed_group_of_columns_is_hidden_as_a_whole(points):
    sheet = openpyxl.load_workbook(io.BytesIO(xlsx([[*p, *p] for p in POINTS]))).active
    sheet.column_dimensions.group("C", "D", hidden=True)
    assert points(saved(sheet.parent.save), "hidden columns 3, 4") == [POINTS]


@both
def test_a_name_like_a_comment_keeps_its_row(points, book):
    rows = [["id", "cost", "mass"], ["#1", *POINTS[0]], ["%2", *POINTS[1]], ["// c", *POINTS[2]]]
    assert points(book(rows)) == [POINTS]
    with pytest.raises(ValueError, match=r"row 2, column 2 \(cost\): 'failed'"):
        points(book([rows[0], ["#0", "failed", "failed"], *rows[1:]]))


@both
@pytest.mark.parametrize("between", [[], ["# second run"]])
def test_a_sheet_is_divided_into_sets_with_a_notice(points, book, between):
    content = book([POINTS[0], between, *POINTS[1:]])
    assert points(content, "divide the table into 2 sets") == [POINTS[:1], POINTS[1:]]


def test_numbers_that_were_typed_with_their_unit_are_named(read):
    with pytest.raises(ValueError, match=r"mass holds text, such as '9\.5 kg'"):
        read(xlsx([["run", "cost", "mass"], [1, 1.5, "9.5 kg"]]))


@both
def test_what_stands_around_the_table(points, book):
    assert points(book([[], *([None, *point] for point in POINTS)])) == [POINTS]
    assert points(book([[None] * 4 + ["May"], *TABLE]), columns=["1-"]) == [POINTS]
    assert points(book([*TABLE[:3], [*TABLE[3], None, "best"]]), "cost, mass, not 4") == [POINTS]
    assert points(book([TABLE[0], *([*point, 7] for point in POINTS)]), "not 3") == [POINTS]
    with pytest.raises(ValueError, match="cost, mass repeat, as in tables side by side"):
        points(book([[*row, None, *row] for row in TABLE]))


@both
def test_dates_tell_sets_apart(read, book):
    days = [datetime.date(2020, 5, day) for day in (1, 1, 2)]
    rows = [["experiment", "cost", "mass"], *([d, *p] for d, p in zip(days, POINTS, strict=True))]
    assert [s.labels["experiment"][:10] for s in read(book(rows))] == ["2020-05-01", "2020-05-02"]


@both
def test_a_decimal_comma_concerns_only_numbers_that_are_text(points, book):
    assert points(book([[1.125, "2,5"], [3.0, 4.375]]), decimal=",") == [[[1.125, 2.5], [3, 4.375]]]


def test_a_sheet_that_is_lost_from_the_archive_is_not_passed_over(read):
    with pytest.raises(ValueError, match="damaged"):
        read(edited(xlsx(TABLE), (r'sheet1(?=\.xml" Id)', "sheet9")))


def test_a_strict_workbook_is_named(read):
    with pytest.raises(ValueError, match="Strict Open XML"):
        read(edited(xlsx(TABLE), ("<workbook ", '<workbook conformance="strict" ')))
