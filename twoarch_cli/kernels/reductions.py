"""Vectorised passes over one array. NaN marks an entry that is out of play, and every search skips it."""

import math

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.kernels.bits import lowest_bit
from twoarch_cli.kernels.compiled import inline_kernel, kernel
from twoarch_cli.kernels.simd import (
    WIDTH,
    equal,
    greater,
    greatest_lane,
    least_lane,
    lesser,
    load,
    repeat,
    sum_of_lanes,
)


@inline_kernel
def least(values: Floats) -> float:
    """Infinite if there is no value."""
    if len(values) < WIDTH:
        result = math.inf
        for value in values:
            result = value if value < result else result
        return result
    lanes = lesser(load(values, len(values) - WIDTH), repeat(math.inf))
    for block in range(len(values) // WIDTH):
        lanes = lesser(load(values, block * WIDTH), lanes)
    return least_lane(lanes)


@inline_kernel
def greatest(values: Floats) -> float:
    if len(values) < WIDTH:
        result = -math.inf
        for value in values:
            result = value if value > result else result
        return result
    lanes = greater(load(values, len(values) - WIDTH), repeat(-math.inf))
    for block in range(len(values) // WIDTH):
        lanes = greater(load(values, block * WIDTH), lanes)
    return greatest_lane(lanes)


@inline_kernel
def find(values: Floats, value: float) -> int:
    """The first position of `value`, or -1."""
    wanted = repeat(value)
    blocks = len(values) // WIDTH
    for block in range(blocks):
        found = equal(load(values, block * WIDTH), wanted)
        if found:
            return block * WIDTH + lowest_bit(found)
    for i in range(blocks * WIDTH, len(values)):
        if values[i] == value:
            return i
    return -1


@inline_kernel
def argmin(values: Floats) -> int:
    """The first position of the least value, or -1 if there is none."""
    return find(values, least(values))


@inline_kernel
def argmax(values: Floats) -> int:
    return find(values, greatest(values))


@inline_kernel
def pop_least(values: Floats) -> float:
    """Take the least value out of play and return it; infinite if none is left."""
    value = least(values)
    position = find(values, value)
    if position >= 0:
        values[position] = math.nan
    return value


@inline_kernel
def total(values: Floats) -> float:
    """The sum, of values without NaN."""
    lanes = repeat(0.0)
    blocks = len(values) // WIDTH
    for block in range(blocks):
        lanes = lanes + load(values, block * WIDTH)
    result = sum_of_lanes(lanes)
    for i in range(blocks * WIDTH, len(values)):
        result += values[i]
    return result


@kernel
def row_sums(F: Floats) -> Floats:
    """`F.sum(axis=1)` in every bit. NumPy is slow on short rows."""
    sums = np.empty(len(F))
    for i in range(len(F)):
        sums[i] = sum_as_numpy(F[i])
    return sums


@inline_kernel
def sum_as_numpy(values: Floats) -> float:
    """The sum of up to 128 values, rounded as NumPy rounds it: eight running sums, and then the rest."""
    eights, result = values[: len(values) // 8 * 8], 0.0
    if len(eights):
        sums = (
            _every_eighth(eights, 0) + _every_eighth(eights, 1),
            _every_eighth(eights, 2) + _every_eighth(eights, 3),
            _every_eighth(eights, 4) + _every_eighth(eights, 5),
            _every_eighth(eights, 6) + _every_eighth(eights, 7),
        )
        result = (sums[0] + sums[1]) + (sums[2] + sums[3])
    for i in range(len(eights), len(values)):
        result += values[i]
    return result


@inline_kernel
def _every_eighth(values: Floats, first: int) -> float:
    result = values[first]
    for i in range(first + 8, len(values), 8):
        result += values[i]
    return result


@inline_kernel
def precedes(keys: Floats, i: int, j: int) -> bool:
    """Whether i has the lower value in the first row of `keys` in which i and j differ."""
    for k in range(len(keys)):
        if keys[k, i] != keys[k, j]:
            return keys[k, i] < keys[k, j]
    return False


@inline_kernel
def copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]
