"""When the model guides a cheap problem, and how many designs it then proposes."""

import numpy as np

from twoarch_cli.algorithms.auto.archives import Archives
from twoarch_cli.algorithms.auto.cube import UnitCube
from twoarch_cli.algorithms.auto.model import effort
from twoarch_cli.algorithms.auto.portfolio import Portfolio
from twoarch_cli.algorithms.auto.proposals import promising
from twoarch_cli.algorithms.auto.recall import surroundings
from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.population import Attempt
from twoarch_cli.core.search import Search

GROWTH = 1 / 28  # between two models, the evaluations grow by this share for each unit of a model's effort
EARLY = 48  # evaluations. Each of them teaches so much that half batches pay
MOST_PROPOSED = 64  # at a time. Breeding has the other evaluations until the next model


class Guide:
    """Models come ever more seldom, so their time grows only with the logarithm of the budget."""

    def __init__(self, search: Search, cube: UnitCube, batch: int) -> None:
        self.search, self.cube, self.batch = search, cube, batch
        self.portfolio = Portfolio(search, cube)  # its credit is earned on the model
        self.attempts: list[Attempt] = []  # what the last model knew, and all designs since
        self.due = 0

    def propose(self, archives: Archives, size: int) -> Floats:
        """A batch. Where the model expects no gain, it is filled up with children of the archives."""
        history, evals = _joined(self.attempts), self.search.evals
        self.attempts = [surroundings(history, archives, self.cube)]
        growth = GROWTH * effort(history.F.shape[1] + history.G.shape[1] // 2, history.X.shape[1])
        least = self.batch if evals >= EARLY else (self.batch + 1) // 2
        self.due = evals + max(int(min(growth, 1) * evals), least)
        count = min(self.due - evals, max(least, MOST_PROPOSED))
        X = promising(self.portfolio, archives, self.attempts[0], history.X[:0], count, size)
        return np.vstack((X, self.portfolio.breed(archives, count - len(X)))) if len(X) < count else X


def _joined(attempts: list[Attempt]) -> Attempt:
    """While every design failed, the number of constraints may have been unknown."""
    width = max(attempt.G.shape[1] for attempt in attempts)
    X, F, G = zip(*attempts, strict=True)
    padded = [g if g.shape[1] == width else np.full((len(g), width), np.nan) for g in G]
    return Attempt(np.vstack(X), np.vstack(F), np.vstack(padded))
