"""AGE's survival: keep the rows that approximate an archive best, in the additive sense.

A row serves the entries that it approximates best. Its loss is how badly the worst of them would be
approximated without it. Each entry remembers its two best rows from one generation to the next.
"""

import math
from typing import NamedTuple

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices, Mask
from twoarch_cli.kernels.compiled import inner_kernel, kernel
from twoarch_cli.kernels.reductions import argmin
from twoarch_cli.operators.normalization import extent
from twoarch_cli.operators.sieve import Sieve, drop, excess_over, new_sieve, sift

_STEPS = 256  # of the sieve
_UNKNOWN = -1


class _Service(NamedTuple):
    """For each entry. Of equally good rows the first counts as the better."""

    entries: Floats
    best: Indices
    runner_up: Indices
    reach: Floats  # how well the runner-up approximates it; a lower bound while that row is unknown


class Approximation:
    """An archive's entries. Their order has no effect on which rows survive."""

    def __init__(self, m: int) -> None:
        self._count = 0
        self._room = _Service(np.empty((0, m)), np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
        self._survivors = np.empty((0, m))

    @property
    def entries(self) -> Floats:
        return self._room.entries[: self._count]

    def exchange(self, leaving: Mask, entering: Floats) -> None:
        """In place, because the archive can be a thousand times as large as the change."""
        staying = self._count - int(np.count_nonzero(leaving))
        holes, last = leaving[:staying].nonzero()[0], staying + (~leaving[staying:]).nonzero()[0]
        self._count = staying + len(entering)
        if self._count > len(self._room.entries):
            rows = 2 * self._count
            self._room = _Service._make(np.resize(old, (rows, *old.shape[1:])) for old in self._room)
        for column in self._room:
            column[holes] = column[last]
        entries, best, runner_up, reach = self._room
        new = slice(staying, self._count)
        entries[new], best[new], runner_up[new], reach[new] = entering, _UNKNOWN, _UNKNOWN, 0.0

    def best_rows(self, F: Floats, size: int) -> Mask:
        """Delete the row of least loss until `size` remain. It is quick if F starts with the survivors."""
        if len(F) <= size:
            return np.ones(len(F), bool)
        service = _Service._make(column[: self._count] for column in self._room)
        if np.array_equal(F[: len(self._survivors)], self._survivors):
            _offer(F, len(self._survivors), service)
        else:
            service.best[:] = _UNKNOWN
        kept = _delete_least_loss(F, service, size)
        self._survivors = F[kept]
        return kept


@kernel
def _offer(F: Floats, known: int, service: _Service) -> None:
    """Let the rows from `known` on challenge the two best rows of each entry."""
    entries, best, runner_up, reach = service
    low, high = extent(F)
    sieve = new_sieve(F[known:], low, high, _STEPS)
    corner, rows = np.empty(F.shape[1]), np.empty(len(F), np.int64)
    for a in range(len(entries)):
        if best[a] == _UNKNOWN:
            continue
        _shift(entries[a], reach[a], corner)
        for place in range(sift(sieve, corner, rows)):
            row = known + rows[place]
            value = excess_over(F[row], entries[a])
            if value < reach[a]:
                best_value = excess_over(F[best[a]], entries[a])
                if value < best_value:
                    best[a], row, value = row, best[a], best_value
                runner_up[a], reach[a] = row, value


@kernel
def _delete_least_loss(F: Floats, service: _Service, size: int) -> Mask:
    """A loss only grows as others go, so a row's is brought up to date only when the row is next in line."""
    entries, best, runner_up, reach = service
    low, high = extent(F)
    sieve, corner, rows = new_sieve(F, low, high, _STEPS), np.empty(F.shape[1]), np.empty(len(F), np.int64)
    kept, loss = np.ones(len(F), np.bool_), np.full(len(F), -math.inf)
    first, following = np.full(len(F), -1, np.int64), np.empty(len(entries), np.int64)  # whom each row serves
    for a in range(len(entries)):
        if best[a] == _UNKNOWN:
            best[a], runner_up[a], reach[a] = _two_best(entries[a], 1.0, F, sieve, corner, rows)
        following[a], first[best[a]], loss[best[a]] = first[best[a]], a, max(loss[best[a]], reach[a])
    left = len(F)
    while left > size:
        x = argmin(loss)
        bound, a = loss[x], first[x]
        while a >= 0 and loss[x] == bound:
            if runner_up[a] == _UNKNOWN or not kept[runner_up[a]]:
                _, runner_up[a], reach[a] = _two_best(entries[a], reach[a], F, sieve, corner, rows)
                loss[x] = max(loss[x], reach[a])
            a = following[a]
        if loss[x] == bound:
            kept[x], loss[x], a = False, math.nan, first[x]
            drop(sieve, x)
            left -= 1
            while a >= 0:
                best[a], runner_up[a], later = runner_up[a], _UNKNOWN, following[a]
                following[a], first[best[a]], a = first[best[a]], a, later
    _renumber(service, kept)
    return kept


@kernel
def _renumber(service: _Service, kept: Mask) -> None:
    numbers, count = np.full(len(kept) + 1, _UNKNOWN, np.int64), 0  # _UNKNOWN, as index -1, stays so
    for row in range(len(kept)):
        if kept[row]:
            numbers[row], count = count, count + 1
    for a in range(len(service.best)):
        service.best[a], service.runner_up[a] = numbers[service.best[a]], numbers[service.runner_up[a]]


@inner_kernel
def _two_best(
    entry: Floats, reach: float, F: Floats, sieve: Sieve, corner: Floats, rows: Indices
) -> tuple[int, int, float]:
    """The two rows that approximate `entry` best, and how well the second does. `reach` guesses at that."""
    while True:
        reach += abs(reach) / 8 + sieve.finest
        _shift(entry, reach, corner)
        best = second = -1
        best_value = second_value = math.inf
        for place in range(sift(sieve, corner, rows)):
            value = excess_over(F[rows[place]], entry)
            if value < best_value:
                best, second, best_value, second_value = rows[place], best, value, best_value
            elif value < second_value:
                second, second_value = rows[place], value
        if second_value <= reach:
            return best, second, second_value
        reach = second_value if second >= 0 else reach + abs(reach) / 4


@inner_kernel
def _shift(entry: Floats, reach: float, corner: Floats) -> None:
    for k in range(len(entry)):
        corner[k] = entry[k] + reach + 1e-15 * (abs(entry[k]) + abs(reach))  # with room for rounding
