"""Which variable of a .mat file holds the objectives, and which of its rows are feasible."""

import io
import warnings

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.sparse import csc_matrix

from r2core.files import read_sets

F = np.array([[1.5, 9.5], [0.125, 0.25], [7.5, 1.5]])
X = np.array([[0.1, 0.2], [0.3, 0.4], [0.5, 0.6]])
CV, MET, EMPTY = np.array([[0], [1.0], [0]]), np.zeros((3, 1)), np.empty((0, 0))
ALL, FEASIBLE = F.tolist(), F[::2].tolist()


def mat(**variables):
    scipy.io.savemat(file := io.BytesIO(), variables)
    return file.getvalue()


def cell(*rows):
    array = np.empty((len(rows), len(rows[0])), object)
    for row, column in np.ndindex(array.shape):
        array[row, column] = rows[row][column]
    return array


def struct_array(**fields):
    rows = [tuple(map(np.atleast_2d, row)) for row in zip(*fields.values(), strict=True)]
    return np.array(rows, [(name, object) for name in fields])[None]


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"PopObj": F, "PopCon": MET, "CV": CV}, [FEASIBLE]),
        ({"PopObj": F, "PopCon": CV, "CV": MET}, [FEASIBLE]),
        ({"front": F, "cv": CV}, [FEASIBLE]),
        ({"front": F, "cons": np.hstack([-CV, CV])}, [FEASIBLE]),
        ({"F": F, "cv": CV.T}, [FEASIBLE]),
        ({"F": F, "cv": csc_matrix(CV)}, [FEASIBLE]),
        ({"F": F, "cv": np.where(CV, np.nan, 0)}, [FEASIBLE]),
        ({"F": F, "isFeasible": CV == 0}, [FEASIBLE]),
        ({"F": np.where(CV, np.nan, F), "violation": CV}, [FEASIBLE]),
        ({"F": cell([F, F, F]), "cv": cell([CV, EMPTY, MET + 1])}, [FEASIBLE, ALL, []]),
        ({"F": np.dstack([F, F]), "cv": np.dstack([MET, CV])}, [ALL, FEASIBLE]),
        ({"pop": struct_array(obj=F, con=MET, cv=CV)}, [FEASIBLE]),
        ({"pop": struct_array(obj=F, feasible=CV == 0)}, [FEASIBLE]),
        ({"pop": struct_array(obj=F, cv=CV), "cv": MET}, [FEASIBLE]),
        ({"runs": struct_array(F=[F, F], con=[MET, CV], CV=[MET, MET])}, [ALL, FEASIBLE]),
    ],
)
def test_constraints_count_however_they_are_stored(points, variables, expected):
    assert points(mat(**variables), "left out 1 infeasible point (row 2)") == expected


@settings(max_examples=25, deadline=None, derandomize=True)
@given(arrays(float, (3, 4), elements=st.sampled_from([-1, -0.5, 0, 0, 1e-300])))
def test_a_point_is_feasible_if_no_constraint_is_above_zero(tmp_path_factory, G):
    file = tmp_path_factory.getbasetemp() / "constrained.mat"
    file.write_bytes(mat(objs=F, cons=G[:, :3], cv=G[:, 3:]))
    with warnings.catch_warnings(action="ignore"):
        (only,) = read_sets(file, columns=["f1-"])
    assert only.points.tolist() == [p for p, g in zip(ALL, G, strict=True) if max(g) <= 0]


@pytest.mark.parametrize(
    ("variables", "notice"),
    [
        ({"F": F, "G": CV}, "ignored the constraints G, whose sign differs"),
        ({"F": F, "cons": 2}, "ignored cons;"),
        ({"run": {"F": F}, "cv": CV}, "ignored cv; constraints stand beside run.F"),
        ({"F": F, "G": 200, "con": "none", "cv": EMPTY}, None),
    ],
)
def test_what_may_be_constraints_is_not_ignored_in_silence(points, variables, notice):
    assert points(mat(**variables), notice) == [ALL]


