"""θ-DEA: Yuan, Xu, Wang, Yao, IEEE TEVC 20(1), 2016."""

from collections.abc import Iterator

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.core.parameters import NonNegative
from twoarch_cli.core.population import Population
from twoarch_cli.core.search import Search
from twoarch_cli.operators.angles import directions
from twoarch_cli.operators.dominance import feasible_first, fill_fronts
from twoarch_cli.operators.mating import tournament
from twoarch_cli.operators.normalization import extent, extreme_rows, intercepts, rescale
from twoarch_cli.operators.regions import rank_in_regions
from twoarch_cli.operators.variation import reproduce
from twoarch_cli.operators.weights import lattice

AXIS_THETA = 1e6  # keeps a solution close to each axis, where the next normalisation needs one


def theta_dea(search: Search, *, theta: NonNegative) -> Iterator[Population]:
    weights = lattice(search.m, search.size)
    population = search.sample(len(weights))
    survive = ThetaSurvival(weights, theta, population.F.max(axis=0), search.rng)
    while True:
        yield population
        parents = tournament(search, search.size, population.violation)  # uniform among the feasible
        offspring = search.evaluate(reproduce(search, population.X[parents]))
        population = feasible_first(population + offspring, search.size, survive)


class ThetaSurvival:
    """Selection by θ-dominance. It remembers the run's ideal point and the last estimate of the nadir."""

    def __init__(self, weights: Floats, theta: float, nadir: Floats, rng: np.random.Generator) -> None:
        self.lines = directions(weights)[0]
        self.thetas = np.where((weights > 1e-4).sum(axis=1) == 1, AXIS_THETA, theta)
        self.ideal, self.nadir = np.full(len(nadir), np.inf), nadir
        self.rng = rng

    def __call__(self, F: Floats, size: int) -> Indices:
        rows, _ = fill_fronts(F, size)
        levels, _ = rank_in_regions(self.normalize(F[rows]), self.lines, self.thetas)  # θ-dominance's fronts
        return rows[np.lexsort((self.rng.random(len(rows)), levels))[:size]]

    def normalize(self, F: Floats) -> Floats:
        """By the plane through the extreme points, which are sought on the last generation's scale."""
        low, high = extent(F)
        self.ideal = np.minimum(self.ideal, low)
        extremes = np.unique(extreme_rows(rescale(F, self.ideal, self.nadir)))
        if len(extremes) == F.shape[1]:
            self.nadir = self.ideal + intercepts(F[extremes] - self.ideal, fallback=high - self.ideal)
        else:  # one point is extreme for two axes, so there is no plane
            self.nadir = high
        return rescale(F, self.ideal, self.nadir)
