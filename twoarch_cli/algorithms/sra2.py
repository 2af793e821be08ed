"""SRA2, which is SRA with a direction-based archive: Li, Tang, Li, Yao, IEEE TEVC 20(6), 2016."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from twoarch_cli.core.arrays import Bits, Floats, Indices
from twoarch_cli.core.parameters import Count, NonNegative, Probability
from twoarch_cli.core.population import Population
from twoarch_cli.core.search import Search
from twoarch_cli.kernels.compiled import kernel
from twoarch_cli.kernels.random_numbers import choose_first
from twoarch_cli.operators import normalization
from twoarch_cli.operators.angles import associate, directions
from twoarch_cli.operators.constraints import contenders
from twoarch_cli.operators.decomposition import neighbourhoods, scalarize, surely_above
from twoarch_cli.operators.epsilon import Kappa
from twoarch_cli.operators.mating import random_members
from twoarch_cli.operators.stochastic_ranking import stochastic_ranking
from twoarch_cli.operators.variation import crossover, mutate
from twoarch_cli.operators.weights import lattice


def sra2(
    search: Search,
    *,
    kappa: Kappa,
    pc_min: Probability,
    pc_max: Probability,
    normalize: bool,
    neighbours: Count,
    max_replacements: Count,
    theta: NonNegative,
    output: Literal["archive", "population"],
) -> Iterator[Population]:
    """Section IV."""
    weights = lattice(search.m, search.size)
    vectors, near, size = directions(weights)[0], neighbourhoods(weights, neighbours), len(weights)
    archive = search.sample(size)
    population = search.sample() or archive  # a budget may end within the first 2N
    while True:
        yield archive if output == "archive" else population
        mates = random_members(search, population, size)
        offspring = search.evaluate(mutate(search, crossover(search, archive.X, mates, size)))
        population = contenders(population + offspring, size)
        population = population[
            stochastic_ranking(population.F, size, search.stream, kappa, pc_min, pc_max, normalize)
        ]
        both = archive + population
        normalized = normalization.normalize(both.F)
        rows = update_archive(
            normalized, both.violation, vectors, near, max_replacements, theta, search.stream
        )
        archive = both[rows]


@kernel
def update_archive(
    F: Floats, violation: Floats, vectors: Floats, near: Indices, limit: int, theta: float, stream: Bits
) -> Indices:
    """Algorithm 3 on the normalised rows of the archive and then the population. Gives each vector's row."""
    size, origin = len(vectors), np.zeros(F.shape[1])
    holders, values, beaten = np.arange(size), np.empty(size), np.empty(size, np.int64)
    for k in range(size):
        values[k] = scalarize(F[k], origin, vectors[k], theta)
    nearest = associate(F[size:], vectors)[0]
    for i in range(size, len(F)):
        found = 0
        for k in near[nearest[i - size]]:
            beaten[found] = k
            if violation[i] != violation[holders[k]]:
                found += violation[i] < violation[holders[k]]
            elif not surely_above(F[i], origin, vectors[k], theta, values[k]):
                found += scalarize(F[i], origin, vectors[k], theta) < values[k]
        for k in beaten[: choose_first(stream, beaten[:found], limit)]:
            holders[k], values[k] = i, scalarize(F[i], origin, vectors[k], theta)
    return holders
