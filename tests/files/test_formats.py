"""Other tools' formats, compression and the size limits."""

import gzip
import io
import lzma

import moocore
import numpy as np
import pytest
import xarray as xr

from r2core.files import FileNotice, read_sets, read_weights, source

MOEA = """\
# Version=5
# Problem=Beam
# NumberOfVariables=3
# NumberOfObjectives=2
# NumberOfConstraints=1
# Objective.1.Definition=Minimize
# Objective.2.Definition=Maximize("stiffness")
# Constraint.1.Definition=LessThanOrEqual("stress",10.0,1.0E-10)
//NFE=100
0.1 0101 2,0,1 5.0 6.0 10.0
0.2 0111 1,0,2 1.0 9.0 10.5
#
//NFE=200
#
//NFE=300
0.3 0011 0,1,2 4.0 7.0E0 -3.0
#
"""
COCO = """\
% instance = 4, name = bbob_f001_i04_d02
% function evaluation | 2 objectives | 2 variables
0\t1.5e+004\t1.25e+002
% a remark
17\t-2.0e+002\t3.5e+002\t-8.5e-001\t3.1e+000\t
% instance = 5
%
1\t3.0\t4.0\t0.5\t0.5\t
"""
OPTUNA = """\
,number,values_0,values_1,datetime_start,duration,params_net,system_attrs_constraints,state
0,0,0.25,0.5,2025-01-20 01:04:20.593807,0 days 00:00:00.000287,cnn,"[-1.0, 0.0]",COMPLETE
1,1,,,2025-01-20 01:04:20.594352,0 days 00:00:00.000073,cnn,,FAIL
2,2,0.01,0.01,2025-01-20 01:04:20.594457,0 days 00:00:00.000073,mlp,,PRUNED
3,3,0.02,0.02,2025-01-20 01:04:20.594532,0 days 00:00:00.000053,mlp,"(0.5,)",COMPLETE

4,4,0.75,0.125,2025-01-20 01:04:20.594598,0 days 00:00:00.000053,mlp,"[-2, -1]",COMPLETE
"""


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def test_agrees_with_moocore_on_its_own_format(save):
    rng = np.random.default_rng(1)
    runs = [
        "\n".join(" ".join(map(repr, row)) for row in rng.random((n, 3)).tolist())
        for n in (4, 1, 7)
    ]
    file = save(f"# comment\n{runs[0]}\n\n\n{runs[1]}\n# comment\n{runs[2]}\n")
    ours = [[*row, float(each.labels["set"])] for each in read_sets(file) for row in each.points]
    assert ours == moocore.read_datasets(file).tolist()


def test_jmetal(points):
    expected = [[[6.5e-8, 1.0], [0.5, 0.25]]]
    assert points("6.5E-8 1.0 \r\n0.5 0.25 \r\n", name="FUN.tsv") == expected
    assert points("6.5E-8,1.0\n0.5,0.25\n", name="FUN.csv") == expected


def test_moea_framework_drops_variables_and_infeasible_rows_and_keeps_empty_entries(read):
    sets = read(MOEA, "left out 1 infeasible point (line 11)")
    assert [each.points.tolist() for each in sets] == [[[5, 6]], [], [[4, 7]]]
    assert sets[2].labels == {"set": "3", "nfe": "300"}
    assert sets[0].maximise == (False, True)


@pytest.mark.parametrize(
    ("definition", "feasible"),
    [
        ("LessThan(1.0)", [0]),
        ("GreaterThan(1.0,1.0E-10)", [2]),
        ("GreaterThanOrEqual(1.0)", [1, 2]),
        ("Equal(1.25,0.5)", [1]),
        ("NotEqual(1.0)", [0, 2]),
        ('Between("a,b",1.0,2.0,1.0E-10)', [1, 2]),
        ("Outside(0.5,2.0)", [0]),
    ],
)
def test_moea_framework_constraints(read, definition, feasible):
    header = "# Version=5\n# NumberOfObjectives=2\n# NumberOfConstraints=1\n"
    rows = "0 5 0\n1 5 1\n2 5 2\n#\n"
    (found,) = read(f"{header}# Constraint.1.Definition={definition}\n{rows}", "infeasible")
    assert found.points[:, 0].tolist() == feasible


