"""What a claim is, and the readings of the paper's words that all claims share."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from r2core.analysis import names
from r2core.analysis.results import Results

HOLDS, FAILS, NOT_COVERED = "holds", "does not hold", "not covered by this config"

MU = 10
WEIGHTS = 500
EVALUATIONS = 150_000
CONNECTED = ("zdt1", "dtlz1", "dtlz2")
DISCONNECTED = ("zdt3", "dtlz7")
LEAST_RUNS = 3

# About the width of a dot in the paper's figures, from which it reads its claims.
SMALL = 0.01
MUCH = 2

CONVENTIONS = (
    "The paper's words are read alike throughout: “small” or “the same” is within 1% of the "
    "front's range, “much” is a factor of two, and “most” is more than half. Distances are shares "
    "of the front's range in f1, or of its length. Scatter is the standard deviation of a point's "
    "f1 over the runs, averaged over the points. Claims about optimal distributions are judged on "
    "the certified optimum. A claim holds only if it does in every case that this config covers."
)


class NotCoveredError(Exception):
    """The config departs from the paper's design in something that the claim depends on."""


class Case(NamedTuple):
    """A claim's figure on one problem or setting, and whether it meets the criterion."""

    where: str
    measured: str
    holds: bool


Measure = Callable[[Results], Iterator[Case]]


@dataclass(frozen=True)
class Claim:
    """A statement of the paper, the test it is put to, and the data that the test `needs`."""

    section: str
    statement: str
    criterion: str
    needs: str
    measure: Measure

    @property
    def name(self) -> str:
        """The claim's `id` in claims.csv."""
        return self.measure.__name__

    def judge(self, results: Results) -> tuple[str, str]:
        """Return the verdict, and the figures behind it or else what the config lacks."""
        if results.mu != MU:
            return NOT_COVERED, f"Needs μ = {MU}."
        try:
            cases = list(self.measure(results))
        except NotCoveredError as lack:
            return NOT_COVERED, f"Needs {lack}."
        if not cases:
            return NOT_COVERED, f"Needs {self.needs}."
        parts = []
        for holds, heading in ((False, "Not met"), (True, "Met")):
            if some := [f"{c.where}: {c.measured}" for c in cases if c.holds == holds]:
                parts.append(f"{heading} in {len(some)} of {len(cases)}. {'; '.join(some)}.")
        return HOLDS if all(case.holds for case in cases) else FAILS, " ".join(parts)


def claim(section: str, statement: str, criterion: str, needs: str) -> Callable[[Measure], Claim]:
    """Turn a function that yields cases into a claim."""
    return lambda measure: Claim(section, statement, criterion, needs, measure)


def paper_problems(results: Results, builtins: Sequence[str]) -> dict[str, str]:
    """Map those of the paper's problems that the study has, as the paper sets them, to labels."""
    found: dict[str, str] = {}
    for builtin in builtins:
        for problem in results.fronts:
            entry = results.config.problem(problem)
            if entry.name == builtin and not (entry.ideal or entry.hv_reference or entry.normalise):
                found.setdefault(builtin, problem)
    return found


def settings(results: Results, builtins: Sequence[str]) -> Iterator[tuple[str, str, str]]:
    """Yield (name for readers, problem, scheme) for the paper's problems and schemes."""
    for problem in paper_problems(results, builtins).values():
        for scheme in results.plain_schemes:
            yield f"{names.problem_name(problem)} {scheme}", problem, scheme


def require_paper_cmaes(results: Results) -> None:
    """Refuse CMA-ES runs that were stopped early."""
    if results.config.cmaes.max_evaluations:
        raise NotCoveredError("CMA-ES without a limit on evaluations")


def require_paper_weights(results: Results) -> None:
    """Refuse a comparison at another |Λ| than the paper's."""
    if results.comparison_weights != WEIGHTS:
        raise NotCoveredError(f"the comparison at |Λ| = {WEIGHTS}")
