"""One point against many: the inner loop of nearly every selection step.

The many are held as tiles of WIDTH points, objective by objective. Most kernels compute a row when they need
it, and store no N x N matrix. A removed point, like the padding, is NaN in the tiles and in every row.
"""

import math
from typing import Any

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.kernels.bits import bits_of, count_bits, float_from, lowest_bit
from twoarch_cli.kernels.compiled import inline_kernel, inner_kernel, kernel
from twoarch_cli.kernels.reductions import argmin, find, greatest, least, pop_least
from twoarch_cli.kernels.simd import (
    WIDTH,
    at_most,
    greater,
    greatest_lane,
    least_lane,
    lesser,
    load,
    repeat,
    store,
)

# What `measure` gives for x and each y, with the additive indicator I(a, b) = max_k (a_k - b_k).
DOT = 0
SQUARED = 1  # |y - x|^2
SHIFTED = 2  # |max(y - x, 0)|^2
PRODUCT = 3  # the product of y_k - x_k
EPSILON_TO = 4  # I(y, x): at most 0 where y weakly dominates x
EPSILON_FROM = 5  # I(x, y)
EPSILON_EITHER = 6  # the lesser of the two
CHEBYSHEV = 7  # the greater of the two
SQUARED_CHEBYSHEV = 8  # (|y - x|_2 |y - x|_inf)^2
LEAST_PRODUCT = 9  # the least x_k y_k


@kernel
def aligned(count: int) -> Floats:
    """`count` NaNs that start on a cache line."""
    values = np.empty(count + 8)
    for i in range(len(values)):
        values[i] = math.nan
    start = (64 - np.int64(values.ctypes.data) % 64) // 8
    return values[start : start + count]


@kernel
def tiled(F: Floats) -> tuple[Floats, Floats]:
    """The tiles of F's rows, and an array that can take one row of `measure`."""
    blocks = (len(F) + WIDTH - 1) // WIDTH
    tiles = aligned(blocks * F.shape[1] * WIDTH).reshape(blocks, F.shape[1], WIDTH)
    for i in range(len(F)):
        put(tiles, i, F[i])
    return tiles, aligned(blocks * WIDTH)


