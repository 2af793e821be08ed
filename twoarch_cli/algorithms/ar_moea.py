"""AR-MOEA: Tian, Cheng, Zhang, Cheng, Jin, IEEE TEVC 22(4), 2018."""

from collections.abc import Iterator

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.core.population import Population
from twoarch_cli.core.search import Search
from twoarch_cli.kernels.compiled import kernel
from twoarch_cli.kernels.pairwise import DOT, SQUARED, measure, tiled
from twoarch_cli.kernels.reductions import argmin
from twoarch_cli.operators.angles import directions
from twoarch_cli.operators.dominance import distinct, feasible_first, fill_fronts, nondominated
from twoarch_cli.operators.igd_ns import igd_ns_without_each, truncate_by_igd_ns
from twoarch_cli.operators.mating import tournament
from twoarch_cli.operators.variation import reproduce
from twoarch_cli.operators.weights import FLOOR, lattice
from twoarch_cli.operators.widest_angles import widest_angles

ARCHIVE_RATIO = 3  # archive members for each vector of the lattice


def ar_moea(search: Search) -> Iterator[Population]:
    population = search.sample()
    references = References(lattice(search.m, search.size))
    references.adapt(population)
    while True:
        yield population
        parents = tournament(search, search.size, population.violation, -references.fitness(population))
        offspring = search.evaluate(reproduce(search, population.X[parents]))
        references.adapt(offspring)
        population = feasible_first(population + offspring, search.size, references.survive)


class References:
    """The adaptive reference points, and the steps that use them. The points are relative to `ideal`."""

    def __init__(self, weights: Floats) -> None:
        self.weights = self.points = weights
        self.archive = np.empty((0, weights.shape[1]))
        self.ideal = self.nadir = np.full(weights.shape[1], np.inf)

    def fitness(self, population: Population) -> Floats:
        """For mating: the IGD-NS of the other feasible members. Larger is better."""
        feasible, fitness = population.violation == 0, np.zeros(len(population))
        if feasible.sum() > 1:
            V = population.F[feasible] - self.ideal
            fitness[feasible] = igd_ns_without_each(V, adjust(self.points, V))
        return fitness

    def adapt(self, newcomers: Population) -> None:
        """Keep the lattice's vectors that the archive uses, and replace the others by members of it."""
        F = np.concatenate((self.archive, newcomers.F[newcomers.violation == 0]))
        if not len(F):
            return
        F = F[nondominated(F)]
        F = F[distinct(F)]
        self.ideal = np.minimum(self.ideal, F.min(axis=0))
        if not len(self.archive):
            self._set_nadir(F)
        if len(F) == 1:
            self.archive, self.points = F, self.weights
            return
        V, scaled = F - self.ideal, self.weights * (self.nadir - self.ideal)
        adjusted = adjust(scaled, V)
        contributing = np.unique(nearest(adjusted, V))
        valid = np.unique(nearest(V[contributing], adjusted))
        rows = spread(V, contributing, ARCHIVE_RATIO * len(scaled))
        candidates = np.concatenate((scaled[valid], V[rows]))
        self.archive = F[rows]
        self.points = candidates[spread(candidates, np.arange(len(valid)), len(scaled))]

    def survive(self, F: Floats, size: int) -> Indices:
        """Whole fronts, and what IGD-NS leaves of the last one."""
        if len(F) == size:
            return np.arange(size)
        rows, ranks = fill_fronts(F, size)
        accepted, last = rows[ranks < ranks.max()], rows[ranks == ranks.max()]
        V = F[last] - self.ideal
        kept = truncate_by_igd_ns(V, adjust(self.points, V), size - len(accepted))
        survivors = np.concatenate((accepted, last[kept]))
        self._set_nadir(F[survivors])
        return survivors

    def _set_nadir(self, F: Floats) -> None:
        high = F.max(axis=0)
        self.nadir = np.where(high - self.ideal < FLOOR, self.ideal + 1, high)


def adjust(points: Floats, V: Floats) -> Floats:
    """Move each point along its line, to the foot of the row of V that is nearest to that line."""
    lines = directions(np.maximum(points, FLOOR))[0]
    return lines * _feet(lines, np.maximum(V, FLOOR))[:, np.newaxis]


def spread(V: Floats, start: Indices, size: int) -> Indices:
    """Add to the rows `start` the one at the widest angle from all chosen, until there are `size`."""
    chosen = np.zeros(len(V), bool)
    chosen[start] = True
    return widest_angles(directions(V)[0], chosen, size, np.zeros(len(V)), same_direction=1.0).nonzero()[0]


@kernel
def nearest(points: Floats, others: Floats) -> Indices:
    """For each of `points`, the first of the nearest rows of `others`."""
    tiles, row = tiled(others)
    rows = np.empty(len(points), np.int64)
    for i in range(len(points)):
        measure(SQUARED, points[i], tiles, row)
        rows[i] = argmin(row)
    return rows


@kernel
def _feet(lines: Floats, V: Floats) -> Floats:
    tiles, along = tiled(V)
    lengths, across, feet = directions(V)[1], np.empty(len(V)), np.empty(len(lines))
    for line in range(len(lines)):
        measure(DOT, lines[line], tiles, along)
        for i in range(len(V)):
            across[i] = (lengths[i] - along[i]) * (lengths[i] + along[i])  # squared
        feet[line] = along[argmin(across)]
    return feet
