"""A wall panel, by an outside program that is slow and may fail: python panel.py [EVALUATIONS]

Stop it at any time, even with `kill -9`: the same command goes on from panel.csv, and so does one
with a larger budget.
"""

import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from r2core import Choice, Integer, Problem, Real, minimize

SOLVER = [sys.executable, "-S", str(Path(__file__).with_name("panel_solver.py").resolve())]


def simulate(design: dict) -> dict:
    """Run the solver in a folder of its own. Any exception here makes the design a failure."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "input").write_text("".join(f"{k} {v}\n" for k, v in design.items()))
        ended = subprocess.run(
            [*SOLVER, "input", "output"], cwd=folder, timeout=2, capture_output=True, text=True
        )
        if ended.returncode:
            raise RuntimeError(ended.stderr.strip())
        lines = Path(folder, "output").read_text().splitlines()
    values = {key: float(value) for key, _, value in map(str.split, lines)}
    return values | {"overstress": values["stress"] / 12e6 - 1}


panel = Problem.from_variables(
    simulate,
    {
        "skin": Real(0.01, 0.05),
        "depth": Real(0.03, 0.2),
        "ribs": Integer(0, 5),
        "glue": Real(1e5, 1e9, log=True),
        "wood": Choice(["spruce", "larch", "oak"]),
    },
    objectives=["cost", "deflection"],
    constraints=["overstress"],
    name="panel",
)

if __name__ == "__main__":
    # Threads are enough, since the work is in the solver's processes.
    with ThreadPoolExecutor(4) as pool:
        run = minimize(
            panel,
            evaluations=int(sys.argv[1]) if sys.argv[1:] else 400,
            seed=1,
            on_failure="skip",
            executor=pool,
            asynchronous=True,
            checkpoint="panel.csv",
            stop=[600, "stalled"],
            progress=True,
        )
    print(run.to_dataframe().round(3).to_string(index=False))
    print(
        f"Stopped by: {run.stop_reason}. Of {run.evaluations} designs, {len(run.failures)} failed"
    )
    print(f"and {len(run.archive)} are non-dominated.")