def test_moea_framework_before_version_5_and_without_variables(points):
    header = "# Problem = ZDT1\n# Variables = 2\n# Objectives = 2\n"
    assert points(header + "0.1 0.2 5 6\n#\n//\n#\n", "no usable point") == [[[5, 6]], []]
    assert points(header + "5 6\n6 5\n#\n") == [[[5, 6], [6, 5]]]
    assert points(header + "5 6\n", "may be incomplete") == [[[5, 6]]]


def test_coco_archives_have_a_set_per_instance(read, points):
    sets = read(COCO)
    assert [each.labels for each in sets] == [{"instance": "4"}, {"instance": "5"}]
    assert [each.points.tolist() for each in sets] == [[[15000, 125], [-200, 350]], [[3, 4]]]
    assert points("1 5 6\n2 6 5 0.1 0.2\n", name="f01.adat") == [[[5, 6], [6, 5]]]


def test_optuna_keeps_complete_feasible_trials(read):
    (found,) = read(OPTUNA, "left out 2 failed or unfinished trials (line 3, 4)")
    assert found.points.tolist() == [[0.25, 0.5], [0.75, 0.125]]
    named = OPTUNA.replace("values_0", "values_loss").replace("values_1", "values_size")
    assert read(named, "1 infeasible point")[0].columns == ("values_loss", "values_size")


def test_json(points):
    assert points("[[5, 6], [0.1, 1e-300]]") == [[[5, 6], [0.1, 1e-300]]]
    for wrapped in ("```json\n[[5, 6, 7, 8]]\n```\n", "// results\n\n# more\n[[5, 6, 7, 8]]"):
        assert points(wrapped) == [[[5, 6, 7, 8]]]
    assert points("My results\n[[5, 6]]", skip=1) == [[[5, 6]]]
    assert points('{"value": 1, "points": [[5, 6]]}') == [[[5, 6]]]
    assert points('[{"run": 1, "a": 5, "b": 6}, {"b": 5, "a": 6, "run": 2}]') == [
        [[5, 6]],
        [[6, 5]],
    ]


@pytest.mark.parametrize("field", ["objectives", "F", "fitness"])
@pytest.mark.parametrize("value", ["[5, 6]", '{"cost": 5, "mass": 6}'])
def test_json_objectives_in_one_field(points, field, value):
    content = f'[{{"age": 1, "crowding": 0.5, "X": [1], "{field}": {value}}}]'
    assert points(content) == points(content, columns=field) == [[[5, 6]]]
    assert points(content, columns=[1, 2]) == [[[1, 0.5]]]


def test_other_json_fields_are_objectives_only_on_request(points):
    content = '[{"a": 1, "b": 2, "scores": [5, 6, 7]}]'
    assert points(content) == [[[1, 2]]]
    assert points(content, columns=["scores", "a"]) == [[[5, 6, 7, 1]]]
    assert points(content, columns=["scores_2-scores_3"]) == [[[6, 7]]]


@pytest.mark.parametrize("end", ["#\n", ""])
def test_borg_snapshots_keep_their_evaluations(read, end):
    content = f"//NFE=100\n//SBX=0.5\n{end}//NFE=200\n//SBX=0.4\n.1 .9 1 3\n.7 .2 3 1\n#\n"
    sets = read(content, "1 of 2 sets have no usable point", columns="3-4")
    assert [(each.labels["nfe"], each.points.tolist()) for each in sets] == [
        ("100", []),
        ("200", [[1, 3], [3, 1]]),
    ]
    read(content, "Borg writes the variables first", where={"nfe": 200})


