"""The expected improvement of R2, and of a single objective.

With the ideal point z, a design f has the Tchebycheff value u = max_j w_j (f_j − z_j) for the
weight w. R2 is the mean over the weights of b(w), the least such value so far. If the objectives
are independent and normal, the design lowers b(w) in expectation by

    ∫₀^b(w) P(u ≤ t) dt = ∫₀^b(w) Π_j Φ((z_j + t / w_j − μ_j) / σ_j) dt.

This is one integral in one dimension, whatever the number of objectives. For a warped objective,
the limit z_j + t / w_j is warped alike.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from r2core.checks import Floats
from r2core.jit import compiled

# Gauss–Legendre nodes v in [0, 1] give t = b (1 − v³), dense near b since most gains are small.
_ROOTS, _ROOT_WEIGHTS = special.roots_sh_legendre(9)
_NODES, _NODE_WEIGHTS = 1 - _ROOTS**3, 3 * _ROOTS**2 * _ROOT_WEIGHTS
# Φ is read from a table with so many entries per unit, and is 0 or 1 beyond it.
_REACH, _DENSITY = 7, 256
_PHI = special.ndtr(np.arange(-_REACH * _DENSITY, _REACH * _DENSITY + 1) / _DENSITY)
_NEGLIGIBLE, _LEAST_WEIGHT = 1e-10, 1e-6


class ExpectedR2:
    """The expected improvement on `front`, which is in parts of the `ranges` from the `ideal`.

    `warps` has a function for each objective, from its own units to those of the predictions.
    """

    def __init__(
        self,
        front: Floats,
        ideal: Floats,
        ranges: Floats,
        weights: Floats,
        warps: Sequence[Callable[[Floats], Floats]],
    ) -> None:
        weights = weights.clip(min=_LEAST_WEIGHT * weights.max(axis=1, keepdims=True))
        self._best = (front[:, None] * weights).max(axis=2).min(axis=0).clip(min=0)
        t = self._best[:, None] * _NODES
        with np.errstate(over="ignore"):  # An infinite limit is met by any value.
            limits = ideal + ranges * (t[:, :, None] / weights[:, None])
            self._limits = np.stack([warp(limits[..., j]) for j, warp in enumerate(warps)], axis=2)

    def __call__(self, mean: Floats, deviation: Floats) -> Floats:
        """Return it for each row of the warped objectives' predictions."""
        gains = np.empty(len(mean))
        _integrate(mean, _DENSITY / deviation, self._limits, self._best, _NODE_WEIGHTS, _PHI, gains)
        return gains


@compiled
def _integrate(
    mean: Floats,
    slope: Floats,
    limits: Floats,
    best: Floats,
    node_weights: Floats,
    phi: Floats,
    gains: Floats,
) -> None:
    n_weights, n_nodes, m = limits.shape
    for i in range(len(mean)):
        total = 0.0
        for w in range(n_weights):
            for node in range(n_nodes):
                probability = 1.0
                for j in range(m):
                    place = (limits[w, node, j] - mean[i, j]) * slope[i, j] + len(phi) / 2
                    probability *= phi[np.uintp(min(max(place, 0.0), len(phi) - 1.0))]
                if probability < _NEGLIGIBLE:  # It only falls from here on.
                    break
                total += best[w] * node_weights[node] * probability
        gains[i] = total / n_weights


def expected_improvement(best: float, mean: Floats, deviation: Floats) -> Floats:
    """How far a normal variable falls below `best` in expectation."""
    u = (best - mean) / deviation
    density = np.exp(-(u**2) / 2) / math.sqrt(2 * math.pi)
    return deviation * np.maximum(u * special.ndtr(u) + density, 0)
