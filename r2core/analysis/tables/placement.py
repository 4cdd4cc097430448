"""Where on the front the points go: with many objectives, and under preferences."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from r2core.analysis import names
from r2core.analysis.results import Results
from r2core.analysis.statistics import ALPHA, holm, interquartile_range, median, rank_sum
from r2core.analysis.tables.base import ALGORITHM, PROBLEM, RUNS, SCHEME, Column, Row, Table, number
from r2core.checks import Floats

_ON_BOUNDARY = 0.01
_R2, _HV = "r2emoa_weight", "smsemoa"


def eccentricity(offsets: Floats) -> Floats:
    """Return each row's angle to the diagonal, as a share of an axis's angle to it.

    >>> eccentricity(np.array([[2.0, 2, 2], [0, 5, 0], [1, 1, 0]])).round(3).tolist()
    [0.0, 1.0, 0.644]
    """
    along = offsets.mean(axis=1, keepdims=True)
    root = np.sqrt(offsets.shape[1])
    angle = np.arctan2(np.linalg.norm(offsets - along, axis=1), along[:, 0] * root)
    return angle / np.arccos(1 / root)


def on_boundary(offsets: Floats) -> NDArray[np.bool_]:
    """Flag the rows that all but reach the ideal point in some objective."""
    return offsets.min(axis=1) <= _ON_BOUNDARY * offsets.max(axis=1)


def centre_or_extremes(results: Results) -> Table:
    """Whether R2 keeps to the centre of the front where the hypervolume goes to its edges."""
    rows = [
        row
        for problem in results.problems
        if results.n_objectives(problem) > 2
        for row in _centrality(results, problem)
    ]
    return Table(
        "centre_or_extremes",
        "Centre or extremes",
        "Eccentricity is a point's angle to the diagonal, seen from the ideal point: 0 at the "
        "centre of the front, 1 at a corner. A point is on the boundary if its best objective is "
        f"at most {_ON_BOUNDARY:.0%} as far from the ideal as its worst. Figures are "
        "means over a run's points, then medians over runs. A12 is the chance that a run is more "
        "central than one of SMS-EMOA, which selects by hypervolume; its rank-sum test is "
        "Holm-corrected within the problem.",
        rows,
        [
            PROBLEM,
            number("n_objectives", "Objectives", names.count),
            ALGORITHM,
            RUNS,
            number("eccentricity", "Eccentricity", ".3f"),
            number("iqr_eccentricity", "IQR", ".3f"),
            number("boundary_share", "On the boundary", ".0%"),
            number("a12", "A12", ".2f"),
            number("p_holm", "Holm p", ".2g"),
        ],
        list(_centre_findings(rows)),
    )


def _centrality(results: Results, problem: str) -> Iterator[Row]:
    runs = {
        algorithm: sets
        for algorithm in results.labels("comparison", "algorithm")
        if (sets := results.sets("comparison", problem=problem, algorithm=algorithm))
    }
    ideal, scale = results.vector("ideal", problem), results.vector("scale", problem)
    scale = np.where(results.vector("maximise", problem), -scale, scale)
    offsets = {a: [np.maximum((points - ideal) / scale, 0) for points in runs[a]] for a in runs}
    samples = {a: [eccentricity(run).mean() for run in offsets[a]] for a in runs}
    tests = {a: rank_sum(samples[a], samples[_HV]) for a in runs if _HV in runs and a != _HV}
    adjusted = dict(zip(tests, holm([test.p for test in tests.values()]), strict=True))
    for algorithm, sample in samples.items():
        yield {
            "problem": problem,
            "n_objectives": results.n_objectives(problem),
            "algorithm": algorithm,
            "runs": len(sample),
            "eccentricity": median(sample),
            "iqr_eccentricity": interquartile_range(sample),
            "boundary_share": median([on_boundary(run).mean() for run in offsets[algorithm]]),
            "a12": tests[algorithm].a12 if algorithm in tests else np.nan,
            "p_holm": adjusted.get(algorithm, np.nan),
        }


def _centre_findings(rows: list[Row]) -> Iterator[str]:
    by_hv = {row["problem"]: row["eccentricity"] for row in rows if row["algorithm"] == _HV}
    outcomes: dict[str, list[str]] = {}
    for row in rows:
        if row["algorithm"] != _R2:
            continue
        figures = f"{row['eccentricity']:.2f}"
        if row["problem"] not in by_hv:
            outcome = "has no SMS-EMOA to compare with"
        else:
            figures += f" against {by_hv[row['problem']]:.2f}"
            outcome = (
                "does not differ significantly from SMS-EMOA"
                if row["p_holm"] >= ALPHA
                else f"is {'more' if row['a12'] > 0.5 else 'less'} central than SMS-EMOA"
            )
        outcomes.setdefault(outcome, []).append(f"{names.problem_name(row['problem'])} ({figures})")
    if outcomes:
        parts = "; it ".join(f"{what} on {names.listing(on)}" for what, on in outcomes.items())
        yield (
            "Beyond two objectives, by eccentricity (0 is the centre of the front, 1 a corner), "
            f"R2-EMOA {parts}."
        )


def preferences(results: Results) -> Table:
    """The range of each objective that each scheme's points cover."""
    rows = []
    for problem in results.problems if results.named_schemes else []:
        for scheme in results.schemes:
            source = "certified optimum" if problem in results.fronts else "best set found"
            points = results.optimum(problem, scheme)
            if not len(points):
                source = "best R2-EMOA run"
                points = next(iter(results.r2emoa_sets(problem, scheme)), points)
            rows += [
                {
                    "problem": problem,
                    "scheme": scheme,
                    "source": source,
                    "objective": objective,
                    "least": values.min(),
                    "median": median(values),
                    "greatest": values.max(),
                }
                for objective, values in enumerate(points.T, 1)
                if len(values)
            ]
    findings = [
        f"On {names.problem_name(problem)}, the points' f1 (least, median, greatest) is "
        + "; ".join(
            f"{row['least']:.3g}, {row['median']:.3g}, {row['greatest']:.3g} under {row['scheme']}"
            for row in rows
            if (row["problem"], row["objective"]) == (problem, 1)
        )
        + "."
        for problem in dict.fromkeys(row["problem"] for row in rows)
    ]
    return Table(
        "preferences",
        "Where each scheme puts its points",
        f"The values that each scheme's {names.plural(results.mu, 'point')} take in each "
        "objective.",
        rows,
        [
            PROBLEM,
            SCHEME,
            Column("source", "Points"),
            Column("objective", "Objective", "f{}".format),
            number("least", "Least", ".4g"),
            number("median", "Median", ".4g"),
            number("greatest", "Greatest", ".4g"),
        ],
        findings,
    )
