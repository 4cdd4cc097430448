"""The atlas: optimal values and points for every μ. There can be millions, so rows are yielded."""

from collections.abc import Iterator
from itertools import product, zip_longest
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
    width = max(map(results.n_objectives, results.labels("atlas", "problem")), default=0)
    for row in values(results):
        at = {key: row[key] for key in _KEYS}
        for place, point in enumerate(results.points("atlas", **at).tolist(), 1):
            cells = zip_longest(("f1", "f2", "f3")[:width], point, fillvalue=np.nan)
            yield at | {"point": place} | {str(name): value for name, value in cells}


def write_whole(results: Results, folder: Path) -> None:
    """Write every value and point, which is too much for anything but CSV."""
    write_csv(folder / "atlas_values.csv", values(results))
    write_csv(folder / "atlas_points.csv", points(results))


def excerpt(results: Results) -> Table:
    """The optimal values of two objectives at a few μ."""
    sizes = results.labels("atlas", "mu")
    chosen = [mu for mu in sizes if mu in _ROUND_SIZES or mu == sizes[-1]]
    rows: dict[tuple[str, str], Row] = {}
    margin = 0.0
    for row in values(results):
        if row["mu"] in chosen and row["problem"] in results.fronts:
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


def three_objectives(results: Results) -> Table:
    """The best values found for three objectives, each with its bound."""
    rows = [
        row | {"relative_gap": abs(1 - row["bound"] / row["value"]) if row["value"] else np.nan}
        for row in values(results)
        if row["problem"] not in results.fronts
    ]
    return Table(
        "atlas_3d",
        "Atlas for three objectives",
        "The value of the best set found, and a bound that no set of that size beats; the discrete "
        f"R2 has |Λ| = {names.count(results.comparison_weights)}. The bounds of exact R2 and HV "
        "come from a weaker method, so their distance says little about the set. atlas_points.csv "
        "has the points.",
        rows,
        [
            PROBLEM,
            Column("indicator", "Indicator", names.indicator_name),
            number("mu", "μ", names.count),
            number("value", "Value", "#.7g"),
            number("bound", "Bound", "#.7g"),
            number("relative_gap", "Apart by", ".2%"),
        ],
    )
