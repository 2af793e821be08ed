"""Predict objectives and constraints from evaluated designs, with one Gaussian process for each."""

import numpy as np

from twoarch_cli.algorithms.auto.gaussian_process import PLAIN_WEIGHTS, Process, likely_settings
from twoarch_cli.core.arrays import Floats

ROUNDS, TUNED_ON = 8, 80  # a process searches for its settings in so many rounds, on so many designs
MOST_EFFORT = 120  # for all those rounds together
CLIFF = 100  # a value that is so many times the next smaller one is a penalty or a pole


def effort(outputs: int, n: int) -> float:
    """About how long a model takes, in units of one output of few variables."""
    return outputs * max(1, n / 40)


def squared_distances(A: Floats, B: Floats) -> Floats:
    squared: Floats = (A * A).sum(axis=1)[:, np.newaxis] + (B * B).sum(axis=1)
    squared -= 2 * A @ B.T  # in place: a new table of this size costs more than its arithmetic
    return np.maximum(squared, 0, out=squared)


class Model:
    """Each column of Y is fitted as it is, or as asinh(y), which tames a long tail: whichever is likelier.

    There y is measured from the column's `origin`, in units of the lower quartile of its distances from it.
    """

    def __init__(self, U: Floats, Y: Floats, origin: Floats) -> None:
        self.centre, self.origin = U.mean(axis=0), origin
        self.radius = np.sqrt(((U - self.centre) ** 2).sum(axis=1).mean()) or 1.0
        points = (U - self.centre) / self.radius
        self.unit = np.array([_lower_quartile(column) for column in np.abs(Y - origin).T])
        few = np.linspace(0, len(U) - 1, min(len(U), TUNED_ON)).round().astype(np.int64)
        rounds = min(ROUNDS, int(MOST_EFFORT / effort(Y.shape[1], U.shape[1])))
        plain = [np.append(np.zeros(U.shape[1]), weights) for weights in PLAIN_WEIGHTS]
        self.processes, self.means = [], []
        for y in map(_without_cliffs, ((Y - origin) / self.unit).T):
            scales = np.column_stack((y, np.arcsinh(y)))
            squeezes = np.column_stack((np.zeros(len(y)), np.log1p(y * y) / 2))
            means = scales.mean(axis=0)
            scales -= means
            likely = likely_settings(points[few], scales[few], squeezes[few].mean(axis=0), rounds)
            fits = [Process(points, scales, squeezes.mean(axis=0), settings) for settings in (likely, *plain)]
            self.processes.append(min(fits, key=lambda fit: fit.surprise))
            self.means.append(means[self.processes[-1].scale])
        self.tamed = np.array([process.scale == 1 for process in self.processes])

    def predict(self, U: Floats) -> Floats:
        points = (U - self.centre) / self.radius
        Y = np.column_stack([process.predict(points) for process in self.processes]) + self.means
        Y[:, self.tamed] = np.sinh(np.clip(Y[:, self.tamed], -30, 30))
        return self.origin + Y * self.unit


def _without_cliffs(y: Floats) -> Floats:
    """Cut y off at the first cliff above the median. A fit through a cliff swings far below its foot."""
    sizes = np.sort(np.abs(y))[len(y) // 2 :]
    feet = sizes[:-1][(sizes[:-1] >= 1) & (sizes[1:] > CLIFF * sizes[:-1])]
    return np.clip(y, -feet[0], feet[0]) if len(feet) else y


def _lower_quartile(distances: Floats) -> float:
    positive = np.sort(distances[distances > 1e-12 * distances.max()])
    return float(positive[len(positive) // 4]) if len(positive) else 1.0
