"""Two_Arch2: Wang, Jiao, Yao, IEEE TEVC 19(4), 2015."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Annotated, Literal

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices, Mask
from twoarch_cli.core.limits import PopulationSize
from twoarch_cli.core.parameters import Range
from twoarch_cli.core.population import Population
from twoarch_cli.core.search import Search
from twoarch_cli.kernels.bits import lowest_bit
from twoarch_cli.kernels.compiled import inline_kernel, kernel
from twoarch_cli.kernels.exp_log import exponentiate, log
from twoarch_cli.kernels.pairwise import PRODUCT, aligned, measure, remove, tiled
from twoarch_cli.kernels.reductions import argmax
from twoarch_cli.kernels.simd import WIDTH, at_most, greater, load, padded, repeat
from twoarch_cli.operators.dominance import feasible_first, nondominated
from twoarch_cli.operators.epsilon import Kappa, indicator_survival
from twoarch_cli.operators.mating import cross_and_mutate_apart
from twoarch_cli.operators.normalization import extent


def two_arch2(
    search: Search,
    *,
    ca_size: PopulationSize | None,
    kappa: Kappa,
    p: Annotated[float, Range(0.001, 100)] | None,
    output: Literal["ca", "da"],
) -> Iterator[Population]:
    select_convergence = partial(update_convergence, kappa=kappa)
    select_diversity = partial(update_diversity, p=p or 1 / search.m)
    convergence = diversity = search.sample()
    while True:
        yield convergence if output == "ca" else diversity
        offspring = search.evaluate(
            cross_and_mutate_apart(search, convergence, diversity, convergence, 2 * search.size)
        )
        convergence = feasible_first(convergence + offspring, ca_size or search.size, select_convergence)
        diversity = feasible_first(diversity + offspring, search.size, select_diversity)


def update_convergence(F: Floats, size: int, kappa: float) -> Indices:
    return indicator_survival(F, size, kappa, per_solution=True)[0]


def update_diversity(F: Floats, size: int, p: float) -> Indices:
    """The non-dominated rows; of too many, the boundary points and then the farthest by the Lp distance."""
    rows = nondominated(F)
    if len(rows) <= size:
        return rows
    F = F.take(rows, axis=0)
    boundary = np.array(list(dict.fromkeys([*F.argmin(axis=0), *F.argmax(axis=0)]))[:size])
    low, high = extent(F)
    shrunk = np.ldexp(F, -math.frexp((high - low).max())[1])  # exact, and no product of gaps can overflow
    return rows[_farthest_first(shrunk, boundary, size, p)]


@kernel
def _farthest_first(F: Floats, start: Indices, size: int, p: float) -> Mask:
    """Powers are dear. But sum |gap|^p >= m prod |gap|^(p/m), so the gaps' product rules most pairs out."""
    count, m = F.shape
    tiles, products = tiled(F)
    chosen, doubtful, powers = np.zeros(count, np.bool_), np.empty(count, np.int64), np.ones(count * m + 32)
    nearest, threshold = aligned(len(products)), aligned(len(products))
    for j in range(count):
        nearest[j] = threshold[j] = math.inf
    for step in range(size):
        i = start[step] if step < len(start) else argmax(nearest)
        chosen[i], nearest[i] = True, math.nan
        remove(tiles, i)
        measure(PRODUCT, F[i], tiles, products)
        rows = doubtful[: _within(products, threshold, doubtful)]
        _powers_of_gaps(F, i, rows, p, powers)
        for place in range(len(rows)):
            j, distance = rows[place], 0.0  # without the root, which keeps the order
            for k in range(m):
                distance += powers[place * m + k]
            if distance < nearest[j]:
                nearest[j] = distance
                threshold[j] = (distance / m * (1 + 1e-12)) ** (m / p) + 1e-300  # with room for rounding
    return chosen


@inline_kernel
def _within(products: Floats, threshold: Floats, rows: Indices) -> int:
    found = 0
    for first in range(0, len(products), WIDTH):
        product = load(products, first)
        bits = at_most(greater(product, repeat(0.0) - product), load(threshold, first))
        while bits:
            rows[found] = first + lowest_bit(bits)
            found, bits = found + 1, bits & (bits - 1)
    return found


@inline_kernel
def _powers_of_gaps(F: Floats, i: int, rows: Indices, p: float, powers: Floats) -> None:
    m = F.shape[1]
    for place in range(len(rows)):
        gaps, other = powers[place * m :], F[rows[place]]
        for k in range(m):
            gaps[k] = abs(other[k] - F[i, k])
    count = padded(len(rows) * m)
    for place in range(count):
        logarithm = log(max(powers[place], 1e-300))
        powers[place] = logarithm if powers[place] > 0 else -math.inf
    exponentiate(powers[:count], p)