@inline_kernel
def put(tiles: Floats, i: int, point: Floats) -> None:
    for k in range(len(point)):
        tiles[i // WIDTH, k, i % WIDTH] = point[k]


@inline_kernel
def remove(tiles: Floats, i: int) -> None:
    for k in range(tiles.shape[1]):
        tiles[i // WIDTH, k, i % WIDTH] = math.nan


@inline_kernel
def measure(kind: int, x: Floats, tiles: Floats, row: Floats) -> None:
    """Fill `row` with the measure `kind` between x and each point."""
    for block in range(len(tiles)):
        store(row, block * WIDTH, measure_block(kind, x, tiles, block))


@inline_kernel
def greatest_measure(kind: int, x: Floats, tiles: Floats, row: Floats) -> int:
    """`measure`, and then the `argmax` of the row, in one pass less."""
    highest = repeat(-math.inf)
    for block in range(len(tiles)):
        values = measure_block(kind, x, tiles, block)
        store(row, block * WIDTH, values)
        highest = greater(values, highest)
    return find(row, greatest_lane(highest))


@inner_kernel
def measure_each(kind: int, points: Floats, tiles: Floats, rows: Floats) -> None:
    """`measure` for a few points. Each block is fetched once, which pays when the tiles outgrow the cache."""
    for block in range(len(tiles)):
        for i in range(len(points)):
            store(rows, i * rows.shape[1] + block * WIDTH, measure_block(kind, points[i], tiles, block))


@inner_kernel
def measure_block(kind: int, x: Floats, tiles: Floats, block: int) -> Any:
    """The measure `kind` between x and the points of one block, as lanes."""
    m, zero = len(x), repeat(0.0)
    first, result = block * m, zero
    if kind == DOT:
        for k in range(m):
            result = result + load(tiles, (first + k) * WIDTH) * repeat(x[k])
        return result
    if kind <= SHIFTED:
        floor = zero if kind == SHIFTED else repeat(-math.inf)
        for k in range(m):
            gap = greater(floor, load(tiles, (first + k) * WIDTH) - repeat(x[k]))
            result = result + gap * gap
        return result
    if kind == PRODUCT:
        result = repeat(1.0)
        for k in range(m):
            result = result * (load(tiles, (first + k) * WIDTH) - repeat(x[k]))
        return result
    if kind == LEAST_PRODUCT:
        result = repeat(math.inf)
        for k in range(m):
            result = lesser(result, load(tiles, (first + k) * WIDTH) * repeat(x[k]))
        return result
    if kind == SQUARED_CHEBYSHEV:
        high = zero
        for k in range(m):
            gap = load(tiles, (first + k) * WIDTH) - repeat(x[k])
            high, result = greater(high, gap * gap), result + gap * gap
        return result * high
    high, low = repeat(-math.inf), repeat(math.inf)
    for k in range(m):
        gap = load(tiles, (first + k) * WIDTH) - repeat(x[k])
        high, low = greater(high, gap), lesser(low, gap)
    if kind == EPSILON_TO:
        return high
    if kind == EPSILON_FROM:
        return zero - low
    return lesser(high, zero - low) if kind == EPSILON_EITHER else greater(high, zero - low)


@inline_kernel
def measure_others(kind: int, F: Floats, i: int, tiles: Floats, row: Floats) -> None:
    """`measure` from F[i], which is itself among the tiles and is left out."""
    measure(kind, F[i], tiles, row)
    row[i] = math.nan


@inline_kernel
def nearest_earlier(kind: int, F: Floats, i: int, tiles: Floats, row: Floats) -> tuple[float, int]:
    """The least measure from F[i] to a point before it, and that point; infinity and -1 without one."""
    measure(kind, F[i], tiles[: (i + WIDTH - 1) // WIDTH], row)
    value = least(row[:i])
    return value, find(row[:i], value)


@kernel
def least_by_block(kind: int, F: Floats) -> Floats:
    """[i, block] is the least measure from F[i] to the other points in that block of WIDTH."""
    tiles, nowhere = tiled(F)[0], repeat(math.inf)
    minima = np.empty((len(tiles) * WIDTH, len(tiles)))
    symmetric, lanes = kind in (SQUARED, SQUARED_CHEBYSHEV), np.empty(WIDTH)
    for own in range(len(tiles)):
        for block in range(own if symmetric else 0, len(tiles)):
            from_own = nowhere
            for i in range(own * WIDTH, min(own * WIDTH + WIDTH, len(F))):
                values = lesser(measure_block(kind, F[i], tiles, block), nowhere)
                if block == own:
                    store(lanes, 0, values)
                    lanes[i % WIDTH] = math.inf
                    values = load(lanes, 0)
                minima[i, block], from_own = least_lane(values), lesser(values, from_own)
            if symmetric and block > own:
                store(lanes, 0, from_own)
                for lane in range(WIDTH):
                    minima[block * WIDTH + lane, own] = lanes[lane]
    return minima[: len(F)]


@kernel
def nearest_other(kind: int, F: Floats) -> Floats:
    """Each row's least measure to another row, for a symmetric measure; infinite without one."""
    tiles, row = tiled(F)
    values = np.empty(len(F))
    for i in range(len(F)):
        values[i] = nearest_earlier(kind, F, i, tiles, row)[0]
        for j in range(i):
            values[j] = min(values[j], row[j])
    return values


@kernel
def smallest(kind: int, F: Floats, rows: Indices, count: int) -> Floats:
    """For each of `rows`, the `count` least measures to F's other rows, ascending and padded with inf."""
    tiles, row = tiled(F)
    values = np.empty((len(rows), count))
    for i in range(len(rows)):
        measure_others(kind, F, rows[i], tiles, row)
        for k in range(count):
            values[i, k] = pop_least(row)
    return values


@kernel
def kth_smallest(kind: int, F: Floats, rows: Indices, k: int) -> Floats:
    """The last column of `smallest`, for a large k below len(F) and a measure that is never negative."""
    tiles, row = tiled(F)
    values = np.empty(len(rows))
    for i in range(len(rows)):
        measure_others(kind, F, rows[i], tiles, row)
        limit = _limit(row, k)
        for j in range(len(row)):
            row[j] = row[j] if row[j] <= limit else math.nan
        values[i] = greatest(row)
    return values


@inline_kernel
def first_in_order(row: Floats, positions: Indices, scratch: Indices) -> None:
    """Fill `positions` with where the least values of `row` are, ascending, and equal values by position.

    `row` has no negative value, and is used up. `scratch` is as long as `row`.
    """
    limit, found = _limit(row, len(positions)), 0
    for first in range(0, len(row), WIDTH):
        bits = at_most(load(row, first), repeat(limit))
        while bits:
            scratch[found] = first + lowest_bit(bits)
            row[found] = row[scratch[found]]
            found += 1
            bits &= bits - 1
    for place in range(len(positions)):
        nearest = argmin(row[:found])
        positions[place], row[nearest] = scratch[nearest], math.nan


@inline_kernel
def _limit(row: Floats, k: int) -> float:
    """A value with exactly k of the row at or below it; with more only if the kth value is tied."""
    low, high = bits_of(least(row)), bits_of(greatest(row))  # the order of the bits is that of the values
    while low < high:
        middle = low + (high - low) // 2
        count = _count_at_most(row, float_from(middle))
        if count <= k:
            low = middle + (count < k)
        if count >= k:
            high = middle
    return float_from(high)


@inline_kernel
def _count_at_most(row: Floats, limit: float) -> int:
    count = 0
    for first in range(0, len(row), WIDTH):
        count += count_bits(at_most(load(row, first), repeat(limit)))
    return count


@kernel
def squared_distance_to(F: Floats, others: Floats) -> Floats:
    """From each row of F to the nearest of `others`."""
    tiles, row = tiled(others)
    distances = np.empty(len(F))
    for i in range(len(F)):
        measure(SQUARED, F[i], tiles, row)
        distances[i] = least(row)
    return distances
