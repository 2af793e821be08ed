"""Fitness and survival by the additive epsilon indicator I(y, x) = max_k (y_k - x_k), as in IBEA."""

import math
from typing import Annotated

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.core.parameters import Range
from twoarch_cli.kernels.compiled import inner_kernel, kernel
from twoarch_cli.kernels.exp_log import exp, exponentiate
from twoarch_cli.kernels.pairwise import (
    EPSILON_FROM,
    EPSILON_TO,
    LEAST_PRODUCT,
    aligned,
    measure,
    measure_each,
    put,
    tiled,
)
from twoarch_cli.kernels.reductions import argmin, copy, greatest, least, total
from twoarch_cli.kernels.simd import WIDTH, load, repeat, store
from twoarch_cli.operators.normalization import extent, normalize

Kappa = Annotated[float, Range(0.002, 1000)]  # below that, exp(1 / kappa) would overflow

_TOGETHER = 4  # rows of the indicator that are measured in one pass
_MOST_EXPONENT = 600  # sums of such exponentials still neither overflow nor vanish
_MOST_GAPS = 96  # deleted members that are still carried along


def indicator_survival(F: Floats, size: int, kappa: float, per_solution: bool) -> tuple[Indices, Floats]:
    """Delete the least fit and update the others, until `size` remain. Gives those rows and their fitness."""
    normalized = normalize(F)  # now the largest |I| is 1, which is the paper's constant c
    fitness, scales = indicator_fitness(normalized, np.arange(len(F)), kappa, per_solution)
    return _delete_least_fit(normalized, fitness, scales, size)


def fitness_to_rank_by(F: Floats, kappa: float) -> Floats:
    """Values that are ordered exactly as `indicator_fitness` with c = 1 is, ties included, in half its time.

    exp(-I(y, x) / kappa) is the least product of exp(-y_k / kappa) and exp(x_k / kappa), so no pair needs an
    exponential. That rounds in another way. So rows whose values nearly tie get the fitness itself.
    """
    low, high = extent(F)
    if (high - low).max() > _MOST_EXPONENT * kappa:
        return indicator_fitness(F, np.arange(len(F)), kappa, False)[0]
    rising = np.exp((F - low) / kappa)
    fitness = _fitness_by_products(rising, 1 / rising)
    order = fitness.argsort()
    ascending = fitness[order]
    tied = (ascending[1:] <= ascending[:-1] * (1 - 1e-9)).nonzero()[0]
    if len(tied):
        rows = order[np.union1d(tied, tied + 1)]
        fitness[rows] = indicator_fitness(F, rows, kappa, False)[0]
    return fitness


@kernel
def _fitness_by_products(rising: Floats, falling: Floats) -> Floats:
    count = len(rising)
    tiles, fitness = tiled(falling)[0], np.empty(count)
    rows = aligned(_TOGETHER * len(tiles) * WIDTH).reshape(_TOGETHER, len(tiles) * WIDTH)
    for x in range(count):
        if x % _TOGETHER == 0:
            measure_each(LEAST_PRODUCT, rising[x : x + _TOGETHER], tiles, rows)
        row = rows[x % _TOGETHER]
        row[x] = 0.0
        fitness[x] = -total(row[:count])
    return fitness


@kernel
def indicator_fitness(F: Floats, wanted: Indices, kappa: float, per_solution: bool) -> tuple[Floats, Floats]:
    """For each wanted row x: -sum over y of exp(-I(y, x) / (c kappa)), and c kappa.

    c is 1, or per solution max_y |I(y, x)|.
    """
    tiles, points = tiled(F)[0], np.empty((len(wanted), F.shape[1]))
    for x in range(len(wanted)):
        copy(F[wanted[x]], points[x])
    rows = aligned(_TOGETHER * len(tiles) * WIDTH).reshape(_TOGETHER, len(tiles) * WIDTH)
    fitness, scales = np.empty(len(wanted)), np.empty(len(wanted))
    for x in range(len(wanted)):
        if x % _TOGETHER == 0:
            measure_each(EPSILON_TO, points[x : x + _TOGETHER], tiles, rows)
        row = rows[x % _TOGETHER]
        c = max(greatest(row), -least(row)) if per_solution else 1.0
        scales[x] = kappa * (c if c > 0 else 1.0)
        exponentiate(row, -1 / scales[x])
        row[wanted[x]] = 0.0
        fitness[x] = -total(row[: len(F)])
    return fitness, scales


@kernel
def _delete_least_fit(F: Floats, initial: Floats, scales: Floats, size: int) -> tuple[Indices, Floats]:
    tiles, row = tiled(F)
    fitness, members = aligned(len(row)), np.arange(len(F))
    copy(initial, fitness)
    count = len(F)  # the places in use, those of the deleted included
    for left in range(len(F) - 1, size - 1, -1):
        blocks = (count + WIDTH - 1) // WIDTH
        worst = argmin(fitness[: blocks * WIDTH])
        fitness[worst] = math.nan
        measure(EPSILON_FROM, F[members[worst]], tiles[:blocks], row)
        factor = repeat(-1 / scales[members[worst]])
        for first in range(0, count, WIDTH):
            store(fitness, first, load(fitness, first) + exp(load(row, first) * factor))
        if left == size or count - left == _MOST_GAPS:
            count = _close_gaps(F, members[:count], fitness, tiles)
    return members[:count], fitness[:count]


@inner_kernel
def _close_gaps(F: Floats, members: Indices, fitness: Floats, tiles: Floats) -> int:
    """Move the members that have a fitness to the front, in their order, and count them."""
    count = 0
    for place in range(len(members)):
        value, fitness[place] = fitness[place], math.nan
        if not math.isnan(value):
            members[count], fitness[count] = members[place], value
            put(tiles, count, F[members[count]])
            count += 1
    return count
