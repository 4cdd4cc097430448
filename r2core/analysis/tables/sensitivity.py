"""What the verdict depends on: the winners on other scales and budgets, and the stray points."""

from r2core.analysis import names
from r2core.analysis.results import Results
from r2core.analysis.standings import best, scores, variant_scores
from r2core.analysis.statistics import median
from r2core.analysis.tables.base import PROBLEM, Column, Row, Table, number

_AS_REPORTED = "as_reported"


def sensitivity(results: Results) -> Table:
    """Each problem's winner as reported, and under each variant."""
    reported, variants = scores(results)["r2"], variant_scores(results)
    rows: list[Row] = []
    for problem, samples in reported.items():
        others = {name: own[problem] for name, own in variants.items() if problem in own}
        if not (others and len(samples) > 1 and best(samples)):
            continue
        for variant, own in ({_AS_REPORTED: samples} | others).items():
            first, second, *_ = sorted(map(median, own.values()))
            row: Row = {"problem": problem, "variant": variant}
            row["best"] = " = ".join(map(names.algorithm_name, best(own)))
            row["lead"] = 1 - first / second if first < second else 0.0
            prefix, at = (
                ("variant_", {"variant": variant}) if variant in names.OTHER_SCALES else ("", {})
            )
            for name in ("ideal", "scale"):
                row[name] = tuple(results.vector(prefix + name, problem, **at).tolist())
            rows.append(row)
    return Table(
        "sensitivity",
        "The winner on other scales and budgets",
        "The same runs, scored by R2 in other reasonable ways. The lead is by how much the best "
        "median is below the next. A front's extremes are its best and its worst point in each "
        "objective. A way that changes nothing is not listed.",
        rows,
        [
            PROBLEM,
            Column("variant", "Scored", lambda name: names.VARIANTS.get(name, "as reported")),
            Column("best", "Best"),
            number("lead", "Lead", names.percent),
            Column("ideal", "Ideal point", names.vector),
            Column("scale", "Scale", names.vector),
        ],
    )


def strays(results: Results) -> Table:
    """The points that the pooled scales leave out."""
    return Table(
        "strays",
        "Stray points",
        "These points lie far outside all the others. They count for their runs and can be "
        "recommended as designs, but the pooled ideal point, scale and references are taken "
        "without them. Check whether they are real results.",
        [
            {"problem": problem, "point": tuple(point.tolist()), "source": source}
            for problem in results.problems
            for point, source in results.strays(problem)
        ],
        [PROBLEM, Column("point", "Point", names.vector), Column("source", "Source")],
    )
