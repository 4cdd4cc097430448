"""The same runs by other measures: IGD+, additive ε, the hypervolume, and targets reached."""

import numpy as np

from r2core.analysis import names
from r2core.analysis.results import Results
from r2core.analysis.significance import beaten_by, on_problem, pair_tests
from r2core.analysis.standings import INDICATORS, TARGETS_ARE, best, scores, targets_reached
from r2core.analysis.statistics import interquartile_range, median
from r2core.analysis.tables.base import ALGORITHM, PROBLEM, RUNS, SCHEME, Column, Row, Table, number

_SHORT = INDICATORS | {"epsilon": "ε", "hv": "HV"}


def indicators(results: Results) -> Table:
    """Each algorithm's median by every indicator, and where it is the best or level with it."""
    by_indicator, rows = scores(results), []
    tests = {"r2": results.pair_tests} | {
        key: pair_tests({(p, results.first_schemes[p]): samples for p, samples in own.items()})
        for key, own in by_indicator.items()
        if key != "r2"
    }
    for problem, algorithms in by_indicator["r2"].items():
        at = problem, results.first_schemes[problem]
        measured = {key: own[problem] for key, own in by_indicator.items() if problem in own}
        ahead = {key: best(samples) * (len(samples) > 1) for key, samples in measured.items()}
        behind = {k: beaten_by(ahead[k][0], on_problem(tests[k], *at)) for k in ahead if ahead[k]}
        for algorithm, runs in algorithms.items():
            row: Row = {"problem": problem, "algorithm": algorithm, "runs": len(runs)}
            for key in INDICATORS:
                sample = measured[key][algorithm] if key in measured else np.empty(0)
                row[f"median_{key}"] = median(0 - sample if key == "hv" else sample)
                row[f"iqr_{key}"] = interquartile_range(sample) if len(sample) else np.nan
            level = (key for key in behind if algorithm not in (*behind[key], *ahead[key]))
            row["best_by"] = ", ".join(_SHORT[key] for key in ahead if algorithm in ahead[key])
            rows.append(row | {"level_by": ", ".join(_SHORT[key] for key in level)})
    return Table(
        "indicators",
        "Four indicators",
        "Medians over the runs. Lower is better, but for the hypervolume (HV), which is given for "
        "up to five objectives. IGD+ and additive ε measure the distance to the true front or, "
        "where that is unknown, to the best front of all runs, on the same scale as R2. Where the "
        "algorithms differ in their numbers of runs, IGD+ takes an even sample of that front. "
        "“Level” means not significantly behind the best, by the pairwise tests' method.",
        rows,
        [
            PROBLEM,
            ALGORITHM,
            *(
                number(f"median_{key}", _SHORT[key], "#.4g")
                for key in ("r2", "igd_plus", "epsilon")
            ),
            number("median_hv", "HV", ".7g"),
            Column("best_by", "Best by"),
            Column("level_by", "Level by"),
        ],
    )


def hypervolumes(results: Results) -> Table:
    """The same populations, scored by the other indicator."""
    rows = []
    for problem in results.problems:
        optimum = results.number("optimum", "hv_value", problem=problem)
        for algorithm in results.labels("comparison", "algorithm"):
            sample = results.sample("comparison", "hv", problem=problem, algorithm=algorithm)
            if len(sample):
                rows.append(
                    {
                        "problem": problem,
                        "algorithm": algorithm,
                        "runs": len(sample),
                        "median_hv": median(sample),
                        "iqr_hv": interquartile_range(sample),
                        "median_gap": optimum - median(sample),
                    }
                )
    return Table(
        "hypervolume",
        "Hypervolume",
        "Hypervolume of the same final populations; higher is better. Where the front is known, "
        "the gap is the hypervolume of the certified optimum (beyond two objectives, of the best "
        "set found) less the median. The table of problems has the reference points.",
        rows,
        [
            PROBLEM,
            ALGORITHM,
            RUNS,
            number("median_hv", "Median HV", ".9g"),
            number("iqr_hv", "IQR"),
            number("median_gap", "Median gap"),
        ],
        folded=True,
    )


def targets(results: Results) -> Table:
    """The share of targets reached, at a few budgets."""
    budgets = results.array("comparison", "evaluations")
    wanted = budgets[-1:] / [100, 10, 3, 1] if len(budgets) else budgets
    places = dict.fromkeys(np.searchsorted(budgets, wanted).tolist())
    rows: list[Row] = []
    for scheme in results.schemes:
        problems, shares = targets_reached(results, scheme)
        rows += [
            {"scheme": scheme, "algorithm": algorithm, "problems": len(problems)}
            | {f"at_{budgets[place]:.0f}": share[place] for place in places}
            for algorithm, share in shares.items()
        ]
    return Table(
        "targets",
        "Targets reached",
        f"The share of targets that the runs have reached after so many evaluations. {TARGETS_ARE}",
        rows,
        [
            SCHEME,
            ALGORITHM,
            number("problems", "Problems", names.count),
            *(number(f"at_{budgets[p]:.0f}", names.count(budgets[p]), ".0%") for p in places),
        ],
    )
