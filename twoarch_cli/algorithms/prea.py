"""PREA: Yuan, Liu, Gu, Zhang, He, IEEE TEVC 25(1), 2021.

The ratio indicator I(x, y) is the greatest v(y) / v(x), less 1; where y weakly dominates x, it is 1 less the
greatest v(x) / v(y). Only its order matters, so the code compares the differences of log v instead.
"""

import math
from collections.abc import Iterator

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices, Mask
from twoarch_cli.core.parameters import Probability
from twoarch_cli.core.population import Population
from twoarch_cli.core.search import Search
from twoarch_cli.kernels.compiled import inline_kernel, kernel
from twoarch_cli.kernels.exp_log import log
from twoarch_cli.kernels.pairwise import (
    EPSILON_FROM,
    EPSILON_TO,
    SQUARED,
    measure_others,
    nearest_earlier,
    remove,
    tiled,
)
from twoarch_cli.kernels.reductions import argmin, least
from twoarch_cli.operators.dominance import feasible_first
from twoarch_cli.operators.variation import crossover, mutate

OFFSET = 1e-6  # v = f - z + OFFSET, so that every ratio is finite


def prea(search: Search, *, p_neighbour: Probability) -> Iterator[Population]:
    population = search.sample()
    survive = RatioSurvival(np.full(search.m, np.inf))
    while True:
        yield population
        ideal = np.minimum(survive.ideal, population.F.min(axis=0))  # infeasible members may lie below it
        _, neighbours = ratio_fitness(population.F - ideal + OFFSET)
        anyone = search.rng.integers(search.size, size=search.size)
        partners = np.where(search.rng.random(search.size) < p_neighbour, neighbours, anyone)
        children = crossover(search, population.X, population.X[partners], search.size)
        offspring = search.evaluate(mutate(search, children))
        population = feasible_first(population + offspring, search.size, survive)


class RatioSurvival:
    """The ratio indicator marks out a promising region, and diversity selects within it."""

    def __init__(self, ideal: Floats) -> None:
        self.ideal = ideal

    def __call__(self, F: Floats, size: int) -> Indices:
        self.ideal = np.minimum(self.ideal, F.min(axis=0))
        V = F - self.ideal + OFFSET
        fitness, _ = ratio_fitness(V)
        rows = (fitness >= 0).nonzero()[0]  # the non-dominated
        if len(rows) <= size:
            return (-fitness).argsort(kind="stable")[:size]
        corner = V[rows[_truncate_by_fitness(V[rows], fitness[rows], size)]].max(axis=0)
        rows = rows[(V[rows] <= corner).all(axis=1)]
        scaled = V[rows] / corner
        projected = scaled - scaled.mean(axis=1, keepdims=True)  # distances in it are the parallel distances
        return rows[_resolve_closest_pairs(projected, V[rows], size)]


@kernel
def ratio_fitness(V: Floats) -> tuple[Floats, Indices]:
    """Each row's least I to another row, as sign(I) log(1 + |I|), and that row. Larger is better."""
    logs = _logarithms(V)
    tiles, row = tiled(logs)
    reverse = np.empty_like(row)
    fitness, neighbours = np.empty(len(V)), np.empty(len(V), np.int64)
    for i in range(len(V)):
        measure_others(EPSILON_TO, logs, i, tiles, row)
        if least(row) <= 0:
            measure_others(EPSILON_FROM, logs, i, tiles, reverse)
            for j in range(len(row)):
                row[j] = -reverse[j] if row[j] <= 0 else row[j]
        neighbours[i] = argmin(row)
        fitness[i] = row[neighbours[i]]
    return fitness, neighbours


@kernel
def _truncate_by_fitness(V: Floats, bounds: Floats, size: int) -> Mask:
    """Delete the least fit again and again. A deletion only raises fitness, so old values stay `bounds`."""
    logs = _logarithms(V)
    tiles, row = tiled(logs)
    kept, left = np.ones(len(V), np.bool_), len(V)
    while left > size:
        victim = argmin(bounds)
        fitness = _fitness_in_front(logs, victim, tiles, row)
        if fitness > bounds[victim]:
            bounds[victim] = fitness
        else:
            remove(tiles, victim)
            kept[victim], bounds[victim] = False, math.nan
            left -= 1
    return kept


@kernel
def _resolve_closest_pairs(projected: Floats, V: Floats, size: int) -> Mask:
    """Delete the less fit of the closest pair, again and again."""
    logs = _logarithms(V)
    log_tiles, row = tiled(logs)
    tiles, _ = tiled(projected)
    kept = np.ones(len(V), np.bool_)
    # Each pair is found from its later member. A deleted partner leaves a lower bound, renewed in turn.
    distance, partner = np.empty(len(V)), np.empty(len(V), np.int64)
    for later in range(len(V)):
        distance[later], partner[later] = nearest_earlier(SQUARED, projected, later, tiles, row)
    left = len(V)
    while left > size:
        later = argmin(distance)
        earlier = partner[later]
        if not kept[earlier]:
            distance[later], partner[later] = nearest_earlier(SQUARED, projected, later, tiles, row)
            continue
        fitness = _fitness_in_front(logs, earlier, log_tiles, row)
        loser = earlier if fitness < _fitness_in_front(logs, later, log_tiles, row) else later
        remove(tiles, loser)
        remove(log_tiles, loser)
        kept[loser], distance[loser] = False, math.nan
        left -= 1
    return kept


@inline_kernel
def _fitness_in_front(logs: Floats, i: int, tiles: Floats, row: Floats) -> float:
    """Row i's fitness among the points left in `tiles`, none of which dominates it."""
    measure_others(EPSILON_TO, logs, i, tiles, row)
    return least(row)


@kernel
def _logarithms(V: Floats) -> Floats:
    values = V.flatten()
    for i in range(len(values)):
        values[i] = log(values[i])
    return values.reshape(V.shape)
