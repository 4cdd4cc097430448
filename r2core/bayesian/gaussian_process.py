"""Gaussian process regression, after Rasmussen and Williams (2006), whose equations are cited.

======  ======  ==========================================================================
Symbol  Shape   Meaning
======  ======  ==========================================================================
Z       (n, p)  the inputs; a variable has one column, or one for each of its options
y       (n,)    the outputs, with mean 0 and variance 1
θ       (d+2,)  the logarithms of each variable's length scale, of the signal's variance s²
                and of the noise's variance
K       (n, n)  the covariance of y: s² times the Matérn 5/2 correlation, plus the noise
c       ()      the constant mean, by generalised least squares
α       (n,)    K⁻¹ (y − c)
======  ======  ==========================================================================
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.linalg import lapack

from r2core.checks import Floats, Indices


class Prior(NamedTuple):
    """Independent normal distributions for θ, cut off at bounds."""

    mean: Floats
    deviation: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, d: int, is_noisy: bool = False) -> "Prior":
        # Points lie about √d apart, so length scales grow alike (Hvarfner, Hellsten, Nardi 2024).
        length = math.log(math.sqrt(d)), 1.0, math.log(0.01), math.log(1e3)
        signal = 0.5, 1.5, math.log(0.01), math.log(1e4)
        noise = *((math.log(0.05), 1.5) if is_noisy else (math.log(3e-4), 3.0)), math.log(1e-8), 0.0
        return cls(*np.transpose([length] * d + [signal, noise]))


class GaussianProcess:
    """The posterior for given θ. `variables` says which variable each column of `Z` belongs to."""

    def __init__(self, Z: Floats, y: Floats, theta: Floats, variables: Indices) -> None:
        self._variables = variables
        self._inverse_lengths = math.sqrt(5) * np.exp(-theta[variables])
        self._signal, self.noise = np.exp(theta[-2:]).tolist()
        self._Z = self._seen = Z * self._inverse_lengths
        self._r = _distances(self._Z, self._Z)
        self._L_inverse = self._inverse_factor(self._r)
        white_y, white_ones = self._L_inverse @ y, self._L_inverse.sum(axis=1)
        self._mean = white_y @ white_ones / (white_ones @ white_ones)
        self._white = white_y - self._mean * white_ones
        self._alpha = self._white @ self._L_inverse

    def predict(self, Z: Floats, with_noise: bool = True) -> tuple[Floats, Floats]:
        """Return the mean and the standard deviation of an observation (2.25, 2.26).

        Without the noise, they are those of the true value.
        """
        k = self._signal * _matern(_distances(Z * self._inverse_lengths, self._seen))
        v = k @ self._L_inverse.T
        variance = self._signal - np.einsum("ij,ij->i", v, v)
        mean = self._mean + k[:, : len(self._alpha)] @ self._alpha
        return mean, np.sqrt(np.maximum(variance, 0) + self.noise * (1 if with_noise else 1e-4))

    def believe(self, Z: Floats) -> None:
        """Take the predicted means at `Z` as observed, which changes only the variances."""
        if len(Z):
            self._seen = np.vstack([self._Z, Z * self._inverse_lengths])
            self._L_inverse = self._inverse_factor(_distances(self._seen, self._seen))

    def log_likelihood(self) -> float:
        """The log marginal likelihood (2.30)."""
        constant = len(self._white) * math.log(2 * math.pi)
        return np.log(self._L_inverse.diagonal()).sum() - (self._white @ self._white + constant) / 2

    def gradient(self) -> Floats:
        """The derivative of `log_likelihood` by θ: the sum of W ∘ ∂K/∂θ (5.9)."""
        Z, r = self._Z, self._r
        W = (np.outer(self._alpha, self._alpha) - self._L_inverse.T @ self._L_inverse) / 2
        by_noise = self.noise * W.trace()
        by_signal = (self._white @ self._white - len(Z)) / 2 - by_noise
        # ∂K/∂log l = s² (1 + r) exp(−r) (z − z')² / 3, and the square is multiplied out.
        G = W * (1 + r) * np.exp(-r) * (self._signal / 3)
        by_column = 2 * (G.sum(axis=1) @ Z**2 - np.einsum("ij,ij->j", Z, G @ Z))
        return np.append(np.bincount(self._variables, by_column), (by_signal, by_noise))

    def _inverse_factor(self, r: Floats) -> Floats:
        """L⁻¹, where K = L Lᵀ. Repeated inputs may need more noise than θ has."""
        K, noise = self._signal * _matern(r), self.noise
        while True:
            np.fill_diagonal(K, self._signal + noise)
            L, has_failed = lapack.dpotrf(K, lower=True)
            if not has_failed:
                return lapack.dtrtri(L, lower=True, overwrite_c=True)[0]
            noise *= 10


def fit(
    Z: Floats,
    y: Floats,
    variables: Indices,
    start: Floats | None,
    steps: int,
    is_noisy: bool = False,
) -> tuple[Floats, float]:
    """Return the most probable θ after so many steps from `start`, and its log posterior."""
    prior = Prior.of(variables[-1] + 1, is_noisy)

    def loss(theta: Floats) -> tuple[float, Floats]:
        process = GaussianProcess(Z, y, theta, variables)
        offset = (theta - prior.mean) / prior.deviation
        value = float(offset @ offset) / 2 - process.log_likelihood()
        return value, offset / prior.deviation - process.gradient()

    best = optimize.minimize(
        loss,
        prior.mean if start is None else start,
        method="L-BFGS-B",
        jac=True,
        bounds=optimize.Bounds(prior.lower, prior.upper),
        options={"maxiter": steps, "ftol": 1e-4},
    )
    return best.x, -best.fun


def _distances(A: Floats, B: Floats) -> Floats:
    squares = A @ (-2 * B.T)
    squares += np.einsum("ij,ij->i", A, A)[:, None]
    squares += np.einsum("ij,ij->i", B, B)
    return np.sqrt(np.abs(squares, out=squares), out=squares)


def _matern(r: Floats) -> Floats:
    """The Matérn 5/2 correlation (4.17), where `r` is √5 times the distance in length scales."""
    return (1 + r * (1 + r / 3)) * np.exp(-r)
