"""The paper's own ways to approximate optimal μ-distributions: CMA-ES and local search."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Floats, as_count, as_rows
from r2core.indicators import R2, ExactR2, Hypervolume, Indicator
from r2core.optimal.placement import MAX_MU, Placement
from r2core.problems import Front
from r2core.weights import angle_weights, uniform_weights


@dataclass(frozen=True, eq=False)
class Approximation:
    """A set on the front, sorted by f1, with its value and the number of sets scored to find it."""

    points: Floats
    value: float
    evaluations: int


def approximate_distribution(
    front: Front,
    mu: int,
    indicator: Indicator,
    *,
    seed: int,
    start: ArrayLike | None = None,
    restarts: int = 0,
    sigma: float = 0.05,
    max_evaluations: int | None = None,
) -> Approximation:
    """Search for the best `mu` points of a front with CMA-ES, as in the paper's Section 4.

    The segments are joined into [0, 1]^μ, which is mirrored at its borders.

    Parameters
    ----------
    seed
        Any whole number from 0 on. NumPy's global random state is not used.
    start
        `mu` points. By default, where the rays of μ weights spread like the indicator's meet the
        front.
    restarts
        How often to start again, each time with twice the population.
    sigma
        The first step size, in [0, 1]^μ.
    max_evaluations
        Stop after the generation that reaches this number of sets.
    """
    mu = as_count(mu, "mu", most=MAX_MU)
    objective = _Objective(Placement(front, indicator))
    first = start_points(front, mu, indicator) if start is None else as_rows(start, "start", 2)
    if len(first) != mu:
        raise ValueError(f"start must have mu = {mu} points, not {len(first)}")
    if not 0 < sigma < np.inf:
        raise ValueError(f"sigma must be a positive number, not {sigma}")
    limit = np.inf if max_evaluations is None else as_count(max_evaluations, "max_evaluations")
    random = np.random.default_rng(as_count(seed, "seed", 0))
    # cma needs two dimensions, so a single point gets an idle second one.
    mean = np.resize(front.to_unit(first[:, 0]), max(mu, 2))
    for restart in range(as_count(restarts, "restarts", 0) + 1):
        population = (4 + int(3 * np.log(len(mean)))) * 2**restart
        with warnings.catch_warnings(action="ignore"):
            strategy = _strategy(mean, sigma, population, random)
            while objective.evaluations < limit and not strategy.stop():
                generation = strategy.ask()
                mirrored = 1 - np.abs(np.array(generation)[:, :mu] % 2 - 1)
                strategy.tell(generation, objective(mirrored).tolist())
    return objective.best()


def refine_distribution(front: Front, points: ArrayLike, indicator: Indicator) -> Approximation:
    """Improve a set by local search (SLSQP), in the role of the paper's `fmincon`.

    The points are first moved onto the front, keeping f1, and each stays on its segment.
    """
    from scipy.optimize import minimize

    objective = _Objective(Placement(front, indicator))
    f1 = front.points(as_rows(points, "points", 2)[:, 0])[:, 0]
    low, high = front.segments.T[:, front.segment_of(f1)]
    shifts = 1e-8 * np.diag(high - low)

    def cost_and_slope(x: Floats) -> tuple[float, Floats]:
        here, right, left = (np.clip(x + s, low, high) for s in (0, shifts, -shifts))
        costs = objective.at(np.vstack([here, right, left]))
        spans = np.maximum(np.diag(right - left), np.finfo(float).tiny)
        return costs[0], (costs[1 : len(x) + 1] - costs[len(x) + 1 :]) / spans

    objective.at(f1[None])
    with warnings.catch_warnings(action="ignore"):
        bounds, options = np.column_stack([low, high]), {"ftol": 1e-15, "maxiter": 300}
        minimize(cost_and_slope, f1, jac=True, method="SLSQP", bounds=bounds, options=options)
    return objective.best()


def start_points(front: Front, mu: int, indicator: Indicator) -> Floats:
    """Return where the rays of μ weights, spread like the indicator's own, meet the front."""
    if isinstance(indicator, Hypervolume):
        return front.points(front.from_unit(np.linspace(0, 1, mu) if mu > 1 else [0.5]))
    assert isinstance(indicator, R2 | ExactR2)
    if isinstance(indicator, R2):
        weights = indicator.weights
    else:
        weights = (angle_weights if indicator.space == "angle" else uniform_weights)(max(mu, 2))
    angles = np.sort(np.arctan2(*weights.T))
    shares = np.linspace(0, 1, mu) if mu > 1 else np.array([0.5])
    chosen = np.interp(shares * (len(angles) - 1), np.arange(len(angles)), angles)
    rays = np.column_stack([np.sin(chosen), np.sin(np.pi / 2 - chosen)])
    assert indicator.ideal is not None
    return front.ray_intersections(rays[::-1], indicator.ideal)


class _Objective:
    """Scores many sets at once, and remembers the best."""

    def __init__(self, placement: Placement) -> None:
        self.placement, self.evaluations = placement, 0
        self.least, self.f1 = np.inf, np.empty(0)

    def __call__(self, unit: Floats) -> Floats:
        return self.at(self.placement.front.from_unit(unit))

    def at(self, f1: Floats) -> Floats:
        placement = self.placement
        anchored = placement.anchored(placement.front.curve.at(f1.ravel()))
        costs = placement.indicator.measure.costs(anchored.reshape(*f1.shape, 2))
        self.evaluations += len(f1)
        if costs.min() < self.least:
            self.least, self.f1 = costs.min(), f1[costs.argmin()]
        return costs

    def best(self) -> Approximation:
        points = self.placement.front.points(np.sort(self.f1))
        return Approximation(points, self.placement.indicator(points), self.evaluations)


def _strategy(mean: Floats, sigma: float, population: int, random: np.random.Generator) -> Any:
    import cma

    options = {
        "popsize": population,
        "randn": lambda *shape: random.standard_normal(shape),
        "seed": np.nan,
        "verbose": -9,
        "verb_log": 0,
        "signals_filename": "",
        "CMA_mirrors": 0,
    }
    return cma.CMAEvolutionStrategy(mean, sigma, options)
