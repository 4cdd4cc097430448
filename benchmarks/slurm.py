"""The section Workers, on the throw-away Slurm of the tests."""

import os
from collections.abc import Iterator

from benchmarks import workers
from benchmarks.measure import Row


def missing() -> str:
    is_inside = "R2CORE_TEST_SLURM" in os.environ
    return (
        ""
        if is_inside
        else "run `tests/cluster/with-slurm.sh .venv/bin/python -m benchmarks slurm`"
    )


def rows() -> Iterator[Row]:
    return workers.rows("on Slurm", "--profile", "slurm")