def test_ax_keeps_completed_trials_and_does_not_take_parameters_for_objectives(points):
    content = (
        ",trial_index,arm_name,trial_status,generation_node,cost,mass,is_feasible,rate\n"
        "0,0,0_0,FAILED,Sobol,,,,0.1\n"
        "1,1,1_0,COMPLETED,Sobol,1.0,3.0,True,0.2\n"
        "2,2,2_0,EARLY_STOPPED,MBM,0.1,0.1,True,0.3\n"
        "3,3,3_0,COMPLETED,MBM,0.2,0.2,False,0.4\n"
        "4,4,4_0,COMPLETED,MBM,0.3,,True,0.5\n"
        "5,5,5_0,COMPLETED,MBM,3.0,1.0,True,0.6\n"
        "6,6,6_0,RUNNING,MBM,,,,0.7\n"
    )
    notice = "left out 3 failed or unfinished trials (line 2, 4, 8)"
    assert points(content, notice, columns="cost-mass") == [[[1, 3], [3, 1]]]
    assert points(content.replace("rate", "x1"), notice) == [[[1, 3], [3, 1]]]
    with pytest.raises(ValueError, match="which of cost, mass, rate are objectives"):
        points(content)


def test_a_column_added_to_a_journal_shifts_no_objective(points):
    head = "# r2core journal format 1\n# variables: 1 ab\n# objectives: min min cd\n"
    table = "design,asked,state,seconds,x,cost,mass{},violation,equalities,error{}\n"
    table += "1,,complete,0,0.5,1.5,2.5{},0,,{}\n"
    assert points(head + table.format("", ",ratio", "", ",0.6")) == [[[1.5, 2.5]]]
    with pytest.raises(ValueError, match="columns are not where the search wrote them"):
        points(head + table.format(",ratio", "", ",0.6", ""))


def test_npy(points):
    array = np.arange(12).reshape(2, 2, 3)
    assert points(npy(array)) == array.tolist()
    assert points(npy(np.asfortranarray(array[1], ">f4"))) == [array[1].tolist()]
    assert points(npy(array), columns=[3, 1], where={"set": 2}) == [[[8, 6], [11, 9]]]
    assert points(npy(array[0]), columns="2-") == [[[1, 2], [4, 5]]]


@pytest.fixture
def merged():
    values = np.full((2, 3, 2, 3), np.nan)
    values[0, 0, :, :2] = [[5, 6], [6, 5]]
    values[1, 1, 0] = [1, 2, 3]
    return xr.Dataset(
        {
            "points": (("problem", "n_weights", "point", "objective"), values),
            "value": (("n_weights", "problem"), [[1, np.nan], [np.nan, 1], [np.inf, np.nan]]),
        },
        {"problem": ["zdt1", "dtlz2"], "n_weights": [10.0, np.inf, 20.0], "seed": 4},
    )


