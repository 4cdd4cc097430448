import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

# Seeded, and with no deadline, since a first call may compile.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=100,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# Hypothesis also draws constants from whatever modules are loaded, so its examples would depend on
# which tests a worker happened to run before.
providers._get_local_constants = providers.Constants
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def release(tmp_path):
    """What r2core 1.0.0 left: its `manual`, a `study` with results, and `fingerprints.json`.

    The archive is never to change. Its `make.py` shows how it was made.
    """
    shutil.unpack_archive(Path(__file__).with_name("release_1_0.tar.gz"), tmp_path, filter="data")
    return tmp_path / "release_1_0"


@pytest.fixture
def brief(monkeypatch):
    """Less work on a surface than a user gets, which may loosen a bound but must not falsify it."""
    package = "r2core.optimal.beyond_two"
    monkeypatch.setattr(f"{package}.prices._STEPS", 30)
    monkeypatch.setattr(f"{package}.cells._SECONDS", 0.1)
    monkeypatch.setattr(f"{package}.polish._FINISH_SECONDS", 0.05)
    monkeypatch.setattr(f"{package}.continuous._MOST_STARTS", 2)
