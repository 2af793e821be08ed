"""Pareto dominance, from one sort per objective and sets of rows held as bits."""

from collections.abc import Callable

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices, Mask
from twoarch_cli.core.population import Population
from twoarch_cli.kernels.bits import bit
from twoarch_cli.kernels.chunks import ROWS, WORDS, empty_sets, load_chunk, occupied, only, store_chunk
from twoarch_cli.kernels.compiled import inline_kernel, kernel
from twoarch_cli.kernels.reductions import row_sums
from twoarch_cli.kernels.sorting import sorted_columns
from twoarch_cli.operators.constraints import contenders


def dominators(F: Floats) -> Indices:
    """Bit i % 64 of entry [j, i // 64] says whether row i dominates row j. Zeros pad it to whole chunks."""
    return _dominators(*sorted_columns(F))


def weak_dominance(F: Floats) -> tuple[Indices, Indices]:
    """In the form of `dominators`, for each row: those that are nowhere worse, and those nowhere better."""
    columns, orders = sorted_columns(F)
    return _no_worse(columns, orders), _no_worse(-columns, orders[:, ::-1].copy())


@inline_kernel
def has_bit(sets: Indices, j: int, i: int) -> bool:
    return sets[j, i >> 6] >> (i & 63) & 1 == 1


def nondominated(F: Floats) -> Indices:
    """The numbers of the rows that no other row dominates. Equal rows all stay.

    Args:
        F: one row of objectives for each solution. All are minimised.

    >>> nondominated([[1, 4], [2, 5], [3, 1]]).tolist()
    [0, 2]
    """
    return (front_ranks(F, 1) == 0).nonzero()[0]


def front_ranks(F: Floats, enough: int | None = None) -> Indices:
    """Each row's front in non-dominated sorting. The non-dominated rows have the rank 0.

    Args:
        F: one row of objectives for each solution. All are minimised.
        enough: saves time. Once so many rows have a front, the rest all get the rank len(F).

    >>> front_ranks([[1, 4], [2, 5], [3, 1], [4, 6]]).tolist()
    [0, 1, 0, 2]
    """
    return _peel(dominators(F), len(F) if enough is None else enough)


def fill_fronts(F: Floats, size: int) -> tuple[Indices, Indices]:
    """The rows of the fewest fronts that hold `size` rows or more, and their ranks."""
    ranks = front_ranks(F, size)
    rows = (ranks < len(F)).nonzero()[0]
    return rows, ranks.take(rows)


def feasible_first(population: Population, size: int, select: Callable[[Floats, int], Indices]) -> Population:
    """The survivors: those that `select` picks among the feasible, or with too few the least violating.

    Args:
        population: the parents and the children together.
        size: how many survive.
        select: a function `(F, size)` that gives the numbers of the rows to keep. It sees only feasible rows.

    >>> F = np.array([[1.0, 1.0], [3.0, 3.0], [2.0, 2.0]])
    >>> population = Population(X=np.zeros((3, 1)), F=F, violation=np.array([0.5, 0.0, 0.0]))
    >>> feasible_first(population, 1, lambda F, size: F.sum(axis=1).argsort()[:size]).F.tolist()
    [[2.0, 2.0]]
    """
    population = contenders(population, size)
    return population if np.count_nonzero(population.violation) else population[select(population.F, size)]


def distinct(F: Floats) -> Indices:
    """The first of each group of equal rows."""
    sums, order = sorted_columns(row_sums(F)[:, np.newaxis])
    return _first_of_equals(F, order[0], sums[0]).nonzero()[0]


@kernel
def _no_worse(columns: Floats, orders: Indices) -> Indices:
    m, count = columns.shape
    no_worse = empty_sets(count, count)  # for each row, those that are nowhere worse
    at_most, words = empty_sets(m, count), no_worse.shape[1]
    for k in range(m):
        passed = 0
        for place in range(count):
            j = np.uint64(orders[k, place])  # an unsigned index is not tested for its sign
            while passed <= place or (passed < count and columns[k, orders[k, passed]] == columns[k, j]):
                i = orders[k, passed]
                start = k * words + i // ROWS * WORDS
                store_chunk(at_most, start, load_chunk(at_most, start) | only(i))
                passed += 1
            for word in range(0, words, WORDS):
                start, chunk = np.int64(j) * words + word, load_chunk(at_most, k * words + word)
                store_chunk(no_worse, start, chunk & load_chunk(no_worse, start) if k else chunk)
    return no_worse


@kernel
def _dominators(columns: Floats, orders: Indices) -> Indices:
    no_worse = _no_worse(columns, orders)
    values, order = columns[0], orders[0]
    for end in range(len(order)):  # equal rows do not dominate each other, nor a row itself
        j, place = order[end], end
        while place >= 0 and values[order[place]] == values[j]:
            i, place = order[place], place - 1
            if has_bit(no_worse, j, i) and has_bit(no_worse, i, j):
                no_worse[j, i >> 6] &= ~bit(i)
                no_worse[i, j >> 6] &= ~bit(j)
    return no_worse


@kernel
def _peel(dominated_by: Indices, enough: int) -> Indices:
    count, words = dominated_by.shape
    ranks = np.full(count, count, np.int64)
    unranked = np.full(words, -1, np.int64)
    rank = ranked = 0
    while ranked < min(enough, count):
        for j in range(count):
            if ranks[j] == count:
                blocking = 0
                for word in range(0, words, WORDS):
                    blocking |= occupied(
                        load_chunk(dominated_by, j * words + word) & load_chunk(unranked, word)
                    )
                ranks[j] = count if blocking else rank
        for j in range(count):
            if ranks[j] == rank:
                unranked[j >> 6] &= ~bit(j)
                ranked += 1
        rank += 1
    return ranks


@kernel
def _first_of_equals(F: Floats, order: Indices, sums: Floats) -> Mask:
    first = np.ones(len(F), np.bool_)
    for place in range(len(F)):
        i, before = order[place], place - 1
        while first[i] and before >= 0 and sums[order[before]] == sums[i]:  # equal rows have equal sums
            differences = 0
            for k in range(F.shape[1]):
                differences += F[i, k] != F[order[before], k]
            first[i] = differences > 0
            before -= 1
    return first
