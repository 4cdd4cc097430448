"""`r2core score` on a million rows, from start to exit."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Row, duration, side_by_side

ROWS = 1_000_000


def rows() -> Iterator[Row]:
    table = pd.DataFrame(np.random.default_rng(0).random((ROWS, 2)), columns=["f1", "f2"])
    labelled = table.assign(algorithm="NSGA-II, tuned", run=np.arange(ROWS) // 10_000)
    forms = {
        "plain text": lambda path: table.to_csv(path, sep=" ", header=False, index=False),
        "semicolons, decimal commas": lambda path: table.to_csv(path, sep=";", decimal=","),
        "CSV with quoted labels, 100 runs": lambda path: labelled.to_csv(path, index=False),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "points.csv")
        command = [sys.executable, "-m", "r2core", "score", str(path), "--ideal", "0,0"]
        for name, write in forms.items():
            write(path)
            works = {0: lambda _: subprocess.run(command, check=True, capture_output=True)}
            seconds = side_by_side(works, 3)[0][0]
            yield Row(f"Score {ROWS:,} rows at full precision: {name}", duration(seconds))
