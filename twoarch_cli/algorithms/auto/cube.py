"""The variables without their units: each runs from 0 to 1, and a choice has one column for each value."""

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.problem import Problem


class UnitCube:
    """Translates between a problem's designs X and their coordinates U."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.rng, self.whole = rng, problem.integers
        self.lower = np.where(self.whole, np.ceil(problem.lower), problem.lower)
        self.upper = np.where(self.whole, np.floor(problem.upper), problem.upper)
        self.width = self.upper - self.lower
        self.ordered = np.flatnonzero(~problem.unordered)
        self.choices = {j: int(self.width[j]) + 1 for j in np.flatnonzero(problem.unordered)}
        self._divisor = np.where(self.width > 0, self.width, 1.0)

    def latin_hypercube(self, count: int) -> Floats:
        """`count` designs that cover each variable's range evenly."""
        strata = self.rng.permuted(np.tile(np.arange(count), (len(self.lower), 1)), axis=1).T
        U = (strata + self.rng.random(strata.shape)) / count
        steps = np.where(self.whole, np.floor(U * (self.width + 1)), U * self.width)
        return np.minimum(self.lower + steps, self.upper)

    def coordinates(self, X: Floats) -> Floats:
        U = (X - self.lower) / self._divisor
        if not self.choices:
            return U
        indicators = [X[:, [j]] == np.arange(count) for j, count in self.choices.items()]
        return np.ascontiguousarray(np.hstack([U[:, self.ordered], *indicators]))

    def rounded(self, X: Floats) -> Floats:
        """The nearest designs that can be evaluated."""
        return np.clip(np.where(self.whole, np.rint(X), X), self.lower, self.upper)

    def moved(self, X: Floats, steps: Floats) -> Floats:
        """X after steps in the coordinates. Whole numbers and choices are rounded at random."""
        if not self.whole.any():
            return np.clip(X + steps * self.width, self.lower, self.upper)
        X, start = X.copy(), len(self.ordered)
        X[:, self.ordered] += steps[:, :start] * self.width[self.ordered]
        for j, count in self.choices.items():
            weights = (X[:, [j]] == np.arange(count)) + steps[:, start : start + count]
            edges = np.maximum(weights, 1e-9).cumsum(axis=1)
            X[:, j] = (edges < self.rng.random((len(X), 1)) * edges[:, -1:]).sum(axis=1)
            start += count
        rounded = np.floor(X + self.rng.random(X.shape))
        return np.clip(np.where(self.whole, rounded, X), self.lower, self.upper)
