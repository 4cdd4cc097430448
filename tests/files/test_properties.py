"""Whatever is written reads back exactly; whatever is read gives points or a one-line error."""

import csv
import io
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from r2core.files import FileNotice, label_heading, objective_headings, read_sets, write_rows
from r2core.text import spreadsheet_safe

quick = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
finite = st.floats(allow_nan=False, allow_infinity=False)
point_sets = arrays(np.float64, st.tuples(st.integers(1, 5), st.integers(2, 4)), elements=finite)
awkward = st.text('ab1 ,;."#%/=-\t\n\\é', min_size=1, max_size=8).filter(str.strip)
pieces = [*'015.,;\t \n\n"#%-e[]', "f1", "f2", "run", "cv", "1.5", "2,5", "nan", "\r", "\n1 2\n"]


def quietly(file):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FileNotice)
        return read_sets(file)


@pytest.mark.parametrize("form", ["table", "csv", "json"])
@quick
@given(points=point_sets, label=awkward, name=awkward | st.sampled_from(["id", "f2", "run", "cv"]))
@example(points=np.zeros((1, 2)), label=" %", name="cost")
def test_written_points_read_back_bit_for_bit(save, form, points, label, name):
    headings = objective_headings([name.strip(), "cost", "mass", "time"][: points.shape[1]])
    rows = [[text, 7, *row] for text in (label, "other") for row in points.tolist()]
    stream = io.StringIO()
    write_rows([label_heading("kind"), "line", *headings], rows, form, stream)
    sets = quietly(save(stream.getvalue()))
    assert [each.points.tobytes() for each in sets] == [points.tobytes()] * 2


@quick
@given(points=point_sets, dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]))
def test_every_dialect_without_a_header_gives_the_points_or_is_refused(save, points, dialect):
    delimiter, decimal = dialect
    rows = [delimiter.join(repr(x).replace(".", decimal) for x in row) for row in points.tolist()]
    try:
        (found,) = quietly(save("\n".join(rows)))
    except ValueError as error:
        assert "may number the" in str(error) or "thousands comma" in str(error)
    else:
        assert found.points.tobytes() == points.tobytes()


@settings(quick, max_examples=400)
@given(content=st.lists(st.sampled_from(pieces), max_size=30).map("".join) | st.binary(max_size=30))
def test_any_content_gives_finite_points_or_a_one_line_error(save, content):
    try:
        sets = quietly(save(content))
    except ValueError as error:
        assert str(error).startswith("points.txt: ")
        assert str(error).isprintable()
    else:
        assert all(each.shape[1] >= 2 and np.isfinite(each.points).all() for each in sets)


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1", "\r=1", "＝1"])
def test_formulas_stay_text_in_csv(text):
    stream = io.StringIO(newline="")
    write_rows([text, "value"], [[text, -1.5]], "csv", stream)
    stream.seek(0)
    assert list(csv.reader(stream)) == [[f"'{text}", "value"], [f"'{text}", "-1.5"]]


@pytest.mark.parametrize("text", ["nsga-2", "-1", "+1e-3", "a=b", ""])
def test_harmless_text_is_left_alone(text):
    assert spreadsheet_safe(text) == text
