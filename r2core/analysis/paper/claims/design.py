"""The paper's design, the part of a study that shares it, and how the paper's words are read."""

from collections.abc import Iterator, Sequence

from r2core.analysis import names
from r2core.analysis.results import Results

MU = 10
RUNS = 10
WEIGHTS = 500
GRID = (10, 20, 30, 40, 50, 100, 200, 500, 1000, 2000, 5000, 10000)
EVALUATIONS = 150_000
CONNECTED = ("zdt1", "dtlz1", "dtlz2")
DISCONNECTED = ("zdt3", "dtlz7")

# The paper gives no first step size for CMA-ES. These span what one might choose on [0, 1].
SIGMAS = (0.01, 0.05, 0.2)
# Fewer runs than this give no figure worth showing.
LEAST_RUNS = 3

# About the width of a dot in the paper's figures, from which it reads its claims.
SMALL = 0.01
MUCH = 2
# The certificate's tolerance: sets that are this close in R2 both count as optimal.
TIE = 1e-8

CONVENTIONS = (
    "The paper's words are read alike throughout: “small” or “the same” is within 1% of the "
    "front's range, “much” is a factor of two, “most” is more than half, and values of R2 within "
    "1e-8 tie. Distances are shares of the front's range in f1, or of its length. Two sets are as "
    "far apart as a point is, on average, from the nearest of the other set. Scatter is the "
    "standard deviation over the runs of the first, second, ... point's f1, averaged over the "
    "points. Claims about optimal distributions are judged on the certified optimum. A case that "
    "rests on random runs is undecided unless there are ten and 97.5% of their resamples agree, or "
    "99.5% on a miss. A claim holds only if it does in every case that this config covers, and "
    "fails only if it does under every choice of ours."
)


class NotCoveredError(Exception):
    """The config departs from the paper's design in something that the claim depends on."""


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


def has_paper_grid(results: Results) -> bool:
    """Whether CMA-ES is set to run at all of the paper's numbers of weights."""
    config = results.config
    return set(GRID) <= set(
        config.cmaes.n_weights or config.n_weights + config.n_weights_disconnected
    )


def require_paper_cmaes(results: Results) -> None:
    """Refuse CMA-ES runs that were stopped early."""
    if results.config.cmaes.max_evaluations:
        raise NotCoveredError("CMA-ES without a limit on evaluations")


def require_paper_weights(results: Results) -> None:
    """Refuse a comparison at another |Λ| than the paper's."""
    if results.comparison_weights != WEIGHTS:
        raise NotCoveredError(f"the comparison at |Λ| = {WEIGHTS}")
