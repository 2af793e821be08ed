"""The Gaussian process against a plain twin, and what the model learns from few designs."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.stats import multivariate_normal, ortho_group

from twoarch_cli.algorithms.auto import model
from twoarch_cli.algorithms.auto.gaussian_process import USUAL_WEIGHTS, Process
from twoarch_cli.algorithms.auto.model import Model


def covariance(A, B, settings):
    """The formula of the module's docstring, pair by pair and without the noise."""
    stretch, (slope, bowl, squares, quadratic, bumps, _) = np.split(np.exp(settings), [A.shape[1]])

    def of(a, b):
        r = np.linalg.norm(a - b) / 5
        trend = slope * a @ b + bowl * (a @ a) * (b @ b) + squares * a**2 @ b**2 + quadratic * (a @ b) ** 2
        return 9 + trend + bumps * (1 + 4 * r) / (1 + r) ** 4

    return np.array([[of(a, b) for b in B * stretch] for a in A * stretch])


def log_likelihood(settings, U, y):
    """At the likeliest variance."""
    K = covariance(U, U, settings) + np.exp(settings[-1]) * np.eye(len(U))
    return multivariate_normal(cov=K * (y @ np.linalg.solve(K, y) / len(y))).logpdf(y)


@pytest.fixture
def case():
    rng = np.random.default_rng(1)
    U, settings = rng.normal(size=(15, 3)), np.append(np.zeros(3), USUAL_WEIGHTS) + rng.normal(size=9) / 2
    y = np.sin(U[:, 0]) + U[:, 1] * U[:, 2]
    return U, y, settings, Process(U, y[:, np.newaxis], np.zeros(1), settings)


def test_a_prediction_is_the_posterior_mean(case):
    U, y, settings, process = case
    new, K = U[:7, ::-1] / 2, covariance(U, U, settings) + np.exp(settings[-1]) * np.eye(len(U))
    expected = covariance(new, U, settings) @ np.linalg.solve(K, y)
    np.testing.assert_allclose(process.predict(new), expected, atol=1e-6)


def test_the_surprise_and_the_gradient_are_those_of_the_likelihood(case):
    U, y, settings, process = case
    constant = np.log(2 * np.pi * np.e) / 2
    assert process.surprise + constant == pytest.approx(-log_likelihood(settings, U, y) / len(y))
    expected = approx_fprime(settings, log_likelihood, 1e-5, U, y)
    np.testing.assert_allclose(process.gradient(), expected, atol=1e-3)


def error(function, n, count):
    """Of predictions at new designs, as a share of the function's deviation."""
    U, new = np.split(np.random.default_rng(1).random((count + 300, n)), [count])
    predicted = Model(U, function(U)[:, np.newaxis], np.zeros(1)).predict(new)[:, 0]
    return (predicted - function(new)).std() / function(new).std()


def test_it_learns_which_variables_matter(monkeypatch):
    def two_of_twelve(U):
        return 2 + np.sin(5 * U[:, 0]) * U[:, 1]

    learnt = error(two_of_twelve, 12, 50)
    monkeypatch.setattr(model, "ROUNDS", 0)
    assert learnt < 0.2 < 0.5 < error(two_of_twelve, 12, 50)


def test_a_bowl_needs_only_twice_as_many_designs_as_variables():
    assert error(lambda U: ((U - 0.4) ** 2).sum(axis=1), 10, 20) < 0.1


def test_a_narrow_rotated_valley_is_fitted_to_many_digits():
    axes = ortho_group.rvs(14, random_state=1) * np.geomspace(1, 1000, 14)
    assert error(lambda U: (((U - 0.4) @ axes) ** 2).sum(axis=1), 14, 140) < 1e-3


def test_each_column_takes_the_scale_that_fits_it():
    U = np.random.default_rng(1).random((60, 3))
    Y = np.column_stack(((U[:, 0] - 2 * U[:, 1]) ** 2 + U[:, 2], np.sinh(12 * U[:, 0] - 6)))
    assert Model(U, Y, np.zeros(2)).tamed.tolist() == [False, True]


def test_a_penalty_does_not_make_the_model_swing():
    U = np.linspace(0, 1, 30)[:, np.newaxis]
    fitted = Model(U, np.where(U > 0.8, 1e10, 2 + U), np.zeros(1))
    between = np.linspace(0, 0.78, 200)[:, np.newaxis]
    np.testing.assert_allclose(fitted.predict(between), 2 + between, atol=0.01)


@pytest.mark.parametrize("spread", [0, 1e-14, 1e-7])
@pytest.mark.parametrize("count", [1, 2, 150])
def test_designs_that_nearly_coincide_give_finite_predictions(count, spread):
    rng = np.random.default_rng(count)
    U = rng.integers(2, size=(count, 3)) + spread * rng.random((count, 3))
    Y = np.column_stack((U.sum(axis=1), rng.normal(size=count), np.ones(count), 1e150 * U[:, 0]))
    assert np.isfinite(Model(U, Y, Y.min(axis=0)).predict(rng.random((20, 3)))).all()
