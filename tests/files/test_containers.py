"""Excel, Parquet, MATLAB and DataFrames: written by other libraries, read like the same text."""

import datetime
import io
import re
import warnings
import zipfile

import matio
import numpy as np
import openpyxl
import optuna
import pandas as pd
import pytest
import scipy.io
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from matio.utils.matclass import MatlabOpaque, MatlabOpaqueArray

from r2core.files import FileNotice, read_columns, read_sets

F = np.array([[0.1, 3.5], [1 / 3, 2.25], [2.5, 1e-7]])
RUNS = pd.DataFrame({"algorithm": ["a", "a", "=b"], "run": 1, "cost": F[:, 0], "mass": F[:, 1]})


def written(write, **options):
    write(file := io.BytesIO(), **options)
    return file.getvalue()


def xlsx(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(list(row))
    return written(book.save)


def xls(**sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                style = xlwt.easyxf(num_format_str="D-MMM" if hasattr(value, "day") else "0.0")
                sheet.write(r, c, value, style)
    return written(book.save)


def mat(**variables):
    return written(lambda file: scipy.io.savemat(file, variables, do_compression=True))


def cell(*rows):
    array = np.empty((len(rows), len(rows[0])), object)
    for place in np.ndindex(array.shape):
        array[place] = rows[place[0]][place[1]]
    return array


def population(objectives, constraints):
    rows = [([[1.0, 2, 3]], [f], [[g]]) for f, g in zip(objectives, constraints, strict=True)]
    kinds = [(name, object) for name in ("dec", "obj", "con")]
    return np.array([tuple(map(np.array, row)) for row in rows], kinds)[None]


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("kind", ["to_parquet", "to_excel"])
def test_a_table_reads_as_its_csv_does(read, kind, index):
    frame = RUNS.replace("=b", "b")
    ours, theirs = read(written(getattr(frame, kind), index=index)), read(frame.to_csv())
    assert [each.labels for each in ours] == [{"algorithm": a, "run": "1"} for a in "ab"]
    for one, other in zip(ours, theirs, strict=True):
        assert (one.columns, one.points.tolist()) == (("cost", "mass"), other.points.tolist())


@settings(max_examples=25, deadline=None, derandomize=True)
@given(arrays(float, (4, 2), elements=st.floats(allow_nan=False, allow_infinity=False)))
def test_binary_numbers_keep_every_bit(tmp_path_factory, values):
    file, frame = tmp_path_factory.getbasetemp() / "bits", pd.DataFrame(values)
    assert np.array_equal(read_sets(frame)[0].points, values)
    for content in (mat(A=values), written(frame.to_parquet)):
        file.write_bytes(content)
        assert np.array_equal(read_sets(file)[0].points, values)


@pytest.mark.parametrize("book", [xlsx, xls])
def test_a_sheet_as_people_lay_it_out(read, book):
    rows = [["Results of May"], [], [None, "cost", 'mass\n"dry"', "feasible"]]
    rows += [
        [None, *point, is_feasible]
        for point, is_feasible in zip(F.tolist(), [True, False, 1], strict=True)
    ]
    (only,) = read(book(notes=[["to do"]], data=rows, empty=[]), "sheet data: left out 1 infeas")
    assert (only.columns, only.labels) == (("cost", 'mass "dry"'), {})
    assert (only.points.tolist(), only.lines.tolist()) == (F[::2].tolist(), [4, 6])


@pytest.mark.parametrize("book", [xlsx, xls])
@pytest.mark.parametrize("bad", [None, "#DIV/0!", datetime.date(2020, 5, 1), True, "1,5"])
def test_a_cell_that_is_no_number_is_named(read, book, bad):
    with pytest.raises(ValueError, match=r"sheet b: row 3, column 2 \(mass\)"):
        read(book(a=F.tolist(), b=[["cost", "mass"], [1.5, 2.5], [0.5, bad], [2.5, 1.5]]))


def test_sheets_are_sets_and_hidden_ones_are_not(read):
    book = xlsx(hidden=["old"], ga=F, pso=F + 1, old=F + 2)
    assert [s.labels["sheet"] for s in read(book, "hidden sheet 'old'")] == ["ga", "pso"]
    assert read(book, where={"sheet": "old"})[0].points == pytest.approx(F + 2)
    with pytest.raises(ValueError, match="never 'de', only ga, pso"):
        read(book, where={"sheet": "de"})


def test_a_sheet_that_understates_its_size_is_read_whole(points):
    source, target = zipfile.ZipFile(io.BytesIO(xlsx(a=F))), io.BytesIO()
    with zipfile.ZipFile(target, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(b'ref="A1:B3"', b'ref="A1:B1"'))
    assert points(target.getvalue()) == [F.tolist()]


NUMBERED = np.column_stack([[1, 2, 3], F])


@pytest.mark.parametrize(
    "content", [xlsx(a=NUMBERED), mat(A=NUMBERED), written(pd.DataFrame(NUMBERED).to_parquet)]
)
def test_a_counter_is_doubted_as_in_text(points, content):
    with pytest.raises(ValueError, match="column 1 may number the rows"):
        points(content)
    assert points(content, columns=["2-3"]) == [F.tolist()]


@pytest.mark.parametrize(
    ("variables", "expected", "notice"),
    [
        ({"front": F, "seed": 3, "name": "ga"}, [F], None),
        ({"x": np.ones((3, 5)), "fval": F}, [F], None),
        ({"PF": F + 1, "F": F}, [F], "read F, not PF"),
        ({"run": {"decs": F + 1, "objs": F, "cons": [[0], [2], [-1]]}}, [F[::2]], "1 infeasible"),
        ({"Population": population(F, [0, 1, 0])}, [F[::2]], "1 infeasible"),
        ({"pages": np.dstack([F, F + 1])}, [F, F + 1], None),
        ({"runs": cell([F, np.empty((0, 0)), F[:2]])}, [F, F[:0], F[:2]], "1 of 3 sets"),
        ({"wide": F.T}, [F.T], "save its transpose"),
    ],
)
def test_matlab_variables(points, variables, expected, notice):
    assert points(mat(**variables), notice) == [each.tolist() for each in expected]


def test_matlab_doubts_are_refused(points):
    for variables, words in (
        ({"A": F, "B": F + 1}, "which of A, B is meant"),
        ({"A": np.random.default_rng(0).random((2, 40))}, "2 × 40"),
        ({"A": F[:, :1], "n": 3}, r"no variable holds .* A \(3 × 1\), n \(1 × 1\)"),
        ({"A": [[1.5, 2.5], [np.nan, 1]]}, "row 2, column 1"),
        ({"objs": F, "cons": [[0], [0]]}, "constraints cons .* each of the 3 points"),
    ):
        with pytest.raises(ValueError, match=words):
            points(mat(**variables))
    assert points(mat(A=F, B=F + 1), where={"variable": "B"}) == [(F + 1).tolist()]
    with pytest.raises(ValueError, match="-v7"):
        points(b"MATLAB 7.3 MAT-file".ljust(600))


def test_what_only_looks_like_these_formats(points):
    assert points("MATLAB results\nf1,f2\n1,2\n") == [[[1, 2]]]
    with pytest.raises(ValueError, match="save the table as"):
        points(written(lambda file: np.savez(file, F)))


def solutions(objectives, constraints):
    structs = population(objectives, constraints)
    objects = [
        MatlabOpaque(dict(zip(structs.dtype.names, each, strict=True)), "SOLUTION")
        for each in structs[0]
    ]
    return MatlabOpaqueArray(cell(objects), "SOLUTION")


@pytest.mark.parametrize("kind", [population, solutions])
def test_platemo_results_are_snapshots(read, tmp_path, monkeypatch, kind):
    result = cell(
        [np.array([[50.0]]), kind(F + 1, [0, 0, 0])], [np.array([[100.0]]), kind(F, [0, 0, 3])]
    )
    variables = {"result": result, "metric": {"runtime": np.array([[0.5]])}}
    matio.save_to_mat(tmp_path / "run.mat", variables, version="v7")
    content = (tmp_path / "run.mat").read_bytes()
    first, last = read(content, "evaluations 100: left out 1 infeasible")
    assert (first.labels, first.points.tolist()) == ({"evaluations": "50"}, (F + 1).tolist())
    assert (last.labels, last.points.tolist()) == ({"evaluations": "100"}, F[:2].tolist())
    assert len(read(content, where={"evaluations": 50})) == 1
    if kind is solutions:
        monkeypatch.setattr("r2core.files.formats.matlab.load.find_spec", lambda _: None)
        with pytest.raises(ValueError, match="pip install mat-io"):
            read(content)


WHOLE = [xlsx(a=F), xls(a=F.tolist()), mat(A=F), written(RUNS.to_parquet)]
KINDS = ["xlsx", "xls", "mat", "parquet"]


@pytest.mark.parametrize("content", WHOLE, ids=KINDS)
def test_a_cut_file_is_refused(read, content):
    for share in (0.3, 0.7, 0.95):
        with pytest.raises(ValueError, match="damaged"):
            read(content[: max(140, int(share * min(len(content), 5000)))])


@pytest.mark.parametrize("content", WHOLE, ids=KINDS)
def test_the_limit_of_cells_holds(read, monkeypatch, content):
    monkeypatch.setattr("r2core.files.source.MAX_CELLS", 5)
    with pytest.raises(ValueError, match="more than the limit"):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        xlsx(a=np.ones((2000, 2))),
        mat(A=np.full((9000, 2), 0.5)),
        written(pd.DataFrame({"a": ["x" * 90_000]}).to_parquet, write_statistics=False),
    ],
    ids=["xlsx", "mat", "parquet"],
)
def test_the_limit_of_bytes_counts_what_is_unpacked(read, monkeypatch, content):
    monkeypatch.setattr("r2core.files.source.MAX_BYTES", 2**16)
    assert len(content) < 2**16
    with pytest.raises(ValueError, match="larger than the limit"):
        read(content)


