"""Compiled code checks no index, so a wrong one would damage memory without a sign."""

import os
import subprocess
import sys

EXTREME_SEARCHES = """
from r2core import Choice, Integer, Problem, Real, minimize

for m in (2, 3):
    for penalty in (1e308, 1.7e308, 1e12, 1e-308):
        for order in (1, -1):
            def function(x):
                return (*x[: m - 1], penalty if x[0] < 0.05 else 1 - x[0] + x[-1])[::order]

            for seed in range(10):
                minimize(Problem(function, 0, [1] * m, m), None, 800, seed, initial=[[0] * m])

        def mixed(design):
            values = design["count"], penalty if design["kind"] else design.get("size", 0), 1
            return None if design["count"] > 90 else values[:m]

        variables = {"kind": Choice(range(40)), "count": Integer(1, 99, log=True)}
        variables["size"] = Real(0, 1, step=0.01, when={"kind": [0, 1]})
        for noisy in (False, True):
            limits = lambda design: [design["count"] - 50] * 11
            keywords = {"n_objectives": m, "constraints": limits, "noisy": noisy}
            minimize(Problem.from_variables(mixed, variables, **keywords), None, 500, 1)
"""


def test_extreme_values_lead_to_no_index_out_of_bounds(tmp_path):
    env = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-W", "ignore", "-c", EXTREME_SEARCHES]
    ended = subprocess.run(command, env=env, capture_output=True, text=True, check=False)
    assert ended.returncode == 0, ended.stderr
