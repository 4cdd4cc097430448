"""A file that stores a repeated text once cannot unpack to more than the size limit."""

import io
import tracemalloc

import matio
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import scipy.io
import xlwt
from pyarrow import parquet
from scipy.sparse import csc_matrix

ROWS, TEXT = 300, "x " * 10_000 + "x"
POINTS = [[row + 0.5, 0.25] for row in range(ROWS)]
UNPACKED = ROWS * len(TEXT)


def saved(save):
    save(file := io.BytesIO())
    return file.getvalue()


def xls():
    sheet = (book := xlwt.Workbook()).add_sheet("runs")
    for r, row in enumerate([["f1", "f2", "note"], *([*point, TEXT] for point in POINTS)]):
        for c, value in enumerate(row):
            sheet.write(r, c, value)
    return saved(book.save)


def xlsx():
    sheet = openpyxl.Workbook().active
    for row in [["f1", "f2", "note"], *([*point, TEXT] for point in POINTS)]:
        sheet.append(row)
    return saved(sheet.parent.save)


def arrow(value, kind=None, **options):
    f1, f2 = zip(*POINTS, strict=True)
    table = pa.table({"f1": f1, "f2": f2, "note": pa.array([value] * ROWS, kind)})
    return saved(lambda file: parquet.write_table(table, file, **options))


def mat(**variables):
    return saved(lambda file: scipy.io.savemat(file, variables, do_compression=True))


def delta(encoding):
    return arrow(TEXT, use_dictionary=False, column_encoding={"note": encoding})


FILES = {
    "xls": xls,
    "xlsx": xlsx,
    "parquet": lambda: arrow(TEXT),
    "no schema": lambda: arrow(TEXT, store_schema=False),
    "list": lambda: arrow([TEXT], row_group_size=100),
    "struct": lambda: arrow({"size": 1, "text": TEXT}),
    "map": lambda: arrow([("key", TEXT)], pa.map_(pa.string(), pa.string())),
    "fixed size": lambda: arrow(TEXT.encode(), pa.binary(len(TEXT))),
    "delta": lambda: delta("DELTA_BYTE_ARRAY"),
    "delta length": lambda: delta("DELTA_LENGTH_BYTE_ARRAY"),
    "mat": lambda: mat(F=POINTS, run={"notes": np.array([TEXT] * ROWS, object)}),
}


@pytest.mark.parametrize("kind", FILES)
def test_a_repeated_text_counts_each_time(points, monkeypatch, kind):
    content = FILES[kind]()
    assert points(content) == [POINTS]
    monkeypatch.setattr("r2core.files.source.MAX_BYTES", UNPACKED - 1)
    with pytest.raises(ValueError, match="larger than the limit"):
        points(content)


@pytest.mark.parametrize("kind", ["xls", "xlsx", "parquet"])
def test_a_repeated_text_is_kept_once(points, kind):
    points(content := FILES[kind]())  # The first reading also imports libraries.
    tracemalloc.start()
    try:
        points(content)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < UNPACKED / 3


def test_the_text_in_a_matlab_table_counts_at_8_bytes_a_character(points, tmp_path, monkeypatch):
    frame = pd.DataFrame(POINTS, columns=["f1", "f2"]).assign(note=TEXT).astype({"note": "string"})
    matio.save_to_mat(file := tmp_path / "table.mat", {"T": frame}, version="v7")
    monkeypatch.setattr("r2core.files.source.MAX_BYTES", 9 * UNPACKED)
    assert points(file.read_bytes()) == [POINTS]
    monkeypatch.setattr("r2core.files.source.MAX_BYTES", 7 * UNPACKED)
    with pytest.raises(ValueError, match="larger than the limit"):
        points(file.read_bytes())


def test_a_sparse_matrix_counts_all_its_cells(read):
    with pytest.raises(ValueError, match="more than the limit"):
        read(mat(F=csc_matrix((10**9, 2))))
