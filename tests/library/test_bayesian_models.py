"""BayesianR2's parts: the model against scikit-learn's, and the acquisition against Monte Carlo."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

from r2core import Choice, Integer, Problem, Real, sobol_weights
from r2core.bayesian.gaussian_process import GaussianProcess, fit
from r2core.bayesian.improvement import ExpectedR2, expected_improvement
from r2core.bayesian.inputs import Inputs
from r2core.bayesian.scale import Scale, is_penalty
from r2core.bayesian.warped import Warp, WarpedProcess

THETA, VARIABLES = np.log([0.4, 1.5, 0.8, 2.0, 0.01]), np.arange(3)


def data(n=30, seed=1):
    Z = np.random.default_rng(seed).random((n, 3))
    return Z, np.sin(5 * Z[:, 0]) + Z[:, 1] ** 2 + 3


def theirs(Z, y, offset=0.0):
    """A constant mean that is estimated is a constant kernel whose variance has no bound."""
    *lengths, signal, noise = np.exp(THETA)
    kernel = Matern(lengths, nu=2.5) * ConstantKernel(signal) + WhiteKernel(noise)
    kernel += ConstantKernel(offset, "fixed")
    return GaussianProcessRegressor(kernel, alpha=0, optimizer=None).fit(Z, y)


def test_predictions_are_scikit_learns():
    (Z, y), new = data(), data(50, 2)[0]
    mean, deviation = GaussianProcess(Z, y, THETA, VARIABLES).predict(new)
    np.testing.assert_allclose(mean, theirs(Z, y, 1e7).predict(new), atol=1e-5)
    np.testing.assert_allclose(deviation, theirs(Z, y).predict(new, return_std=True)[1])


def test_the_likelihood_and_its_gradient_are_scikit_learns():
    Z, y = data()
    ours = GaussianProcess(Z, y, THETA, VARIABLES)
    constant = ours.predict(np.full((1, 3), 1e3))[0]
    value, gradient = theirs(Z, y - constant).log_marginal_likelihood(THETA, eval_gradient=True)
    assert ours.log_likelihood() == pytest.approx(value)
    np.testing.assert_allclose(ours.gradient(), gradient)


def test_the_columns_of_one_variable_share_its_length_scale():
    Z, y = data()
    shared = GaussianProcess(Z, y, THETA[1:], np.array([0, 0, 1])).gradient()
    apart = GaussianProcess(Z, y, THETA[[1, 1, 2, 3, 4]], VARIABLES).gradient()
    np.testing.assert_allclose(shared, [apart[0] + apart[1], *apart[2:]])


def test_believing_is_observing_the_predicted_means():
    (Z, y), pending, new = data(), data(4, 2)[0], data(50, 3)[0]
    ours = GaussianProcess(Z, y, THETA, VARIABLES)
    before = ours.predict(new)[0]
    observed = theirs(np.vstack([Z, pending]), np.append(y, ours.predict(pending)[0]))
    ours.believe(pending)
    np.testing.assert_allclose(ours.predict(new)[0], before)
    np.testing.assert_allclose(ours.predict(new)[1], observed.predict(new, return_std=True)[1])


def test_the_fit_finds_the_noise_and_the_variable_that_does_not_matter():
    Z, y = data(150)
    y += np.random.default_rng(2).normal(0, 0.1, len(y))
    theta, _ = fit(Z, (y - y.mean()) / y.std(), VARIABLES, None, 100)
    first, _, idle, _, noise = np.exp(theta)
    assert idle > 10 * first
    assert np.sqrt(noise) * y.std() == pytest.approx(0.1, rel=0.2)


def test_a_power_law_over_many_decades_is_predicted_closely():
    space, random = Problem(None, [0.01, 0.01], [10, 10]).space, np.random.default_rng(1)
    inputs = Inputs(space)
    U = inputs.from_log(random.random((140, 2)))
    y = np.prod(space.from_unit(U) ** [-2, 1], axis=1)
    model = WarpedProcess(inputs)
    model.update(U[:40], y[:40], y[:40].min())
    assert np.median(abs(model.warp.inverse(model.predict(U[40:])[0]) / y[40:] - 1)) < 0.05


@given(arrays(float, (5, 4), elements=st.floats(0, 1)))
def test_logarithmic_coordinates_are_the_logarithms_of_positive_variables(U):
    variables = {"a": Real(0.1, 50), "b": Real(-1, 50), "c": Integer(1, 9), "d": Choice([1, 2, 30])}
    space = Problem.from_variables(None, variables).space
    inputs = Inputs(space)
    V = inputs.to_log(U)
    np.testing.assert_allclose(0.1 * 500 ** V[:, 0], space.from_unit(U)[:, 0])
    np.testing.assert_array_equal(V[:, 1::2], U[:, 1::2])
    np.testing.assert_allclose(inputs.from_log(V), U, atol=1e-12)


@pytest.mark.parametrize("width", [1e6, 0.3], ids=["linear", "warped"])
@pytest.mark.parametrize("m", [2, 3, 6, 15])
def test_the_expected_improvement_of_r2_is_that_of_monte_carlo(m, width):
    random, weights = np.random.default_rng(m), sobol_weights(32, m)
    scale = Scale(random.normal(size=m), 10 ** random.uniform(-3, 3, m))
    front = 0.2 + random.dirichlet(np.ones(m), 5)
    F = scale.ideal + scale.ranges * front
    warps = [
        Warp.standardising(y, y.min(), width * r) for y, r in zip(F.T, scale.ranges, strict=True)
    ]
    means = np.column_stack([warp(y) for warp, y in zip(warps, F.T, strict=True)]) - 0.3
    deviations = random.uniform(0.1, 0.6, means.shape)
    ours = ExpectedR2(front, *scale, weights, warps)(means, deviations)

    best = (front[:, None] * weights).max(axis=2).min(axis=0)
    for gain, mean, deviation in zip(ours, means, deviations, strict=True):
        draws = random.normal(mean, deviation, (20_000, m))
        draws = np.column_stack([warp.inverse(y) for warp, y in zip(warps, draws.T, strict=True)])
        utilities = (scale(draws)[:, None] * weights).max(axis=2).clip(min=0)
        gains = (best - utilities).clip(min=0).mean(axis=1)
        assert gain == pytest.approx(gains.mean(), rel=0.04)


def test_the_expected_improvement_of_one_objective_is_that_of_monte_carlo():
    mean, deviation = np.array([0.0, 1.0, 2.0]), np.array([0.5, 0.1, 2.0])
    draws = np.random.default_rng(1).normal(mean, deviation, (200_000, 3))
    expected = (1 - draws).clip(min=0).mean(axis=0)
    np.testing.assert_allclose(expected_improvement(1, mean, deviation), expected, rtol=0.02)


@pytest.mark.parametrize(
    ("more", "flags"),
    [
        ([(-1, 1e12)], [True]),
        ([(1e300, 1e300), (1e300, 1e300)], [True, True]),
        ([(999, 999), (999, 999)], [True, True]),
        ([(-1, 999), (2, 999)], [False, True]),  # The first may be a design of another kind.
        ([(-1, 999), (-2, 1200)], [False, False]),
        ([(5, 5), (5, 5)], [False, False]),
    ],
)
def test_which_values_are_penalties(more, flags):
    F = np.vstack([np.linspace([0, 1], [1, 0], 5), more])
    assert is_penalty(F).tolist() == [False] * 5 + flags


@pytest.mark.parametrize("low", [(0.3, 0.1 + 0.2), (0, 1e-17)])
def test_a_step_is_no_penalty_for_the_rounding_below_it(low):
    assert not is_penalty(np.column_stack([[*low, 5, 5], [4, 3, 2, 1]])).any()
