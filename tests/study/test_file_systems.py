"""File systems without locks, and files that cannot be read: see faulty_disk.c."""

import errno
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from r2core.study.store import claim, lease

HOLD = """
from r2core.study.store import claim, lease
lease.RENEWAL_SECONDS = 0.05
try:
    with claim("results"):
        print("held", flush=True)
        input()
except ValueError as error:
    print(error)
"""


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path = tmp_path_factory.mktemp("disk") / "faulty_disk.so"
    source = Path(__file__).with_name("faulty_disk.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", path, source], check=True)
    return path


@pytest.fixture
def faulty(library, monkeypatch):
    """Give the processes that start from now on these faults."""

    def set_faults(**variables):
        for name, value in {"LD_PRELOAD": library, **variables}.items():
            monkeypatch.setenv(name, str(value))

    return set_faults


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)


@contextmanager
def contender():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", HOLD], **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def attempt():
    """Try for the folder, and give it back at once."""
    with contender() as process:
        return process.communicate("\n")[0].strip()


def test_a_study_works_without_locks(bench, faulty):
    bench.init()
    expected = bench.merged(results_dir="elsewhere")["r2emoa"].drop_vars("run_time")
    faulty(LOCK_ERRNO=errno.ENOLCK)
    bench.snakemake("data", "--profile", "profiles/local", "--cores", "1")
    assert bench.datasets()["r2emoa"].drop_vars("run_time").identical(expected)

    faulty(LOCK_ERRNO=524)
    assert "Nothing to be done" in bench.snakemake("data", "--cores", "1")
    faulty(HDF5_USE_FILE_LOCKING="TRUE")  # The simulation bites: HDF5 alone cannot open a file.
    assert "HDF error" in python("import netCDF4; netCDF4.Dataset('results/data/r2emoa.nc')").stderr


def test_the_analysis_reads_without_locks_whatever_hdf5_was_told(bench, faulty):
    bench.merged()
    faulty(LOCK_ERRNO=524, HDF5_USE_FILE_LOCKING="TRUE")
    done = python("from r2core.analysis import write_tables; write_tables('results/data', 't')")
    assert Path("t/comparison.csv").exists(), done.stderr


@pytest.mark.parametrize("number", [errno.ENOLCK, 524])
def test_without_locks_one_of_a_crowd_gets_a_killed_runs_folder(bench, faulty, number):
    faulty(LOCK_ERRNO=number)
    with contender() as first:
        assert first.stdout.readline() == "held\n"
        assert f"in use by another run (process {first.pid} " in attempt()
        with pytest.raises(ValueError, match="in use"):  # From a host on which locks work.
            claim("results")
    with contender() as a, contender() as b, contender() as c:
        answers = [process.stdout.readline() for process in (a, b, c)]
    assert sorted(answer[:10] for answer in answers) == ["held\n", "results is", "results is"]


def test_a_lease_is_renewed_and_outlasts_a_suspension(bench, faulty):
    faulty(LOCK_ERRNO=errno.ENOLCK)
    path, long_ago = Path("results/.lease.1"), (time.time() - 2 * lease.EXPIRY_SECONDS,) * 2
    with contender() as holder:
        holder.stdout.readline()
        holder.send_signal(signal.SIGSTOP)
        while psutil.Process(holder.pid).status() != psutil.STATUS_STOPPED:
            time.sleep(0.01)
        os.utime(path, long_ago)
        assert "which is suspended" in attempt()
        holder.send_signal(signal.SIGCONT)
        assert "the folder is free in" in attempt()


def test_another_hosts_lease_ends_by_age_or_with_its_run(bench, faulty):
    faulty(LOCK_ERRNO=errno.ENOLCK)
    Path("results").mkdir()
    Path("results/.lease.9").write_text("4194305 elsewhere 1\n")
    assert "process 4194305 on elsewhere; if that was killed, the folder is free in 1" in attempt()
    os.utime("results/.lease.9", (time.time() - lease.EXPIRY_SECONDS - 1,) * 2)
    assert attempt() == "held"
    (path,) = Path("results").glob(".lease.*")
    assert path.name == ".lease.10" and path.stat().st_mtime == 0


@pytest.mark.parametrize(
    ("number", "file"),
    [(errno.EIO, "seed1.nc"), (errno.ESTALE, "data/r2emoa.nc"), (errno.EACCES, "problems.nc")],
)
def test_an_error_of_access_stops_the_run_and_is_not_damage(bench, faulty, number, file):
    bench.init()
    bench.merged()
    before = {path: path.read_bytes() for path in Path("results").rglob("*.nc")}
    faulty(UNREADABLE=file, READ_ERRNO=number)
    printed = bench.snakemake("data", "--cores", "1", succeeds=False)
    line = printed.splitlines()[-1]
    assert line.startswith(f"r2core: [Errno {number}] ") and file in line
    assert "damaged" not in printed and "Traceback" not in printed
    assert {path: path.read_bytes() for path in before} == before
