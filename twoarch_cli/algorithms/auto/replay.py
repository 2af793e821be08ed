"""Sweeps without state: a sweep is replayed on the history, up to the first designs that have no result.

Sweeps begin at fixed lengths of the history, and take their start and their random numbers from the trials
before. So every call replays the same sweep.
"""

from contextlib import suppress

import numpy as np

from twoarch_cli.algorithms.auto.archives import archive_size
from twoarch_cli.algorithms.auto.cube import UnitCube
from twoarch_cli.algorithms.auto.recall import keys, part, recall
from twoarch_cli.algorithms.auto.sweep import Sweeps
from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.population import Attempt
from twoarch_cli.core.search import Search

MODEL_FIRST = 1000  # evaluations. Until then the model gains more than a sweep
DELAY = 1.1  # a sweep begins a tenth after the trials that it starts from, so that slow results are in


class Unanswered(Exception):
    """Ends a replay."""


class Answers:
    """Stands in for the problem, with the results in the history."""

    def __init__(self, cube: UnitCube, history: Attempt) -> None:
        self.cube, self.F = cube, history.F
        self.rows = {key: row for row, key in enumerate(self._keys(history.X))}
        self.given, self.missing = 0, history.X[:0]

    def evaluate(self, X: Floats) -> tuple[Floats, Floats]:
        rows = np.array([self.rows.get(key, -1) for key in self._keys(X)])
        self.given += int((rows >= 0).sum())
        self.missing = X[rows < 0]
        if len(self.missing):
            raise Unanswered
        return self.F[rows], np.zeros(len(X))

    def missing_beside(self, pending: Floats) -> Floats:
        asked = set(self._keys(pending))
        return self.missing[[key not in asked for key in self._keys(self.missing)]]

    def _keys(self, X: Floats) -> list[bytes]:
        """A logarithmic variable comes back with other last digits."""
        return keys(self.cube.coordinates(X).round(7))


def sweep_designs(search: Search, history: Attempt, pending: Floats, count: int, with_model: bool) -> Floats:
    """Up to `count` designs that the latest sweep needs next. A sweep begins whenever the history doubles."""
    cube, told, nothing = UnitCube(search.problem, search.rng), len(history.X), history.X[:0]
    sweeps = Sweeps(cube)
    due = max(sweeps.due, MODEL_FIRST) if with_model else sweeps.due
    if told < DELAY * due:
        return nothing
    sweeps.count = int(told / (DELAY * due)).bit_length() - 1
    before = part(history, slice(int(due) * 2**sweeps.count))
    begin = int(DELAY * len(before.X))
    if not len(before.population()[0]):
        return nothing
    cube.rng = np.random.default_rng([begin, int(1e6 * np.abs(cube.coordinates(before.X[:1])).sum())])
    answers = Answers(cube, history)
    with suppress(Unanswered):
        sweeps.run(recall(before, archive_size(search.m, begin)), answers.evaluate, begin, 0.0)
    # Give up if most trials since then are not the sweep's: they were imported, or told with other settings.
    if told - begin >= 2 * (answers.given + count + len(pending)):
        return nothing
    return search.rng.permutation(answers.missing_beside(pending))[:count]
