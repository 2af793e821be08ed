"""How one child is made, inside a kernel: by SBX or DE, and then polynomial mutation.

A variable that is a choice has no order. So it is inherited whole, and it mutates to any other choice.
Permutations and lists of bits have operators of their own, in lists.py.
"""

import math
from typing import NamedTuple

import numpy as np

from twoarch_cli.core.arrays import Bits, Floats, Indices, Mask
from twoarch_cli.core.search import Search
from twoarch_cli.kernels.bits import bits_of, float_from
from twoarch_cli.kernels.compiled import inline_kernel, inner_kernel, kernel
from twoarch_cli.kernels.exp_log import exponentiate, log
from twoarch_cli.kernels.random_numbers import draw, fraction, reserve, uniform
from twoarch_cli.kernels.simd import padded
from twoarch_cli.kernels.stack import BATCH, batch_of_floats, batch_of_indices
from twoarch_cli.operators.lists import (
    MOST_INVERTED,
    Lists,
    cross_lists,
    differ_lists,
    draw_segments,
    lists_of,
    mutate_lists,
)


class Breeding(NamedTuple):
    """A run's variation settings, in the form that kernels take."""

    stream: Bits
    lower: Floats
    upper: Floats  # in the columns of `lists` it equals `lower`, so that polynomial mutation skips them
    whole: Mask
    choices: Indices  # the variables that have no order
    differential: bool
    F: float
    CR: float
    p_c: float
    eta_c: float
    # None for clipped SBX. For bounded SBX, the base above which the power in alpha = 2 - base^-(eta + 1)
    # is below 2^-55, and so vanishes in rounding.
    far_from_bound: float | None
    log_unmutated: float  # log(1 - p_m)
    eta_m: float
    lists: Lists | None


def breeding(search: Search) -> Breeding:
    problem, given = search.problem, search.variation
    upper, unordered, lists = problem.upper, problem.unordered, lists_of(search)
    p_m = 1 / problem.n_var if given.p_m == "1/n" else given.p_m
    if lists is not None:
        single = ~lists.columns
        upper, unordered = np.where(single, upper, problem.lower), unordered & single
        if given.p_m == "1/n":  # a list counts once, or the variables beside a long one would hardly mutate
            p_m = 1 / (int(single.sum()) + len(lists.permutations) + len(lists.bits))
            lists = lists._replace(p_inversion=min(p_m, MOST_INVERTED), p_bit=p_m, shared=True)
        else:
            lists = lists._replace(p_inversion=float(p_m), p_bit=float(p_m))
        p_m *= bool(single.any())
    log_unmutated = math.log1p(-p_m) if p_m < 1 else -math.inf
    return Breeding(
        search.stream,
        problem.lower,
        upper,
        problem.integers,
        unordered.nonzero()[0],
        given.operator == "de",
        given.F,
        given.CR,
        given.p_c,
        given.eta_c,
        2 ** (55 / (given.eta_c + 1)) if given.sbx == "bounded" else None,
        log_unmutated,
        given.eta_m,
        lists,
    )


@kernel
def draw_spreads(settings: Breeding, pairs: int) -> Floats:
    """All that is random in `pairs` crossovers. 0 leaves a variable out, and a negative sign exchanges it.

    The size is the spread factor beta; for bounded SBX, where beta depends on the parents, it is uniform.
    For DE it is uniform too, and never negative.
    """
    spreads = np.empty(pairs * len(settings.lower))
    table = spreads.reshape(pairs, len(settings.lower))
    if settings.differential:
        for i in range(len(spreads)):
            u = uniform(settings.stream)
            spreads[i] = u / settings.CR if u < settings.CR else 0.0
        draw_segments(settings.lists, settings.stream, table, settings.CR)
        return table
    state = reserve(settings.stream, len(spreads))
    sizes = np.zeros(padded(len(spreads)))
    for i in range(len(spreads)):
        bits = draw(state, i)
        sign = 1.0 if bits & np.uint64(1) else -1.0
        sizes[i], spreads[i] = fraction(bits), sign if bits & np.uint64(2) else 0.0
    if settings.far_from_bound is None:
        for i in range(len(spreads)):
            logarithm = log(2 * min(sizes[i], 1 - sizes[i]))
            sizes[i] = logarithm if sizes[i] <= 0.5 else -logarithm
        exponentiate(sizes, 1 / (settings.eta_c + 1))
    for i in range(len(spreads)):
        spreads[i] *= sizes[i]
    draw_segments(settings.lists, settings.stream, table, 1.0)
    if settings.p_c < 1:
        for pair in range(pairs):
            if uniform(settings.stream) >= settings.p_c:
                table[pair] = 0.0
    return table


