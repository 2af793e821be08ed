"""`result=archive`: choose a run's result from all of its evaluations, in bounded memory.

The choice is greedy by hypervolume, which is too slow for all evaluations at once. So it has two rounds. In
each, every evaluation is compared with the chosen set, and the most promising ones challenge that set.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.core.population import Population
from twoarch_cli.core.search import Search
from twoarch_cli.kernels.compiled import kernel
from twoarch_cli.kernels.pairwise import EPSILON_FROM, EPSILON_TO, measure, put, tiled
from twoarch_cli.kernels.recording import recording
from twoarch_cli.kernels.reductions import argmin, least
from twoarch_cli.operators.dominance import nondominated
from twoarch_cli.operators.subset import Frame, hypervolume_subset

MOST_BYTES = 64 * 2**20
_PENALTY = 0.1


class Archive:
    """Observes a search. It holds the feasible evaluations, and thins them out whenever it is full."""

    def __init__(self, search: Search) -> None:
        self._search, self._n_var = search, search.problem.n_var
        width = self._n_var + search.m
        self._rows = np.empty((max(MOST_BYTES // (8 * width), 16 * search.size), width))  # x, then f
        self._count = 0
        self._kept = 0  # the first rows are those that the last thinning left

    def add(self, population: Population) -> None:
        rows = np.hstack((population.X, population.F))
        self._append(rows[population.violation == 0] if population.violation.any() else rows)

    @contextmanager
    def around_kernel(self, handle: Any, count: int) -> Iterator[Any]:
        recorder, rows = recording(handle, self._n_var, self._search.m, count)
        yield recorder
        self._append(rows[rows[:, -1] == 0, :-1])

    def choose(self, last: Population) -> Population:
        """At most a population of non-dominated designs. The choice starts from the `last` population."""
        self.add(last)
        rows = self._rows[: self._count]
        if len(rows):
            rows = rows[self._contest()[0]]
        X, F = (np.ascontiguousarray(part) for part in np.hsplit(rows, [self._n_var]))
        return Population(X, F, np.zeros(len(rows)))

    def _append(self, rows: Floats) -> None:
        while len(rows):
            if self._count == len(self._rows):
                self._thin()
            fitting, rows = np.vsplit(rows, [len(self._rows) - self._count])
            self._rows[self._count : self._count + len(fitting)] = fitting
            self._count += len(fitting)

    def _thin(self) -> None:
        kept = self._contest()[1][: len(self._rows) // 2]
        self._count = self._kept = len(kept)
        self._rows[: len(kept)] = self._rows[kept]

    def _contest(self) -> tuple[Indices, Indices]:
        """The chosen rows, and all that took part in the last round."""
        F = np.ascontiguousarray(self._rows[: self._count, self._n_var :])
        size = self._search.size
        newest = np.arange(max(self._kept, len(F) - size), len(F))
        entrants = np.concatenate((np.arange(self._kept), newest, F.argmin(axis=0)))
        chosen = entrants[nondominated(F[entrants])]
        frame = Frame(F.shape[1])
        for _ in range(3):
            frame.fit(F[chosen])
        for last_round in (False, True):
            entrants = np.union1d(chosen, _challengers(F, chosen, frame, size))
            if last_round:
                _replace_dominated(F, entrants, F[entrants])
            chosen = entrants[hypervolume_subset(F[entrants], size, frame)]
        return np.sort(chosen), np.unique(entrants)


def _challengers(F: Floats, chosen: Indices, frame: Frame, size: int) -> Indices:
    """Rows that are ahead of the chosen ones: the strongest near each, and some from all times of the run."""
    Z = F - frame.low
    Z /= np.where(np.isinf(frame.width), 1.0, frame.width)
    leads, rivals = _leads(Z, Z[chosen])
    ahead = np.flatnonzero(leads > 0)
    by_lead = ahead[np.argsort(-leads[ahead], kind="stable")]
    strongest = by_lead[np.unique(rivals[by_lead], return_index=True)[1]]
    step = len(ahead) // (2 * size - min(len(strongest), size)) + 1
    return np.concatenate((strongest, ahead[::step]))


@kernel
def _leads(Z: Floats, chosen: Floats) -> tuple[Floats, Indices]:
    """By how much each row could worsen in all objectives before a chosen one dominates it, and which.

    A row beyond the frame loses some of its lead. Otherwise poor designs from the start of the run, which
    often have a small lead, would stretch the frame.
    """
    tiles, row = tiled(chosen)
    leads, rivals = np.empty(len(Z)), np.empty(len(Z), np.int64)
    for i in range(len(Z)):
        measure(EPSILON_TO, Z[i], tiles, row)
        rivals[i] = argmin(row)
        leads[i] = row[rivals[i]] - _PENALTY * max(Z[i].max() - 1, 0.0)
    return leads, rivals


@kernel
def _replace_dominated(F: Floats, chosen: Indices, chosen_F: Floats) -> None:
    """Each row takes the place of the chosen rows that it dominates or equals."""
    tiles, row = tiled(chosen_F)
    for i in range(len(F)):
        measure(EPSILON_FROM, F[i], tiles, row)
        if least(row) <= 0:
            for place in range(len(chosen)):
                if row[place] <= 0:
                    chosen[place] = i
                    put(tiles, place, F[i])
