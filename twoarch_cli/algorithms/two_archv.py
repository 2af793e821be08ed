"""Two_ArchV: He, Liu, Sun, Li, Hu, A Two Archive Evolutionary Algorithm based on a Vector Angle Approach."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Annotated, Literal

import numpy as np

from twoarch_cli.core.arrays import Bits, Floats, Indices, Mask
from twoarch_cli.core.parameters import Range
from twoarch_cli.core.population import Population
from twoarch_cli.core.search import Search
from twoarch_cli.kernels.compiled import kernel
from twoarch_cli.kernels.pairwise import EPSILON_EITHER, nearest_earlier, remove, tiled
from twoarch_cli.kernels.random_numbers import uniform
from twoarch_cli.kernels.reductions import argmin, row_sums
from twoarch_cli.operators.dominance import feasible_first, fill_fronts
from twoarch_cli.operators.mating import cross_and_mutate_apart
from twoarch_cli.operators.normalization import normalize
from twoarch_cli.operators.widest_angles import vector_angle_survival


def two_archv(
    search: Search,
    *,
    curvature: Annotated[float, Range(0.01, 100)],
    mutate: Literal["ca", "da"],
    normalize_over: Literal["fronts", "all"],
    output: Literal["ca", "da"],
) -> Iterator[Population]:
    """Algorithm 1."""
    select_convergence = partial(update_convergence, curvature=curvature, stream=search.stream)
    select_diversity = partial(update_diversity, over_all=normalize_over == "all")
    convergence = diversity = search.sample()
    while True:
        yield convergence if output == "ca" else diversity
        mutated = convergence if mutate == "ca" else diversity
        offspring = search.evaluate(
            cross_and_mutate_apart(search, convergence, diversity, mutated, search.size)
        )
        convergence = feasible_first(convergence + offspring, search.size, select_convergence)
        diversity = feasible_first(diversity + offspring, search.size, select_diversity)


def update_convergence(F: Floats, size: int, curvature: float, stream: Bits) -> Indices:
    """Algorithm 2: the epsilon indicator with boundary protection."""
    rows, _ = fill_fronts(F, size)
    normalized = normalize(F.take(rows, axis=0))
    distance = row_sums(normalized**curvature)  # in the same order as eq. 4
    return rows[_resolve_closest_pairs(normalized, distance, size, stream)]


def update_diversity(F: Floats, size: int, over_all: bool) -> Indices:
    """Algorithms 3 to 5."""
    rows, ranks = fill_fronts(F, size)
    normalized = normalize(F).take(rows, axis=0) if over_all else normalize(F.take(rows, axis=0))  # eq. 5
    return rows[vector_angle_survival(normalized, ranks, size, axes_from=normalized)]


@kernel
def _resolve_closest_pairs(F: Floats, distance: Floats, size: int, stream: Bits) -> Mask:
    tiles, row = tiled(F)
    kept = np.ones(len(F), np.bool_)
    # Each pair is found from its later member. A deleted partner leaves a lower bound, renewed in turn.
    indicator, partner = np.empty(len(F)), np.empty(len(F), np.int64)
    for a in range(len(F)):
        indicator[a], partner[a] = nearest_earlier(EPSILON_EITHER, F, a, tiles, row)
    for _ in range(len(F) - size):
        a = argmin(indicator)
        while not kept[partner[a]]:
            indicator[a], partner[a] = nearest_earlier(EPSILON_EITHER, F, a, tiles, row)
            a = argmin(indicator)
        b = partner[a]
        if indicator[a] < 0:  # one is better in every objective
            loser = a if F[a, 0] > F[b, 0] else b
        elif distance[a] != distance[b]:
            loser = a if distance[a] > distance[b] else b
        else:
            loser = a if uniform(stream) < 0.5 else b
        kept[loser], indicator[loser] = False, math.nan
        remove(tiles, loser)
    return kept