@inline_kernel
def cross(settings: Breeding, a: Floats, b: Floats, spreads: Floats, child: Floats) -> None:
    """The child based on a. Its sibling is the child of (b, a) with the same spreads."""
    _cross_numbers(settings, settings.far_from_bound, a, b, spreads, child)
    for j in settings.choices:
        child[j] = b[j] if spreads[j] < 0 else a[j]
    cross_lists(settings.lists, a, b, spreads, child)


@inline_kernel
def differ(settings: Breeding, target: Floats, a: Floats, b: Floats, spreads: Floats, child: Floats) -> None:
    """DE's child. Two choices have no difference to scale: if they differ, a's passes with probability F."""
    lower, upper = settings.lower, settings.upper
    for j in range(len(child)):
        value = target[j] + settings.F * (a[j] - b[j])
        child[j] = min(max(value, lower[j]), upper[j]) if spreads[j] != 0 else target[j]
    for j in settings.choices:
        child[j] = a[j] if a[j] != b[j] and 0 < spreads[j] < settings.F else target[j]
    differ_lists(settings.lists, settings.F, target, a, b, spreads, child)


@inner_kernel
def _cross_numbers(
    settings: Breeding, far_from_bound: float | None, a: Floats, b: Floats, spreads: Floats, child: Floats
) -> None:
    if far_from_bound is None:  # numba compiles only one branch of such a test on an argument
        for j in range(len(child)):
            value = (a[j] + b[j]) / 2 + spreads[j] * (a[j] - b[j]) / 2
            child[j] = _either(spreads[j] != 0, min(max(value, settings.lower[j]), settings.upper[j]), a[j])
    else:
        for start in range(0, len(child), BATCH):
            _cross_bounded(settings, far_from_bound, a, b, spreads, child, start)


@inner_kernel
def _cross_bounded(
    settings: Breeding, far: float, a: Floats, b: Floats, spreads: Floats, child: Floats, start: int
) -> None:
    """One batch of variables. Powers are quicker when they need not wait for each other."""
    lower, upper, power = settings.lower, settings.upper, settings.eta_c + 1
    crossed, signs, values, count = batch_of_indices(), batch_of_floats(), batch_of_floats(), 0
    for k in range(start, min(start + BATCH, len(child))):
        child[k], crossed[count] = a[k], k
        count += (spreads[k] != 0) & (abs(a[k] - b[k]) > 1e-14)
    for i in range(count):
        j = np.uint64(crossed[i])  # an unsigned index is not tested for its sign
        near = _either(spreads[j] > 0, a[j], b[j])
        upwards = near == max(a[j], b[j])
        signs[i] = _either(upwards, 1.0, -1.0)
        values[i] = 1 + 2 * _either(upwards, upper[j] - near, near - lower[j]) / abs(a[j] - b[j])
    for i in range(count):
        values[i] = 2.0 if values[i] > far else 2 - values[i] ** -power  # alpha
    for i in range(count):
        share = abs(spreads[np.uint64(crossed[i])]) * values[i]
        values[i] = _either(share <= 1, share, 1 / (2 - share))
    for i in range(count):
        values[i] **= 1 / power  # beta
    for i in range(count):
        j = np.uint64(crossed[i])
        child[j] = min(max((a[j] + b[j] + signs[i] * values[i] * abs(a[j] - b[j])) / 2, lower[j]), upper[j])


