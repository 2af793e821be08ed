"""Spread a set by adding the solution at the widest angle, again and again. Angles go by cosines."""

import math
from typing import NamedTuple

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices, Mask
from twoarch_cli.kernels.bits import lowest_bit
from twoarch_cli.kernels.compiled import inner_kernel, kernel
from twoarch_cli.kernels.pairwise import DOT, aligned, greatest_measure, measure_block, put, remove, tiled
from twoarch_cli.kernels.reductions import argmin, least, row_sums
from twoarch_cli.kernels.simd import (
    WIDTH,
    equal,
    greater,
    greatest_lane,
    least_lane,
    lesser,
    load,
    padded,
    repeat,
    store,
    where_above,
)
from twoarch_cli.operators.angles import directions


def vector_angle_survival(normalized: Floats, ranks: Indices, size: int, axes_from: Floats) -> Indices:
    """VaEA's choice from the last front: widest angle first; of two in one direction, the better converged.

    With a single front it starts from the rows of `axes_from` nearest to each axis, and the m of least sum.
    """
    if len(normalized) <= size:
        return np.arange(len(normalized))
    units, sums, chosen = directions(normalized)[0], row_sums(normalized), ranks < ranks.max()
    if not chosen.any():
        seeds = _seeds(units if axes_from is normalized else directions(axes_from)[0], sums)
        chosen[list(dict.fromkeys(seeds.tolist()))[:size]] = True
    return widest_angles(units, chosen, size, sums, math.cos(math.pi / 2 / (size + 1))).nonzero()[0]


@kernel
def _seeds(units: Floats, sums: Floats) -> Indices:
    """The row nearest to each axis, and then the m rows of least sum. A row may come twice."""
    count, m = units.shape
    rows, waiting = np.zeros(m + min(m, count), np.int64), sums.copy()
    for axis in range(m):
        for i in range(count):
            if units[i, axis] > units[rows[axis], axis]:
                rows[axis] = i
    for place in range(m, len(rows)):
        rows[place] = argmin(waiting)
        waiting[rows[place]] = math.nan
    return rows


class Pool(NamedTuple):
    """The rows that are not chosen. They fill the first places, in any order, so that no lane is wasted."""

    tiles: Floats
    rows: Indices
    cosine: Floats  # the greatest with a chosen row; NaN in an empty place
    target: Floats  # that row; empty where no row is ever replaced


@kernel
def widest_angles(units: Floats, start: Mask, size: int, sums: Floats, same_direction: float) -> Mask:
    """Add to the rows `start` the one at the widest angle from all chosen, until there are `size`.

    After each addition the unchosen row at the least angle from a chosen one takes its place, if their cosine
    is above `same_direction` and its sum is smaller.
    """
    chosen, (tiles, row) = start.copy(), tiled(units)
    targets = aligned(len(row) if same_direction < 1 else 0)
    pool = Pool(tiled(units)[0], np.empty(len(row), np.int64), aligned(len(row)), targets)
    left, lowest = 0, -math.inf
    for i in range(len(units)):
        if not chosen[i]:
            _seat(pool, left, i, units[i], -math.inf)
            remove(tiles, i)  # these tiles hold the chosen rows
            left += 1
    for i in range(len(units)):
        if chosen[i]:
            lowest = _approach(pool, left, i, units[i])[0]
    while left > max(len(units) - size, 0):
        i = _take(pool, left, _first_with(pool, left, lowest), units)
        chosen[i], left = True, left - 1
        put(tiles, i, units[i])
        lowest, highest = _approach(pool, left, i, units[i])
        if highest > same_direction:
            place = _first_with(pool, left, highest)
            if sums[pool.rows[place]] < sums[int(pool.target[place])]:
                _exchange(pool, left, place, units, chosen, tiles, row)
                lowest = least(pool.cosine[: padded(left)])
    return chosen


@inner_kernel
def _seat(pool: Pool, place: int, i: int, unit: Floats, cosine: float) -> None:
    put(pool.tiles, place, unit)
    pool.rows[place], pool.cosine[place] = i, cosine


@inner_kernel
def _take(pool: Pool, count: int, place: int, units: Floats) -> int:
    """Give the row in that place. The last row moves into it."""
    taken, last = pool.rows[place], count - 1
    _seat(pool, place, pool.rows[last], units[pool.rows[last]], pool.cosine[last])
    if len(pool.target):
        pool.target[place], pool.target[last] = pool.target[last], math.nan
    pool.cosine[last] = math.nan
    return taken


@inner_kernel
def _first_with(pool: Pool, count: int, cosine: float) -> int:
    """The place of the earliest row with this cosine."""
    best = -1
    for first in range(0, count, WIDTH):
        bits = equal(load(pool.cosine, first), repeat(cosine))
        while bits:
            place, bits = first + lowest_bit(bits), bits & (bits - 1)
            best = place if best < 0 or pool.rows[place] < pool.rows[best] else best
    return best


@inner_kernel
def _approach(pool: Pool, count: int, i: int, unit: Floats) -> tuple[float, float]:
    """Row i has been chosen. Gives the pool's least cosine, and its greatest if it has targets."""
    lowest, highest = repeat(math.inf), repeat(-math.inf)
    for block in range(padded(count) // WIDTH):
        first = block * WIDTH
        new, old = measure_block(DOT, unit, pool.tiles, block), load(pool.cosine, first)
        cosines = greater(new, old)
        store(pool.cosine, first, cosines)
        lowest = lesser(cosines, lowest)
        if len(pool.target):
            highest = greater(cosines, highest)
            store(pool.target, first, where_above(new, old, repeat(i), load(pool.target, first)))
    return least_lane(lowest), greatest_lane(highest)


@inner_kernel
def _exchange(
    pool: Pool, count: int, place: int, units: Floats, chosen: Mask, tiles: Floats, row: Floats
) -> None:
    """The row in that place and its target change roles. Rows that had this target look for a new one."""
    i, displaced = pool.rows[place], int(pool.target[place])
    chosen[i], chosen[displaced] = True, False
    put(tiles, i, units[i])
    remove(tiles, displaced)
    _seat(pool, place, displaced, units[displaced], math.inf)
    _approach(pool, count, i, units[i])
    for first in range(0, count, WIDTH):
        bits = equal(load(pool.target, first), repeat(displaced))
        while bits:
            orphan, bits = first + lowest_bit(bits), bits & (bits - 1)
            nearest = greatest_measure(DOT, units[pool.rows[orphan]], tiles, row)
            pool.cosine[orphan], pool.target[orphan] = row[nearest], nearest
