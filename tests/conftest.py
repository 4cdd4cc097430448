import os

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
