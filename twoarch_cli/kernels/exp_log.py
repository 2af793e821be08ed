"""exp and log without a library call, so that they work on vectors. Both are good to 3 ulp."""

import math
from typing import Any

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.kernels.bits import bits_of, float_from, multiply_add
from twoarch_cli.kernels.compiled import inline_kernel, inner_kernel
from twoarch_cli.kernels.simd import WIDTH, load, multiply_add_lanes, power_of_two, repeat, store, where_above

_LN2 = math.log(2)
_LN2_REST = 2.3190468138462996e-17  # ln 2 - _LN2
_ROUNDER = 1.5 * 2**52  # adding it leaves the nearest whole number in the low bits
_ROOT_OF_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_EXP_SERIES = np.array([1 / math.factorial(k) for k in range(13, -1, -1)])
_ATANH_SERIES = np.array([2 / k for k in range(21, 0, -2)])


@inner_kernel
def exp(x: Any) -> Any:
    """Of each lane: 0 below -708, and infinite above 709. numba's own vectors would wait on each step."""
    rounded = multiply_add_lanes(x, repeat(1 / _LN2), repeat(_ROUNDER))
    n = rounded - repeat(_ROUNDER)
    r = multiply_add_lanes(n, repeat(-_LN2), x)
    r = multiply_add_lanes(n, repeat(-_LN2_REST), r)  # x = n ln 2 + r
    series = repeat(_EXP_SERIES[0])
    for k in range(1, len(_EXP_SERIES)):
        series = multiply_add_lanes(series, r, repeat(_EXP_SERIES[k]))
    value = where_above(repeat(-708.0), x, repeat(0.0), series * power_of_two(rounded))
    return where_above(x, repeat(709.0), repeat(math.inf), value)


@inline_kernel
def exponentiate(values: Floats, factor: float) -> None:
    """Replace each value v by exp(factor v). Their number is a multiple of WIDTH."""
    for first in range(0, len(values), WIDTH):
        store(values, first, exp(load(values, first) * repeat(factor)))


@inline_kernel
def log(x: float) -> float:
    """For a positive, normal x."""
    n = (bits_of(x) - _ROOT_OF_HALF) >> 52
    mantissa = float_from(bits_of(x) - (n << 52))  # x = 2^n mantissa, within a factor sqrt 2 of 1
    s = (mantissa - 1) / (mantissa + 1)  # log mantissa = 2 atanh s
    series = _ATANH_SERIES[0]
    for k in range(1, len(_ATANH_SERIES)):
        series = multiply_add(series, s * s, _ATANH_SERIES[k])
    return multiply_add(np.int32(n), _LN2, series * s)
