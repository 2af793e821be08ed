"""AMAWV: Peng, Wolter, A Novel Archive Maintenance for Adapting Weight Vectors."""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices, Mask
from twoarch_cli.core.parameters import Count, Probability, Range
from twoarch_cli.core.population import Population
from twoarch_cli.core.search import Search
from twoarch_cli.kernels.compiled import kernel
from twoarch_cli.kernels.pairwise import (
    SQUARED,
    first_in_order,
    measure,
    nearest_other,
    squared_distance_to,
    tiled,
)
from twoarch_cli.kernels.reductions import row_sums
from twoarch_cli.operators.angles import directions
from twoarch_cli.operators.constraints import contending_rows, least_violating
from twoarch_cli.operators.decomposition import TCHEBYCHEFF, Subproblems, evolve, neighbourhoods, scalarize
from twoarch_cli.operators.dominance import distinct, nondominated
from twoarch_cli.operators.normalization import extent, extreme_rows, intercepts, rescale
from twoarch_cli.operators.truncation import truncate_by_nearest
from twoarch_cli.operators.weights import weights_towards
from twoarch_cli.operators.widest_angles import widest_angles

_STAGES = 20  # the weights adapt after every 5% of the run, but not in its first or last 10%


def amawv(
    search: Search,
    *,
    neighbours: Count | None,
    delta: Probability,
    max_replacements: Count | None,
    archive_ratio: Annotated[float, Range(1, 10)],
    normalize: bool,
) -> Iterator[Population]:
    """Algorithm 1."""
    size, capacity = search.size, round(archive_ratio * search.size)
    weights = uniformly_random_weights(search.m, size, search.rng)
    near = neighbourhoods(weights, neighbours)
    population = search.sample()
    ideal, archive, stage = population.F.min(axis=0), population[:], 0
    while True:
        yield population
        subproblems = Subproblems(1 / weights, TCHEBYCHEFF, near, delta, max_replacements or size)
        archive = least_violating(archive + evolve(search, population, ideal, subproblems, np.arange(size)))
        archive = archive[update_archive(archive.F, ideal, capacity)]
        previous, stage = stage, search.evals * _STAGES // search.max_evals
        if stage > previous and 2 < stage < _STAGES - 2:
            population, weights = adapt_weights(population, weights, archive, ideal, near.shape[1], normalize)
            near = neighbourhoods(weights, neighbours)


def uniformly_random_weights(m: int, size: int, rng: np.random.Generator) -> Floats:
    """The axes, then again and again the one of 5,000 random weights that is farthest from all so far."""
    candidates = rng.dirichlet(np.ones(m), max(5000, 2 * size))
    weights = list(np.eye(m)[:size])
    distance = squared_distance_to(candidates, np.eye(m))
    tiles, row = tiled(candidates)
    while len(weights) < size:
        weights.append(candidates[distance.argmax()])
        measure(SQUARED, weights[-1], tiles, row)
        np.minimum(distance, row[: len(distance)], out=distance)
    return weights_towards(np.array(weights))


def update_archive(F: Floats, ideal: Floats, capacity: int) -> Indices:
    rows = nondominated(F)
    rows = rows[distinct(F.take(rows, axis=0))]
    return rows[maintain_archive(F.take(rows, axis=0) - ideal, capacity)] if len(rows) > capacity else rows


def maintain_archive(translated: Floats, capacity: int) -> Indices:
    """Algorithm 2."""
    m = translated.shape[1]
    extremes = extreme_rows(translated)
    scale = intercepts(translated[extremes], fallback=extent(translated)[1])
    normalized = rescale(translated, np.zeros(m), scale)  # eq. 5
    units, lengths = directions(normalized)
    central = np.argpartition(-row_sums(units), min(m, capacity))[:m]
    concave = lengths[central].mean() * math.sqrt(m) > 1.1  # eq. 7
    seeds = np.zeros(len(translated), bool)
    seeds[extremes[:capacity]] = True
    inside = (seeds | (normalized <= 1).all(axis=1)).nonzero()[0]
    if len(inside) <= capacity:
        return inside
    units = units[inside] if concave else directions(1 - normalized[inside])[0]  # seen from the nadir point
    return inside[widest_angles(units, seeds[inside], capacity, lengths, 1.0)]


def adapt_weights(
    population: Population, weights: Floats, archive: Population, ideal: Floats, near: int, normalize: bool
) -> tuple[Population, Floats]:
    """Section III-C: add the archive's undeveloped and promising solutions, then delete the most crowded."""
    low, high = extent(archive.F) if normalize else (np.zeros_like(ideal), np.ones_like(ideal))
    archived = rescale(archive.F, low, high)
    radius = np.median(np.sqrt(nearest_other(SQUARED, archived)))
    undeveloped = archive[np.sqrt(squared_distance_to(archived, rescale(population.F, low, high))) > radius]
    new_weights = weights_towards(undeveloped.F - ideal)  # eq. 9
    rivals = population.violation <= archive.violation[0]  # the archive's members all have the least
    promising = _beats_neighbours(undeveloped.F, new_weights, population.F, weights, rivals, ideal, near)
    joined = population + undeveloped[promising]
    rows = contending_rows(joined.violation, len(population))
    rows = rows[truncate_by_nearest(rescale(joined.F[rows], low, high), len(population))]
    return joined[rows], np.concatenate((weights, new_weights[promising]))[rows]


@kernel
def _beats_neighbours(
    Q: Floats, own_weights: Floats, F: Floats, weights: Floats, rivals: Mask, ideal: Floats, near: int
) -> Mask:
    """Eq. 10 and 11. A neighbour that is not among the `rivals` violates more, and is always beaten."""
    tiles, row = tiled(weights)
    beats, factors = np.ones(len(Q), np.bool_), np.empty(len(ideal))
    neighbours, scratch = np.empty(near, np.int64), np.empty(len(row), np.int64)
    for q in range(len(Q)):
        for k in range(len(ideal)):
            factors[k] = 1 / own_weights[q, k]
        own = scalarize(Q[q], ideal, factors, TCHEBYCHEFF), Q[q].sum()
        measure(SQUARED, own_weights[q], tiles, row)
        first_in_order(row, neighbours, scratch)
        for p in neighbours:
            if rivals[p] and beats[q]:
                beats[q] = own < (scalarize(F[p], ideal, factors, TCHEBYCHEFF), F[p].sum())
    return beats
