"""Guards r2core/study/plan/revisions.py, which tells stored results to be made again.

If this fails, some results changed. Add a correction that touches them, then record the new ones:

    R2CORE_REGENERATE=1 pytest tests/study/test_golden.py
"""

import json
from pathlib import Path

import numpy as np
import pytest

from r2core.problems import PROBLEM_NAMES
from r2core.study.plan import METHODS
from r2core.study.plan.algorithms import RECIPES
from r2core.study.store import read_run

GOLDEN = Path(__file__).with_name("golden.json")
STUDIES = {
    "methods": {
        "problems": ["zdt3", {"name": "dtlz2", "n_objectives": 3}],
        "schemes": ["weight", {"name": "left", "base": "angle", "towards": [0.8, 0.2]}],
        "n_weights": [10, "inf"],
        "algorithms": ["cmaes", "r2emoa", "smsemoa", "moead", "msops"],
        "baseline": {"restarts": 1},
        "atlas": {"max_mu": 3},
        "external": [{"label": "other", "problem": "zdt3", "files": "other.txt"}],
    },
    "problems": {"problems": list(PROBLEM_NAMES), "emoa": {"offspring": 2}},
    # No sines here: AdaptiveR2's finite differences would magnify their machine-dependent last bit.
    "simulations": {
        "problems": [
            "zdt1",
            *(
                {"name": f"own.py:{name}", "normalise": True}
                for name in ("far_branch", "penalised", "mixed")
            ),
        ],
        "algorithms": ["adaptiver2", "r2emoa", "smsemoa"],
        "evaluations": 600,
    },
    # So few steps take the same candidates, however the BLAS rounds.
    "bayesian": {
        "problems": [{"name": "zdt1", "n_variables": 2}],
        "algorithms": ["bayesianr2"],
        "evaluations": 9,
        "mu": 5,
    },
    "pymoo": {"algorithms": ["nsga2"]},
}
OWN_PROBLEMS = """
from r2core import Choice, Integer, Problem, Real

far_branch = Problem(
    lambda x: (5000 + 1000 * x[0], 0.7 - 0.7 * x[0]) if x[1] > 0.5 else (x[0], 1 - 0.3 * x[0]),
    lower=0, upper=[1, 1],
)
penalised = Problem(
    lambda x: (x[0], x[1], 1e30 if x[0] < 0.2 else 2 - x[0] - x[1] + x[2] * x[2]),
    lower=0, upper=[1, 1, 1], n_objectives=3,
)
mixed = Problem.from_variables(
    lambda d: (d["depth"] * d["ribs"] * d["wood"], 1 / (d["depth"] * d["depth"] * d["ribs"])),
    {"depth": Real(1, 8), "ribs": Integer(1, 5), "wood": Choice([0.5, 0.7])},
    constraints=lambda d: d["depth"] - 2 * d["ribs"],
)
"""


def summary(method, run):
    """One number that any change of the result moves; for optimisers on a front, their value."""
    if "value" in run.arrays:
        return float(run["value"].sum())
    values = np.asarray(run["rows" if method == "external" else "history_points"])
    return float(values[values < 1e30].sum())  # A penalty would drown all else.


@pytest.mark.filterwarnings("ignore:the search left")
def test_results_change_only_with_their_revision(bench, regenerate):
    Path("other.txt").write_text("0.1 0.9\n0.5 0.5\n")
    Path("own.py").write_text(OWN_PROBLEMS)
    found, algorithms = {}, set()
    for title, settings in STUDIES.items():
        study = bench.run(results_dir=title, seeds=1, **settings)
        for name, each in study.experiments.items():
            value = summary(each.method, read_run(study.layout.run(name)))
            found[f"{title}: {name}, revision {each.revision}"] = each.method, value
            algorithms.add(each.settings.get("algorithm", {}).get("name", each.method))
    recorded = json.loads(GOLDEN.read_text())
    for name in found.keys() & recorded.keys():
        method, value = found[name]
        # Local search and CMA-ES go through the BLAS, whose last bits depend on the processor.
        tolerance = 1e-4 if method in ("restarts", "local", "refine") else 1e-7
        assert value == pytest.approx(recorded[name], rel=tolerance), f"{name}\n{__doc__}"
    if regenerate:
        recorded = {name: value for name, (_, value) in found.items()}
        GOLDEN.write_text(json.dumps(recorded, indent=1) + "\n")
    assert found.keys() == recorded.keys()
    assert {method for method, _ in found.values()} == set(METHODS)
    assert algorithms >= set(RECIPES), "add each new algorithm to one of the STUDIES"
