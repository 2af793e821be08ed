"""SRA's environmental selection: two indicators, and a bubble sort that compares by either at random."""

import numpy as np

from twoarch_cli.core.arrays import Bits, Floats, Indices
from twoarch_cli.core.errors import InputError
from twoarch_cli.kernels.compiled import inner_kernel, kernel
from twoarch_cli.kernels.pairwise import SHIFTED, nearest_earlier, tiled
from twoarch_cli.kernels.random_numbers import draw, fraction, reserve, uniform
from twoarch_cli.operators.epsilon import fitness_to_rank_by
from twoarch_cli.operators.normalization import normalize

# A solution is one integer in the sort, of three fields: its rank by I1, its rank by I2, and its row.
_BITS = 21
_FIELD = (1 << _BITS) - 1


def stochastic_ranking(
    F: Floats, size: int, stream: Bits, kappa: float, pc_min: float, pc_max: float, normalized: bool
) -> Indices:
    """The best `size` rows, best first. The order matters: the next generation's eq. 5 depends on it."""
    if pc_min > pc_max:
        raise InputError(f"algo.pc_min={pc_min} is above algo.pc_max={pc_max}: exchange them.")
    F = normalize(F) if normalized else F
    convergence = fitness_to_rank_by(F, kappa)  # eq. 3
    p_c = pc_min + (pc_max - pc_min) * uniform(stream)
    return stochastic_sort(convergence, shifted_density(F), p_c, stream)[:size]


@kernel
def shifted_density(F: Floats) -> Floats:
    """Eq. 5: the least shifted distance to an earlier row."""
    tiles, row = tiled(F)
    distances = np.empty(len(F))
    for i in range(len(F)):
        distances[i] = np.sqrt(nearest_earlier(SHIFTED, F, i, tiles, row)[0])
    return distances


def stochastic_sort(first: Floats, second: Floats, p_c: float, stream: Bits) -> Indices:
    """Algorithm 2. Larger values come first; a comparison is by `first` with probability p_c."""
    return _sort(_ranks(first, first.argsort()), _ranks(second, second.argsort()), p_c, stream)


@kernel
def _ranks(values: Floats, order: Indices) -> Indices:
    ranks = np.zeros(len(values), np.int64)
    for place in range(1, len(values)):
        ranks[order[place]] = ranks[order[place - 1]] + (values[order[place]] > values[order[place - 1]])
    return ranks


@kernel
def _sort(first: Indices, second: Indices, p_c: float, stream: Bits) -> Indices:
    """Up to half as many sweeps as there are rows. The first sweep without a swap is the last."""
    count = len(first)
    state, sweeps = reserve(stream, 0), count // 2
    order, idle = _sweep(first, second, p_c, state, sweeps)
    if idle < sweeps - 1:  # later sweeps were under way already, so start again without them
        sweeps = idle + 1
        order = _sweep(first, second, p_c, state, sweeps)[0]
    reserve(stream, sweeps * (count - 1))
    return order


@kernel
def _sweep(first: Indices, second: Indices, p_c: float, state: np.uint64, sweeps: int) -> tuple[Indices, int]:
    """The order after so many sweeps, and the first sweep that swapped nothing, or else `sweeps`.

    Each sweep follows two places behind the one before. So at any moment they all compare different pairs,
    which vectorises. The even and the odd places are held apart for that.
    """
    count = len(first)
    halves, swapped = np.empty((2, count // 2 + 1), np.int64), np.zeros(sweeps, np.int64)
    for i in range(count):
        halves[i % 2, i // 2] = first[i] << 2 * _BITS | second[i] << _BITS | i
    for moment in range(count - 3 + 2 * sweeps):
        odd, front = moment % 2, moment // 2  # sweep s is at the pair front - s of this parity
        start, stop = max(front - sweeps + 1, 0), min(front + 1, (count - odd) // 2)
        upper, lower = halves[odd, start:stop], halves[1 - odd, start + odd : stop + odd]
        first_draw = (front - start) * (count - 1) + 2 * start + odd
        _compare(upper, lower, p_c, state, first_draw, 3 - count, swapped[sweeps - 1 - front + start :])
    order = np.empty(count, np.int64)
    for i in range(count):
        order[i] = halves[i % 2, i // 2] & _FIELD
    idle = 0
    while idle < sweeps and swapped[sweeps - 1 - idle]:  # the last sweep is the first in `swapped`
        idle += 1
    return order, idle


@inner_kernel
def _compare(
    upper: Indices, lower: Indices, p_c: float, state: np.uint64, first: int, stride: int, swapped: Indices
) -> None:
    for i in range(len(upper)):  # without a branch, since no processor could predict it
        field = _FIELD << 2 * _BITS if fraction(draw(state, first + i * stride)) < p_c else _FIELD << _BITS
        a, b = upper[i], lower[i]
        swap = ((a & field) - (b & field)) >> 63
        upper[i], lower[i] = a ^ ((a ^ b) & swap), b ^ ((a ^ b) & swap)
        swapped[i] |= swap
