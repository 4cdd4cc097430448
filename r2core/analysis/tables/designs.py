"""The designs to choose from, on problems of one's own."""

from collections.abc import Iterator
from typing import Any

from r2core.analysis.results import Results
from r2core.analysis.tables.base import PROBLEM, SCHEME, Column, Row, Table, number
from r2core.text import free_name

# What a column is, and of which variable or objective.
Key = tuple[str, str]
_MOST_VARIABLES_SHOWN = 12


def designs(results: Results) -> Table:
    """Each recommended design, with the priorities under which it is the best choice."""
    found = [
        cells
        for problem in results.problems
        for scheme in results.schemes
        for cells in _designs(results, problem, scheme)
    ]
    keys = _csv_names(dict.fromkeys(key for cells in found for key in cells))
    rows: list[Row] = [{name: cells.get(key, "") for key, name in keys.items()} for cells in found]

    def of(kind: str) -> list[tuple[str, str]]:
        return [(keys[key], key[1]) for key in keys if key[0] == kind]

    def varying(*columns: Column) -> list[Column]:
        own = (Column(keys["fixed", c.key], c.heading, c.show) for c in columns if rows)
        return [column for column in own if len({row[column.key] for row in rows}) > 1]

    hidden = len(of("variable")) > _MOST_VARIABLES_SHOWN
    return Table(
        "designs",
        "Recommended designs",
        "The designs that together serve all priorities best, of all that the runs have found. "
        "Priorities are weights on the objectives, on R2's scale: a large one asks for a good "
        "value. Each design is the best of this list under the weights shown, and under that share "
        f"of all weights. designs.csv also has {'the variables, ' * hidden}the range of those "
        "weights, and where the design is from.",
        rows,
        [
            *varying(PROBLEM, SCHEME),
            *(number(key, "No.", str) for key, name in of("fixed") if name == "design"),
            *(number(key, name, _value) for key, name in of("objective")),
            *(number(key, f"Standard error of {name}", _value) for key, name in of("error")),
            *(number(key, name, _value) for key, name in of("variable") if not hidden),
            *(number(key, f"Weight on {name}", ".1%") for key, name in of("weight")),
            *(number(key, "Share", ".1%") for key, name in of("fixed") if name == "share"),
        ],
    )


def _designs(results: Results, problem: str, scheme: str) -> Iterator[dict[Key, Any]]:
    objectives = results.objectives(problem)
    count = len(results.sample("problems", "design_share", problem=problem, scheme=scheme))
    for design in range(1, count + 1):
        at = {"problem": problem, "scheme": scheme, "design": design}
        cells: dict[Key, Any] = {("fixed", name): label for name, label in at.items()}
        x = results.decode(problem, results.array("problems", "design_x", **at))
        # A variable that does not apply to the first design must keep its place all the same.
        names = results.names(problem, "variables") or x
        cells |= {("variable", name): x.get(name, "") for name in names}
        counts = results.sample("problems", "design_counts", **at)
        for kind, variable in (
            ("objective", "points"),
            *[("error", "standard_errors")] * counts.size,
            ("weight", "weights"),
            ("least_weight", "least_weights"),
            ("most_weight", "most_weights"),
        ):
            values = results.array("problems", f"design_{variable}", **at).tolist()
            cells |= {(kind, name): values[j] for j, name in enumerate(objectives)}
        if counts.size:
            cells["fixed", "count"] = int(counts[0])
        cells["fixed", "share"] = results.number("problems", "design_share", **at)
        yield cells | {("fixed", "source"): results.text("problems", "design_source", **at)}


def _csv_names(keys: dict[Key, None]) -> dict[Key, str]:
    """Users' names stay as they are. One that is taken gets underscores added."""
    found: dict[Key, str] = {}
    for kind, name in sorted(keys, key=lambda key: key[0] not in ("variable", "objective")):
        own = f"{kind}_{name}" if kind.endswith("weight") else name
        own += "_se" * (kind == "error")
        found[kind, name] = free_name(own, found.values())
    return {key: found[key] for key in keys}


def _value(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.4g}"
