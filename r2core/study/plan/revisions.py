"""Which experiments a correction of the library has changed. Their results are made again."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from r2core.study.plan.design import Case

Touches = Callable[["Case", dict[str, Any]], bool]

# Only ever append: an experiment's revision counts the rows that touch it.
CORRECTIONS: list[tuple[set[str], Touches]] = [
    # The scale of `normalise` withstands penalties and many objectives.
    ({"r2emoa", "smsemoa"}, lambda case, _: case.entry.normalise),
    # Small hypervolume contributions are exact beyond two objectives.
    ({"smsemoa"}, lambda case, _: case.problem.n_objectives > 2),
    # Large optima are placed by their cells' cost.
    ({"optimum"}, lambda _, settings: settings["mu"] > 30),
    ({"atlas"}, lambda _, settings: settings.get("max_mu", 0) > 30),
    # Other tools' files are read without infeasible trials, and with all objectives in order.
    ({"external"}, lambda _, __: True),
    # Small contributions to exact R2 are exact for three objectives.
    ({"r2emoa"}, lambda case, at: case.problem.n_objectives == 3 and at["n_weights"] == "inf"),
    # Other tools' files are read with their budgets, and without hidden or added columns.
    ({"external"}, lambda _, __: True),
    # AdaptiveR2's scale keeps a far branch of the front, and withstands the largest penalties.
    ({"rival"}, lambda case, at: case.entry.normalise and at["algorithm"]["name"] == "adaptiver2"),
    # pymoo's algorithms store their archive.
    (
        {"rival"},
        lambda case, at: (
            case.entry.archive and at["algorithm"]["name"] not in ("adaptiver2", "moead", "msops")
        ),
    ),
    # AdaptiveR2 goes on from earlier results, and does not begin its descents anew.
    (
        {"rival"},
        lambda case, at: bool(case.entry.initial) and at["algorithm"]["name"] == "adaptiver2",
    ),
    # AdaptiveR2 has more operators.
    ({"rival"}, lambda _, at: at["algorithm"]["name"] == "adaptiver2"),
    # A design that violates a constraint may lack its objectives, and has then not failed.
    (
        {"r2emoa", "smsemoa", "rival"},
        lambda case, _: (
            case.entry.on_failure == "skip"
            and (case.problem.constraints, case.problem.equalities) != (None, None)
        ),
    ),
]


def revision(method: str, case: Case, settings: dict[str, Any]) -> int:
    """1 for the results of release 1.0, and one more for each correction since."""
    touching = (touches(case, settings) for methods, touches in CORRECTIONS if method in methods)
    return 1 + sum(touching)