def test_a_dataframe():
    first, second = read_sets(RUNS.set_index(["algorithm", "run"]))
    assert (second.labels, second.lines.tolist()) == ({"algorithm": "=b", "run": "1"}, [3])
    assert first.points.tolist() == F[:2].tolist()
    assert read_sets(pd.DataFrame({"F": list(F)}))[0].points.tolist() == F.tolist()
    with pytest.raises(ValueError, match=re.escape("the DataFrame: row 2, column 3 (cost)")):
        read_sets(RUNS.convert_dtypes().replace(1 / 3, None))
    with pytest.warns(FileNotice, match="has no name"):
        read_sets(pd.concat({"a": pd.DataFrame(F), "b": pd.DataFrame(F)}))
    with pytest.raises(ValueError, match="no points"):
        read_sets(RUNS[:0])
    with pytest.raises(TypeError, match="not ndarray"):
        read_sets(F)


@pytest.mark.parametrize("multi_index", [False, True])
def test_optunas_own_frame_gives_its_feasible_trials_and_when_they_came(multi_index):
    def objective(trial):
        x = trial.suggest_float("x", 0, 1)
        trial.set_constraint("high", x - 0.7)
        return x, np.nan if trial.number == 2 else 1 - x

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(
        directions=["minimize"] * 2, sampler=optuna.samplers.RandomSampler(1)
    )
    study.optimize(objective, 12)
    good = [t for t in study.trials if t.values and t.params["x"] <= 0.7]
    with warnings.catch_warnings(action="ignore"):
        (only,) = read_sets(study.trials_dataframe(multi_index=multi_index))
    assert only.points.tolist() == [t.values for t in good]
    assert only.evaluations.tolist() == [t.number + 1 for t in good]
    assert len(good) < 11


def test_starting_designs_may_be_a_sheet(save):
    columns = read_columns(save(xlsx(a=[["wood", "span"], ["oak", 2.5]])), ["span"], ["wood"])
    assert (columns["wood"], columns["span"].tolist()) == (["oak"], [2.5])


def test_a_named_column_is_never_guessed(save):
    assert [*read_columns(save("T,x\n300,1\n"), ["T", "t", "X"], [])] == ["T", "X"]
    for text, names in (("skin,x,skin\n1,2,3\n", ["skin"]), ("A b,x\n1,2\n", ["a_b", "a b"])):
        with pytest.raises(ValueError, match="unclear which column"):
            read_columns(save(text), names, [])
