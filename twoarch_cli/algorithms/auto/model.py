"""Predict objectives and constraints from evaluated designs, by cubic radial basis functions."""

import numpy as np

from twoarch_cli.core.arrays import Floats

TREND = 1e3  # the weight of the polynomial trend: so large that the trend is fitted almost freely
EXACT, SMOOTH = 1e-8, 1e-2  # added to the diagonal
FORMS = (("linear", EXACT), ("squares", EXACT), ("quadratic", EXACT), ("squares", SMOOTH))
CLIFF = 100  # a value that is so many times the next smaller one is a penalty or a pole


def squared_distances(A: Floats, B: Floats) -> Floats:
    squared: Floats = (A * A).sum(axis=1)[:, np.newaxis] + (B * B).sum(axis=1)
    squared -= 2 * A @ B.T  # in place: a new table of this size costs more than its arithmetic
    return np.maximum(squared, 0, out=squared)


class Model:
    """Each column of Y takes the form and the scale that predict it best when one design is left out.

    The scales are y itself and asinh(y), which tames a long tail. There y is measured from the column's
    `origin`, in units of the lower quartile of its distances from it.
    """

    def __init__(self, U: Floats, Y: Floats, origin: Floats) -> None:
        self.centre, self.origin = U.mean(axis=0), origin
        self.radius = np.sqrt(((U - self.centre) ** 2).sum(axis=1).mean()) or 1.0
        self.points = (U - self.centre) / self.radius
        self.unit = np.array([_lower_quartile(column) for column in np.abs(Y - origin).T])
        plain = np.column_stack([_without_cliffs(column) for column in ((Y - origin) / self.unit).T])
        tamed, columns = np.arcsinh(plain), np.arange(Y.shape[1])
        kernels = self._kernels(self.points, {trend for trend, _ in FORMS})
        means = np.array([plain.mean(axis=0), tamed.mean(axis=0)])
        weights, errors = [], []
        for trend, smoothing in FORMS:
            inverse = np.linalg.inv(kernels[trend] + smoothing * np.eye(len(U)))
            weights += [inverse @ (plain - means[0]), inverse @ (tamed - means[1])]
            pivots = inverse.diagonal()[:, np.newaxis]  # weight / pivot is the error without that design
            errors += [np.arcsinh(plain - weights[-2] / pivots) - tamed, weights[-1] / pivots]
        best = np.abs(errors).mean(axis=1).argmin(axis=0)
        self.weights = np.array(weights)[best, :, columns].T
        self.trends = np.array([FORMS[choice // 2][0] for choice in best])
        self.tamed, self.mean = best % 2 == 1, means[best % 2, columns]

    def predict(self, U: Floats) -> Floats:
        Y = np.empty((len(U), len(self.unit)))
        for trend, kernel in self._kernels((U - self.centre) / self.radius, set(self.trends)).items():
            columns = self.trends == trend
            Y[:, columns] = self.mean[columns] + kernel @ self.weights[:, columns]
        Y[:, self.tamed] = np.sinh(np.clip(Y[:, self.tamed], -30, 30))
        return self.origin + Y * self.unit

    def _kernels(self, A: Floats, trends: set[str]) -> dict[str, Floats]:
        B = self.points
        squared, products = squared_distances(A, B), A @ B.T
        linear = squared * np.sqrt(squared) + TREND * (1 + products)
        kernels = {"linear": linear}
        if "squares" in trends:
            kernels["squares"] = linear + (TREND * A * A) @ (B * B).T
        if "quadratic" in trends:
            kernels["quadratic"] = linear + TREND * products**2
        return kernels


def _without_cliffs(y: Floats) -> Floats:
    """Cut y off at the first cliff above the median. A fit through a cliff swings far below its foot."""
    sizes = np.sort(np.abs(y))[len(y) // 2 :]
    feet = sizes[:-1][(sizes[:-1] >= 1) & (sizes[1:] > CLIFF * sizes[:-1])]
    return np.clip(y, -feet[0], feet[0]) if len(feet) else y


def _lower_quartile(distances: Floats) -> float:
    positive = np.sort(distances[distances > 1e-12 * distances.max()])
    return float(positive[len(positive) // 4]) if len(positive) else 1.0
