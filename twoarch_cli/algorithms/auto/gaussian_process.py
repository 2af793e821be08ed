"""A Gaussian process for one output. It learns which variables matter, and which shapes the output has.

With z = stretch * u, and r = |z - z'| / 5, the covariance of two designs is a weighted sum:

    slope z.z' + bowl |z|^2 |z'|^2 + squares z^2.z'^2 + quadratic (z.z')^2 + bumps (1 + 4r) / (1 + r)^4

`noise` is added to the diagonal. The bumps are a mixture of Matern 3/2 kernels that needs no exponential.
"""

import math

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri, dpotrs

from twoarch_cli.core.arrays import Floats
from twoarch_cli.kernels.compiled import inline_kernel, kernel

# The logarithms of the settings have normal priors. The stretches come first, and their mean is 0.
USUAL_WEIGHTS = np.array([0.0, 1, -1, -2, 0, -7])  # slope, bowl, squares, quadratic, bumps, noise
# A round bowl, and any quadratic, without a stretch. The search is too coarse to find such exact fits.
PLAIN_WEIGHTS = np.array([[0.0, 0, -8, -8, -4, -20], [0, 0, -3, 0, -10, -20]])
STRETCH_DEVIATION, WEIGHT_DEVIATION = 0.8, 4.0
STRETCH_STEP, WEIGHT_STEPS = 0.5, (1, 1, 1, 1, 1, 2)  # the first steps of the search for the settings
LEVEL = 9.0  # the variance of the constant term
LENGTH = 5.0  # of the bumps


class Process:
    """Fits the likeliest column of `Y`. The columns are one output on several scales, less their means.

    `squeezes` has, for each scale, the mean logarithm of the factor by which it shrinks differences.
    """

    def __init__(self, U: Floats, Y: Floats, squeezes: Floats, settings: Floats) -> None:
        self.stretch, self.weights = np.exp(settings[: U.shape[1]]), np.exp(settings[U.shape[1] :])
        slope, bowl, squares, quadratic, bumps, noise = self.weights
        self.Z = Z = U * self.stretch
        self.ZZ, self.products = Z * Z, Z @ Z.T
        self.norms = self.ZZ.sum(axis=1)
        covariance = _covariance(self.products, self.norms, slope, bowl, quadratic, bumps)
        covariance += (squares * self.ZZ) @ self.ZZ.T
        covariance.flat[:: len(U) + 1] += noise + 1e-13 * covariance.trace()  # more than rounding takes away
        self.factor = dpotrf(covariance.T, lower=True, overwrite_a=True)[0]
        solutions = dpotrs(self.factor, Y, lower=True)[0]
        variances = np.maximum((Y * solutions).sum(axis=0) / len(U), 1e-100)
        surprises = np.log(variances) / 2 + squeezes + np.log(self.factor.diagonal()).sum() / len(U)
        self.scale = int(surprises.argmin())
        self.surprise = surprises[self.scale]  # -log likelihood, for one design
        self.w, self.variance = solutions[:, self.scale].copy(), variances[self.scale]
        self.linear = slope * self.w @ Z
        self.square = bowl * self.w @ self.norms + squares * self.w @ self.ZZ

    def predict(self, U: Floats) -> Floats:
        Z = U * self.stretch
        ZZ = Z * Z
        trend: Floats = LEVEL * self.w.sum() + Z @ self.linear + ZZ @ self.square
        return trend + _curved(self.Z @ Z.T, self.norms, ZZ.sum(axis=1), self.w, *self.weights[3:5])

    def gradient(self) -> Floats:
        """Of the log likelihood, by the settings: trace(Q dK) / 2 (Rasmussen and Williams 2006, eq. 5.9)."""
        Z, ZZ = self.Z, self.ZZ
        half = dpotri(self.factor, lower=True)[0].T
        Q, Q_bumps, Q_slopes = _sensitivities(
            half, self.w / math.sqrt(self.variance), self.products, self.norms
        )
        Q_ZZ = Q @ ZZ
        # For each polynomial term, the part of trace(Q K) that each variable gives.
        terms = np.array(
            [
                (Z * (Q @ Z)).sum(axis=0),
                self.norms @ Q_ZZ,
                (ZZ * Q_ZZ).sum(axis=0),
                (Z * ((Q * self.products) @ Z)).sum(axis=0),
            ]
        )
        bumps = (Z * (Q_slopes @ Z)).sum(axis=0) - Q_slopes.sum(axis=0) @ ZZ
        by_stretch = (self.weights[:4] * [1, 2, 2, 2]) @ terms + self.weights[4] * bumps
        by_weight = self.weights / 2 * np.append(terms.sum(axis=1), [Q_bumps.sum(), Q.trace()])
        return np.append(by_stretch, by_weight)


