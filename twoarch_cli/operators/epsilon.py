"""Fitness and survival by the additive epsilon indicator I(y, x) = max_k (y_k - x_k), as in IBEA."""

import math
from typing import Annotated

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.core.parameters import Range
from twoarch_cli.kernels.compiled import inner_kernel, kernel
from twoarch_cli.kernels.exp_log import exp
from twoarch_cli.kernels.pairwise import EPSILON_FROM, EPSILON_TO, aligned, measure, measure_each, put, tiled
from twoarch_cli.kernels.reductions import argmin, copy, greatest, least, total
from twoarch_cli.kernels.simd import WIDTH
from twoarch_cli.operators.normalization import normalize

Kappa = Annotated[float, Range(0.002, 1000)]  # below that, exp(1 / kappa) would overflow

_TOGETHER = 4  # rows of the indicator that are measured in one pass
_MOST_GAPS = 96  # deleted members that are still carried along


def indicator_survival(F: Floats, size: int, kappa: float, per_solution: bool) -> tuple[Indices, Floats]:
    """Delete the least fit and update the others, until `size` remain. Gives those rows and their fitness."""
    normalized = normalize(F)  # now the largest |I| is 1, which is the paper's constant c
    return _delete_least_fit(normalized, *indicator_fitness(normalized, kappa, per_solution), size)


@kernel
def indicator_fitness(F: Floats, kappa: float, per_solution: bool) -> tuple[Floats, Floats]:
    """-sum over y of exp(-I(y, x) / (c kappa)), and each c kappa. c is 1, or per solution max_y |I(y, x)|."""
    tiles = tiled(F)[0]
    rows = aligned(_TOGETHER * len(tiles) * WIDTH).reshape(_TOGETHER, len(tiles) * WIDTH)
    fitness, scales = np.empty(len(F)), np.empty(len(F))
    for x in range(len(F)):
        if x % _TOGETHER == 0:
            measure_each(EPSILON_TO, F[x : x + _TOGETHER], tiles, rows)
        row = rows[x % _TOGETHER]
        c = max(greatest(row), -least(row)) if per_solution else 1.0
        scales[x] = kappa * (c if c > 0 else 1.0)
        factor = -1 / scales[x]
        for y in range(len(row)):
            row[y] = exp(row[y] * factor)
        row[x] = 0.0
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
        factor = -1 / scales[members[worst]]
        for x in range(blocks * WIDTH):
            fitness[x] += exp(row[x] * factor)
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