@inner_kernel
def _either(condition: bool, if_true: float, if_false: float) -> float:
    """Without a branch, for a condition that no processor could predict."""
    return float_from(bits_of(if_false) ^ ((bits_of(if_true) ^ bits_of(if_false)) & -np.int64(condition)))


@inline_kernel
def mutate_rows(settings: Breeding, values: Floats) -> None:
    """Mutate one or more solutions, whose variables follow each other in `values`."""
    _mutate_numbers(settings, values)
    mutate_lists(settings.lists, settings.stream, values)


@inner_kernel
def _mutate_numbers(settings: Breeding, values: Floats) -> None:
    if settings.log_unmutated == 0:
        return
    places, variables, draws, count = batch_of_indices(), batch_of_indices(), batch_of_floats(), 0
    n, start, place = len(settings.lower), 0, -1.0
    while start < len(values):
        # The gaps between mutated variables are geometric: one draw for each of them, not for each variable.
        place += 1 + np.floor(math.log(uniform(settings.stream)) / settings.log_unmutated)
        if place >= n:
            start, place = start + n, -1.0
        else:
            j = int(place)
            places[count], variables[count], draws[count] = start + j, j, uniform(settings.stream)
            count += settings.upper[j] > settings.lower[j]
        if count == BATCH or start == len(values):
            _mutate_batch(settings, values, places[:count], variables, draws)
            count = 0


@inner_kernel
def _mutate_batch(
    settings: Breeding, values: Floats, places: Indices, variables: Indices, draws: Floats
) -> None:
    power, steps = settings.eta_m + 1, batch_of_floats()
    for i in range(len(places)):
        x, lower, upper = values[places[i]], settings.lower[variables[i]], settings.upper[variables[i]]
        steps[i] = 1 - _either(draws[i] <= 0.5, x - lower, upper - x) / (upper - lower)
    for i in range(len(places)):
        tail = 2 * min(draws[i], 1 - draws[i])
        steps[i] = tail + (1 - tail) * steps[i] ** power
    for i in range(len(places)):
        steps[i] = 1 - steps[i] ** (1 / power)
    for i in range(len(places)):
        j, x, u = variables[i], values[places[i]], draws[i]
        lower, upper = settings.lower[j], settings.upper[j]
        step, direction = steps[i] * (upper - lower), _either(u <= 0.5, -1.0, 1.0)
        if settings.whole[j] and _is_choice(settings, j):
            values[places[i]] = _other_choice(x, u, lower, upper)
        elif settings.whole[j]:
            values[places[i]] = _other_whole_number(x, step, direction, lower, upper)
        else:
            values[places[i]] = min(max(x + direction * step, lower), upper)


@inner_kernel
def _is_choice(settings: Breeding, j: int) -> bool:
    found = False
    for choice in settings.choices:
        found |= choice == j
    return found


@inner_kernel
def _other_choice(x: float, u: float, lower: float, upper: float) -> float:
    """Each of the other choices is equally likely."""
    other = lower + np.floor(u * (upper - lower))
    return other + 1 if other >= np.rint(x) else other


@inner_kernel
def _other_whole_number(x: float, step: float, direction: float, lower: float, upper: float) -> float:
    """Rounding would undo most steps, and a binary variable's always. So it moves by one or more."""
    lower, upper = np.ceil(lower), np.floor(upper)
    start = min(max(np.rint(x), lower), upper)
    if not lower <= start + direction <= upper:
        direction = -direction
    return min(max(start + direction * max(1.0, np.rint(step)), lower), upper)


@inline_kernel
def breed(settings: Breeding, a: Floats, b: Floats, target: Floats, spreads: Floats, child: Floats) -> None:
    """One mutated child, for steady-state algorithms. SBX crosses a with b; DE moves the target by a - b."""
    if settings.differential:
        differ(settings, target, a, b, spreads, child)
    else:
        cross(settings, a, b, spreads, child)
    mutate_rows(settings, child)
