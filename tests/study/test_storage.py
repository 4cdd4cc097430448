import contextlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from r2core import R2, get_problem, read_sets, uniform_weights
from r2core.study.merge import merge
from r2core.study.release_1_0.jobs import files_to_redo
from r2core.study.store import NewerFormatError, claim, read_run, run_fault, write_run

RUN = "r2emoa/zdt1/weight/10/seed1"
STORED = Path(__file__).parent / "format_1"


def test_a_run_is_plain_netcdf_that_describes_itself(bench):
    path = bench.run().layout.run(RUN)
    run = xr.load_dataset(path)
    assert {variable.dtype for variable in run.values()} == {np.dtype("float64")}
    assert run.points.dims == ("point", "objective")
    assert run.run_time > 0
    assert (run.format_version, run.experiment, run.seed) == (1, RUN, 1)
    assert json.loads(run.parameters)["emoa"]["crossover_eta"] == 15
    assert json.loads(run.versions)["numpy"] == np.__version__
    np.testing.assert_array_equal(get_problem("zdt1").evaluate(run.x), run.points)
    np.testing.assert_array_equal(read_sets(path)[0].points, run.points)


def test_results_of_format_version_1_stay_readable():
    run = read_run(STORED / "run.nc")
    merged = xr.load_dataset(STORED / "r2emoa.nc")
    cell = merged.sel(problem="zdt1", scheme="weight", n_weights=10, seed=1)
    assert run.attrs["format_version"] == merged.format_version == 1
    np.testing.assert_array_equal(cell.points, run["points"])
    assert R2(uniform_weights(10), (0, 0))(run["points"]) == pytest.approx(float(cell.value))


def test_todays_files_hold_all_that_format_version_1_does(bench):
    study = bench.run()
    bench.merged(study)
    for old, new in (("run.nc", study.layout.run(RUN)), ("r2emoa.nc", study.layout.data("r2emoa"))):
        old, new = xr.load_dataset(STORED / old), xr.load_dataset(new)
        assert {name: new[name].dims for name in old} == {name: old[name].dims for name in old}
        assert old.attrs.keys() <= new.attrs.keys()


@given(place=st.floats(0, 1, exclude_max=True), cut=st.booleans())
def test_any_cut_or_changed_byte_is_noticed(tmp_path_factory, place, cut):
    content = bytearray((STORED / "run.nc").read_bytes())
    fingerprint = read_run(STORED / "run.nc").attrs["fingerprint"]
    position = int(place * len(content))
    if cut:
        del content[position:]
    else:
        content[position] ^= 0x10
    path = tmp_path_factory.getbasetemp() / "harmed.nc"
    path.write_bytes(content)
    # A change to the version number itself is refused rather than redone.
    with contextlib.suppress(NewerFormatError):
        assert run_fault(path, fingerprint) is not None


@given(note=st.integers(1, 20_000), rows=st.integers(1, 40))
def test_files_of_any_size_read_back_and_repeat(tmp_path_factory, note, rows):
    paths = [tmp_path_factory.getbasetemp() / name for name in ("a.nc", "b.nc")]
    values = np.random.default_rng(rows).random((rows, 2))
    for path in paths:
        write_run(path, "abc", {"points": (("point", "objective"), values)}, {"note": "μ" * note})
    run = read_run(paths[0], "abc")
    np.testing.assert_array_equal(run["points"], values)
    assert run.attrs["note"] == "μ" * note
    assert paths[0].read_bytes() == paths[1].read_bytes()


def truncate(path):
    path.write_bytes(path.read_bytes()[:-40])


def write_foreign(path):
    xr.Dataset({"points": ("x", [1.0])}, attrs={"format_version": 7}).to_netcdf(path)


@pytest.mark.parametrize(
    ("harm", "fault"),
    [
        (truncate, "truncated or damaged"),
        (lambda path: path.write_bytes(b""), "truncated or damaged"),
        (lambda path: path.write_text("notes"), "not an r2core result"),
        (write_foreign, "not an r2core result"),
    ],
)
def test_a_bad_file_is_named_and_never_merged(bench, harm, fault):
    study = bench.run()
    bench.merged(study)
    assert files_to_redo(study) == ([], [])
    paths = [study.layout.run(RUN), study.layout.data("optimum")]
    for path in paths:
        harm(Path(path))
    lines = [f"{path} is {fault}; it will be made again" for path in paths]
    assert files_to_redo(study) == (paths, lines)
    with pytest.raises(ValueError, match=f"seed1.nc is {fault}"):
        merge(study, "r2emoa", "results/data")


def test_another_experiments_result_is_not_taken_for_this_one(bench):
    study = bench.run()
    shutil.copy(study.layout.run(RUN.replace("seed1", "seed2")), study.layout.run(RUN))
    assert study.run_faults() == {RUN: "outdated"}


def test_a_copied_folder_knows_what_is_current(bench):
    bench.merged()
    shutil.copytree("results", "copy", copy_function=shutil.copyfile)
    assert files_to_redo(bench.plan(results_dir="copy")) == ([], [])
    longer = bench.plan(results_dir="copy", evaluations=300)
    assert longer.run_faults() == {RUN: "outdated", RUN.replace("seed1", "seed2"): "outdated"}
    assert set(longer.data_faults().values()) == {"outdated"}


@pytest.mark.parametrize("name", [f"runs/{RUN}.nc", "data/problems.nc"])
def test_a_newer_format_is_refused_by_name(bench, name):
    study = bench.run()
    bench.merged(study)
    with netCDF4.Dataset(f"results/{name}", "a") as file:
        file.format_version = 2
    with pytest.raises(NewerFormatError, match=f"results/{name} has format version 2"):
        files_to_redo(study)


def test_a_newer_format_with_the_same_fingerprint_is_refused_too(tmp_path):
    write_run(tmp_path / "run.nc", "abc", {"value": ((), 1.0)}, {"format_version": 2})
    with pytest.raises(NewerFormatError):
        run_fault(tmp_path / "run.nc", "abc")


def test_the_lock_refuses_a_second_run_and_dies_with_its_process(bench):
    script = "from r2core.study.store import claim; lock = claim('results'); print(); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-uc", script], **pipes) as holder:
        holder.stdout.readline()
        draft = Path("results/runs/a/.0123.r2partial")
        draft.parent.mkdir(parents=True)
        draft.touch()
        with pytest.raises(ValueError, match=rf"in use by another run \(process {holder.pid} "):
            claim("results")
        assert draft.exists()
        holder.kill()
    claim("results").close()
    assert not draft.exists()


def test_somebodys_own_figures_are_not_taken_over(bench):
    Path("paper/figures").mkdir(parents=True)
    with pytest.raises(ValueError, match="paper/figures was not made by a study"):
        claim("paper")
