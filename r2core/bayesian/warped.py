"""A model of one output, whose large values are compressed as far as the data favour.

The Gaussian process sees asinh((y − origin) / width), standardised. That is linear within a width
of the origin and logarithmic beyond, so a few huge values do not hide the differences that matter.
"""

from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from r2core.bayesian.gaussian_process import GaussianProcess, fit
from r2core.bayesian.inputs import Inputs
from r2core.bayesian.observations import bounded
from r2core.checks import Floats
from r2core.indicators import is_above_rounding

# The widths to choose from, beside a linear warp, as parts of the median distance from the origin.
_WIDTHS = (1.0, 0.1, 0.01)
# θ is fitted in full when the data have grown by this factor, and otherwise only corrected.
_GROWTH, _FULL_STEPS, _WARM_STEPS = 1.2, 40, 4
# Beyond this variance of a logarithm, an expected value would say nothing, and might overflow.
_MOST_VARIANCE = 9.0


@dataclass(frozen=True)
class Warp:
    origin: float
    width: float
    mean: float = 0.0
    deviation: float = 1.0

    @classmethod
    def standardising(cls, y: Floats, origin: float, width: float) -> "Warp":
        warped = cls(origin, width)(y)
        spread = np.ptp(warped)  # The squares in a tiny deviation underflow.
        return cls(origin, width, warped.mean(), (warped.std() or spread) if spread else 1.0)

    def __call__(self, y: Floats) -> Floats:
        with np.errstate(over="ignore"):
            widths = bounded((y - self.origin) / self.width)
        return (np.arcsinh(widths) - self.mean) / self.deviation

    def inverse(self, warped: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return bounded(self.origin + self.width * np.sinh(warped * self.deviation + self.mean))

    def log_slope(self, distances: Floats) -> Floats:
        """The logarithm of its derivative, at these distances from the origin."""
        return -np.log(np.hypot(distances, self.width)) - np.log(self.deviation)


class _Fit(NamedTuple):
    evidence: float
    warp: Warp
    is_log: bool
    theta: Floats


_EVIDENCE = attrgetter("evidence")


class WarpedProcess:
    """It keeps its width, its kind of inputs and θ from one `update` to the next."""

    warp: Warp
    _process: GaussianProcess
    _theta: Floats

    def __init__(self, inputs: Inputs, is_noisy: bool = False) -> None:
        self._inputs, self._is_noisy, self._is_log = inputs, is_noisy, False
        self._size, self._due = 0, 0.0

    def update(self, U: Floats, y: Floats, origin: float) -> None:
        """Model the outputs `y` at the points `U`, most exactly near the value `origin`."""
        variables = self._inputs.variables
        if not self._size <= len(y) < self._due:  # Data shrink when a penalty is recognised.
            self._due = _GROWTH * len(y) if np.ptp(y) else 0
            self._choose(U, y, origin)
        elif len(y) != self._size:
            self.warp = Warp.standardising(y, origin, self.warp.width)
            start = self._theta, _WARM_STEPS, self._is_noisy
            self._theta, _ = fit(self._seen(U), self.warp(y), variables, *start)
        self._process = GaussianProcess(self._seen(U), self.warp(y), self._theta, variables)
        self._size = len(y)

    def predict(self, U: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the standard deviation of the warped output.

        Noise that the problem states is no part of it. Any other is roughness of the function.
        """
        return self._process.predict(self._seen(U), with_noise=not self._is_noisy)

    def predict_measurement(self, U: Floats) -> tuple[Floats, Floats]:
        """The same for one evaluation, with its noise."""
        return self._process.predict(self._seen(U), with_noise=True)

    def estimate(self, U: Floats) -> tuple[Floats, Floats]:
        """Return the expected output in its own units, and the standard error of that."""
        warp, (mean, deviation) = self.warp, self.predict(U)
        # The moments of sinh(N(m, v)) are known in closed form.
        m = (mean * warp.deviation + warp.mean).clip(-300, 300)
        v = np.minimum((deviation * warp.deviation) ** 2, _MOST_VARIANCE)
        width = warp.width * np.exp(
            min(self._process.noise * warp.deviation**2, _MOST_VARIANCE) / 2
        )
        variance = np.expm1(v) * (np.cosh(2 * m) * np.exp(v) + 1) / 2
        return warp.origin + width * np.sinh(m) * np.exp(v / 2), width * np.sqrt(variance)

    def believe(self, U: Floats) -> None:
        self._process.believe(self._seen(U))

    def _seen(self, U: Floats) -> Floats:
        return self._inputs(U, self._is_log)

    def _choose(self, U: Floats, y: Floats, origin: float) -> None:
        """Take the model under which `y` itself is most probable (Snelson et al. 2003)."""
        distances = abs(y - origin)
        is_apart = is_above_rounding(distances, np.quantile(distances, [0.75]))
        apart = distances[is_apart] if is_apart.any() else np.ones(1)
        # Values at the origin itself would favour ever narrower widths, so they count as typical.
        distances = np.where(is_apart, distances, np.median(apart))

        def tried(width: float, is_log: bool) -> _Fit:
            warp, Z = Warp.standardising(y, origin, width), self._inputs(U, is_log)
            theta, evidence = fit(
                Z, warp(y), self._inputs.variables, None, _FULL_STEPS, self._is_noisy
            )
            return _Fit(evidence + warp.log_slope(distances).sum(), warp, is_log, theta)

        widths = 100 * apart.max(), *(np.median(apart) * np.array(_WIDTHS)).clip(min=1e-300)
        best = max((tried(width, self._is_log) for width in widths), key=_EVIDENCE)
        if self._inputs.has_logs:
            best = max(best, tried(best.warp.width, not self._is_log), key=_EVIDENCE)
        _, self.warp, self._is_log, self._theta = best
