import fcntl
import hashlib
import os
import subprocess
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


def pytest_xdist_auto_num_workers():
    """One more than there are cores, since many tests wait."""
    return os.cpu_count() + 1


@pytest.fixture(scope="session", autouse=True)
def compile_once():
    """A worker that needs what another is compiling waits, and then finds it in the cache."""
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.dispatcher import Dispatcher

    def in_turn(function, signature, compile=Dispatcher.compile):
        if (folder := function._cache.cache_path) is None:
            return compile(function, signature)
        name = hashlib.sha256(f"{function.__name__}{signature}".encode()).hexdigest()[:24]
        with global_compiler_lock, Path(folder, f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            return compile(function, signature)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Dispatcher, "compile", in_turn)
        yield


@pytest.fixture
def release(tmp_path):
    """What r2core 1.0.0 left: its `manual`, a `study` with results, and `fingerprints.json`.

    The archive is never to change. Its `make.py` shows how it was made.
    """
    archive = Path(__file__).with_name("release_1_0.tar.gz")
    subprocess.run(["tar", "--no-same-owner", "-xzf", archive], cwd=tmp_path, check=True)
    return tmp_path / "release_1_0"


@pytest.fixture
def brief(monkeypatch):
    """Less work on a surface than a user gets, which may loosen a bound but must not falsify it."""
    package = "r2core.optimal.beyond_two"
    monkeypatch.setattr(f"{package}.prices._STEPS", 30)
    monkeypatch.setattr(f"{package}.cells._SECONDS", 0.1)
    monkeypatch.setattr(f"{package}.polish._FINISH_SECONDS", 0.05)
    monkeypatch.setattr(f"{package}.continuous._MOST_STARTS", 2)
