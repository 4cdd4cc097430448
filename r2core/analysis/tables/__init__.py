"""The study's tables. A new one is a function from `Results` to `Table`, listed here."""

from pathlib import Path

from r2core.analysis.results import Results
from r2core.analysis.table import Table, write_csv
from r2core.analysis.tables import atlas, claims, comparison, optima, placement, problems


def all_tables(results: Results) -> list[Table]:
    """Return the tables for which the study has data, in the report's order."""
    tables = [
        claims.claims(results),
        comparison.gaps(results),
        comparison.pairwise_tests(results),
        comparison.friedman_ranks(results),
        placement.centre_or_extremes(results),
        placement.preferences(results),
        comparison.hypervolumes(results),
        optima.baseline(results),
        optima.gaps_by_weights(results),
        optima.optima(results),
        problems.problems(results),
        atlas.excerpt(results),
    ]
    return [table for table in tables if table.rows]


def write_all(results: Results, folder: Path) -> None:
    """Write those tables, and the whole atlas, which is too long for anything but CSV."""
    for table in all_tables(results):
        table.write(folder)
    write_csv(folder / "atlas_values.csv", atlas.values(results))
    write_csv(folder / "atlas_points.csv", atlas.points(results))
