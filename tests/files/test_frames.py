"""The index of a DataFrame, in memory and in Parquet."""

import io
import warnings

import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import feather, parquet

from r2core.files import read_sets

POINTS = [[1.5, 9.5], [2.5, 4.5], [7.5, 1.5]]
FRAME = pd.DataFrame(POINTS, [17, 4, 99], ["cost", "mass"])


def without_metadata(frame):
    table = pa.Table.from_pandas(frame).replace_schema_metadata(None)
    parquet.write_table(table, file := io.BytesIO())
    return file.getvalue()


@pytest.fixture(params=["DataFrame", "Parquet"])
def read_frame(request, read):
    def in_memory(frame, notice=None, **options):
        with warnings.catch_warnings(record=True, action="always") as caught:
            sets = read_sets(frame, **options)
        notices = "\n".join(str(each.message) for each in caught)
        assert notice in notices if notice else not notices
        return sets

    def in_parquet(frame, notice=None, **options):
        return read(frame.to_parquet(), notice, **options)

    return in_memory if request.param == "DataFrame" else in_parquet


@pytest.mark.parametrize(
    ("index", "notice"),
    [
        (FRAME.index, None),
        (pd.Index([17, 4, 99], name="design_id"), None),
        (pd.Index(["17", "4", "99"], name="design_id"), None),
        (pd.RangeIndex(5, 8, name="design"), "are columns cost, mass, not design"),
        (pd.Index([0.5, 0.25, 0.75], name="width"), "are columns cost, mass, not width"),
        (pd.Index([0.5, 0.25, 0.75]), "index has no name"),
        (pd.Index(["ga", "ga", "es"]), "index has no name"),
    ],
)
def test_an_index_is_no_objective(read_frame, index, notice):
    (only,) = read_frame(FRAME.set_axis(index), notice)
    assert (only.columns, only.points.tolist()) == (("cost", "mass"), POINTS)


def test_an_index_is_an_objective_if_it_is_chosen_named_or_needed(read_frame):
    frame = FRAME.assign(f1=[3.5, 2.5, 1.5])
    chosen = read_frame(frame.set_index("cost"), columns=["cost", "mass"])
    assert chosen[0].points.tolist() == POINTS
    named = frame.set_axis(["f2", "f3", "f1"], axis=1).set_index("f1")
    assert read_frame(named, "in the order")[0].columns == ("f1", "f2", "f3")
    assert read_frame(FRAME.set_index("mass"))[0].points.tolist() == POINTS


def test_an_index_that_repeats_may_tell_sets_apart(read_frame):
    frame = FRAME.set_axis(pd.Index([5, 5, 8], name="fold"))
    with pytest.raises(ValueError, match=r"'fold' .* may tell sets apart"):
        read_frame(frame)
    assert [len(each) for each in read_frame(frame, group_by=["fold"])] == [2, 1]


def test_columns_without_names_beside_a_named_index(read_frame):
    sets = read_frame(pd.DataFrame(POINTS, pd.Index([1, 1, 2], name="run")))
    assert [each.points.tolist() for each in sets] == [POINTS[:2], POINTS[2:]]


def test_an_index_that_has_become_a_column(points):
    assert points(without_metadata(FRAME)) == [POINTS]
    assert points(without_metadata(FRAME.rename_axis("design_id")), "not design_id") == [POINTS]
    assert points(FRAME.to_csv(index_label="__index_level_0__"), "not __index_level") == [POINTS]
    runs = pd.concat({1: FRAME, 2: FRAME})
    assert points(without_metadata(runs), "index has no name") == [POINTS * 2]
    assert points("cost,refractive_index,mass\n1,1.5,2\n") == [[[1, 1.5, 2]]]


def test_categories_keep_their_gaps(read_frame):
    frame = FRAME.assign(algorithm=pd.Categorical(["ga", None, "es"]))
    with pytest.raises(ValueError, match=r"row 2, column 3 \(algorithm\): the empty cell"):
        read_frame(frame)


def test_a_decimal_comma_does_not_change_numbers(read_frame):
    frame = pd.DataFrame({"cost": [1.125], "mass": ["2,5"]})
    assert read_frame(frame, decimal=",")[0].points.tolist() == [[1.125, 2.5]]


def test_feather_is_named(read):
    feather.write_feather(FRAME, file := io.BytesIO())
    with pytest.raises(ValueError, match="Feather or Arrow file; save the table as Parquet"):
        read(file.getvalue())
