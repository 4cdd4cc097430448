"""The options of `r2dask`, and what needs no Slurm to go wrong."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from snakemake_executor_plugin_r2dask import ExecutorSettings
from snakemake_interface_common.exceptions import ApiError


@pytest.mark.parametrize(
    ("text", "seconds"), [("30m", 1800), ("1.5h", 5400), ("2d", 172800), ("12:00:00", 43200)]
)
def test_walltime(text, seconds):
    assert ExecutorSettings(walltime=text).walltime_seconds == seconds


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.timedeltas().filter(lambda span: span.days >= 0 and span.seconds >= 60))
def test_walltime_in_slurms_notation(span):
    text = f"{span.days}-{span.seconds // 3600}:{span.seconds // 60 % 60:02}:{span.seconds % 60:02}"
    assert ExecutorSettings(walltime=text).walltime_seconds == span.days * 86400 + span.seconds


@pytest.mark.parametrize(("text", "megabytes"), [("500MB", 500), ("2G", 2048), ("1.5 GiB", 1536)])
def test_memory(text, megabytes):
    assert ExecutorSettings(memory=text).megabytes == megabytes


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("walltime", "00:00:30"),
        ("walltime", "12:00"),
        ("memory", "2000"),
        ("memory", "0GB"),
        ("sbatch", "--comment='mine"),
        ("sbatch", "qos=long"),
        ("workers", 0),
        ("cores", -1),
        ("dashboard", 70000),
        ("account", "my project"),
        ("partition", "batch\nmore"),
    ],
)
def test_bad_value_is_refused_by_name(name, value):
    with pytest.raises(ApiError, match=f"r2dask-{name} must be"):
        ExecutorSettings(**{name: value})


def test_unquoted_walltime_is_refused(study):
    """YAML reads 12:00:00 as 43200, which Slurm would take for minutes."""
    profile = study.folder / "slurm" / "config.yaml"
    profile.write_text(profile.read_text().replace("walltime: 1h", "walltime: 12:00:00"))
    assert "(in quotes), not '43200'" in study.snakemake("slurm", "-n").fails().splitlines()[-1]


def test_missing_sbatch_is_named(study):
    assert "Cannot find `sbatch`" in study.snakemake("slurm").fails().splitlines()[-1]


def test_doctor_without_slurm_or_with_another_profile(study):
    assert "FAILED  Cannot find `sbatch`" in study.start("r2core", "doctor").fails()
    output = study.start("r2core", "doctor", "--profile", "profiles/local").fails()
    assert output.endswith("r2core: the profile profiles/local starts no Dask workers on Slurm\n")
