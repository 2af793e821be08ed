"""An evolution strategy that follows one narrow valley at a time.

Breeding takes its directions from the archive, which knows none beyond the part of the front that it holds.
A descent learns its own. Its update is that of MA-ES (Beyer and Sendhoff, 2017). As in
CMA-ME (Fontaine et al., GECCO 2020), its samples are ranked by what they add to an archive.
"""

import math
from collections import deque

import numpy as np

from twoarch_cli.algorithms.auto.cube import UnitCube
from twoarch_cli.algorithms.auto.portfolio import MEMORY
from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.core.population import Population

PATIENCE, ENOUGH = 30, 0.3  # it moves on when so many generations earn less than this part of breeding's rate
MOST_SHAPED = 100  # coordinates. With more, a shape would take too many evaluations to learn
NEIGHBOUR = 8  # the distance to this one gives the first step size


class Descent:
    """Samples are mean + sigma * shape @ z, with normal z. A new start keeps the shape."""

    def __init__(self, cube: UnitCube, m: int) -> None:
        self.cube = cube
        n = len(cube.ordered) + sum(cube.choices.values())
        self.count = 4 + int(3 * math.log(n))  # samples in a generation
        weights = np.log((self.count // 2 + 0.5) / np.arange(1, self.count // 2 + 1))
        self.weights = weights / weights.sum()
        self.mass = mass = 1 / (self.weights**2).sum()
        self.c_path, self.c_one = (mass + 2) / (n + mass + 5), 2 / ((n + 1.3) ** 2 + mass)
        self.c_many = min(1 - self.c_one, 2 * (mass - 2 + 1 / mass) / ((n + 2) ** 2 + mass))
        self.shape = np.eye(n) if n <= MOST_SHAPED else None
        self.least_ratio = (m - 1) ** 2 / 2  # a descent serves one place, and a front grows with m
        self.credit = self.uses = 0.0
        self.latest: deque[float] = deque(maxlen=PATIENCE)  # credit for one sample; empty before a start

    def children_beside(self, breeding_rate: float, most: int) -> int:
        """How many to breed beside the samples, by the credit that both earn. Theirs counts twice."""
        ratio = (breeding_rate + 1e-300) / (2 * self.credit / (self.uses + 1) + 1e-300)
        return int(min(self.count * max(ratio, self.least_ratio), most))

    def sample(self, members: Population) -> Floats:
        if not self.latest:
            self._start(members)
        self.z = self.cube.rng.standard_normal((self.count, len(self.mean)))
        # Not @, whose rounding depends on the number of threads.
        self.steps = self.z if self.shape is None else np.einsum("ij,kj->ki", self.shape, self.z)
        offsets = self.mean - self.origin + self.sigma * self.steps
        return self.cube.moved(self.start.repeat(self.count, axis=0), offsets)

    def learn(self, ranking: Indices, credit: Floats, breeding_rate: float) -> None:
        """Take the ranking of the samples, and the credit of the whole generation, which they head."""
        if len(ranking) < self.count:  # the budget has ended
            return
        self._adapt(ranking[: len(self.weights)])
        earned, fading = float(credit[: self.count].sum()), math.exp(-len(credit) / MEMORY)
        self.credit, self.uses = fading * self.credit + earned, fading * self.uses + self.count
        self.latest.append(earned / self.count)
        if len(self.latest) == PATIENCE and sum(self.latest) <= PATIENCE * ENOUGH * breeding_rate:
            self.latest.clear()

    def _start(self, members: Population) -> None:
        """At an end of the front or at any member, with equal chances."""
        rng, U = self.cube.rng, self.cube.coordinates(members.X)
        row = rng.choice(members.F.argmin(axis=0)) if rng.random() < 0.5 else rng.integers(len(U))
        self.start, self.origin = members.X[[row]], U[row]
        self.mean, self.path = self.origin, np.zeros(U.shape[1])
        squared = np.sort(((U - self.origin) ** 2).mean(axis=1))
        self.sigma = max(0.5 * math.sqrt(squared[: NEIGHBOUR + 1][-1]), 1e-4)

    def _adapt(self, best: Indices) -> None:
        z, steps, c = self.z[best], self.weights[:, np.newaxis] * self.steps[best], self.c_path
        self.mean = np.clip(self.mean + self.sigma * steps.sum(axis=0), 0, 1)
        drift = np.einsum("k,ki->i", self.weights, z)
        self.path = (1 - c) * self.path + math.sqrt(self.mass * c * (2 - c)) * drift
        self.sigma *= math.exp(min(c / 2 * ((self.path**2).mean() - 1), 1))
        if self.shape is not None:
            one = np.outer(np.einsum("ij,j->i", self.shape, self.path), self.path) - self.shape
            many = np.einsum("ki,kj->ij", steps, z) - self.shape
            shape = self.shape + self.c_one / 2 * one + self.c_many / 2 * many
            scale = math.sqrt((shape**2).sum() / len(shape))  # sigma alone holds the size
            self.shape, self.sigma = shape / scale, self.sigma * scale
        self.sigma = min(self.sigma, 0.5)