def test_constraints_that_do_not_fit(points):
    content = mat(F=cell([F, F]), cv=CV)
    with pytest.raises(ValueError, match="constraints cv are not a row"):
        points(content)
    assert points(content, "ignored the constraints cv", where={"variable": "F"}) == [ALL, ALL]


def test_the_constraints_of_the_objectives_do_not_apply_to_another_matrix(points):
    assert points(mat(F=X, cv=CV, PF=F), where={"variable": "PF"}) == [ALL]


@pytest.mark.parametrize("objectives", [csc_matrix(F), F + 0j, F.astype(np.float32)])
def test_objectives_of_any_numeric_class(points, objectives):
    assert points(mat(X=X, F=objectives)) == [ALL]


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"F": F + np.array([0, 1e-9j])}, "row 1, column 2: .* is a complex number"),
        ({"F": EMPTY}, r"X is named like decision variables.* F \(0 × 0\)"),
        ({"fval": F[:, :1]}, r"X is named like decision variables.* fval \(3 × 1\)"),
        ({"f1": F[:, :1], "f2": F[:, 1:]}, "X is named like decision variables.* f1"),
        ({"F": cell([F, "failed"])}, "X is named like decision variables"),
        ({"G": F}, "which of X, G is meant"),
    ],
)
def test_decision_variables_never_stand_in_for_the_objectives(points, variables, message):
    with pytest.raises(ValueError, match=message):
        points(mat(X=X, **variables))


@pytest.mark.parametrize(
    ("variables", "notice"),
    [
        ({"X": F}, "X is named like decision variables"),
        ({"scores": F, "fval": EMPTY}, "read scores, not fval"),
        ({"designs": F, "cost": X[:, :1], "mass": X[:, 1:]}, "read designs, not cost, mass"),
        ({"PF": F, "pop": struct_array(Cost=X)}, "read PF, not pop"),
        ({"PF": F, "runs": cell([X, "failed"])}, "read PF, not runs"),
    ],
)
def test_the_only_matrix_is_read_with_a_notice_about_what_else_may_be_meant(
    points, variables, notice
):
    assert points(mat(**variables), notice) == [ALL]


def test_snapshots_with_further_columns(read, points):
    first, last = struct_array(obj=X), struct_array(obj=F)
    result = cell([100, first, EMPTY, 0.5], [200, last, EMPTY, 0.7], [EMPTY] * 4)
    sets = read(mat(result=result), "read result{:,2}, not result{:,4}")
    assert [each.labels for each in sets] == [{"evaluations": "100"}, {"evaluations": "200"}]
    assert [each.points.tolist() for each in sets] == [X.tolist(), ALL]
    assert points(mat(result=result), where={"variable": "result", "evaluations": 200}) == [ALL]

    content = mat(result=cell([100, X, F]))
    with pytest.raises(ValueError, match=r"which of result\{:,2\}, result\{:,3\} is meant"):
        read(content)
    assert points(content, where={"variable": "result{:,3}"}) == [ALL]


@pytest.mark.parametrize("counts", [(100, 100), (0.25, 0.75)])
def test_no_snapshot_takes_the_place_of_another(read, counts):
    first, last = read(mat(result=cell([counts[0], X], [counts[1], F])))
    assert (first.points.tolist(), last.points.tolist()) == (X.tolist(), ALL)
    assert first.labels != last.labels


def test_cells_of_one_point_each_are_doubted(read):
    assert len(read(mat(F=cell(list(F[:, None]))), "every set has a single point")) == 3


def test_a_decimal_comma_does_not_change_a_matrix(points):
    assert points(mat(F=[[1.125, 2.375]]), decimal=",") == [[[1.125, 2.375]]]


def test_octaves_text_format(points):
    variable = "# name: {}\n# type: matrix\n# rows: 2\n# columns: 2\n 1.5 2\n 3 0.5\n\n\n".format
    assert points("# Created by Octave\n" + variable("F")) == [[[1.5, 2], [3, 0.5]]]
    with pytest.raises(ValueError, match="Octave's text format, with X, F; save it with"):
        points("# Created by Octave\n" + variable("X") + variable("F"))
