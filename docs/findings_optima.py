"""Where the best sets of R2 and the hypervolume lie beyond two objectives, for findings.py."""

import itertools
import warnings

import numpy as np

from r2core import (
    R2,
    ExactR2,
    Hypervolume,
    best_subset,
    get_problem,
    lattice_weights,
    optimal_distribution,
    sobol_weights,
    uniform_weights,
)
from r2core.analysis.tables.placement import eccentricity, on_boundary
from r2core.problems import Surface

# As in the preset many_objectives.yaml, whose reference points are twice the nadir point.
MU, N_WEIGHTS = 30, 1000
NADIRS = {"dtlz1": 0.5, "dtlz2": 1, "dtlz1_inverted": 0.5, "dtlz2_inverted": 1}
# Beyond this, a search on the whole front is too slow for exact R2 and the hypervolume.
MOST_EXACT_OBJECTIVES = 5
# Then so many Sobol weights stand for all.
MANY_WEIGHTS = 16_384


class Optima:
    """A row for each front and number of objectives, and what the page says of them."""

    MU, N_WEIGHTS, MANY_WEIGHTS = MU, N_WEIGHTS, MANY_WEIGHTS

    def __init__(self) -> None:
        self.at = {(name, m): row(name, m) for m in (3, 5, 10) for name in NADIRS}

    def apart(self, one: str, other: str, m: int | None = None) -> list[float]:
        """By how much one kind of set is more eccentric than another, in each row."""
        figures = (row["eccentricity"] for row in self.at.values() if m in (None, row["m"]))
        return [each[one] - each[other] for each in figures]

    def widest_gap(self, m: int) -> float:
        return max(self.at[name, m]["gap"][key] for name in NADIRS for key in ("uniform", "sobol"))

    @staticmethod
    def title(name: str) -> str:
        return "inverted " * name.endswith("inverted") + name[:5].upper()


def row(name: str, m: int) -> dict:
    problem, sets, gaps = get_problem(name, n_objectives=m), {}, {}
    hypervolume = Hypervolume([2 * NADIRS[name]] * m)
    indicators = {
        "uniform": R2(uniform_weights(N_WEIGHTS, m), problem.ideal),
        "sobol": R2(sobol_weights(N_WEIGHTS, m), problem.ideal),
    }
    if m <= MOST_EXACT_OBJECTIVES:
        indicators |= {"all": ExactR2(problem.ideal), "hv": hypervolume}
    else:
        indicators["all"] = R2(sobol_weights(MANY_WEIGHTS, m), problem.ideal)
    for key, indicator in indicators.items():
        best = optimal_distribution(problem.surface, MU, indicator)
        sets[key], gaps[key] = best.points, best.gap / best.value
    if "hv" not in sets:
        pool = np.vstack([_regular_points(problem.surface), *sets.values()])
        with warnings.catch_warnings(action="ignore"):  # that it may take minutes
            sets["hv"] = pool[best_subset(pool, MU, hypervolume).indices]
    sets["even"] = _even_points(problem.surface, name)
    return {
        "problem": name,
        "m": m,
        "eccentricity": {key: float(eccentricity(points).mean()) for key, points in sets.items()},
        "boundary": {key: float(on_boundary(points).mean()) for key, points in sets.items()},
        "gap": gaps,
        # How much worse the set for few Sobol weights is, over all weights, than the best.
        "excess": indicators["all"](sets["sobol"]) / indicators["all"](sets["all"]) - 1,
    }


def _regular_points(surface: Surface) -> np.ndarray:
    """The middle of every face of the front, and a lattice of thirds."""
    faces = np.array(list(itertools.product((0.0, 1.0), repeat=surface.n_objectives))[1:])
    return surface.at(np.vstack([faces, lattice_weights(3, surface.n_objectives)]))


def _even_points(surface: Surface, name: str) -> np.ndarray:
    """Points that are uniform by area, on a simplex or on a sphere."""
    random, shape = np.random.default_rng(0), (100_000, surface.n_objectives)
    is_flat = name.startswith("dtlz1")
    return surface.at(random.exponential(size=shape) if is_flat else abs(random.normal(size=shape)))