@pytest.mark.parametrize("engine", ["netcdf4", "scipy"])
def test_netcdf_drops_padding_but_not_a_run_without_feasible_points(read, merged, engine):
    content = bytes(merged.to_netcdf(engine=engine))
    sets = read(content, "1 of 3 sets have no usable point")
    assert [(*each.labels.values(), each.points.tolist()) for each in sets] == [
        ("4", "zdt1", "10", [[5, 6], [6, 5]]),
        ("4", "zdt1", "20", []),
        ("4", "dtlz2", "inf", [[1, 2, 3]]),
    ]
    assert len(read(content, where={"problem": "zdt1", "n_weights": 10})) == 1
    for length in (20, len(content) // 2, len(content) - 9):
        with pytest.raises(ValueError, match="damaged or cut short"):
            read(content[: min(length, len(content.rstrip(b"\0")) - 9)])


def test_netcdf_of_one_run_gives_its_feasible_points_and_directions(read):
    run = xr.Dataset(
        {
            "points": (("point", "objective"), [[0.0, 0], [5, 6]]),
            "violation": ("point", [0.5, 0]),
            "maximise": ("objective", [0.0, 1.0]),
        }
    )
    (found,) = read(bytes(run.to_netcdf(engine="scipy")), "1 infeasible point")
    assert (found.points.tolist(), found.maximise) == ([[5, 6]], (False, True))
    with pytest.raises(ValueError, match="no variable `points`"):
        read(bytes(run.drop_vars("points").to_netcdf(engine="scipy")))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MOEA.replace("0.2 0111 ", ""), "line 11 has 4 cells, but the header announces"),
        (MOEA.replace("5.0 6.0", "5.0 NaN"), "line 10, column 5"),
        (MOEA.replace("LessThanOrEqual", "my.Own"), "cannot tell which rows meet constraint 1"),
        (COCO + "23\t1.0", "line 9 is no row of a COCO archive"),
        ("% function evaluation | indicator value | target hit\n1 0.5 1\n", "no objective vectors"),
        (OPTUNA.replace("0.25,0.5", "0.25,x"), r"line 2, column 4 \(values_1\)"),
        (OPTUNA.replace("(0.5,)", "(0.5)"), "line 5.*no constraint violation"),
        (OPTUNA.replace("FAIL", "LOST"), "line 3.*no state of a trial"),
        ("[[5, 6], [5, NaN]]", "record 2, column 2"),
        ("[[5, 6], [5]]", "record 2 has other fields"),
        ('[{"f": [5, 6, 7]}, {"f": [5, 6]}]', "record 2 has fewer objectives"),
        ('[{"f": [5]}]', "two or more objectives"),
        ("[[5, 6], [5", "not valid JSON"),
        (npy([[5, 6], [np.nan, 1]]), "row 2, column 1: nan"),
        (npy([5, 6]), r"shape \(2,\)"),
        (npy([[5], [6]]), "two or more"),
        (npy([[5j, 6]]), "real numbers"),
        (npy(np.array([[5, None]])), "real numbers"),
        (npy([[5, 6]]).replace(b"}", b" "), "is damaged"),
        (npy([[5, 6]])[:-1], "cut short"),
        (gzip.compress(b"5 6\n" * 99)[:-9], "damaged or cut short"),
        (lzma.compress(b"5 6\n" * 99)[:-9], "damaged or cut short"),
        (b"PK\x03\x04 and so on", "the zip archive is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_refusals(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize("compress", [gzip.compress, lzma.compress])
def test_compression_is_told_from_the_content(points, compress):
    assert points(compress("a;b\r\n0,5;6\r\n".encode("utf-16"))) == [[[0.5, 6]]]
    assert points(compress(npy([[5, 6]]))) == [[[5, 6]]]


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"gone\.csv: No such file"):
        read_sets(tmp_path / "gone.csv")


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress])
def test_the_size_limit_holds_after_decompression_and_on_standard_input(read, monkeypatch, pack):
    monkeypatch.setattr(source, "MAX_BYTES", 4000)
    assert len(read(pack(b"5 6\n" * 1000))[0]) == 1000
    too_much = pack(b"5 6\n" * 1001)
    with pytest.raises(ValueError, match="larger than the limit"):
        read(too_much)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(too_much)))
    with pytest.raises(ValueError, match="standard input: larger than the limit"):
        read_sets("-")


def test_limits_on_cells_and_on_arrays(read, monkeypatch):
    monkeypatch.setattr(source, "MAX_CELLS", 100)
    for content in ("5 6\n" * 51, "5 6" + "\n" * 101, "[" + "[5, 6]," * 60 + "[5, 6]]"):
        with pytest.raises(ValueError, match="limit of 100 cells"):
            read(content)
    monkeypatch.setattr(source, "MAX_BYTES", 200_000)
    zeros = xr.Dataset({"points": (("point", "objective"), np.zeros((50_000, 2)))})
    packed = bytes(zeros.to_netcdf(engine="netcdf4", encoding={"points": {"zlib": True}}))
    assert len(packed) < source.MAX_BYTES
    with pytest.raises(ValueError, match="larger than the limit"):
        read(packed)


def test_weights_are_read_like_points_and_as_one_set(save):
    file = save("\ufeffw1;w2\r\n1;0\r\n\r\n0,25;0,75\r\n")
    assert read_weights(file, 2).tolist() == [[1, 0], [0.25, 0.75]]
    with pytest.raises(ValueError, match="2 columns, not 3"):
        read_weights(file, 3)
    with pytest.warns(FileNotice, match="line 2 does not sum to 1"):
        assert read_weights(save("1 0\n1 3\n")).tolist() == [[1, 0], [1, 3]]
    for row in ("0 0", "-0.5 1.5"):
        with pytest.raises(ValueError, match="line 2: weights must be"):
            read_weights(save(f"1 0\n{row}\n"))
