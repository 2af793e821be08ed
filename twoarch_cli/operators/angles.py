"""Selection by direction. Angles are compared through their cosines."""

import math

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.kernels.compiled import kernel
from twoarch_cli.kernels.pairwise import DOT, measure_block, tiled
from twoarch_cli.kernels.reductions import precedes
from twoarch_cli.kernels.simd import WIDTH, greater, repeat, store, where_above


@kernel
def directions(F: Floats) -> tuple[Floats, Floats]:
    """Each row at unit length, and its length. A zero row points along the diagonal."""
    count, m = F.shape
    units, lengths = np.empty((count, m)), np.empty(count)
    for i in range(count):
        squares = 0.0
        for k in range(m):
            squares += F[i, k] * F[i, k]
        lengths[i] = math.sqrt(squares)
        for k in range(m):
            units[i, k] = F[i, k] / lengths[i] if squares > 0 else m**-0.5
    return units, lengths


@kernel
def associate(F: Floats, unit_vectors: Floats) -> tuple[Indices, Floats]:
    """For each row the vector at the least angle, and its perpendicular distance from that vector's line."""
    tiles, along = tiled(F)
    vectors = np.empty(len(along))
    for block in range(len(tiles)):  # a row in each lane, so that no search across the lanes is needed
        longest, vector = repeat(-math.inf), repeat(0.0)
        for j in range(len(unit_vectors)):
            lengths = measure_block(DOT, unit_vectors[j], tiles, block)
            longest, vector = greater(lengths, longest), where_above(lengths, longest, repeat(j), vector)
        store(along, block * WIDTH, longest)
        store(vectors, block * WIDTH, vector)
    nearest, distances = np.empty(len(F), np.int64), np.empty(len(F))
    for i in range(len(F)):
        j = nearest[i] = int(vectors[i])
        squares = 0.0
        for k in range(F.shape[1]):
            squares += (F[i, k] - along[i] * unit_vectors[j, k]) ** 2
        distances[i] = math.sqrt(squares)
    return nearest, distances


def best_of_each(groups: Indices, count: int, *keys: Floats) -> Indices:
    """For each of `count` groups that has members, the row of least first key; at a tie the next decides."""
    best = _best_of_each(groups, count, np.array(keys))
    return best[best >= 0]


@kernel
def _best_of_each(groups: Indices, count: int, keys: Floats) -> Indices:
    best = np.full(count, -1, np.int64)
    for i in range(len(groups)):
        if best[groups[i]] < 0 or precedes(keys, i, best[groups[i]]):
            best[groups[i]] = i
    return best