def likely_settings(U: Floats, Y: Floats, squeezes: Floats, rounds: int) -> Floats:
    """Climb the posterior by the signs of its gradient alone, as Rprop does (Riedmiller and Braun 1993)."""
    n = U.shape[1]
    settings = usual = np.append(np.zeros(n), USUAL_WEIGHTS)
    deviations = np.append(np.full(n, STRETCH_DEVIATION), np.full(len(USUAL_WEIGHTS), WEIGHT_DEVIATION))
    steps, last = np.append(np.full(n, STRETCH_STEP), WEIGHT_STEPS), np.zeros(len(usual))
    for _ in range(rounds):
        gradient = Process(U, Y, squeezes, settings).gradient() - (settings - usual) / deviations**2
        signs = np.sign(gradient.round(6))  # rounding errors give no direction
        steps *= np.where(signs * last > 0, 1.2, np.where(signs * last < 0, 0.5, 1))
        settings, last = settings + signs * steps, signs
    return settings


@kernel
def _covariance(
    products: Floats, norms: Floats, slope: float, bowl: float, quadratic: float, bumps: float
) -> Floats:
    """All terms but the squares and the noise."""
    table = np.empty_like(products)
    for i in range(len(norms)):
        for j in range(len(norms)):
            p = products[i, j]
            trend = LEVEL + slope * p + bowl * norms[i] * norms[j] + quadratic * p * p
            table[i, j] = trend + bumps * _bump(norms[i] + norms[j] - 2 * p)[0]
    return table


@kernel
def _curved(
    products: Floats, norms: Floats, new: Floats, w: Floats, quadratic: float, bumps: float
) -> Floats:
    """What the quadratic term and the bumps predict for the designs whose squared lengths are `new`."""
    y = np.zeros(len(new))
    for i in range(len(norms)):
        for j in range(len(new)):
            p = products[i, j]
            y[j] += w[i] * (quadratic * p * p + bumps * _bump(norms[i] + new[j] - 2 * p)[0])
    return y


@kernel
def _sensitivities(half: Floats, w: Floats, products: Floats, norms: Floats) -> tuple[Floats, Floats, Floats]:
    """Q = w w' - K^-1, and Q times both results of `_bump`. `half` is the upper triangle of K^-1."""
    Q, bumps, slopes = np.empty_like(products), np.empty_like(products), np.empty_like(products)
    for i in range(len(w)):
        for j in range(i, len(w)):
            Q[i, j] = Q[j, i] = w[i] * w[j] - half[i, j]
    for i in range(len(w)):
        for j in range(len(w)):
            height, slope = _bump(norms[i] + norms[j] - 2 * products[i, j])
            bumps[i, j], slopes[i, j] = Q[i, j] * height, Q[i, j] * slope
    return Q, bumps, slopes


@inline_kernel
def _bump(squared: float) -> tuple[float, float]:
    """Its height at a squared distance, and -2 times the derivative of that."""
    r = math.sqrt(max(squared, 0.0)) * (1 / LENGTH)
    t = 1 / (1 + r)
    fourth = (t * t) * (t * t)
    return (1 + 4 * r) * fourth, 12 / LENGTH**2 * fourth * t
