"""`r2core doctor`: each line's failure, with what mends it."""

import re
import tempfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slurm

TITLES = [
    "Submitting",
    "Shared folder",
    "Python environment",
    "Node to this host",
    "This host to node",
]


def doctor(study, *words):
    """The five verdicts, and what the failed line says."""
    run = study.start("r2core", "doctor", *words)
    code = run.wait()
    lines = re.findall(r"^(\w.*?)  +(ok|FAILED|-)  +(.*)$", run.output, re.MULTILINE)
    assert [title for title, _, _ in lines] == TITLES, run.output
    assert "Traceback" not in run.output
    failures = [text for _, verdict, text in lines if verdict == "FAILED"]
    assert code == bool(failures)
    return " ".join(verdict for _, verdict, _ in lines), " ".join(failures)


def test_working_profile_takes_one_worker_and_leaves_nothing(study, slurm, until):
    slurm.configure(workers=8, cores=2, account="ours", partition="closed")
    assert doctor(study, "--r2dask-partition", "batch") == ("ok ok ok ok ok", "")
    assert slurm.jobs("all", "%a %P %C %m %l") == ["ours batch 2 2G 1:00:00"]
    until(slurm.is_clean)
    assert not (study.folder / "results").exists()


@pytest.mark.parametrize(
    ("keys", "verdicts", "pattern"),
    [
        ({"partition": "short"}, "FAILED - - - -", "PartitionTimeLimit.*Check r2dask-walltime"),
        ({"partition": "private", "account": "guests"}, "FAILED - - - -", "Check r2dask-account"),
        ({"cores": 64}, "FAILED - - - -", "Check r2dask-cores"),
        ({"setup": ["no-such-module"]}, "ok ok FAILED - -", "not found.*Check r2dask-setup"),
        ({"interface": "ib7"}, "- - - FAILED -", "only cluster, lo, public. Set r2dask-interface"),
        (
            {"interface": "public", "connect_timeout": 1},
            "ok ok ok FAILED -",
            "10.2.0.2.*Set r2dask-interface",
        ),
        (
            {"partition": "no-way-in", "connect_timeout": 15},
            "ok ok ok ok FAILED",
            "10.1.0.18.*r2dask-interface.*firewall.*slurm-jobs",
        ),
    ],
)
def test_worker_that_cannot_come(study, slurm, until, keys, verdicts, pattern):
    slurm.configure(**keys)
    found, text = doctor(study)
    assert found == verdicts, text
    assert re.search(pattern, text)
    until(slurm.is_clean)


def test_folder_that_the_nodes_do_not_share(new_study):
    verdicts, text = doctor(new_study(Path(tempfile.mkdtemp(dir="/run/unshared"))))
    assert verdicts == "ok FAILED - - -"
    assert "Move the study" in text


def test_node_whose_files_do_not_show_and_whose_library_is_broken(study, slurm):
    (study.folder / "broken").mkdir()
    (study.folder / "broken/numba.py").write_text("raise ImportError('libLLVM is missing')")
    hide = "mount -t tmpfs tmpfs .snakemake/r2dask/doctor"  # In the node's own view alone.
    slurm.configure(setup=["export PYTHONPATH=$PWD/broken", hide])
    study.configure("profiles/slurm/config.yaml", latency_wait=1)
    verdicts, text = doctor(study)
    assert verdicts == "ok FAILED FAILED ok ok"
    assert re.search("Raise latency-wait.*libLLVM is missing.*r2dask-setup", text)


def test_node_with_another_version_of_a_library(study, slurm):
    (study.folder / "other/scipy-0.1.dist-info").mkdir(parents=True)
    (study.folder / "other/scipy-0.1.dist-info/METADATA").write_text("Name: scipy\nVersion: 0.1\n")
    verdicts, text = doctor(study, "--r2dask-setup", "export PYTHONPATH=$PWD/other")
    assert verdicts == "ok ok FAILED ok ok"
    assert re.search("other versions than this host's scipy .*r2dask-setup", text)
