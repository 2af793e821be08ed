"""What a cheap run remembers of its evaluations, so that users' code can be checked against them."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices, signs
from twoarch_cli.core.population import Population
from twoarch_cli.core.problem import Problem

_BITS = 24  # of a hash: 16 MB, whatever the budget
_EARLY_ROWS = 8


class EvaluatedRows:
    """Tells whether a user's algorithm hands in solutions that it has changed by mistake.

    It never doubts a genuine row. A changed one passes by chance: 6% of them after a million evaluations.
    """

    def __init__(self, n_var: int, m: int) -> None:
        self._seen = np.zeros(2**_BITS, bool)
        golden = np.full(n_var + m + 1, 0x9E3779B97F4A7C15, np.uint64)
        self._factors = golden.cumprod()  # odd, and different for each column
        self._has_seen_all = True

    def add(self, population: Population) -> None:
        self._seen[self._hashes(population)] = True

    def around_kernel(self, handle: Any, count: int) -> AbstractContextManager[Any]:
        self._has_seen_all = False
        return nullcontext(handle)

    def holds(self, population: Population) -> bool:
        if not self._has_seen_all:
            return True
        width = population.X.shape[1] + population.F.shape[1] + 1
        return width == len(self._factors) and bool(self._seen[self._hashes(population)].all())

    def _hashes(self, population: Population) -> Indices:
        rows = np.column_stack((population.X, population.F, population.violation))
        bits = np.ascontiguousarray(rows, float).view(np.uint64)
        folded = bits ^ (bits >> 32)
        sums = (folded * self._factors).sum(axis=1)
        return (sums >> (64 - _BITS)).astype(np.int64)


class EarlyRows:
    """The first evaluations. Unlike the final front, they lie all over the space, and may be infeasible."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.table: Floats | None = None  # X, F and the violation, in the user's units and signs

    def add(self, population: Population) -> None:
        if self.table is None and len(population):
            first = population[:_EARLY_ROWS]
            X = self._problem.space.from_search_scale(first.X)
            F = first.F * signs(self._problem.maximize)
            self.table = np.column_stack((X, F, first.violation))

    def around_kernel(self, handle: Any, count: int) -> AbstractContextManager[Any]:
        return nullcontext(handle)
