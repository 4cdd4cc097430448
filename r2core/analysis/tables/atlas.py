"""The atlas: optimal values and points for every μ. There can be millions, so rows are yielded."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

from r2core.analysis import names
from r2core.analysis.results import Results
from r2core.analysis.tables.base import PROBLEM, Column, Row, Table, number, write_csv

_ROUND_SIZES = (2, 3, 5, 10, 20, 50, 100)
_KEYS = ("problem", "indicator", "mu")


def values(results: Results) -> Iterator[Row]:
    """Yield a row for each optimal distribution."""
    for labels in product(*(results.labels("atlas", key) for key in _KEYS)):
        at = dict(zip(_KEYS, labels, strict=True))
        if not np.isnan(value := results.number("atlas", "value", **at)):
            yield at | {"value": value, "bound": results.number("atlas", "bound", **at)}


def points(results: Results) -> Iterator[Row]:
    """Yield a row for each point of each optimal distribution."""
    for row in values(results):
        at = {key: row[key] for key in _KEYS}
        for point, (f1, f2) in enumerate(results.points("atlas", **at).tolist(), 1):
            yield at | {"point": point, "f1": f1, "f2": f2}


def write_whole(results: Results, folder: Path) -> None:
    """Write every value and point, which is too much for anything but CSV."""
    write_csv(folder / "atlas_values.csv", values(results))
    write_csv(folder / "atlas_points.csv", points(results))


def excerpt(results: Results) -> Table:
    """The optimal values at a few μ."""
    sizes = results.labels("atlas", "mu")
    chosen = [mu for mu in sizes if mu in _ROUND_SIZES or mu == sizes[-1]]
    rows: dict[tuple[str, str], Row] = {}
    margin = 0.0
    for row in values(results):
        if row["mu"] in chosen:
            key = problem, indicator = row["problem"], row["indicator"]
            if key not in rows:
                rows[key] = {"problem": problem, "indicator": indicator}
                rows[key] |= {f"mu_{mu}": np.nan for mu in chosen}
            rows[key][f"mu_{row['mu']}"] = row["value"]
            margin = max(margin, abs(row["value"] - row["bound"]))
    return Table(
        "atlas_excerpt",
        "Atlas of optimal values",
        f"Indicator values by number of points, all within {names.small(margin)} of the optimum; "
        f"the discrete R2 has |Λ| = {names.count(results.comparison_weights)}. atlas_values.csv "
        "has every μ with its bound, and atlas_points.csv the points.",
        list(rows.values()),
        [
            PROBLEM,
            Column("indicator", "Indicator", names.indicator_name),
            *(number(f"mu_{mu}", f"μ = {mu}", "#.7g") for mu in chosen),
        ],
    )
